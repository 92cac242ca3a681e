package lpsolve

// The working set of rows, which the simplex and the active-set method share. Few rows ever
// matter, so an iteration looks at the pool alone, and all rows are priced only now and then
// (price.go). This is sifting (Bixby and others, "Very large-scale linear programming", 1992).
//
// No tolerance here is absolute. Each is a share of one of these:
//
//	size    of a row: the norm of its normal, which on a box weighs each entry by its width
//	reach   of y: its length in the matching norm, so that size·reach bounds the terms of ⟨a, y⟩
//	scale   Σ weight·size over the active rows: the terms that cancel in the value
//	heft    of a row: its size, plus the scale if it has s in it
//	noise   of a row: the rounding of its violation

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

const (
	// noiseUlps is the violation, in units of a row's noise, that is not chased.
	noiseUlps = 2
	// leastReach is the share of the domain that y counts as covering, even at the
	// origin itself, where otherwise no violation would be small enough to leave.
	leastReach = 1e-9
)

// A metric is how a method measures things in its kind of domain.
type metric interface {
	size(normal []float64) float64
	// extent returns the reach of the present y.
	extent() float64
	// alone returns about how far above its offset the value of a single row of the given size is.
	alone(size float64) float64
}

// A position is the present point, and what counts as a violation there.
type position struct {
	y            []float64
	s            float64
	reach, scale float64
	// margin is the violation of a productive row that is too small to matter.
	margin float64
}

type pool struct {
	metric metric
	rows   []Row
	sizes  []float64
	// lowest is the least offset of a productive row: the highest s at the origin.
	lowest float64

	members []member
	// memberNormals lists their normals, for the kernels.
	memberNormals [][]float64
	// place is each row's index among the members, or −1.
	place []int32
	// pivots counts the changes of the active rows.
	pivots int

	position
	watch
	pricingRoom
}

type member struct {
	row       int
	violation float64
	// size and sFactor are copies of the row's, so that a scan of the members reads nothing else.
	size, sFactor float64
	active        bool
	// excusedAt is the value of pivots at which the violation was found to be rounding.
	excusedAt int
}

// load takes a problem's rows, of which the first are those that the pool had before.
func (w *pool) load(rows []Row) {
	w.place, w.sizes = slices.Grow(w.place, len(rows)-len(w.place)), slices.Grow(w.sizes, len(rows)-len(w.sizes))
	for _, row := range rows[len(w.place):] {
		w.place, w.sizes = append(w.place, -1), append(w.sizes, w.metric.size(row.Normal))
	}
	w.rows, w.lowest, w.watch = rows, math.Inf(1), watch{}
	w.pivots++ // Ends every excuse.
	for t := range rows {
		if row := &rows[t]; row.Offset < w.lowest && row.Productive && row.usable() {
			w.lowest = row.Offset
		}
	}
	for i, m := range w.members {
		w.memberNormals[i] = rows[m.row].Normal
	}
	w.drop(func(m *member) bool { return !rows[m.row].usable() })
}

func (w *pool) allUsable(rows []int) bool {
	return !slices.ContainsFunc(rows, func(t int) bool { return !w.rows[t].usable() })
}

func (w *pool) heft(t int) float64 { return w.sizes[t] + w.rows[t].sFactor()*(w.scale+tiny) }

func (w *pool) noise(t int) float64 {
	row := &w.rows[t]
	return roundoff * (math.Abs(row.Offset) + w.sizes[t]*w.reach + row.sFactor()*math.Abs(w.s))
}

// member returns row t's entry, adding it if need be.
func (w *pool) member(t int) *member {
	if w.place[t] < 0 {
		w.place[t] = int32(len(w.members))
		w.members = append(w.members, member{row: t, size: w.sizes[t], sFactor: w.rows[t].sFactor()})
		w.memberNormals = append(w.memberNormals, w.rows[t].Normal)
	}
	return &w.members[w.place[t]]
}

// drop removes the members that are not active and pass the test.
func (w *pool) drop(test func(*member) bool) {
	for i := len(w.members) - 1; i >= 0; i-- {
		if m := &w.members[i]; !m.active && test(m) {
			w.place[w.members[len(w.members)-1].row] = int32(i)
			w.place[m.row] = -1
			w.members, w.memberNormals = swapOut(w.members, i), swapOut(w.memberNormals, i)
		}
	}
}

// violation returns by how much a row is broken, given the product of its normal and y.
func (w *pool) violation(row *Row, product float64) float64 {
	return product + row.sFactor()*w.s - row.Offset
}

// normalsOf returns the normals of some rows, in a list that the next call reuses.
func (w *pool) normalsOf(rows []int) [][]float64 {
	w.normals = resize(w.normals, len(rows))
	for i, t := range rows {
		w.normals[i] = w.rows[t].Normal
	}
	return w.normals
}

// violations computes those of some rows afresh, in a list that the next call reuses.
func (w *pool) violations(rows []int) []float64 {
	w.products = resize(w.products, len(rows))
	kernel.Dots(w.products, w.normalsOf(rows), w.y)
	for i, t := range rows {
		w.products[i] = w.violation(&w.rows[t], w.products[i])
	}
	return w.products
}

// reprice recomputes the members' violations.
func (w *pool) reprice() {
	w.products = resize(w.products, len(w.members))
	kernel.Dots(w.products, w.memberNormals, w.y)
	for i, product := range w.products {
		m := &w.members[i]
		m.violation = product + m.sFactor*w.s - w.rows[m.row].Offset
	}
}

// matters reports whether a violation of row t is worth a pivot.
func (w *pool) matters(t int, violation float64) bool {
	return violation > float64(int(noiseUlps)<<w.spells)*w.noise(t)+w.rows[t].sFactor()*w.margin
}

// mayEnter reports whether a member is violated at all, and is neither active nor excused.
func (w *pool) mayEnter(m *member) bool {
	return m.violation > 0 && !m.active && m.excusedAt != w.pivots
}

// worst returns the member that is most violated for its heft. The score is 0 if none matters.
func (w *pool) worst() (worst candidate) {
	for i := range w.members {
		m := &w.members[i]
		heft := m.size + m.sFactor*(w.scale+tiny)
		contends := m.violation > worst.score*heft || w.shuffle != nil // Seldom true, so tested first.
		if !contends || !w.mayEnter(m) || !w.matters(m.row, m.violation) {
			continue
		}
		if score := w.shuffled(m.violation/heft + tiny); score > worst.score {
			worst = candidate{m.row, m.violation, score}
		}
	}
	return worst
}

// level returns the highest s at y, once no violation that matters is left, or −Inf if y breaks
// a separator. Only an active or excused row can then be violated beyond the margin, and by more
// than rounding only if the search went wrong.
//
// It takes the whole margin off s, unless asked to be exact, which costs a look at every row.
func (w *pool) level(exact bool) float64 {
	const driftUlps = 1e4
	excess := w.margin
	if exact {
		excess = w.largestExcess()
	}
	for _, m := range w.members {
		if m.violation > driftUlps*w.noise(m.row) {
			if !w.rows[m.row].Productive {
				return math.Inf(-1)
			}
			excess = max(excess, m.violation)
		}
	}
	return w.s - excess
}

// largestExcess returns the most by which y and s break a productive row, beyond its noise.
func (w *pool) largestExcess() (excess float64) {
	for t := range w.rows {
		if row := &w.rows[t]; row.Productive && row.usable() {
			excess = max(excess, w.violation(row, kernel.Dot(row.Normal, w.y))-noiseUlps*w.noise(t))
		}
	}
	return excess
}
