// Package consistency finds steps that contradict each other or the header.
//
// Real oracles round, so a violation counts only beyond a tolerance. No
// tolerance ever enters a bound.
package consistency

import (
	"math"
	"math/bits"

	"certverify/protocol"
)

const (
	// Honest files stay below 4e-16 of the terms that they sum (3e-9 in float32),
	// and faulty ones exceed 2e-4.
	tolerance64 = 1e-9
	tolerance32 = 1e-4
	// floorShare of the run's largest term stands for what cancelled inside the oracle.
	floorShare = 1e-5
	// pointUlps is how many roundings may lie between a logged point and the one meant.
	pointUlps = 8
)

// A Tester tests the steps of a protocol, with a tolerance learnt from them.
type Tester struct {
	p *protocol.Protocol
	// seen is the number of steps that the fields below cover.
	seen int
	// largestValue is the largest |f|; largestTerm stands in for it where steps have no value.
	largestValue, largestTerm float64
	// spread is the largest coordinate of a productive point, and first is the first such point.
	spread               float64
	first                []float64
	points, cuts, values narrowness
	// middle and half are the domain's centre and half-widths, once there is a step.
	middle, half []float64
}

// New returns a tester for p's present steps.
func New(p *protocol.Protocol) *Tester {
	t := &Tester{p: p}
	t.Update()
	return t
}

// For returns a tester of other steps under the same header, with t's tolerance.
func (t *Tester) For(p *protocol.Protocol) *Tester {
	other := *t
	other.p, other.seen = p, len(p.Steps)
	return &other
}

// Update takes in the steps that have been appended to the protocol.
func (t *Tester) Update() {
	if t.seen == 0 && len(t.p.Steps) > 0 {
		t.measureDomain()
	}
	for ; t.seen < len(t.p.Steps); t.seen++ {
		s := &t.p.Steps[t.seen]
		if !s.Productive {
			continue
		}
		t.points.observe(s.X...)
		t.cuts.observe(s.E...)
		t.points.long = t.points.long || t.cuts.isFloat32()
		if t.first == nil {
			t.first = s.X
		}
		spread := t.spread
		for _, x := range s.X {
			if math.Abs(x) > spread {
				spread = math.Abs(x)
			}
		}
		t.spread = spread
		if s.F != nil {
			t.values.observe(*s.F)
			t.largestValue = max(t.largestValue, math.Abs(*s.F))
			continue
		}
		term := 0.0
		for k, x := range s.X {
			term += math.Abs(s.E[k] * (x - t.first[k]))
		}
		t.largestTerm = max(t.largestTerm, term)
	}
}

// narrowness tells whether numbers are float32 by their values, since many
// writers widen them. Short numbers such as 0.25 show nothing either way.
type narrowness struct{ wide, long bool }

func (n *narrowness) observe(numbers ...float64) {
	const shortBits = 16
	for i := 0; i < len(numbers) && !n.wide; i++ {
		v := numbers[i]
		n.wide = float64(float32(v)) != v
		n.long = n.long || 53-bits.TrailingZeros64(math.Float64bits(v)|1<<52) > shortBits
	}
}

func (n narrowness) isFloat32() bool { return n.long && !n.wide }

// unit is the relative error of one rounding.
func (n narrowness) unit() float64 {
	if n.isFloat32() {
		return 0x1p-24
	}
	return 0x1p-53
}

func (t *Tester) tolerance() float64 {
	if t.cuts.isFloat32() || t.values.isFloat32() {
		return tolerance32
	}
	return tolerance64
}

// allow returns how far off a number of the given size may be.
func (t *Tester) allow(size float64) float64 {
	return (t.tolerance()+t.p.Rounding.Relative)*size + t.p.Rounding.Absolute
}

func (t *Tester) floor() float64 {
	return t.tolerance() * floorShare * max(t.largestValue, t.largestTerm)
}

// blur returns how far a logged coordinate may be from the one that the oracle saw.
func (t *Tester) blur(x float64) float64 {
	return (pointUlps*t.points.unit()+t.p.Rounding.Relative)*math.Abs(x) + t.p.Rounding.Absolute
}

// overshoot returns how far coordinate k may lie beyond a boundary, if what was
// summed to place it there was of the given size.
func (t *Tester) overshoot(k int, x, size float64) float64 {
	d := &t.p.Domain
	width := d.Upper.At(k) - d.Lower.At(k) + d.Radius
	return t.tolerance()*(min(width, size)+floorShare*t.spread) + t.blur(x)
}

// measureDomain sets middle and half. A ball counts as the cube inside it, whose corners are as far.
func (t *Tester) measureDomain() {
	d, n := &t.p.Domain, t.p.Dim
	t.middle, t.half = make([]float64, n), make([]float64, n)
	for k := range n {
		lower, upper := d.Lower.At(k)/2, d.Upper.At(k)/2
		t.middle[k], t.half[k] = lower+upper+d.Center.At(k), upper-lower+d.Radius/math.Sqrt(float64(n))
	}
}

// reach returns the greatest distance in coordinate k from x to the domain.
func (t *Tester) reach(k int, x float64) float64 { return math.Abs(x-t.middle[k]) + t.half[k] }

// Leeway returns two sizes for the cut with normal e through a point, which may be
// nil: what one rounding of its numbers could change it by anywhere in the domain,
// and what the tolerance allows.
func (t *Tester) Leeway(e, point []float64) (rounding, allowed float64) {
	var swing, offset, reach, length float64
	if point == nil {
		point = t.middle
	}
	for k, slope := range e {
		x := point[k]
		r := t.reach(k, x)
		swing, offset, reach, length = swing+math.Abs(slope)*r, offset+math.Abs(slope*x), reach+r, length+math.Abs(slope)
	}
	text := t.p.Rounding
	rounding = (t.cuts.unit()+text.Relative)*swing + (t.points.unit()+text.Relative)*offset
	if text.Absolute > 0 {
		rounding += text.Absolute * (reach + length)
	}
	return rounding, t.tolerance()*swing + pointUlps*rounding
}

// Levels returns the same two sizes for a gap proved with the given weights.
// WithValues says whether f enters it, and violation is how far its point may be
// from meeting the known constraints.
func (t *Tester) Levels(w protocol.Weights, withValues bool, violation float64) (rounding, allowed float64) {
	text, total := t.p.Rounding, 0.0
	add := func(weight, moreRounding, moreAllowed float64) {
		if weight > 0 {
			rounding, allowed = rounding+weight*moreRounding, allowed+weight*moreAllowed
		}
	}
	for i, number := range w.Steps {
		s, weight := &t.p.Steps[number-1], w.Values[i]
		cutRounding, cutAllowed := t.Leeway(s.E, s.X)
		if add(weight, cutRounding, cutAllowed); s.Productive {
			total += weight
		}
		if withValues && s.HasValue() {
			size := math.Abs(*s.F)
			for k := 0; k < len(s.X) && t.p.StrongConvexity > 0; k++ {
				add(weight, 0, t.p.StrongConvexity*t.reach(k, s.X[k])*t.blur(s.X[k]))
			}
			add(2*weight, (t.values.unit()+text.Relative)*size+text.Absolute, t.allow(size))
		}
	}
	for i, weight := range w.Constraints {
		cutRounding, cutAllowed := t.Leeway(t.p.Constraints[i].A, nil)
		add(math.Abs(weight), cutRounding, cutAllowed+violation)
	}
	return min(rounding/total, math.MaxFloat64), allowed/total + t.floor()
}
