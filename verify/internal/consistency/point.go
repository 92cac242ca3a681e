package consistency

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// Outside returns how far x lies outside the domain, or 0 if that is within the tolerance.
func (t *Tester) Outside(x []float64) float64 {
	d := &t.p.Domain
	size := max(t.spread, 1)
	if d.Kind == protocol.KindBox {
		worst := 0.0
		for k, v := range x {
			if v < d.Lower.At(k) || v > d.Upper.At(k) {
				if by := max(d.Lower.At(k)-v, v-d.Upper.At(k)); by > t.overshoot(k, v, size) {
					worst = max(worst, by)
				}
			}
		}
		return worst
	}
	square := 0.0
	for k, v := range x {
		share := (v - d.Center.At(k)) / d.Radius
		square += share * share
	}
	if square <= 1 {
		return 0
	}
	offsets, blurs := make([]float64, len(x)), make([]float64, len(x))
	for k, v := range x {
		offsets[k], blurs[k] = v-d.Center.At(k), t.blur(v)
	}
	if by := floats.Norm(offsets, 2) - d.Radius; by > t.tolerance()*d.Radius+floats.Norm(blurs, 2) {
		return by
	}
	return 0
}

// Feasible reports whether a step's point meets the known constraints within
// the tolerance, and the largest violation of one.
func (t *Tester) Feasible(s *protocol.Step) (feasible bool, violation float64) {
	if s.X == nil || s.Infeasible { // A disclosure's few steps may give a wider tolerance than the run did.
		return !s.Infeasible, 0
	}
	feasible = true
	for _, c := range t.p.Constraints {
		product, by := floats.Dot(c.A, s.X), 0.0
		if c.Upper != nil {
			by = max(by, product-*c.Upper)
		}
		if c.Lower != nil {
			by = max(by, *c.Lower-product)
		}
		if by == 0 {
			continue
		}
		// A far point elsewhere in the run must not make this one feasible.
		allowed, most := 0.0, t.tolerance()*max(1, floats.Norm(s.X, math.Inf(1)))
		for k, x := range s.X {
			allowed += math.Abs(c.A[k]) * min(t.overshoot(k, x, math.Abs(x)), most+t.blur(x))
		}
		feasible, violation = feasible && by <= allowed && !math.IsInf(by, 0), max(violation, by)
	}
	return feasible, violation
}

// Negative reports whether a coordinate of x is below 0 beyond the tolerance.
func (t *Tester) Negative(x []float64) bool {
	for k, v := range x {
		if v < 0 && -v > t.overshoot(k, v, 0) {
			return true
		}
	}
	return false
}

// Disagree reports whether two answers at one point have values that differ by
// more than 2η and the tolerance.
func (t *Tester) Disagree(a, b *protocol.Step) bool {
	q := t.pairOf(a, b)
	return q.applies(Value) && math.Abs(q.rise())-2*t.p.ValueSlack() > q.allowed(Value)
}

// Excludes reports whether a separator cuts off a productive step's point beyond the tolerance.
func (t *Tester) Excludes(separator, s *protocol.Step) bool {
	q := t.pairOf(separator, s)
	_, broken := q.breaks(Separation)
	return broken
}
