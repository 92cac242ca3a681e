package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// pivotFloor is the share of a pivot row's terms below which an entry is taken for rounding.
const pivotFloor = 50 * roundoff

// scratch holds the vectors that a pivot would otherwise allocate.
type scratch struct {
	// As the entering constraint gains weight θ, ξ falls by θ·rho and g rises by θ·alpha.
	rho, alpha                       []float64
	restricted, correction, previous []float64
	gathered                         [][]float64
	breakpoints                      []breakpoint
}

// A constraint is a row, or if row is −1 a side of free coordinate number j:
// the upper if sign is +1, else the lower.
type constraint struct {
	row, j          int
	sign, violation float64
}

type outcome int

const (
	pivoted outcome = iota
	excused
	unbounded
)

// entering returns the row or side that y violates most.
func (x *simplex) entering() (in constraint, found bool) {
	row, worst := x.worst()
	if row >= 0 {
		in = constraint{row: row, violation: x.member(row).violation}
	}
	for j, k := range x.free {
		side := constraint{row: -1, j: j, sign: 1, violation: x.y[k] - x.p.Upper[k]}
		if below := x.p.Lower[k] - x.y[k]; below > 0 {
			side.sign, side.violation = -1, below
		}
		if side.violation > noiseUlps*roundoff*x.reach*x.width[k] {
			if score := x.shuffled(side.violation / x.width[k]); score > worst {
				in, worst = side, score
			}
		}
	}
	return in, worst > 0
}

func (x *simplex) pivot(in constraint) outcome {
	scale := x.direction(in)
	if x.isNoise(in) {
		if in.row >= 0 {
			x.member(in.row).excused = true
		} else {
			x.moveTo(x.free[in.j], x.y[x.free[in.j]]-in.sign*in.violation)
		}
		return excused
	}
	floor := pivotFloor * scale
	out, theta := x.blockingRow(floor)
	passed, stop := x.passBreakpoints(in.violation, theta, floor)
	if stop != nil {
		theta = stop.theta
	} else if out < 0 {
		return unbounded
	}
	kernel.Axpy(x.weights, -theta, x.rho)
	kernel.Axpy(x.g, theta, x.alpha)
	for _, b := range passed {
		x.side[b.k] = -x.side[b.k]
		x.moveTo(b.k, x.bound(b.k))
	}
	if stop != nil {
		x.release(stop.k, x.rows)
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
	x.settle(false)
	return pivoted
}

// direction sets rho and alpha for an entering constraint, and returns the size of their terms.
func (x *simplex) direction(in constraint) (scale float64) {
	const rounds, accurate = 3, 1e3 * roundoff
	slope := 0.0
	load := func() {
		if in.row >= 0 {
			slope = x.rows[in.row].slope()
			copy(x.alpha, x.rows[in.row].Normal)
		} else {
			clear(x.alpha)
			x.alpha[x.free[in.j]] = in.sign
		}
	}
	load()
	x.restricted = x.restrict(x.restricted, slope, x.alpha)
	x.rho = x.express(x.rho, x.restricted)
	for round := 0; ; round++ {
		kernel.Combine(x.alpha, -1, x.rho, x.activeNormals())
		var residual float64
		if residual, scale = x.residual(-slope, x.rho, x.alpha); residual <= accurate || round == rounds {
			return scale
		}
		x.restricted[0] = -x.restricted[0] // alpha holds the residual with the other sign.
		x.correction = x.express(x.correction, x.restricted)
		kernel.Axpy(x.rho, 1, x.correction)
		load()
	}
}

// isNoise reports whether the active rows' own rounding explains a violation.
func (x *simplex) isNoise(in constraint) bool {
	violation, noise := in.violation, 0.0
	for i, t := range x.active {
		violation -= x.rho[i] * x.member(t).violation
		noise += math.Abs(x.rho[i]) * x.noise(t)
	}
	return violation <= noise/noiseUlps
}

// blockingRow returns the active row whose weight runs out first, or −1, and
// the step at which it does. Of rows that tie up to rounding it takes the
// largest pivot (Harris's test).
func (x *simplex) blockingRow(floor float64) (out int, theta float64) {
	size := func(i int) float64 {
		t := x.active[i]
		return x.sizes[t] + x.rows[t].slope()*(x.scale+math.SmallestNonzeroFloat64)
	}
	limit := math.Inf(1)
	for i, rho := range x.rho {
		if rho > 0 && rho*size(i) >= floor {
			limit = math.Min(limit, (math.Max(x.weights[i], 0)+roundoff*x.scale/size(i))/rho)
		}
	}
	out, theta = -1, math.Inf(1)
	largest := floor
	for i, rho := range x.rho {
		if step := math.Max(x.weights[i], 0) / rho; rho > 0 && rho*size(i) >= largest && step <= limit {
			out, theta, largest = i, step, rho*size(i)
		}
	}
	return out, theta
}

// A breakpoint is the step at which g changes sign in coordinate k. Past it, y
// jumps to the other side, and the value falls more slowly by loss.
type breakpoint struct {
	k           int
	theta, loss float64
}

// passBreakpoints follows the value, which falls at first at the given rate, up
// to the step limit. It returns the breakpoints passed and the one, if any, at
// which the value stops falling. This long step is what makes wide problems quick.
func (x *simplex) passBreakpoints(rate, limit, floor float64) (passed []breakpoint, stop *breakpoint) {
	all := x.breakpoints[:0]
	alpha, g, width := x.alpha[:len(x.side)], x.g[:len(x.side)], x.width[:len(x.side)]
	floor /= float64(len(x.side))
	for k, side := range x.side {
		if speed, room := -side*alpha[k], math.Abs(g[k]); room < limit*speed && speed*width[k] > floor {
			if side*g[k] < 0 {
				room = 0
			}
			all = append(all, breakpoint{k, room / speed, speed * width[k]})
		}
	}
	x.breakpoints = all
	// Weighted quickselect: all[:low] are passed, and all[high:] lie beyond the stop.
	low, high := 0, len(all)
	for low < high {
		mid, loss := partition(all[low:high])
		switch mid += low; {
		case loss >= rate && mid > low:
			high = mid
		case loss+all[mid].loss >= rate:
			return all[:mid], &all[mid]
		default:
			low, rate = mid+1, rate-loss-all[mid].loss
		}
	}
	if high < len(all) { // The losses, summed in another order, fell short by rounding.
		return all[:high-1], &all[high-1]
	}
	return all, nil
}

// partition puts the middle breakpoint at its sorted place, which it returns
// with the loss of those before it. Ties are ordered by loss, to stop on a large pivot.
func partition(points []breakpoint) (at int, loss float64) {
	last := len(points) - 1
	points[last/2], points[last] = points[last], points[last/2]
	pivot := points[last]
	for i, b := range points[:last] {
		if b.theta < pivot.theta || b.theta == pivot.theta && (b.loss < pivot.loss || b.loss == pivot.loss && b.k < pivot.k) {
			points[i], points[at] = points[at], b
			at, loss = at+1, loss+b.loss
		}
	}
	points[at], points[last] = pivot, points[at]
	return at, loss
}

// ray returns weights far along a direction that nothing blocks.
func (x *simplex) ray(in constraint) Solution {
	rate := in.violation
	for _, b := range x.breakpoints {
		rate -= b.loss
	}
	theta := rayLength(x.s, x.scale, rate)
	rows, weights := append([]int{}, x.active...), append([]float64{}, x.weights...)
	for i, rho := range x.rho {
		if !x.rows[rows[i]].Productive { // On a productive row, rho is only rounding.
			weights[i] -= theta * rho
		}
	}
	if in.row >= 0 {
		rows, weights = append(rows, in.row), append(weights, theta)
	}
	var candidate Solution
	if candidate.setWeights(x.p, rows, weights) {
		candidate.Value = x.p.combine(x.alpha, candidate.Rows, candidate.Weights) + x.p.boxResponse(x.alpha, x.alpha, 0)
		candidate.Infeasible = candidate.Value < 0
		x.best.offer(candidate)
	}
	return x.finish(false)
}
