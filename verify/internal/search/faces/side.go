package faces

// This file closes one side at a time.
//
// The problem is solved with the side's coordinate fixed at a distance. That gives the weights whose minorant has the
// highest minimum over that face. They close the side somewhat nearer, and the next solve is made there. That is
// Newton's method, from outside, on the minimum as a function of the
// distance (Dinkelbach, "On nonlinear fractional programming", 1967).

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/lpsolve"
)

// A faceSolver solves a copy of the problem, warm, with one coordinate after another fixed.
type faceSolver struct {
	problem lpsolve.Problem
	solver  *lpsolve.Solver
}

// sideWork estimates the work of closing one side: some passes over the rows, some factorizations, and a proof.
func (c *closing) sideWork() float64 {
	const (
		passes         = 40
		factorizations = 20
	)
	rows := float64(len(c.Rows))
	moving := float64(len(c.Best.Rows)) // The coordinates that no kink or side holds.
	for k := range c.Origin {
		if c.curvature(k) > 0 || c.isFree(k) {
			moving++
		}
	}
	support := max(float64(len(c.Best.Rows)), min(moving, rows)/2)
	return passes*rows*float64(len(c.Origin)) + factorizations*support*support*moving + c.proofWork(int(support))
}

// startFaceSolver gives the problem margins, unless no weights leave room for them. It also adds
// the best weights with those margins, since only such close a side while another is open.
func (c *closing) startFaceSolver(ctx context.Context) {
	if c.faceSolver != nil {
		return
	}
	rows := c.usableRows()
	margins := make([]float64, len(c.Origin))
	for k := range margins {
		_, isShared := SharedSlope(c.Rows, rows, k)
		if !isShared || c.statedError(c.best, k) > 0 {
			margins[k] = c.margin(c.best, k)
		}
	}
	c.faceSolver = newFaceSolver(WithMargins(&c.Problem.Problem, margins), cmp.Or(c.Solver, new(lpsolve.Solver)))
	best, err := c.faceSolver.solver.Solve(ctx, &c.faceSolver.problem)
	if err != nil || best.Rows == nil || best.Ray != nil {
		c.faceSolver = newFaceSolver(c.Problem.Problem, new(lpsolve.Solver))
		return
	}
	m := c.newMinorant(best.Rows, best.Weights)
	m.hasMargins = true
	c.forAnySide = append(c.forAnySide, m)
	c.fit(ctx)
}

func newFaceSolver(p lpsolve.Problem, solver *lpsolve.Solver) *faceSolver {
	p.Rows = slices.Clone(p.Rows)
	p.Lower = slices.Clone(p.Lower)
	p.Upper = slices.Clone(p.Upper)
	return &faceSolver{problem: p, solver: solver}
}

// solveFace returns the minorant that is highest on a face, and where it is least there.
// If there is none it returns nil, and perhaps a ray.
func (c *closing) solveFace(ctx context.Context, s side, distance float64) (*minorant, []float64) {
	p := &c.faceSolver.problem
	k := s.k()
	for t := range c.Noise.Stated.Sizes { // So far from the origin, the more exact rows are worth more.
		p.Rows[t].Offset = c.Rows[t].Offset + c.Noise.Stated.at(t, k)*distance
	}
	p.Lower[k] = s.sign() * distance
	p.Upper[k] = s.sign() * distance
	best, err := c.faceSolver.solver.Solve(ctx, p)
	p.Lower[k] = c.Lower[k]
	p.Upper[k] = c.Upper[k]
	if err != nil || best.Rows == nil || best.Ray != nil {
		return nil, best.Ray
	}
	return c.newMinorant(best.Rows, best.Weights), best.Point
}

// closeSide adds the minorant that closes a side nearest at a level, beginning with the face at a distance.
// If none does, it returns nil and the point at which the rows let the last face be reached.
func (c *closing) closeSide(ctx context.Context, s side, distance, level float64) (best *minorant, point []float64) {
	const (
		maxSolves = 16
		// Until some weights close the side, the distance grows by this factor, over the digits of a float64.
		growth     = 1e3
		maxGrowths = 5
		// From afar, Newton's method only halves the distance. So a wider bracket than this is bisected.
		wide      = 16
		precision = 0.02
	)
	// The side is closed at outside, and probably not before inside.
	inside := min(c.startingDistance(s, c.levelGap), distance/2)
	outside := math.Inf(1)
	for solves := range maxSolves {
		if best == nil && solves == maxGrowths || inside >= c.outer[s] || ctx.Err() != nil {
			break
		}
		distance = min(distance, c.outer[s])
		var m *minorant
		m, point = c.solveFace(ctx, s, distance)
		if m == nil {
			break
		}
		closedAt := c.closesAt(m, s, level, c.decreaseTo(m, s, point))
		if closedAt < outside {
			best = m
			outside = closedAt
		}
		if closedAt > distance {
			inside = distance
		}
		if math.Abs(outside-distance) <= precision*distance || c.request.Rough && outside <= wide*distance {
			break
		}
		switch {
		case best == nil:
			distance *= growth
		case outside > wide*inside:
			distance = math.Sqrt(inside) * math.Sqrt(outside)
		default:
			distance = outside
		}
	}
	if best != nil {
		c.forOneSide[s] = append(c.forOneSide[s], best)
	}
	return best, point
}

// decreaseTo returns the sum of a minorant's decreases from the origin to a point, without the side's own coordinate.
func (c *closing) decreaseTo(m *minorant, s side, point []float64) (decrease float64) {
	for k, y := range point {
		towards, upper := sidesOf(k)
		if y > 0 {
			towards = upper
		}
		if k != s.k() {
			decrease += max(-c.branch(m, towards, m.slopeError[k]).at(math.Abs(y)), 0)
		}
	}
	return decrease
}

// startingDistance returns where the steepest row near the best point has risen by levelGap, towards a side.
func (c *closing) startingDistance(s side, levelGap float64) float64 {
	k := s.k()
	distance := math.Inf(1)
	for _, row := range c.Rows {
		if row.Productive {
			slope := math.Abs(row.Normal[k] - c.best.slope[k])
			distance = min(distance, (max(row.Offset, 0)+levelGap)/slope)
		}
	}
	if math.IsInf(distance, 1) {
		distance = cmp.Or(math.Abs(c.Origin[k]), 1)
	}
	return max(s.sign()*c.Best.Point[k], 0) + distance
}

// closeBySolves closes the sides that are still open, if their budget allows it.
// It stops at a required one that no weights close.
func (c *closing) closeBySolves(ctx context.Context) {
	cannotClose := map[side]bool{}
	levelGap := c.levelGap
	for range maxRaises {
		sides, budget := c.openSides()
		if len(sides) == 0 || c.farPoint != nil || c.sideWork() > budget || ctx.Err() != nil {
			return
		}
		c.startFaceSolver(ctx)
		sides, budget = c.openSides() // The weights with margins may have closed most.
		if float64(len(sides))*c.sideWork() > budget {
			return
		}
		for _, s := range sides {
			if cannotClose[s] || ctx.Err() != nil {
				continue
			}
			m, point := c.closeSide(ctx, s, c.startingDistance(s, levelGap), c.Level+levelGap)
			cannotClose[s] = m == nil
			// A shared slope is exact, so the other sides can close while this one is open.
			if m == nil && c.isRequired(s) && !c.best.isShared[s.k()] {
				c.farPoint = point
				return
			}
		}
		if gaveUp := c.fit(ctx); !gaveUp {
			return
		}
		levelGap *= raiseFactor
	}
}

// openSides returns the infinite sides, or only the required ones if all are too much work.
func (c *closing) openSides() (sides []side, budget float64) {
	sides, budget = c.pendingSides()
	sides = slices.DeleteFunc(sides, func(s side) bool { return isFinite(c.fitted[s]) })
	if !c.isCheap(sides) {
		sides = slices.DeleteFunc(sides, func(s side) bool { return !c.isRequired(s) })
	}
	return sides, budget
}

// isCheap reports whether some sides may be solved for although no verdict depends on them.
func (c *closing) isCheap(sides []side) bool {
	return !c.request.RequiredOnly && float64(len(sides))*c.sideWork() <= optionalWork
}

// tightenRepeatedly tightens again as long as [closing.errorOverBox] was above levelGap, and
// has been halved. The best weights for a side depend on that error, so they may now be others.
func (c *closing) tightenRepeatedly(ctx context.Context) {
	const mostTimes = 4 // Each costs as much as the first.
	for range mostTimes {
		before := c.errorOverBox()
		c.tighten(ctx)
		if before <= c.levelGap || c.errorOverBox() > before/2 {
			return
		}
	}
}

// tighten solves for every closed side if that is cheap. Otherwise it takes those that
// are too far out, the worst first, until one cannot be brought near where it is wanted.
func (c *closing) tighten(ctx context.Context) {
	const near = 2 // The box's other sides are yet to come in, which may gain this factor.
	excess := func(s side) float64 { return c.fitted[s] - c.wanted(s) }
	var sides []side
	for s := range side(len(c.fitted)) {
		if c.closedBy[s] != nil || c.isToShrink(s) || excess(s) > 0 && isFinite(c.fitted[s]) {
			sides = append(sides, s)
		}
	}
	isCheap := c.isCheap(sides)
	if !isCheap {
		sides = slices.DeleteFunc(sides, func(s side) bool { return excess(s) <= 0 })
		slices.SortStableFunc(sides, func(s, t side) int { return cmp.Compare(excess(t), excess(s)) })
	}
	isTooCostly := float64(len(sides))*c.sideWork() > requiredWork
	if len(sides) == 0 || c.farPoint != nil || isTooCostly || ctx.Err() != nil {
		return
	}
	c.startFaceSolver(ctx)
	level := c.Level + c.errorOverBox()
	for _, s := range sides {
		m, _ := c.closeSide(ctx, s, c.fitted[s], level)
		if !isCheap && (m == nil || c.closingDistance(m, s, c.totalDecrease(m, c.fitted)) > near*c.wanted(s)) {
			break
		}
	}
	c.fit(ctx)
}

// errorOverBox returns how far the slopes' errors can lower a minorant between the closed sides of the box.
func (c *closing) errorOverBox() (sum float64) {
	for s := range side(len(c.fitted)) {
		if c.closedBy[s] != nil {
			sum += c.best.slopeError[s.k()] * c.fitted[s] / 2 // Of a coordinate's two sides, one counts.
		}
	}
	return sum
}
