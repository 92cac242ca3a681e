package verify_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/verify"
)

func check(t testing.TB, p *protocol.Protocol, o verify.Options) *verify.Result {
	t.Helper()
	r, err := verify.Check(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func fixture(t testing.TB, name string) *protocol.Protocol {
	t.Helper()
	input, err := load.File("../fixtures/"+name+".msgpack", load.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return input.Protocol
}

func codes(r *verify.Result) (codes []string) {
	for _, f := range r.Findings {
		codes = append(codes, f.Code)
	}
	return codes
}

func step(x, e float64, f ...float64) protocol.Step {
	s := protocol.Step{X: []float64{x}, E: []float64{e}, Productive: true}
	if len(f) > 0 {
		s.F = &f[0]
	}
	return s
}

func separator(x, e float64) protocol.Step { return protocol.Step{X: []float64{x}, E: []float64{e}} }

// line returns a run in one variable on [−1, 2].
func line(steps ...protocol.Step) *protocol.Protocol {
	return &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)}, Steps: steps}
}

// vee is 1 + |x| at −0.5 and 0.25. The induced point's gap is 0.375, and the optimum's bound is 1.
func vee() *protocol.Protocol { return line(step(-0.5, -1, 1.5), step(0.25, 1, 1.25)) }

func with(p *protocol.Protocol, change func(*protocol.Protocol)) *protocol.Protocol {
	change(p)
	return p
}

func ending(p *protocol.Protocol, end protocol.End) *protocol.Protocol {
	p.End = &end
	return p
}

func TestGate(t *testing.T) {
	type options = verify.Options
	below := func(v float64) *float64 { return new(math.Nextafter(v, 0)) }
	unvalued := func() *protocol.Protocol { return line(step(-0.5, -1), step(0.25, 1)) }
	atMostZero := func(p *protocol.Protocol) {
		p.Constraints = []protocol.Constraint{{A: []float64{1}, Upper: new(0.0)}}
	}
	const none = -1
	for name, c := range map[string]struct {
		p       *protocol.Protocol
		o       options
		verdict verify.Verdict
		gap     float64
	}{
		"no threshold":     {vee(), options{}, verify.Bounded, 0.25},
		"at the threshold": {vee(), options{Eps: new(0.25)}, verify.Certified, 0.25},
		"one ulp above it": {vee(), options{Eps: below(0.25)}, verify.NotCertified, 0.25},
		"a threshold of 0": {vee(), options{Eps: new(0.0)}, verify.NotCertified, 0.25},
		"the claim":        {ending(vee(), protocol.End{Claim: new(0.2)}), options{}, verify.NotCertified, 0.25},
		"a claim of 0":     {ending(vee(), protocol.End{Claim: new(0.0)}), options{}, verify.NotCertified, 0.25},
		"eps over the claim": {
			ending(vee(), protocol.End{Claim: new(1.0)}), options{Eps: new(0.2)}, verify.NotCertified, 0.25,
		},
		"the named solution": {
			ending(vee(), protocol.End{Solution: 1}), options{Eps: new(0.4)}, verify.NotCertified, 0.5,
		},
		"a point over it": {
			ending(vee(), protocol.End{Solution: 1}), options{Point: verify.PointBest}, verify.Bounded, 0.25,
		},
		"the induced point": {vee(), options{Point: verify.PointInduced}, verify.Bounded, 0.375},
		"the last point": {
			line(step(0.25, 1, 1.25), step(-0.5, -1, 1.5), separator(1, 1)), options{Point: verify.PointLast},
			verify.Bounded, 0.5,
		},
		"a solution, no value":   {ending(unvalued(), protocol.End{Solution: 2}), options{}, verify.Bounded, 1.25},
		"no best without values": {unvalued(), options{Point: verify.PointBest}, verify.NotCertified, none},
		"a separator as solution": {
			ending(line(step(0, 1), separator(1, 1)), protocol.End{Solution: 2}), options{}, verify.NotCertified, none,
		},
		"a value on a separator": {
			with(vee(), func(p *protocol.Protocol) {
				p.Steps = append(p.Steps, step(1, 1, -9))
				p.Steps[2].Productive = false
			}), options{}, verify.Bounded, 0.25,
		},
		"no steps":                {line(), options{}, verify.NotCertified, none},
		"only separators":         {line(separator(1, 1)), options{}, verify.NotCertified, none},
		"delta, once in a cut":    {vee(), options{Delta: new(0.125), Point: verify.PointInduced}, verify.Bounded, 0.5},
		"delta, thrice in a step": {vee(), options{Delta: new(0.125), Point: verify.PointBest}, verify.Bounded, 0.625},
		"delta over a step's own": {
			with(unvalued(), func(p *protocol.Protocol) { p.Steps[0].Delta = new(0.0) }), options{Delta: new(0.125)},
			verify.Bounded, 0.5,
		},
		"a step's own delta": {
			with(unvalued(), func(p *protocol.Protocol) { p.Steps[0].Delta = new(0.25) }), options{}, verify.Bounded,
			0.5,
		},
		"another domain":         {line(step(0.25, 1)), options{Domain: new(protocol.Ball(5))}, verify.Bounded, 5.25},
		"relative, at the least": {vee(), options{RelEps: new(0.25)}, verify.Certified, 0.25},
		"relative, one ulp less": {vee(), options{RelEps: below(0.25)}, verify.NotCertified, 0.25},
		"relative, around 0": {
			line(step(-0.5, -1, 0.375), step(0.25, 1, 0.125)), options{RelEps: new(1e9)}, verify.NotCertified, 0.25,
		},
		"relative, no values": {unvalued(), options{RelEps: new(1e9)}, verify.NotCertified, 0.375},
		"relative over a claim": {
			ending(unvalued(), protocol.End{Claim: new(1.0)}), options{RelEps: new(1e9)}, verify.NotCertified, 0.375,
		},
		"supplied weights": {
			ending(unvalued(), protocol.End{Weights: &protocol.Weights{Steps: []int{2}, Values: []float64{3}}}),
			options{Method: verify.MethodSupplied}, verify.Bounded, 1.25,
		},
		"none supplied":      {vee(), options{Method: verify.MethodSupplied}, verify.NotCertified, none},
		"an infeasible best": {with(vee(), atMostZero), options{}, verify.Bounded, 0.5},
		"an infeasible solution": {
			ending(with(vee(), atMostZero), protocol.End{Solution: 2}), options{}, verify.NotCertified, none,
		},
		"infeasible in the mix": {
			ending(with(unvalued(), atMostZero),
				protocol.End{Weights: &protocol.Weights{Steps: []int{1, 2}, Values: []float64{1, 1}}}),
			options{Method: verify.MethodSupplied}, verify.NotCertified, none,
		},
		"beyond float64": {
			line(step(0, 1e300)), options{Domain: new(protocol.Ball(1e300))}, verify.NotCertified, none,
		},
		"products overflow": {
			line(step(-0x1p-9, -0x1p700), step(0x1p-9, 0x1p700)), options{Domain: new(protocol.Box(-0x1p700, 0x1p700))},
			verify.Bounded, 0x1p691,
		},
		"products underflow": {
			line(step(-0x1p-9, -0x1p-1060), step(0x1p-9, 0x1p-1060)), options{}, verify.Bounded, 0x1p-1069,
		},
		"sides near the maximum": {
			unvalued(), options{Domain: new(protocol.Box(-math.MaxFloat64, math.MaxFloat64))}, verify.Bounded, 0.375,
		},
	} {
		t.Run(name, func(t *testing.T) {
			r, gap := check(t, c.p, c.o), float64(none)
			if r.Gap != nil {
				gap = *r.Gap
			}
			if r.Verdict != c.verdict || gap != c.gap {
				t.Errorf("%s with the gap %v, want %s with %v; %+v", r.Verdict, gap, c.verdict, c.gap, r.Findings)
			}
		})
	}
}

func TestOptimumLiesBetweenTheBoundAndTheBestValue(t *testing.T) {
	p := line(step(-0.5, 1, -1.5), step(0.25, -1, -1.25))
	p.Sense, p.ValueDelta = protocol.Max, new(0.125)
	r := check(t, p, verify.Options{})
	if r.BestStep != 2 || *r.OptimumBound != -0.875 || *r.BestValue > -1.375 || *r.BestValue < -1.3751 ||
		*r.GapBest != 0.5 {
		t.Errorf("step %d, between %v and %v, gap %v", r.BestStep, *r.BestValue, *r.OptimumBound, *r.GapBest)
	}
}

// The expected residuals are the least that other LP solvers reached, evaluated exactly.
func TestFixturesGetTheBestKnownBounds(t *testing.T) {
	for _, c := range []struct {
		name             string
		o                verify.Options
		epsCert, gapBest float64
	}{
		{"paper-vaidya-n10", verify.Options{}, 1.8112167e-06, 6.7154682e-07},
		{"paper-ellipsoid-n10", verify.Options{}, 0.10059379, 0.08702620},
		{"far-from-origin", verify.Options{}, 3.4322749e-06, 2.3036725e-06},
		{"lbfgsb-logistic", verify.Options{}, 1.2778967e-04, 1.2708220e-04},
		{"lbfgsb-logistic", verify.Options{StrongConvexity: new(0.01)}, 1.2778967e-04, 1.1013412e-08},
		{"lbfgsb-active-bounds", verify.Options{}, 4.6604693e-11, 3.4592704e-11},
		{"separators-l1-ball", verify.Options{}, 2.8160619e-07, 2.5368381e-07},
		{"inexact-oracle", verify.Options{}, -1.1225358e-04, 9.9566273e-04},
		{"lagrangian-knapsack", verify.Options{}, 1.3429487e-06, 1.1505007e-06},
	} {
		r := check(t, fixture(t, c.name), c.o)
		if math.Abs(*r.EpsCert/c.epsCert-1) > 1e-3 || math.Abs(*r.GapBest/c.gapBest-1) > 1e-3 || len(r.Findings) > 0 {
			t.Errorf("%s: %g and %g, want %g and %g; %v",
				c.name, *r.EpsCert, *r.GapBest, c.epsCert, c.gapBest, codes(r))
		}
		if *r.LeastGap > *r.Gap || *r.LeastGap < 0.99**r.Gap {
			t.Errorf("%s: the least gap %g is not just under the gap %g", c.name, *r.LeastGap, *r.Gap)
		}
	}
}

func TestRefutations(t *testing.T) {
	minimizer := verify.Options{Contains: protocol.Minimizer}
	for _, c := range []struct {
		code string
		p    *protocol.Protocol
		o    verify.Options
	}{
		{"gradient-sign", fixture(t, "bad-gradient-sign"), verify.Options{}},
		{"gradient-scale", fixture(t, "bad-gradient-scale"), verify.Options{}},
		{"gradient-zero", fixture(t, "bad-gradient-unwritten"), verify.Options{}},
		{"not-convex", fixture(t, "bad-not-convex"), verify.Options{}},
		{"outside-domain", fixture(t, "bad-domain-too-small"), verify.Options{}},
		{"negative-gap", fixture(t, "bad-domain-too-small"), minimizer},
		{"delta-understated", fixture(t, "inexact-oracle"), verify.Options{Delta: new(0.0)}},
		{"strong-convexity-overstated", fixture(t, "lbfgsb-logistic"), verify.Options{StrongConvexity: new(5.0)}},
		{"strong-convexity-overstated", line(step(-1, -1), step(1, 1)), verify.Options{StrongConvexity: new(1.01)}},
		{"wrong-sense", with(vee(), func(p *protocol.Protocol) { p.Sense = protocol.Max }), verify.Options{}},
		{"wrong-sense", line(step(-0.5, 1), step(0.25, -1)), verify.Options{}},
		{"bad-separator", line(step(0.5, 1), separator(0, 1)), verify.Options{}},
		{"bad-separator", line(separator(0, 1), step(0.5, 1)), verify.Options{}},
		{"outside-domain", line(step(2.001, 1)), verify.Options{}},
		{"negative-gap", line(step(3, -1), separator(2.5, -1)), minimizer},
		{"negative-gap", with(vee(), func(p *protocol.Protocol) {
			p.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(3.0)}}
		}), verify.Options{}},
		{"bad-signature", vee(), verify.Options{Signer: "someone"}},
	} {
		r := check(t, c.p, c.o)
		if r.Verdict != verify.Refuted || codes(r)[0] != c.code {
			t.Errorf("%s with %v, want %s", r.Verdict, codes(r), c.code)
		}
		if r.Gap != nil || r.EpsCert != nil || r.OptimumBound != nil || r.GapInduced != nil {
			t.Errorf("%s: a refuted result has bounds", c.code)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		want string
		p    *protocol.Protocol
	}{
		{"", vee()},
		{"", fixture(t, "float32-logistic")},
		{"unchecked", line(step(0, 0))},
		{"unchecked", line(step(0, 0), step(1, 0))},
		{"below-rounding", line(step(-0.5, -1, 1.5), step(1e-17, 1, 1))},
		{"truncated", with(vee(), func(p *protocol.Protocol) { p.Truncated = true })},
		{"few-digits", with(vee(), func(p *protocol.Protocol) { p.Rounding.Absolute = 5e-3 })},
	} {
		if r := check(t, c.p, verify.Options{}); r.Verdict != verify.Bounded || strings.Join(codes(r), " ") != c.want {
			t.Errorf("%s with %v, want %q", r.Verdict, codes(r), c.want)
		}
	}
}

// A gap that is negative within the tolerance must not pass as 0.
func TestSlightlyNegativeGap(t *testing.T) {
	r := check(t, line(step(-0.5, -1, 1.5), step(0.25, 1, 1.25), step(0, 1, 1-1e-10)), verify.Options{Eps: new(1e-12)})
	if r.Verdict == verify.Refuted || *r.GapBest < 0 || *r.OptimumBound > *r.BestValue {
		t.Fatalf("%s, %+v", r.Verdict, r.Bounds)
	}
	r = check(t, line(step(-1e-12, 1), step(1e-12, -1), step(1, 1e3)), verify.Options{Eps: new(1e-13)})
	if r.Verdict != verify.NotCertified || *r.EpsCert >= 0 || *r.Gap < 1e-12 {
		t.Errorf("%s, %+v", r.Verdict, r.Findings)
	}
}

// The cost ⟨(3, 1, 2), x⟩ on the simplex, an equality and an orthant, is least at (0, 1, 0).
func TestConstraintMultipliers(t *testing.T) {
	p := &protocol.Protocol{
		Header: protocol.Header{
			Dim: 3, Domain: protocol.Box(0, 1), Constraints: []protocol.Constraint{
				{A: []float64{1, 1, 1}, Lower: new(1.0), Upper: new(1.0)},
			},
		},
		Steps: []protocol.Step{{X: []float64{0.1, 0.7, 0.2}, E: []float64{3, 1, 2}, Productive: true, F: new(1.4)}},
	}
	r := check(t, p, verify.Options{})
	if math.Abs(*r.OptimumBound-1) > 1e-15 || r.BoundWeights.Constraints[0] > -1 ||
		r.BoundWeights.Constraints[0] < -2 || r.AllowedViolation > 1e-15 {
		t.Errorf("the bound is %v, from %+v", *r.OptimumBound, r.BoundWeights)
	}
}

// Two sides of an equality that miss each other by rounding must neither refute the run nor inflate its bound.
func TestFeasibleSetEmptiedByRounding(t *testing.T) {
	p := line(step(1, 1, 1), step(0.3, 1, 0.3))
	p.Constraints = []protocol.Constraint{
		{A: []float64{1}, Lower: new(0.3 + 1e-12)}, {A: []float64{1}, Upper: new(0.3)},
	}
	if r := check(t, p, verify.Options{}); r.Verdict != verify.Bounded || *r.Gap > 1e-11 || *r.OptimumBound > 0.3 {
		t.Errorf("%s, %+v", r.Verdict, r.Findings)
	}
}

func TestPaperLP(t *testing.T) {
	const authors = 2.55052222e-06
	p := fixture(t, "paper-vaidya-n10")
	r := check(t, p, verify.Options{Method: verify.MethodPaper})
	if math.Abs(*r.EpsCert/authors-1) > 1e-3 || *r.EpsCert > r.Paper.Lemma2 ||
		math.Abs(r.Paper.Lemma2*r.Paper.Sum-2) > 1e-12 {
		t.Errorf("the residual is %g, with %+v", *r.EpsCert, r.Paper)
	}
	early := check(t, p, verify.Options{Method: verify.MethodPaper, Alpha: 0.5})
	d := early.Paper.Objective
	if d < r.Paper.Objective/2 || d >= r.Paper.Objective || *early.EpsCert > early.Paper.Lemma2 {
		t.Errorf("with alpha, D is %g against %g", d, r.Paper.Objective)
	}
	for want, p := range map[string]*protocol.Protocol{
		"deep-cut":        with(vee(), func(p *protocol.Protocol) { p.Steps[1].B = new(0.0) }),
		"paper-unbounded": with(line(step(-0.25, 1), step(0.25, -1)), func(p *protocol.Protocol) { p.Delta = 1 }),
	} {
		r := check(t, p, verify.Options{Method: verify.MethodPaper})
		if r.Gap == nil || !slices.Contains(codes(r), want) {
			t.Errorf("%s with %v, want %s", r.Verdict, codes(r), want)
		}
	}
}

func TestCheckFails(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := verify.Check(cancelled, vee(), verify.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("with a cancelled context: %v", err)
	}
	wide := protocol.Domain{Kind: protocol.KindBall, Radius: 1, Center: []float64{0, 0}}
	for want, c := range map[string]struct {
		p *protocol.Protocol
		o verify.Options
	}{
		"step 2":     {line(step(0, 1), step(1, math.NaN())), verify.Options{}},
		"step 1":     {line(protocol.Step{Productive: true}), verify.Options{}},
		"eps":        {vee(), verify.Options{Eps: new(math.NaN())}},
		"do not fit": {vee(), verify.Options{Domain: &wide}},
		"threshold":  {vee(), verify.Options{Policy: &verify.Policy{}}},
	} {
		if _, err := verify.Check(t.Context(), c.p, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v does not name %q", err, want)
		}
	}
}

func TestOnlineRefutes(t *testing.T) {
	p := fixture(t, "bad-gradient-sign")
	online, err := verify.NewOnline(p.Header)
	for i := 0; i < len(p.Steps) && err == nil; i++ {
		err = online.Add(p.Steps[i])
	}
	if err != nil {
		t.Fatal(err)
	}
	if bound, err := online.Bound(t.Context()); !errors.Is(err, verify.ErrRefuted) || !math.IsInf(bound.Gap, 1) {
		t.Errorf("%v, %v", bound, err)
	}
}
