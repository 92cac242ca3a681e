// Package faces proposes a box that holds every point which is as good as a given one.
//
//	box, err := faces.Close(ctx, problem, faces.Request{})
//
// The given point is the origin, and the objective is counted from its value there. Weights w on
// the problem's rows ⟨a, y⟩ ≤ c give a convex minorant of the objective on the feasible set:
//
//	L(y) = Σ w (⟨a, y⟩ − c) + the penalty.
//
// A side of the box bounds one coordinate, and its face is the part of the box where that bound is met.
// A minorant closes a side if, all over that face, it is above both the level and L(0). No good point then
// lies beyond the face (see cert/enclosure.go). In one variable, for example, the row 2y ≤ 6 gives
// L(y) = 2y − 6, and at the level 0 that closes any upper side beyond y = 3.
//
// Three sources propose weights, the cheapest first:
//
//   - The problem's own best weights close the sides that curvature, an l1 term or another side holds.
//   - One factorization, at the analytic centre of the rows, gives weights for all other sides (center.go).
//   - A few solves of the problem on one face give the tightest weights for that side (side.go).
//
// The box is then fitted to the weights (fit.go), with every slope made as much worse as its error allows (noise.go).
// All this is done in plain floats, and needs no trust.
package faces

import (
	"context"
	"math"

	"certverify/lpsolve"
)

// MaxFree is the most coordinates that one factorization takes on. Its cost is cubic, and at this size some seconds.
const MaxFree = 1500

// Work is counted in multiplications, roughly.
const (
	// optionalWork, a fraction of a second, may go into what only tightens a box.
	optionalWork = 3e8
	// requiredWork, some tens of seconds, may go into what a verdict depends on.
	requiredWork = 3e10
)

// A Problem is the program that bounds a gap, with its solution. Its domain is a box that holds the origin.
type Problem struct {
	lpsolve.Problem
	// Best is its solution, which has no ray.
	Best lpsolve.Solution
	// Level is at least 0, and includes the rounding of values.
	Level float64
	// Origin is what will be added to y. The sides are such that these sums are exact.
	Origin []float64
	Noise  Noise
	// Solver is nil, or one that is warm on these rows, and may be used.
	Solver *lpsolve.Solver
}

// A Request says which sides are required. The sides of a free coordinate always are.
type Request struct {
	// Lower and Upper, if they are set, are a box that the result should fit in. All sides are then required.
	Lower, Upper []float64
	// Shrink says that the problem's own finite sides are too far out. Unlike a required side, one may stay so.
	Shrink bool
	// RequiredOnly leaves out the work that would only tighten a side, or close one that is not asked for.
	RequiredOnly bool
	// SkipCurved leaves open the sides that an l2 penalty holds. A bound needs none of them.
	SkipCurved bool
	// Rough settles for sides that are several times too far out, since each solve is dear.
	Rough bool
}

// A Box has the problem's own sides, but for those that its certificates close.
type Box struct {
	Lower, Upper []float64
	Certificates []Certificate
	// FarPoint is nil, or a point that the rows allow far out towards a required side.
	FarPoint []float64
}

// A Certificate is a set of weights, with k + 1 for each upper side that it closes, and −k − 1 for each lower.
type Certificate struct {
	Sides   []int
	Rows    []int
	Weights []float64
}

// A side is 2k for the lower side of coordinate k, and 2k + 1 for the upper.
type side int

func sidesOf(k int) (lower, upper side) { return side(2 * k), side(2*k + 1) }

func (s side) k() int        { return int(s / 2) }
func (s side) sign() float64 { return float64(2*(s%2) - 1) }

// A closing is the state of one call of Close.
type closing struct {
	*Problem
	request Request
	// outer has the distance from the origin to each side of the problem's own box, which may be infinite.
	// fitted has the same for the box so far. Both are indexed by side.
	outer, fitted []float64
	// best is the minorant of the problem's solution.
	best *minorant
	// levelGap is the level less the minimum of best. It is the scale of the objective among the good points.
	levelGap float64
	// The minorants forAnySide are tried on every side, and forOneSide[s] on side s alone.
	forAnySide []*minorant
	forOneSide map[side][]*minorant
	// closedBy has the minorant that closes each side of the fitted box, or nil.
	closedBy []*minorant

	faceSolver *faceSolver
	farPoint   []float64
}

// Close returns the tightest box that it can afford. It fails only with the context's error.
func Close(ctx context.Context, p *Problem, want Request) (*Box, error) {
	c := newClosing(ctx, p, want)
	if c.hasFewOpenSides() {
		c.closeBySolves(ctx)
	}
	c.closeByCenter(ctx)
	c.closeBySolves(ctx)
	c.tightenRepeatedly(ctx)
	return c.box(), ctx.Err()
}

// newClosing fits the box to the problem's own best weights.
func newClosing(ctx context.Context, p *Problem, want Request) *closing {
	c := &closing{Problem: p, request: want, forOneSide: map[side][]*minorant{}}
	c.outer = make([]float64, 0, 2*len(p.Lower))
	for k := range p.Lower {
		c.outer = append(c.outer, -p.Lower[k], p.Upper[k])
	}
	c.best = c.newMinorant(p.Best.Rows, p.Best.Weights)
	c.forAnySide = []*minorant{c.best}
	c.levelGap = p.Level + max(p.Best.Value, 0) + max(c.best.offset, p.leastOffset()*Epsilon)
	c.fit(ctx)
	return c
}

// hasFewOpenSides reports whether the factorization is costly, and a solve for each open side costs less.
// A Lasso's intercept needs two sides, which the factorization would close only with all the others.
func (c *closing) hasFewOpenSides() bool {
	open, _ := c.openSides()
	together := c.axesProofWork(len(c.Best.Rows))
	return together > optionalWork && together > float64(len(open))*c.sideWork()
}

// proofWork estimates what it costs to check one set of weights exactly, which is far more than to find it.
func (c *closing) proofWork(rows int) float64 {
	const (
		perTerm       = 8    // An exact product and sum.
		perCoordinate = 3000 // A few operations on long numbers.
	)
	return float64(len(c.Origin)) * (perTerm*float64(rows) + perCoordinate)
}

// axesProofWork is proofWork for the 2n sides of n coordinates, each with weights on up to 2n rows.
func (c *closing) axesProofWork(axes int) float64 {
	return 2 * float64(axes) * c.proofWork(min(2*axes, len(c.Rows)))
}

// leastOffset returns the least positive offset of a productive row. It gives a scale where the gap is exactly 0.
func (p *Problem) leastOffset() float64 {
	least := math.Inf(1)
	for _, row := range p.Rows {
		if row.Productive && row.Offset > 0 {
			least = min(least, row.Offset)
		}
	}
	if math.IsInf(least, 1) {
		return math.Sqrt(leastDistance)
	}
	return least
}

// usableRows returns the rows that may have weight.
func (p *Problem) usableRows() (rows []int) {
	for t, row := range p.Rows {
		if isFinite(row.Offset) {
			rows = append(rows, t)
		}
	}
	return rows
}

// Free reports whether nothing but the rows holds coordinate k, either way.
func Free(p *lpsolve.Problem, k int) bool {
	isOpen := p.Lower != nil && math.IsInf(p.Lower[k], -1) && math.IsInf(p.Upper[k], 1)
	return isOpen && entry(p.L1, k) == 0 && Curvature(p, k) == 0
}

// Curvature returns the second derivative in coordinate k, from strong convexity and the penalty.
func Curvature(p *lpsolve.Problem, k int) float64 { return p.Curvature + entry(p.L2, k) }

func (p *Problem) isFree(k int) bool       { return Free(&p.Problem, k) }
func (p *Problem) curvature(k int) float64 { return Curvature(&p.Problem, k) }

// entry reads a vector that may be nil, for zeros.
func entry(v []float64, k int) float64 {
	if v == nil {
		return 0
	}
	return v[k]
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// wanted returns the greatest distance at which a side meets the request. With no box asked for, any finite one does.
func (c *closing) wanted(s side) float64 {
	switch {
	case c.request.Lower == nil:
		return math.MaxFloat64
	case s.sign() > 0:
		return c.request.Upper[s.k()]
	}
	return -c.request.Lower[s.k()]
}

func (c *closing) isRequired(s side) bool { return c.request.Lower != nil || c.isFree(s.k()) }

// isSkipped reports whether a side stays open although it could be closed.
func (c *closing) isSkipped(s side) bool {
	return c.request.SkipCurved && entry(c.L2, s.k()) > 0 && math.IsInf(c.outer[s], 1)
}

// isToShrink reports whether a side is still the problem's own, and was asked to come in.
func (c *closing) isToShrink(s side) bool {
	return c.request.Shrink && c.closedBy[s] == nil && c.outer[s] > 0 && isFinite(c.outer[s])
}

// pendingSides returns the sides that do not yet meet the request, and the work that may be spent on them.
func (c *closing) pendingSides() (sides []side, budget float64) {
	if !c.request.RequiredOnly {
		budget = optionalWork
	}
	for s := range side(len(c.fitted)) {
		if c.isSkipped(s) || c.fitted[s] <= c.wanted(s) && !c.isToShrink(s) {
			continue
		}
		sides = append(sides, s)
		if c.isRequired(s) || c.isToShrink(s) {
			budget = requiredWork
		}
	}
	return sides, budget
}

// Weights that are chosen for a level near the optimum rest on the nearest rows, whose slopes may be
// lost in their errors. The level is then raised by raiseFactor, so that rows farther out get weight.
// After maxRaises it has crossed all the digits of a float64.
const (
	raiseFactor = 1e3
	maxRaises   = 6
)

func (c *closing) box() *Box {
	box := &Box{FarPoint: c.farPoint}
	for k := range c.Origin {
		lower, upper := sidesOf(k)
		box.Lower = append(box.Lower, -c.fitted[lower])
		box.Upper = append(box.Upper, c.fitted[upper])
	}
	index := map[*minorant]int{}
	for s := range side(len(c.closedBy)) {
		m := c.closedBy[s]
		if m == nil {
			continue
		}
		if _, isListed := index[m]; !isListed {
			index[m] = len(box.Certificates)
			box.Certificates = append(box.Certificates, Certificate{Rows: m.rows, Weights: m.weights})
		}
		certificate := &box.Certificates[index[m]]
		certificate.Sides = append(certificate.Sides, int(s.sign())*(s.k()+1))
	}
	return box
}
