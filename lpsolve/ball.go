package lpsolve

import (
	"context"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// spanRatio is the number of variables to a row beyond which it pays to work in the rows' span.
const spanRatio = 8

// A ballSolver solves problems on a ball, wide ones in the span of the rows and
// the centre: no move out of that span can raise the objective.
type ballSolver struct {
	set activeSet
	dim int
	// span is an orthonormal basis of the rows so far, and coordinates holds each row in it.
	span        qr
	coordinates [][]float64
}

func (b *ballSolver) solve(ctx context.Context, p *Problem) Solution {
	if b.dim != p.dim() || len(p.Rows) < len(b.coordinates) {
		*b = ballSolver{dim: p.dim()}
	}
	if b.dim <= spanRatio*(len(p.Rows)+1) {
		b.span, b.coordinates = qr{}, nil
		return b.set.solve(ctx, p)
	}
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
		small.Rows[t].Normal = make([]float64, len(small.Center))
		copy(small.Rows[t].Normal, coordinates)
	}
	solution := b.set.solve(ctx, &small)
	point := make([]float64, b.dim)
	kernel.Combine(point, 1, solution.Point, b.span.q)
	if rest > 0 {
		kernel.Axpy(point, solution.Point[len(center)]/rest, outside)
	}
	solution.Point = point
	return solution
}
