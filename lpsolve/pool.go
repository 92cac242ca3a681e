package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

const (
	// noiseUlps is the violation, in units of a row's rounding, that is not chased.
	noiseUlps = 2
	// leastReach is the share of the domain that y counts as covering, even at the
	// origin itself, where otherwise no violation would be small enough to leave.
	leastReach = 1e-9
)

// A pool is the working set. Few rows ever matter, so an iteration looks at
// these alone, and all rows are priced only now and then (price.go).
type pool struct {
	rows []Row
	// size measures a normal and measure measures y, so that their product bounds ⟨a, y⟩.
	size    func(normal []float64) float64
	measure func() float64
	sizes   []float64

	members []member
	normals [][]float64 // The members', for the kernels.
	// place is each row's index among the members, or −1.
	place    []int32
	products []float64
	// Room for priceAll.
	seats      shortlist
	contenders []int
	gathered   [][]float64

	// The current point, and what counts as a violation there.
	y []float64
	s float64
	// reach·size bounds the terms of ⟨a, y⟩, and scale is the weighted sum of the active rows' sizes.
	reach, scale float64
	// margin is the violation of a productive row that is too small to matter.
	margin float64
	// pivots counts the changes of the active rows.
	pivots int

	// lowest is the least offset of a productive row: the highest s at the origin.
	lowest float64
	watch
}

type member struct {
	row       int
	violation float64
	active    bool
	// excusedAt is the value of pivots at which the violation was found to be rounding.
	excusedAt int
}

func (w *pool) load(rows []Row) {
	w.place, w.sizes = slices.Grow(w.place, len(rows)-len(w.place)), slices.Grow(w.sizes, len(rows)-len(w.sizes))
	for _, row := range rows[len(w.place):] {
		w.place, w.sizes = append(w.place, -1), append(w.sizes, w.size(row.Normal))
	}
	w.rows, w.lowest, w.watch = rows, math.Inf(1), watch{}
	w.pivots++
	for t := range rows {
		if row := &rows[t]; row.Offset < w.lowest && row.Productive && row.usable() {
			w.lowest = row.Offset
		}
	}
	for i, m := range w.members {
		w.normals[i] = rows[m.row].Normal
	}
	w.drop(func(m *member) bool { return !rows[m.row].usable() })
}

// heft is a row's size, with its coefficient of s counted at the size of the active rows.
func (w *pool) heft(t int) float64 { return w.sizes[t] + w.rows[t].slope()*(w.scale+tiny) }

// member returns row t's entry, adding it if need be.
func (w *pool) member(t int) *member {
	if w.place[t] < 0 {
		w.place[t] = int32(len(w.members))
		w.members, w.normals = append(w.members, member{row: t}), append(w.normals, w.rows[t].Normal)
	}
	return &w.members[w.place[t]]
}

// drop removes the members that are not active and pass the test.
func (w *pool) drop(test func(*member) bool) {
	for i := len(w.members) - 1; i >= 0; i-- {
		if m := &w.members[i]; !m.active && test(m) {
			w.place[w.members[len(w.members)-1].row] = int32(i)
			w.place[m.row] = -1
			w.members, w.normals = swapOut(w.members, i), swapOut(w.normals, i)
		}
	}
}

func (w *pool) violation(row *Row, product float64) float64 {
	return product + row.slope()*w.s - row.Offset
}

// reprice recomputes the members' violations.
func (w *pool) reprice() {
	w.products = resize(w.products, len(w.members))
	kernel.Dots(w.products, w.normals, w.y)
	for i := range w.members {
		m := &w.members[i]
		m.violation = w.violation(&w.rows[m.row], w.products[i])
	}
}

// noise returns the rounding level of row t's violation.
func (w *pool) noise(t int) float64 {
	row := &w.rows[t]
	return roundoff * (math.Abs(row.Offset) + w.sizes[t]*w.reach + row.slope()*math.Abs(w.s))
}

func (w *pool) matters(t int, violation float64) bool {
	return violation > float64(int(noiseUlps)<<w.spells)*w.noise(t)+w.rows[t].slope()*w.margin
}

// worst returns the most violated member; its score is 0 if there is none.
func (w *pool) worst() (worst candidate) {
	for i := range w.members {
		m := &w.members[i]
		if m.violation <= 0 || m.active || m.excusedAt == w.pivots {
			continue
		}
		if heft := w.heft(m.row); (m.violation > worst.score*heft || w.shuffle != nil) && w.matters(m.row, m.violation) {
			if score := w.shuffled(m.violation/heft + tiny); score > worst.score {
				worst = candidate{m.row, m.violation, score}
			}
		}
	}
	return worst
}

// level returns the highest s at y, once no violation that matters is left, or
// −Inf if y breaks a separator. Only an active or excused row can then be violated
// beyond the margin, and by more than rounding only if the search went wrong.
func (w *pool) level() float64 {
	const driftUlps = 1e4
	excess := w.margin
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

// A watch notices a search whose value has stopped falling. Choices are then
// made at random, which ends the cycles of a degenerate vertex, and ever larger
// violations count as rounding, which ends the cycles that rounding makes.
type watch struct {
	least   float64
	idle    int
	shuffle *rand.Rand
	// spells counts the long stretches without progress.
	spells int
}

func (a *watch) observe(value float64, support int) {
	const mostSpells = 10
	if a.idle++; a.idle == 1 || value < a.least-roundoff*math.Abs(a.least) {
		a.least, a.idle, a.shuffle = value, 1, nil
	} else if a.idle%(50+2*support) == 0 {
		a.shuffle, a.spells = rand.New(rand.NewPCG(uint64(a.idle), 0)), min(a.spells+1, mostSpells)
	}
}

func (a *watch) shuffled(score float64) float64 {
	if a.shuffle != nil {
		return 1 + a.shuffle.Float64()
	}
	return score
}
