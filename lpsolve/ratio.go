package lpsolve

import "math"

const (
	// pivotUlps is how many times its own rounding error a small pivot must exceed.
	pivotUlps = 32
	// clearShare of its row makes a pivot large: to ignore it would drive a weight well below zero.
	clearShare = 1e-7
)

// ratioTest returns the step theta that the entering weight can take, the
// breakpoints passed on the way, and what ends it: a breakpoint, else active row
// number out, else, with out = −1, nothing.
//
// An entry that should be zero comes out as rounding, and a pivot on it would
// wreck the basis. If the chosen one is such, all as small are ignored.
func (x *simplex) ratioTest(rate float64, size terms) (out int, theta float64, passed []breakpoint, stop *breakpoint) {
	for floor := roundoff; ; {
		out, theta = x.blockingRow(size, floor)
		passed, stop = x.passBreakpoints(rate, theta, floor*size.normals)
		var share float64
		var reliable bool
		switch {
		case stop != nil:
			x.released = x.edgeOf(x.released, stop.k, x.rows)
			out, theta, share = -1, stop.theta, stop.loss/size.normals
			reliable = share > clearShare || math.Abs(x.alpha[stop.k]) > x.pivotError(size, x.released, 1/x.width[stop.k])
		case out >= 0:
			share = x.share(out, size)
			large := x.rho[out]*x.heft(x.active[out]) > clearShare*(size.normals+size.slopes*x.scale)
			reliable = large || x.rho[out] > x.pivotError(size, x.edges[out], 0)
		}
		if reliable || stop == nil && out < 0 {
			return out, theta, passed, stop
		}
		if floor = 4 * max(floor, share); !(floor < 1) {
			return -1, 0, nil, nil
		}
	}
}

// pivotError bounds the rounding in the pivot row's entry for an edge, which also
// moves a coordinate outside the basis by the given share of its width.
func (x *simplex) pivotError(size terms, edge []float64, largest float64) float64 {
	for j, k := range x.free {
		if move := math.Abs(edge[j+1]); move > largest*x.width[k] {
			largest = move / x.width[k]
		}
	}
	return pivotUlps * roundoff * (size.normals*largest + size.slopes*math.Abs(edge[0]))
}

// share returns active row number i's part in the pivot row's terms.
func (x *simplex) share(i int, size terms) float64 {
	t := x.active[i]
	return x.rho[i]*x.sizes[t]/size.normals + x.rho[i]*x.rows[t].slope()/size.slopes
}

// blockingRow returns the active row whose weight runs out first, or −1, and
// the step at which it does. Of rows that tie up to rounding it takes the
// largest pivot (Harris's test).
func (x *simplex) blockingRow(size terms, floor float64) (out int, theta float64) {
	limit := math.Inf(1)
	for i, rho := range x.rho {
		if weight := max(x.weights[i], 0); rho > 0 && weight < limit*rho && x.share(i, size) >= floor {
			t := x.active[i]
			negligible := roundoff / (x.sizes[t]/(x.scale+tiny) + x.rows[t].slope())
			limit = min(limit, (weight+negligible)/rho)
		}
	}
	out, theta = -1, math.Inf(1)
	largest := floor
	for i, rho := range x.rho {
		if weight := max(x.weights[i], 0); rho > 0 && weight <= limit*rho*(1+roundoff) && x.share(i, size) >= largest {
			out, theta, largest = i, weight/rho, x.share(i, size)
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
	low, high, usedUp := 0, len(all), 1e6*roundoff*rate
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
	if high < len(all) || high > 0 && rate <= usedUp && math.IsInf(limit, 1) { // The losses fell short by rounding.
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
