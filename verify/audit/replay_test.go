package audit_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/audit"
	"certverify/verify/internal/sample"
)

func at(x, e, f float64) protocol.Step {
	return protocol.Step{X: []float64{x}, E: []float64{e}, F: &f, Productive: true}
}

func line(steps ...protocol.Step) *protocol.Protocol {
	return &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Box(-4, 4)}, Steps: steps}
}

func oracleOf(answer func(x float64) protocol.Step) func(context.Context, []float64) (protocol.Step, error) {
	return func(_ context.Context, x []float64) (protocol.Step, error) { return answer(x[0]), nil }
}

func TestRelativeThresholdNeedsTheOraclesValues(t *testing.T) {
	const shift = 1e9
	valued := func(x float64) protocol.Step { return at(x, 2*x, x*x+shift) }
	silent := func(x float64) protocol.Step {
		s := valued(x)
		s.F = nil
		return s
	}
	p, policy := line(valued(1), valued(-1)), &verify.Policy{RelEps: new(1e-6)}
	for _, o := range []verify.Options{
		{RelEps: policy.RelEps, Point: verify.PointInduced}, {Policy: policy, Point: verify.PointInduced},
	} {
		if r := run(t, p, audit.Options{Options: o, Oracle: oracleOf(valued)}); r.Verdict != verify.Certified {
			t.Errorf("with values: %s", r.Verdict)
		}
		if r := run(t, p, audit.Options{Options: o, Oracle: oracleOf(silent)}); r.Verdict != verify.NotCertified {
			t.Errorf("without values: %s", r.Verdict)
		}
	}
}

// The values near the optimum carry the noise of the large first one, which is not replayed.
func TestReplayKeepsTheRunsTolerance(t *testing.T) {
	noisy := func(x float64) protocol.Step {
		if x == 1e-9 {
			return at(x, 2*x, x*x-1e-14)
		}
		return at(x, 2*x, x*x)
	}
	p := line(noisy(3), noisy(-2e-9), noisy(3e-9), noisy(1e-9))
	r := run(t, p, audit.Options{Options: verify.Options{Eps: new(1e-12)}, Oracle: oracleOf(noisy)})
	if r.Verdict != verify.Certified || r.Replay.Steps[0] == 1 {
		t.Errorf("%s, %+v, %+v", r.Verdict, r.Replay, r.Findings)
	}
}

func TestReplayAsksAtEveryStepThatABoundRestsOn(t *testing.T) {
	for seed := range uint64(150) {
		honest := sample.New(seed)
		r := run(t, honest.Protocol, audit.Options{
			Options: verify.Options{Point: verify.PointLast},
			Oracle:  func(_ context.Context, x []float64) (protocol.Step, error) { return honest.Answer(x), nil },
		})
		needed := []int{r.PointStep, r.BestStep}
		for _, w := range []*protocol.Weights{r.PointWeights, r.BoundWeights} {
			if w != nil {
				needed = append(needed, w.Steps...)
			}
		}
		if r.Gap != nil &&
			slices.ContainsFunc(needed, func(t int) bool { return t > 0 && !slices.Contains(r.Replay.Steps, t) }) {
			t.Errorf("seed %d: asked at %v, but the bounds rest on %v", seed, r.Replay.Steps, needed)
		}
	}
}

func TestTheOraclesOwnGap(t *testing.T) {
	slope := func(x, e float64) protocol.Step {
		return protocol.Step{X: []float64{x}, E: []float64{e}, Productive: true}
	}
	always := func(s protocol.Step) func(float64) protocol.Step { return func(float64) protocol.Step { return s } }
	inexact, constrained, outside, noisy := slope(0, 1), line(slope(1, 1)), line(slope(5, 0)), line(at(0, 1, 0))
	inexact.Delta, outside.Contains, noisy.ValueDelta = new(0.5), protocol.Minimizer, new(1.0)
	constrained.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(0.0)}}
	const none = -1
	for name, c := range map[string]struct {
		p       *protocol.Protocol
		answer  func(float64) protocol.Step
		verdict verify.Verdict
		gap     float64
	}{
		"at the threshold":   {line(slope(0, 1)), always(slope(0, 1)), verify.Certified, 4},
		"with its own delta": {line(slope(0, 1)), always(inexact), verify.NotCertified, 4.5},
		"beyond float64":     {line(slope(0, 0)), always(slope(0, 1e308)), verify.NotCertified, none},
		"for the file's induced point": {
			line(slope(-1, -1), slope(3, 1)), func(x float64) protocol.Step { return slope(x, x) }, verify.NotCertified,
			9,
		},
		"with the constraints":    {constrained, always(slope(1, 1)), verify.Certified, 1},
		"negative":                {outside, always(slope(5, -1)), verify.Refuted, none},
		"with a value 2 eta away": {noisy, always(at(0, 1, 2)), verify.Certified, 4},
	} {
		r, gap := run(t, c.p, audit.Options{Options: verify.Options{Eps: new(4.0)},
			Oracle: oracleOf(c.answer)}), float64(none)
		if r.Replay.Gap != nil {
			gap = *r.Replay.Gap
		}
		if r.Verdict != c.verdict || gap != c.gap {
			t.Errorf("%s: %s with the gap %v; %+v", name, r.Verdict, gap, r.Findings)
		}
	}
	r := run(t, noisy, audit.Options{Oracle: oracleOf(always(at(0, 1, 2.5)))})
	if !slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Code == "replay-value" }) {
		t.Errorf("a value 2.5 eta away gives %+v", r.Findings)
	}
}

// capped is the oracle of −x under x² ≤ limit.
func capped(limit float64) func(float64) protocol.Step {
	return func(x float64) protocol.Step {
		s := at(x, -1, -x)
		s.Constraints = []protocol.Nonlinear{{C: -9, E: []float64{0}}, {C: x*x - limit, E: []float64{2 * x}}}
		return s
	}
}

func TestReplayAsksForTheConstraintsToo(t *testing.T) {
	const x = 1.41421357 // It breaks x² ≤ 2 by 2.2e-8.
	p := line(capped(2)(x).Records()...)
	p.End = &protocol.End{Solution: 1}
	for name, c := range map[string]struct {
		limit float64
		want  verify.Verdict
	}{
		"the same constraint":            {2, verify.Certified},
		"one that the point breaks more": {1.9, verify.NotCertified},
		"one that leaves more room":      {2.1, verify.NotCertified},
	} {
		for _, point := range []verify.Point{verify.PointAuto, verify.PointInduced} {
			calls := 0
			r := run(t, p, audit.Options{
				Options: verify.Options{Eps: new(1e-6), MaxViolation: new(1e-7), Point: point},
				Oracle: oracleOf(func(x float64) protocol.Step {
					calls++
					return capped(c.limit)(x)
				}),
			})
			if calls != 1 || r.Verdict != c.want && r.Verdict != verify.Refuted ||
				(r.Verdict == verify.Certified) != (c.limit == 2) {
				t.Errorf("%s, at the %s point: %s after %d calls, %+v", name, point, r.Verdict, calls, r.Findings)
			}
			if r.Verdict == verify.NotCertified && r.Reason == "" {
				t.Errorf("%s: no reason", name)
			}
		}
	}
}

func TestReplayDoesNotPassAViolationThatTheFileHides(t *testing.T) {
	r := run(t, line(at(3, 0, -3)), audit.Options{Oracle: oracleOf(func(x float64) protocol.Step {
		s := capped(2)(x)
		s.E[0] = 0
		return s
	})})
	if r.Verdict == verify.Bounded {
		t.Errorf("%s, %+v", r.Verdict, r.Replay)
	}
}

// The file admits the violation, but makes it look like rounding by the size of the constraint's gradient.
func TestReplayDoesNotTakeTheFilesAllowance(t *testing.T) {
	oracle := func(x float64) protocol.Step {
		s := capped(2)(x)
		s.E[0] = 0
		return s
	}
	p := line(oracle(3).Records()...)
	p.Steps[2].E[0] = 1e12
	for _, point := range []verify.Point{verify.PointBest, verify.PointInduced} {
		o := audit.Options{Options: verify.Options{Point: point}}
		if r := run(t, p, o); r.Verdict != verify.Bounded {
			t.Fatalf("%s: the file alone is %s", point, r.Verdict)
		}
		o.Oracle = oracleOf(oracle)
		if r := run(t, p, o); r.Verdict != verify.NotCertified {
			t.Errorf("%s: %s, %+v", point, r.Verdict, r.Replay)
		}
	}
}

func TestReplayRefutesAPointWhereTheOracleIsUndefined(t *testing.T) {
	undefined := func(context.Context, []float64) (protocol.Step, error) {
		return protocol.Step{}, protocol.ErrUndefined
	}
	r := run(t, line(at(1, 1, 1)), audit.Options{Oracle: undefined})
	if r.Findings[len(r.Findings)-1].Code != "replay-flag" {
		t.Errorf("%s, %+v", r.Verdict, r.Findings)
	}
}

func exactOracleOf(p *protocol.Protocol) func(context.Context, []float64) (protocol.Step, error) {
	return oracleOf(func(x float64) protocol.Step {
		return p.Steps[slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return s.X[0] == x })]
	})
}

// The slopes do not cancel in float64, and only the enclosure keeps a side of 1e20 from showing it.
func TestReplayUsesTheEnclosureForTheInducedPoint(t *testing.T) {
	p := line(at(-0.1, -0.2, 0.01), at(0.35, 0.7, 0.1225), at(-1.3, -2.6, 1.69), at(1.7, 3.4, 2.89))
	for _, side := range []float64{1e20, math.Inf(1)} {
		p.Domain = protocol.Box(-side, side)
		o := verify.Options{Eps: new(0.1), Point: verify.PointInduced}
		if r := run(t, p, audit.Options{Options: o, Oracle: exactOracleOf(p)}); r.Verdict != verify.Certified {
			t.Errorf("a side of %g: %s, %q", side, r.Verdict, r.Reason)
		}
	}
}

// Of the point beyond the side, the bound needs only the constraint's cut.
func TestReplayAllowsAConstraintRecordedOutsideTheDomain(t *testing.T) {
	oracle := func(x float64) protocol.Step {
		s := at(x, 2*(x-3), (x-3)*(x-3))
		s.Constraints = []protocol.Nonlinear{{C: x - 1, E: []float64{1}}}
		return s
	}
	p := line(oracle(1).Records()[0], protocol.Step{X: []float64{-7}, E: []float64{1}, C: new(-8.0)})
	p.Domain = protocol.Box(-2, 2)
	r := run(t, p, audit.Options{Options: verify.Options{Eps: new(1e-9)}, Oracle: oracleOf(oracle)})
	if r.Verdict != verify.Certified {
		t.Errorf("%s, %+v", r.Verdict, r.Findings)
	}
}

// The answers are the file's own, so its enclosure holds for them. A search in the answers alone
// may find a wider one, since it does not know the file's induced point.
func TestAnHonestReplayKeepsTheFilesDistance(t *testing.T) {
	for _, seed := range []uint64{15, 38} {
		p := sample.New(seed).Protocol
		oracle := func(_ context.Context, x []float64) (protocol.Step, error) {
			return p.Steps[slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return slices.Equal(s.X, x) })], nil
		}
		o := verify.Options{Point: verify.PointInduced, Distance: new(math.MaxFloat64)}
		loose := *run(t, p, audit.Options{Options: o}).Distance
		for _, share := range []float64{0.95, 1.001} {
			o.Distance = new(share * loose)
			want := run(t, p, audit.Options{Options: o}).Verdict
			if r := run(t, p, audit.Options{Options: o, Oracle: oracle}); r.Verdict != want {
				t.Errorf("seed %d: %s, %s", seed, r.Verdict, r.Reason)
			}
		}
	}
}

// The oracle's slopes are about half the file's, so the file's enclosure does not follow from them.
// The file claims a kink at 0, which would make that the only minimizer. The oracle's function is flat there.
func TestReplayDoesNotTakeTheFilesDistance(t *testing.T) {
	p := line(at(0, 1, 0), at(0, -1, 0))
	o := audit.Options{Options: verify.Options{Distance: new(0.01)}}
	if r := run(t, p, o); r.Verdict != verify.Certified {
		t.Fatalf("on trust, it is %s: %s", r.Verdict, r.Reason)
	}
	o.Oracle = oracleOf(func(x float64) protocol.Step { return at(x, 0, 0) })
	if r := run(t, p, o); r.Verdict != verify.NotCertified || *r.Replay.Gap != 0 {
		t.Errorf("replayed, it is %s: %s", r.Verdict, r.Reason)
	}
}

func TestReplayFindsItsOwnEnclosureForTheInducedPoint(t *testing.T) {
	slope := func(x, e float64) protocol.Step {
		return protocol.Step{X: []float64{x}, E: []float64{e}, Productive: true}
	}
	p := line(at(-0.1, -0.6, 0.03), at(0.35, 2.1, 0.3675))
	p.Domain = protocol.Everywhere()
	oracle := oracleOf(func(x float64) protocol.Step { return slope(x, 3*x+0.01) })
	r := run(t, p, audit.Options{Options: verify.Options{Point: verify.PointInduced}, Oracle: oracle})
	if r.Replay.Gap == nil {
		t.Errorf("%s, %+v", r.Verdict, r.Findings)
	}
}

// The oracle's cuts cross over by a rounding, so the file's weights give its induced point a gap below 0.
func TestANegativeReplayedGapShowsItsRounding(t *testing.T) {
	p := line(at(-1e-17, -1, 1), at(1e-17, 1, 1))
	crossed := oracleOf(func(x float64) protocol.Step { return at(x, -math.Copysign(1, x), 1) })
	r := run(t, p, audit.Options{Options: verify.Options{Point: verify.PointInduced}, Oracle: crossed})
	if r.Verdict != verify.Refuted && *r.Replay.Gap == 0 {
		t.Errorf("%s, with a gap of 0", r.Verdict)
	}
}
