package lpsolve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// slopeUlps and pointUlps are the errors of a slope and of a point, in roundings of their terms, that count as none.
const slopeUlps, pointUlps = 4, 16

// A newton solves a problem whose every term has curvature, its own or proximal.
// The value is then a convex, piecewise quadratic function of the weights, with a
// piece for each choice of the coordinates' places. This is Newton's method on
// it: minimize the current piece (piece.go), search the line towards that
// minimizer, and move each coordinate that the step takes past a stop.
type newton struct {
	p      *Problem
	terms  []term
	places []place
	piece  piece
	// value and units are the scales of values and of each coordinate's slopes (scale.go).
	value float64
	units []float64
}

// An iterate is what the method needs of some weights: Σ w c, g = Σ w a, and the
// point y that answers g. Under little curvature y cannot be had from g to any
// accuracy, so the two are carried side by side.
type iterate struct {
	offset float64
	g, y   []float64
}

// A crossing is a coordinate that leaves its place on the way to a piece's minimizer.
type crossing struct {
	k int
	// step is the share of the way at which it leaves, from the point stop.
	step, stop float64
	upwards    bool
}

// solve returns the best weights with their point, and whether it got there. It sets no Value or Limit.
func (x *newton) solve(ctx context.Context) (solution Solution, ended bool) {
	var now *iterate
	for range x.p.maxIterations() / 20 {
		next := x.piece.solve(ctx, x)
		if next.Rows == nil || ctx.Err() != nil {
			break
		}
		solution = next
		var goal *iterate
		var crossings []crossing
		if next.Infeasible {
			goal, crossings = x.followRay(now, x.piece.ray())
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
				x.places[c.k] = x.terms[c.k].beside(c.stop, c.upwards)
			}
		default:
			now = goal
			x.advance(now, goal, crossings, 1)
		}
	}
	solution.Infeasible = false
	return solution, false
}

func (x *newton) iterateOf(weights *Solution) *iterate {
	g := make([]float64, len(x.terms))
	return &iterate{x.p.combine(g, weights.Rows, weights.Weights), g, weights.Point}
}

// followRay takes separators that contradict each other in the piece, and adds them to the present
// weights, if there are any yet, until they have pushed loose every held coordinate that they can.
// If that is none, they contradict each other in the problem too.
func (x *newton) followRay(now *iterate, ray *Solution) (goal *iterate, pushed []crossing) {
	along, noise, length := x.iterateOf(ray), x.slopeNoise(ray), 1.0
	for k, at := range x.places {
		stop, _ := x.terms[k].extent(at)
		limit, most := x.terms[k].holding(stop)
		if along.g[k] > 0 {
			limit = most
		}
		if at.loose() || math.Abs(along.g[k]) <= noise[k] || math.IsInf(limit, 0) {
			continue
		}
		c := crossing{k: k, stop: stop, upwards: along.g[k] < 0}
		if now != nil {
			c.step = max((limit-now.g[k])/along.g[k], 0)
		}
		pushed, length = append(pushed, c), max(length, 2*c.step)
	}
	if now == nil {
		return nil, pushed
	}
	goal = &iterate{now.offset + length*along.offset, slices.Clone(now.g), now.y}
	kernel.Axpy(goal.g, length, along.g)
	for i := range pushed {
		pushed[i].step /= length
	}
	return goal, pushed
}

// crossings lists the coordinates that are out of their places at the goal, by more than rounding.
func (x *newton) crossings(now, goal *iterate, noise []float64) (list []crossing) {
	blur := x.spread(pointUlps * roundoff * x.reach(goal.y))
	leave := func(from, to, least, most, slack float64) (step float64, out bool) {
		limit := min(max(to, least), most)
		step = (limit - from) / (to - from)
		if !(step > 0) {
			step = 0
		}
		return min(step, 1), math.Abs(to-limit) > slack
	}
	for k, at := range x.places {
		t := &x.terms[k]
		from, to := t.extent(at)
		if at.loose() {
			if step, out := leave(now.y[k], goal.y[k], from, to, blur[k]); out {
				list = append(list, crossing{k, step, min(max(goal.y[k], from), to), goal.y[k] > to})
			}
			continue
		}
		least, most := t.holding(from)
		if step, out := leave(now.g[k], goal.g[k], least, most, noise[k]); out {
			list = append(list, crossing{k, step, from, goal.g[k] < least})
		}
	}
	return list
}

// slopeNoise returns, for each coordinate, the rounding of the slope that some weights give.
func (x *newton) slopeNoise(weights *Solution) []float64 {
	noise := make([]float64, len(x.terms))
	for i, t := range weights.Rows {
		w := slopeUlps * roundoff * weights.Weights[i]
		for k, a := range x.p.Rows[t].Normal {
			noise[k] += w * math.Abs(a)
		}
	}
	for k, unit := range x.units {
		noise[k] += roundoff * unit
	}
	return noise
}

// beyond returns where a crossing coordinate is once the slope is g.
func (x *newton) beyond(c *crossing, g float64) float64 {
	if c.upwards {
		return max(x.terms[c.k].response(g), c.stop)
	}
	return min(x.terms[c.k].response(g), c.stop)
}

// searchLine returns the share of the way to the goal at which the value is least. The
// piece's own value falls all the way, and each crossing adds to its derivative.
func (x *newton) searchLine(now, goal *iterate, crossings []crossing) float64 {
	atGoal, bend := goal.offset-now.offset, 0.0
	for k, y := range goal.y {
		t, move := &x.terms[k], y-now.y[k]
		atGoal -= (goal.g[k] - now.g[k]) * y
		bend += (t.curvature + t.stiffness) * move * move
	}
	rises := func(step float64) bool {
		derivative := min(atGoal, 0) - (1-step)*bend
		for i := range crossings {
			if c := &crossings[i]; step > c.step {
				change := goal.g[c.k] - now.g[c.k]
				inPiece := now.y[c.k] + step*(goal.y[c.k]-now.y[c.k])
				derivative += math.Abs(change * (inPiece - x.beyond(c, now.g[c.k]+step*change)))
			}
		}
		return derivative > 0
	}
	return bisect(0, 1, rises)
}

// bisect returns the least float in (low, high] that passes a monotone test, or high. Floats
// that are not negative are ordered like their bits, so 63 halvings resolve any scale.
func bisect(low, high float64, passes func(float64) bool) float64 {
	below, above := math.Float64bits(low), math.Float64bits(high)
	for above-below > 1 {
		if middle := below + (above-below)/2; passes(math.Float64frombits(middle)) {
			above = middle
		} else {
			below = middle
		}
	}
	return math.Float64frombits(above)
}

// advance takes a step towards the goal, and gives each coordinate that has crossed its new place.
func (x *newton) advance(now, goal *iterate, crossings []crossing, step float64) {
	// In the step's last bit a soft coordinate can pass from stop to stop, where it should be loose.
	short := math.Nextafter(step, 0)
	now.offset += short * (goal.offset - now.offset)
	for k := range now.y {
		now.g[k] += short * (goal.g[k] - now.g[k])
		now.y[k] += short * (goal.y[k] - now.y[k])
	}
	for i := range crossings {
		c := &crossings[i]
		if c.step > step {
			continue
		}
		t, y := &x.terms[c.k], x.beyond(c, now.g[c.k])
		at := t.placeOf(y)
		if at == x.places[c.k] { // It has only just left its stop.
			at = t.beside(y, c.upwards)
		}
		now.y[c.k], x.places[c.k] = y, at
	}
}
