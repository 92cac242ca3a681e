package faces

// This file chooses the coordinates and the rows of the polytope whose centre closes the sides (center.go).
//
// A polytope has no room for a penalty, so the penalty is replaced by its tangent at the best point. Each
// coordinate gets two bounds within which that is fair: the domain's sides, or the kink of an l1 term. Where
// there is curvature, the good points lie in a ball, and the bounds are those of a cube inside it.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An axis is a coordinate of the polytope. The others stay where the best point has them.
type axis struct {
	k int
	// slope is the penalty's at the best point.
	slope float64
	// scale is how far the coordinate can move from there before some row binds.
	scale float64
	// below and above are the distances from the best point to the bounds. They may be infinite.
	below, above float64
}

// slacks returns how far each of some rows is from binding at the best point, if the level is levelGap
// above the highest cut there. It is indexed by row.
func (c *closing) slacks(rows []int, levelGap float64) []float64 {
	slacks := make([]float64, len(c.Rows))
	least := math.Inf(1)
	for _, t := range rows {
		slacks[t] = c.Rows[t].Offset - c.Rows[t].Dot(c.Best.Point)
		if c.Rows[t].Productive {
			least = min(least, slacks[t])
		}
	}
	for _, t := range rows {
		if c.Rows[t].Productive {
			slacks[t] = (slacks[t] - least) + levelGap
		}
	}
	return slacks
}

// axes returns the coordinates that are not fixed at a bound, and in which the rows differ.
// Those with curvature are left out too if there are too many, since the best weights close them.
func (c *closing) axes(rows []int, slacks []float64) (axes []axis) {
	var curved []axis
	for k, deviation := range c.deviations(rows, slacks) {
		a, isFixed := c.axis(k, deviation)
		_, isShared := SharedSlope(c.Rows, rows, k)
		switch {
		case isFixed || isShared:
		case c.curvature(k) == 0:
			axes = append(axes, a)
		case len(curved) <= MaxFree: // One more than that shows that they are too many.
			curved = append(curved, a)
		}
	}
	if len(axes)+len(curved) > MaxFree {
		return axes
	}
	levelGap := c.leastSlack(rows, slacks)
	for _, a := range curved {
		bound := math.Sqrt(2 * levelGap / c.curvature(a.k) / float64(len(curved)))
		a.below = min(a.below, bound)
		a.above = min(a.above, bound)
		axes = append(axes, a)
	}
	return axes
}

// leastSlack returns the least slack of a productive row.
func (c *closing) leastSlack(rows []int, slacks []float64) float64 {
	least := math.Inf(1)
	for _, t := range rows {
		if c.Rows[t].Productive {
			least = min(least, slacks[t])
		}
	}
	return least
}

// deviations returns, for each coordinate, the mean absolute deviation of the productive
// rows' entries from the best minorant's slope. A row counts by the inverse of its slack.
func (c *closing) deviations(rows []int, slacks []float64) []float64 {
	deviations := make([]float64, len(c.Origin))
	least := c.leastSlack(rows, slacks)
	total := 0.0
	for _, t := range rows {
		if !c.Rows[t].Productive {
			continue
		}
		nearness := least / slacks[t]
		for k, a := range c.Rows[t].Normal {
			deviations[k] += nearness * math.Abs(a-c.best.slope[k])
		}
		total += nearness
	}
	floats.Scale(1/total, deviations)
	return deviations
}

// axis describes coordinate k. It is fixed if it can move neither way: a bound is
// in the way, or the objective rises that way by more than the rows' deviation.
func (c *closing) axis(k int, deviation float64) (a axis, isFixed bool) {
	y := c.Best.Point[k]
	kink := entry(c.Zero, k)
	a = axis{k: k, below: y - c.Lower[k], above: c.Upper[k] - y}
	a.slope = entry(c.Tilt, k) + c.Curvature*y + entry(c.L2, k)*(y-kink)
	if l1 := entry(c.L1, k); l1 > 0 {
		// At the kink itself, the tangent is taken on the side towards which the objective falls.
		wouldRise := c.best.slope[k]+a.slope < 0 && a.above > 0 || a.below == 0
		if y > kink || y == kink && wouldRise {
			a.below = min(a.below, y-kink)
			a.slope += l1
		} else {
			a.above = min(a.above, kink-y)
			a.slope -= l1
		}
	}
	slope := c.best.slope[k] + a.slope
	isHeldBelow := a.below == 0 || -slope > deviation
	isHeldAbove := a.above == 0 || slope > deviation
	return a, isHeldBelow && isHeldAbove
}

// entryOf returns a row's entry in an axis, with the penalty's slope.
func (c *closing) entryOf(t int, a *axis) float64 {
	row := &c.Rows[t]
	if row.Productive {
		return row.Normal[a.k] + a.slope
	}
	return row.At(a.k)
}

// leastSlackShare is the slack, in units of the axes' scales, that a separator or a bound gets if it has none.
// The polytope needs an interior, and so little moves the sides by no more than their own precision.
const leastSlackShare = 1e-2

// setScales sets the scale of each axis, and moves its bounds off the best point.
func (c *closing) setScales(axes []axis, rows []int, slacks []float64) {
	widest := leastDistance
	for j := range axes {
		a := &axes[j]
		a.scale = a.below + a.above
		for _, t := range rows {
			if c.Rows[t].Productive {
				a.scale = min(a.scale, slacks[t]/math.Abs(c.entryOf(t, a)))
			}
		}
		if isFinite(a.scale) {
			widest = max(widest, a.scale)
		}
	}
	for j := range axes {
		a := &axes[j]
		a.scale = min(a.scale, widest) // An axis that only separators bound would have none.
		a.below = max(a.below, leastSlackShare*a.scale)
		a.above = max(a.above, leastSlackShare*a.scale)
	}
}

// nearestFirst returns the rows that bound some axis, by their distance from the best point.
// It also moves the separators off that point.
func (c *closing) nearestFirst(axes []axis, rows []int, slacks []float64) (sorted []int) {
	distances := make([]float64, len(c.Rows))
	for _, t := range rows {
		rise := 0.0
		for j := range axes {
			rise = max(rise, math.Abs(c.entryOf(t, &axes[j]))*axes[j].scale)
		}
		if !c.Rows[t].Productive {
			slacks[t] = max(slacks[t], leastSlackShare*rise)
		}
		distances[t] = slacks[t] / rise
		if isFinite(distances[t]) {
			sorted = append(sorted, t)
		}
	}
	slices.SortStableFunc(sorted, func(s, t int) int { return cmp.Compare(distances[s], distances[t]) })
	return sorted
}
