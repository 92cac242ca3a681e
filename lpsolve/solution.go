package lpsolve

// What every method does with its weights: scale them, keep the best, and say how sure they are.

import (
	"math"
	"slices"
)

const (
	// A solution is stalled if it is further from proven best than stallShare
	// of its value and stallUlps roundings of the terms that cancel in that.
	stallShare, stallUlps = 1e-3, 16
)

// weighted returns a solution with the positive ones of some weights, in order of row, and
// scaled so that the productive ones sum to 1. It reports whether that can be done.
func (p *Problem) weighted(rows []int, weights []float64) (s Solution, ok bool) {
	order, total := make([]int, 0, len(rows)), 0.0
	for i, t := range rows {
		if weights[i] > 0 {
			order, total = append(order, i), total+weights[i]*p.Rows[t].sFactor()
		}
	}
	slices.SortFunc(order, func(i, j int) int { return rows[i] - rows[j] })
	s.Rows, s.Weights = make([]int, len(order)), make([]float64, len(order))
	for at, i := range order {
		s.Rows[at], s.Weights[at] = rows[i], weights[i]/total
	}
	return s, total > 0 && !slices.ContainsFunc(s.Weights, func(w float64) bool { return !(w <= math.MaxFloat64) })
}

// setStalled compares Value with Limit. Scale is the size of the terms that cancel in Value.
func (s *Solution) setStalled(p *Problem, scale float64) {
	allowed := (stallShare+p.Tolerance)*math.Abs(s.Value) + stallUlps*roundoff*scale
	s.Stalled, s.scale = !s.Infeasible && !(s.Value-s.Limit <= allowed && allowed <= math.MaxFloat64), scale
}

// joined returns the better weights and the better point of a stalled search and the one that followed it.
func joined(p *Problem, first, second Solution) Solution {
	best := second
	if first.Rows != nil && !(second.Value <= first.Value) {
		best = first
	}
	if best.Infeasible || best.Ray != nil {
		return best
	}
	best.Point, best.Limit = second.Point, second.Limit
	if first.Limit > second.Limit {
		best.Point, best.Limit = first.Point, first.Limit
	}
	best.setStalled(p, best.scale)
	return best
}

// orOrigin returns a stalled solution with the origin as its point, if that is feasible and better.
// Among nearly equal rows the weights can be as good as any while their vertex is far off.
func (p *Problem) orOrigin(s Solution) Solution {
	if !s.Stalled {
		return s
	}
	if level := p.levelAtOrigin(); level > s.Limit {
		s.Point, s.Limit = make([]float64, p.dim()), level
		s.setStalled(p, s.scale)
	}
	return s
}

// levelAtOrigin returns the objective there, or −Inf if the origin is not feasible.
func (p *Problem) levelAtOrigin() float64 {
	inBox := p.Lower != nil && slices.Max(p.Lower) <= 0 && slices.Min(p.Upper) >= 0
	inBall := p.Lower == nil && norm(p.Center) <= p.Radius
	if !inBox && !inBall {
		return math.Inf(-1)
	}
	level := math.Inf(1)
	for i := range p.Rows {
		switch row := &p.Rows[i]; {
		case !row.usable():
		case row.Productive:
			level = min(level, row.Offset)
		case row.Offset < 0:
			return math.Inf(-1)
		}
	}
	return level
}

// An incumbent keeps the best of the weights offered to it.
type incumbent struct{ Solution }

func (b *incumbent) offer(candidate Solution) {
	if b.Rows == nil || candidate.Value < b.Value || math.IsNaN(b.Value) {
		b.Solution = candidate
	}
}
