package duality

// This file bounds the optimum from below, by the least value of a Lagrangian.
//
// A convex objective lies above its tangent at any point w. A multiplier λᵢ is positive on a row's
// lower side and negative on its upper one, so λᵢ(aᵢx − sideᵢ) ≥ 0 at every feasible x. So is
// zᵀ(Gx + h), for z in the dual cone. Hence
//
//	f(x)  ≥  r − ½wᵀPw + Σ λᵢ·sideᵢ − hᵀz + gᵀx,   with the slope   g = Pw + c − Aᵀλ − Gᵀz,
//
// and each gₖxₖ is least at one of xₖ's bounds. Without the objective the left side is 0, so a right
// side that is positive at every x proves that no x is feasible.
//
// Towards an open side, the least slope in the wrong direction would make the bound −∞. So each open
// side is closed at the reach, and the bound covers the points whose coordinates are at most that in
// size. This costs the slope times the reach, which is why λ, z and w have more digits than float64.
//
// If only P + E is known to be positive semidefinite, f may lie below its tangent by
// Σ ½Eₖₖ(xₖ − wₖ)². For a variable with two bounds, the bound is lowered by the most that this term can be.
// For any other, the term is at most Eₖₖxₖ² + Eₖₖwₖ². The bound is lowered by the second part, and then holds
// for f plus the first, whether or not f is convex. So a distant w gains nothing from a slight negative curvature.

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// A Bound is at most the objective at every feasible point within the reach. If the objective is
// only [NearlyConvex], it is so for certain once P's diagonal is raised as [Checker.Convexity] says.
type Bound struct {
	// value may be −Inf.
	value *big.Float
	// ReachCost is what the bound owes to the open sides: twice the reach would lower it by this much.
	ReachCost float64
	// Slanted says that the bound is mostly the reach times a slope.
	Slanted bool
}

// Value returns the bound. It is −Inf if nothing is proved.
func (b Bound) Value() float64 { return exact.Down(b.value) }

// Gap returns a number that is at least the point's value less the bound.
func (b Bound) Gap(p *Point) float64 { return exact.Up(exact.Sub(p.high, b.value)) }

// A lagrangian is the affine function  constant + gᵀx. The entries of g are summed when they are needed.
type lagrangian struct {
	constant *big.Float
	// costs are those of the objective, or nil without it.
	costs []float64
	// products are the other parts of g.
	products []product
}

// A product stands for sign·matrixᵀ·vector, where sign is 1 or −1.
type product struct {
	sign   float64
	matrix *model.Matrix
	vector model.Long
}

// Bound returns what the proof's multipliers, tangent and anchor prove of the points within a reach,
// which takes the place of the proof's own. It fails if either is malformed, or with the context's error.
//
// Nothing is proved without an anchor, if a multiplier points at an open side or lies outside its
// dual cone, or unless the objective is at least nearly convex.
func (c *Checker) Bound(ctx context.Context, proof *model.Proof, reach float64) (Bound, error) {
	nothing := Bound{value: exact.Inf(-1)}
	if err := c.validateAt(proof, reach); err != nil {
		return nothing, err
	}
	isConvex := c.convexity == Convex || c.convexity == NearlyConvex
	if !isConvex || proof.Anchor == nil {
		return nothing, nil
	}
	anchor := make([]float64, len(proof.Anchor))
	for k, v := range proof.Anchor {
		lower, upper := c.sides(k, reach)
		anchor[k] = min(max(v, lower), upper)
	}
	l := c.tangentAt(ctx, proof.Tangent)
	if !c.addRows(ctx, l, proof.Multipliers, anchor) || !c.addCones(ctx, l, proof.ConeMultipliers, anchor) {
		return nothing, ctx.Err()
	}
	closed, open := c.minimum(ctx, l, reach)
	if err := ctx.Err(); err != nil {
		return nothing, err
	}
	least := exact.Add(closed, open)
	b := Bound{value: c.objectiveDown(least)}
	if b.value.IsInf() {
		return nothing, nil
	}
	b.ReachCost = exact.Up(exact.Sub(b.value, c.objectiveDown(exact.Add(least, open))))
	b.Slanted = exact.Neg(open).Cmp(largest(exact.From(1), exact.Abs(closed))) > 0
	return b, nil
}

// Infeasible reports whether the proof's multipliers show that no point within a reach is feasible.
// It fails if either is malformed, or with the context's error.
func (c *Checker) Infeasible(ctx context.Context, proof *model.Proof, reach float64) (bool, error) {
	if err := c.validateAt(proof, reach); err != nil {
		return false, err
	}
	l := &lagrangian{constant: exact.Zero()}
	if !c.addRows(ctx, l, proof.Multipliers, nil) || !c.addCones(ctx, l, proof.ConeMultipliers, nil) {
		return false, ctx.Err()
	}
	closed, open := c.minimum(ctx, l, reach)
	if err := ctx.Err(); err != nil {
		return false, err
	}
	return exact.Add(closed, open).Sign() > 0, nil
}

func (c *Checker) validateAt(proof *model.Proof, reach float64) error {
	if !(reach > 0 && reach <= model.MaxReach) {
		return fmt.Errorf("the reach must be above 0 and at most %v, not %v", model.MaxReach, reach)
	}
	return validate(c.m, proof)
}

// tangentAt returns the objective's tangent at w, lowered for E.
func (c *Checker) tangentAt(ctx context.Context, w model.Long) *lagrangian {
	constant := exact.Sub(exact.From(c.sign*c.m.R), exact.Half(c.quadratic(ctx, w)))
	var sum exact.Accumulator
	for k, shift := range c.shift {
		if shift != nil {
			constant.Sub(constant, exact.Mul(shift, c.shiftWeight(k, entry(&sum, w, k))))
		}
	}
	return &lagrangian{constant: constant, costs: c.m.C, products: []product{{1, &c.hessian, w}}}
}

// shiftWeight returns how many times Eₖₖ is taken off a tangent whose point has w for variable k.
func (c *Checker) shiftWeight(k int, w *big.Float) *big.Float {
	if !c.isBoxed(k) {
		return exact.Mul(w, w)
	}
	toLower := exact.Abs(exact.Sub(w, exact.From(c.m.Lower[k])))
	toUpper := exact.Abs(exact.Sub(w, exact.From(c.m.Upper[k])))
	farthest := exact.Max(toLower, toUpper)
	return exact.Half(exact.Mul(farthest, farthest))
}

// isBoxed reports whether variable k has two bounds.
func (c *Checker) isBoxed(k int) bool {
	return !math.IsInf(c.m.Lower[k], 0) && !math.IsInf(c.m.Upper[k], 0)
}

// minimum returns the least value of l between the variables' bounds, in two parts. The
// terms of the sides that the reach closes add up to open, and all others to closed.
func (c *Checker) minimum(ctx context.Context, l *lagrangian, reach float64) (closed, open *big.Float) {
	var sum exact.Accumulator // One entry of the slope.
	closed = exact.Zero()
	open = exact.Zero()
	for k := range untilDone(ctx, c.m.Columns()) {
		if l.costs != nil {
			sum.Add(c.sign, l.costs[k])
		}
		for _, p := range l.products {
			addProduct(&sum, p.sign, p.matrix, k, p.vector)
		}

		lower, upper := c.sides(k, reach)
		side, stated := lower, c.m.Lower[k]
		if sum.Sign() < 0 {
			side, stated = upper, c.m.Upper[k]
		}
		switch {
		case side == 0:
			sum.Clear()
		case math.IsInf(stated, 0):
			open.Add(open, exact.Scale(sum.Take(), side))
		default:
			closed.Add(closed, exact.Scale(sum.Take(), side))
		}
	}
	return exact.Add(l.constant, closed), open
}

// sides returns the bounds of variable k, with an open one at the reach. It never crosses the other
// bound, which may lie beyond a short reach: an empty interval would prove anything.
func (c *Checker) sides(k int, reach float64) (lower, upper float64) {
	lower = c.m.Lower[k]
	upper = c.m.Upper[k]
	if math.IsInf(lower, -1) {
		lower = min(-reach, upper)
	}
	if math.IsInf(upper, 1) {
		upper = max(reach, lower)
	}
	return lower, upper
}
