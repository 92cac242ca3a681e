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
// (pivot.go) brings in a row or a side that y violates.
//
// Rounding is repaired, not avoided: ξ and y are corrected from their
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

type move struct {
	k  int
	by float64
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
		case stale >= refreshPeriod || !found && stale > 0 && len(x.members) == len(x.rows):
			x.refresh()
			refreshedAt = x.pivots
		case found && !x.due(x.pivots-pricedAt):
			if x.pivot(in) {
				break
			}
			if stale == 0 {
				return x.ray(in)
			}
			refreshedAt = x.pivots - refreshPeriod // Make sure of it first.
		default:
			pricedAt = x.pivots
			if x.priceAll(len(x.active)) || found {
				break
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

// holdsAfterRefresh reports whether the point still violates nothing once
// rounding has been repaired.
func (x *simplex) holdsAfterRefresh() bool {
	before := append(x.previous[:0], x.y...)
	x.previous = before
	x.refresh()
	if _, found := x.entering(); found {
		return false
	}
	for k, y := range x.y {
		if math.Abs(y-before[k]) > 1e3*roundoff*x.reach*x.width[k] {
			return false
		}
	}
	return true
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

// refresh recomputes everything from the basis.
func (x *simplex) refresh() {
	if !x.repairWeights() && x.rebuild() {
		x.repairWeights()
	}
	if !x.regular() {
		x.restart()
		x.repairWeights()
	}
	for k, side := range x.side {
		if x.width[k] == 0 && !slices.Contains(x.free, k) {
			x.side[k], x.y[k] = 0, x.p.Lower[k]
		} else if side != 0 {
			if side*x.g[k]*x.width[k] < -roundoff*x.scale/float64(len(x.g)) {
				x.side[k] = -side
			}
			x.y[k] = x.bound(k)
		}
	}
	x.correct()
	x.correct()
	x.reprice()
	if x.reach = max(leastReach, x.extent()); math.IsInf(x.reach, 1) {
		x.reach = 1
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

// regular reports whether the basis and its weights are at least finite.
func (x *simplex) regular() bool {
	return !slices.Contains(x.active, -1) && !math.IsNaN(x.scale-x.scale)
}

func (x *simplex) rebuild() bool {
	widths := []float64{x.scale + tiny}
	for _, k := range x.free {
		widths = append(widths, x.width[k])
	}
	rows, weights := slices.Clone(x.active), slices.Clone(x.weights)
	if !x.invert(x.rows, widths) {
		return false
	}
	for i, t := range x.active {
		x.weights[i] = weights[slices.Index(rows, t)]
	}
	return true
}

// repairWeights corrects ξ until g is zero in the free coordinates, up to
// rounding, and reports whether that worked. It leaves g and scale up to date.
//
// Among nearly equal rows, a correction of rounding's size can swing the weights
// far below zero. Such a one is undone: the old weights were as good as any.
func (x *simplex) repairWeights() bool {
	const rounds = 3
	value := x.offerWeights()
	for round := 0; ; round++ {
		x.p.combine(x.g, x.active, x.weights)
		residual, size := x.residual(-1, 0, x.weights, x.g)
		if x.scale = size.normals; residual <= 4*roundoff || round == rounds {
			return residual <= 4*roundoff
		}
		x.rho = append(x.rho[:0], x.weights...)
		kernel.Axpy(x.weights, -1, x.express(x.correction, x.restricted))
		before := value
		if value = x.offerWeights(); !(value <= before+noiseUlps*roundoff*x.scale) {
			copy(x.weights, x.rho)
			return residual <= 1e3*roundoff
		}
	}
}

// terms is the size of what a sum of rows adds up, in its normals and on s.
type terms struct{ normals, slopes float64 }

// residual measures how far Σ factors·rows, whose normals sum to sum, is from
// cancelling a term of the given slope and size on s and the free coordinates,
// relative to all the terms. It leaves that vector in x.restricted.
func (x *simplex) residual(slope, size float64, factors, sum []float64) (residual float64, all terms) {
	all = terms{size + tiny, math.Abs(slope) + tiny}
	for i, t := range x.active {
		slope += factors[i] * x.rows[t].slope()
		all.slopes += math.Abs(factors[i]) * x.rows[t].slope()
		all.normals += math.Abs(factors[i]) * x.sizes[t]
	}
	x.restricted = x.restrict(x.restricted, slope, sum)
	for _, k := range x.free {
		residual += math.Abs(sum[k]) * x.width[k]
	}
	return max(residual/all.normals, math.Abs(slope)/all.slopes), all
}

// offerWeights returns the value of the present weights' positive part.
func (x *simplex) offerWeights() float64 {
	var candidate Solution
	if !candidate.setWeights(x.p, x.active, x.weights) {
		return math.Inf(1)
	}
	candidate.Value = x.p.combine(x.alpha, candidate.Rows, candidate.Weights) + x.p.boxResponse(x.alpha, x.alpha, 0)
	x.best.offer(candidate)
	return candidate.Value
}

// settle moves s and the free coordinates until the active rows hold with equality
// again after a pivot, and brings the pool's violations up to date.
func (x *simplex) settle() {
	const sparseShare = 16 // Reading scattered entries costs about this much more.
	if sparseShare*(len(x.moved)+len(x.free)) > len(x.y) {
		x.correct()
		x.reprice()
		return
	}
	x.showMoves(0)
	x.correction = x.correction[:0]
	for _, t := range x.active {
		x.correction = append(x.correction, x.member(t).violation)
	}
	x.showMoves(x.cancel(x.correction))
}

// correct removes the active rows' violations, computed afresh.
func (x *simplex) correct() {
	x.correction = resize(x.correction, len(x.active))
	kernel.Dots(x.correction, x.activeNormals(), x.y)
	for i, t := range x.active {
		x.correction[i] = x.violation(&x.rows[t], x.correction[i])
	}
	x.cancel(x.correction)
	x.moved = x.moved[:0]
}

// cancel moves along the edges to remove the given violations of the active rows. It returns the change of s.
func (x *simplex) cancel(violations []float64) float64 {
	x.restricted = resize(x.restricted, len(x.active))
	step := x.restricted
	clear(step)
	kernel.Combine(step, -1, violations, x.edges)
	x.s += step[0]
	x.margin = x.p.tolerance()*math.Abs(x.s) + x.p.coarseness*x.scale
	for j, k := range x.free {
		x.moveTo(k, x.y[k]+step[j+1])
	}
	return step[0]
}

func (x *simplex) moveTo(k int, y float64) {
	x.moved, x.y[k] = append(x.moved, move{k, y - x.y[k]}), y
}

// showMoves adds the recent moves of y, and the given one of s, to the members' violations.
func (x *simplex) showMoves(rise float64) {
	for i, normal := range x.normals {
		m := &x.members[i]
		change := x.rows[m.row].slope() * rise
		for _, move := range x.moved {
			change += normal[move.k] * move.by
		}
		m.violation += change
	}
	x.moved = x.moved[:0]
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
