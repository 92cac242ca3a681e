package solvers

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// knownSeparator returns the step at a point of the hull that the domain or an inequality rules out.
func (h *hull) knownSeparator(d *protocol.Domain, x []float64) (step protocol.Step, outside bool) {
	e := make([]float64, len(x))
	if d.Kind == protocol.KindBall {
		for k := range x {
			e[k] = (x[k] - d.Center.At(k)) / d.Radius
		}
		length := floats.Norm(e, 2)
		step, outside = separator(x, e, (length-1)*d.Radius, length*d.Radius)
	} else {
		for k := range x {
			if x[k] < d.Lower.At(k) || x[k] > d.Upper.At(k) {
				e[k] = math.Copysign(1, x[k]-d.Lower.At(k))
				return protocol.Step{X: x, E: e}, true
			}
		}
	}
	for _, c := range h.constraints {
		if isEquality(c) {
			continue
		}
		product, size := floats.Dot(c.A, x), termSize(c.A, x)
		if !outside && c.Upper != nil {
			step, outside = separator(x, c.A, product-*c.Upper, size)
		}
		if !outside && c.Lower != nil {
			step, outside = separator(x, floats.ScaleTo(e, -1, c.A), *c.Lower-product, size)
		}
	}
	return step, outside
}

// separator judges a point that exceeds a limit by excess, as computed from terms of the
// given size. Where rounding hides the sign, the point counts as outside and the cut gets a slack.
func separator(x, e []float64, excess, size float64) (step protocol.Step, outside bool) {
	step, doubt := protocol.Step{X: x, E: e}, sumError(len(x))*size
	if excess < doubt {
		step.Delta = new(2 * doubt)
	}
	return step, excess > -doubt
}

// sumError bounds the relative error of a norm or a sum of n rounded terms.
func sumError(n int) float64 { return float64(n+4) * ulp }
