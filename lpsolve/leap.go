package lpsolve

// When a point has been probed from every side, the best weights need n + 1 rows, and the
// simplex method takes several n pivots to collect them. A leap guesses that they are the
// rows that are tightest at the origin, and makes them a basis by one Gauss–Jordan elimination.
//
// If the guess is right, nothing is left to do. Otherwise some weights are negative, and the dual
// method cannot start from those. So every row gets an artificial lower bound, at some depth below
// its offset, where a negative weight is the right sign (Koberstein, "The dual simplex method,
// techniques for a fast and stable implementation", 2005). Rows then jump between their bounds in
// long steps, as coordinates do. The depth grows for as long as the solution has a row down there.
//
// The first depth is just short of twice a row's slack at the origin, which is where the opposite
// probe lies. A jump then stands in for a change of probe, and costs no pivot.

import (
	"context"
	"math"
	"slices"
)

const (
	// firstDepth is in units of a row's slack, and deepening is the factor by which it grows.
	firstDepth, deepening = 1.9, 8
	// lastDepth is past any slack that the domain allows, unless the slack at the origin is rounding.
	lastDepth = 1 / roundoff
)

// depths give the artificial lower bounds. The zero value stands for none.
type depths struct {
	// A row's depth is factor times its slack, or times the typical slack if that is more.
	factor, typical float64
}

// leapFrom returns the number of active rows beyond which a search is likely to need them all.
func leapFrom(n int) int { return n / 8 }

// mayLeap reports whether a problem has the rows for a leap, and far more than at the last attempt.
func mayLeap(p *Problem, leaptWith int) bool {
	const leastDim = 256 // Below this the pivots that a leap would save are cheap.
	return p.dim() >= leastDim && len(p.Rows) > max(p.dim(), 2*leaptWith)
}

// leap fills the basis and sprints from there. It reports false, and leaves the basis
// as it was, if the rows do not fill it or if more than mostHeld coordinates then reach a side.
func (x *simplex) leap(ctx context.Context, mostHeld int) (landed bool) {
	x.leaptWith = len(x.rows)
	r := newSprint(x)
	order := r.tightestRows()
	open, missing := r.openColumns()
	if len(order) < missing || missing == 0 {
		return false
	}
	filled := r.fill(ctx, order, open)
	if !filled {
		return false
	}
	r.depths = depths{firstDepth, max(x.slackValue(order[missing/2]), roundoff*x.scale)}
	for j, dual := range r.lines[0].entries {
		r.hold(j, -math.Copysign(1, dual))
	}
	stayedFull := r.run(ctx, r.activeCount()-mostHeld, len(r.columns))
	if !stayedFull {
		r.abandon()
		return false
	}
	return r.handOver()
}

// perValue returns the change in row t's left side that counts as much as a change of 1 in the value.
func (x *simplex) perValue(t int) float64 {
	if x.rows[t].Productive {
		return 1
	}
	return x.sizes[t] / x.scale
}

// slackValue returns row t's slack at the origin in units of the value, so that all rows can be compared.
func (x *simplex) slackValue(t int) float64 { return x.slack(t) / x.perValue(t) }

// tightestRows returns the usable rows that are not active, by their slack at the origin.
func (r *sprint) tightestRows() []int {
	var all []candidate
	for t := range r.x.rows {
		if _, active := r.usedAt[t]; !active && r.x.rows[t].usable() {
			all = append(all, candidate{row: t, score: -r.x.slackValue(t)})
		}
	}
	return highest(all, len(all))
}

// openColumns returns the width of each column's coordinate, or 0 for a row, and how many are not 0.
func (r *sprint) openColumns() (open []float64, count int) {
	open = make([]float64, len(r.columns))
	for j, v := range r.columns {
		if !v.isRow() && r.unit[j] > 0 {
			open[j] = r.unit[j]
			count++
		}
	}
	return open, count
}

// fill gives the open columns to rows, in order, and reports whether all were taken.
// A row that nearly depends on those before it, such as the second of two opposite probes,
// waits for a second pass. A pass ends at a block of which no row is taken.
func (r *sprint) fill(ctx context.Context, order []int, open []float64) bool {
	x := r.x
	full := func() bool { return slices.Max(open) == 0 }
	for _, share := range []float64{0.1, 1e-7} { // The least pivot, as a share of its row's mean entry.
		floor := func(t int) float64 { return share * x.sizes[t] / float64(len(x.y)) }
		var waiting []int
		for len(order) > 0 && !full() && ctx.Err() == nil {
			block := order[:min(len(order), blockSize)]
			refused := r.eliminate(x.rows, block, open, floor)
			order, waiting = order[len(block):], append(waiting, refused...)
			if len(refused) == len(block) {
				break
			}
		}
		order = append(waiting, order...)
	}
	return full()
}

func (r *sprint) depthOf(t int) float64 {
	if r.factor == 0 {
		return math.Inf(1)
	}
	return r.factor * max(r.x.slack(t), r.typical*r.x.perValue(t))
}

// anyRowLowered reports whether a row is at its artificial bound, so that the weights are not yet valid.
func (r *sprint) anyRowLowered() bool {
	for j, v := range r.columns {
		if v.isRow() && r.side[j] > 0 {
			return true
		}
	}
	return false
}

func (r *sprint) needsDepth() bool { return r.factor < lastDepth && r.anyRowLowered() }

func (r *sprint) deepen() {
	r.factor *= deepening
	for j, side := range r.side {
		r.hold(j, side)
	}
}
