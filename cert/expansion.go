package cert

// This file bounds a model over a box in a tenth of the time that exact pieces (piece.go) take.
//
// Around its centre z, the model is L(z) plus a change in each coordinate. L(z) is a few exact sums of products.
// The changes are bounded by interval arithmetic, which loses a few roundings of their own terms, and nothing of the
// far larger L(z). A coordinate in which intervals settle too little gets its exact piece.

import (
	"math"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// An expansion is a model, seen from its centre.
type expansion struct {
	m model
	// atCenter is the model's exact value there.
	atCenter *big.Float
	// slopes, total, curvature and slopeError hold the model's numbers of those names.
	slopes                       []exact.Interval
	total, curvature, slopeError exact.Interval
}

// expand takes intervals that hold the model's stepSlope. Its centre must have every coordinate.
func (m model) expand(stepSlope func(k int) exact.Interval) *expansion {
	z := m.center.point
	e := &expansion{
		m:          m,
		slopes:     make([]exact.Interval, len(z)),
		total:      exact.Enclose(m.total),
		curvature:  exact.Enclose(m.curvature),
		slopeError: exact.Enclose(m.slopeError),
	}
	value := exact.Add(m.constant, exact.Mul(m.total, m.center.penalty()))
	value.Add(value, exact.WeightedSum(m.cuts, func(c cut) (*big.Float, float64) {
		return m.center.productWith(c.Step), c.signedWeight
	}))
	if m.curvature.Sign() > 0 {
		value.Add(value, exact.Half(exact.Mul(m.curvature, exact.Dot(z, z))))
	}
	for k := range z {
		e.slopes[k] = stepSlope(k)
		if other := m.otherSlope(k); other.Sign() != 0 {
			e.slopes[k] = e.slopes[k].Add(exact.Enclose(other))
			value.Add(value, exact.Scale(other, z[k]))
		}
	}
	e.atCenter = value
	return e
}

// minimum returns, from below, the model's minimum over a box that holds its centre. It may be −Inf.
func (e *expansion) minimum(box protocol.Domain) *big.Float {
	least := exact.Zero().Set(e.atCenter)
	var falls exact.Accumulator
	for k := range e.slopes {
		lower := box.Lower.At(k)
		upper := box.Upper.At(k)
		fall, isSharp := e.fall(k, lower, upper)
		if isSharp && finite(fall) {
			falls.Add(fall, 1)
		} else {
			least.Sub(least, e.m.piece(k).fall(lower, upper))
		}
	}
	return least.Sub(least, falls.Take())
}

// fall returns at least how far the model falls from its centre in coordinate k, between two sides
// that hold it. That may be +Inf or NaN. It is sharp unless rounding may make up much of it.
func (e *expansion) fall(k int, lower, upper float64) (fall float64, isSharp bool) {
	z := e.m.center.point[k]
	down, up := e.branches(k)
	least := min(down.minimum(distance(lower, z).Hi), up.minimum(distance(z, upper).Hi))
	return -least, down.isSharp && up.isSharp
}

// rise returns at most how far the model rises from its centre to a finite position in coordinate k, if
// that is positive. A branch is convex and starts at 0, so once it is positive it only rises. So the
// distance may be rounded down.
func (e *expansion) rise(k int, position float64) float64 {
	z := e.m.center.point[k]
	down, up := e.branches(k)
	if position < z {
		return down.at(distance(position, z).Lo)
	}
	return up.at(distance(z, position).Lo)
}

// distance returns to − from, which must not be negative.
func distance(from, to float64) exact.Interval {
	if from == to {
		return exact.Interval{}
	}
	return exact.Point(to).Sub(exact.Point(from))
}

// A branch is at most what the model adds at the distance d ≥ 0 from its centre, one way in one
// coordinate. It is one parabola up to the kink of the l1 penalty, and another from there on.
type branch struct {
	near, far parabola
	// toKink is the distance to the kink, or 0 if there is none this way.
	toKink  float64
	isSharp bool
}

// branches returns the model's branches in coordinate k. Along each, the term for the slopes' errors is linear.
func (e *expansion) branches(k int) (down, up branch) {
	const sharp = 0x1p-30 // A slope that keeps this share of its terms has six true digits.
	p := e.m.p
	z := e.m.center.point[k]
	curvature := e.curvature.Add(e.total.Scale(p.Penalty.L2.At(k)))
	kink := e.total.Scale(p.Penalty.L1.At(k))
	radius := e.slopeError.Scale(p.SlopeUnit(k))
	slope := e.slopes[k].Add(curvature.Scale(z))
	least := max(curvature.Lo, 0)
	vague := sharp * (math.Abs(slope.Lo) + kink.Hi + radius.Hi)

	// Seen in the branch's direction, the smooth part has that slope, and the centre is at start.
	along := func(slope exact.Interval, start float64) (b branch) {
		slope = slope.Sub(radius)
		if kink.Hi > 0 && start < 0 {
			b.toKink = -start
		}
		b.near = parabola{slope.Sub(kink).Lo, least}
		b.far = parabola{slope.Add(kink).Add(curvature.Scale(b.toKink)).Lo, least}
		// Only a line goes far enough for a slope's rounding to matter.
		b.isSharp = least > 0 || b.far.slope >= 0 || b.far.slope < -vague
		return b
	}
	return along(slope.Neg(), -z), along(slope, z)
}

// at returns at most the branch's value at d, or at a distance that is nearer by a rounding.
func (b branch) at(d float64) float64 {
	if d <= b.toKink {
		return b.near.at(d).Lo
	}
	return b.near.at(b.toKink).Add(b.far.at(distance(b.toKink, d).Lo)).Lo
}

// minimum returns at most the branch's least value up to the distance end, which may be infinite.
func (b branch) minimum(end float64) float64 {
	if end <= b.toKink {
		return b.near.minimum(end)
	}
	beyond := exact.Point(b.far.minimum(distance(b.toKink, end).Hi))
	return min(b.near.minimum(b.toKink), b.near.at(b.toKink).Add(beyond).Lo)
}

// A parabola is slope·d + (curvature/2)·d², with a curvature of at least 0.
type parabola struct{ slope, curvature float64 }

// at returns the value at a finite d.
func (q parabola) at(d float64) exact.Interval {
	return exact.Point(q.curvature).Scale(d).Scale(0.5).Add(exact.Point(q.slope)).Scale(d)
}

// minimum returns at most the least value from 0 to end, which may be infinite.
func (q parabola) minimum(end float64) float64 {
	switch {
	case q.slope >= 0 || end == 0:
		return 0
	case finite(end) && exact.Point(q.curvature).Scale(end).Hi <= -q.slope: // It is still falling at the end.
		return q.at(end).Lo
	case q.curvature == 0 || !finite(q.slope):
		return math.Inf(-1)
	}
	return exact.Point(q.slope).Over(q.curvature).Scale(q.slope).Scale(-0.5).Lo // At the vertex.
}
