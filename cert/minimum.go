package cert

import (
	"math/big"

	"certverify/protocol"
)

// A vector gives its exact coordinates one at a time, so that none is stored.
type vector func(k int) *big.Float

// linearMinimum returns, from below, the minimum of ⟨g, y⟩ over the domain.
func linearMinimum(d protocol.Domain, dim int, g vector) *big.Float {
	sum, square := exact(), exact()
	for k := range dim {
		switch slope := g(k); {
		case d.Kind == protocol.KindBall:
			square.Add(square, mul(slope, slope))
			addProduct(sum, slope, d.Center.At(k))
		case slope.Sign() > 0:
			addProduct(sum, slope, d.Lower.At(k))
		default:
			addProduct(sum, slope, d.Upper.At(k))
		}
	}
	return sub(sum, mul(number(d.Radius), sqrtUp(square)))
}

// quadraticMinimum returns, from below, the minimum over the domain of
// q(y) = ⟨h, y⟩ + (m/2)‖y‖², for m > 0. It is at the projection of −h/m.
func quadraticMinimum(d protocol.Domain, dim int, h vector, m *big.Float) *big.Float {
	halfM := mul(m, number(0.5))
	// In each coordinate, q is expanded around a base point: the ball's centre,
	// the side of the box that stops −h/m, or else 0. sum gathers q's values
	// there, and square its squared slopes in the coordinates free to move.
	sum, square := exact(), exact()
	for k := range dim {
		linear := h(k)
		slopeAt := func(y float64) *big.Float { return add(linear, mul(m, number(y))) }
		base, free := d.Center.At(k), true
		if d.Kind == protocol.KindBox && slopeAt(d.Lower.At(k)).Sign() >= 0 {
			base, free = d.Lower.At(k), false
		} else if d.Kind == protocol.KindBox && slopeAt(d.Upper.At(k)).Sign() <= 0 {
			base, free = d.Upper.At(k), false
		}
		sum = add(sum, mul(number(base), add(linear, mul(halfM, number(base)))))
		if free {
			slope := slopeAt(base)
			square = add(square, mul(slope, slope))
		}
	}
	radius := number(d.Radius)
	if reach := mul(m, radius); d.Kind == protocol.KindBall && square.Cmp(mul(reach, reach)) > 0 {
		return add(sum, mul(radius, sub(mul(halfM, radius), sqrtUp(square)))) // On the sphere.
	}
	return sub(sum, fine().Quo(square, add(m, m)))
}
