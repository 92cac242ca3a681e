package cert

// This file minimizes the model's terms in one coordinate over an interval, in closed form.

import (
	"math"
	"math/big"

	"certverify/cert/internal/exact"
)

// zero stands for a term that is absent. It must not be changed.
var zero = new(big.Float)

// A piece is convex(y) − radius·|y − center|, where the radius is the error of the slope.
type piece struct {
	convex convexPiece
	radius *big.Float
	center float64
}

// at returns the piece's exact value at a finite y.
func (q piece) at(y float64) *big.Float {
	if q.radius.Sign() == 0 {
		return q.convex.at(y)
	}
	return exact.Sub(q.convex.at(y), exact.Mul(q.radius, exact.Distance(y, q.center)))
}

// minimum returns, from below, the least value from lower to upper. They may be infinite.
//
// As −r·|v| is the lesser of r·v and −r·v, the piece is the lesser of two convex ones.
func (q piece) minimum(lower, upper float64) *big.Float {
	if q.radius.Sign() == 0 {
		return q.convex.minimum(lower, upper)
	}
	tiltedBy := func(r *big.Float) *big.Float { // The minimum of convex(y) + r·(y − center).
		tilted := q.convex
		tilted.slope = exact.Add(tilted.slope, r)
		return exact.Sub(tilted.minimum(lower, upper), exact.Scale(r, q.center))
	}
	return exact.Min(tiltedBy(q.radius), tiltedBy(exact.Neg(q.radius)))
}

// fall returns, from above, how far the piece falls from its centre between two sides. It may be +Inf.
func (q piece) fall(lower, upper float64) *big.Float {
	return exact.Sub(q.at(q.center), q.minimum(lower, upper))
}

// A convexPiece is slope·y + kink·|y| + (curvature/2)·y², with kink and curvature at least 0.
type convexPiece struct{ slope, kink, curvature *big.Float }

func (q convexPiece) at(y float64) *big.Float {
	value := exact.Scale(q.slope, y)
	if q.kink.Sign() > 0 {
		value.Add(value, exact.Scale(q.kink, math.Abs(y)))
	}
	if q.curvature.Sign() > 0 {
		slopeChange := exact.Scale(q.curvature, y)
		value.Add(value, exact.Half(exact.Scale(slopeChange, y)))
	}
	return value
}

// minimum starts at the point of the interval nearest 0. No kink lies beyond that,
// so towards either end the piece is a parabola or a line, and it falls towards one at most.
func (q convexPiece) minimum(lower, upper float64) *big.Float {
	start := min(max(0, lower), upper)
	smoothSlope := q.slope
	if start != 0 {
		smoothSlope = exact.Add(q.slope, exact.Scale(q.curvature, start))
	}
	// The kink only adds to a rise away from 0, so the smooth part tells the way down.
	end := upper
	if smoothSlope.Sign() > 0 {
		end = lower
	}
	isLine := q.kink.Sign() == 0 && q.curvature.Sign() == 0
	if isLine && finite(end) { // Most pieces are lines, and this spares them the rest.
		return q.at(end)
	}

	descent := exact.Sub(exact.Abs(smoothSlope), q.kink) // How fast it falls from start towards end.
	if end == start || descent.Sign() <= 0 {
		return q.at(start)
	}
	if finite(end) {
		slopeChange := exact.Mul(q.curvature, exact.Distance(start, end))
		if slopeChange.Cmp(descent) <= 0 { // It is still falling at the end.
			return q.at(end)
		}
	}
	if q.curvature.Sign() == 0 {
		return exact.Inf(-1)
	}
	drop := exact.Half(exact.QuoUp(exact.Mul(descent, descent), q.curvature)) // To the parabola's vertex.
	return exact.Sub(q.at(start), drop)
}
