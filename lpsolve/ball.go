package lpsolve

// Problems on a ball go to the active-set method (activeset.go), with two short cuts.
//
// A wide problem is solved in the span of its rows and the centre, since no move out of that span
// can raise the objective. A linear program whose support is heading for n + 1 rows is tried on the
// cube around the ball, where a leap (leap.go) is far quicker. The cube holds the ball, so a
// solution there that lies in the ball is the ball's too.

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// spanRatio is the number of variables to a row beyond which it pays to work in the rows' span.
const spanRatio = 8

type ballSolver struct {
	set activeSet
	dim int
	// span is an orthonormal basis of the rows so far, and coordinates holds each row in it.
	span        qr
	coordinates [][]float64
	// cube is nil unless it gave the last solution, and leaptWith is the number of rows when it was last tried.
	cube      *simplex
	leaptWith int
}

func (b *ballSolver) solve(ctx context.Context, p *Problem) Solution {
	if b.dim != p.dim() || len(p.Rows) < len(b.coordinates) {
		*b = ballSolver{dim: p.dim()}
	}
	if b.dim > spanRatio*(len(p.Rows)+1) {
		return b.solveInSpan(ctx, p)
	}
	b.span, b.coordinates = qr{}, nil
	linear := p.Curvature == 0 && p.coarseness == 0
	switch {
	case !linear:
		b.cube = nil
	case b.cube != nil:
		b.cube.load(p.enclosingCube())
	case mayLeap(p, b.leaptWith):
		solution := b.set.solve(ctx, p, leapFrom(b.dim))
		if len(b.set.support) <= leapFrom(b.dim) {
			return solution
		}
		b.leap(ctx, p)
	}
	if b.cube == nil {
		return b.set.solve(ctx, p, math.MaxInt)
	}
	solution := b.cube.iterate(ctx)
	if solution.Stalled || solution.Infeasible || !p.inBall(solution.Point) {
		b.cube = nil
		return b.set.solve(ctx, p, math.MaxInt)
	}
	solution.Value = p.ballValue(make([]float64, b.dim), &solution)
	return solution
}

// leap sets cube to a simplex with a full basis, if a leap finds one.
func (b *ballSolver) leap(ctx context.Context, p *Problem) {
	cube := new(simplex)
	cube.load(p.enclosingCube())
	landed := cube.leap(ctx, b.dim/32) // The cube's sides are outside the ball, so few may be met on the way.
	b.leaptWith = len(p.Rows)
	if landed {
		b.cube = cube
	}
}

// enclosingCube returns the problem on the least box that holds its ball.
func (p *Problem) enclosingCube() *Problem {
	cube := &Problem{Rows: p.Rows, Tolerance: p.Tolerance}
	for _, center := range p.Center {
		cube.Lower, cube.Upper = append(cube.Lower, center-p.Radius), append(cube.Upper, center+p.Radius)
	}
	return cube
}

func (p *Problem) fromCenter(y []float64) float64 {
	difference := slices.Clone(y)
	kernel.Axpy(difference, -1, p.Center)
	return norm(difference)
}

func (p *Problem) inBall(y []float64) bool { return p.fromCenter(y) <= p.Radius }

// solveInSpan solves the problem in the coordinates of span, and one more for what is left of the centre.
func (b *ballSolver) solveInSpan(ctx context.Context, p *Problem) Solution {
	for rows := range slices.Chunk(p.Rows[len(b.coordinates):], blockSize/2) {
		if ctx.Err() != nil {
			return Solution{}
		}
		b.extendSpan(rows)
	}
	var center projection
	center.restart(p.Center, 0, nil)
	rest := b.span.project(&center)
	small := *p
	small.Center, small.Rows = append(center.along, rest), slices.Clone(p.Rows)
	for t, normal := range kernel.Matrix(len(p.Rows), len(small.Center)) {
		copy(normal, b.coordinates[t])
		small.Rows[t].Normal = normal
	}
	solution := b.set.solve(ctx, &small, math.MaxInt)
	point := make([]float64, b.dim)
	kernel.Combine(point, 1, solution.Point, b.span.q)
	if rest > 0 {
		kernel.Axpy(point, solution.Point[len(b.span.q)]/rest, center.outside)
	}
	solution.Point = point
	return solution
}

func (b *ballSolver) extendSpan(rows []Row) {
	block := b.span.newBlock(len(rows))
	for i, row := range rows {
		block[i].restart(row.Normal, 0, nil)
	}
	b.span.prepare(block)
	for i := range block {
		coordinates, _ := b.span.add(&block[i])
		b.coordinates = append(b.coordinates, coordinates)
	}
}
