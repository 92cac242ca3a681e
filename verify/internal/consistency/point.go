package consistency

// This file tests single steps against the header.

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// nearShare is the share of a side's scale by which solvers that work from outside, such as SCS, leave it broken.
const nearShare = 1e-4

// Outside returns how far x lies outside the domain, or 0 if rounding explains that.
func (t *Tester) Outside(x []float64) float64 { return t.outside(x, t.share()) }

// outside is Outside, where a share of the domain's scale is not counted.
func (t *Tester) outside(x []float64, share float64) (distance float64) {
	d := &t.p.Domain
	if d.Kind == protocol.KindBall {
		return t.outsideBall(x, share)
	}
	size := 0.0
	for k, v := range x {
		if lower, upper := d.Lower.At(k), d.Upper.At(k); v < lower || v > upper {
			if size == 0 {
				size = max(1, floats.Norm(x, math.Inf(1)))
			}
			if by := max(lower-v, v-upper); by > t.overshoot(k, v, size, share) {
				distance = max(distance, by)
			}
		}
	}
	return distance
}

// radii returns how many radii x is from a ball's centre.
func radii(ball *protocol.Domain, x []float64) float64 {
	square := 0.0
	for k, v := range x {
		part := (v - ball.Center.At(k)) / ball.Radius
		square += part * part
	}
	return math.Sqrt(square)
}

func (t *Tester) outsideBall(x []float64, share float64) float64 {
	d := &t.p.Domain
	if radii(d, x) <= 1 {
		return 0
	}
	offsets, blurs := make([]float64, len(x)), make([]float64, len(x))
	for k, v := range x {
		offsets[k], blurs[k] = v-d.Center.At(k), t.blur(v)
	}
	if by := floats.Norm(offsets, 2) - d.Radius; by > share*d.Radius+floats.Norm(blurs, 2) {
		return by
	}
	return 0
}

// overshoot returns how far coordinate k may lie beyond a boundary, if what was
// summed to place it there was of the given size, and may be off by a share of that.
func (t *Tester) overshoot(k int, x, size, share float64) float64 {
	d := &t.p.Domain
	width := d.Upper.At(k) - d.Lower.At(k) + d.Radius
	return share*min(width, size) + t.share()*floorShare*min(t.spread, t.region.extent) + t.blur(x)
}

// Strays are productive steps whose points contradict the header. The zero value is empty.
type Strays struct {
	// far and near lie outside a domain that is said to hold the feasible set, and pastLimit beat the value limit.
	far, near, pastLimit []int
	// farthest is the greatest distance from the domain.
	farthest float64
}

// place tests a step against the domain and the value limit, and adds it to strays if it breaks one.
func (t *Tester) place(step int, strays *Strays) {
	s, standing := t.run.Step(step), t.run.Standing(step)
	if limit := t.p.ValueLimit; limit != nil && s.HasValue() && standing.Feasible {
		if t.run.Orient(*limit-*s.F) > t.p.ValueSlack()+t.valueError(*s.F)+t.Floor() {
			strays.pastLimit = append(strays.pastLimit, step)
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
		strays.far = append(strays.far, step)
	default:
		strays.near = append(strays.near, step)
	}
	strays.farthest = max(strays.farthest, distance)
}

// Errors returns the faults that refute the file.
func (s *Strays) Errors() (faults []Fault) {
	if len(s.far) > 0 {
		faults = append(faults, s.outsideFault("outside-domain", s.far))
	}
	if len(s.pastLimit) > 0 {
		const format = "the value at step %d is beyond the stated limit on the values (%d in all)"
		message := fmt.Sprintf(format, s.pastLimit[0], len(s.pastLimit))
		faults = append(faults, Fault{Code: "past-value-limit", Steps: firstFew(s.pastLimit), Message: message})
	}
	return faults
}

// Warnings returns the faults that do not.
func (s *Strays) Warnings() []Fault {
	if len(s.near) == 0 {
		return nil
	}
	return []Fault{s.outsideFault("slightly-outside", s.near)}
}

func (s *Strays) outsideFault(code string, steps []int) Fault {
	message := fmt.Sprintf("the domain is said to hold the feasible set, but the point of step %d lies outside it "+
		"(%d in all, by up to %.3g)", steps[0], len(steps), s.farthest)
	return Fault{Code: code, Steps: firstFew(steps), Message: message}
}

// Binding reports whether a domain that is said only to hold a minimizer fails
// to hold x well inside it. A run that ends there was likely heading out of it.
func (t *Tester) Binding(x []float64) bool {
	const margin = 0.01
	d := &t.p.Domain
	if t.p.Contains != protocol.Minimizer || x == nil {
		return false
	}
	if d.Kind == protocol.KindBall {
		return radii(d, x) > 1-margin
	}
	for k, v := range x {
		lower, upper := d.Lower.At(k), d.Upper.At(k)
		if min(v-lower, upper-v) <= margin*min(upper-lower, math.Abs(v)) {
			return true
		}
	}
	return false
}

// Negative reports whether a coordinate of x is below 0 beyond the tolerance.
func (t *Tester) Negative(x []float64) bool {
	for k, v := range x {
		if v < 0 && -v > t.overshoot(k, v, 0, 0) {
			return true
		}
	}
	return false
}

// Silent returns the coordinates, counting from 1, in which every gradient is 0
// although nothing shows that the objective is level there: neither do the sides
// fix the coordinate, nor do the values bear it out along a move in it.
func (t *Tester) Silent() (silent []int) {
	d := &t.p.Domain
	for k := range t.p.Dim {
		sloped := func(s protocol.Step) bool { return s.Productive && s.E[k] != 0 }
		fixed := d.Kind == protocol.KindBox && d.Lower.At(k) == d.Upper.At(k)
		if !fixed && !slices.ContainsFunc(t.p.Steps, sloped) {
			silent = append(silent, k+1)
		}
	}
	for i, j := range t.Neighbours() {
		if len(silent) == 0 {
			break
		}
		if q := t.pair(i, j); q.valued() && q.reaches() && q.reversed().reaches() {
			silent = q.unexplained(silent)
		}
	}
	return silent
}

// unexplained drops the coordinates in which the pair shows that no slope is missing.
//
// The two cuts pin the change in value to a narrow band. A missing slope, even a
// thousandth of the steepest one, would have moved it out.
func (q *pair) unexplained(coordinates []int) []int {
	const smallSlope = 1e-3
	band := math.Abs(q.forward-q.rise()) + math.Abs(q.backward+q.rise())
	slope := smallSlope * max(floats.Norm(q.i.E, math.Inf(1)), floats.Norm(q.j.E, math.Inf(1)))
	return slices.DeleteFunc(coordinates, func(k int) bool {
		move := math.Abs(q.j.X[k-1] - q.i.X[k-1])
		return move > 0 && band <= slope*move
	})
}
