package lpsolve

// One pivot of the dual simplex method. A violated constraint gains weight θ, while the active
// rows' weights change so that g stays zero in the free coordinates. The value falls at the rate
// of the violation, until the ratio test stops it. The constraint is chosen by the steepest edge
// (Forrest and Goldfarb, "Steepest-edge simplex algorithms for linear programming", 1992).

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// pivotRoom holds the vectors that a pivot would otherwise allocate.
type pivotRoom struct {
	// As the entering constraint gains weight θ, ξ falls by θ·rho and g rises by θ·alpha.
	rho, alpha []float64
	// released is the edge of the coordinate that the ratio test would free.
	released    []float64
	breakpoints []breakpoint
	// moved lists the changes of y that the pool's violations do not yet show.
	moved []move
	// These carry nothing from one function to the next, unless it says so.
	restricted, correction, hefts, offered []float64
}

// A constraint is a row, or if row is −1 a side of free coordinate number j:
// the upper if sign is +1, else the lower.
type constraint struct {
	row, j          int
	sign, violation float64
}

// entering returns the constraint to bring in: of all violated sides and the most
// violated row, the one along which the value falls most steeply. Sides are held
// back a little, since most of them are soon freed again while rows are missing.
func (x *simplex) entering() (in constraint, violated bool) {
	const sideHandicap = 4
	x.hefts = x.hefts[:0]
	for _, t := range x.active {
		x.hefts = append(x.hefts, x.heft(t))
	}
	steepest := 0.0
	consider := func(c constraint, length float64) {
		if steepness := x.shuffled(c.violation / length); steepness > steepest || !violated {
			in, violated, steepest = c, true, steepness
		}
	}
	if c := x.worst(); c.score > 0 {
		consider(constraint{row: c.row, violation: c.violation}, x.rowEdgeLength(c.row))
	}
	for j, k := range x.free {
		side := constraint{row: -1, j: j, sign: 1, violation: x.y[k] - x.p.Upper[k]}
		if below := x.p.Lower[k] - x.y[k]; below > 0 {
			side.sign, side.violation = -1, below
		}
		if side.violation > noiseUlps*roundoff*x.reach*x.width[k] {
			consider(side, sideHandicap*x.sideEdgeLength(j))
		}
	}
	return in, violated
}

// rowEdgeLength returns how far the weights move, each measured by its row's heft, as row t gains weight 1.
func (x *simplex) rowEdgeLength(t int) float64 {
	row := &x.rows[t]
	x.restricted = x.restrict(x.restricted, row.sFactor(), row.Normal)
	x.rho = x.express(x.rho, x.restricted)
	return math.Sqrt(x.heft(t)*x.heft(t) + kernel.SquareDot(x.rho, x.hefts))
}

// sideEdgeLength is the same for a side of free coordinate number j.
func (x *simplex) sideEdgeLength(j int) float64 {
	x.rho = resize(x.rho, len(x.edges))
	for i, edge := range x.edges {
		x.rho[i] = edge[j+1] * x.hefts[i]
	}
	return norm(x.rho)
}

// pivot brings in a constraint, or excuses its violation as rounding. It reports
// false if the constraint cannot hold together with the active ones.
func (x *simplex) pivot(in constraint) (feasible bool) {
	size := x.setDirection(in)
	step := x.ratioTest(in.violation, size)
	// A pivot on rounding does no harm, unless it cycles or passes for infeasibility.
	if (step.endless() || x.shuffle != nil) && x.isNoise(in, step.endless()) {
		x.excuse(in)
		return true
	}
	if step.endless() {
		return false
	}
	// Among nearly equal rows a step can spoil the weights beyond repair, so good ones are noted first.
	if step.risky || math.Abs(x.s) < x.notedAt/2 {
		x.notedAt = math.Abs(x.s)
		x.offer(x.active, x.weights)
	}
	kernel.Axpy(x.weights, -step.theta, x.rho)
	kernel.Axpy(x.g, step.theta, x.alpha)
	for _, b := range step.passed {
		x.side[b.k] = -x.side[b.k]
		x.moveTo(b.k, x.heldAt(b.k))
	}
	out := x.makeRoom(step)
	x.exchange(out, x.rho)
	if in.row >= 0 {
		x.active[out], x.weights[out], x.member(in.row).active = in.row, step.theta, true
	} else {
		k := x.free[in.j]
		x.pin(out, in.j)
		x.weights = swapOut(x.weights, out)
		x.side[k], x.g[k] = -in.sign, -in.sign*step.theta
		x.moveTo(k, x.heldAt(k))
	}
	x.settle()
	x.pivots++
	return true
}

// makeRoom lets go of the row or the coordinate that ended a step, and returns its place in the basis.
func (x *simplex) makeRoom(step dualStep) int {
	if step.stop == nil {
		x.member(x.active[step.out]).active = false
		return step.out
	}
	k := step.stop.k
	x.release(k, x.released)
	x.side[k], x.rho, x.weights = 0, append(x.rho, x.alpha[k]), append(x.weights, 0)
	return len(x.weights) - 1
}

// setDirection sets rho and alpha for an entering constraint, with iterative
// refinement, and returns the size of their terms.
func (x *simplex) setDirection(in constraint) terms {
	const refinements, accurate = 2, 128 * roundoff
	sFactor, size := x.loadNormal(in)
	x.restricted = x.restrict(x.restricted, sFactor, x.alpha)
	x.rho = x.express(x.rho, x.restricted)
	for round := 0; ; round++ {
		kernel.Combine(x.alpha, -1, x.rho, x.normalsOf(x.active))
		residual, all := x.residual(-sFactor, size, x.rho, x.alpha)
		if residual <= accurate || round == refinements {
			return all
		}
		x.restricted[0] = -x.restricted[0] // alpha holds the residual with the other sign.
		x.correction = x.express(x.correction, x.restricted)
		kernel.Axpy(x.rho, 1, x.correction)
		x.loadNormal(in)
	}
}

// loadNormal sets alpha to a constraint's normal, and returns its coefficient of s and its size.
func (x *simplex) loadNormal(in constraint) (sFactor, size float64) {
	if in.row >= 0 {
		copy(x.alpha, x.rows[in.row].Normal)
		return x.rows[in.row].sFactor(), x.sizes[in.row]
	}
	clear(x.alpha)
	x.alpha[x.free[in.j]] = in.sign
	return 0, x.width[x.free[in.j]]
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
		violation -= totalLoss(x.breakpoints)
	}
	return violation <= noiseUlps*noise
}

// excuse ignores a violated row until the next pivot, or moves y back to a violated side.
func (x *simplex) excuse(in constraint) {
	if in.row >= 0 {
		x.member(in.row).excusedAt = x.pivots
	} else {
		x.moveTo(x.free[in.j], x.y[x.free[in.j]]-in.sign*in.violation)
	}
}

// followRay returns weights far along a direction that nothing blocks.
func (x *simplex) followRay(in constraint) Solution {
	theta := rayLength(x.s, x.scale, in.violation-totalLoss(x.breakpoints))
	x.jitter = nil
	rows, weights := slices.Clone(x.active), slices.Clone(x.weights)
	for i, rho := range x.rho {
		if !x.rows[rows[i]].Productive { // On a productive row, rho is only rounding.
			weights[i] -= theta * rho
		}
	}
	if in.row >= 0 {
		rows, weights = append(rows, in.row), append(weights, theta)
	}
	value := x.offer(rows, weights)
	x.best.Infeasible = value < 0 && value == x.best.Value
	return x.finish(false)
}
