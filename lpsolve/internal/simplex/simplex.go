// Package simplex solves a linear program on a bounded box by the dual simplex method with bounded
// variables (Koberstein, "The dual simplex method, techniques for a fast and stable implementation", 2005).
//
// The variables are s, the coordinates of y, and each row's activity, which is at most its offset.
// A basis holds n + 1 of them, the nonbasic ones, at a bound; a nonbasic row is called active. The
// objective's line of the tableau holds the dual solution: in an active row's column its weight, and in
// a coordinate's column the negative of the weights' slope. Each coordinate is at the side that this
// sign asks for, so the weights are valid, and their value is s. A pivot takes a basic variable that
// breaks a bound to that bound, and s falls. When none is left, the weights are the best.
//
// Pivots come in blocks. Before each, the weights and the point are corrected from the problem's own
// rows (refresh.go), and the most violated rows get lines (pivot.go); after it, the tableau takes all
// of the block's updates at once (tableau.go). A large problem may start from a guess (crash.go),
// whose negative weights a first phase removes (phase1.go).
package simplex

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/sifting"
)

// A Solver starts each search from the basis of the last. The zero value starts cold.
type Solver struct {
	p *lp.Problem
	// width is each coordinate's unit: about the box's width, or for a fixed coordinate its magnitude.
	width []float64
	// set holds every row that is active or has a line, and the point.
	set  sifting.Set
	best lp.Incumbent

	tableau
	nonbasic
	// basics describes the lines during a block.
	basics []basic
	values []float64
	// active lists the active rows, and activeColumns their columns.
	active, activeColumns []int

	// Pivots counts the pivots of all searches so far.
	Pivots int
	// sinceInversion counts the refreshes since the tableau was built from the rows.
	sinceInversion int
	// perturbation is nil, or a small slope that is taken off the objective (perturb.go).
	perturbation []float64
	ratioTest
	artificial
	// crashedWith is the number of rows when a crash basis was last tried.
	crashedWith int
}

// nonbasic describes the columns.
type nonbasic struct {
	// at is the variable's value. side is +1 at its lower bound, −1 at its upper, and 0 if they are equal.
	at, side []float64
	// span is the distance between the bounds.
	span []float64
	// size and sFactor are a row's own, or a coordinate's width and 0.
	size, sFactor []float64
}

// An outcome says why the iterations ended.
type outcome int

const (
	optimal outcome = iota
	infeasible
	unfinished
	// outOfRange means that the number of active rows left the range that was asked for.
	outOfRange
)

// Solve returns the best weights for a problem without curvature or a penalty, on a bounded box.
func (x *Solver) Solve(ctx context.Context, p *lp.Problem) lp.Solution {
	x.load(p)
	end := outOfRange
	if x.MayCrash(p) && len(x.active) <= CrashFrom(p) {
		end = x.iterate(ctx, 0, CrashFrom(p))
		if end == outOfRange {
			end = x.crash(ctx, CrashFrom(p))
		}
	}
	if end == outOfRange {
		end = x.iterate(ctx, 0, math.MaxInt)
	}
	solution := x.finish(end)
	// Only a negative weight can leave an optimal basis with a value above its point's. Rounding has then
	// spoilt the duals, and the dual method never mends a sign by itself.
	if end == optimal && solution.Stalled(p.Tolerance) && kernel.Finite(solution.Value-solution.Limit) {
		solved := x.phaseOne(ctx, solution.Value-solution.Limit, 0)
		if solved {
			return x.finish(optimal)
		}
	}
	return solution
}

// iterate pivots until the search ends, or the number of active rows leaves the given range.
func (x *Solver) iterate(ctx context.Context, minActive, maxActive int) outcome {
	lastPivot := x.Pivots + x.p.MaxIterations()
	pivots := 0
	for x.Pivots < lastPivot && ctx.Err() == nil {
		x.refresh()
		if len(x.active) < minActive || len(x.active) > maxActive {
			return outOfRange
		}
		x.set.Observe(x.objectiveValue(), pivots, len(x.active))
		if x.needsPerturbation() {
			x.perturb()
		}
		if x.set.PricingDue() {
			x.set.PriceAll(len(x.active))
		}
		x.beginBlock()
		var feasible bool
		pivots, feasible = x.pivotBlock()
		switch {
		case !feasible:
			return infeasible
		case pivots == 0:
			return optimal
		}
	}
	x.refresh()
	return unfinished
}

// load keeps the last basis if its rows are still usable.
func (x *Solver) load(p *lp.Problem) {
	cold := x.p == nil
	if cold {
		n := p.Dim()
		x.set.Y = make([]float64, n)
		v := kernel.Matrix(5, n+1)
		x.nonbasic = nonbasic{at: v[0], side: v[1], span: v[2], size: v[3], sFactor: v[4]}
	}
	x.p = p
	x.best = lp.Incumbent{}
	x.measureBox()
	x.dropLines(everyLine)
	x.set.Load(p, x.sizeOf)
	if cold || !x.set.AllUsable(x.active) {
		x.restart()
	}
	for j, side := range x.side { // The bounds may have moved.
		x.hold(j, math.Copysign(1, side))
	}
}

func (x *Solver) sizeOf(normal []float64) float64 { return kernel.AbsDot(normal, x.width) }

// measureBox sets the widths, and by them the rows' sizes. That reads every row, so
// the old ones are kept while each is within a factor of 2.
func (x *Solver) measureBox() {
	width := kernel.Sum(x.p.Upper, -1, x.p.Lower)
	for k := range width {
		if width[k] == 0 {
			width[k] = math.Abs(x.p.Lower[k])
		}
	}
	if slices.EqualFunc(width, x.width, func(a, b float64) bool { return a <= 2*b && b <= 2*a }) {
		return
	}
	x.width = width
	for t := range x.set.Sizes {
		x.set.Sizes[t] = x.sizeOf(x.p.Rows[t].Normal)
	}
}

// bounds returns the range of a variable.
func (x *Solver) bounds(v variable) (lower, upper float64) {
	switch {
	case v.isCoordinate():
		return x.p.Lower[v], x.p.Upper[v]
	case v.isRow():
		return math.Inf(-1), x.p.Rows[v.row()].Offset
	}
	return math.Inf(-1), math.Inf(1)
}

// measure returns the size of a row or a coordinate, and its coefficient of s.
func (x *Solver) measure(v variable) (size, sFactor float64) {
	if v.isRow() {
		return x.set.Sizes[v.row()], x.p.Rows[v.row()].SFactor()
	}
	return x.width[v], 0
}

// hold puts the variable of column j at the given side.
func (x *Solver) hold(j int, side float64) {
	v := x.columns[j]
	lower, upper := x.bounds(v)
	x.size[j], x.sFactor[j] = x.measure(v)
	if v.isRow() {
		lower = upper - x.depthOf(v.row())
	} else if lower == upper {
		side = 0
	}
	x.side[j] = side
	x.span[j] = upper - lower
	x.at[j] = upper
	if side > 0 {
		x.at[j] = lower
	}
	if v.isCoordinate() {
		x.set.Y[v] = x.at[j]
	}
}

// weights returns the active rows' weights.
func (x *Solver) weights() []float64 { return x.onActive(x.lines[0].entries) }

// onActive returns a line's entries in the active rows' columns.
func (x *Solver) onActive(entries []float64) []float64 {
	part := make([]float64, len(x.active))
	for i, j := range x.activeColumns {
		part[i] = entries[j]
	}
	return part
}

// finish returns the best weights seen, with the present point.
func (x *Solver) finish(end outcome) lp.Solution {
	x.perturbation = nil
	solution := x.best.Solution
	solution.Scale = x.set.Scale
	for k, y := range x.set.Y {
		x.set.Y[k] = min(max(y, x.p.Lower[k]), x.p.Upper[k])
	}
	solution.Point = slices.Clone(x.set.Y)
	solution.Limit = math.Inf(-1)
	if end == optimal {
		x.set.Reprice()
		solution.Limit = x.set.Level()
	}
	return solution
}
