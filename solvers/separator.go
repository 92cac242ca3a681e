package solvers

// This file answers for the oracle at a point that the header rules out.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// knownSeparator returns the step at a point of the hull that the domain or an inequality rules out.
func (h *hull) knownSeparator(d *protocol.Domain, x []float64) (step protocol.Step, outside bool) {
	if step, outside := domainSeparator(d, x); outside {
		return step, true
	}
	for _, c := range h.constraints {
		if isEquality(c) {
			continue
		}
		product := floats.Dot(c.A, x)
		terms := termSize(c.A, x)
		if c.Upper != nil {
			step, outside = separator(x, c.A, product-*c.Upper, terms)
		}
		if c.Lower != nil && !outside {
			negated := floats.ScaleTo(make([]float64, len(x)), -1, c.A)
			step, outside = separator(x, negated, *c.Lower-product, terms)
		}
		if outside {
			return step, true
		}
	}
	return protocol.Step{}, false
}

func domainSeparator(d *protocol.Domain, x []float64) (step protocol.Step, outside bool) {
	e := make([]float64, len(x))
	if d.Kind == protocol.KindBall {
		for k := range x {
			e[k] = (x[k] - d.Center.At(k)) / d.Radius
		}
		length := floats.Norm(e, 2)
		return separator(x, e, (length-1)*d.Radius, length*d.Radius)
	}
	for k := range x {
		if x[k] < d.Lower.At(k) || x[k] > d.Upper.At(k) {
			e[k] = math.Copysign(1, x[k]-d.Lower.At(k))
			return protocol.Step{X: x, E: e}, true
		}
	}
	return protocol.Step{}, false
}

// separator returns the step at a point that exceeds a limit by excess, as computed from terms of the given
// size. Where rounding hides the sign, the point counts as outside, and the cut gets a δ that keeps it true.
func separator(x, e []float64, excess, terms float64) (step protocol.Step, outside bool) {
	step = protocol.Step{X: x, E: e}
	roundoff := sumError(len(x)) * terms
	if excess < roundoff {
		step.Delta = new(2 * roundoff)
	}
	return step, excess > -roundoff
}

// sumError bounds the relative error of a norm or a sum of n rounded terms, twice over.
func sumError(n int) float64 { return 2 * float64(n+4) * rounding.Unit64 }
