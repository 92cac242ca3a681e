package verify_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/verify"
	"certverify/verify/audit"
)

func fault(t *testing.T, name string) *protocol.Protocol {
	t.Helper()
	input, err := load.File("../fixtures/faults/"+name, load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return input.Protocol
}

// said joins all that a result says in words.
func said(r *verify.Result) string {
	words := []string{r.Reason, r.Hint}
	for _, f := range r.Findings {
		words = append(words, f.Code, f.Message, f.Hint)
	}
	return strings.Join(words, "\n")
}

func TestFilesThatTemptAWrongVerdict(t *testing.T) {
	type options = verify.Options
	unknown := math.NaN()
	for _, c := range []struct {
		file    string
		o       options
		verdict verify.Verdict
		optimum float64
		says    string
	}{
		// Round numbers are not rounded ones, and whole ones are not float32.
		{"round-tens-infeasible.jsonl", options{}, verify.NotCertified, 0, "by 4\n"},
		{"round-tens-outside-box.jsonl", options{}, verify.Refuted, unknown, "outside-domain"},
		{"round-hundreds-interval.jsonl", options{}, verify.Certified, 12300, ""},
		{"round-hundreds-sign.jsonl", options{Point: verify.PointInduced}, verify.Refuted, unknown, "gradient-sign"},
		{"f32-integers-100001.jsonl", options{}, verify.NotCertified, 0, "by 90\n"},
		{"f32-integers-interval.jsonl", options{}, verify.Certified, 100001000, ""},
		// An allowance has no floor, and takes nothing from another coordinate.
		{"mixed-units.jsonl", options{}, verify.NotCertified, unknown, "by 9e-06\n"},
		{"tiny-breaks-constraint.jsonl", options{}, verify.NotCertified, 0, "by 9e-15"},
		// A nearly feasible point bounds nothing from above, and needs leave to pass.
		{"interval-misses-optimum.jsonl", options{}, verify.Certified, 0, ""},
		{"mma-nearly-feasible.msgpack", options{Eps: new(1e-4)}, verify.NotCertified, 2, "--max-violation 2.59"},
		{"mma-nearly-feasible.msgpack", options{Eps: new(1e-4), MaxViolation: new(1e-7)}, verify.Certified, 2, ""},
		{"mma-nearly-feasible.msgpack", options{Eps: new(1e-4), MaxViolation: new(1e-8)}, verify.NotCertified, 2, ""},
		// A reduced gradient's cut holds on the feasible set only.
		{"honest-refuted-reduced-gradient.jsonl", options{}, verify.Certified, 0.5, ""},
		// These two are false files that no test can refute.
		{"missing-coordinate.msgpack", options{Eps: new(1e-4)}, verify.Certified, unknown, "in variable 20 at"},
		{"missing-coordinate.msgpack", options{Eps: new(1e-4), Strict: true}, verify.NotCertified, unknown, "silent"},
		{"gradient-unwritten.msgpack", options{Strict: true}, verify.NotCertified, unknown, "unchecked"},
		{"infeasible.msgpack", options{}, verify.Refuted, unknown, "infeasible"},
		{"wrong-vertex.msgpack", options{}, verify.NotCertified, unknown, "certverify certify"},
	} {
		if c.o.Eps == nil {
			c.o.Eps = new(1e-6)
		}
		audited, err := audit.Check(t.Context(), fault(t, c.file), audit.Options{Options: c.o})
		if err != nil {
			t.Fatal(err)
		}
		r := audited.Result
		if r.Verdict != c.verdict || !strings.Contains(said(r), c.says) {
			t.Errorf("%s is %s, and says %q", c.file, r.Verdict, said(r))
		}
		if !math.IsNaN(c.optimum) && (*r.OptimumBound-c.optimum)*(*r.BestValue-c.optimum) > 0 {
			t.Errorf("%s: the optimum %v is not between %v and %v", c.file, c.optimum, *r.OptimumBound, *r.BestValue)
		}
	}
	if r := check(t, fault(t, "interval-misses-optimum.jsonl"), options{}); r.GapAtLeast != nil {
		t.Errorf("an optimal point is said to be beaten by %v", *r.GapAtLeast)
	}
	if r := recovered(t, fault(t, "recover-violation.jsonl"), options{}); r.Verdict != verify.NotCertified {
		t.Errorf("a violation of %v is %s", *r.Violation, r.Verdict)
	}
}

// The least of x on [0, 1] is 0. A solver that works from outside ends just below it.
func TestAPointSlightlyOutsideASide(t *testing.T) {
	p := ending(within(line(step(1, 1, 1), step(-9e-7, 1, -9e-7)), protocol.Box(0, 1), ""), protocol.End{Solution: 2})
	r := check(t, p, verify.Options{Eps: new(1e-9)})
	if r.Verdict != verify.NotCertified || r.Gap != nil || r.Violation != 9e-7 ||
		!strings.Contains(said(r), "--max-violation 9e-07 allows it, and gives a gap of at most 0") {
		t.Errorf("%s, with the violation %v: %s", r.Verdict, r.Violation, said(r))
	}
	for _, o := range []verify.Options{
		{Eps: new(0.0), MaxViolation: new(9e-7)},
		{Policy: &verify.Policy{Eps: new(0.0), MaxViolation: new(9e-7), Domain: &p.Domain}},
	} {
		r = check(t, p, o)
		if r.Verdict != verify.Certified || *r.Gap != 0 || r.Violation != 9e-7 || *r.OptimumBound != 0 ||
			*r.BestValue != 1 || r.BestValueStep != 1 || slices.Contains(codes(r), "slightly-outside") {
			t.Errorf("%s, %+v: %s", r.Verdict, r.Bounds, said(r))
		}
	}
	p.End = nil
	if r = check(t, p, verify.Options{}); r.PointStep != 1 || !slices.Contains(codes(r), "slightly-outside") {
		t.Errorf("with no solution named, step %d is gated, with %v", r.PointStep, codes(r))
	}
}

func TestALimitOnViolationsMayBeStricterThanTheDefault(t *testing.T) {
	p := ending(subjectTo(line(step(1-1e-10, 1, 1)), new(1.0), nil), protocol.End{Solution: 1})
	r := check(t, p, verify.Options{})
	if r.Verdict != verify.Bounded || r.Violation < 1e-10 || r.BestValueViolation != r.Violation {
		t.Errorf("%s, %+v", r.Verdict, r.Bounds)
	}
	if r := check(t, p, verify.Options{MaxViolation: new(1e-11)}); r.Verdict != verify.NotCertified || r.Gap != nil {
		t.Errorf("%s, %+v", r.Verdict, r.Bounds)
	}
}

func TestGapAtLeastComesOnlyFromAFeasibleStep(t *testing.T) {
	p := ending(vee(), protocol.End{Solution: 1})
	p.ValueDelta = new(0.0625)
	if r := check(t, p, verify.Options{}); *r.GapAtLeast != 0.125 || r.BetterStep != 2 {
		t.Errorf("step %d is better by %v", r.BetterStep, *r.GapAtLeast)
	}
	r := check(t, subjectTo(p, nil, new(0.125)), verify.Options{MaxViolation: new(1.0)})
	if r.GapAtLeast != nil || r.BestStep != 2 || r.BestValueStep != 1 {
		t.Errorf("%+v", r.Bounds)
	}
}

// Two constraints miss each other by 1e-10, so large weights on them prove anything. The true gap is 2.
func TestConstraintsThatMissEachOtherProveNothing(t *testing.T) {
	p := &protocol.Protocol{
		Header: protocol.Header{Dim: 2, Domain: protocol.Box(-1, 1), Constraints: []protocol.Constraint{
			{A: []float64{0, 1}, Upper: new(0.5)}, {A: []float64{0, 1}, Lower: new(0.5 + 0x1p-33)},
		}},
		Steps: []protocol.Step{{X: []float64{1, 0.5}, E: []float64{1, 0}, F: new(1.0), Productive: true}},
	}
	w := protocol.Weights{Steps: []int{1}, Values: []float64{1}, Constraints: []float64{0x1p34, -0x1p34}}
	for _, most := range []*float64{nil, new(1e-6)} {
		r := check(t, ending(p, protocol.End{Weights: &w}), verify.Options{
			Method: verify.MethodSupplied, MaxViolation: most,
		})
		if *r.EpsCert != 0 || *r.Gap < 2 || *r.OptimumBound > -1 {
			t.Errorf("the residual is %v, the gap %v and the bound %v", *r.EpsCert, *r.Gap, *r.OptimumBound)
		}
	}
}

// The second point is a float32, and breaks x ≤ 0.3 by its rounding. The first is the minimizer.
func TestAViolationThatIsAllowedProvesNothingAgainstTheOptimum(t *testing.T) {
	const side, beyond = 0.3, float64(float32(0.3))
	run := func() *protocol.Protocol {
		return ending(line(step(side, -1, -side), step(beyond, -1, -beyond)), protocol.End{Solution: 1})
	}
	for name, p := range map[string]*protocol.Protocol{
		"a side": within(run(), protocol.Box(0, side), ""),
		"a ball": within(run(), protocol.Ball(side), ""),
		"a linear constraint": with(run(), func(p *protocol.Protocol) {
			p.Constraints = []protocol.Constraint{{A: []float64{1e-6}, Upper: new(side * 1e-6)}}
		}),
		"a nonlinear one": with(run(), func(p *protocol.Protocol) {
			p.Steps = append(p.Steps, protocol.Step{X: []float64{beyond}, E: []float64{1}, C: new(beyond - side)})
		}),
		"a side, against a penalty": with(within(run(), protocol.Box(beyond+1e-8, 1), ""), func(p *protocol.Protocol) {
			p.Penalty.L1 = protocol.Coordinates{1}
			p.Steps = []protocol.Step{step(beyond+1e-8, 0, 0), step(beyond, 0, 0)}
		}),
	} {
		for _, method := range []verify.Method{verify.MethodOptimal, verify.MethodSupplied} {
			if r := check(t, p, verify.Options{Method: method}); r.Verdict == verify.Refuted || r.GapAtLeast != nil {
				t.Errorf("%s, %s: %s, %v, %+v", name, method, r.Verdict, codes(r), r.Bounds)
			}
		}
	}
}

func TestAStepThatOwesItsLeadToAViolationHidesNoOther(t *testing.T) {
	var steps []protocol.Step
	for _, x := range []float64{1 - 0x1p-40, 1, 1 + 0x1p-35} {
		steps = append(steps, step(x, -1, -x))
	}
	p := within(ending(line(steps...), protocol.End{Solution: 1}), protocol.Box(0, 1), "")
	if r := check(t, p, verify.Options{}); r.BetterStep != 2 || *r.GapAtLeast != 0x1p-40 {
		t.Errorf("got %+v", r.Bounds)
	}
}

// The side takes the weight, and the point is twice as far beyond it as the constraint's violation says.
func TestAnAllowedViolationInSmallUnitsIsNotRefuted(t *testing.T) {
	const x = 1 - 0x1p-31
	p := within(line(step(x, 1, x-1)), protocol.Box(1, 1.001), protocol.Minimizer)
	p.Constraints = []protocol.Constraint{{A: []float64{0.5}, Lower: new(0.5)}}
	p = ending(p, protocol.End{Weights: &protocol.Weights{Steps: []int{1}, Values: []float64{1}}})
	if r := check(t, p, verify.Options{Method: verify.MethodSupplied}); r.Verdict != verify.Bounded {
		t.Errorf("%s: %s", r.Verdict, said(r))
	}
}
