package faces

// This file closes all sides from one factorization.
//
// The points below the level lie in a polytope A·y ≤ s. At its analytic centre the weights ξ = 1/slack have
// slope 0, and with H = Aᵀ·D·A for a positive diagonal D, the weights ±D·A·H⁻¹eₖ have slope ±eₖ. Adding
// enough of the first makes the second nonnegative. The side is then within a factor of the number of rows
// from the polytope's own, and mostly within a few (Boyd and Vandenberghe, Convex Optimization, section 8.5.3).
//
// The n + 1 rows of a vertex would not do in place of the centre. Around a smooth minimum one of them
// has nearly all the weight, and where the oracle was asked at x ± h·eₖ for each k, all 2n rows are needed.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense"
)

// closeByCenter closes the pending sides by one factorization, if their budget allows it.
func (c *closing) closeByCenter(ctx context.Context) {
	rows := c.usableRows()
	levelGap := c.levelGap
	for range maxRaises {
		sides, budget := c.pendingSides()
		if len(sides) == 0 || c.farPoint != nil || ctx.Err() != nil {
			return
		}
		slacks := c.slacks(rows, levelGap)
		axes := c.axes(rows, slacks)
		isTooCostly := budget < requiredWork && c.axesProofWork(len(axes)) > budget
		if len(axes) == 0 || len(axes) > MaxFree || isTooCostly {
			return
		}
		c.setScales(axes, rows, slacks)
		center, used := c.centerOf(ctx, axes, c.nearestFirst(axes, rows, slacks), slacks, budget)
		if center == nil {
			return
		}
		c.addAxisMinorants(ctx, center, axes, used, slacks)
		c.fit(ctx)
		allRowsCountAlike := levelGap > slices.Max(slacks)/2
		if allRowsCountAlike || !slices.ContainsFunc(axes, c.isUnclosed) {
			return
		}
		levelGap *= raiseFactor
	}
}

func (c *closing) isUnclosed(a axis) bool {
	lower, upper := sidesOf(a.k)
	return !isFinite(c.fitted[lower]+c.fitted[upper]) || c.isToShrink(lower) && c.isToShrink(upper)
}

// centerOf takes more and more of the nearest rows until their polytope is bounded. It returns its
// analytic centre, and those rows in increasing order. The centre is nil if the budget runs out first.
func (c *closing) centerOf(
	ctx context.Context, axes []axis, nearest []int, slacks []float64, budget float64,
) (center *dense.Center, rows []int) {
	const (
		growth    = 4       // It takes about twice as many random rows as axes to bound them, and this is twice that.
		spareRows = 50      // With few axes, more rows cost nothing.
		maxSteps  = 40      // Newton's method takes far fewer, unless the rows leave the polytope open.
		tolerance = 2.0 / 3 // Any positive weights will do, and these are within a factor of 3 of the centre's.
		fewSteps  = 4       // So many factorizations are usual.
	)
	count := growth*len(axes) + spareRows
	for len(rows) < len(nearest) && ctx.Err() == nil {
		rows = slices.Sorted(slices.Values(nearest[:min(count, len(nearest))]))
		if fewSteps*float64(len(rows))*float64(len(axes)*len(axes)) > budget {
			break
		}
		center, ok := c.polytope(axes, rows, slacks).AnalyticCenter(ctx, maxSteps, tolerance)
		if ok && center.Converged {
			return center, rows
		}
		count *= growth
	}
	return nil, nil
}

// polytope has the rows and then the axes' bounds, each scaled to a slack of 1. Each axis is in units of its scale.
func (c *closing) polytope(axes []axis, rows []int, slacks []float64) dense.Polytope {
	var normals [][]float64
	for _, t := range rows {
		normal := make([]float64, len(axes))
		for j := range axes {
			normal[j] = c.entryOf(t, &axes[j]) * axes[j].scale / slacks[t]
		}
		normals = append(normals, normal)
	}
	for j, a := range axes {
		for _, bound := range []float64{-a.below, a.above} {
			if isFinite(bound) {
				normal := make([]float64, len(axes))
				normal[j] = a.scale / bound
				normals = append(normals, normal)
			}
		}
	}
	return dense.Polytope{Normals: normals, Slacks: slices.Repeat([]float64{1}, len(normals))}
}

// addAxisMinorants gives each side of the axes its weights, but for those that curvature closes well enough.
//
// Checking weights exactly costs far more than finding them. So if there are many free coordinates, and no
// distance was asked for, their lower sides are taken in groups. Each group shares the sum of its
// members' weights, which closes them all, but about groupSize times farther out.
func (c *closing) addAxisMinorants(
	ctx context.Context, center *dense.Center, axes []axis, rows []int, slacks []float64,
) {
	const (
		manyAxes  = 200 // From here on, the exact check takes most of the time.
		groupSize = 8   // Larger groups would save little more, as the upper sides are not grouped.
	)
	add := func(signed []float64, sides ...side) {
		if ctx.Err() != nil {
			return
		}
		m := c.minorantOf(rows, shiftToNonnegative(signed, center.Weights), slacks)
		if m == nil {
			return
		}
		c.dropSkipped(m)
		for _, s := range sides {
			c.forOneSide[s] = append(c.forOneSide[s], m)
		}
	}
	hasDistance := c.request.Lower != nil
	axisWeights := center.AxisWeights()
	var grouped []int
	for j, a := range axes {
		if c.curvature(a.k) > 0 && !hasDistance {
			continue
		}
		lower, upper := sidesOf(a.k)
		add(axisWeights[j], upper)
		floats.Scale(-1/floats.Norm(axisWeights[j], 2), axisWeights[j])
		if len(axes) > manyAxes && !hasDistance && c.isFree(a.k) {
			grouped = append(grouped, j)
		} else {
			add(axisWeights[j], lower)
		}
	}
	for group := range slices.Chunk(grouped, groupSize) {
		sum := make([]float64, len(center.Weights))
		var sides []side
		for _, j := range group {
			lower, _ := sidesOf(axes[j].k)
			sides = append(sides, lower)
			floats.Add(sum, axisWeights[j])
		}
		add(sum, sides...)
	}
}

// shiftToNonnegative adds to some signed weights the least multiple of the centre's that leaves
// none negative. The slope stays the same, since that of the centre's weights is 0.
func shiftToNonnegative(signed, central []float64) []float64 {
	const spare = 1e-6 // It keeps a productive row in, if there is but one.
	multiple := math.Inf(-1)
	for i, w := range signed {
		multiple = max(multiple, -w/central[i])
	}
	return floats.AddScaledTo(make([]float64, len(signed)), signed, multiple+spare*math.Abs(multiple), central)
}

// minorantOf undoes the scaling of [closing.polytope] on some weights, and makes the productive
// ones sum to 1. It returns nil if that cannot be done.
func (c *closing) minorantOf(rows []int, weights, slacks []float64) *minorant {
	weights = weights[:len(rows)]
	total := 0.0
	for i, t := range rows {
		weights[i] /= slacks[t]
		if c.Rows[t].Productive {
			total += weights[i]
		}
	}
	isValid := total > 0 && floats.Min(weights) >= 0 && isFinite(floats.Max(weights)/total)
	if !isValid {
		return nil
	}
	floats.Scale(1/total, weights)
	return c.newMinorant(rows, weights)
}
