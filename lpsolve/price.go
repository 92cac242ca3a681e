package lpsolve

// Pricing: the choice of the rows that join the pool.
//
// It prefers the rows that a walk from the origin to y meets first, which are those with the
// largest ratio of violation to slack at the origin. The most violated ones would be those that
// the solver recorded far from the optimum, and the search would then retrace the whole run.

import (
	"cmp"
	"math"
	"slices"
)

// These sizes were found by measurement; halving or doubling one changes little.
const (
	// A shortlist has two seats for each active row, and spareSeats more.
	spareSeats = 32
	// seededRows is the most active rows that the first shortlist provides for.
	seededRows = 100
	// leastPivots is the shortest run of pivots between two pricings of all rows.
	leastPivots = 24
	// enoughRounds of the seats end a pricing that has filled a quarter of them.
	enoughRounds = 64
)

type candidate struct {
	row              int
	violation, score float64
}

// highest returns the rows of at most count candidates, from the highest score down. It sorts its argument.
func highest(candidates []candidate, count int) []int {
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Or(cmp.Compare(b.score, a.score), a.row-b.row) })
	rows := make([]int, min(count, len(candidates)))
	for i := range rows {
		rows[i] = candidates[i].row
	}
	return rows
}

// A shortlist holds roughly the highest-scoring rows, at no cost for sorting:
// rows are dealt to its seats in turn, and each seat keeps its best. An empty
// seat has the score 0.
type shortlist []candidate

// pricingRoom holds the lists that pricing would otherwise allocate.
type pricingRoom struct {
	seats    shortlist
	chosen   []int
	normals  [][]float64
	products []float64
}

func (w *pool) newShortlist(active int) shortlist {
	w.seats = resize(w.seats, 2*active+spareSeats)
	clear(w.seats)
	return w.seats
}

// slack returns how far row t is from binding at the origin, at the highest s there. It is never 0.
func (w *pool) slack(t int) float64 {
	row := &w.rows[t]
	return math.Abs(row.Offset-row.sFactor()*w.lowest) + roundoff*roundoff*w.sizes[t]*w.reach + tiny
}

// seed empties the pool and fills it with the productive rows that are tightest at the
// origin. It activates and returns the one that is roughly the best certificate by itself.
func (w *pool) seed() (first int) {
	for i := range w.members {
		w.members[i].active = false
	}
	w.drop(func(*member) bool { return true })
	list := w.newShortlist(min(len(w.y), seededRows))
	for t := range w.rows {
		if row, seat := &w.rows[t], &list[t%len(list)]; row.Productive && row.usable() {
			if score := 1/(row.Offset-w.lowest) + tiny; score > seat.score {
				*seat = candidate{row: t, score: score}
			}
		}
	}
	first, least := -1, 0.0
	for _, c := range list {
		if c.score == 0 {
			continue
		}
		w.member(c.row)
		if value := w.rows[c.row].Offset + w.metric.alone(w.sizes[c.row]); first < 0 || value < least {
			first, least = c.row, value
		}
	}
	w.member(first).active = true
	return first
}

// priceAll brings violated rows into the pool, and returns how many.
func (w *pool) priceAll(active int) (seated int) {
	list, reach := w.newShortlist(active), w.metric.extent()
	if len(w.members) > active+2*len(list) { // Those that still matter come straight back.
		w.drop(func(m *member) bool { return m.excusedAt != w.pivots })
	}
	// Late rows first: they are the likely winners, and once they are seated most others need not be read.
	last := (len(w.rows) - 1) / len(list)
	for round := last; round >= 0; round-- {
		if last-round >= enoughRounds && 4*seated >= len(list) {
			break
		}
		seated += w.deal(list, round*len(list), reach)
	}
	for _, c := range list {
		if c.score > 0 {
			w.member(c.row).violation = c.violation
		}
	}
	return seated
}

// deal offers one row to each seat, from row number start on, and returns how many empty seats it filled.
func (w *pool) deal(list shortlist, start int, reach float64) (seated int) {
	contenders := w.chosen[:0]
	for t := start; t < min(start+len(list), len(w.rows)); t++ {
		row := &w.rows[t]
		hopeless := w.violation(row, w.sizes[t]*reach) <= list[t-start].score*w.slack(t)
		if w.place[t] < 0 && !hopeless && row.usable() {
			contenders = append(contenders, t)
		}
	}
	w.chosen = contenders
	for i, violation := range w.violations(contenders) {
		t := contenders[i]
		if seat, slack := &list[t-start], w.slack(t); violation > seat.score*slack && w.matters(t, violation) {
			if seat.score == 0 {
				seated++
			}
			*seat = candidate{t, violation, violation/slack + tiny}
		}
	}
	return seated
}

// pricingDue reports whether the pivots since all rows were priced have cost about as
// much as pricing them. Solving a stale pool to the end wastes far more.
func (w *pool) pricingDue(pivots int) bool {
	return pivots >= leastPivots && pivots*len(w.members) >= len(w.rows)
}
