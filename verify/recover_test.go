package verify_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

func TestRecoverKnapsack(t *testing.T) {
	const optimum, rounding = -46.76978184034081, 1e-12
	maximized := fixture(t, "lagrangian-knapsack")
	var lp struct {
		Cost []float64   `msgpack:"cost"`
		A    [][]float64 `msgpack:"A"`
		B    []float64   `msgpack:"b"`
	}
	if err := msgpack.Unmarshal(maximized.Meta, &lp); err != nil {
		t.Fatal(err)
	}
	minimized := with(fixture(t, "lagrangian-knapsack"), func(p *protocol.Protocol) {
		p.Sense = protocol.Min
		for _, s := range p.Steps {
			if s.Productive {
				*s.F *= -1
				floats.Scale(-1, s.E)
			}
		}
	})
	for _, p := range []*protocol.Protocol{maximized, minimized} {
		r, err := verify.Recover(t.Context(), p, verify.Options{})
		if err != nil {
			t.Fatal(err)
		}
		violation := 0.0
		for i, row := range lp.A {
			g := floats.Dot(row, r.U) - lp.B[i]
			if violation += max(g, 0); math.Abs(g-r.ConstraintBounds[i]) > rounding { // A linear g meets its bound.
				t.Errorf("%s: constraint %d is %g, and its bound %g", p.Sense, i+1, g, r.ConstraintBounds[i])
			}
		}
		gap := floats.Dot(lp.Cost, r.U) - optimum
		if gap > *r.ObjectiveGap+rounding || violation > *r.Violation+rounding ||
			max(*r.ObjectiveGap, *r.Violation) > *r.GapInduced {
			t.Errorf("%s: the gap is %g (bound %g) and the violation %g (bound %g)",
				p.Sense, gap, *r.ObjectiveGap, violation, *r.Violation)
		}
	}
}

func TestRecoverRefuses(t *testing.T) {
	dual := func(domain protocol.Domain, steps ...protocol.Step) *protocol.Protocol {
		p := line(slices.Clone(steps)...)
		for i := range p.Steps {
			p.Steps[i].U = []float64{1}
		}
		p.Domain = domain
		return p
	}
	for want, p := range map[string]*protocol.Protocol{
		"no primal point":     vee(),
		"does not hold 0":     dual(protocol.Box(1, 2), step(1, 1)),
		"negative multiplier": dual(protocol.Ball(2), step(-1, 1)),
		"cuts off 0":          dual(protocol.Box(0, 2), step(1, 1), separator(0.5, -1)),
		"excludes 0": with(dual(protocol.Box(0, 2), step(1, 1)), func(p *protocol.Protocol) {
			p.Constraints = []protocol.Constraint{{A: []float64{1}, Lower: new(0.5)}}
		}),
	} {
		_, err := verify.Recover(t.Context(), p, verify.Options{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error %v does not say %q", err, want)
		}
	}
}

// The domain misses 0 within the tolerance, so Proposition 2's bound, which is 0, does not hold.
func TestObjectiveGapNeedsNoTolerance(t *testing.T) {
	p := within(line(step(0x1p-40, 0x1p30)), protocol.Box(0x1p-40, 2), "")
	p.Steps[0].U = []float64{1}
	if r, err := verify.Recover(t.Context(), p, verify.Options{}); err != nil || *r.ObjectiveGap != 0x1p-10 {
		t.Errorf("%+v, %v", r, err)
	}
}

func recovered(t *testing.T, p *protocol.Protocol, o verify.Options) *verify.Recovery {
	t.Helper()
	r, err := verify.Recover(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func dualStep(x, e []float64) protocol.Step {
	return protocol.Step{X: x, E: e, F: new(1.0), U: []float64{1}, Productive: true}
}

func TestRecoverGatesOnTheInducedPoint(t *testing.T) {
	s := dualStep([]float64{0, 1}, []float64{-3, -4})
	for norm, domain := range map[int]protocol.Domain{1: protocol.Box(0, 2), 2: protocol.Ball(2)} {
		p := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: domain}, Steps: []protocol.Step{s}}
		r := recovered(t, p, verify.Options{Point: verify.PointBest})
		if r.Point != verify.PointInduced || r.ViolationNorm != norm || *r.Violation != float64(9-2*norm) {
			t.Errorf("%v: %+v", domain, r)
		}
	}
}

// Weak duality fails at a multiplier below 0, however little.
func TestRecoverGivesANegativeMultiplierNoWeight(t *testing.T) {
	p := line(dualStep([]float64{-1e-30}, []float64{0}), dualStep([]float64{1}, []float64{1}))
	if r := recovered(t, p, verify.Options{}); !slices.Equal(r.Weights.Steps, []int{2}) || *r.ObjectiveGap != 1 {
		t.Errorf("%+v", r.Weights)
	}
}

// The multiplier is optimal in a box that is too small, and the primal point breaks its constraint by 3.
func TestRecoverGatesOnTheViolation(t *testing.T) {
	p := within(line(dualStep([]float64{1}, []float64{-3})), protocol.Box(0, 1), protocol.Minimizer)
	for want, options := range map[verify.Verdict][]verify.Options{
		verify.Bounded:   {{}, {MaxViolation: new(3.0)}},
		verify.Certified: {{Eps: new(3.0)}, {Eps: new(0.0), MaxViolation: new(3.0)}},
		verify.NotCertified: {
			{Eps: new(2.9)}, {MaxViolation: new(2.9)}, {Eps: new(9.0), MaxViolation: new(2.9)},
			{Policy: &verify.Policy{Eps: new(9.0), MaxViolation: new(2.9)}},
		},
	} {
		for i, o := range options {
			if r := recovered(t, p, o); r.Verdict != want || (want == verify.NotCertified) != (r.Reason != "") {
				t.Errorf("%s, case %d: %s, %q", want, i, r.Verdict, r.Reason)
			}
		}
	}
}

func TestRecoverUnderADistanceAloneAllowsNoViolation(t *testing.T) {
	p := within(line(dualStep([]float64{1}, []float64{-1000})), protocol.Box(0, 1), protocol.FeasibleSet)
	for want, most := range map[verify.Verdict]*float64{verify.NotCertified: nil, verify.Certified: new(1000.0)} {
		if r := recovered(t, p, verify.Options{Distance: new(1e-3), MaxViolation: most}); r.Verdict != want {
			t.Errorf("%s, not %s: %q", r.Verdict, want, r.Reason)
		}
	}
}
