package lpsolve

// The dual simplex method with bounded variables, for a linear program on a box (Maros,
// "Computational techniques of the simplex method", 2003).
//
// Its weights ξ on the active rows make the slope g = Σ ξ a zero in the free coordinates. Every
// other coordinate of y is held at the side that g's sign asks for. A pivot (pivot.go) brings in
// a row or a side that y violates, a ratio test (ratio.go) says what makes room for it, and y
// follows (settle.go).
//
// Rounding is repaired, not avoided (repair.go): ξ and y are corrected from their residuals, and
// the inverse is rebuilt when those corrections fail. That care costs about ten passes over the
// basis for each pivot, so a large basis is first brought near its end by a sprint (sprint.go).

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

type simplex struct {
	p *Problem
	pool
	basis
	// g includes jitter, which is nil but on a plateau (plateau.go).
	weights, g, jitter []float64
	// side is +1 for a coordinate at its lower side, −1 at its upper, and 0 if it is free or has no width.
	side  []float64
	width []float64
	// refreshedAt is the number of pivots at the last refresh, and leaptWith that of rows at the last leap.
	refreshedAt, leaptWith int
	best                   incumbent
	// notedAt is |s| when a pivot last offered its weights.
	notedAt float64
	pivotRoom
}

// refreshPeriod is the number of pivots after which running sums are recomputed.
const refreshPeriod = 64

func (x *simplex) solve(ctx context.Context, p *Problem) Solution {
	x.load(p)
	return x.iterate(ctx)
}

func (x *simplex) iterate(ctx context.Context) Solution {
	pricedAt, sprintedAt, patience := x.pivots, x.pivots, firstPatience
	for i := 0; i < x.p.maxIterations() && !x.originSuffices() && ctx.Err() == nil; i++ {
		x.observe(x.objective(), len(x.active))
		in, violated := x.entering()
		stale := x.pivots - x.refreshedAt
		switch {
		case violated && x.needsJitter():
			x.addJitter()
		case violated && x.pivots-sprintedAt >= patience && x.worthSprinting():
			x.hurry(ctx)
			pricedAt, sprintedAt, patience = x.pivots, x.pivots, 4*patience
		case stale >= refreshPeriod:
			x.refresh()
		case violated && !x.pricingDue(x.pivots-pricedAt):
			feasible := x.pivot(in)
			if !feasible && stale == 0 {
				return x.followRay(in)
			}
			if !feasible { // Rounding may be to blame.
				x.refresh()
			}
		default:
			pricedAt = x.pivots
			joined := x.priceAll(len(x.active))
			if violated || joined > 0 {
				continue
			}
			holds := stale == 0 || x.refreshAndRecheck()
			if holds {
				return x.finish(true)
			}
		}
	}
	x.refresh()
	return x.finish(false)
}

// load starts from the last basis if the problem allows, and otherwise from a single row.
func (x *simplex) load(p *Problem) {
	n := p.dim()
	warm := len(x.y) == n && len(p.Rows) >= len(x.place)
	if !warm {
		*x = simplex{g: make([]float64, n), side: make([]float64, n), width: make([]float64, n)}
		x.y, x.alpha, x.metric = make([]float64, n), make([]float64, n), x
	}
	x.p, x.best, x.notedAt = p, incumbent{}, math.Inf(1)
	for k := range n {
		x.width[k] = p.Upper[k] - p.Lower[k]
	}
	x.pool.load(p.Rows)
	if !warm || !x.allUsable(x.active) {
		x.restart()
	}
	x.refresh()
}

// restart goes to the vertex of a single row.
func (x *simplex) restart() {
	x.basis = basis{active: []int{x.seed()}, edges: [][]float64{{1}}}
	x.weights, x.s = []float64{1}, 0
	for k := range x.side {
		x.side[k] = math.Copysign(1, x.p.Lower[k]+x.p.Upper[k]) // The side nearer the origin.
	}
}

func (x *simplex) size(normal []float64) float64 { return kernel.AbsDot(normal, x.width) }

func (x *simplex) alone(size float64) float64 { return size }

// extent returns the largest coordinate of y, as a share of its width, which may be 0.
func (x *simplex) extent() (largest float64) {
	for k, y := range x.y {
		if math.Abs(y) > largest*x.width[k] {
			largest = math.Abs(y) / x.width[k]
		}
	}
	return largest
}

// heldAt returns where its side puts coordinate k.
func (x *simplex) heldAt(k int) float64 {
	if x.side[k] < 0 {
		return x.p.Upper[k]
	}
	return x.p.Lower[k]
}

// offer hands the positive part of some weights to the incumbent, and returns its value with any jitter.
func (x *simplex) offer(rows []int, weights []float64) float64 {
	candidate, ok := x.p.weighted(rows, weights)
	if !ok {
		return math.Inf(1)
	}
	x.offered = resize(x.offered, len(x.y))
	candidate.Value = x.p.combine(x.offered, candidate.Rows, candidate.Weights)
	candidate.Value += x.p.boxResponse(x.offered)
	x.best.offer(candidate)
	if x.jitter == nil {
		return candidate.Value
	}
	plain := x.p.boxResponse(x.offered)
	kernel.Axpy(x.offered, 1, x.jitter)
	return candidate.Value - plain + x.p.boxResponse(x.offered)
}

// finish returns the best weights seen, with the present point, which is feasible if the search has ended.
func (x *simplex) finish(ended bool) Solution {
	x.removeJitter()
	outside := false
	for k, y := range x.y {
		x.y[k] = min(max(y, x.p.Lower[k]), x.p.Upper[k])
		outside = outside || x.y[k] != y
	}
	solution := x.best.Solution
	solution.Point, solution.Limit = slices.Clone(x.y), math.Inf(-1)
	if ended {
		x.reprice()
		solution.Limit = x.level(outside || x.p.coarseness > 0)
	}
	solution.setStalled(x.p, x.scale)
	return solution
}
