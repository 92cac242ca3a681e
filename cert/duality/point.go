package duality

// This file measures a point: its value, and what it breaks.

import (
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// A Point is what is proved of one point.
type Point struct {
	// x is the point, and value the model's objective there. Both are nil for a stated answer.
	x     []float64
	value *big.Float
	// The problem's objective is between low and high, which differ only for an exponential or a stated value.
	low, high *big.Float
	// Breaches has a number for each row, which is at least how far the point breaks it.
	// It is 0 only if the point meets the row exactly.
	Breaches []float64
	// ConeBreaches has a number for each cone: some point of the cone is within that of the
	// point's part of Gx + h, in every entry.
	ConeBreaches []float64
}

// Value returns a number that is at least the objective at the point.
func (p *Point) Value() float64 { return exact.Up(p.high) }

// Lead returns a number that the point is better than another by, at least.
func (p *Point) Lead(other *Point) float64 { return exact.Down(exact.Sub(other.low, p.high)) }

// Assume returns a point with a stated answer's value, and no breaches. Nothing about it is proved.
// It fails if the stated answer is malformed.
func (c *Checker) Assume(answer *model.StatedAnswer) (*Point, error) {
	if answer == nil {
		return nil, errors.New("there is no stated answer")
	}
	file := model.File{Model: c.m, Stated: answer}
	if err := file.Validate(); err != nil {
		return nil, err
	}
	value := exact.From(c.sign * answer.Value)
	delta := exact.From(answer.ValueDelta)
	return &Point{low: exact.Sub(value, delta), high: exact.Add(value, delta)}, nil
}

// Measure evaluates the objective and the constraints at x. It fails unless x has a finite number for each
// variable, or with the context's error.
func (c *Checker) Measure(ctx context.Context, x []float64) (*Point, error) {
	if x == nil {
		return nil, errors.New("there is no point")
	}
	file := model.File{Model: c.m, Answer: x}
	if err := file.Validate(); err != nil {
		return nil, err
	}
	var sum exact.Accumulator
	sum.Add(c.sign, c.m.R)
	for k, cost := range c.m.C {
		sum.Add(c.sign*cost, x[k])
	}
	value := exact.Add(sum.Take(), exact.Half(c.quadratic(ctx, model.Long{x})))
	p := &Point{
		x:            slices.Clone(x),
		value:        value,
		low:          c.objectiveDown(value),
		high:         c.objectiveUp(value),
		ConeBreaches: c.coneBreaches(ctx, x),
		Breaches:     make([]float64, c.m.Rows()),
	}
	for i := range untilDone(ctx, c.m.Rows()) {
		below := c.excess(&sum, i, x, -1, c.m.Low[i])
		above := c.excess(&sum, i, x, +1, c.m.High[i])
		p.Breaches[i] = max(below, above)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return p, nil
}

// excess returns how far x takes row i beyond a side, rounded up, or else 0. The direction is −1 for a
// lower side and 1 for an upper one. It sums with an empty accumulator, and leaves it empty.
func (c *Checker) excess(sum *exact.Accumulator, i int, x []float64, direction, side float64) float64 {
	if math.IsInf(side, 0) {
		return 0
	}
	addProduct(sum, direction, &c.rows, i, model.Long{x})
	sum.Add(-direction, side)
	if sum.Sign() <= 0 {
		sum.Clear()
		return 0
	}
	return exact.Up(sum.Take())
}
