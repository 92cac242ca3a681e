package proximal

// A piece is the problem with every coordinate kept in its state: a fixed one is a constant, and a free
// one has its state's quadratic and no breakpoints. Scaled to equal curvature, that is the active-set
// method's problem on an infinite ball, in the free coordinates alone, so the work follows their number.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/activeset"
	"certverify/lpsolve/internal/lp"
)

type piece struct {
	problem lp.Problem
	solver  activeset.Solver
	columns []column
	// last holds the latest weights, from which a new piece starts.
	last lp.Solution
}

// A column is a free coordinate: y[k] = base[k] + unit·(the piece's coordinate).
type column struct {
	k           int
	slope, unit float64
}

// minimizePiece returns the present piece's best weights and point. Infeasible is about the piece alone.
func (x *newton) minimizePiece(ctx context.Context) lp.Solution {
	c := &x.piece
	if c.problem.Curvature == 0 { // Of 1 and 2, the one that keeps square roots exact when the objective is doubled.
		c.problem.Curvature = math.Ldexp(1, math.Ilogb(x.value)&1)
	}
	columns, base, constant := x.describePiece()
	if c.problem.Center == nil || !slices.Equal(columns, c.columns) {
		c.columns = columns
		c.solver = activeset.Solver{Start: &c.last}
		c.problem.Rows = c.problem.Rows[:0]
		c.problem.Center = make([]float64, len(columns)+1) // A spare coordinate keeps it from being empty.
		c.problem.Radius = math.Inf(1)
	}
	c.problem.Tolerance = x.p.Tolerance
	c.addRows(x.p.Rows[len(c.problem.Rows):])
	x.setOffsets(base, constant)
	if c.problem.Tightest() == nil { // The offsets have overflowed.
		return lp.Solution{}
	}

	solution := c.solver.Solve(ctx, &c.problem)
	solution.Infeasible = c.solver.Contradiction() != nil
	if !solution.Infeasible {
		if weights, ok := c.solver.Multipliers(); ok {
			solution.Rows = weights.Rows
			solution.Weights = weights.Weights
			c.last = weights
		}
	}
	for j, column := range c.columns {
		base[column.k] += column.unit * solution.Point[j]
	}
	solution.Point = base
	return solution
}

// describePiece returns the free coordinates, the point from which the piece measures y, and the terms'
// sum there. A free coordinate's base is where its two quadratics' slopes cancel, so that a new
// proximal centre changes only offsets, and the active-set method's factors stay valid.
func (x *newton) describePiece() (columns []column, base []float64, constant float64) {
	base = make([]float64, len(x.terms))
	for k, at := range x.states {
		t := &x.terms[k]
		y, _ := t.interval(at)
		if at.free() {
			curvature := t.curvature + t.rho
			y = t.rho / curvature * t.center
			columns = append(columns, column{k, t.slopeIn(at), math.Sqrt(x.piece.problem.Curvature / curvature)})
		}
		base[k] = y
		constant += t.cost(y, at) + t.rho/2*(y-t.center)*(y-t.center)
	}
	return columns, base, constant
}

func (c *piece) addRows(rows []lp.Row) {
	for t, normal := range kernel.Matrix(len(rows), len(c.problem.Center)) {
		row := &rows[t]
		sFactor := row.SFactor()
		for j, column := range c.columns {
			normal[j] = (row.Normal[column.k] + sFactor*column.slope) * column.unit
		}
		c.problem.Rows = append(c.problem.Rows, lp.Row{Normal: normal, Productive: row.Productive})
	}
}

// setOffsets moves each separator out by what the rounding of base could change,
// lest that part the two sides of an equality.
func (x *newton) setOffsets(base []float64, constant float64) {
	noise := x.box(pointUlps * kernel.Epsilon * max(x.reach(base), x.value))
	point := kernel.NewSparse(base)
	for t := range x.p.Rows {
		row := &x.p.Rows[t]
		offset := row.Offset - point.Dot(row.Normal) - row.SFactor()*constant
		if !row.Productive {
			offset += kernel.AbsDot(row.Normal, noise)
		}
		x.piece.problem.Rows[t].Offset = offset
	}
}
