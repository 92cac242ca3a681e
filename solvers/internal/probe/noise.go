package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// The values of a float64 oracle are taken to be off by a few roundings, and a gap
	// within a few thousand, 1e-12 of the value, to be negligible.
	valueUlps      = 4
	negligibleUlps = 4096
	// To surround a point takes this many times the rise over one spacing of the points.
	spacings = 1 << 18
	unit32   = 0x1p-23
)

// noise is what is known of the oracle's rounding.
type noise struct {
	// unit is the spacing of the oracle's numbers at 1.
	unit float64
	// wide says that a value needed float64, and long counts those that need all of float32.
	wide bool
	long int
	// Every value is a multiple of grain, a power of two. It is +Inf until one is not 0.
	grain float64
	// seen is the most by which two answers have contradicted each other.
	seen float64
	// spacing is the rise of the value over one rounding of the point.
	spacing float64
	// floor is the least gap worth trying for, as raised by attempts that failed.
	floor float64
}

// observe reads a value's bits, which tell a float32 oracle. Short numbers such as 0.25 show nothing.
func (n *noise) observe(value float64) {
	const lastBits32 = 0xff
	if fraction, exponent := math.Frexp(math.Abs(value)); value != 0 {
		digits := uint64(fraction * 0x1p53)
		n.grain = min(n.grain, math.Ldexp(float64(digits&-digits), exponent-53))
	}
	n.wide = n.wide || float64(float32(value)) != value
	if math.Float32bits(float32(value))&lastBits32 != 0 {
		n.long++
	}
	if n.unit = ulp; !n.wide && n.long > 0 {
		n.unit = unit32
	}
}

// size returns that of the terms in the centre's value.
func (s *Search) size() float64 {
	c := s.center
	size := math.Abs(c.height) + c.value - c.height + absDot(c.e, c.x)
	for j, constraint := range c.constraints {
		size += s.prices[j] * absDot(constraint.e, c.x)
	}
	return size
}

// rounding returns how far a sum of terms of the given size may be off.
func (s *Search) rounding(size float64) float64 { return valueUlps * s.noise.unit * size }

// Rounding returns how far off the oracle's values near the centre, and one more, should be taken to be.
func (s *Search) Rounding(value float64) float64 {
	size := max(s.size(), math.Abs(value))
	// Values that lack their low bits are what is left of larger terms, such as those of an expanded square.
	cancelled := valueUlps * min(s.noise.grain, s.noise.spacing/s.noise.unit)
	return max(s.rounding(size), cancelled) + min(s.noise.seen/2, s.tolerance()*size)
}

// Loss returns what δ and the error of the values take from any bound.
func (s *Search) Loss() float64 { return s.center.slack + 2*max(s.ValueSlack(), s.Rounding(0)) }

// doubt returns how far the difference of two values near the centre may be off.
func (s *Search) doubt() float64 { return s.Loss() + s.noise.seen }

// noteSpacing estimates from a secant what rounding the point changes in the value where the gradient is 0.
// That sets the limit if the optimum is 0 too. The estimate fades, since the secant may be from far away.
func (s *Search) noteSpacing(q secant) {
	if q.curvature > 0 {
		share := s.noise.unit * absDot(q.turn, s.center.x) / absDot(q.turn, q.step)
		share = max(share, s.noise.unit*s.noise.unit*s.length()/floats.Norm(q.step, 2))
		s.noise.spacing = max(s.noise.spacing/2, q.curvature*min(share*share, share/spacings))
	}
}

// Floor returns the least gap that the oracle's precision lets one prove.
func (s *Search) Floor() float64 { return max(4*s.doubt()+spacings*s.noise.spacing, s.noise.floor) }

// Negligible returns the gap below which no one need ask how large it is.
func (s *Search) Negligible() float64 { return max(negligibleUlps*ulp*s.size(), 2*s.Floor()) }

// length is the scale of the points.
func (s *Search) length() float64 {
	if length := floats.Norm(s.center.x, 2); length > 0 {
		return length
	}
	if length := math.Abs(s.center.height) / floats.Norm(s.center.e, 2); length > 0 && !math.IsInf(length, 0) {
		return length
	}
	return 1
}
