package verdict_test

import (
	"math"
	"testing"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/verdict"
)

func at(x ...float64) protocol.Step {
	return protocol.Step{X: x, E: make([]float64, len(x)), Productive: true}
}

func cut(x, e float64, f ...float64) protocol.Step {
	s := protocol.Step{X: []float64{x}, E: []float64{e}, Productive: true}
	if len(f) > 0 {
		s.F = &f[0]
	}
	return s
}

func runOf(h protocol.Header, steps ...protocol.Step) *ranking.Run {
	h.Dim = len(steps[0].E)
	return ranking.NewRun(&protocol.Protocol{Header: h, Steps: steps}, nil)
}

func under(side float64, a ...float64) protocol.Header {
	return protocol.Header{Domain: protocol.Everywhere(), Constraints: []protocol.Constraint{{A: a, Upper: &side}}}
}

func in(d protocol.Domain) protocol.Header { return protocol.Header{Domain: d} }

func on(steps ...int) protocol.Weights {
	w := protocol.Weights{Steps: steps}
	for range steps {
		w.Values = append(w.Values, 1)
	}
	return w
}

func TestTheRuleOfFeasibility(t *testing.T) {
	narrow := protocol.Domain{Kind: protocol.KindBox, Lower: []float64{0}, Upper: []float64{2e9, 1e-9}}
	single := float64(float32(0.1))
	for name, c := range map[string]struct {
		h        protocol.Header
		x        []float64
		feasible bool
	}{
		"a billionth of the terms":         {under(1, 1, 1), []float64{0.5, 0.5 + 0.9e-9}, true},
		"a little more":                    {under(1, 1, 1), []float64{0.5, 0.5 + 1.1e-9}, false},
		"the same at a tiny scale":         {under(1e-21, 1), []float64{1.0000000009e-21}, true},
		"no floor of 1":                    {under(1e-21, 1, 0), []float64{9e-15, 1}, false},
		"not another coordinate's scale":   {under(1, 0, 1), []float64{1e12, 1.001}, false},
		"terms that cancel":                {under(0, 1, -1), []float64{1 + 1e-9, 1}, true},
		"a breach that floats would miss":  {under(0, 1, 1, 1), []float64{0, 1e-300, 0}, false},
		"terms beyond float64":             {under(0, 1e300, 1e300), []float64{1e300, -1e299}, false},
		"a sum that overflows on its way":  {under(0, -1e308, -1e308, 1.7e308, 1e308), []float64{1, 1, 1, 1}, false},
		"a large whole number":             {under(1e7, 1), []float64{1e7 + 1}, false},
		"a float32 gets no more":           {under(0.1, 1), []float64{single}, false},
		"a side's billionth":               {in(protocol.Box(-1, 2)), []float64{2 + 1.9e-9}, true},
		"more, on a side":                  {in(protocol.Box(-1, 2)), []float64{-1 - 1.1e-9}, false},
		"a side of 0 has no terms":         {in(protocol.Box(0, 1)), []float64{-1e-300}, false},
		"a narrow side beside a wide one":  {in(narrow), []float64{1e9, 9e-6}, false},
		"a narrow box far from the origin": {in(protocol.Box(1e9, 1e9+1)), []float64{1e9 + 1.5}, false},
		"a fixed variable's rounding":      {in(protocol.Box(0.3, 0.3)), []float64{math.Nextafter(0.3, 1)}, true},
		"a ball's billionth":               {in(protocol.Ball(5)), []float64{3, 4 + 6e-9}, true},
		"more, on a ball":                  {in(protocol.Ball(5)), []float64{3, 4 + 7e-9}, false},
	} {
		if s := runOf(c.h, at(c.x...)).Standing(1); s.Feasible != c.feasible || !(s.Violation > 0) {
			t.Errorf("%s: %+v", name, s)
		}
	}
	holdsMinimizer := protocol.Header{Domain: protocol.Ball(1), Contains: protocol.Minimizer}
	if s := runOf(holdsMinimizer, at(9)).Standing(1); !s.Feasible || s.Violation != 0 {
		t.Errorf("a domain that only holds a minimizer is no constraint: %+v", s)
	}
}

func TestASubnormalPointIsMeasuredExactly(t *testing.T) {
	const tiny = 0x1p-1074 // In floats, the middle term is lost and the others cancel.
	h := under(0x1p-200, 0x1p1000, 0x1p900, -0x1p1000)
	if s := runOf(h, at(tiny, tiny, tiny)).Standing(1); !(s.Violation > 0) {
		t.Errorf("%+v", s)
	}
}

func TestViolationIsRoundedUp(t *testing.T) {
	for _, run := range []*ranking.Run{
		runOf(under(-0x1p-60, 1), at(1)), runOf(in(protocol.Box(-1, -0x1p-60)), at(1)),
		runOf(in(protocol.Box(0x1p-60, 1)), at(-1)),
	} {
		if got := run.Standing(1).Violation; got != 1+0x1p-52 {
			t.Errorf("1 + 2^-60 became %v", got)
		}
	}
}

func TestARecordedViolationNeedsItsTerms(t *testing.T) {
	answer := func(c float64) protocol.Step {
		s := at(2)
		s.Constraints = []protocol.Nonlinear{{C: -1, E: []float64{1e9}}, {C: c, E: []float64{4}}}
		return s
	}
	everywhere := in(protocol.Everywhere())
	for c, want := range map[float64]bool{7e-9: true, 9e-9: false} {
		if s := runOf(everywhere, answer(c).Records()...).Standing(1); s.Feasible != want || s.Violation != c {
			t.Errorf("with c = %v: %+v", c, s)
		}
	}
	records := answer(1e-14).Records()
	run := runOf(everywhere, records[0])
	if run.Standing(1).Feasible || run.Leaders().LastAllowed != 0 {
		t.Error("a violation of an unknown constraint is let through")
	}
	run.Steps = records
	run.Update()
	if !run.Standing(1).Feasible || run.Leaders().LastAllowed != 1 {
		t.Error("its separators came later, and were not counted")
	}
	records = answer(0.5).Records()
	records[0].Violation = 0
	if s := runOf(everywhere, records...).Standing(1); s.Feasible || s.Violation != 0.5 {
		t.Errorf("a step that leaves its violation out: %+v", s)
	}
}

func TestADisclosureIsAllowedOnlyWhatItShows(t *testing.T) {
	hidden, flagged := at(0), at(0)
	hidden.X, hidden.Offset, flagged.Infeasible = nil, new([2]float64), true
	both := hidden
	both.Infeasible = true
	p := &protocol.Protocol{Header: in(protocol.Ball(1)), Steps: []protocol.Step{at(0), hidden, flagged, both}}
	p.Dim = 1
	allowed := func(most *float64) (got [4]bool) {
		for i := range got {
			got[i] = ranking.NewRun(p, most).Allowed(i + 1)
		}
		return got
	}
	if allowed(nil) != [4]bool{true, true} || allowed(new(9.0)) != [4]bool{true} {
		t.Errorf("by default %v, and with a limit %v", allowed(nil), allowed(new(9.0)))
	}
	run := ranking.NewRun(p, new(9.0))
	if verdict.AssessInduced(run.ProvePoint(on(1, 2), nil)).Allowed(run.MaxViolation) {
		t.Error("an average with a hidden point is allowed")
	}
	p.Steps[0].Violation = 1e-14
	if allowed(nil)[0] {
		t.Error("a violation with no terms is feasible")
	}
	p.Steps[0].Offset = hidden.Offset
	if !allowed(nil)[0] {
		t.Error("its sealer saw its terms, and is not believed")
	}
	p.ConstraintsHidden = true
	if allowed(new(9.0)) != [4]bool{} {
		t.Error("hidden constraints count as met")
	}
}

// Weights that prove 0.001 for an average of the steps must not pass for step 2 alone, whose gap is 2.
func TestAStepWithNoValueNeedsAllTheWeight(t *testing.T) {
	run := runOf(in(protocol.Box(-2, 2)), cut(0.001, 1), cut(2, 1), cut(-0.001, -1))
	run.End = &protocol.End{Solution: 2}
	gates := verdict.Gates{Eps: new(0.01)}
	for _, w := range []protocol.Weights{on(1, 3), on(1), {Steps: []int{1, 2, 3}, Values: []float64{1, 1e-9, 1}}} {
		if d := run.Decide(verdict.Evidence{Single: run.ProvePoint(w, nil)}, gates); d.Passed || d.Gap < math.Inf(1) {
			t.Errorf("%v gives %+v", w, d)
		}
	}
	if d := run.Decide(verdict.Evidence{Single: run.ProvePoint(on(2), nil)}, gates); d.Gap != 4 {
		t.Errorf("its own weight gives %+v", d)
	}
}

// Each point breaks x + y ≤ 0 by 1, which is rounding beside 1e10. Their average is (0, 1).
func TestAnAverageKeepsOnlyItsOwnAllowance(t *testing.T) {
	run := runOf(under(0, 1, 1), at(1e10, 1-1e10), at(-1e10, 1+1e10))
	induced := verdict.AssessInduced(run.ProvePoint(on(1, 2), nil))
	if !run.Allowed(1) || !run.Allowed(2) || induced.Allowed(run.MaxViolation) {
		t.Error("the steps should be allowed, and their average not")
	}
	run = runOf(under(0, 1, 1), at(1, 0x1p-53-1), at(-1, 1))
	if !verdict.AssessInduced(run.ProvePoint(on(1, 2), nil)).Allowed(run.MaxViolation) {
		t.Error("the steps' roundings are lost in their average")
	}
}

func TestGatesCompareExactly(t *testing.T) {
	run := runOf(in(protocol.Everywhere()), cut(-0.5, -1, 1.5), cut(0.25, 1, 1.25))
	box := run.Enclose(t.Context(), &cert.Enclosure{
		Lower: []float64{-1}, Upper: []float64{0.5}, Center: []float64{0}, Level: new(1.25),
		Certificates: []cert.Faces{{Sides: []int{-1}, Weights: on(1)}, {Sides: []int{1}, Weights: on(2)}},
	})
	proofs := verdict.Evidence{Optimum: run.ProveOptimum(on(1, 2), box), Box: box}
	below := func(v float64) *float64 { return new(math.Nextafter(v, 0)) }
	for want, gates := range map[bool][]verdict.Gates{
		true: {{Eps: new(0.25)}, {RelEps: new(0.25)}, {Distance: new(1.25)}, {Eps: new(0.25), Distance: new(1.25)}},
		false: {
			{Eps: below(0.25)}, {RelEps: below(0.25)}, {Distance: below(1.25)},
			{Eps: below(0.25), Distance: new(9.0)}, {Eps: new(9.0), Distance: below(1.25)},
		},
	} {
		for i, g := range gates {
			if d := run.Decide(proofs, g); d.Passed != want || !d.Gated {
				t.Errorf("case %d of those that should give %v: %+v", i, want, d)
			}
		}
	}
}
