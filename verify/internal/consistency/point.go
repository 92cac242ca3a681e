package consistency

// This file tests single steps against the header.

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/audience"
	"certverify/protocol"
)

// nearShare is the share of a side's scale by which solvers that work from outside, such as SCS, leave it broken.
const nearShare = 1e-4

// Outside returns how far x lies outside the domain, or 0 if rounding explains that.
func (t *Tester) Outside(x []float64) float64 { return t.outside(x, t.Tolerance()) }

// outside is Outside, where a share of the domain's scale is not counted.
func (t *Tester) outside(x []float64, share float64) (distance float64) {
	d := &t.p.Domain
	if d.Kind == protocol.KindBall {
		return t.outsideBall(x, share)
	}
	size := max(1, floats.Norm(x, math.Inf(1)))
	for k, v := range x {
		beyond := max(d.Lower.At(k)-v, v-d.Upper.At(k))
		if beyond > distance && beyond > t.boundaryTolerance(k, v, size, share) {
			distance = beyond
		}
	}
	return distance
}

// distanceInRadii returns how many radii x is from a ball's centre.
func distanceInRadii(ball *protocol.Domain, x []float64) float64 {
	square := 0.0
	for k, v := range x {
		part := (v - ball.Center.At(k)) / ball.Radius
		square += part * part
	}
	return math.Sqrt(square)
}

func (t *Tester) outsideBall(x []float64, share float64) float64 {
	d := &t.p.Domain
	if distanceInRadii(d, x) <= 1 {
		return 0
	}
	offsets := make([]float64, len(x))
	pointErrors := make([]float64, len(x))
	for k, v := range x {
		offsets[k] = v - d.Center.At(k)
		pointErrors[k] = t.PointError(v)
	}
	beyond := floats.Norm(offsets, 2) - d.Radius
	if beyond > share*d.Radius+floats.Norm(pointErrors, 2) {
		return beyond
	}
	return 0
}

// boundaryTolerance returns how far coordinate k, which is x, may lie beyond a boundary. A solver
// that put it there summed terms of the given size, and may be off by the given share of them.
func (t *Tester) boundaryTolerance(k int, x, size, share float64) float64 {
	// A projection mixes in the other coordinates, so a small share of the largest counts too.
	const otherCoordinates = 1e-5
	d := &t.p.Domain
	width := d.Upper.At(k) - d.Lower.At(k) + d.Radius
	fromOthers := t.Tolerance() * otherCoordinates * min(t.largest, t.region.largest)
	return share*min(width, size) + fromOthers + t.PointError(x)
}

// Outliers are productive steps whose points contradict the header. The zero value is empty.
type Outliers struct {
	// far and near lie outside a domain that is said to hold the feasible set, and pastLimit beat the value limit.
	far, near, pastLimit []int
	// farthest is the greatest distance from the domain.
	farthest float64
}

// testStep tests a step against the domain and the value limit, and adds it to outliers if it breaks one.
func (t *Tester) testStep(step int, outliers *Outliers) {
	s := t.run.Step(step)
	standing := t.run.Standing(step)
	if limit := t.p.ValueLimit; limit != nil && s.HasValue() && standing.Feasible {
		if t.run.Orient(*limit-*s.F) > t.p.ValueError(s)+t.ValueError(*s.F)+t.Floor() {
			outliers.pastLimit = append(outliers.pastLimit, step)
		}
	}
	// A point that is known not to be feasible need not be in the domain.
	if standing.Feasible || t.run.Allowed(step) || !standing.MeetsConstraints || s.Violation > 0 {
		return
	}
	distance := t.Outside(s.X)
	switch {
	case t.p.Contains == protocol.Minimizer || distance == 0:
		return
	case t.outside(s.X, nearShare) > 0:
		outliers.far = append(outliers.far, step)
	default:
		outliers.near = append(outliers.near, step)
	}
	outliers.farthest = max(outliers.farthest, distance)
}

// Errors returns the faults that refute the file.
func (o *Outliers) Errors() (faults []Fault) {
	if len(o.far) > 0 {
		faults = append(faults, o.outsideFault("outside-domain", o.far))
	}
	if len(o.pastLimit) > 0 {
		const format = "the value at %s is beyond the stated limit on the values (%d in all)"
		message := fmt.Sprintf(format, audience.Step(o.pastLimit[0]), len(o.pastLimit))
		faults = append(faults, Fault{Code: "past-value-limit", Steps: FirstFew(o.pastLimit), Message: message})
	}
	return faults
}

// Warnings returns the faults that do not.
func (o *Outliers) Warnings() []Fault {
	if len(o.near) == 0 {
		return nil
	}
	return []Fault{o.outsideFault("slightly-outside", o.near)}
}

func (o *Outliers) outsideFault(code string, steps []int) Fault {
	message := fmt.Sprintf("the domain is said to hold the feasible set, but %s lies outside it "+
		"(%d in all, by up to %.3g)", audience.ByFile("the point of ", "")+audience.Step(steps[0]),
		len(steps), o.farthest)
	return Fault{Code: code, Steps: FirstFew(steps), Message: message}
}

// Binding reports whether a domain that is said only to hold a minimizer fails
// to hold x well inside it. A run that ends there was likely heading out of it.
func (t *Tester) Binding(x []float64) bool {
	const margin = 0.01 // Of the radius, or of the width or the coordinate, whichever is less.
	d := &t.p.Domain
	if t.p.Contains != protocol.Minimizer || x == nil {
		return false
	}
	if d.Kind == protocol.KindBall {
		return distanceInRadii(d, x) > 1-margin
	}
	for k, v := range x {
		lower := d.Lower.At(k)
		upper := d.Upper.At(k)
		if min(v-lower, upper-v) <= margin*min(upper-lower, math.Abs(v)) {
			return true
		}
	}
	return false
}

// Negative reports whether a coordinate of x is below 0 beyond the tolerance.
func (t *Tester) Negative(x []float64) bool {
	for k, v := range x {
		if v < 0 && -v > t.boundaryTolerance(k, v, 0, 0) {
			return true
		}
	}
	return false
}
