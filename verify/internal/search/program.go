package search

// This file states a run as the problem that package lpsolve solves.
//
// Let s be how far the optimum lies below a reference value, and measure y from an origin. Each cut is a row
//
//	⟨e, y⟩ + s·[productive]  ≤  ⟨e, x − origin⟩ + its cost.
//
// The greatest s is the least gap, and the rows' multipliers are the weights that prove it. This is the
// cutting-plane model of Kelley ("The cutting-plane method for solving convex programs", 1960). Its multipliers are
// a certificate of Nemirovski, Onn and Rothblum ("Accuracy certificates for computational problems
// with convex structure", 2010).

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/search/faces"
)

// A program is a run's rows: one for the value limit if there is one, one for each side of
// a known constraint, then one for each step. It is solved warm as goals change and steps arrive.
type program struct {
	run    *ranking.Run
	tester *consistency.Tester
	// mu is the strong convexity that the program uses.
	mu float64
	// origin is the point from which y is measured. Near the optimum, little cancels.
	origin []float64

	// base has the rows, the curvature and the penalty, but no domain.
	base lpsolve.Problem
	// leading gives the constraint of each row before the steps', numbered
	// from 1 and negated for a lower side, or 0 for the value limit.
	leading []int
	// offsets holds each step's offset without its cost.
	offsets []float64
	// relaxed counts the rows that relaxSeparators has seen.
	relaxed int
	slopeErrors
	costs

	solver lpsolve.Solver
	// solverKind is the kind of domain on which the solver is warm.
	solverKind protocol.Kind
}

// newProgram needs a run with a productive step.
func newProgram(run *ranking.Run, tester *consistency.Tester, mu float64) *program {
	p := &program{run: run, tester: tester, mu: mu}
	p.recenter()
	return p
}

// recenter moves the origin to the run's anchor, and states the rows anew. Earlier goals and results are then void.
func (p *program) recenter() {
	anchor := p.run.Step(p.run.Anchor())
	p.origin = nearestInBox(anchor.X, p.run.Domain, p.run.Dim)
	if p.mu > 0 { // The normals depend on the origin.
		p.solver = lpsolve.Solver{}
	}
	p.base = lpsolve.Problem{Rows: p.base.Rows[:0], Curvature: p.mu}
	p.leading = nil
	p.offsets = p.offsets[:0]
	p.relaxed = 0
	p.slopeErrors = slopeErrors{}
	p.costs = costs{}
	p.setPenalty()
	p.addLeadingRows()
	p.addSteps()
}

// nearestInBox returns a copy of x, moved into the domain if that is a box. For a hidden x it takes the centre.
func nearestInBox(x []float64, d protocol.Domain, dim int) []float64 {
	nearest := make([]float64, dim)
	for k := range nearest {
		nearest[k] = d.Center.At(k)
		if x != nil {
			nearest[k] = x[k]
		}
		if d.Kind == protocol.KindBox {
			nearest[k] = min(max(nearest[k], d.Lower.At(k)), d.Upper.At(k))
		}
	}
	return nearest
}

func (p *program) setPenalty() {
	penalty := p.run.Penalty
	if penalty.IsZero() {
		return
	}
	p.base.Zero = scaled(-1, p.origin)
	for k := range p.origin {
		p.base.L1 = append(p.base.L1, penalty.L1.At(k))
		p.base.L2 = append(p.base.L2, penalty.L2.At(k))
	}
}

func (p *program) addLeadingRows() {
	add := func(constraint int, row lpsolve.Row) {
		p.leading = append(p.leading, constraint)
		p.base.Rows = append(p.base.Rows, row)
		p.sigmas = append(p.sigmas, 0)
	}
	if p.run.ValueLimit != nil && p.mu == 0 { // Unlike a step, the limit promises no curvature.
		add(0, lpsolve.Row{Normal: make([]float64, p.run.Dim), Offset: math.Inf(1), Productive: true})
	}
	for i, row := range p.constraintRows() {
		c := p.run.Constraints[i]
		atOrigin := row.Dot(p.origin)
		rounding := cutRoundings * p.tester.ConstraintError(c, consistency.NearPoints).Rounding
		if c.Upper != nil {
			row.Offset = *c.Upper - atOrigin + rounding
			add(i+1, row)
		}
		if c.Lower != nil {
			row.Normal = scaled(-1, row.Normal)
			row.Offset = atOrigin - *c.Lower + rounding
			add(-i-1, row)
		}
	}
}

// constraintRows returns the normal of each known constraint, dense or sparse as suits the solver.
func (p *program) constraintRows() []lpsolve.Row {
	var normals []iter.Seq2[int, float64]
	for _, c := range p.run.Constraints {
		normals = append(normals, c.Entries())
	}
	return lpsolve.ConstraintRows(normals, p.run.Dim)
}

// isSparse reports whether the rows go to the sparse solver, which starts every solve from nothing.
func (p *program) isSparse() bool { return slices.ContainsFunc(p.base.Rows, lpsolve.Row.IsSparse) }

// cutRoundings is how many of its own roundings a separator or constraint is moved out by: one for the file's
// numbers, and one for the row's. Rounding alone can leave a thin feasible set empty, and huge weights
// would then turn that rounding into any bound at all. The proof moves nothing.
const cutRoundings = 2

// addSteps adds a row for each step that has none. A productive one has no cost yet.
func (p *program) addSteps() {
	missing := p.run.Steps[len(p.offsets):]
	p.base.Rows = slices.Grow(p.base.Rows, len(missing))
	p.offsets = slices.Grow(p.offsets, len(missing))
	p.sigmas = slices.Grow(p.sigmas, len(missing))
	for i := range missing {
		step := &missing[i]
		row := p.rowOf(step)
		p.offsets = append(p.offsets, row.Offset)
		if !step.Productive {
			row.Offset += p.run.Slack(step)
		}
		p.base.Rows = append(p.base.Rows, row)
		p.addSlopeError(p.run.SlopeError(step))
	}
}

// rowOf returns a step's cut, without the errors that the file states.
func (p *program) rowOf(step *protocol.Step) lpsolve.Row {
	normal := step.E
	if p.run.Sign(step) < 0 {
		normal = scaled(-1, normal)
	}
	offset := 0.0
	if step.X == nil { // A disclosure gives ⟨e, x⟩ as a sum of two numbers.
		offset = step.Offset[0] - floats.Dot(normal, p.origin) + step.Offset[1]
	}
	if step.C != nil {
		offset -= *step.C
	}
	for k, x := range step.X {
		offset += normal[k] * (x - p.origin[k])
	}
	if !step.Productive {
		offset += cutRoundings * p.tester.CutError(step, consistency.NearPoints).Rounding
	} else if p.mu > 0 { // Expand (μ/2)‖y − x‖² around the origin.
		normal = slices.Clone(normal)
		for k, x := range step.X {
			d := x - p.origin[k]
			normal[k] -= p.mu * d
			offset -= p.mu / 2 * d * d
		}
	}
	return lpsolve.Row{Normal: normal, Offset: offset, Productive: step.Productive}
}

// relaxSeparators moves each separator and constraint out by all that an honest one may be off by.
// It does so once for each, and reports whether any row was new to it.
func (p *program) relaxSeparators() bool {
	rows := p.base.Rows
	if p.relaxed == len(rows) {
		return false
	}
	for i := p.relaxed; i < len(rows); i++ {
		if rows[i].Productive {
			continue
		}
		if step := p.stepOf(i); step != nil {
			rows[i].Offset += p.tester.CutError(step, consistency.WholeRegion).Tolerated
		} else {
			c := p.run.Constraints[max(p.leading[i], -p.leading[i])-1]
			rows[i].Offset += p.tester.ConstraintError(c, consistency.WholeRegion).Tolerated
		}
	}
	p.relaxed = len(rows)
	p.solver = lpsolve.Solver{} // Its weights are huge, and a poor start.
	return true
}

// stepNumber returns the number of a row's step, which is not positive for a leading row.
func (p *program) stepNumber(row int) int { return row - len(p.leading) + 1 }

// stepOf returns the step of a row, or nil for a leading one.
func (p *program) stepOf(row int) *protocol.Step {
	if row < len(p.leading) {
		return nil
	}
	return p.run.Step(p.stepNumber(row))
}

// weights turns the multipliers of rows into those of steps and constraints.
func (p *program) weights(rows []int, multipliers []float64) (w protocol.Weights) {
	if len(p.run.Constraints) > 0 {
		w.Constraints = make([]float64, len(p.run.Constraints))
	}
	for i, row := range rows {
		weight := multipliers[i]
		switch {
		case row >= len(p.leading):
			w.Steps = append(w.Steps, p.stepNumber(row))
			w.Values = append(w.Values, weight)
		case p.leading[row] == 0:
			w.Limit = weight
		case p.leading[row] > 0:
			w.Constraints[p.leading[row]-1] += weight
		default:
			w.Constraints[-p.leading[row]-1] -= weight
		}
	}
	return w
}

// freeCoordinates returns the coordinates that have no side in a domain, no penalty and no curvature.
func (p *program) freeCoordinates(d protocol.Domain) (free []int) {
	if d.Bounded() {
		return nil
	}
	problem := p.problemOn(d)
	for k := range p.origin {
		if faces.Free(&problem, k) {
			free = append(free, k)
		}
	}
	return free
}

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}
