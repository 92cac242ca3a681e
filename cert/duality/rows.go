package duality

// This file weighs the rows  low ≤ Ax ≤ high  into a Lagrangian.
//
// Rows that contradict each other by a rounding leave no feasible point. Under huge multipliers
// they would prove any bound at all, and truly. To rule that out, a proof names an anchor between the
// variables' bounds, and each side that the anchor breaks is moved out to meet it. The bound then
// holds on a set that has the anchor in it, so it is at most the anchor's value. Moving a side out only
// lowers the bound, and a nearly feasible anchor costs next to nothing.

import (
	"context"
	"math"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// addRows adds Σ λᵢ(sideᵢ − aᵢx) to l, with the sides moved out to the anchor unless that is nil.
// It reports false if a multiplier points at a side that is open, or is moved beyond the range of float64.
func (c *Checker) addRows(ctx context.Context, l *lagrangian, multipliers model.Long, anchor []float64) bool {
	var sum, constant exact.Accumulator
	for i := range untilDone(ctx, c.m.Rows()) {
		for _, term := range multipliers {
			sum.Add(term[i], 1)
		}
		sign := sum.Sign()
		sum.Clear()
		if sign == 0 {
			continue
		}
		side, outwards := c.m.Low[i], -1.0
		if sign < 0 {
			side, outwards = c.m.High[i], +1.0
		}
		moved := 0.0
		if anchor != nil {
			moved = outwards * c.excess(&sum, i, anchor, outwards, side)
		}
		if math.IsInf(side, 0) || math.IsInf(moved, 0) {
			return false
		}
		for _, term := range multipliers {
			constant.Add(term[i], side)
			constant.Add(term[i], moved)
		}
	}
	l.constant.Add(l.constant, constant.Take())
	l.products = append(l.products, product{-1, &c.m.A, multipliers})
	return true
}
