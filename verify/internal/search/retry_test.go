package search

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
)

// slopes are in no simple ratio to π. The weights' rounding leaves some a slope upwards, and others one downwards.
var slopes = []float64{0.1, 0.3, 0.7, 1.1, 1.3, 1.7, 1.9, 2.3, 2.9, 3.1}

func TestFarSidesDoNotMagnifyRounding(t *testing.T) {
	for _, d := range []protocol.Domain{protocol.Box(-1e20, 1e20), protocol.Ball(1e20)} {
		for _, slope := range slopes {
			searchAndProve(t, runOn(d, vee(slope, math.Pi)...), Request{}).wantBound(t, 0, 1e-13)
		}
	}
}

func TestFarSidesHoldCutsThatFallTowardsThem(t *testing.T) {
	for _, d := range []protocol.Domain{protocol.Box(-1e20, 1e20), protocol.Ball(1e20)} {
		got := searchAndProve(t, runOn(d, cut(vector{0}, vector{1}, 0), cut(vector{1}, vector{2}, 1.5)), Request{})
		got.wantBound(t, -1e20, 1e6)
		if math.Abs(got.Optimum.LeastGap-1e20) > 1e12 || got.Recession != nil {
			t.Errorf("%s: %+v, %+v", d, got.Optimum, got.Recession)
		}
	}
}

func TestMarginsKeepSlopesWithinTheirLimits(t *testing.T) {
	for _, d := range []protocol.Domain{protocol.Box(-5, inf), protocol.Box(-inf, 5)} {
		for _, slope := range slopes {
			if gap := solveAlone(t, runOn(d, vee(slope, math.Pi)...)).provedGap(nil); gap > slope+1e-13 {
				t.Errorf("%s, slope %g: the gap is %g", d, slope, gap)
			}
		}
	}
}

// The second variable's slope is at its limit in every cut, so only the first can have a margin.
func TestASharedSlopeNeedsNoMargin(t *testing.T) {
	for _, slope := range slopes {
		p := runOn(protocol.Domain{Kind: protocol.KindBox, Lower: vector{-5, -inf}, Upper: vector{inf, inf}},
			cut(vector{-1, 0}, vector{-slope, -1}, slope), cut(vector{1, 0}, vector{math.Pi, -1}, math.Pi))
		p.Penalty.L1 = vector{0, 1}
		r := solveAlone(t, p)
		v := r.p.firstVariant(r.goal, p.Domain)
		v.raises = len(marginSteps) - 1 // The solver would take a smaller margin for rounding.
		if gap := r.p.solveVariant(t.Context(), v).provedGap(nil); gap > slope+1e-8 {
			t.Errorf("slope %g: the gap is %g", slope, gap)
		}
	}
}

// max(3(x − y), −n(x − y)) is least on a line, so no box closes, and a margin in x takes from y's.
func TestWholeWeightsCancelSlopesExactly(t *testing.T) {
	for _, d := range []protocol.Domain{protocol.Box(0, inf), protocol.Everywhere()} {
		for _, n := range []float64{7, 11, 17, 19, 23} {
			p := runOn(d, cut(vector{1, 0}, vector{3, -3}, 3), cut(vector{0, 1}, vector{-n, n}, n))
			searchAndProve(t, p, Request{}).wantBound(t, 0, 0)
		}
	}
}

func TestTheValueLimitServesWhereNoBoxCloses(t *testing.T) {
	p := runOn(protocol.Everywhere(),
		cut(vector{1, 0}, vector{math.Pi, math.Pi}, math.Pi), cut(vector{0, -1}, vector{-math.E, -math.E}, math.E))
	p.ValueLimit = new(-1.0)
	searchAndProve(t, p, Request{}).wantBound(t, -1, 0)

	p.Steps = append(p.Steps, cut(vector{0, 0}, vector{0, 0}, 0)) // This slope is 0 only to within its error.
	p.SlopeDelta = 1e-9
	searchAndProve(t, p, Request{}).wantBound(t, -1, 0)
}

func TestTooManyFreeCoordinatesAreNotSearched(t *testing.T) {
	ones := slices.Repeat(vector{1}, MaxFree+1)
	step := bowl(make(vector, len(ones)), ones)
	if got := searchAndProve(t, runOn(protocol.Everywhere(), step), Request{}); !got.Recession.TooMany {
		t.Errorf("%+v", got.Recession)
	}
	atMinimizer := runOn(protocol.Everywhere(), bowl(ones, ones))
	atMinimizer.SlopeDelta = 1e-16
	if got := searchAndProve(t, atMinimizer, Request{}); !got.Recession.TooMany {
		t.Errorf("with slopes that are 0 but for their error: %+v", got.Recession.TooMany)
	}
	got := searchAndProve(t, runOn(protocol.Box(-1e20, 1e20), step), Request{})
	if got.Recession != nil || math.IsInf(got.Optimum.Gap, 1) {
		t.Errorf("with far sides: a gap of %g", got.Optimum.Gap)
	}
}

// Alone, the last step's cut falls without end.
func TestAStepWithoutAValueIsBoundedInTheEnclosure(t *testing.T) {
	p := runOn(protocol.Everywhere(), vee(math.E, math.Pi)...)
	p.Steps = append(p.Steps, protocol.Step{X: vector{0.5}, E: vector{math.Pi}, Productive: true})
	got := searchAndProve(t, p, Request{Step: 3})
	if gap := got.pointGap(got.Single); gap > 1.6*math.Pi || math.Abs(got.Single.Gap-gap) > 1e-9 {
		t.Errorf("a gap of %g, estimated as %g", gap, got.Single.Gap)
	}
}

// The value limit is the optimum, so that bound needs no box. The induced point's does.
func TestAnEnclosureIsSoughtForTheInducedPoint(t *testing.T) {
	for _, slope := range slopes {
		p := runOn(protocol.Box(-1e20, 1e20), vee(slope, math.Pi)...)
		p.Steps[0].F = new(slope - 0.01)
		p.Steps[1].F = new(math.Pi - 0.01)
		p.ValueLimit = new(0.0)
		got := searchAndProve(t, p, Request{})
		if gap := got.pointGap(got.Induced); gap > math.Pi {
			t.Errorf("slope %g: a gap of %g", slope, gap)
		}
	}
}

func TestConstraintsThatMissEachOther(t *testing.T) {
	for _, c := range []struct {
		by                 float64
		isRelaxed, isEmpty bool
	}{{0x1p-52, false, false}, {1e-11, true, false}, {1e-3, true, true}} {
		byConstraints := runOn(protocol.Box(-2, 2), cut(vector{1}, vector{1}, 0))
		byConstraints.Constraints = []protocol.Constraint{
			{A: vector{1}, Upper: new(1.0)}, {A: vector{1}, Lower: new(1 + c.by)},
		}
		bySeparators := runOn(protocol.Box(-2, 2), cut(vector{1}, vector{1}, 0),
			protocol.Step{X: vector{1 + c.by}, E: vector{-1}}, protocol.Step{X: vector{1}, E: vector{1}})
		for _, p := range []*protocol.Protocol{byConstraints, bySeparators} {
			r := solveAlone(t, p)
			if isRelaxed := r.p.relaxed > 0; isRelaxed != c.isRelaxed || r.attempt.Empty != c.isEmpty {
				t.Errorf("by %g: relaxed %v, empty %v", c.by, isRelaxed, r.attempt.Empty)
			}
		}
	}
}

func TestExtremeSlopesDoNotOverflow(t *testing.T) {
	for _, slope := range []float64{1e-280, 1e300} {
		p := runOn(protocol.Everywhere(), probes(vector{0, 0}, vector{1e-4, 0}, 1e-3)...)
		for _, step := range p.Steps {
			copy(step.E, scaled(slope, step.E))
			*step.F *= slope
		}
		searchAndProve(t, p, Request{}).wantBound(t, 0, slope*1e-6)
		p.Domain = protocol.Ball(1)
		p.StrongConvexity = slope / 2
		searchAndProve(t, p, Request{}).wantBound(t, 0, slope*1e-8)
	}
}

func TestAnEndedContextLeavesWellFormedWeights(t *testing.T) {
	p := runOn(protocol.Everywhere(), vee(1, 2)...)
	run := ranking.NewRun(p, nil)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	found, err := Best(ctx, run, consistency.New(run), Request{})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
	weights := found.Optimum.Weights
	if err := weights.Validate(&p.Header, len(p.Steps)); err != nil || len(weights.Steps) == 0 {
		t.Errorf("%+v: %v", found.Optimum, err)
	}
}

// The two allowed steps are on one side, and only a mixture of them has no slope in y.
func TestTheInducedPointIsSoughtInTheEnclosure(t *testing.T) {
	outside := cut(vector{-1, 0}, vector{-math.E, 0}, math.E)
	outside.Violation = 1
	p := runOn(protocol.Everywhere(),
		cut(vector{1, 1}, vector{1, 9}, 10), cut(vector{1, -1}, vector{1, -9}, 10), outside)
	got := searchAndProve(t, p, Request{})
	best := 10 - got.box.Domain.Lower[0]
	if gap := got.pointGap(got.Induced); gap > 1.001*best || math.Abs(got.Induced.LeastGap-gap) > 1e-3*gap {
		t.Errorf("a gap of %g, and at least %g; want %g", gap, got.Induced.LeastGap, best)
	}
}

func TestStepsWithoutValuesCloseABox(t *testing.T) {
	p := runOn(protocol.Everywhere(), vee(math.E, math.Pi)...)
	p.Steps[0].F = nil
	got := searchAndProve(t, p, Request{})
	if gap := got.pointGap(got.Induced); gap > math.Pi {
		t.Errorf("a gap of %g", gap)
	}
}

func TestTheValueLimitCanBeatStrongConvexity(t *testing.T) {
	p := runOn(protocol.Everywhere(), bowl(vector{0}, vector{1}))
	p.StrongConvexity = 1e-3
	p.ValueLimit = new(0.0)
	searchAndProve(t, p, Request{}).wantBound(t, 0, 0)
}

func TestAnEmptySetIsFoundWithoutAnAllowedPoint(t *testing.T) {
	p := runOn(protocol.Box(-2, 2), protocol.Step{X: vector{0}, E: vector{1}, Productive: true})
	p.Constraints = []protocol.Constraint{{A: vector{1}, Lower: new(3.0)}}
	if got := searchAndProve(t, p, Request{}); got.Single == nil || !got.Single.Empty {
		t.Errorf("%+v", got.Single)
	}
}
