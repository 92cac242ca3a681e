package verify_test

import (
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

func TestHintsFitTheCase(t *testing.T) {
	type options = verify.Options
	own := func(step int) *protocol.Protocol { return ending(vee(), protocol.End{Solution: step}) }
	outside := within(line(step(0.5, -1, -0.5), step(1+0x1p-20, -1, -1-0x1p-20)), protocol.Box(0, 1), "")
	for want, r := range map[string]*verify.Result{
		"--max-violation 9.537e-07 allows it":   check(t, outside, options{Eps: new(1e-3)}),
		"the run ends at step 2":                check(t, outside, options{}),
		"no certificate for this file can pass": check(t, fixture(t, "false-convergence"), options{}),
		"may be much better than this bound":    check(t, fixture(t, "lbfgsb-logistic"), options{}),
		"make the oracle more exact":            check(t, fixture(t, "inexact-oracle"), options{Eps: new(1e-4)}),
		"go on from step 2":                     check(t, own(1), options{Eps: new(0.2)}),
		"`certverify certify` asks":             check(t, own(1), options{Eps: new(0.3)}),
		"--point best":                          check(t, vee(), options{Eps: new(0.3), Point: verify.PointInduced}),
		"--method optimal":                      check(t, vee(), options{Eps: new(0.1), Method: verify.MethodPaper}),
	} {
		if !strings.Contains(r.Hint, want) {
			t.Errorf("the hint %q lacks %q", r.Hint, want)
		}
		for _, never := range []string{"smaller", "--strong-convexity", "ridge", "longer"} {
			if strings.Contains(said(r), never) {
				t.Errorf("%q invites %q", said(r), never)
			}
		}
		if r.Point == verify.PointSolution && strings.Contains(said(r), "--point") {
			t.Errorf("asked about its own answer, the user is told %q", said(r))
		}
	}
}

func TestRoundingTheInducedPointMayCostMoreThanItsGap(t *testing.T) {
	// The kink lies between two neighbouring floats, and a far step shows a much steeper slope.
	for steepest, want := range map[float64]bool{1: false, 1e6: true} {
		p := line(step(1, -1), step(1+0x1p-50, 1), step(2, steepest))
		if r := check(t, p, verify.Options{}); slices.Contains(codes(r), "rounded-point") != want {
			t.Errorf("with a slope of %v: %v", steepest, codes(r))
		}
	}
}

func TestStrictFailsOnAnyWarningHoweverLate(t *testing.T) {
	for _, o := range []verify.Options{
		{Strict: true}, {Policy: &verify.Policy{Eps: new(1.0), Strict: true, Domain: &vee().Domain}},
	} {
		r := check(t, vee(), o)
		if r.Verdict == verify.NotCertified {
			t.Fatalf("with no warning: %s", r.Reason)
		}
		r.Add(verify.Finding{Severity: verify.Warning, Code: "late"})
		early := check(t, with(vee(), func(p *protocol.Protocol) { p.Truncated = true }), o)
		if r.Verdict != verify.NotCertified || early.Verdict != verify.NotCertified || early.Gap == nil {
			t.Errorf("%s after a late warning, and %s after an early one", r.Verdict, early.Verdict)
		}
	}
}

func TestDefaultsAreNotCreditedToTheFile(t *testing.T) {
	a := check(t, with(vee(), func(p *protocol.Protocol) { p.Sense = protocol.Min }), verify.Options{}).Assumptions
	if !a.Delta.Default || !a.Contains.Default || a.Sense.Default || a.Domain.Default || a.L1 != nil {
		t.Errorf("%+v", a)
	}
}

func TestRestate(t *testing.T) {
	p := vee()
	q, err := verify.Restate(p, verify.Options{Sense: protocol.Max, L2: &protocol.Coordinates{2}, ValueLimit: new(9.0)})
	if err != nil || q.Sense != protocol.Max || q.Penalty.L2[0] != 2 || *q.ValueLimit != 9 || q.Contains != "" {
		t.Errorf("%+v, %v", q, err)
	}
	if p.Sense != "" || p.ValueLimit != nil {
		t.Error("the caller's protocol was changed")
	}
	for want, c := range map[string]struct {
		p *protocol.Protocol
		o verify.Options
	}{
		"has 2 numbers":   {vee(), verify.Options{L1: &protocol.Coordinates{1, 1}}},
		"hidden points":   {line(hidden(step(1, 1))), verify.Options{Sense: protocol.Max}},
		"policy's is max": {vee(), verify.Options{Policy: &verify.Policy{Eps: new(1.0), Sense: protocol.Max}}},
	} {
		if _, err := verify.Restate(c.p, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v does not say %q", err, want)
		}
	}
}

func TestTooManyFreeVariablesAreSaidToBeThat(t *testing.T) {
	const dim = 1501
	p := &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Everywhere()}}
	for _, side := range []float64{1, -2} {
		x := slices.Repeat([]float64{side}, dim)
		p.Steps = append(p.Steps, protocol.Step{X: x, E: x, F: new(dim * side * side / 2), Productive: true})
	}
	p.Steps[0].E = slices.Clone(p.Steps[0].E)
	p.Steps[0].E[0] = 1.5
	if r := check(t, p, verify.Options{}); r.Gap != nil || !strings.Contains(r.Reason, "more than 1500 variables") {
		t.Errorf("%s: %s", r.Verdict, said(r))
	}
}

// The least of −x under x ≤ 1 is −1, which the solution beats by its violation.
func TestAGapOfZeroFromAViolationIsNotBelowRounding(t *testing.T) {
	for excess, warned := range map[float64]bool{1e-8: false, 0x1p-52: true} {
		p := ending(line(step(0.5, -1, -0.5), step(1+excess, -1, -1-excess)), protocol.End{Solution: 2})
		p.Domain, p.Constraints = protocol.Box(-2, 2), []protocol.Constraint{{A: []float64{1}, Upper: new(1.0)}}
		r := check(t, p, verify.Options{Eps: new(1e-9), MaxViolation: new(1e-7)})
		if r.Verdict != verify.Certified || slices.Contains(codes(r), "below-rounding") != warned {
			t.Errorf("at %v: %s, %s", excess, r.Verdict, said(r))
		}
	}
}

// The optimum is between 0 and 1, so the relative threshold is 0, and the answer is worse than step 2 by 1.
func TestALeadDisprovesARelativeThresholdOnlyAtItsLargest(t *testing.T) {
	p := ending(line(step(1, 1, 2), step(0, 1, 1)), protocol.End{Solution: 1})
	for relEps, disproved := range map[float64]bool{0.9: true, 1.1: false} {
		r := check(t, p, verify.Options{RelEps: &relEps})
		if strings.Contains(r.Hint, "go on from step 2") != disproved ||
			slices.Contains(codes(r), "no-threshold") == disproved {
			t.Errorf("at %v: %s", relEps, said(r))
		}
	}
}

// The gap is far below one rounding of the value 1. That calls for a warning only if the numbers are taken as exact.
func TestStatedErrorsNeedNoWarningOfRounding(t *testing.T) {
	for _, slopeDelta := range []float64{0, 1e-30} {
		p := line(step(-0.5, -1, 1.5), step(1e-17, 1, 1))
		p.ValueDelta = new(1e-30)
		p.SlopeDelta = slopeDelta
		r, err := verify.Check(t.Context(), p, verify.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if warned := slices.Contains(codes(r), "below-rounding"); warned != (slopeDelta == 0) {
			t.Errorf("with a slope error of %v, the findings are %v", slopeDelta, codes(r))
		}
	}
}
