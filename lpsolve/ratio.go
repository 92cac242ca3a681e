package lpsolve

// The ratio test: how much weight the entering constraint can take. The step ends where an active
// row's weight runs out, or before that where the value stops falling (breakpoint.go). Of rows
// that tie up to rounding, the one with the largest pivot leaves (Harris, "Pivot selection
// methods of the Devex LP code", 1973).

import "math"

const (
	// pivotUlps is how many times its own rounding error a small pivot must exceed.
	pivotUlps = 32
	// clearShare of its row makes a pivot large: to ignore it would drive a weight well below zero.
	clearShare = 1e-7
)

// A dualStep is the weight theta that the entering constraint gains, and the breakpoints passed on the way.
type dualStep struct {
	theta  float64
	passed []breakpoint
	// It ends at the breakpoint stop, or if that is nil at active row number out, or if that is −1 nowhere.
	stop *breakpoint
	out  int
	// risky says that the step ignores entries as rounding. If they are not, it takes weights below zero.
	risky bool
}

func (s *dualStep) endless() bool { return s.stop == nil && s.out < 0 }

// ratioTest returns the step along rho and alpha, on which the value falls at first at the given rate.
//
// An entry that should be zero comes out as rounding, and a pivot on it would
// wreck the basis. If the chosen one is such, all as small are ignored.
func (x *simplex) ratioTest(rate float64, size terms) dualStep {
	for floor := roundoff; floor < 1; {
		step := dualStep{risky: floor > roundoff}
		step.out, step.theta = x.blockingRow(size, floor)
		x.findBreakpoints(step.theta, floor*size.normals)
		step.passed, step.stop = findStop(x.breakpoints, rate, math.IsInf(step.theta, 1))
		if step.endless() {
			return step
		}
		if step.stop != nil {
			step.out, step.theta = -1, step.stop.theta
			x.released = x.edgeOf(x.released, step.stop.k, x.rows)
		}
		share, reliable := x.assessPivot(step, size)
		if reliable {
			return step
		}
		floor = 4 * max(floor, share)
	}
	return dualStep{out: -1}
}

// assessPivot returns the share of the pivot row's terms that a step's pivot has, and whether it is more than rounding.
func (x *simplex) assessPivot(step dualStep, size terms) (share float64, reliable bool) {
	if step.stop != nil {
		k := step.stop.k
		share = step.stop.loss / size.normals
		return share, share > clearShare || math.Abs(x.alpha[k]) > x.pivotError(size, x.released, 1/x.width[k])
	}
	rho := x.rho[step.out]
	large := rho*x.heft(x.active[step.out]) > clearShare*(size.normals+size.sFactors*x.scale)
	return x.share(step.out, size), large || rho > x.pivotError(size, x.edges[step.out], 0)
}

// pivotError bounds the rounding in the pivot row's entry for an edge, which also
// moves a coordinate outside the basis by the given share of its width.
func (x *simplex) pivotError(size terms, edge []float64, largest float64) float64 {
	for j, k := range x.free {
		if move := math.Abs(edge[j+1]); move > largest*x.width[k] {
			largest = move / x.width[k]
		}
	}
	return pivotUlps * roundoff * (size.normals*largest + size.sFactors*math.Abs(edge[0]))
}

// share returns active row number i's part in the pivot row's terms.
func (x *simplex) share(i int, size terms) float64 {
	t := x.active[i]
	return x.rho[i]*x.sizes[t]/size.normals + x.rho[i]*x.rows[t].sFactor()/size.sFactors
}

// blockingRow returns the active row whose weight runs out first, or −1, and the step at
// which it does. Rows whose share is below the floor do not count.
func (x *simplex) blockingRow(size terms, floor float64) (out int, theta float64) {
	// First the longest step that leaves no weight more than negligibly below zero,
	limit := math.Inf(1)
	for i, rho := range x.rho {
		if weight := max(x.weights[i], 0); weight < limit*rho && x.share(i, size) >= floor {
			t := x.active[i]
			negligible := roundoff / (x.sizes[t]/(x.scale+tiny) + x.rows[t].sFactor())
			limit = min(limit, (weight+negligible)/rho)
		}
	}
	// and then the largest pivot within it.
	out, theta = -1, math.Inf(1)
	largest := floor
	for i, rho := range x.rho {
		weight := max(x.weights[i], 0)
		if weight <= limit*rho*(1+roundoff) && rho > 0 && x.share(i, size) >= largest {
			out, theta, largest = i, weight/rho, x.share(i, size)
		}
	}
	return out, theta
}

// findBreakpoints lists those before the given step whose loss exceeds the floor.
func (x *simplex) findBreakpoints(limit, floor float64) {
	all := x.breakpoints[:0]
	alpha, g, width := x.alpha[:len(x.side)], x.g[:len(x.side)], x.width[:len(x.side)]
	for k, side := range x.side {
		if speed, room := -side*alpha[k], math.Abs(g[k]); room < limit*speed && speed*width[k] > floor {
			if side*g[k] < 0 { // Rounding has taken it past zero already.
				room = 0
			}
			all = append(all, breakpoint{k, room / speed, speed * width[k]})
		}
	}
	x.breakpoints = all
}
