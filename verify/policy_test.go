package verify_test

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

// A run on x² + 1 with a noisy oracle, whose true gap is 0.25 or more.
func unfinished() *protocol.Protocol {
	p := line(step(1, 2, 2), step(0.5, 1, 1.25))
	p.Delta = 0.25
	return p
}

func TestPolicyStopsEachCheat(t *testing.T) {
	policy := func(eps float64) *verify.Policy {
		return &verify.Policy{
			Eps: &eps, Dim: 1, Domain: new(protocol.Box(-1, 2)), Contains: protocol.FeasibleSet, Delta: 0.25,
			Point: verify.PointBest,
		}
	}
	honest := *check(t, unfinished(), verify.Options{Policy: policy(0)}).Gap
	for name, cheat := range map[string]func(*protocol.Protocol){
		"a smaller domain":      func(p *protocol.Protocol) { p.Domain = protocol.Box(0.5, 1) },
		"a smaller delta":       func(p *protocol.Protocol) { p.Delta = 0 },
		"a smaller value_delta": func(p *protocol.Protocol) { p.ValueDelta = new(0.0) },
		"a step's own delta":    func(p *protocol.Protocol) { p.Steps[1].Delta = new(0.0) },
		"strong convexity":      func(p *protocol.Protocol) { p.StrongConvexity = 2 },
		"a constraint": func(p *protocol.Protocol) {
			p.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(0.5)}}
		},
		"a limit on the values": func(p *protocol.Protocol) { p.ValueLimit = new(1.25) },
		"a penalty":             func(p *protocol.Protocol) { p.Penalty.L1 = protocol.Coordinates{1} },
		"the other sense": func(p *protocol.Protocol) {
			p.Sense, p.Steps = protocol.Max, []protocol.Step{step(2, 4, 5)}
		},
		"fewer variables": func(p *protocol.Protocol) {
			p.Dim, p.Steps = 2, []protocol.Step{{X: []float64{0, 0}, E: []float64{0, 0}, Productive: true, F: new(1.0)}}
		},
		"points outside the domain": func(p *protocol.Protocol) {
			p.Contains, p.Steps = protocol.Minimizer, []protocol.Step{step(3, 0, 0)}
		},
		"rounding that hides a contradiction": func(p *protocol.Protocol) {
			p.Rounding.Absolute, p.Steps[0] = 0.4, step(1, 0, 2.25)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p, eps := with(unfinished(), cheat), honest-0.1
			if r := check(t, p, verify.Options{Eps: &eps, Point: verify.PointBest}); r.Verdict != verify.Certified {
				t.Fatalf("the cheat does not work even without a policy: %s, %+v", r.Verdict, r.Findings)
			}
			r := check(t, p, verify.Options{Policy: policy(eps)})
			if r.Verdict == verify.Certified ||
				!slices.Contains(codes(r), "policy-differs") && !slices.Contains(codes(r), "policy-mismatch") {
				t.Errorf("%s, with %v", r.Verdict, codes(r))
			}
			if !reflect.DeepEqual(p, with(unfinished(), cheat)) {
				t.Error("the caller's protocol was changed")
			}
		})
	}
}

func TestPolicyPinsTheGate(t *testing.T) {
	p := ending(vee(), protocol.End{Claim: new(1.0), Solution: 2})
	policy := &verify.Policy{Eps: new(0.3), Point: verify.PointInduced, Domain: &p.Domain}
	r := check(t, p, verify.Options{Policy: policy})
	if r.Verdict != verify.NotCertified || r.Point != verify.PointInduced || len(r.Findings) > 0 ||
		r.Assumptions.Domain.Source != verify.FromPolicy {
		t.Errorf("%s at the %s point, %v, %+v", r.Verdict, r.Point, codes(r), r.Assumptions)
	}
	if r := check(t, p, verify.Options{Policy: policy, Eps: new(0.4)}); r.Verdict != verify.Certified {
		t.Errorf("an option does not win over the policy: %s", r.Verdict)
	}
	policy.Signer = "someone"
	if r := check(t, p, verify.Options{Policy: policy}); r.Verdict != verify.Refuted {
		t.Errorf("an unsigned file is %s", r.Verdict)
	}
	r = check(t, p, verify.Options{Policy: &verify.Policy{Eps: new(1.0)}})
	if !slices.Contains(codes(r), "policy-open") {
		t.Errorf("no word of the open domain: %v", codes(r))
	}
}

func TestPolicyDomainHoldsTheFeasibleSet(t *testing.T) {
	domain := protocol.Box(1, 2)
	p := ending(within(line(square(1), square(-1)), domain, protocol.Minimizer), protocol.End{Solution: 2})
	for contains, want := range map[protocol.Contains]verify.Verdict{
		"": verify.Refuted, protocol.Minimizer: verify.Certified,
	} {
		r := check(t, p, verify.Options{Policy: &verify.Policy{Eps: new(0.0), Domain: &domain, Contains: contains}})
		if r.Verdict != want {
			t.Errorf("with contains %q: %s", contains, r.Verdict)
		}
	}
}

func TestDeltaOptionLeavesThePolicysValueDelta(t *testing.T) {
	o := verify.Options{Delta: new(0.0), Policy: &verify.Policy{Eps: new(1.0), ValueDelta: new(0.125)}}
	if eta := check(t, unfinished(), o).Assumptions.ValueDelta; eta.Value != 0.125 || eta.Source != verify.FromPolicy {
		t.Errorf("value_delta is %+v", eta)
	}
}

func TestPolicyKeys(t *testing.T) {
	type run = *protocol.Protocol
	eps, atLeastOne := new(9.0), []protocol.Constraint{{A: []float64{1}, Lower: new(1.0)}}
	gapIs := func(want float64) func(*verify.Result) bool {
		return func(r *verify.Result) bool { return r.Gap != nil && *r.Gap == want }
	}
	says := func(code string) func(*verify.Result) bool {
		return func(r *verify.Result) bool { return slices.Contains(codes(r), code) }
	}
	for name, c := range map[string]struct {
		p      run
		policy verify.Policy
		holds  func(*verify.Result) bool
	}{
		"rel_eps gates": {
			vee(), verify.Policy{RelEps: new(0.1)}, func(r *verify.Result) bool {
				return r.Verdict == verify.NotCertified
			},
		},
		"a domain's vectors pin the dimension": {
			vee(), verify.Policy{Eps: eps,
				Domain: &protocol.Domain{Kind: protocol.KindBall, Radius: 1, Center: []float64{0, 0}}},
			says("policy-mismatch"),
		},
		"a constraint pins the dimension": {
			with(line(), func(p run) { p.Dim = 2 }), verify.Policy{Eps: eps, Constraints: atLeastOne},
			says("policy-mismatch"),
		},
		"mu is not raised": {vee(), verify.Policy{Eps: eps, StrongConvexity: 0.1}, gapIs(0.25)},
		"delta is not lowered": {
			with(line(step(0, 1)), func(p run) { p.Delta = 1 }), verify.Policy{Eps: eps}, gapIs(2),
		},
		"nor is a step's own": {
			with(line(step(0, 1)), func(p run) { p.Steps[0].Delta = new(1.0) }), verify.Policy{Eps: eps}, gapIs(2),
		},
		"a separator keeps its 0": {
			with(line(step(1, 1), separator(0, -1)), func(p run) { p.Steps[1].Delta = new(0.0) }),
			verify.Policy{Eps: eps, Delta: 1}, gapIs(2),
		},
		"constraints are added": {
			line(step(1.5, 1), step(0, 1)), verify.Policy{Eps: eps, Constraints: atLeastOne}, gapIs(0.5),
		},
		"no hidden point is known to meet them": {
			line(hidden(step(0, 1))), verify.Policy{Eps: eps, Constraints: atLeastOne}, says("no-certificate"),
		},
		"allow_rounding": {
			with(vee(), func(p run) { p.Rounding.Absolute = 1e-3 }), verify.Policy{Eps: eps, AllowRounding: true},
			says("few-digits"),
		},
	} {
		if r := check(t, c.p, verify.Options{Policy: &c.policy}); !c.holds(r) {
			t.Errorf("%s: %s, %v, %+v", name, r.Verdict, codes(r), r.Bounds)
		}
	}
}

// The sealer held its points against the file's domain, which the solver chose.
func TestPolicyPassesAHiddenPointOnlyIfItsDomainHoldsTheFiles(t *testing.T) {
	box, ball := protocol.Box, protocol.Ball
	moved := protocol.Domain{Kind: protocol.KindBall, Center: []float64{1}, Radius: 2}
	for _, c := range []struct {
		file, policy     protocol.Domain
		inFile, inPolicy protocol.Contains
		passes           bool
	}{
		{file: box(0, 1), policy: box(0, 1), passes: true},
		{file: box(0, 1), policy: box(-1, 2), passes: true},
		{file: box(0, 9), policy: box(0, 1)},
		{file: box(-9, 1), policy: box(0, 1)},
		{file: protocol.Everywhere(), policy: ball(1)},
		{file: box(-1, 1), policy: ball(1), passes: true},
		{file: box(-1.5, 1), policy: ball(1)},
		{file: ball(1), policy: box(-1, 1), passes: true},
		{file: ball(1), policy: box(0, 1)},
		{file: moved, policy: moved, passes: true},
		{file: moved, policy: ball(3), passes: true},
		{file: moved, policy: ball(2.5)},
		{file: box(0, 1), inFile: protocol.Minimizer, policy: box(0, 1)},
		{file: box(0, 9), policy: box(0, 1), inPolicy: protocol.Minimizer, passes: true},
	} {
		policy := &verify.Policy{Eps: new(1.0), Domain: &c.policy, Contains: c.inPolicy}
		r := check(t, within(line(hidden(step(0.5, 0, 0))), c.file, c.inFile), verify.Options{Policy: policy})
		if (r.Verdict == verify.Certified) != c.passes || !c.passes && !strings.Contains(r.Reason, "hidden") {
			t.Errorf("%+v: %s, %q", c, r.Verdict, r.Reason)
		}
	}
}

func TestPolicyDropsTheMultipliersOfOtherConstraints(t *testing.T) {
	p := ending(subjectTo(line(step(1, 1)), new(1.0), nil), protocol.End{
		Weights: &protocol.Weights{Steps: []int{1}, Values: []float64{1}, Constraints: []float64{-1}},
	})
	r := check(t, p, verify.Options{Method: verify.MethodSupplied, Policy: &verify.Policy{Eps: new(1.0)}})
	if *r.Gap != 2 {
		t.Errorf("the gap is %g", *r.Gap)
	}
}
