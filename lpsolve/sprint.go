package lpsolve

// A sprint is the dual simplex method of simplex.go again, for large bases. It works on a
// tableau (tableau.go), so that most of its arithmetic is in matrix products, and it repairs
// no rounding. It only proposes a basis: the careful method checks it, and goes on from there.
//
// Each round gives lines to the rows that y violates most (sprintrows.go), and makes a block of
// pivots (sprintpivot.go). A sprint may begin with a leap (leap.go), which fills the basis at once.

import (
	"context"
	"math"

	"certverify/lpsolve/internal/kernel"
)

const (
	// firstPatience is the number of careful pivots that cost about as much as to set up a sprint.
	firstPatience = 16
	// sprintUlps is the violation, in roundings of a variable's unit, that a sprint leaves to the careful method.
	sprintUlps = 1e3
)

type sprint struct {
	// x lends its problem, its pool and its position. Its basis changes only in handOver.
	x *simplex
	tableau
	holdings
	// values and gauges describe the lines.
	values []float64
	gauges []gauge
	// usedAt holds each row that has a line or a column, with the last pivot at which it was violated or active.
	usedAt map[int]int
	supply
	depths
	ratioRoom
}

// holdings say where each column's variable is held.
type holdings struct {
	// side is +1 at a lower bound and −1 at an upper, which is where an active row is. travel is the way between them.
	at, side, travel []float64
	// unit is a coordinate's width or a row's heft, and heft is the same with 0 for a coordinate.
	unit, heft []float64
}

// worthSprinting reports whether the basis is large enough for matrix products to pay. With few
// rows a tableau would only double the memory, and a search that has been stuck needs all its care.
func (x *simplex) worthSprinting() bool {
	const leastActive, leastEntries, leastRows = 32, 1 << 13, 128
	large := len(x.active) >= leastActive && len(x.active)*len(x.y) >= leastEntries && len(x.rows) >= leastRows
	return large && x.p.coarseness == 0 && x.jitter == nil
}

// hurry sprints from the present basis, and tries a leap if that basis grows large.
func (x *simplex) hurry(ctx context.Context) {
	n := len(x.y)
	x.refresh()
	if len(x.active) <= leapFrom(n) && mayLeap(x.p, x.leaptWith) {
		x.sprint(ctx, leapFrom(n))
		if len(x.active) <= leapFrom(n) {
			return
		}
		landed := x.leap(ctx, n/8)
		if landed {
			return
		}
	}
	x.sprint(ctx, n+1)
}

// sprint improves the basis until more than the given number of rows are active, at the latest.
func (x *simplex) sprint(ctx context.Context, mostActive int) {
	r := newSprint(x)
	r.run(ctx, 0, mostActive)
	r.handOver()
}

func newSprint(x *simplex) *sprint {
	r := &sprint{x: x, tableau: newTableau(&x.basis, x.rows), usedAt: map[int]int{}}
	v := kernel.Matrix(5, len(r.columns))
	r.holdings = holdings{at: v[0], side: v[1], travel: v[2], unit: v[3], heft: v[4]}
	for j, v := range r.columns {
		if v.isRow() {
			r.hold(j, -1)
		} else {
			r.hold(j, x.side[v])
		}
	}
	return r
}

// bounds returns the range of a coordinate, or of a row's left side.
func (r *sprint) bounds(v variable) (lower, upper float64) {
	if v.isRow() {
		return math.Inf(-1), r.x.rows[v.row()].Offset
	}
	return r.x.p.Lower[v], r.x.p.Upper[v]
}

func (r *sprint) unitOf(v variable) float64 {
	if v.isRow() {
		return r.x.heft(v.row())
	}
	return r.x.width[v]
}

// hold puts the variable of column j at the given side.
func (r *sprint) hold(j int, side float64) {
	v := r.columns[j]
	lower, upper := r.bounds(v)
	r.side[j], r.unit[j], r.heft[j] = side, r.unitOf(v), 0
	if v.isRow() {
		lower, r.heft[j] = upper-r.depthOf(v.row()), r.unit[j]
		r.usedAt[v.row()] = r.x.pivots
	}
	r.at[j], r.travel[j] = upper, upper-lower
	if side > 0 {
		r.at[j] = lower
	}
}

// run pivots until nothing is violated or the value stops falling. It stops
// early, and reports false, once the number of active rows leaves the given range.
func (r *sprint) run(ctx context.Context, leastActive, mostActive int) (inRange bool) {
	x := r.x
	least, leastAt := math.Inf(1), x.pivots
	r.supply = supply{dry: true}
	for end := x.pivots + x.p.maxIterations(); x.pivots < end && ctx.Err() == nil; {
		r.locate()
		active := r.activeCount()
		if active < leastActive || active > mostActive {
			return false
		}
		if x.s < least-roundoff*math.Abs(x.s) {
			least, leastAt = x.s, x.pivots
		}
		if x.pivots-leastAt > 2*(active+blockSize) {
			return true
		}
		pricedAll := r.renewLines(active)
		pivots := r.pivotBlock()
		r.dry = r.dry || pivots < blockSize
		if pivots == 0 && pricedAll {
			if !r.needsDepth() {
				return true
			}
			r.deepen()
			least = math.Inf(1)
		}
	}
	return true
}

func (r *sprint) activeCount() (count int) {
	for _, v := range r.columns {
		if v.isRow() {
			count++
		}
	}
	return count
}

// locate computes the lines' values afresh, and from them y and s.
func (r *sprint) locate() {
	x := r.x
	x.s = kernel.Dot(r.lines[0].entries, r.at)
	x.margin = x.p.tolerance()*math.Abs(x.s) + sprintUlps*roundoff*x.scale
	r.values, r.gauges = r.values[:0], r.gauges[:0]
	r.measureNewLines()
	for j, v := range r.columns {
		if !v.isRow() {
			x.y[v] = r.at[j]
		}
	}
	for i, l := range r.lines {
		switch v := l.variable; {
		case v >= 0:
			x.y[v] = r.values[i]
		case v.isRow() && r.values[i] > r.gauges[i].upper:
			r.usedAt[v.row()] = x.pivots
		}
	}
}

// measureNewLines gives a value and a gauge to each line that has none.
func (r *sprint) measureNewLines() {
	for _, l := range r.lines[len(r.values):] {
		r.values, r.gauges = append(r.values, kernel.Dot(l.entries, r.at)), append(r.gauges, r.gaugeOf(l))
	}
}

// handOver gives the simplex the sprint's basis, if its weights truly have
// the value that the tableau claims, and reports whether they do.
func (r *sprint) handOver() (sound bool) {
	const agreement, driftUlps = 1e-6, 1e6
	x, found := r.x, r.basis()
	weights := make([]float64, len(found.active))
	for i, edge := range found.edges {
		weights[i] = max(edge[0], 0)
	}
	claimed, value := kernel.Dot(r.lines[0].entries, r.at), x.offer(found.active, weights)
	if !(math.Abs(value-claimed) < agreement*math.Abs(claimed)+driftUlps*roundoff*x.scale) || r.anyRowLowered() {
		r.abandon()
		return false
	}
	for _, t := range x.active {
		x.member(t).active = false
	}
	x.basis, x.weights = found, weights
	for _, t := range x.active {
		x.member(t).active = true
	}
	clear(x.side)
	for j, v := range r.columns {
		if !v.isRow() {
			x.side[v] = r.side[j]
		}
	}
	x.refresh()
	return true
}

// abandon takes the simplex back to the position of its own basis.
func (r *sprint) abandon() {
	r.x.s = 0
	clear(r.x.y) // The sprint may have left anything there.
	r.x.refresh()
}
