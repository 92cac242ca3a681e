// Package qp finds the step d that minimizes a model of a convex problem:
//
//	⟨Slope, d⟩ + r + Σ L1ₖ|dₖ − Zeroₖ| + ½ Σ L2ₖ dₖ² + (Weight/2)⟨d, B·d⟩
//
// over a box or a ball, subject to rows ⟨Normal, d⟩ ≤ Offset + r for a cut, and
// ⟨Normal, d⟩ ≤ Offset or = Offset for a constraint.
//
// Sides and kinks may be as many as the variables, and rows are few, so there are two
// levels. This file walks over faces, on each of which some coordinates are pinned to
// a side or a kink and the rest is a quadratic; rows.go minimizes that under the rows.
package qp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
)

const (
	ulp = 0x1p-52
	// A step need not be exact, so a walk visits at most this many faces.
	mostFaces = 25
)

// A Kind says how a row binds.
type Kind int

// The kinds of row.
const (
	Cut Kind = iota
	Inequality
	Equality
)

// A Row is a cut or a constraint.
type Row struct {
	Normal []float64
	Offset float64
	Kind   Kind
}

// A Problem has at least one cut, and its box holds 0.
type Problem struct {
	Slope, L1, Zero, L2 []float64
	Lower, Upper        []float64
	// Center is nil, or gives a ball that holds the step. The box must then be all of space.
	Center []float64
	Radius float64
	Rows   []Row
	Metric metric.Metric
	Weight float64
}

// A Solution is a step within the box.
type Solution struct {
	Step []float64
	// Multipliers has one entry for each row; those of the cuts sum to about 1.
	Multipliers []float64
	// Ball is the multiplier of (‖d − Center‖² − Radius²)/2 ≤ 0.
	Ball float64
	// Change is the objective at Step without its last term, counting the penalty from d = 0.
	Change float64
	// Shortfall is the share that Step leaves of the constraints' violation at d = 0.
	// It is all but 0 if they can be met.
	Shortfall float64
	// broken says that the face on which Step was found misses the constraints.
	broken bool
}

// A face confines each coordinate to an interval without a kink, which is a point if it is pinned.
type face struct{ lower, upper []float64 }

// A solver holds the best point so far, which lies on its face.
type solver struct {
	*Problem
	face
	best    Solution
	elastic elastic
	visited int
}

// solveInBox walks from d = 0. If that takes long, the answer is many faces away,
// and a second walk starts from the answer for the metric's diagonal.
func solveInBox(p *Problem) Solution {
	s := &solver{Problem: p, elastic: newElastic(p)}
	start := Solution{Step: make([]float64, len(p.Slope)), Multipliers: make([]float64, len(p.Rows))}
	if s.elastic.price > 0 {
		start.Shortfall = 1
	}
	if s.walk(start); s.visited >= mostFaces {
		other, ok := p.solveDiagonal()
		if first := s.best; ok {
			if s.walk(other); s.objective(first) < s.objective(s.best) {
				s.best = first
			}
		}
	}
	s.best.Change = s.change(s.best.Step)
	return s.best
}

// walk descends from face to face, beginning with that of the start.
func (s *solver) walk(start Solution) {
	n := len(start.Step)
	s.best, s.face, s.visited = start, face{make([]float64, n), make([]float64, n)}, 0
	for k, v := range start.Step {
		s.lower[k], s.upper[k] = v, v
		if s.Lower[k] < v && v < s.Upper[k] && (s.L1[k] == 0 || v != s.Zero[k]) {
			s.lower[k], s.upper[k] = s.breaks(k, v)
		}
	}
	for value := math.Inf(1); s.visited < mostFaces; {
		target := s.minimize(s.face)
		if !finite(target.Step) {
			break
		}
		f, landing := s.leap(target)
		improves := f.holds(landing.Step) && !landing.broken && s.objective(landing) < s.objective(s.best)
		if !improves && !s.holds(target.Step) {
			s.advance(target)
			continue
		}
		s.face, s.best = f, landing
		// The best point is now the minimizer of its face. If the last release gained nothing, that is
		// rounding; but where constraints meet sides, it may take several before any step is possible.
		previous := value
		value = s.objective(s.best)
		released := s.release()
		if released == 0 || !(value < previous) && !slices.ContainsFunc(s.Rows, isConstraint) {
			break
		}
	}
}

func isConstraint(row Row) bool { return row.Kind != Cut }

func finite(v []float64) bool { return floats.Norm(v, 1) <= math.MaxFloat64 }

// breaks returns the nearest side or kink of coordinate k below v, and above it.
func (p *Problem) breaks(k int, v float64) (below, above float64) {
	below, above = p.Lower[k], p.Upper[k]
	if p.L1[k] > 0 && p.Zero[k] < v {
		below = max(below, p.Zero[k])
	}
	if p.L1[k] > 0 && p.Zero[k] > v {
		above = min(above, p.Zero[k])
	}
	return below, above
}

// l1Slope returns the penalty's slope in coordinate k just above v.
func (p *Problem) l1Slope(k int, v float64) float64 {
	if v < p.Zero[k] {
		return -p.L1[k]
	}
	return p.L1[k]
}

func (f face) holds(d []float64) bool {
	for k, v := range d {
		if !(f.lower[k] <= v && v <= f.upper[k]) {
			return false
		}
	}
	return true
}

// leap pins at once every coordinate in which the target leaves the face, until one
// stays within it. That may fail to descend, but usually saves a solve for each coordinate.
func (s *solver) leap(target Solution) (face, Solution) {
	f := face{slices.Clone(s.lower), slices.Clone(s.upper)}
	for !f.holds(target.Step) && !target.broken && s.visited < mostFaces {
		for k, v := range target.Step {
			if v < f.lower[k] {
				f.upper[k] = f.lower[k]
			} else if v > f.upper[k] {
				f.lower[k] = f.upper[k]
			}
		}
		target = s.minimize(f)
	}
	return f, target
}

// advance moves towards the target as far as the face goes, and pins what stops it.
func (s *solver) advance(target Solution) {
	d, share := s.best.Step, 1.0
	reach := func(k int) (end, share float64) {
		end = min(max(target.Step[k], s.lower[k]), s.upper[k])
		if end == target.Step[k] {
			return end, math.Inf(1)
		}
		return end, (end - d[k]) / (target.Step[k] - d[k])
	}
	for k := range d {
		if _, own := reach(k); own < share {
			share = own
		}
	}
	for k := range d {
		if end, own := reach(k); own <= share {
			s.lower[k], s.upper[k] = end, end
		}
		d[k] = min(max(d[k]+share*(target.Step[k]-d[k]), s.lower[k]), s.upper[k])
	}
	s.best.Shortfall += share * (target.Shortfall - s.best.Shortfall)
	s.best.Multipliers = target.Multipliers
}

// release frees each pinned coordinate in which the Lagrangian falls, and counts them.
func (s *solver) release() (count int) {
	d := s.best.Step
	slope := s.gradient(d)
	for i, row := range s.Rows {
		if multiplier := s.best.Multipliers[i]; multiplier != 0 {
			floats.AddScaled(slope, multiplier, row.Normal)
		}
	}
	for k, v := range d {
		if s.lower[k] < s.upper[k] {
			continue
		}
		below, above := s.breaks(k, v)
		if doubt := 4 * ulp * math.Abs(s.Slope[k]); above > v && slope[k]+s.l1Slope(k, v) < -doubt {
			s.upper[k], count = above, count+1
		} else if below < v && slope[k]+s.l1Slope(k, below) > doubt {
			s.lower[k], count = below, count+1
		}
	}
	return count
}

// gradient returns that of the objective's smooth terms.
func (p *Problem) gradient(d []float64) []float64 {
	if !slices.ContainsFunc(d, func(v float64) bool { return v != 0 }) {
		return slices.Clone(p.Slope)
	}
	g := p.Metric.Times(d)
	for k := range g {
		g[k] = p.Slope[k] + p.L2[k]*d[k] + p.Weight*g[k]
	}
	return g
}

func (p *Problem) change(d []float64) float64 {
	sum := math.Inf(-1)
	for _, row := range p.Rows {
		if row.Kind == Cut {
			sum = max(sum, floats.Dot(row.Normal, d)-row.Offset)
		}
	}
	for k, v := range d {
		// Beyond its kink, the penalty's slope turns round. Written so, nothing large cancels.
		before, after := p.l1Slope(k, 0), p.l1Slope(k, v)
		sum += (p.Slope[k]+after+p.L2[k]*v/2)*v + (before-after)*p.Zero[k]
	}
	return sum
}

func (s *solver) objective(at Solution) float64 {
	return s.change(at.Step) + (s.Weight*metric.Square(s.Metric, at.Step)+s.elastic.price*at.Shortfall*at.Shortfall)/2
}
