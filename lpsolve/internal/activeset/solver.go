package activeset

// The package's interface, and the reduction of a wide problem.
//
// No move out of the span of the rows and the centre can raise the objective. So a problem with far more
// coordinates than rows is solved in an orthonormal basis of that span, which one QR factorization gives.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
	"certverify/lpsolve/internal/lp"
)

// wideRatio is the number of coordinates to a row beyond which the reduction pays.
const wideRatio = 8

// A Solver starts each search from the active rows of the last. The zero value starts cold.
type Solver struct {
	// Start, if it is not nil, holds the weights that a cold search begins with.
	Start *lp.Solution

	method method
	// span is that of the rows so far, and coordinates holds each row in it.
	span        qr.Factors
	coordinates [][]float64
	// axes is nil, or the basis of a reduced problem: span's, and one more for what is left of the centre.
	axes [][]float64
}

// Solve returns the best weights.
func (s *Solver) Solve(ctx context.Context, p *lp.Problem) lp.Solution {
	solution, _ := s.SolveWithin(ctx, p, math.MaxInt)
	return solution
}

// SolveWithin is Solve, but stops and reports false once more than maxActive rows are active.
func (s *Solver) SolveWithin(ctx context.Context, p *lp.Problem, maxActive int) (solution lp.Solution, within bool) {
	if p.Dim() > wideRatio*(len(p.Rows)+1) {
		p = s.reduce(p)
	} else {
		s.span = qr.Factors{}
		s.coordinates = nil
		s.axes = nil
	}
	s.method.load(p, s.Start)
	solution = s.method.solve(ctx, maxActive)
	solution.Point = s.expand(solution.Point)
	return solution, len(s.method.active) <= maxActive
}

// reduce sets axes, and returns the problem in them.
func (s *Solver) reduce(p *lp.Problem) *lp.Problem {
	var added [][]float64
	for _, row := range p.Rows[len(s.coordinates):] {
		added = append(added, slices.Clone(row.Normal))
	}
	s.coordinates = append(s.coordinates, s.span.AppendAll(added)...)

	center := qr.NewProjection(slices.Clone(p.Center))
	rest := s.span.Project(center)
	for k := range center.Outside {
		center.Outside[k] /= cmp.Or(rest, 1)
	}
	s.axes = append(slices.Clip(s.span.Q), center.Outside)

	reduced := *p
	reduced.Center = append(center.Along, rest)
	reduced.Rows = slices.Clone(p.Rows)
	for t, normal := range kernel.Matrix(len(p.Rows), len(s.axes)) {
		copy(normal, s.coordinates[t])
		reduced.Rows[t].Normal = normal
	}
	return &reduced
}

// expand takes a vector from the method's coordinates to the problem's.
func (s *Solver) expand(v []float64) []float64 {
	if s.axes == nil {
		return v
	}
	whole := make([]float64, len(s.axes[0]))
	kernel.Combine(whole, 1, v, s.axes)
	return whole
}

// The methods below describe where the last search ended, on a ball of infinite radius.

// Contradiction returns nil, or weights on separators that contradict each other, as large as the search left them.
func (s *Solver) Contradiction() *lp.Solution {
	x := &s.method
	if x.independent() {
		return nil
	}
	largest := slices.Index(x.target, slices.Max(x.target))
	length := 1.0
	if largest >= 0 && x.target[largest] > 0 && x.weights[largest] > 0 {
		length = x.weights[largest] / x.target[largest]
	}
	ray := new(lp.Solution)
	for i, t := range x.active {
		if x.target[i] > 0 && !x.p.Rows[t].Productive {
			ray.Rows = append(ray.Rows, t)
			ray.Weights = append(ray.Weights, length*x.target[i])
		}
	}
	return ray
}

// Multipliers returns the weights that go with the point; the best by value may differ from them by rounding. One step
// of iterative refinement makes the slope's error in each coordinate that of the coordinate's own terms.
// There must be no [Solver.Contradiction].
func (s *Solver) Multipliers() (weights lp.Solution, ok bool) {
	x := &s.method
	residual, _ := x.p.Combine(x.active, x.weights)
	kernel.Axpy(residual, x.p.Curvature, x.set.Y)
	change := make([]float64, x.factors.Len())
	kernel.Dots(change, x.factors.Q, residual)
	x.factors.Solve(change)
	refined := slices.Clone(x.weights)
	for j, by := range change {
		refined[j+1] -= by
		refined[0] += by * x.p.Rows[x.active[j+1]].SFactor()
	}
	return x.p.Normalized(x.active, refined)
}

// Correction returns the shortest move of the point that takes the given violations out of the
// active rows, with s free to follow. There must be no [Solver.Contradiction].
func (s *Solver) Correction(violation func(t int) float64) []float64 {
	x := &s.method
	reference := violation(x.active[0])
	change := make([]float64, x.factors.Len())
	for j, t := range x.active[1:] {
		change[j] = x.p.Rows[t].SFactor()*reference - violation(t)
	}
	x.factors.SolveTransposed(change)
	move := make([]float64, len(x.set.Y))
	kernel.Combine(move, 1, change, x.factors.Q)
	return s.expand(move)
}
