package verdict_test

import (
	"math"
	"testing"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// The problem in these tests is to minimize x under x ≥ 1. A point below 1 is worth less than any feasible one.
const (
	byRounding  = 1 - 0x1p-53
	byAllowance = 1 - 0x1p-32
)

func onLine(xs ...float64) (steps []protocol.Step) {
	for _, x := range xs {
		steps = append(steps, cut(x, 1, x))
	}
	return steps
}

func TestTheSoundestWitnessBoundsTheOptimum(t *testing.T) {
	for want, xs := range map[float64][]float64{
		2:           {byAllowance, byRounding, 2, 3},
		byRounding:  {byAllowance, byRounding},
		byAllowance: {byAllowance, 0.5},
		math.Inf(1): {0.5},
	} {
		d := runOf(under(-1, -1), onLine(xs...)...).Decide(verdict.Evidence{}, verdict.Gates{})
		if d.Upper.Value != want {
			t.Errorf("of %v, the upper end is %v", xs, d.Upper.Value)
		}
	}
}

func TestOnlyAPointWithinRoundingShowsThatAnotherIsBad(t *testing.T) {
	for name, c := range map[string]struct {
		others          []float64
		lead, violation float64
	}{
		"an exact point":              {[]float64{1}, 0.5, 0},
		"one within rounding":         {[]float64{1, byRounding}, 0.5 + 0x1p-53, 0x1p-53},
		"one within the allowance":    {[]float64{byAllowance}, 0, 0},
		"which hides no other":        {[]float64{byAllowance, 1.25}, 0.25, 0},
		"one that is worse":           {[]float64{2}, 0, 0},
		"one that is far from within": {[]float64{0}, 0, 0},
	} {
		run := runOf(under(-1, -1), onLine(append(c.others, 1.5)...)...)
		d := run.Decide(verdict.Evidence{}, verdict.Gates{Point: verdict.Last, Eps: new(0.25)})
		if d.GapAtLeast != c.lead || d.Better.Violation != c.violation || d.Disproved != (c.lead > 0.25) {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestTheBestWitnessCountsWhereverItStands(t *testing.T) {
	p := runOf(in(protocol.Everywhere()), onLine(2, 1, 3, 5)...).Protocol
	d := verdict.Decide(p, verdict.Evidence{Witnesses: []int{1, 2, 3}}, verdict.Gates{Point: verdict.Last})
	if d.Upper.Step != 2 || d.Better.Step != 2 || d.GapAtLeast != 4 {
		t.Errorf("%+v", d)
	}
}

func TestALeadIsLessEachValuesOwnError(t *testing.T) {
	steps := onLine(1, 4)
	steps[0].ValueDelta = new(0.25)
	h := in(protocol.Everywhere())
	h.ValueDelta = new(1.0)
	d := runOf(h, steps...).Decide(verdict.Evidence{}, verdict.Gates{Point: verdict.Last})
	if d.GapAtLeast != 3-0.25-1 {
		t.Errorf("the lead is %v", d.GapAtLeast)
	}
}

// The optimum lies in [−3, −2], so a relative threshold is at least 2 and at most 3 times its factor.
func TestARelativeThresholdDisprovesOnlyAtItsLargest(t *testing.T) {
	run := runOf(in(protocol.Box(-3, 3)), onLine(-2, 1)...)
	e := verdict.Evidence{Optimum: run.ProveOptimum(on(1), nil)}
	for factor, want := range map[float64]bool{0.99: true, 1: false} {
		if d := run.Decide(e, verdict.Gates{Point: verdict.Last, RelEps: &factor}); d.Disproved != want {
			t.Errorf("with the factor %v: %+v", factor, d)
		}
	}
}

// boxAround is the enclosure [lower, 3] of that problem. The constraint closes its lower side.
func boxAround(lower, level float64) *cert.Enclosure {
	byConstraint := on(1)
	byConstraint.Constraints = []float64{0x1p60}
	return &cert.Enclosure{
		Lower: []float64{lower}, Upper: []float64{3}, Center: []float64{1}, Level: &level,
		Certificates: []cert.Faces{{Sides: []int{1}, Weights: on(1)}, {Sides: []int{-1}, Weights: byConstraint}},
	}
}

func TestAnEnclosureNeedsAWitnessWithinRounding(t *testing.T) {
	for name, c := range map[string]struct {
		xs           []float64
		lower, level float64
		holdsAll     bool
		violation    float64
	}{
		"an exact one":                  {[]float64{byRounding, 2}, 0.5, 2, true, 0},
		"none within the level":         {[]float64{2}, 0.5, 1, false, 0},
		"one within rounding":           {[]float64{byRounding, 2}, 0.5, 1, true, 0x1p-53},
		"one within the allowance":      {[]float64{byAllowance, 2}, 0.5, 1, false, 0},
		"a face that the witness is on": {[]float64{byRounding, 2}, byRounding, 1, false, 0},
	} {
		above := in(protocol.Everywhere())
		above.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(1.0)}}
		for sign, h := range map[float64]protocol.Header{1: under(-1, -1), -1: above} {
			e := boxAround(c.lower, c.level)
			e.Certificates[1].Weights.Constraints[0] *= sign
			box := runOf(h, onLine(c.xs...)...).Enclose(t.Context(), e)
			if box == nil || box.HoldsAll != c.holdsAll || box.Violation != c.violation {
				t.Errorf("%s, with a multiplier of sign %v: %+v", name, sign, box)
			}
		}
	}
}

// Only linear constraints are moved out for a witness, so it must meet a side exactly.
func TestAWitnessBeyondASideProvesNoEnclosure(t *testing.T) {
	e := boxAround(1, 1)
	e.Certificates = e.Certificates[:1]
	box := runOf(in(protocol.Box(1, math.Inf(1))), onLine(byRounding)...).Enclose(t.Context(), e)
	if box == nil || box.HoldsAll {
		t.Errorf("%+v", box)
	}
}
