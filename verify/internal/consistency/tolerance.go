package consistency

// This file says how far off an honest oracle's numbers may be: a share of the
// terms that were summed, the roundings of the points, what was lost in text, and
// a floor for what cancelled inside the oracle.

import (
	"math"

	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

const (
	// Honest files stay below 4e-16 of the terms that they sum (3e-9 in float32),
	// and faulty ones exceed 2e-4.
	share64 = 1e-9
	share32 = 1e-4
	unit64  = 0x1p-53
	// floorShare of the run's largest term stands for what cancelled inside the oracle.
	floorShare = 1e-5
	// pointUlps is how many roundings may lie between a logged point and the one meant.
	pointUlps = 8
	// cancelUlps is how many roundings of the terms that cancelled a value may be off by.
	cancelUlps = 32
)

// A tolerance is learnt from the productive steps.
type tolerance struct {
	text  protocol.Rounding
	scale scale
	floor float64
	// spread is the largest coordinate of a point.
	spread               float64
	points, cuts, values narrowness
}

func (t *tolerance) observe(s *protocol.Step) {
	if !s.Productive {
		return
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
	t.scale.observe(s)
	if s.F != nil {
		t.values.observe(*s.F)
	}
}

// settle works out the floor, after new steps.
func (t *tolerance) settle() {
	unit := max(t.cuts.unit(), t.values.unit())
	t.floor = max(t.share()*floorShare*t.scale.largest(), cancelUlps*t.scale.cancellation(unit))
}

// narrowness tells whether numbers are float32 by their values, since many writers widen them.
type narrowness struct{ wide, long bool }

func (n *narrowness) observe(numbers ...float64) {
	for i := 0; i < len(numbers) && !n.wide; i++ {
		// A wider tolerance grants no pass, so here one bit after the point is enough. A whole number never is.
		n.wide, n.long = verdict.IsWide(numbers[i]), n.long || verdict.IsLongFraction(numbers[i]/0x1p8)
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

// share is the part of a sum's terms by which it may be off.
func (t *tolerance) share() float64 {
	if t.cuts.isFloat32() || t.values.isFloat32() {
		return share32
	}
	return share64
}

// lost returns what writing a number of some kind and size as text may have changed it by.
func (t *tolerance) lost(kind protocol.Precision, size float64) float64 {
	return (t.text.Relative+kind.Relative)*size + t.text.Absolute + kind.Absolute
}

// slopeError and valueError return how far off an entry of a cut, and a value, may be.
func (t *tolerance) slopeError(e float64) float64 {
	return t.share()*math.Abs(e) + t.lost(t.text.Cuts, math.Abs(e))
}

func (t *tolerance) valueError(f float64) float64 {
	return t.share()*math.Abs(f) + t.lost(t.text.Values, math.Abs(f))
}

// blur returns how far a logged coordinate may be from the one that the oracle saw.
func (t *tolerance) blur(x float64) float64 {
	return pointUlps*t.points.unit()*math.Abs(x) + t.lost(t.text.Points, math.Abs(x))
}

// Floor returns the error that cancellation inside the oracle may leave in any value.
func (t *tolerance) Floor() float64 { return t.floor }

// CutUnit returns the relative error of one rounding of a cut's entry.
func (t *tolerance) CutUnit() float64 { return t.cuts.unit() + t.text.Relative + t.text.Cuts.Relative }
