package lpsolve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/internal/kernel"
)

// A piece is a problem with every coordinate kept in its place: a held one is a
// constant, and a loose one has its place's formula and no stops. Scaled to
// equal curvature, that is the problem on an infinite ball, in the loose
// coordinates alone, so the work follows their number.
type piece struct {
	problem Problem
	solver  ballSolver
	columns []column
	// base is the point from which the piece measures y.
	base []float64
	// last holds the latest weights, from which a rebuilt piece starts.
	last Solution
	// curvature is 1 or 2, whichever keeps square roots exact when the objective is doubled.
	curvature float64
}

// A column is a loose coordinate: y[k] = base[k] + unit·(the piece's coordinate).
type column struct {
	k           int
	slope, unit float64
}

// solve returns the piece's best weights and point. Its Value is the piece's own.
func (c *piece) solve(ctx context.Context, x *newton) Solution {
	p := x.p
	c.curvature = cmp.Or(c.curvature, math.Ldexp(1, math.Ilogb(x.value)&1))
	columns, constant := c.describe(x.terms, x.places)
	if !slices.Equal(columns, c.columns) || len(p.Rows) < len(c.problem.Rows) || c.problem.Center == nil {
		// A spare zero coordinate keeps the problem from being empty.
		c.problem = Problem{Rows: c.problem.Rows[:0], Center: make([]float64, len(columns)+1), Radius: math.Inf(1)}
		c.columns, c.solver = columns, ballSolver{}
	}
	c.problem.Curvature, c.problem.Tolerance, c.problem.coarseness = c.curvature, p.Tolerance, p.coarseness
	c.addRows(p)
	c.setOffsets(p, constant, x.spread(pointUlps*roundoff*max(x.reach(c.base), x.value)))
	if c.problem.validate() != nil {
		return Solution{}
	}
	c.problem.start = &c.last
	solution := c.solver.solve(ctx, &c.problem)
	if solution.Rows == nil {
		return solution
	}
	// Only a search that ran off along a ray ends with dependent rows.
	set := &c.solver.set
	solution.Infeasible = len(set.factors.q) < len(set.support)-1
	if !solution.Infeasible {
		// The last weights match the point; the best by value may differ from them by noise.
		if last, ok := p.weighted(set.support, set.refined()); ok {
			solution.Rows, solution.Weights, c.last = last.Rows, last.Weights, last
		}
	}
	y := slices.Clone(c.base)
	for j, column := range c.columns {
		y[column.k] += column.unit * solution.Point[j]
	}
	solution.Point = y
	return solution
}

// ray returns the separators that the last search found to contradict each other, weighted as it left them.
func (c *piece) ray() *Solution {
	set, ray, length := &c.solver.set, new(Solution), 0.0
	for i, t := range set.support {
		if set.target[i] > 0 && !set.rows[t].Productive {
			ray.Rows, ray.Weights = append(ray.Rows, t), append(ray.Weights, set.target[i])
			if set.target[i] == slices.Max(set.target) {
				length = set.weights[i] / set.target[i]
			}
		}
	}
	floats.Scale(cmp.Or(length, 1), ray.Weights)
	return ray
}

// describe sets base, and returns the loose coordinates and the terms' sum at base. A
// loose coordinate's base is where its two quadratics' slopes cancel, so that a
// new proximal centre changes only offsets and the factors stay valid.
func (c *piece) describe(terms []term, places []place) (columns []column, constant float64) {
	c.base = resize(c.base, len(terms))
	for k, at := range places {
		t := &terms[k]
		base, _ := t.extent(at)
		if at.loose() {
			curvature := t.curvature + t.stiffness
			base = t.stiffness / curvature * t.center
			columns = append(columns, column{k, t.slopeIn(at), math.Sqrt(c.curvature / curvature)})
		}
		c.base[k] = base
		constant += t.cost(base, at) + t.stiffness/2*(base-t.center)*(base-t.center)
	}
	return columns, constant
}

func (c *piece) addRows(p *Problem) {
	rows, n := p.Rows[len(c.problem.Rows):], len(c.problem.Center)
	normals := make([]float64, len(rows)*n)
	for t := range rows {
		row, normal := &rows[t], normals[t*n:][:n:n]
		sFactor := row.sFactor()
		for j, column := range c.columns {
			normal[j] = (row.Normal[column.k] + sFactor*column.slope) * column.unit
		}
		c.problem.Rows = append(c.problem.Rows, Row{Normal: normal, Productive: row.Productive})
	}
}

// setOffsets moves each separator out by what the blur of base could change, lest rounding
// part the two sides of an equality.
func (c *piece) setOffsets(p *Problem, constant float64, blur []float64) {
	base := newSparse(c.base)
	for t := range p.Rows {
		row := &p.Rows[t]
		offset := row.Offset - base.dot(row.Normal) - row.sFactor()*constant
		if !row.Productive {
			offset += kernel.AbsDot(row.Normal, blur)
		}
		c.problem.Rows[t].Offset = offset
	}
}
