package simplex

// A block of pivots.
//
// The variable that leaves the basis is the one along which the value falls most steeply (Forrest and
// Goldfarb, "Steepest-edge simplex algorithms for linear programming", 1992), and the ratio test
// (ratio.go) chooses the one that enters. A block's first pivot has fresh values and a refined line, so
// it alone may be on a small entry, or find the rows infeasible. A later one that would be ends the block.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/sifting"
)

// A basic holds what is needed to choose among the lines.
type basic struct {
	// A value below lower or above upper is a violation that is worth a pivot.
	lower, upper float64
	// edge is the squared length by which the weights move, each in its row's unit, as the variable's dual
	// goes from 0 to 1. It is exact at the start of a block. To update it within one saves no pivots.
	edge float64
}

// unbounded describes a line that never leaves.
var unbounded = basic{lower: math.Inf(-1), upper: math.Inf(1)}

// blockLength returns the most pivots in a block. A delayed update takes as much memory as a line,
// and the edges grow stale within a block, so it changes at most a quarter of the active rows.
func (x *Solver) blockLength() int {
	return min(1+len(x.active)/4, kernel.BlockSize)
}

// beginBlock renews the rows' lines, and describes all lines.
func (x *Solver) beginBlock() {
	// To keep a line for as many pivots as there are active rows costs as much as to make it again.
	x.dropLines(func(l line) bool { return l.age > len(x.active) })
	x.values = x.values[:0]
	x.basics = x.basics[:0]
	x.addLines()
}

// dropLines removes the lines of the rows that pass the test.
func (x *Solver) dropLines(test func(line) bool) {
	for _, l := range x.lines {
		if l.variable.isRow() && test(l) {
			x.set.Release(l.variable.row())
		}
	}
	x.removeLines(test)
}

// addLines gives lines to the most violated rows of the working set, and reports whether there were any.
func (x *Solver) addLines() bool {
	// A block needs spare lines to choose from, since its first pivots mend many of the violations.
	rows := x.set.MostViolated(x.blockLength() + len(x.active)/4)
	for _, t := range rows {
		x.set.Hold(t)
	}
	x.addRows(x.p.Rows, rows)
	for _, l := range x.lines[len(x.values):] {
		x.values = append(x.values, x.valueOf(l.variable))
		x.basics = append(x.basics, x.describe(l))
	}
	return len(rows) > 0
}

// valueOf returns a variable's value at the last refresh.
func (x *Solver) valueOf(v variable) float64 {
	switch {
	case v.isRow():
		return x.p.Rows[v.row()].Offset + x.set.Violation(v.row())
	case v.isUnknown():
		return *x.unknown(v)
	}
	return x.objectiveValue()
}

func (x *Solver) describe(l line) basic {
	// Sides wait until no row is violated, since until then most would soon be left again.
	const sideHandicap = 0x1p100
	v := l.variable
	lower, upper := x.bounds(v)
	switch {
	case v.isRow():
		unit := x.set.Unit(v.row())
		return basic{lower, upper + x.set.Tolerance(v.row()), x.edge(l) + unit*unit}
	case v.isCoordinate():
		tolerance := x.set.ToleratedUlps() * kernel.Epsilon * x.set.Reach * x.width[v]
		return basic{lower - tolerance, upper + tolerance, x.edge(l) * sideHandicap}
	}
	return unbounded
}

// edge returns the active rows' share of a line's squared edge.
func (x *Solver) edge(l line) (square float64) {
	for _, j := range x.activeColumns {
		move := l.entries[j] * (x.size[j] + x.sFactor[j]*x.set.Scale)
		square += move * move
	}
	return square
}

// pivotBlock makes a block of pivots, and returns how many. There are none only if the basis is
// optimal, or if the rows are infeasible; the incumbent then has the weights that show it.
func (x *Solver) pivotBlock() (pivots int, feasible bool) {
	leaving, step := x.firstStep()
	if leaving < 0 {
		return 0, true
	}
	if step.entering < 0 {
		x.offerRay(leaving, step)
		return 0, false
	}
	length := x.blockLength()
	for {
		x.pivot(leaving, step)
		pivots++
		leaving = x.steepest()
		if leaving < 0 || pivots == length {
			break
		}
		step = x.longStep(leaving, kernel.Epsilon)
		if !step.large {
			break
		}
	}
	x.flush()
	for i, l := range x.lines {
		if l.variable.isUnknown() {
			*x.unknown(l.variable) = x.values[i]
		}
	}
	return pivots, true
}

// firstStep returns a block's first leaving line and its step, or −1 if none of all the rows and sides is violated.
func (x *Solver) firstStep() (leaving int, step dualStep) {
	for {
		leaving = x.steepest()
		if leaving < 0 {
			more := x.addLines() || x.set.PriceAll(len(x.active)) > 0
			if !more {
				return -1, step
			}
			continue
		}
		x.refineLine(leaving)
		step = x.reliableStep(leaving)
		// A pivot on a violation that is only rounding does no harm, but it must not pass for infeasibility.
		if step.entering >= 0 || !x.isRounding(leaving, step.rate) {
			return leaving, step
		}
		x.basics[leaving] = unbounded
	}
}

// steepest returns the violated line that should leave, or −1.
func (x *Solver) steepest() int {
	leaving := -1
	steepest := 0.0
	for i, value := range x.values {
		b := &x.basics[i]
		if !(value > b.upper || value < b.lower) {
			continue
		}
		violation := max(value-b.upper, b.lower-value)
		if steepness := violation / b.edge * violation; steepness > steepest || leaving < 0 {
			leaving = i
			steepest = steepness
		}
	}
	return leaving
}

// nearestBound returns the value within its bounds that is nearest to line i's.
func (x *Solver) nearestBound(i int) float64 {
	lower, upper := x.bounds(x.lines[i].variable)
	return min(max(x.values[i], lower), upper)
}

// pivot takes the leaving variable to its bound, by the step's flips and by a move of the entering variable.
func (x *Solver) pivot(leaving int, step dualStep) {
	bound := x.nearestBound(leaving)
	side := math.Copysign(1, bound-x.values[leaving])
	if len(step.flips) > 0 {
		moves := x.newVector()
		for _, flip := range step.flips {
			j := flip.column
			moves[j] = -x.at[j]
			x.hold(j, -x.side[j])
			moves[j] += x.at[j]
		}
		x.follow(x.values, moves)
	}

	j := step.entering
	// A dual that rounding has given the wrong sign is shifted to 0, lest the step go backwards.
	duals := x.lines[0].entries
	if x.side[j]*duals[j] > 0 {
		duals[j] = 0
	}
	length := (bound - x.values[leaving]) / x.lines[leaving].entries[j]
	column := x.exchange(leaving, j)
	kernel.Axpy(x.values, length, column)
	x.values[leaving] = x.at[j] + length
	x.hold(j, side)
	x.noteColumn(j)
	x.basics[leaving] = x.describe(x.lines[leaving])
	x.Pivots++
}

// noteColumn brings the list of active rows up to date with a column's new variable.
func (x *Solver) noteColumn(j int) {
	if i := slices.Index(x.activeColumns, j); i >= 0 {
		x.active = kernel.SwapOut(x.active, i)
		x.activeColumns = kernel.SwapOut(x.activeColumns, i)
	}
	if v := x.columns[j]; v.isRow() {
		x.active = append(x.active, v.row())
		x.activeColumns = append(x.activeColumns, j)
	}
}

// isRounding reports whether the active rows' own rounding explains a violation of line i of the given size.
func (x *Solver) isRounding(i int, violation float64) bool {
	sign := math.Copysign(1, x.values[i]-x.nearestBound(i))
	noise := 0.0
	for a, factor := range x.onActive(x.lines[i].entries) {
		violation -= sign * factor * x.set.Violation(x.active[a])
		noise += math.Abs(factor) * x.set.Noise(x.active[a])
	}
	return !(violation > sifting.NoiseUlps*noise)
}

// offerRay offers weights that are far along a step that nothing ends.
func (x *Solver) offerRay(leaving int, step dualStep) {
	length := lp.RayLength(x.set.S, x.set.Scale, step.rate)
	sign := math.Copysign(1, x.values[leaving]-x.nearestBound(leaving))
	rows := slices.Clone(x.active)
	weights := x.weights()
	for a, factor := range x.onActive(x.lines[leaving].entries) {
		if !x.p.Rows[rows[a]].Productive { // On a productive row, the factor is only rounding.
			weights[a] -= sign * length * factor
		}
	}
	if v := x.lines[leaving].variable; v.isRow() {
		rows = append(rows, v.row())
		weights = append(weights, length)
	}
	value := x.best.OfferWeights(x.p, rows, weights)
	x.best.Infeasible = value < 0 && value == x.best.Value
}
