package proximal

// Newton's method on the dual of a problem whose every term has curvature, its own or proximal.
//
// The value is then a convex, piecewise quadratic function of the weights, with a piece for each choice
// of the coordinates' states. A step minimizes the present piece (piece.go), searches the line towards
// that minimizer, and changes the state of each coordinate that the step takes past a breakpoint.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// These errors of a slope and of a point, in roundings of their terms, count as none.
const (
	slopeUlps = 4
	pointUlps = 16
)

type newton struct {
	p      *lp.Problem
	terms  []term
	states []state
	piece  piece
	scales
}

// An iterate is what the method needs of some weights: Σ w·c, the slope g = Σ w·a, and the minimizer y for
// that slope. Under little curvature y cannot be had from g to any accuracy, so the two are carried side by side.
type iterate struct {
	offset float64
	g, y   []float64
}

// A crossing is a coordinate that leaves its state on the way to a piece's minimizer.
type crossing struct {
	k int
	// step is the share of the way at which it leaves, at the given breakpoint.
	step, breakpoint float64
	upwards          bool
}

// minimize returns the best weights with their point, and whether it got there. It sets no Value or Limit.
func (x *newton) minimize(ctx context.Context) (solution lp.Solution, converged bool) {
	// A step is a whole search of the active-set method, so far fewer are allowed than of its iterations.
	maxSteps := x.p.MaxIterations() / 20
	var now *iterate
	for range maxSteps {
		next := x.minimizePiece(ctx)
		if next.Rows == nil || ctx.Err() != nil {
			break
		}
		solution = next
		var goal *iterate
		var crossings []crossing
		if next.Infeasible {
			goal, crossings = x.followRay(now, x.piece.solver.Contradiction())
		} else {
			goal = x.iterateOf(&next)
			crossings = x.crossings(cmp.Or(now, goal), goal, x.slopeNoise(&next))
		}
		switch {
		case len(crossings) == 0:
			return solution, true
		case now != nil:
			x.advance(now, goal, crossings, x.searchLine(now, goal, crossings))
		case next.Infeasible:
			for _, c := range crossings {
				x.states[c.k] = x.terms[c.k].beside(c.breakpoint, c.upwards)
			}
		default:
			now = goal
			x.advance(now, goal, crossings, 1)
		}
	}
	solution.Infeasible = false
	return solution, false
}

func (x *newton) iterateOf(weights *lp.Solution) *iterate {
	g, offset := x.p.Combine(weights.Rows, weights.Weights)
	return &iterate{offset, g, weights.Point}
}

// slopeNoise returns, for each coordinate, the rounding of the slope that some weights give.
func (x *newton) slopeNoise(weights *lp.Solution) []float64 {
	noise := make([]float64, len(x.terms))
	kernel.Axpy(noise, kernel.Epsilon, x.slopes)
	for i, t := range weights.Rows {
		factor := slopeUlps * kernel.Epsilon * weights.Weights[i]
		for k, a := range x.p.Rows[t].Normal {
			noise[k] += factor * math.Abs(a)
		}
	}
	return noise
}

// followRay takes separators that contradict each other in the piece, and adds them to the present
// weights, if there are any yet, until they have freed every fixed coordinate that they can.
// If that is none, they contradict each other in the problem too.
func (x *newton) followRay(now *iterate, ray *lp.Solution) (goal *iterate, freed []crossing) {
	along := x.iterateOf(ray)
	noise := x.slopeNoise(ray)
	length := 1.0
	for k, at := range x.states {
		breakpoint, _ := x.terms[k].interval(at)
		limit, most := x.terms[k].slopesAt(breakpoint)
		if along.g[k] > 0 {
			limit = most
		}
		if at.free() || math.Abs(along.g[k]) <= noise[k] || math.IsInf(limit, 0) {
			continue
		}
		c := crossing{k: k, breakpoint: breakpoint, upwards: along.g[k] < 0}
		if now != nil {
			c.step = max((limit-now.g[k])/along.g[k], 0)
		}
		freed = append(freed, c)
		length = max(length, 2*c.step)
	}
	if now == nil {
		return nil, freed
	}
	for i := range freed {
		freed[i].step /= length
	}
	return &iterate{now.offset + length*along.offset, kernel.Sum(now.g, length, along.g), now.y}, freed
}

// crossings lists the coordinates that are out of their states at the goal, by more than rounding.
func (x *newton) crossings(now, goal *iterate, slopeNoise []float64) (list []crossing) {
	pointNoise := x.box(pointUlps * kernel.Epsilon * x.reach(goal.y))
	for k, at := range x.states {
		from, to := x.terms[k].interval(at)
		if at.free() {
			step, limit := exit(now.y[k], goal.y[k], from, to)
			if math.Abs(goal.y[k]-limit) > pointNoise[k] {
				list = append(list, crossing{k, step, limit, goal.y[k] > to})
			}
			continue
		}
		least, most := x.terms[k].slopesAt(from)
		step, limit := exit(now.g[k], goal.g[k], least, most)
		if math.Abs(goal.g[k]-limit) > slopeNoise[k] {
			list = append(list, crossing{k, step, from, goal.g[k] < least})
		}
	}
	return list
}

// exit returns the share of the way from one value to another at which it leaves [least, most], and where.
func exit(from, to, least, most float64) (step, limit float64) {
	limit = min(max(to, least), most)
	step = (limit - from) / (to - from)
	if !(step > 0) {
		return 0, limit
	}
	return min(step, 1), limit
}

// beyond returns where a crossing coordinate is once its slope is g.
func (x *newton) beyond(c crossing, g float64) float64 {
	if c.upwards {
		return max(x.terms[c.k].minimizer(g), c.breakpoint)
	}
	return min(x.terms[c.k].minimizer(g), c.breakpoint)
}

// searchLine returns the share of the way to the goal at which the value is least. The
// piece's own value falls all the way, and each crossing adds to its derivative.
func (x *newton) searchLine(now, goal *iterate, crossings []crossing) float64 {
	derivativeAtGoal := goal.offset - now.offset
	secondDerivative := 0.0
	for k, y := range goal.y {
		move := y - now.y[k]
		derivativeAtGoal -= (goal.g[k] - now.g[k]) * y
		secondDerivative += (x.terms[k].curvature + x.terms[k].rho) * move * move
	}
	return bisect(0, 1, func(step float64) bool {
		derivative := min(derivativeAtGoal, 0) - (1-step)*secondDerivative
		for _, c := range crossings {
			if step > c.step {
				change := goal.g[c.k] - now.g[c.k]
				inPiece := now.y[c.k] + step*(goal.y[c.k]-now.y[c.k])
				derivative += math.Abs(change * (inPiece - x.beyond(c, now.g[c.k]+step*change)))
			}
		}
		return derivative > 0
	})
}

// bisect returns the least float in (low, high] that passes a monotone test, or high. Floats
// that are not negative are ordered like their bits, so 63 halvings resolve any scale.
func bisect(low, high float64, passes func(float64) bool) float64 {
	below := math.Float64bits(low)
	above := math.Float64bits(high)
	for above-below > 1 {
		middle := below + (above-below)/2
		if passes(math.Float64frombits(middle)) {
			above = middle
		} else {
			below = middle
		}
	}
	return math.Float64frombits(above)
}

// advance takes a step towards the goal, and gives each coordinate that has crossed its new state.
func (x *newton) advance(now, goal *iterate, crossings []crossing, step float64) {
	// In the step's last bit, a coordinate with little curvature can pass from one breakpoint to the next.
	short := math.Nextafter(step, 0)
	now.offset += short * (goal.offset - now.offset)
	now.y = slices.Clone(now.y) // It may be a solution's point.
	for k := range now.y {
		now.g[k] += short * (goal.g[k] - now.g[k])
		now.y[k] += short * (goal.y[k] - now.y[k])
	}
	for _, c := range crossings {
		if c.step > step {
			continue
		}
		t := &x.terms[c.k]
		y := x.beyond(c, now.g[c.k])
		at := t.stateOf(y)
		if at == x.states[c.k] { // It has only just left its breakpoint.
			at = t.beside(y, c.upwards)
		}
		now.y[c.k] = y
		x.states[c.k] = at
	}
}
