package duality

// This file charges a point for what it breaks.
//
// A point that breaks a constraint by a rounding can beat the optimum, by that rounding times the
// constraint's multiplier. Where the terms are large, this is enough to make a good answer look bad.
// With optimal multipliers, the value plus that product is at least the optimum. With any others
// it is still at least the value, so a charge can only weaken what the point is said to show.

import (
	"context"
	"errors"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

var errNotMeasured = errors.New("the point is stated, and was not measured")

// Charge returns a point from [Checker.Measure], with its value raised by each breach times the
// size of its multipliers. It fails for any other point, if the proof is malformed, or with the context's error.
func (c *Checker) Charge(ctx context.Context, p *Point, proof *model.Proof) (*Point, error) {
	if p.x == nil {
		return nil, errNotMeasured
	}
	if err := validate(c.m, proof); err != nil {
		return nil, err
	}
	var sum exact.Accumulator
	total := exact.Zero()
	add := func(multiplier *big.Float, breach float64) {
		if multiplier.Sign() != 0 { // A breach may be infinite.
			total.Add(total, exact.Scale(exact.Abs(multiplier), breach))
		}
	}
	for i := range untilDone(ctx, c.m.Rows()) {
		if breach := p.Breaches[i]; breach > 0 {
			add(entry(&sum, proof.Multipliers, i), breach)
		}
	}
	for j, first := range c.m.ConeStarts() {
		if p.ConeBreaches[j] == 0 {
			continue
		}
		for i := range untilDone(ctx, c.m.Cones[j].Size) {
			add(entry(&sum, proof.ConeMultipliers, first+i), p.ConeBreaches[j])
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	charged := *p
	charged.high = c.objectiveUp(exact.Add(p.value, total))
	return &charged, nil
}
