package lpsolve

// The simplex method's repair of its rounding, by iterative refinement (Wilkinson, "Rounding
// errors in algebraic processes", 1963). Residuals are taken from the rows themselves, and the
// inverse serves only to correct them, so it may be far less accurate than the result.

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// refresh recomputes everything from the basis.
func (x *simplex) refresh() {
	accurate, regular := x.repairWeights(), true
	if !accurate {
		regular = x.rebuild()
	}
	if !regular || !(x.scale <= math.MaxFloat64) {
		x.restart()
		x.repairWeights()
	}
	x.placeHeld()
	x.correct()
	x.correct() // The first may have been a long move, with rounding to match.
	x.reprice()
	x.reach, x.refreshedAt = max(leastReach, x.extent()), x.pivots
	if math.IsInf(x.reach, 1) {
		x.reach = 1
	}
}

// placeHeld puts each held coordinate at the side that g asks for, unless g is only rounding there.
func (x *simplex) placeHeld() {
	rounding := roundoff * x.scale / float64(len(x.g))
	for k, side := range x.side {
		switch {
		case x.width[k] == 0 && !slices.Contains(x.free, k):
			x.side[k], x.y[k] = 0, x.p.Lower[k]
		case side != 0:
			if side*x.g[k]*x.width[k] < -rounding {
				x.side[k] = -side
			}
			x.y[k] = x.heldAt(k)
		}
	}
}

// refreshAndRecheck reports whether, after a refresh, the point has barely moved and still violates nothing.
func (x *simplex) refreshAndRecheck() bool {
	const stillUlps = 1e3
	before := slices.Clone(x.y)
	x.refresh()
	for k, y := range x.y {
		if math.Abs(y-before[k]) > stillUlps*roundoff*x.reach*x.width[k] {
			return false
		}
	}
	_, violated := x.entering()
	return !violated
}

// rebuild inverts the basis afresh and repairs the weights. It reports false if the basis is singular.
func (x *simplex) rebuild() bool {
	fresh, regular := x.inverted(x.rows, x.scale+tiny, x.width)
	if !regular {
		return false
	}
	weights := make([]float64, len(fresh.active))
	for i, t := range fresh.active {
		weights[i] = x.weights[slices.Index(x.active, t)]
	}
	x.basis, x.weights = fresh, weights
	x.repairWeights()
	return true
}

// repairWeights corrects ξ until g is zero in the free coordinates, up to rounding, and
// reports whether the inverse was good enough for that. It leaves g and scale up to date.
//
// Among nearly equal rows, a correction of rounding's size can swing the weights
// far below zero. Such a one is undone: the old weights were as good as any.
func (x *simplex) repairWeights() (accurate bool) {
	const corrections, wanted, tolerable = 3, 4 * roundoff, 1e3 * roundoff
	// A long sum has more rounding of its own, which no correction would remove.
	ownRounding := roundoff * float64(len(x.active)) / 4
	value, previous := x.offer(x.active, x.weights), math.Inf(1)
	for round := 0; ; round++ {
		x.p.combine(x.g, x.active, x.weights)
		kernel.Axpy(x.g, 1, x.jitter)
		residual, size := x.residual(-1, 0, x.weights, x.g)
		x.scale = size.normals
		if residual <= wanted || round == corrections || previous <= ownRounding {
			return residual <= max(wanted, ownRounding)
		}
		previous = residual
		x.rho = append(x.rho[:0], x.weights...)
		x.correction = x.express(x.correction, x.restricted)
		kernel.Axpy(x.weights, -1, x.correction)
		before := value
		value = x.offer(x.active, x.weights)
		if !(value <= before+noiseUlps*roundoff*x.scale) {
			copy(x.weights, x.rho)
			return residual <= tolerable
		}
	}
}

// terms is the size of what a sum of rows adds up, in its normals and on s.
type terms struct{ normals, sFactors float64 }

// residual measures how far Σ factors·rows, whose normals sum to sum, is from
// cancelling a term of the given sFactor and size on s and the free coordinates,
// relative to all the terms. It leaves that vector in x.restricted.
func (x *simplex) residual(sFactor, size float64, factors, sum []float64) (residual float64, all terms) {
	all = terms{size + tiny, math.Abs(sFactor) + tiny}
	for i, t := range x.active {
		sFactor += factors[i] * x.rows[t].sFactor()
		all.sFactors += math.Abs(factors[i]) * x.rows[t].sFactor()
		all.normals += math.Abs(factors[i]) * x.sizes[t]
	}
	x.restricted = x.restrict(x.restricted, sFactor, sum)
	for _, k := range x.free {
		residual += math.Abs(sum[k]) * x.width[k]
	}
	return max(residual/all.normals, math.Abs(sFactor)/all.sFactors), all
}
