package lpsolve

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// maxNewtonRounds is far above the handful of rounds that problems take.
const maxNewtonRounds = 100

// curveBox solves a problem with curvature on a box, from the weights that are
// best without it. The value is then a convex, piecewise quadratic function of
// the weights, whose pieces are the sets of coordinates that y has at a side.
// This is Newton's method on it: minimize the current piece, search the line.
func curveBox(ctx context.Context, p *Problem, start Solution, scale float64) Solution {
	n, mu := p.dim(), p.Curvature
	g, nextG, y := make([]float64, n), make([]float64, n), make([]float64, n)
	offset := p.combine(g, start.Rows, start.Weights)
	start.Value, start.Limit = offset+p.boxResponse(y, g, mu), p.objectiveAt(start.Point, start.Limit)
	best, point, limit := incumbent{start}, start.Point, start.Limit
	for round := 0; round < maxNewtonRounds && ctx.Err() == nil; round++ {
		p.boxResponse(y, g, mu)
		next, inside := minimizePiece(ctx, p, y)
		if next.Rows == nil {
			break
		}
		if inside && next.Limit > limit {
			point, limit = next.Point, next.Limit
		}
		pieceValue := next.Value
		nextOffset := p.combine(nextG, next.Rows, next.Weights)
		next.Value, next.Infeasible = nextOffset+p.boxResponse(y, nextG, mu), false
		best.offer(next)
		if solved := inside && next.Value <= pieceValue+roundoff*scale; solved || best.Value-limit <= 100*p.tolerance()*math.Abs(best.Value) {
			break
		}
		kernel.Axpy(nextG, -1, g)
		step := p.searchLine(g, nextG, nextOffset-offset)
		if step == 0 {
			break
		}
		kernel.Axpy(g, step, nextG)
		offset += step * (nextOffset - offset)
	}
	best.Point, best.Limit = point, limit
	best.judge(p, scale)
	return best.Solution
}

func (p *Problem) objectiveAt(y []float64, level float64) float64 {
	return level - p.Curvature/2*kernel.Dot(y, y)
}

// minimizePiece solves the problem with the coordinates that y has at a side
// held there, and the rest unbounded. It reports whether the point is in the box.
func minimizePiece(ctx context.Context, p *Problem, y []float64) (solution Solution, inside bool) {
	held, free := slices.Clone(y), []int{}
	for k := range y {
		if p.Lower[k] < y[k] && y[k] < p.Upper[k] {
			held[k], free = 0, append(free, k)
		}
	}
	// A spare zero coordinate keeps the problem from being empty.
	piece := Problem{Rows: slices.Clone(p.Rows), Center: make([]float64, len(free)+1), Radius: math.Inf(1), Curvature: p.Curvature}
	constant := p.objectiveAt(held, 0)
	normals := make([]float64, len(p.Rows)*len(piece.Center))
	for t := range piece.Rows {
		row, normal := &piece.Rows[t], normals[t*len(piece.Center):][:len(piece.Center)]
		for j, k := range free {
			normal[j] = row.Normal[k]
		}
		row.Offset += row.slope()*constant - kernel.Dot(row.Normal, held)
		row.Normal = normal
	}
	if piece.validate() != nil {
		return Solution{}, false
	}
	solution = new(ballSolver).solve(ctx, &piece)
	inside = solution.Point != nil
	for j := 0; j < len(free) && inside; j++ {
		k := free[j]
		held[k] = min(max(solution.Point[j], p.Lower[k]), p.Upper[k])
		inside = math.Abs(held[k]-solution.Point[j]) <= 100*roundoff*(p.Upper[k]-p.Lower[k])
	}
	solution.Point = held
	return solution, inside
}

// searchLine returns the step in [0, 1] at which the value is least, when the
// weights move so that g changes by direction and their offset by rise.
func (p *Problem) searchLine(g, direction []float64, rise float64) float64 {
	y := make([]float64, len(g))
	falls := func(step float64) bool {
		copy(y, g)
		kernel.Axpy(y, step, direction)
		p.boxResponse(y, y, p.Curvature)
		return rise < kernel.Dot(direction, y)
	}
	// Positive floats are ordered like their bits, so 63 halvings resolve any step, however small.
	low, high := uint64(0), math.Float64bits(1)
	if falls(1) {
		return 1
	}
	for high-low > 1 {
		if mid := (low + high) / 2; falls(math.Float64frombits(mid)) {
			low = mid
		} else {
			high = mid
		}
	}
	return math.Float64frombits(low)
}
