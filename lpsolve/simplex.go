package lpsolve

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// A simplex is the dual simplex method with bounded variables, for a box. Its
// weights ξ on the active rows make g = Σ ξ a zero in the free coordinates;
// every other coordinate of y sits at the side that g's sign asks for. A pivot
// (pivot.go, ratio.go) brings in a row or a side that y violates, and y follows (settle.go).
//
// Rounding is repaired, not avoided (repair.go): ξ and y are corrected from their
// residuals, and the inverse is rebuilt when those corrections grow.
type simplex struct {
	p *Problem
	pool
	basis
	weights, g []float64
	// side is +1 for a coordinate at its lower side, −1 at its upper, and 0 if it is free or has no width.
	side  []float64
	width []float64
	// moved lists the changes of y that the pool's violations do not yet show.
	moved []move
	best  incumbent
	scratch
}

// refreshPeriod is the number of pivots after which running sums are recomputed.
const refreshPeriod = 64

func (x *simplex) solve(ctx context.Context, p *Problem) Solution {
	x.load(p)
	refreshedAt, pricedAt := x.pivots, x.pivots
	for i := 0; i < p.maxIterations() && ctx.Err() == nil; i++ {
		x.observe(x.s, len(x.active))
		in, found := x.entering()
		stale := x.pivots - refreshedAt
		switch {
		case stale >= refreshPeriod:
			x.refresh()
			refreshedAt = x.pivots
		case found && !x.due(x.pivots-pricedAt):
			if feasible := x.pivot(in); !feasible && stale == 0 {
				return x.ray(in)
			} else if !feasible { // Rounding may be to blame.
				x.refresh()
				refreshedAt = x.pivots
			}
		default:
			pricedAt = x.pivots
			if x.priceAll(len(x.active)) || found {
				continue
			}
			if stale == 0 || x.holdsAfterRefresh() {
				return x.finish(true)
			}
			refreshedAt = x.pivots
		}
	}
	x.refresh()
	return x.finish(false)
}

func (x *simplex) load(p *Problem) {
	n := p.dim()
	warm := len(x.y) == n && len(p.Rows) >= len(x.place)
	if !warm {
		*x = simplex{g: make([]float64, n), side: make([]float64, n), width: make([]float64, n)}
		x.y, x.alpha = make([]float64, n), make([]float64, n)
		x.size, x.measure = func(normal []float64) float64 { return kernel.AbsDot(normal, x.width) }, x.extent
	}
	x.p, x.best = p, incumbent{}
	for k := range n {
		x.width[k] = p.Upper[k] - p.Lower[k]
	}
	x.pool.load(p.Rows)
	if !warm || slices.ContainsFunc(x.active, func(t int) bool { return !p.Rows[t].usable() }) {
		x.restart()
	}
	x.refresh()
}

// restart goes to the vertex of a single row.
func (x *simplex) restart() {
	t := x.seed()
	x.basis = basis{active: []int{t}, edges: [][]float64{{1}}}
	x.weights, x.s = []float64{1}, 0
	for k := range x.side {
		x.side[k] = math.Copysign(1, x.p.Lower[k]+x.p.Upper[k]) // The side nearer the origin.
	}
}

// extent returns the largest coordinate of y, as a share of its width, which may be 0.
func (x *simplex) extent() (largest float64) {
	for k, y := range x.y {
		if math.Abs(y) > largest*x.width[k] {
			largest = math.Abs(y) / x.width[k]
		}
	}
	return largest
}

func (x *simplex) bound(k int) float64 {
	if x.side[k] < 0 {
		return x.p.Upper[k]
	}
	return x.p.Lower[k]
}

// offer hands the positive part of some weights to the incumbent, and returns its value.
func (x *simplex) offer(rows []int, weights []float64, isRay bool) float64 {
	var candidate Solution
	if !candidate.setWeights(x.p, rows, weights) {
		return math.Inf(1)
	}
	candidate.Value = x.p.combine(x.alpha, candidate.Rows, candidate.Weights)
	candidate.Value += x.p.boxResponse(x.alpha, x.alpha, 0)
	candidate.Infeasible = isRay && candidate.Value < 0
	x.best.offer(candidate)
	return candidate.Value
}

func (x *simplex) activeNormals() [][]float64 {
	x.gathered = x.gathered[:0]
	for _, t := range x.active {
		x.gathered = append(x.gathered, x.rows[t].Normal)
	}
	return x.gathered
}

func (x *simplex) finish(ended bool) Solution {
	solution := x.best.Solution
	solution.Point, solution.Limit = slices.Clone(x.y), math.Inf(-1)
	for k, y := range x.y {
		solution.Point[k] = min(max(y, x.p.Lower[k]), x.p.Upper[k])
	}
	if ended {
		solution.Limit = x.level()
	}
	solution.judge(x.p, x.scale)
	return solution
}
