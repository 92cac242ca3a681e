package simplex

// The bound-flipping ratio test.
//
// As the leaving variable's dual grows by θ, the value falls at the rate of its violation, and the
// other duals change in proportion to its line. Where one of them passes 0 its variable flips to the
// other bound, and the rate drops. The step ends at the breakpoint that uses the rate up, and that
// variable enters. An active row has no other bound, so it always ends the step. Passing many
// breakpoints at once is what makes a problem with far more coordinates than rows quick.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
)

// largePivot is the share of its line's terms above which an entry cannot be rounding, even in a
// line that was not refined. It is about the square root of a rounding.
const largePivot = 1e-7

// A breakpoint is the θ at which a column's dual passes 0. There the rate drops by loss.
type breakpoint struct {
	column      int
	theta, loss float64
}

// A dualStep is the result of a ratio test.
type dualStep struct {
	flips []breakpoint
	// entering is a column, and share the part that its entry has in the line's terms.
	entering int
	share    float64
	// large says that the entry is too large to be rounding.
	large bool
	// If nothing ends the step, entering is −1, and rate is what is left of the violation after all flips.
	rate float64
}

// ratioTest holds the list that each ratio test reuses, and what it learnt from the last.
type ratioTest struct {
	breakpoints []breakpoint
	// fall is about what the last pivots took off the value. The next one will take about as much.
	fall float64
}

// terms returns the size of what line i adds up: in the normals, and in the coefficients of s.
func (x *Solver) terms(i int) (normals, sFactors float64) {
	normals, sFactors = x.measure(x.lines[i].variable)
	entries := x.current(i)
	for _, j := range x.activeColumns {
		normals += math.Abs(entries[j]) * x.size[j]
		sFactors += math.Abs(entries[j]) * x.sFactor[j]
	}
	return normals + kernel.Tiny, sFactors + kernel.Tiny
}

// reliableStep returns the step for a refined line. An entry that should be 0 comes out as rounding,
// and a pivot on it would wreck the basis. If the chosen one is such, it is set to 0 and the test is repeated.
func (x *Solver) reliableStep(leaving int) dualStep {
	entries := x.lines[leaving].entries
	floor := kernel.Epsilon
	for {
		step := x.longStep(leaving, floor)
		j := step.entering
		if j < 0 || step.large || math.Abs(entries[j]) > x.entryError(leaving, j) {
			return step
		}
		entries[j] = 0
		// Coordinates may be too many to try one by one, so all that are about as small go too. A row's share is no
		// such guide: in a separator's line all the terms in s may be rounding, and each then has a large share.
		if x.columns[j].isCoordinate() {
			floor = 4 * max(floor, step.share)
		}
	}
}

// entryError bounds the rounding of a refined line's entry in column j. It is the line's
// residual, which is some roundings of its terms, times the moves of the unknowns in that column.
func (x *Solver) entryError(i, j int) float64 {
	const residualUlps = 32
	var reach, rise float64
	if x.columns[j].isCoordinate() {
		reach = 1 / x.size[j]
	}
	for _, l := range x.lines {
		move := math.Abs(l.entries[j])
		if v := l.variable; v == level {
			rise = move
		} else if v.isCoordinate() && move > reach*x.width[v] {
			reach = move / x.width[v]
		}
	}
	normals, sFactors := x.terms(i)
	return residualUlps * kernel.Epsilon * (normals*reach + sFactors*rise)
}

// longStep returns the step for a line, ignoring each entry whose share of the line's terms is below the floor.
func (x *Solver) longStep(leaving int, floor float64) dualStep {
	// Few breakpoints lie within a few times the last steps' fall, and it is quicker to try those alone first.
	const likely = 8
	violation := x.values[leaving] - x.nearestBound(leaving)
	step := x.stepWithin(leaving, violation, floor, likely*x.fall/math.Abs(violation))
	if step.entering < 0 {
		step = x.stepWithin(leaving, violation, floor, math.Inf(1))
	}
	return step
}

// stepWithin is longStep for the breakpoints up to a limit.
func (x *Solver) stepWithin(leaving int, violation, floor, limit float64) dualStep {
	entries := x.current(leaving)
	duals := x.current(0)[:len(entries)]
	sign := math.Copysign(1, violation)
	rate := math.Abs(violation)
	normals, sFactors := x.terms(leaving)
	perNormal := 1 / normals
	perSFactor := 1 / sFactors
	share := func(j int) float64 {
		return math.Abs(entries[j]) * (x.size[j]*perNormal + x.sFactor[j]*perSFactor)
	}

	// Find the first breakpoint that would end the step by itself, and of a tie the largest entry. List the others.
	end := breakpoint{column: -1, theta: limit}
	flips := x.breakpoints[:0]
	for j, side := range x.side[:len(entries)] {
		speed := -sign * side * entries[j]
		room := -side * duals[j]
		if !(room <= end.theta*speed && speed > 0 && share(j) > floor) {
			continue
		}
		b := breakpoint{j, max(room, 0) / speed, speed * x.span[j]}
		if b.loss < rate {
			flips = append(flips, b)
		} else if b.theta < end.theta || end.column < 0 || share(j) > share(end.column) {
			end = b
		}
	}
	x.breakpoints = flips
	flips = slices.DeleteFunc(flips, func(b breakpoint) bool { return b.theta >= end.theta })
	passed, left := weightedMedian(flips, rate)
	if passed < len(flips) {
		end = flips[passed]
	}
	step := dualStep{flips: flips[:passed], entering: end.column, rate: left}
	if end.column >= 0 {
		j := end.column
		step.share = share(j)
		scale := x.set.Scale
		step.large = math.Abs(entries[j])*(x.size[j]+x.sFactor[j]*scale) > largePivot*(normals+sFactors*scale)
		x.fall = max(end.theta*rate, x.fall/2)
	}
	return step
}

// weightedMedian finds, by quickselect, the first breakpoint at which the losses use up the rate. It moves
// that one to the index passed, behind those before it. If there is none, passed is their number,
// and left is the rest of the rate.
func weightedMedian(all []breakpoint, rate float64) (passed int, left float64) {
	// all[:low] are passed, and all[high:] lie beyond the end.
	low := 0
	high := len(all)
	for low < high {
		at, loss := partition(all[low:high])
		middle := low + at
		switch {
		case loss >= rate:
			high = middle
		case loss+all[middle].loss >= rate:
			return middle, 0
		default:
			low = middle + 1
			rate -= loss + all[middle].loss
		}
	}
	return high, rate
}

// partition puts the middle breakpoint at its sorted place, which it returns with the loss of those before it.
func partition(points []breakpoint) (at int, loss float64) {
	last := len(points) - 1
	points[last/2], points[last] = points[last], points[last/2]
	middle := points[last]
	for i, b := range points[:last] {
		if b.before(middle) {
			points[i] = points[at]
			points[at] = b
			loss += b.loss
			at++
		}
	}
	points[at], points[last] = middle, points[at]
	return at, loss
}

// before orders breakpoints by their θ, and ties by their loss, so that a step ends on a large entry.
func (b breakpoint) before(other breakpoint) bool {
	if b.theta != other.theta {
		return b.theta < other.theta
	}
	return b.loss < other.loss || b.loss == other.loss && b.column < other.column
}
