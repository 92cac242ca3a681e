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
	unit64      = 0x1p-53
	// floorShare of the run's largest term stands for what cancelled inside the oracle.
	floorShare = 1e-5
	// pointUlps is how many roundings may lie between a logged point and the one meant.
	pointUlps = 8
	// cancelUlps is how many roundings of the terms that cancelled a value may be off by.
	cancelUlps = 32
)

// A Tester tests the steps of a protocol, with a tolerance learnt from them.
type Tester struct {
	p *protocol.Protocol
	// seen is the number of steps that the fields below cover.
	seen  int
	scale scale
	floor float64
	// spread is the largest coordinate of a productive point, and extent that of the domain.
	spread, extent       float64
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
		spread := t.spread
		for _, x := range s.X {
			if math.Abs(x) > spread {
				spread = math.Abs(x)
			}
		}
		t.spread = spread
		if t.scale.observe(s); s.F != nil {
			t.values.observe(*s.F)
		}
	}
	unit := max(t.cuts.unit(), t.values.unit())
	t.floor = max(t.tolerance()*floorShare*t.scale.largest(), cancelUlps*t.scale.cancellation(unit))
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
	return unit64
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

// Floor returns the error that cancellation inside the oracle may leave in any value.
func (t *Tester) Floor() float64 { return t.floor }

// blur returns how far a logged coordinate may be from the one that the oracle saw.
func (t *Tester) blur(x float64) float64 {
	return (pointUlps*t.points.unit()+t.p.Rounding.Relative)*math.Abs(x) + t.p.Rounding.Absolute
}

// overshoot returns how far coordinate k may lie beyond a boundary, if what was
// summed to place it there was of the given size.
func (t *Tester) overshoot(k int, x, size float64) float64 {
	d := &t.p.Domain
	width := d.Upper.At(k) - d.Lower.At(k) + d.Radius
	return t.tolerance()*(min(width, size)+floorShare*min(t.spread, t.extent)) + t.blur(x)
}
