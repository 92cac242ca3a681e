package cert

// This file minimizes a certificate's model. The model is a sum of functions of
// one coordinate each, so on a box its minimum is the sum of theirs, and each of
// those has a closed form. A ball joins the coordinates, and is dealt with last.

import (
	"math"
	"math/big"

	"certverify/protocol"
)

// A model is W·L(y), but for the steps' values:
//
//	constant + ⟨slope, y⟩ + (curvature/2)‖y‖² + W·h(y).
type model struct {
	*sums
	constant, curvature *big.Float
	slope               vector
}

// flatModel leaves the terms in μ out, which only lowers the model.
func (s *sums) flatModel() *model {
	return &model{s, neg(add(s.offset, s.slack)), exact(), combine(s.cuts, s.p.Dim, slopeOf)}
}

// curvedModel adds Σ_I w (μ/2)‖y − x‖², expanded. It is nil if μ is 0 or a point is hidden.
func (s *sums) curvedModel() *model {
	mu := s.p.StrongConvexity
	if mu == 0 || s.hidesPoint() {
		return nil
	}
	squares := exact()
	var square accumulator
	for _, c := range s.productive {
		for _, x := range c.X {
			square.add(x, x)
		}
		squares.Add(squares, scale(square.take(), c.weight))
	}
	flat, points := s.flatModel(), combine(s.productive, s.p.Dim, pointOf)
	slope := func(k int) *big.Float { return sub(flat.slope(k), scale(points(k), mu)) }
	return &model{s, add(flat.constant, half(scale(squares, mu))), scale(sub(s.total, number(s.limit)), mu), slope}
}

// minimum returns, from below, the model's minimum over the domain. It may be −Inf.
func (m *model) minimum() *big.Float {
	d := &m.p.Domain
	if d.Kind == protocol.KindBox {
		return m.boxMinimum(d)
	}
	least := m.ballMinimum() // A penalty is never negative, so it may be left out.
	if !m.p.Penalty.IsZero() {
		if penalized := m.withBall().boxMinimum(new(protocol.Everywhere())); penalized.Cmp(least) > 0 {
			return penalized
		}
	}
	return least
}

func (m *model) boxMinimum(box *protocol.Domain) *big.Float {
	sum := exact().Set(m.constant)
	for k := range m.p.Dim {
		sum.Add(sum, m.piece(k).minimum(box.Lower.At(k), box.Upper.At(k)))
	}
	return sum
}

// ballMinimum leaves the penalty out. What remains is least on the line from the
// centre down the slope there, either where it levels off or on the sphere.
func (m *model) ballMinimum() *big.Float {
	d := &m.p.Domain
	atCenter, square := exact().Set(m.constant), exact() // square is that of the slope's length there.
	for k := range m.p.Dim {
		slope := m.slope(k)
		if center := d.Center.At(k); center != 0 {
			bend := scale(m.curvature, center)
			atCenter.Add(atCenter, scale(add(slope, half(bend)), center))
			slope = add(slope, bend)
		}
		square.Add(square, mul(slope, slope))
	}
	reach := scale(m.curvature, d.Radius)
	if square.Cmp(mul(reach, reach)) < 0 {
		return sub(atCenter, half(fine().Quo(square, m.curvature)))
	}
	return add(atCenter, scale(sub(half(reach), sqrtUp(square)), d.Radius))
}

// withBall adds (λ/2)(‖y − centre‖² − R²), for the ball's multiplier λ. That is
// at most 0 in the ball, so the model stays valid there, and may be minimized over a box.
func (m *model) withBall() *model {
	if m.ball == 0 {
		return m
	}
	d := &m.p.Domain
	var square accumulator
	for k := range m.p.Dim {
		square.add(d.Center.At(k), d.Center.At(k))
	}
	square.add(d.Radius, -d.Radius)
	lambda := number(m.ball)
	slope := func(k int) *big.Float { return sub(m.slope(k), scale(lambda, d.Center.At(k))) }
	return &model{m.sums, add(m.constant, half(mul(lambda, square.take()))), add(m.curvature, lambda), slope}
}

// A piece is slope·y + kink·|y| + (curvature/2)·y², with kink and curvature at least 0.
type piece struct{ slope, kink, curvature *big.Float }

var zero = new(big.Float)

// piece returns the model's terms in coordinate k.
func (m *model) piece(k int) piece {
	q := piece{m.slope(k), zero, m.curvature}
	if l1 := m.p.Penalty.L1.At(k); l1 > 0 {
		q.kink = scale(m.total, l1)
	}
	if l2 := m.p.Penalty.L2.At(k); l2 > 0 {
		q.curvature = add(m.curvature, scale(m.total, l2))
	}
	return q
}

// at returns the piece's exact value at a finite y.
func (q piece) at(y float64) *big.Float {
	value := scale(q.slope, y)
	if q.kink.Sign() > 0 {
		value.Add(value, scale(q.kink, math.Abs(y)))
	}
	if q.curvature.Sign() > 0 {
		value.Add(value, half(scale(scale(q.curvature, y), y)))
	}
	return value
}

// minimum returns, from below, the least value from lower to upper. They may be infinite.
//
// It starts at the point nearest 0. No kink lies beyond that, so towards either
// side the piece is a parabola or a line, and it falls towards one at most.
func (q piece) minimum(lower, upper float64) *big.Float {
	start := min(max(0, lower), upper)
	smooth := q.slope
	if start != 0 {
		smooth = add(q.slope, scale(q.curvature, start))
	}
	end := upper // The kink only ever adds to a rise away from 0, so the smooth part tells the way.
	if smooth.Sign() > 0 {
		end = lower
	}
	if q.kink.Sign() == 0 && q.curvature.Sign() == 0 && finite(end) { // A line, as most pieces are.
		return q.at(end)
	}
	fall := sub(exact().Abs(smooth), q.kink)
	switch {
	case end == start || fall.Sign() <= 0:
		return q.at(start)
	case q.curvature.Sign() == 0 && !finite(end):
		return infinite(-1)
	case q.curvature.Sign() == 0 || finite(end) && mul(q.curvature, distance(start, end)).Cmp(fall) <= 0:
		return q.at(end) // It is still falling there.
	}
	return sub(q.at(start), half(fine().Quo(mul(fall, fall), q.curvature)))
}

func distance(from, to float64) *big.Float { return sub(number(max(from, to)), number(min(from, to))) }
