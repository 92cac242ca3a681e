package cert

// This file builds a certificate's model and minimizes it. The model is a sum of
// functions of one coordinate each, so on a box its minimum is the sum of theirs
// (piece.go). A ball joins the coordinates, and has a closed form of its own.

import (
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// A model is W·L(y), but for the steps' values:
//
//	constant + ⟨slope, y⟩ + (curvature/2)‖y‖² + W·h(y) − (Σ w σ)·|y − center|.
//
// Its slope is the sum of stepSlope, which is Σ w e, and otherSlope.
type model struct {
	*combination
	constant              *big.Float
	stepSlope, otherSlope vector
	curvature             *big.Float
	center                *center
}

// linearModel leaves the terms in μ out, which only lowers the model.
func (s *combination) linearModel(z *center) model {
	slack := exact.Add(s.slack, s.slopeSlack(z))
	return model{
		combination: s,
		constant:    exact.Neg(exact.Add(s.offset, slack)),
		stepSlope:   vectorSum(s.cuts, s.p.Dim, slopeOf),
		otherSlope:  s.normals(),
		curvature:   zero,
		center:      z,
	}
}

func (m model) slope(k int) *big.Float {
	if other := m.otherSlope(k); other.Sign() != 0 {
		return exact.Add(m.stepSlope(k), other)
	}
	return m.stepSlope(k)
}

// isStronglyConvex reports whether the model has terms in μ. They need the points.
func (s *combination) isStronglyConvex() bool {
	return s.p.StrongConvexity > 0 && !s.hidesPoint()
}

// withStrongConvexity adds Σ_I w (μ/2)‖y − x‖², which is
//
//	(μ/2)·Σ w‖x‖²  −  μ·⟨Σ w x, y⟩  +  (μ/2)·(Σ w)·‖y‖².
func (m model) withStrongConvexity() model {
	mu := m.p.StrongConvexity
	squares := exact.WeightedSum(m.productive, func(c cut) (*big.Float, float64) {
		return exact.Dot(c.X, c.X), c.weight
	})
	points := vectorSum(m.productive, m.p.Dim, pointOf)

	sum := m
	sum.constant = exact.Add(m.constant, exact.Half(exact.Scale(squares, mu)))
	sum.otherSlope = func(k int) *big.Float { return exact.Sub(m.otherSlope(k), exact.Scale(points(k), mu)) }
	sum.curvature = exact.Add(m.curvature, exact.Scale(m.productiveWeight(), mu))
	return sum
}

// withBall adds (λ/2)(‖y − c‖² − R²), for the ball's centre c and its multiplier λ. That
// is at most 0 in the ball, so the model stays valid there, and may be minimized over a box.
func (m model) withBall() model {
	if m.ball == 0 {
		return m
	}
	ball := &m.p.Domain
	lambda := exact.From(m.ball)
	var atOrigin exact.Accumulator // ‖c‖² − R²
	for k := range m.p.Dim {
		atOrigin.Add(ball.Center.At(k), ball.Center.At(k))
	}
	atOrigin.Add(ball.Radius, -ball.Radius)

	sum := m
	sum.constant = exact.Add(m.constant, exact.Half(exact.Mul(lambda, atOrigin.Take())))
	sum.otherSlope = func(k int) *big.Float {
		return exact.Sub(m.otherSlope(k), exact.Scale(lambda, ball.Center.At(k)))
	}
	sum.curvature = exact.Add(m.curvature, lambda)
	return sum
}

// minimum returns, from below, the model's minimum over the domain. It may be −Inf.
func (m model) minimum() *big.Float {
	if m.p.Domain.Kind == protocol.KindBox {
		return m.boxMinimum(m.p.Domain)
	}
	least := m.ballMinimum()
	if m.p.Penalty.IsZero() && m.slopeError.Sign() == 0 {
		return least
	}
	// ballMinimum is rough with those two terms, so the ball's multiplier may do better.
	return exact.Max(least, m.withBall().boxMinimum(protocol.Everywhere()))
}

// manyCoordinates is the dimension beyond which exact pieces would take most of a check's time.
const manyCoordinates = 1000

func (m model) boxMinimum(box protocol.Domain) *big.Float {
	if m.p.Dim > manyCoordinates {
		return m.expand(func(k int) exact.Interval { return exact.Enclose(m.stepSlope(k)) }).minimum(box)
	}
	sum := exact.Zero().Set(m.constant)
	for k := range m.p.Dim {
		sum.Add(sum, m.piece(k).minimum(box.Lower.At(k), box.Upper.At(k)))
	}
	return sum
}

// ballMinimum leaves out the penalty, which is never negative, and takes the slopes' errors at their worst.
//
// Let v and g be the value and the slope of the rest at the ball's centre, and κ its curvature.
// It falls fastest along −g, where at the distance r it is v − ‖g‖·r + (κ/2)·r².
func (m model) ballMinimum() *big.Float {
	ball := &m.p.Domain
	value := exact.Zero().Set(m.constant)
	square := exact.Zero() // ‖g‖²
	for k := range m.p.Dim {
		slope := m.slope(k)
		if c := ball.Center.At(k); c != 0 {
			slopeChange := exact.Scale(m.curvature, c)
			meanSlope := exact.Add(slope, exact.Half(slopeChange)) // From 0 to c.
			value.Add(value, exact.Scale(meanSlope, c))
			slope = exact.Add(slope, slopeChange)
		}
		square.Add(square, exact.Mul(slope, slope))
	}
	if m.slopeError.Sign() > 0 {
		value.Sub(value, exact.Mul(m.slopeError, m.center.distanceAcross(ball)))
	}

	slopeChange := exact.Scale(m.curvature, ball.Radius)
	if square.Cmp(exact.Mul(slopeChange, slopeChange)) < 0 { // It levels off inside the ball, at r = ‖g‖/κ.
		return exact.Sub(value, exact.Half(exact.QuoUp(square, m.curvature)))
	}
	meanSlope := exact.Sub(exact.Half(slopeChange), exact.SqrtUp(square)) // From r = 0 to r = R.
	return exact.Add(value, exact.Scale(meanSlope, ball.Radius))
}

// piece returns the model's terms in coordinate k.
func (m model) piece(k int) piece {
	convex := convexPiece{slope: m.slope(k), kink: zero, curvature: m.curvature}
	if l1 := m.p.Penalty.L1.At(k); l1 > 0 {
		convex.kink = exact.Scale(m.total, l1)
	}
	if l2 := m.p.Penalty.L2.At(k); l2 > 0 {
		convex.curvature = exact.Add(m.curvature, exact.Scale(m.total, l2))
	}
	return piece{convex: convex, radius: m.slopeRadius(k), center: m.center.point.At(k)}
}
