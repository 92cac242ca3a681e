package verify_test

import (
	"math"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

func within(p *protocol.Protocol, domain protocol.Domain, contains protocol.Contains) *protocol.Protocol {
	p.Domain, p.Contains = domain, contains
	return p
}

func subjectTo(p *protocol.Protocol, lower, upper *float64) *protocol.Protocol {
	p.Constraints = append(p.Constraints, protocol.Constraint{A: []float64{1}, Lower: lower, Upper: upper})
	return p
}

// square is an honest step on x².
func square(x float64) protocol.Step { return step(x, 2*x, x*x) }

func TestOneHugeNumberExcusesNothing(t *testing.T) {
	wide, third := protocol.Box(-100, 100), protocol.End{Solution: 3}
	for name, c := range map[string]struct {
		p    *protocol.Protocol
		want verify.Verdict
	}{
		"a far point and an infeasible solution": {
			ending(subjectTo(within(line(square(1e16), square(1), square(-1)), protocol.Box(-1e20, 1e20), ""), new(1.0),
				nil), third), verify.NotCertified,
		},
		"a far point and one outside the domain": {
			ending(subjectTo(within(line(square(1e16), square(1), square(-1)), protocol.Box(1, 2), ""), nil, new(2.0)),
				third), verify.Refuted,
		},
		"a huge value and a gradient never filled": {
			within(line(square(2), step(60, 1e26, 1e26), step(1, 0, 1), step(1.5, 0, 2.25)), wide, ""), verify.Refuted,
		},
		"a huge slope and no values": {
			within(line(step(2, 4), step(60, 1e26), step(1, -1), step(0, 1)), wide, ""), verify.Refuted,
		},
		"a huge side and a minimizer beyond the other": {
			within(line(step(0, 10, 25), step(-5, 0, 0)), protocol.Box(0, 1e20), protocol.Minimizer), verify.Refuted,
		},
		"whole values far from 0": {
			within(line(step(1e8, 1, 7), step(1e8+1, 1, 6)), protocol.Box(0, 2e8), ""), verify.Refuted,
		},
	} {
		if r := check(t, c.p, verify.Options{Eps: new(1e-6)}); r.Verdict != c.want {
			t.Errorf("%s: %s, with %v", name, r.Verdict, codes(r))
		}
	}
}

// The bound on the optimum is above the best value, within the tolerance, and the solution is worse than both.
func TestNegativeGapDoesNotShrinkAnotherStepsGap(t *testing.T) {
	const by = 0x1p-34
	r := check(t, ending(line(step(0, 0, 1), step(1, 0, 1+by)), protocol.End{Solution: 2}), verify.Options{})
	if r.Verdict != verify.Bounded || *r.GapBest != by || *r.Gap < 2*by || *r.OptimumBound > 1-by {
		t.Errorf("%s, %+v", r.Verdict, r.Bounds)
	}
}

func TestSuppliedWeightsCannotMagnifyRounding(t *testing.T) {
	low, high := 0.3, math.Nextafter(0.3, 1)
	at := func(y, slope float64) protocol.Step {
		return protocol.Step{X: []float64{1, y}, E: []float64{0, slope}}
	}
	header := protocol.Header{Dim: 2, Domain: protocol.Box(-1, 1)}
	steps := []protocol.Step{{X: []float64{1, low}, E: []float64{1, 0}, Productive: true}, at(low, 1), at(high, -1)}
	separated := ending(&protocol.Protocol{Header: header, Steps: steps},
		protocol.End{Weights: &protocol.Weights{Steps: []int{1, 2, 3}, Values: []float64{1, 0x1p55, 0x1p55}}})
	header.Constraints = []protocol.Constraint{{A: []float64{0, 1}, Upper: &low}, {A: []float64{0, 1}, Lower: &high}}
	constrained := ending(&protocol.Protocol{Header: header, Steps: steps[:1]},
		protocol.End{
			Weights: &protocol.Weights{Steps: []int{1}, Values: []float64{1}, Constraints: []float64{0x1p55, -0x1p55}},
		})
	for _, p := range []*protocol.Protocol{separated, constrained} {
		if r := check(t, p, verify.Options{Method: verify.MethodSupplied}); *r.EpsCert != 0 || *r.Gap < 2 {
			t.Errorf("the residual is %g and the gap %g, but the true gap is 2", *r.EpsCert, *r.Gap)
		}
		if r := check(t, p, verify.Options{}); *r.Gap != 2 {
			t.Errorf("the search gives the gap %g", *r.Gap)
		}
	}
}

// The oracle computes h(x − c)² as hx² − 2hcx + hc², so near c its values are all rounding.
func TestCancellationIsNotRefuted(t *testing.T) {
	const h, c = 7.3, 1.7
	double := func(x float64) protocol.Step { return step(x, 2*h*x-2*h*c, h*x*x-2*h*c*x+h*c*c) }
	single := func(at float64) protocol.Step { // The mean of three such terms.
		x := float32(at)
		return step(at, float64((2*h*x-2*h*c)/3), float64((h*x*x-2*h*c*x+h*c*c)/3))
	}
	for name, run := range map[string]struct {
		oracle func(float64) protocol.Step
		start  float64
	}{"a warm start": {double, c + 1e-6}, "float32": {single, 0}} {
		p := line()
		for x, i := run.start, 0; i < 60; x, i = c-0.7*(x-c), i+1 {
			p.Steps = append(p.Steps, run.oracle(x))
		}
		if r := check(t, within(p, protocol.Box(-9, 9), ""), verify.Options{}); r.Verdict != verify.Bounded {
			t.Errorf("%s: %+v", name, r.Findings)
		}
	}
}

// Σ w_k x_k² on the simplex, whose box has a side that stands for infinity.
func TestHugeSideCostsLittle(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		for w := 1.5; w < 3; w += 0.1 {
			p := &protocol.Protocol{
				Header: protocol.Header{
					Dim: 2, Constraints: []protocol.Constraint{{A: []float64{1, 1}, Lower: &sign, Upper: &sign}},
				},
			}
			for _, off := range []float64{0.1, -0.03, 1e-4, -2e-4} {
				x := sign * (1/(1+w) + off)
				y := sign - x
				p.Steps = append(p.Steps, protocol.Step{
					X: []float64{x, y}, E: []float64{2 * w * x, 2 * y}, Productive: true, F: new(w*x*x + y*y),
				})
			}
			tight := *check(t, within(p, protocol.Box(min(sign, 0), max(sign, 0)), ""), verify.Options{}).Gap
			huge := *check(t, within(p, protocol.Box(1e20*min(sign, 0), 1e20*max(sign, 0)), ""), verify.Options{}).Gap
			if huge > 1.01*tight {
				t.Errorf("w = %v: the gap is %g, against %g in the unit box", w, huge, tight)
			}
		}
	}
}

func TestSeparatorMayCutOffAnInfeasiblePoint(t *testing.T) {
	r := check(t, subjectTo(line(square(0), separator(0.5, -1), square(1)), new(1.0), nil), verify.Options{})
	if r.Verdict != verify.Bounded {
		t.Errorf("%+v", r.Findings)
	}
}
