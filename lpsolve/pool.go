package lpsolve

import (
	"math"
	"math/rand/v2"

	"certverify/lpsolve/internal/kernel"
)

// noiseUlps is the violation, in units of a row's rounding, that is not chased.
const noiseUlps = 2

// A pool is the working set. Few rows ever matter, so an iteration looks at
// these alone, and all rows are priced only when these are satisfied.
type pool struct {
	rows []Row
	// size measures a normal, and sizes caches it for each row once it is needed (else −1).
	size  func(normal []float64) float64
	sizes []float64

	members []member
	normals [][]float64 // The members', for the kernels.
	// place is each row's index among the members, or −1.
	place    []int32
	products []float64

	// The current point, and what counts as a violation there.
	y []float64
	s float64
	// reach·size bounds the terms of ⟨a, y⟩, and scale is the weighted mean size of the active rows.
	reach, scale float64
	// margin is the violation of a productive row that is too small to matter.
	margin float64

	// After priceAll: the highest s that y allows, or −Inf if y breaks a separator.
	level float64
	// shuffle, while set, makes worst pick any violated row, which breaks cycles.
	shuffle *rand.Rand
}

type member struct {
	row       int
	violation float64
	active    bool
	// excused says that the violation was found to be rounding noise.
	excused bool
}

func (w *pool) load(rows []Row) {
	w.rows = rows
	for len(w.place) < len(rows) {
		w.place, w.sizes = append(w.place, -1), append(w.sizes, -1)
	}
}

func (w *pool) sizeOf(t int) float64 {
	if w.sizes[t] < 0 {
		w.sizes[t] = w.size(w.rows[t].Normal)
	}
	return w.sizes[t]
}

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
		if m := w.members[i]; !m.active && test(&m) {
			w.place[w.members[len(w.members)-1].row] = int32(i)
			w.place[m.row] = -1
			w.members, w.normals = swapOut(w.members, i), swapOut(w.normals, i)
		}
	}
}

func (w *pool) empty() {
	for i := range w.members {
		w.members[i].active = false
	}
	w.drop(func(*member) bool { return true })
}

// lightest returns the productive row that is the best certificate by itself, roughly.
func (w *pool) lightest() int {
	const sample = 256 // Late rows are the best ones, and any row would do.
	best, least, seen := -1, 0.0, 0
	for t := len(w.rows) - 1; t >= 0 && seen < sample; t-- {
		if row := &w.rows[t]; row.Productive && row.usable() {
			if value := row.Offset + w.sizeOf(t); best < 0 || value < least {
				best, least = t, value
			}
			seen++
		}
	}
	return best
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
		m.violation, m.excused = w.violation(&w.rows[m.row], w.products[i]), false
	}
}

// noise returns the rounding level of row t's violation.
func (w *pool) noise(t int) float64 {
	row := &w.rows[t]
	return noiseUlps * roundoff * (math.Abs(row.Offset) + w.sizeOf(t)*w.reach + row.slope()*math.Abs(w.s))
}

// score ranks a positive violation; it is 0 for one that does not matter.
func (w *pool) score(t int, violation float64) float64 {
	slope := w.rows[t].slope()
	if violation <= w.noise(t)+slope*w.margin {
		return 0
	}
	return violation / (w.sizes[t] + slope*w.scale)
}

// worst returns the most violated member and its score, or −1 and 0.
func (w *pool) worst() (row int, score float64) {
	row = -1
	for i := range w.members {
		if m := &w.members[i]; m.violation > 0 && !m.active && !m.excused {
			if s := w.shuffled(w.score(m.row, m.violation)); s > score {
				row, score = m.row, s
			}
		}
	}
	return row, score
}

func (w *pool) shuffled(score float64) float64 {
	if w.shuffle != nil && score > 0 {
		return 1 + w.shuffle.Float64()
	}
	return score
}

// priceAll brings in the worst of the violated rows outside the pool, and
// reports whether there was one. Of each run of consecutive rows it takes at most
// one: neighbours in a solver's run are alike, and a varied pool lasts longer.
func (w *pool) priceAll(support int) bool {
	const batch = 256
	var normals [batch][]float64
	var products [batch]float64
	runs := 2*support + 64
	runLength := (len(w.rows) + runs - 1) / runs
	var found []member
	best, bestScore, runEnd := member{}, 0.0, runLength
	w.level = math.Inf(1)
	for start := 0; start < len(w.rows); start += batch {
		rows := w.rows[start:min(start+batch, len(w.rows))]
		for i := range rows {
			normals[i] = rows[i].Normal
		}
		kernel.Dots(products[:], normals[:len(rows)], w.y)
		for i := range rows {
			row, t := &rows[i], start+i
			violation := w.violation(row, products[i])
			if row.Productive && w.s-violation < w.level {
				w.level = w.s - violation
			}
			if violation > 0 && w.place[t] < 0 && row.usable() {
				if score := w.score(t, violation); score > bestScore {
					best, bestScore = member{row: t, violation: violation}, score
				}
			}
			if t+1 == runEnd || t+1 == len(w.rows) {
				if bestScore > 0 {
					found = append(found, best)
				}
				bestScore, runEnd = 0, runEnd+runLength
			}
		}
	}
	if len(found) > 0 && len(w.members) > 2*runs {
		w.drop(func(m *member) bool { return m.violation < 0 })
	}
	for _, m := range found {
		*w.member(m.row) = m
	}
	return len(found) > 0
}

// A watch notices a search whose value has stopped falling, and then has the
// pool choose at random, under which a cycle cannot last.
type watch struct {
	least float64
	idle  int
}

func (a *watch) observe(w *pool, value float64, support int) {
	if a.idle++; a.idle == 1 || value < a.least-roundoff*math.Abs(a.least) {
		a.least, a.idle, w.shuffle = value, 1, nil
	} else if a.idle > 50+2*support && w.shuffle == nil {
		w.shuffle = rand.New(rand.NewPCG(math.Float64bits(value), 0))
	}
}
