package cert

// This file measures steps from the centre z, around which a model's slopes' errors
// are counted (slopes.go) and its changes are bounded (expansion.go).

import (
	"math"
	"math/big"
	"sync"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// A center is the point z. It remembers what it has measured, since the many certificates of an enclosure share it.
type center struct {
	p     *protocol.Protocol
	point protocol.Coordinates
	// penalty returns h(z).
	penalty          func() *big.Float
	slacks, products map[*protocol.Step]*big.Float
}

// newCenter takes a finite point, or nil for the origin.
func newCenter(p *protocol.Protocol, point []float64) *center {
	return &center{
		p:        p,
		point:    point,
		penalty:  sync.OnceValue(func() *big.Float { return penaltyAt(p, point) }),
		slacks:   map[*protocol.Step]*big.Float{},
		products: map[*protocol.Step]*big.Float{},
	}
}

// ownCenter returns the mean of the productive points, or the origin if one is hidden.
// Any centre gives a true bound, and this one keeps the terms that depend on it small.
func (s *combination) ownCenter() *center {
	switch {
	case s.p.Dim > manyCoordinates:
		return newCenter(s.p, s.roughMean())
	case s.slopeError.Sign() == 0: // No term depends on it.
		return newCenter(s.p, nil)
	}
	return newCenter(s.p, s.average(pointOf))
}

// roughMean returns about that mean, in plain floats. It is finite, and lies in a domain that is a box.
func (s *combination) roughMean() []float64 {
	mean := make([]float64, s.p.Dim)
	if len(s.productive) > 0 && !s.hidesPoint() {
		// Measured from one of the points, the mean is exact where they all agree.
		first := s.productive[0].X
		copy(mean, first)
		total := s.productiveWeight()
		for _, c := range s.productive[1:] {
			share := exact.RatioNearest(exact.From(c.weight), total)
			for k, x := range c.X {
				mean[k] += share * (x - first[k])
			}
		}
	}
	box := &s.p.Domain
	for k := range mean {
		if !finite(mean[k]) {
			mean[k] = 0
		}
		if box.Kind == protocol.KindBox {
			mean[k] = min(max(mean[k], box.Lower.At(k)), box.Upper.At(k))
		}
	}
	return mean
}

// productWith returns ⟨E, z⟩. The centre must have every coordinate.
func (z *center) productWith(step *protocol.Step) *big.Float {
	if z.products[step] == nil {
		z.products[step] = exact.Dot(step.E, z.point)
	}
	return z.products[step]
}

// distanceTo returns |z − x|, for a finite x.
func (z *center) distanceTo(x protocol.Coordinates) *big.Float {
	var sum exact.Accumulator
	for k := range z.p.Dim {
		from := z.point.At(k)
		to := x.At(k)
		if from == to {
			continue
		}
		// The sign of a difference is exact, even if it overflows.
		unit := math.Copysign(z.p.SlopeUnit(k), to-from)
		sum.Add(unit, to)
		sum.Add(-unit, from)
	}
	return sum.Take()
}

// slackOf returns σ·|z − x|, from above. A hidden point has |x| ≤ Extent.
func (z *center) slackOf(step *protocol.Step) *big.Float {
	sigma := z.p.SlopeError(step)
	if sigma == 0 {
		return zero
	}
	if z.slacks[step] == nil {
		distance := z.distanceTo(step.X) // To the origin, if the point is hidden.
		if step.X == nil {
			distance = exact.Add(distance, exact.From(*step.Extent))
		}
		z.slacks[step] = exact.Scale(distance, sigma)
	}
	return z.slacks[step]
}

// distanceAcross returns the greatest |y − z| over a ball, from above. By the
// Cauchy–Schwarz inequality, no point of the ball is farther from its centre than R·‖u‖₂.
func (z *center) distanceAcross(ball *protocol.Domain) *big.Float {
	var square exact.Accumulator
	for k := range z.p.Dim {
		unit := z.p.SlopeUnit(k)
		square.Add(unit, unit)
	}
	radius := exact.Scale(exact.SqrtUp(square.Take()), ball.Radius)
	return exact.Add(z.distanceTo(ball.Center), radius)
}
