package verdict_test

import (
	"math"
	"testing"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/verdict"
)

// vee is a run on |x − 4|, and the enclosure [3, 4.5] that it proves.
func vee(h protocol.Header) (*ranking.Run, *cert.Enclosure) {
	return runOf(h, cut(3.5, -1, 0.5), cut(4.25, 1, 0.25)), &cert.Enclosure{
		Lower: []float64{3}, Upper: []float64{4.5}, Center: []float64{4}, Level: new(0.25),
		Certificates: []cert.Faces{{Sides: []int{-1}, Weights: on(1)}, {Sides: []int{1}, Weights: on(2)}},
	}
}

func TestADomainThatHoldsOneMinimizerMayHideOthers(t *testing.T) {
	ball := func(center, radius float64) protocol.Domain {
		return protocol.Domain{Kind: protocol.KindBall, Center: []float64{center}, Radius: radius}
	}
	for _, c := range []struct {
		domain protocol.Domain
		clears bool
	}{
		{protocol.Everywhere(), true}, {protocol.Box(2.9, 4.6), true}, {protocol.Box(2.9, math.Inf(1)), true},
		{protocol.Box(3, 9), false}, {protocol.Box(-9, 4.5), false}, {protocol.Box(3.5, 4.25), false},
		{ball(4, 1.01), true}, {ball(4, 1), false}, {ball(3.5, 1.01), true}, {ball(3.5, 1), false},
		{ball(-0x1p-60, math.Nextafter(4.5, 5)), false},
	} {
		run, e := vee(protocol.Header{Domain: c.domain, Contains: protocol.Minimizer})
		box := run.Enclose(t.Context(), e)
		if box == nil || box.HoldsAll != c.clears {
			t.Errorf("in %+v: %+v", c.domain, box)
		}
	}
	// Each side of the square is inside the disc, but its corners are not. An open side clears an open one.
	square := &cert.Enclosure{Lower: []float64{-1, -1}, Upper: []float64{1, 1}, Center: []float64{0, 0}}
	var steps []protocol.Step
	for i, e := range [][]float64{{1, 0}, {0, 1}, {-1, 0}, {0, -1}} {
		steps = append(steps, protocol.Step{X: []float64{0, 0}, E: e, Productive: true})
		side := []int{1, 2, -1, -2}[i]
		square.Certificates = append(square.Certificates, cert.Faces{Sides: []int{side}, Weights: on(i + 1)})
	}
	holds := func(d protocol.Domain) bool {
		run := runOf(protocol.Header{Domain: d, Contains: protocol.Minimizer}, steps...)
		return run.Enclose(t.Context(), square).HoldsAll
	}
	if holds(protocol.Ball(1.4)) || !holds(protocol.Ball(1.5)) {
		t.Error("the corners are not held against the ball")
	}
	square.Lower[1], square.Upper[1] = math.Inf(-1), math.Inf(1)
	square.Certificates = []cert.Faces{square.Certificates[0], square.Certificates[2]}
	if !holds(protocol.Everywhere()) {
		t.Error("a strip in all of space is refused")
	}
}

func TestOnlyTheDomainsOwnSidesNeedNoCertificate(t *testing.T) {
	for missing, domains := range [][2]protocol.Domain{
		{protocol.Box(3, 9), protocol.Box(2.9, 9)}, {protocol.Box(0, 4.5), protocol.Box(0, 4.6)},
	} {
		for i, domain := range domains {
			run, e := vee(in(domain))
			e.Certificates = e.Certificates[1-missing:][:1]
			if (run.Enclose(t.Context(), e) != nil) != (i == 0) {
				t.Errorf("in the %v, without certificate %d", domain, missing)
			}
		}
	}
	for bad := range 2 {
		run, e := vee(in(protocol.Everywhere()))
		e.Certificates[bad].Weights = on(2 - bad)
		if run.Enclose(t.Context(), e) != nil {
			t.Errorf("certificate %d is not checked", bad)
		}
	}
}

func TestABoxWithoutValuesNeedsExactStepsAndAnObjective(t *testing.T) {
	for want, h := range map[bool][]protocol.Header{
		true:  {in(protocol.Everywhere())},
		false: {under(4.25-0x1p-40, 1), {Domain: protocol.Everywhere(), Field: protocol.Monotone}},
	} {
		for _, h := range h {
			_, e := vee(h)
			run := runOf(h, cut(3.5, -1), cut(4.25, 1))
			e.Level = nil
			if (run.Enclose(t.Context(), e) != nil) != want {
				t.Errorf("%+v", h)
			}
		}
	}
}

func TestABoxWithoutValuesIsCheckedToo(t *testing.T) {
	run, e := vee(in(protocol.Everywhere()))
	e.Level = nil
	e.Certificates[0].Weights = on(2)
	if run.Enclose(t.Context(), e) != nil {
		t.Error("a cut that rises to the right closes the left side")
	}
}

func TestADistanceNeedsEveryMinimizerAndAShownPoint(t *testing.T) {
	hidden := protocol.Step{E: []float64{0}, F: new(0.0), Productive: true, Offset: new([2]float64)}
	for name, c := range map[string]struct {
		domain protocol.Domain
		step   int
		want   float64
	}{
		"both":                   {protocol.Everywhere(), 2, 1.25},
		"minimizers may lie out": {protocol.Box(3, 9), 2, math.Inf(1)},
		"a hidden point":         {protocol.Everywhere(), 3, math.Inf(1)},
	} {
		run, e := vee(protocol.Header{Domain: c.domain, Contains: protocol.Minimizer})
		run = runOf(run.Header, append(run.Steps, hidden)...)
		box := run.Enclose(t.Context(), e)
		evidence := verdict.Evidence{Optimum: run.ProveOptimum(on(1, 2), box), Box: box, Best: c.step}
		d := verdict.Decide(run.Protocol, evidence, verdict.Gates{Point: verdict.Best, Distance: new(2.0)})
		if math.IsInf(d.Gap, 0) || d.Distance != c.want || d.Passed != (c.want <= 2) {
			t.Errorf("%s: %+v", name, d)
		}
	}
}

func TestAMarginThatIsNotANumberLeavesNoBound(t *testing.T) {
	run, _ := vee(in(protocol.Box(0, 9)))
	c := run.ProveOptimum(on(1, 2), nil)
	c.Weaken(math.NaN())
	if !math.IsInf(c.Bound(), -1) {
		t.Errorf("the bound is %v", c.Bound())
	}
}

func TestAnAverageOfHiddenPointsMeetsNoLimitOnViolations(t *testing.T) {
	hidden := protocol.Step{E: []float64{1}, Productive: true, Offset: new([2]float64)}
	run := runOf(in(protocol.Box(-1, 1)), hidden, cut(0, -1))
	point := verdict.AssessInduced(run.ProvePoint(on(1, 2), nil))
	if !point.Allowed(nil) || point.Allowed(new(1.0)) {
		t.Errorf("%+v", point.Standing)
	}
}

func TestAVoucherExcusesOnlyTheViolationThatAStepStates(t *testing.T) {
	for x, want := range map[float64]bool{1: true, 1.25: false} {
		step := at(x)
		step.Violation = 0.5
		step.Tolerated = true
		if s := runOf(in(protocol.Box(0, 1)), step).Standing(1); s.Feasible != want {
			t.Errorf("at %v: %+v", x, s)
		}
	}
}

func TestAnInducedPointUsesOnlyABoxThatSurelyHoldsAMinimizer(t *testing.T) {
	for side, want := range map[float64]float64{9: 4.25 - 3, 4.25 - 0x1p-40: math.Inf(1)} {
		run, e := vee(under(side, 1))
		if got := verdict.AssessInduced(run.ProvePoint(on(2), run.Enclose(t.Context(), e))).Gap; got != want {
			t.Errorf("under %v: %v", side, got)
		}
	}
}

func TestEverySumIsRoundedAgainstThePoint(t *testing.T) {
	const tiny = 0x1p-80
	run, e := vee(in(protocol.Everywhere()))
	c := run.ProveOptimum(on(2), run.Enclose(t.Context(), e)) // It proves −1.
	c.Weaken(tiny)
	stepGap := verdict.AssessStep(run.Protocol, verdict.Evidence{Optimum: c}, 2).Gap
	inducedGap := verdict.AssessInduced(c).Gap
	if c.Bound() >= -1 || stepGap <= 1.25 || inducedGap <= 1.25 {
		t.Errorf("a margin is lost: %v, %v, %v", c.Bound(), stepGap, inducedGap)
	}
	for x, lower := range map[float64]float64{-tiny: -0.5, tiny: -1} {
		run := runOf(in(protocol.Box(lower, 1.5+lower)), cut(x, 0, 0))
		e := &cert.Enclosure{Lower: run.Domain.Lower, Upper: run.Domain.Upper, Center: []float64{0}, Level: new(0.0)}
		proofs := verdict.Evidence{Optimum: run.ProveOptimum(on(1), nil), Box: run.Enclose(t.Context(), e)}
		if d := run.Decide(proofs, verdict.Gates{Distance: new(1.0)}); d.Passed || d.Distance != 1+0x1p-52 {
			t.Errorf("from %v, the distance is %v", x, d.Distance)
		}
	}
}

func TestARelativeThresholdIsOfTheLeastSize(t *testing.T) {
	// The step's value is f, and it proves a bound of f − 1.
	threshold := func(f, factor float64) *float64 {
		run := runOf(in(protocol.Box(0, 1)), cut(1, 1, f))
		return run.Decide(verdict.Evidence{Optimum: run.ProveOptimum(on(1), nil)},
			verdict.Gates{RelEps: &factor}).Threshold
	}
	for f, want := range map[float64]float64{3: 2, -3: 3, 0.5: 0, 1: 0, 0: 0} {
		if got := *threshold(f, 1); got != want {
			t.Errorf("with the value %v: %v", f, got)
		}
	}
	tenth := 0.1
	if got := *threshold(4, tenth); got != math.Nextafter(3*tenth, 0) {
		t.Errorf("three tenths are rounded to %v", got)
	}
	run := runOf(in(protocol.Box(0, 1)), cut(1, 1, 5))
	evidence := verdict.Evidence{Induced: run.ProvePoint(on(1), nil)}
	if d := run.Decide(evidence, verdict.Gates{RelEps: new(9.0)}); d.Passed {
		t.Error("a threshold passes with no bound on the optimum")
	}
}

func TestTheDefaultPointIsTheTighterOfThoseAllowed(t *testing.T) {
	h := under(0.5, 1)
	h.Domain = protocol.Box(-1, 1)
	run := runOf(h, cut(-0.5, -1, 0.5), cut(0.5, 1), cut(0.75, 1, 0.75), cut(0, 1))
	run.End = &protocol.End{}
	optimum := run.ProveOptimum(on(1, 3), nil) // Step 1 has the gap 0.5.
	for want, weights := range map[string][]protocol.Weights{
		verdict.Best:    {on(1, 2), on(1), {Steps: []int{1, 3, 4}, Values: []float64{9, 1, 8}}},
		verdict.Induced: {on(1, 4), {Steps: []int{1, 3, 4}, Values: []float64{1, 0, 1}}},
	} {
		for _, w := range weights {
			d := run.Decide(verdict.Evidence{Optimum: optimum, Induced: run.ProvePoint(w, nil)}, verdict.Gates{})
			if d.Point != want || !d.Passed {
				t.Errorf("%v gives the %s point", w, d.Point)
			}
		}
	}
	run.End.Solution = 1
	for _, point := range []string{verdict.Induced, verdict.Last} {
		if got, _ := run.Select(point); got != point {
			t.Errorf("asked for the %s point, it gives the %s", point, got)
		}
	}
}

func TestStepsAreRankedWithTheirPenalty(t *testing.T) {
	for _, penalty := range []protocol.Penalty{
		{L1: []float64{1}}, {L2: []float64{1}}, {L1: []float64{1}, L2: []float64{1}},
	} {
		h := protocol.Header{Domain: protocol.Everywhere(), Penalty: penalty}
		hidden := protocol.Step{E: []float64{0}, F: new(-9.0), Productive: true, Offset: new([2]float64)}
		if best := runOf(h, cut(-2, 0, 0), cut(0, 0, 1), hidden).Leaders().Best; best != 2 {
			t.Errorf("with %v, step %d is the best", penalty, best)
		}
	}
}

func TestALowerSideAndALimitAreExact(t *testing.T) {
	h := in(protocol.Everywhere())
	h.Constraints = []protocol.Constraint{{A: []float64{1, 1}, Lower: new(1.0)}}
	for x, want := range map[float64]float64{0x1p-60: 0, 0: 0, -0x1p-60: 0x1p-60, -3: 3} {
		run := runOf(h, at(1, x))
		limited := ranking.NewRun(run.Protocol, &want)
		if got := run.Standing(1).Violation; got != want || !limited.Allowed(1) {
			t.Errorf("at 1 + %v, the violation is %v", x, got)
		}
	}
	far := protocol.Domain{Kind: protocol.KindBall, Center: []float64{1e9}, Radius: 1}
	if s := runOf(in(far), at(math.Nextafter(1e9+1, 2e9))).Standing(1); !s.Feasible {
		t.Errorf("one rounding outside a far ball: %+v", s)
	}
}

func TestARelativeThresholdNeedsBothEnds(t *testing.T) {
	run := runOf(in(protocol.Box(0, 1)), cut(1, 1, -5))
	d := run.Decide(verdict.Evidence{Induced: run.ProvePoint(on(1), nil)}, verdict.Gates{RelEps: new(9.0)})
	if d.Threshold != nil {
		t.Errorf("with no bound on the optimum, the threshold is %v", *d.Threshold)
	}
}

// The level is far below the model's minimum, so the gap is the value less the level.
func TestAGapFromTheLevelIsRoundedUp(t *testing.T) {
	run := runOf(in(protocol.Everywhere()), cut(0, -0x1p-4, 1), cut(0, 0x1p-3, 1))
	box := run.Enclose(t.Context(), &cert.Enclosure{
		Lower: []float64{-1}, Upper: []float64{1}, Center: []float64{0}, Level: new(-0x1p-80),
		Certificates: []cert.Faces{{Sides: []int{-1}, Weights: on(1)}, {Sides: []int{1}, Weights: on(2)}},
	})
	e := verdict.Evidence{Optimum: run.ProveOptimum(on(1), box)}
	if gap := verdict.AssessStep(run.Protocol, e, 1).Gap; gap != 1+0x1p-52 {
		t.Errorf("1 + 2^-80 became %v", gap)
	}
}

func TestARunOfSeparatorsHasNoLastPoint(t *testing.T) {
	run := runOf(in(protocol.Ball(1)), protocol.Step{X: []float64{2}, E: []float64{1}})
	if d := run.Decide(verdict.Evidence{}, verdict.Gates{Point: verdict.Last}); d.Passed || d.Step != 0 {
		t.Errorf("%+v", d)
	}
}
