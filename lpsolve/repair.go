package lpsolve

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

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
	x.correct() // The first may have been a long move, with rounding to match.
	x.reprice()
	if x.reach = max(leastReach, x.extent()); math.IsInf(x.reach, 1) {
		x.reach = 1
	}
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

// regular reports whether the basis and its weights are at least finite.
func (x *simplex) regular() bool {
	return !slices.Contains(x.active, -1) && x.scale <= math.MaxFloat64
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
	value := x.offer(x.active, x.weights, false)
	for round := 0; ; round++ {
		x.p.combine(x.g, x.active, x.weights)
		residual, size := x.residual(-1, 0, x.weights, x.g)
		if x.scale = size.normals; residual <= 4*roundoff || round == rounds {
			return residual <= 4*roundoff
		}
		x.rho = append(x.rho[:0], x.weights...)
		kernel.Axpy(x.weights, -1, x.express(x.correction, x.restricted))
		before := value
		if value = x.offer(x.active, x.weights, false); !(value <= before+noiseUlps*roundoff*x.scale) {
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
