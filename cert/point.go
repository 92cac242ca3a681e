package cert

// This file measures single points: their values, and what they break.

import (
	"math"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// Value returns a number that the objective at step t's point is at least as
// good as: f + η + h(x), mirrored for a maximization. It is infinite if the step
// has no value, or hides a point that the penalty needs.
func Value(p *protocol.Protocol, t int) float64 {
	return p.Orient(exact.Up(stepValue(p, t, fromAbove)))
}

// Lead returns a number that step t's point is better than step other's by, at
// least. It is −Inf if the value of either is not known.
func Lead(p *protocol.Protocol, t, other int) float64 {
	better := stepValue(p, t, fromAbove)
	worse := stepValue(p, other, fromBelow)
	return exact.Down(exact.Sub(worse, better))
}

// The sides from which a value is bounded.
const (
	fromAbove = +1
	fromBelow = -1
)

// stepValue bounds the objective at step t's point by f + side·η + h(x).
// The bound is infinite if that is not known.
func stepValue(p *protocol.Protocol, t, side int) *big.Float {
	if t < 1 || t > len(p.Steps) || p.Header.Validate() != nil {
		return exact.Inf(side)
	}
	step := &p.Steps[t-1]
	if !step.HasValue() || p.ValidateStep(step) != nil {
		return exact.Inf(side)
	}
	if step.X == nil && !p.Penalty.IsZero() {
		return exact.Inf(side)
	}
	value := exact.Add(penaltyAt(p, step.X), exact.From(p.Orient(*step.F)))
	value.Add(value, exact.From(float64(side)*p.ValueError(step)))
	return value
}

// penaltyAt returns h(x), for a finite x.
func penaltyAt(p *protocol.Protocol, x []float64) *big.Float {
	if p.Penalty.IsZero() {
		return zero
	}
	extremes := exact.Zero()
	var l1, l2 exact.Accumulator
	for k, v := range x {
		size := math.Abs(v)
		l1.Add(p.Penalty.L1.At(k), size)

		// Unless it overflows or underflows, a square is exactly its rounding plus what a fused multiply-add leaves.
		const least, most = 0x1p-450, 0x1p+450
		curvature := p.Penalty.L2.At(k)
		if least <= size && size <= most {
			square := float64(v * v)
			l2.Add(curvature, square)
			l2.Add(curvature, math.FMA(v, v, -square))
		} else if v != 0 {
			extremes.Add(extremes, exact.Scale(exact.Scale(exact.From(v), v), curvature))
		}
	}
	squares := exact.Add(extremes, l2.Take())
	return exact.Add(l1.Take(), exact.Half(squares))
}

// Breach returns by how much a finite point breaks a valid constraint, rounded
// up. It is at most 0 only if the point meets it exactly.
func Breach(c protocol.Constraint, x []float64) float64 {
	var sum exact.Accumulator
	for k, a := range c.Entries() {
		sum.Add(a, x[k])
	}
	product := sum.Take()
	breach := math.Inf(-1)
	if c.Upper != nil {
		breach = exact.Up(exact.Sub(product, exact.From(*c.Upper)))
	}
	if c.Lower != nil {
		breach = max(breach, exact.Up(exact.Sub(exact.From(*c.Lower), product)))
	}
	return breach
}

// BeyondBall returns ‖x − centre‖ − R for a finite point and a valid ball,
// rounded up, or 0 if the point lies in the ball.
func BeyondBall(ball protocol.Domain, x []float64) float64 {
	var sum exact.Accumulator
	for k, v := range x {
		c := ball.Center.At(k)
		sum.Add(v, v)
		sum.Add(v, -c) // Twice, since doubling could overflow.
		sum.Add(v, -c)
		sum.Add(c, c)
	}
	square := sum.Take()
	radius := exact.From(ball.Radius)
	if square.Cmp(exact.Mul(radius, radius)) <= 0 {
		return 0
	}
	return exact.Up(exact.Sub(exact.SqrtUp(square), radius))
}
