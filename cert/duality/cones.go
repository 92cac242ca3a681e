package duality

// This file weighs the constraint  Gx + h ∈ K  into a Lagrangian. K is a product of cones,
// and each kind of cone has a file of its own.
//
// A multiplier z lies in the dual cone if zᵀs ≥ 0 for every s in the cone. Then zᵀ(Gx + h) ≥ 0
// at every feasible x, so subtracting that from the objective can only lower it there.
//
// Like rows, cones that contradict each other by a rounding would prove any bound. So if a
// cone's term zᵀ(Gx + h) is negative at the anchor, the bound is lowered by that much.

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// A cone is the arithmetic of one closed convex cone. Its methods do not change their arguments.
type cone interface {
	// dualContains reports whether z is proved to lie in the dual cone.
	dualContains(ctx context.Context, z []*big.Float) bool
	// violation returns a number v ≥ 0 such that some point of the cone is within v of s, in every entry.
	violation(ctx context.Context, s []*big.Float) *big.Float
	// nearlyContains reports whether s is proved to lie in the cone once each entry has moved inwards by its slack.
	nearlyContains(ctx context.Context, s []*big.Float, slack []float64) bool
}

func coneOf(c model.Cone) cone {
	switch c.Kind {
	case model.SecondOrder:
		return secondOrder{}
	case model.Exponential:
		return exponential{}
	case model.Power:
		return power{weights: c.Weights}
	case model.Semidefinite:
		return semidefinite{order: c.Order()}
	}
	panic("duality: a valid model has a cone of an unknown kind")
}

// addCones adds −zᵀ(Gx + h) to l, and each cone's negative term at the anchor unless that is nil.
// It reports false unless z is proved to lie in the dual cone.
func (c *Checker) addCones(ctx context.Context, l *lagrangian, multipliers model.Long, anchor []float64) bool {
	if len(multipliers) == 0 || len(c.m.Cones) == 0 {
		return true
	}
	var sum exact.Accumulator
	for j, first := range c.m.ConeStarts() {
		z := make([]*big.Float, c.m.Cones[j].Size)
		for i := range untilDone(ctx, len(z)) {
			z[i] = entry(&sum, multipliers, first+i)
		}
		if ctx.Err() != nil || !coneOf(c.m.Cones[j]).dualContains(ctx, z) {
			return false
		}
		if anchor == nil {
			continue
		}
		s := c.coneEntries(ctx, first, len(z), anchor)
		if s == nil {
			return false
		}
		if term := dot(z, s); term.Sign() < 0 {
			l.constant.Add(l.constant, term)
		}
	}
	for _, term := range multipliers {
		for i, offset := range c.m.H {
			sum.Add(-offset, term[i])
		}
	}
	l.constant.Add(l.constant, sum.Take())
	l.products = append(l.products, product{-1, &c.m.G, multipliers})
	return true
}

// coneBreaches returns the violation of each cone at x, rounded up.
func (c *Checker) coneBreaches(ctx context.Context, x []float64) []float64 {
	breaches := make([]float64, len(c.m.Cones))
	for j, first := range c.m.ConeStarts() {
		s := c.coneEntries(ctx, first, c.m.Cones[j].Size, x)
		if s == nil {
			break
		}
		breaches[j] = exact.Up(coneOf(c.m.Cones[j]).violation(ctx, s))
	}
	return breaches
}

// NearCones reports, for each cone, whether a point from [Checker.Measure] is shown to reach it if each entry of
// Gx + h moves by its own slack. The entries of one cone may differ in size by any factor, so one limit on
// its breach would let the largest excuse all the others. For a semidefinite cone of n rows, the
// diagonal may move by 2n times its slack, and by 2⁻⁴⁹·n^1.5 of itself.
//
// It fails for any other point, unless each row of G has a finite slack of 0 or more, or with the context's error.
func (c *Checker) NearCones(ctx context.Context, p *Point, slack []float64) ([]bool, error) {
	if p.x == nil {
		return nil, errNotMeasured
	}
	isMalformed := func(v float64) bool { return !(v >= 0 && v <= math.MaxFloat64) }
	if len(slack) != len(c.m.H) || slices.ContainsFunc(slack, isMalformed) {
		return nil, fmt.Errorf("the slack must be %d finite numbers of 0 or more", len(c.m.H))
	}
	near := make([]bool, len(c.m.Cones))
	for j, first := range c.m.ConeStarts() {
		if p.ConeBreaches[j] == 0 {
			near[j] = true
			continue
		}
		s := c.coneEntries(ctx, first, c.m.Cones[j].Size, p.x)
		if s == nil {
			break
		}
		near[j] = coneOf(c.m.Cones[j]).nearlyContains(ctx, s, slack[first:first+len(s)])
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return near, nil
}

// shrunk returns s with each entry moved towards 0 by its slack, or to 0 if that is nearer.
func shrunk(s []*big.Float, slack []float64) []*big.Float {
	moved := make([]*big.Float, len(s))
	for i, v := range s {
		moved[i] = largest(exact.Sub(exact.Abs(v), exact.From(slack[i])))
		if v.Sign() < 0 {
			moved[i].Neg(moved[i])
		}
	}
	return moved
}

// coneEntries returns some entries of Gx + h. It returns nil if the context ends.
func (c *Checker) coneEntries(ctx context.Context, first, size int, x []float64) []*big.Float {
	var sum exact.Accumulator
	s := make([]*big.Float, size)
	for i := range s {
		if ctx.Err() != nil {
			return nil
		}
		addProduct(&sum, 1, &c.coneRows, first+i, model.Long{x})
		sum.Add(c.m.H[first+i], 1)
		s[i] = sum.Take()
	}
	return s
}

func dot(x, y []*big.Float) *big.Float {
	sum := exact.Zero()
	term := exact.Zero()
	for i := range x {
		sum.Add(sum, term.Mul(x[i], y[i]))
	}
	return sum
}

// normUp returns a number that is at least ‖x‖, and is 0 only if x is.
func normUp(x []*big.Float) *big.Float {
	if len(x) == 1 {
		return exact.Abs(x[0])
	}
	return exact.SqrtUp(dot(x, x))
}

// largest returns the largest of 0 and some numbers.
func largest(numbers ...*big.Float) *big.Float {
	most := exact.Zero()
	for _, v := range numbers {
		most = exact.Max(most, v)
	}
	return most
}
