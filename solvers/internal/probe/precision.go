package probe

// This file works out how small a gap the oracle's errors let one prove.

import (
	"math"

	"certverify/internal/rounding"
)

const (
	// negligibleShare of the value is a gap that nobody needs measured.
	negligibleShare = 1e-12
	// A probe must change the gradient by this many times its error, for the gradients to surround 0 clearly.
	probeSlopeErrors = 8
)

// precision is what the search knows of the oracle's accuracy, beside [Errors].
type precision struct {
	// measuredAt is the centre at which the noise was last measured, or nil.
	measuredAt *sample
	// raisedFloor is the least gap worth trying for, after attempts that failed.
	raisedFloor float64
	// contradiction is the largest one that was followed up. Contradicted is set with it, for the caller to clear.
	contradiction float64
	Contradicted  bool
}

// terms returns the size of the terms that are summed in the centre's merit.
func (s *Search) terms() float64 {
	c := s.center
	penalty := c.value - c.height
	terms := math.Abs(c.height) + penalty + absDot(c.slope, c.x)
	for j, constraint := range c.constraints {
		terms += s.meritWeights[j] * absDot(constraint.slope, c.x)
	}
	return terms
}

// Loss returns what δ and the errors of the values take from any bound.
// It is also how far the difference of two merits near the centre may be off.
func (s *Search) Loss() float64 {
	c := s.center
	valueError := s.oracle.Errors.valueError(c.answer)
	for j, multiplier := range s.multipliers {
		valueError += multiplier * s.oracle.Errors.constraintError(c.answer, j)
	}
	ownRounding := 2 * rounding.Unit64 * s.terms()
	return s.Slack(c.answer) + 2*max(valueError, ownRounding)
}

// Floor returns the least gap that the oracle's precision lets one prove.
func (s *Search) Floor() float64 {
	// A gradient that changes by g in a coordinate of curvature b comes with a rise of about g²/b.
	rise := 0.0
	slopeErrors := s.oracle.Errors.slopeErrors(s.center.answer)
	for k, curvature := range s.metric.Diagonal {
		change := probeSlopeErrors * slopeErrors[k]
		if !s.pinned(k, s.center.x[k]) {
			rise += change / (curvature + s.knownCurvature(k)) * change
		}
	}
	return max(4*s.Loss()+rise, s.raisedFloor)
}

// Negligible returns the gap below which nobody need ask how large it is.
func (s *Search) Negligible() float64 { return max(negligibleShare*s.terms(), 2*s.Floor()) }

// RaiseFloor gives up on two more digits, after a stall.
func (s *Search) RaiseFloor() {
	s.raisedFloor = 100 * s.Floor()
	s.resetProgress()
}
