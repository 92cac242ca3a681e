package faces

// This file chooses the coordinates and the rows of the polytope whose centre closes the sides (center.go).
//
// Around the best point, the penalty is taken as linear. A side or a kink is a wall that
// keeps it so. Curvature keeps the good points in a ball, and the walls are then a cube inside that.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An axis is a coordinate of the polytope. The others stay where the best point has them.
type axis struct {
	k int
	// slope is the penalty's at the best point, and width how far the nearest row lets the coordinate move.
	slope, width float64
	// below and above are the distances from the best point to the walls. They may be infinite.
	below, above float64
}

// slacks returns how far each of some rows is from binding at the best point, if the level is depth above it.
// It is indexed by row.
func (c *closing) slacks(rows []int, depth float64) []float64 {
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
			slacks[t] = (slacks[t] - least) + depth
		}
	}
	return slacks
}

// axes returns the coordinates in which the rows differ, and which the best weights do not press against a wall.
// Those with curvature are left out too if there are too many, since the best weights close them.
func (c *closing) axes(rows []int, slacks []float64) (axes []axis) {
	var curved []axis
	for k, spread := range c.spreads(rows, slacks) {
		a, isPressed := c.axis(k, spread)
		_, isShared := SharedSlope(c.Rows, rows, k)
		switch {
		case isPressed || isShared:
		case c.curvature(k) > 0:
			curved = append(curved, a)
		default:
			axes = append(axes, a)
		}
	}
	if len(axes)+len(curved) > MaxFree {
		return axes
	}
	depth := c.leastSlack(rows, slacks)
	for _, a := range curved {
		wall := math.Sqrt(2 * depth / c.curvature(a.k) / float64(len(curved)))
		a.below = min(a.below, wall)
		a.above = min(a.above, wall)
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

// spreads returns how far the productive rows' entries are from the best slope on average. The nearest count most.
func (c *closing) spreads(rows []int, slacks []float64) []float64 {
	spreads := make([]float64, len(c.Origin))
	least := c.leastSlack(rows, slacks)
	total := 0.0
	for _, t := range rows {
		if !c.Rows[t].Productive {
			continue
		}
		nearness := least / slacks[t]
		for k, a := range c.Rows[t].Normal {
			spreads[k] += nearness * math.Abs(a-c.best.slope[k])
		}
		total += nearness
	}
	floats.Scale(1/total, spreads)
	return spreads
}

// axis describes coordinate k. It is pressed if each way has a wall at once, or rises by more than the rows' spread.
func (c *closing) axis(k int, spread float64) (a axis, isPressed bool) {
	y := c.Best.Point[k]
	kink := entry(c.Zero, k)
	a = axis{k: k, below: y - c.Lower[k], above: c.Upper[k] - y}
	a.slope = entry(c.Tilt, k) + c.Curvature*y + entry(c.L2, k)*(y-kink)
	if l1 := entry(c.L1, k); l1 > 0 {
		// It takes the side of the kink that it is on, or else the one that it would rather go to.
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
	isHeldBelow := a.below == 0 || -slope > spread
	isHeldAbove := a.above == 0 || slope > spread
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

// leastRoom is the slack, as a share of the axes' widths, that a separator or a wall gets if it has none.
// The polytope needs an inside, and this little changes its shape by no more than the sides' own precision.
const leastRoom = 1e-2

// setWidths also moves the walls off the best point.
func (c *closing) setWidths(axes []axis, rows []int, slacks []float64) {
	widest := leastDistance
	for j := range axes {
		a := &axes[j]
		a.width = a.below + a.above
		for _, t := range rows {
			if c.Rows[t].Productive {
				a.width = min(a.width, slacks[t]/math.Abs(c.entryOf(t, a)))
			}
		}
		if isFinite(a.width) {
			widest = max(widest, a.width)
		}
	}
	for j := range axes {
		a := &axes[j]
		a.width = min(a.width, widest) // One that only separators hold has none of its own.
		a.below = max(a.below, leastRoom*a.width)
		a.above = max(a.above, leastRoom*a.width)
	}
}

// nearestFirst returns the rows that bound some axis, by their distance from the best point.
// It also moves the separators off that point.
func (c *closing) nearestFirst(axes []axis, rows []int, slacks []float64) (sorted []int) {
	distances := make([]float64, len(c.Rows))
	for _, t := range rows {
		rise := 0.0
		for j := range axes {
			rise = max(rise, math.Abs(c.entryOf(t, &axes[j]))*axes[j].width)
		}
		if !c.Rows[t].Productive {
			slacks[t] = max(slacks[t], leastRoom*rise)
		}
		distances[t] = slacks[t] / rise
		if isFinite(distances[t]) {
			sorted = append(sorted, t)
		}
	}
	slices.SortStableFunc(sorted, func(s, t int) int { return cmp.Compare(distances[s], distances[t]) })
	return sorted
}
