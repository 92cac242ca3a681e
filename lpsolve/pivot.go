package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// scratch holds the vectors that a pivot would otherwise allocate.
type scratch struct {
	// As the entering constraint gains weight θ, ξ falls by θ·rho and g rises by θ·alpha.
	rho, alpha                                        []float64
	restricted, correction, previous, hefts, released []float64
	breakpoints                                       []breakpoint
}

// A constraint is a row, or if row is −1 a side of free coordinate number j:
// the upper if sign is +1, else the lower.
type constraint struct {
	row, j          int
	sign, violation float64
}

// entering returns the row or side to bring in: of all violated sides and the most
// violated row, the one along which the value falls most steeply. Sides are held
// back a little, since most of them are soon freed again while rows are missing.
func (x *simplex) entering() (in constraint, found bool) {
	const sideHandicap = 16
	x.hefts = x.hefts[:0]
	for _, t := range x.active {
		x.hefts = append(x.hefts, x.heft(t))
	}
	steepest := 0.0
	consider := func(c constraint, square float64) {
		if slope := x.shuffled(c.violation / math.Sqrt(square)); slope > steepest || !found {
			in, found, steepest = c, true, slope
		}
	}
	if c := x.worst(); c.score > 0 {
		row := &x.rows[c.row]
		x.restricted = x.restrict(x.restricted, row.slope(), row.Normal)
		x.rho = x.express(x.rho, x.restricted)
		square := x.heft(c.row) * x.heft(c.row)
		for i, rho := range x.rho {
			square += rho * x.hefts[i] * rho * x.hefts[i]
		}
		consider(constraint{row: c.row, violation: c.violation}, square)
	}
	for j, k := range x.free {
		side := constraint{row: -1, j: j, sign: 1, violation: x.y[k] - x.p.Upper[k]}
		if below := x.p.Lower[k] - x.y[k]; below > 0 {
			side.sign, side.violation = -1, below
		}
		if side.violation > noiseUlps*roundoff*x.reach*x.width[k] {
			square := 0.0
			for i, edge := range x.edges {
				square += edge[j+1] * x.hefts[i] * edge[j+1] * x.hefts[i]
			}
			consider(side, square*sideHandicap)
		}
	}
	return in, found
}

// pivot brings in a constraint, or excuses its violation as rounding. It reports
// false if the constraint cannot hold together with the active ones.
func (x *simplex) pivot(in constraint) bool {
	out, theta, passed, stop := x.ratioTest(in.violation, x.direction(in))
	// A pivot on rounding does no harm, unless it cycles or passes for infeasibility.
	unblocked := stop == nil && out < 0
	if (unblocked || x.shuffle != nil) && x.isNoise(in, unblocked) {
		x.excuse(in)
		return true
	}
	if unblocked {
		return false
	}
	kernel.Axpy(x.weights, -theta, x.rho)
	kernel.Axpy(x.g, theta, x.alpha)
	for _, b := range passed {
		x.side[b.k] = -x.side[b.k]
		x.moveTo(b.k, x.bound(b.k))
	}
	if stop != nil {
		x.release(stop.k, x.released)
		out, x.side[stop.k] = len(x.weights), 0
		x.rho, x.weights = append(x.rho, x.alpha[stop.k]), append(x.weights, 0)
	} else {
		x.member(x.active[out]).active = false
	}
	x.exchange(out, x.rho)
	if in.row >= 0 {
		x.active[out], x.weights[out], x.member(in.row).active = in.row, theta, true
	} else {
		k := x.free[in.j]
		x.pin(out, in.j)
		x.weights = swapOut(x.weights, out)
		x.side[k], x.g[k] = -in.sign, -in.sign*theta
		x.moveTo(k, x.bound(k))
	}
	x.settle()
	x.pivots++
	return true
}

// direction sets rho and alpha for an entering constraint, and returns the size of their terms.
func (x *simplex) direction(in constraint) terms {
	const rounds, accurate = 2, 128 * roundoff
	var slope, size float64
	load := func() {
		if in.row >= 0 {
			slope, size = x.rows[in.row].slope(), x.sizes[in.row]
			copy(x.alpha, x.rows[in.row].Normal)
		} else {
			clear(x.alpha)
			x.alpha[x.free[in.j]], size = in.sign, x.width[x.free[in.j]]
		}
	}
	load()
	x.restricted = x.restrict(x.restricted, slope, x.alpha)
	x.rho = x.express(x.rho, x.restricted)
	for round := 0; ; round++ {
		kernel.Combine(x.alpha, -1, x.rho, x.activeNormals())
		if residual, size := x.residual(-slope, size, x.rho, x.alpha); residual <= accurate || round == rounds {
			return size
		}
		x.restricted[0] = -x.restricted[0] // alpha holds the residual with the other sign.
		x.correction = x.express(x.correction, x.restricted)
		kernel.Axpy(x.rho, 1, x.correction)
		load()
	}
}

// isNoise reports whether the active rows' own rounding explains a violation,
// or what is left of it once every breakpoint has been passed.
func (x *simplex) isNoise(in constraint, afterBreakpoints bool) bool {
	violation, noise := in.violation, 0.0
	for i, t := range x.active {
		violation -= x.rho[i] * x.member(t).violation
		noise += math.Abs(x.rho[i]) * x.noise(t)
	}
	if afterBreakpoints {
		violation -= x.totalLoss()
	}
	return violation <= noiseUlps*noise
}

func (x *simplex) totalLoss() (loss float64) {
	for _, b := range x.breakpoints {
		loss += b.loss
	}
	return loss
}

func (x *simplex) excuse(in constraint) {
	if in.row >= 0 {
		x.member(in.row).excusedAt = x.pivots
	} else {
		x.moveTo(x.free[in.j], x.y[x.free[in.j]]-in.sign*in.violation)
	}
}

// ray returns weights far along a direction that nothing blocks.
func (x *simplex) ray(in constraint) Solution {
	theta := rayLength(x.s, x.scale, in.violation-x.totalLoss())
	rows, weights := append([]int{}, x.active...), append([]float64{}, x.weights...)
	for i, rho := range x.rho {
		if !x.rows[rows[i]].Productive { // On a productive row, rho is only rounding.
			weights[i] -= theta * rho
		}
	}
	if in.row >= 0 {
		rows, weights = append(rows, in.row), append(weights, theta)
	}
	x.offer(rows, weights, true)
	return x.finish(false)
}
