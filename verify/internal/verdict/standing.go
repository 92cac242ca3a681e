package verdict

// This file holds the one rule of feasibility. A violation is measured exactly.
// By default it is let through if it is at most a billionth of the terms of its
// own constraint or side, plus a dozen roundings of the point's coordinates there.

import (
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
)

const (
	share     = 1e-9
	roundings = 12
)

// A Standing says how a point lies towards the feasible set.
type Standing struct {
	// Violation is at least the most by which it breaks a constraint or a side. It is +Inf if that is not known.
	Violation float64
	// Feasible says that every violation is within the default allowance, and
	// MeetsConstraints the same of the header's linear constraints alone.
	Feasible, MeetsConstraints bool
	// hidden says that a disclosure hides the point or the constraints. Feasible is then the sealer's word.
	hidden bool
}

var unknown = Standing{Violation: math.Inf(1)}

func (s *Standing) note(violation, allowance float64) {
	s.Violation = max(s.Violation, violation)
	s.Feasible = s.Feasible && violation <= min(allowance, share*math.MaxFloat64)
}

// A blur gives a few roundings of each coordinate of a point.
type blur func(k int) float64

// blurOf takes float32's roundings if the point was plainly computed in it: every coordinate
// is a float32, and one is a long fraction. Whole numbers and short ones, such as 0.25, show nothing.
func blurOf(x []float64) blur {
	unit := 0x1p-53
	if !slices.ContainsFunc(x, IsWide) && slices.ContainsFunc(x, IsLongFraction) {
		unit = 0x1p-24
	}
	return func(k int) float64 { return roundings * unit * math.Abs(x[k]) }
}

// IsWide reports whether v is no float32.
func IsWide(v float64) bool { return float64(float32(v)) != v }

// IsLongFraction reports whether v has more than 16 significant bits, and more than 8 after the binary point.
func IsLongFraction(v float64) bool {
	digits, _ := math.Frexp(v)
	return digits*0x1p16 != math.Trunc(digits*0x1p16) && v*0x1p8 != math.Trunc(v*0x1p8)
}

// stand measures the first of the steps. The separators that follow it at the
// same point give the values and the terms of the nonlinear constraints there.
func stand(h *protocol.Header, steps []protocol.Step) Standing {
	step := &steps[0]
	switch {
	case !step.Productive || step.X == nil && step.Infeasible:
		return unknown
	case step.X == nil:
		return Standing{Violation: step.Violation, Feasible: true, hidden: true}
	}
	blur := blurOf(step.X)
	s := measure(h, step.X, blur)
	for i := 1; i < len(steps) && !steps[i].Productive && slices.Equal(steps[i].X, step.X); i++ {
		if c := steps[i].C; c != nil {
			_, allowed := terms(steps[i].E, step.X, blur)
			s.note(*c, allowed)
		}
	}
	if step.Violation > s.Violation { // It is of a constraint whose terms the file does not show.
		sealedAsFeasible := step.Offset != nil && !step.Infeasible // Its sealer saw them.
		s.Violation, s.Feasible = step.Violation, s.Feasible && sealedAsFeasible
	}
	if step.Infeasible && s.Feasible { // The sealed run showed more than its disclosure does.
		return unknown
	}
	return s
}

// measure holds a point against the linear constraints, and against a domain that holds the feasible set.
func measure(h *protocol.Header, x []float64, blur blur) Standing {
	s := Standing{Feasible: true}
	for _, c := range h.Constraints {
		// A product in plain floats errs by less than this margin, so most points need no exact one.
		// If it overflows, so does the margin, and neither comparison holds.
		product, allowed := terms(c.A, x, blur)
		margin := 2*allowed + share*math.Abs(product) + 0x1p-1000
		if c.Upper != nil && !(product+margin < *c.Upper) || c.Lower != nil && !(product-margin > *c.Lower) {
			s.note(cert.Breach(c, x), allowed)
		}
	}
	s.MeetsConstraints = s.Feasible
	switch d := &h.Domain; {
	case h.Contains == protocol.Minimizer:
	case d.Kind == protocol.KindBall:
		if beyond := cert.BeyondBall(*d, x); beyond > 0 {
			length := 0.0
			for k := range x {
				length = math.Hypot(length, blur(k))
			}
			s.note(beyond, share*d.Radius+length)
		}
	default:
		for k, v := range x {
			if lower, upper := d.Lower.At(k), d.Upper.At(k); v < lower || v > upper {
				side := min(max(v, lower), upper)
				s.note(addUp(max(v, side), -min(v, side)), share*min(math.Abs(side), upper-lower)+blur(k))
			}
		}
	}
	return s
}

// terms returns ⟨normal, x⟩ in plain floats, and the allowance of a constraint on
// it. A bound that is nearly met is no larger than these terms, so it is not counted.
func terms(normal, x []float64, blur blur) (product, allowance float64) {
	for k, a := range normal {
		product, allowance = product+a*x[k], allowance+share*math.Abs(a*x[k])+math.Abs(a)*blur(k)
	}
	return product, allowance
}

// addUp returns a + b, rounded up.
func addUp(a, b float64) float64 {
	sum := a + b
	if sum-a < b || sum-b < a { // With the larger term, the subtraction is exact.
		return math.Nextafter(sum, math.Inf(1))
	}
	return sum
}
