package lpsolve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/internal/kernel"
)

// spanRatio is the number of variables to a row beyond which it pays to work in the rows' span.
const spanRatio = 8

// A ballSolver reduces a problem on any ball to ones on a ball around the origin.
type ballSolver struct {
	// span is an orthonormal basis of the rows so far, and coordinates holds each row in it.
	span        qr
	coordinates [][]float64
	dim         int
	set         activeSet
	shifted     []Row
}

func (b *ballSolver) solve(ctx context.Context, p *Problem) Solution {
	if b.dim != p.dim() || len(p.Rows) < len(b.coordinates) {
		*b = ballSolver{dim: p.dim()}
	}
	if b.dim <= spanRatio*(len(p.Rows)+1) {
		b.span, b.coordinates = qr{}, nil
		return b.solveAround(ctx, p)
	}
	// Nothing outside the span of the rows and the centre changes the objective for the better.
	for _, row := range p.Rows[len(b.coordinates):] {
		if ctx.Err() != nil {
			return Solution{}
		}
		coordinates, _ := b.span.add(slices.Clone(row.Normal))
		b.coordinates = append(b.coordinates, coordinates)
	}
	outside := slices.Clone(p.Center)
	center, rest := b.span.project(nil, outside)
	small := *p
	small.Center, small.Rows = append(center, rest), slices.Clone(p.Rows)
	for t, coordinates := range b.coordinates {
		small.Rows[t].Normal = append(slices.Clip(coordinates), make([]float64, len(small.Center)-len(coordinates))...)
	}
	solution := b.solveAround(ctx, &small)
	point := make([]float64, b.dim)
	kernel.Combine(point, 1, solution.Point, b.span.q)
	if rest > 0 {
		kernel.Axpy(point, solution.Point[len(center)]/rest, outside)
	}
	solution.Point = point
	return solution
}

func (b *ballSolver) solveAround(ctx context.Context, p *Problem) Solution {
	mu := p.Curvature
	if mu > 0 {
		// The curvature usually keeps y inside the ball, and moving the origin costs accuracy.
		unbounded := *p
		unbounded.Radius = math.Inf(1)
		solution := b.set.solve(ctx, &unbounded)
		inside := !solution.Stalled && !solution.Infeasible && floats.Distance(solution.Point, p.Center, 2) <= p.Radius
		if inside || math.IsInf(p.Radius, 1) {
			return solution
		}
	}
	// With y = center + z, (μ/2)‖y‖² adds ⟨μ·center, z⟩ and a constant to every productive row.
	b.shifted = append(b.shifted[:0], p.Rows...)
	constant := mu / 2 * kernel.Dot(p.Center, p.Center)
	for t := range b.shifted {
		row := &b.shifted[t]
		row.Offset -= kernel.Dot(row.Normal, p.Center)
		if mu > 0 && row.Productive {
			row.Normal, row.Offset = slices.Clone(row.Normal), row.Offset-constant
			kernel.Axpy(row.Normal, mu, p.Center)
		}
		if !row.usable() && p.Rows[t].usable() {
			row.Offset = math.MaxFloat64 // Overflow must not leave the problem without rows.
		}
	}
	centered, set := *p, &b.set
	centered.Rows = b.shifted
	if mu > 0 {
		set = new(activeSet) // The normals have changed.
	}
	solution := set.solve(ctx, &centered)
	kernel.Axpy(solution.Point, 1, p.Center)
	return solution
}
