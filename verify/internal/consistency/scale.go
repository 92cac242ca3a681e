package consistency

// This file guesses the size of the numbers inside the oracle, whose rounding its answers carry.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// outlier is how many times the first step's size a later one may count for. A line
// search can overshoot to a value of 1e30, which says nothing of the other steps.
const outlier = 1e6

// A scale estimates, from the productive steps, the size of the numbers inside the oracle.
type scale struct {
	// first is the first step, start its |f|, and ceiling the most that any step counts for.
	first          protocol.Step
	start, ceiling float64
	// term is the largest |f|, or what stands in for it at a step that has no value.
	term float64
	// Every value is a multiple of grain, a power of two; it is 0 until one is not 0.
	grain float64
	// curved is the largest curvature seen, times ‖x‖²: the terms of an expanded quadratic.
	curved float64
}

func (c *scale) observe(s *protocol.Step) {
	if c.first.E == nil {
		size := floats.Norm(s.E, 1) * max(1, floats.Norm(s.X, math.Inf(1)))
		if s.F != nil {
			c.start = math.Abs(*s.F)
		}
		c.first, c.ceiling = *s, outlier*max(1, c.start, size)
	}
	if c.first.X == nil {
		c.first = *s
	}
	if s.F == nil {
		term := 0.0
		for k, x := range s.X {
			term += math.Abs(s.E[k] * (x - c.first.X[k]))
		}
		c.term = larger(c.term, term)
		return
	}
	c.term = max(c.term, math.Abs(*s.F))
	if bit := lowestBit(*s.F); bit > 0 && (c.grain == 0 || bit < c.grain) {
		c.grain = bit
	}
	coarse := c.grain == 0 || c.grain > unit64*c.largest()
	if coarse && s.X != nil && math.Abs(*s.F) <= c.ceiling {
		if distance, length := floats.Distance(s.X, c.first.X, 2), floats.Norm(s.X, 2); distance > 0 {
			c.curved = larger(c.curved, floats.Distance(s.E, c.first.E, 2)/distance*length*length)
		}
	}
}

func (c *scale) largest() float64 { return min(c.term, c.ceiling) }

// cancellation returns one rounding of the terms that may have cancelled in a value.
//
// They are as large as the first value, unless the run began near the optimum.
// Then two signs must agree: the values lack their low bits, and the curvature implies such terms.
func (c *scale) cancellation(unit float64) float64 {
	return max(unit*c.start, min(c.grain, unit*c.curved))
}

// lowestBit returns the greatest power of two that divides v, or 0 for 0.
func lowestBit(v float64) float64 {
	fraction, exponent := math.Frexp(math.Abs(v))
	digits := uint64(fraction * 0x1p53)
	return math.Ldexp(float64(digits&-digits), exponent-53)
}

// larger is max, but passes over a NaN from overflow.
func larger(known, v float64) float64 {
	if v > known {
		return v
	}
	return known
}
