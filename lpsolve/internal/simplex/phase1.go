package simplex

// The dual phase 1, by artificial bounds.
//
// The dual method cannot start from a basis in which some weights are negative. So every active row gets an
// artificial lower bound, at some depth below its offset, where a negative weight is the right sign. Rows
// then flip between their bounds as coordinates do. A solution with no row at its artificial bound is the
// problem's own; until there is one, the depth grows.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
)

const (
	// A depth is in units of a row's slack at the origin. The first is just short of 2, where the
	// opposite probe lies, if there is one: a flip then stands in for a change of probe, and costs no pivot.
	firstDepth = 1.9
	deepening  = 8
	// lastDepth is past any slack that the domain allows, unless the slack at the origin is rounding.
	lastDepth = 1 / kernel.Epsilon
)

// artificial gives the artificial bounds. The zero value stands for none.
type artificial struct {
	depth float64
	// minSlack is the least that any row counts as having, in units of the value.
	minSlack float64
}

// phaseOne solves the problem from a basis whose weights have any signs. It reports false if it
// cannot, or if fewer than minActive rows are active on the way.
func (x *Solver) phaseOne(ctx context.Context, minSlack float64, minActive int) (solved bool) {
	isLowered := func(j int) bool { return x.side[j] > 0 }
	x.minSlack = minSlack
	for x.depth = firstDepth; x.depth < lastDepth && !solved; x.depth *= deepening {
		// The rows opposite those that are now lowered are the ones to take their places, so all rows are priced.
		x.refresh()
		x.set.PriceAll(len(x.active))
		x.set.NewObjective()
		if x.iterate(ctx, minActive, math.MaxInt) != optimal {
			break
		}
		solved = !slices.ContainsFunc(x.activeColumns, isLowered)
	}
	x.artificial = artificial{}
	x.listActive()
	x.set.NewObjective()
	x.best.Infeasible = false // The artificial bounds may be to blame.
	return solved
}

// depthOf returns how far below its offset row t's artificial bound is.
func (x *Solver) depthOf(t int) float64 {
	if x.depth == 0 {
		return math.Inf(1)
	}
	return x.depth * max(x.set.Slack(t), x.minSlack*x.perValue(t))
}

// perValue returns the change in row t's activity that counts as much as a change of 1 in the value.
func (x *Solver) perValue(t int) float64 {
	if x.p.Rows[t].Productive {
		return 1
	}
	return x.set.Sizes[t] / x.set.Scale
}
