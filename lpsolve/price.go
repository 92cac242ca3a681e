package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// These sizes were found by measurement; halving or doubling one changes little.
const (
	spareSeats = 32
	seededDim  = 100
	// leastPivots is the shortest run of pivots between two pricings of all rows.
	leastPivots = 24
	// enoughRounds of the seats end a pricing that has filled a quarter of them.
	enoughRounds = 64
)

// A shortlist holds roughly the highest-scoring rows, at no cost for sorting:
// rows are dealt to its seats in turn, and each seat keeps its best. An empty
// seat has the score 0.
type shortlist []candidate

type candidate struct {
	row              int
	violation, score float64
}

func (w *pool) newShortlist(length int) shortlist {
	w.seats = resize(w.seats, length)
	clear(w.seats)
	return w.seats
}

// slack returns how far a row is from binding at the origin, at the highest s there.
func (w *pool) slack(row *Row) float64 { return math.Abs(row.Offset-row.slope()*w.lowest) + tiny }

// seed empties the pool and fills it with the productive rows that are tightest at the
// origin. It activates and returns the one that is roughly the best certificate by itself.
func (w *pool) seed() (first int) {
	for i := range w.members {
		w.members[i].active = false
	}
	w.drop(func(*member) bool { return true })
	list := w.newShortlist(2*min(len(w.y), seededDim) + spareSeats)
	for t := range w.rows {
		if row, seat := &w.rows[t], &list[t%len(list)]; row.Productive && row.usable() {
			if score := 1/w.slack(row) + tiny; score > seat.score {
				*seat = candidate{row: t, score: score}
			}
		}
	}
	first = -1
	for _, c := range list {
		if c.score > 0 {
			w.member(c.row)
			if first < 0 || w.rows[c.row].Offset+w.sizes[c.row] < w.rows[first].Offset+w.sizes[first] {
				first = c.row
			}
		}
	}
	w.member(first).active = true
	return first
}

// priceAll brings violated rows into the pool, and reports whether there was one.
//
// It prefers the rows that a walk from the origin to y meets first. The most
// violated ones would be those that the solver recorded far from the optimum, and
// the search would then retrace the whole run.
func (w *pool) priceAll(support int) bool {
	list, reach := w.newShortlist(2*support+spareSeats), w.measure()
	if len(w.members) > support+2*len(list) { // Those that still matter come straight back.
		w.drop(func(m *member) bool { return m.excusedAt != w.pivots })
	}
	// One round of the seats at a time, late rows first: once those are seated,
	// the size of a distant row shows, without reading it, that it cannot win.
	seated := 0
	for round, start := 0, (len(w.rows)-1)/len(list)*len(list); start >= 0; round, start = round+1, start-len(list) {
		if round >= enoughRounds && 4*seated >= len(list) {
			break
		}
		rows, contenders, normals := w.rows[start:min(start+len(list), len(w.rows))], w.contenders[:0], w.gathered[:0]
		for i := range rows {
			row, t := &rows[i], start+i
			if w.place[t] < 0 && !(w.violation(row, w.sizes[t]*reach) <= list[i].score*w.slack(row)) && row.usable() {
				contenders, normals = append(contenders, i), append(normals, row.Normal)
			}
		}
		w.contenders, w.gathered, w.products = contenders, normals, resize(w.products, len(normals))
		kernel.Dots(w.products, normals, w.y)
		for j, i := range contenders {
			violation, slack := w.violation(&rows[i], w.products[j]), w.slack(&rows[i])
			if violation > list[i].score*slack && w.matters(start+i, violation) {
				if list[i].score == 0 {
					seated++
				}
				list[i] = candidate{start + i, violation, violation/slack + tiny}
			}
		}
	}
	for _, c := range list {
		if c.score > 0 {
			w.member(c.row).violation = c.violation
		}
	}
	return seated > 0
}

// due reports whether the pivots since all rows were priced have cost about as
// much as pricing them. Solving a stale pool to the end wastes far more.
func (w *pool) due(pivots int) bool {
	return pivots >= leastPivots && pivots*len(w.members) >= len(w.rows)
}
