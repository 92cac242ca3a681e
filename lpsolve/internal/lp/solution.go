package lp

// What every method does with its weights: scale them, keep the best, and say how sure they are.

import (
	"cmp"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
)

// DriftUlps is how many roundings a point may be off a row after a long search. More means that the search went wrong.
const DriftUlps = 1e4

// A Solution has the fields of lpsolve.Solution. Rows is nil if no weights were found.
type Solution struct {
	Rows       []int
	Weights    []float64
	Ball       float64
	Value      float64
	Point      []float64
	Limit      float64
	Infeasible bool
	Ray        []float64
	// Scale is the size of the terms that cancel in Value.
	Scale float64
}

// Stalled reports whether Value is further above Limit than its rounding and the tolerance explain.
func (s *Solution) Stalled(tolerance float64) bool {
	const (
		share = 1e-3 // A thousandth does not show in a bound of three digits.
		ulps  = 16   // Value and Limit are each a sum with several roundings.
	)
	if s.Infeasible || s.Ray != nil {
		return false
	}
	allowed := (share+tolerance)*math.Abs(s.Value) + ulps*kernel.Epsilon*s.Scale
	return !(s.Value-s.Limit <= allowed && kernel.Finite(allowed))
}

// Normalized returns the positive ones of some weights, in order of row, and scaled so
// that the productive ones sum to 1. It reports whether that can be done.
func (p *Problem) Normalized(rows []int, weights []float64) (s Solution, ok bool) {
	order := make([]int, 0, len(rows))
	total := 0.0
	for i, t := range rows {
		if weights[i] > 0 {
			order = append(order, i)
			total += weights[i] * p.Rows[t].SFactor()
		}
	}
	slices.SortFunc(order, func(i, j int) int { return rows[i] - rows[j] })
	s = Solution{Rows: make([]int, len(order)), Weights: make([]float64, len(order))}
	ok = total > 0
	for at, i := range order {
		s.Rows[at] = rows[i]
		s.Weights[at] = weights[i] / total
		ok = ok && kernel.Finite(s.Weights[at])
	}
	return s, ok
}

// An Incumbent keeps the best of the weights offered to it. A dual method's value
// only falls in exact arithmetic, but among nearly equal rows a step can spoil the weights.
type Incumbent struct{ Solution }

// Offer takes a candidate if it is the best so far.
func (b *Incumbent) Offer(candidate Solution) {
	if b.Rows == nil || candidate.Value < b.Value || math.IsNaN(b.Value) {
		b.Solution = candidate
	}
}

// OfferWeights offers the positive part of some weights, and returns its [Problem.Value].
func (b *Incumbent) OfferWeights(p *Problem, rows []int, weights []float64) (value float64) {
	candidate, ok := p.Normalized(rows, weights)
	if !ok {
		return math.Inf(1)
	}
	candidate.Value = p.Value(candidate.Rows, candidate.Weights)
	b.Offer(candidate)
	return candidate.Value
}

// RayLength returns how far to follow weights whose value falls without end, at the
// given rate, for the result to be a million times further below 0 than its terms are large.
func RayLength(value, scale, rate float64) float64 {
	const margin = 1e6
	return margin * cmp.Or(math.Abs(value)+scale, 1) / rate
}
