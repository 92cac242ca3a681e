package simplex

// A crash basis: one that is guessed, and built by a single elimination.
//
// When a point has been probed from every side, the best weights need n + 1 rows, and the simplex
// method takes several n pivots to collect them. The guess is that they are the rows that are tightest at
// the origin. If it is right, nothing is left to do; otherwise some weights are negative (phase1.go).

import (
	"cmp"
	"context"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// minCrashDim is the dimension below which the pivots that a crash basis would save are cheap.
const minCrashDim = 256

// CrashFrom returns the number of active rows beyond which a search is likely to need n + 1.
func CrashFrom(p *lp.Problem) int { return p.Dim() / 8 }

// MayCrash reports whether a problem has the rows for a crash basis, and twice as many as at the last attempt.
func (x *Solver) MayCrash(p *lp.Problem) bool {
	return p.Dim() >= minCrashDim && len(p.Rows) > max(p.Dim(), 2*x.crashedWith)
}

// SolveInterior looks for a solution that is off the box's sides, from a crash basis.
// It gives up when a thirty-second of the coordinates are at a side.
func (x *Solver) SolveInterior(ctx context.Context, p *lp.Problem) (solution lp.Solution, ok bool) {
	x.load(p)
	x.refresh()
	if x.crash(ctx, p.Dim()/32) != optimal {
		return solution, false
	}
	return x.finish(optimal), true
}

// crash solves the problem from a crash basis. If the rows do not make one, or more than maxAtSides
// coordinates then reach a side, it goes back to the basis that it had and returns outOfRange.
func (x *Solver) crash(ctx context.Context, maxAtSides int) outcome {
	x.crashedWith = len(x.p.Rows)
	active := slices.Clone(x.active)
	basic := x.basicCoordinates()
	point := slices.Clone(x.set.Y)
	s := x.set.S
	scale := x.set.Scale

	typicalSlack, full := x.fillBasis(ctx)
	if full && x.phaseOne(ctx, typicalSlack, len(x.active)-maxAtSides) {
		return optimal
	}
	x.set.Y = point
	x.set.S = s
	x.set.Scale = scale
	if !x.invert(active, basic) {
		x.restart()
	}
	return outOfRange
}

// fillBasis makes every coordinate that has a width basic, by making the tightest rows active.
// It returns the median slack of those, and whether enough were independent.
func (x *Solver) fillBasis(ctx context.Context) (typicalSlack float64, full bool) {
	x.dropLines(everyLine)
	units := make([]float64, len(x.columns))
	missing := 0
	for j, v := range x.columns {
		if v.isCoordinate() && x.span[j] > 0 {
			units[j] = x.width[v]
			missing++
		}
	}
	order, slacks := x.tightestRows()
	if missing == 0 || len(order) < missing {
		return 0, false
	}
	typicalSlack = max(slacks[order[missing/2]], kernel.Epsilon*x.set.Scale)

	// A row that nearly depends on those before it, such as the second of two opposite probes, waits for
	// a second pass. The least pivot of each pass is a share of its row's mean entry.
	for _, share := range []float64{0.1, largePivot} {
		floor := func(t int) float64 { return share * x.set.Sizes[t] / float64(len(x.width)) }
		var waiting []int
		for len(order) > 0 && missing > 0 && ctx.Err() == nil {
			block := order[:min(len(order), kernel.BlockSize)]
			order = order[len(block):]
			refused := x.pivotIn(x.p.Rows, block, units, floor)
			waiting = append(waiting, refused...)
			missing -= len(block) - len(refused)
			if len(refused) == len(block) {
				break
			}
		}
		order = append(waiting, order...)
	}
	x.listActive()
	return typicalSlack, missing == 0
}

// tightestRows returns the usable rows that are not active, in order of their
// slacks at the origin in units of the value.
func (x *Solver) tightestRows() (order []int, slacks []float64) {
	slacks = make([]float64, len(x.p.Rows))
	for t := range x.p.Rows {
		if x.p.Rows[t].Usable() && !slices.Contains(x.active, t) {
			order = append(order, t)
			slacks[t] = x.set.Slack(t) / x.perValue(t)
		}
	}
	slices.SortStableFunc(order, func(s, t int) int { return cmp.Compare(slacks[s], slacks[t]) })
	return order, slacks
}
