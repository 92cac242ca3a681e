package sifting

// Pricing: the choice of the rows that join the set.
//
// It prefers the rows that a walk from the origin to y meets first, which are those with the
// largest ratio of violation to slack at the origin. The most violated ones would be those that
// the solver recorded far from the optimum, and the search would then retrace the whole run.
//
// The best rows are found roughly, without sorting: row t competes for place t mod L in a list of length L.

import (
	"math"

	"certverify/internal/dense/kernel"
)

// These sizes were found by measurement; halving or doubling one changes little.
const (
	// The list has two places for each active row, and sparePlaces more.
	sparePlaces = 32
	// seededRows is the most active rows that the first list provides for.
	seededRows = 100
	// minPivots is the shortest run of pivots between two pricings that are not forced.
	minPivots = 24
	// A pricing ends early once enoughRounds rows have competed for each place, and a quarter are filled.
	enoughRounds = 64
)

func newList(active int) []candidate { return make([]candidate, 2*active+sparePlaces) }

// Slack returns how far row t is from binding at the origin, at the highest s there. It is never 0.
func (w *Set) Slack(t int) float64 {
	row := &w.Rows[t]
	floor := kernel.Epsilon*kernel.Epsilon*w.Sizes[t]*w.Reach + kernel.Tiny
	return math.Abs(row.Offset-row.SFactor()*w.lowest) + floor
}

// Seed empties the set and fills it with productive rows that are tight at the origin. It returns the one with
// the least value by itself, given about how far above its offset the value of a row of some size is.
func (w *Set) Seed(excess func(size float64) float64) (best int) {
	for _, m := range w.members {
		w.position[m.row] = -1
	}
	w.members = w.members[:0]
	list := newList(min(len(w.Y), seededRows))
	for t := range w.Rows {
		row := &w.Rows[t]
		if !row.Productive || !row.Usable() {
			continue
		}
		place := &list[t%len(list)]
		if score := 1/(row.Offset-w.lowest) + kernel.Tiny; score > place.score {
			*place = candidate{row: t, score: score}
		}
	}
	best = -1
	least := math.Inf(1)
	for _, c := range list {
		if c.score == 0 {
			continue
		}
		w.member(c.row)
		if value := w.Rows[c.row].Offset + excess(w.Sizes[c.row]); best < 0 || value < least {
			best = c.row
			least = value
		}
	}
	return best
}

// PricingDue reports whether the pivots since all rows were priced have cost about as
// much as pricing them. To solve a stale set to the end would waste far more.
func (w *Set) PricingDue() bool {
	return w.pivots >= minPivots && w.pivots*len(w.members) >= len(w.Rows)
}

// PriceAll brings violated rows into the set, and returns how many.
func (w *Set) PriceAll(active int) (joined int) {
	w.pivots = 0
	list := newList(active)
	if len(w.members) > active+2*len(list) {
		w.drop(func(int) bool { return true }) // Those that still matter come straight back.
	}
	// Late rows go first: they are the likely winners, and once they have places most others need not be read.
	last := (len(w.Rows) - 1) / len(list)
	contenders := make([]int, 0, len(list))
	for round := last; round >= 0; round-- {
		if last-round >= enoughRounds && 4*joined >= len(list) {
			break
		}
		first := round * len(list)
		contenders = contenders[:0]
		for t := first; t < min(first+len(list), len(w.Rows)); t++ {
			if w.mayBeat(t, list[t-first].score) {
				contenders = append(contenders, t)
			}
		}
		joined += w.compete(list, first, contenders)
	}
	for _, c := range list {
		if c.score > 0 {
			w.member(c.row).violation = c.violation
		}
	}
	return joined
}

// mayBeat reports, without reading its normal, whether row t is outside the set and may have more than the given score.
func (w *Set) mayBeat(t int, score float64) bool {
	row := &w.Rows[t]
	most := w.Sizes[t]*w.Reach + row.SFactor()*w.S - row.Offset
	return w.position[t] < 0 && most > score*w.Slack(t) && row.Usable()
}

// compete lets each contender t try for place t − first, and returns how many empty places were filled.
func (w *Set) compete(list []candidate, first int, contenders []int) (filled int) {
	for i, violation := range w.Violations(contenders) {
		t := contenders[i]
		place := &list[t-first]
		slack := w.Slack(t)
		if violation > place.score*slack && violation > w.Tolerance(t) {
			if place.score == 0 {
				filled++
			}
			*place = candidate{row: t, violation: violation, score: violation/slack + kernel.Tiny}
		}
	}
	return filled
}
