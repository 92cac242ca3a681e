package cert

// This file measures single points: their values, and what they break.

import (
	"math"
	"math/big"

	"certverify/protocol"
)

// Value returns a number that the objective at step t's point is at least as
// good as: f + η + h(x), mirrored for a maximization. It is infinite if the step
// has no value, or hides a point that the penalty needs.
func Value(p *protocol.Protocol, t int) float64 { return sign(p)*ceiling(stepValue(p, t, +1)) + 0 }

// Lead returns a number that step t's point is better than step other's by, at
// least. It is −Inf if the value of either is not known.
func Lead(p *protocol.Protocol, t, other int) float64 {
	return 0 - ceiling(sub(stepValue(p, t, +1), stepValue(p, other, -1)))
}

// stepValue bounds the objective at step t's point from a side, +1 or −1, by
// f + side·η + h(x). The bound is infinite if that is not known.
func stepValue(p *protocol.Protocol, t, side int) *big.Float {
	if t < 1 || t > len(p.Steps) || p.Header.Validate() != nil {
		return infinite(side)
	}
	step := &p.Steps[t-1]
	if !step.HasValue() || p.ValidateStep(step) != nil || step.X == nil && !p.Penalty.IsZero() {
		return infinite(side)
	}
	l1, l2 := penaltyTerms(p, func(k int) *big.Float { return number(step.X[k]) })
	return add(add(number(sign(p)**step.F), number(float64(side)*p.ValueSlack())), add(l1, l2))
}

// penaltyTerms returns Σ l1·|x| and ½ Σ l2·x².
func penaltyTerms(p *protocol.Protocol, x vector) (l1, l2 *big.Float) {
	l1, l2 = exact(), exact()
	for k := range p.Dim {
		if kink, curvature := p.Penalty.L1.At(k), p.Penalty.L2.At(k); kink > 0 || curvature > 0 {
			size := exact().Abs(x(k))
			l1.Add(l1, scale(size, kink))
			l2.Add(l2, scale(mul(size, size), curvature))
		}
	}
	return l1, half(l2)
}

// Breach returns by how much a finite point breaks a valid constraint, rounded
// up. It is at most 0 only if the point meets it exactly.
func Breach(c protocol.Constraint, x []float64) float64 {
	var sum accumulator
	for k, a := range c.A {
		sum.add(a, x[k])
	}
	product, breach := sum.take(), math.Inf(-1)
	if c.Upper != nil {
		breach = ceiling(sub(product, number(*c.Upper)))
	}
	if c.Lower != nil {
		breach = max(breach, ceiling(sub(number(*c.Lower), product)))
	}
	return breach
}

// BeyondBall returns ‖x − centre‖ − R for a finite point and a valid ball,
// rounded up, or 0 if the point lies in the ball.
func BeyondBall(ball protocol.Domain, x []float64) float64 {
	var sum accumulator
	for k, v := range x {
		center := ball.Center.At(k)
		sum.add(v, v)
		sum.add(v, -center) // Twice, since doubling could overflow.
		sum.add(v, -center)
		sum.add(center, center)
	}
	square, radius := sum.take(), number(ball.Radius)
	if square.Cmp(mul(radius, radius)) <= 0 {
		return 0
	}
	return ceiling(sub(sqrtUp(square), radius))
}
