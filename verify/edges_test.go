package verify_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/verify"
)

// hidden returns the step as a disclosure shows it.
func hidden(s protocol.Step) protocol.Step {
	s.X, s.Offset = nil, &[2]float64{s.X[0] * s.E[0]}
	return s
}

// Each run is honest for the first size of its fault, and refuted for the second.
func TestEdgesOfRefutation(t *testing.T) {
	type run = *protocol.Protocol
	const long32 = 1 + 0x1p-23
	for name, c := range map[string]struct {
		make          func(fault float64) run
		passes, fails float64
		// together says that no single step or pair shows the fault.
		together bool
	}{
		"twice value_delta": {func(by float64) run {
			return with(line(step(0, 0, 0), step(1, 0, by)), func(p run) { p.ValueDelta = new(1.0) })
		}, 2, 2.5, false},
		"half of mu in the values": {func(by float64) run {
			return with(line(step(0, 0, 0), step(1, 2, 1-by)), func(p run) { p.StrongConvexity = 2 })
		}, 0, 0.25, false},
		"the floor": {func(by float64) run {
			return line(step(2, 1e4, 1e4+0.1), step(0, 0, 0), step(0.1, 0, by))
		}, 1e-11, 1e-8, false},
		"float32": {func(by float64) run {
			return line(step(0, long32, 0), step(1, long32, float64(float32(long32-by))))
		}, 1e-5, 1e-3, false},
		"neighbours that are not the best": {func(by float64) run {
			return line(square(0), step(1, 2+by, 1), square(1.5))
		}, 0, 1, false},
		"a ball's surface": {func(by float64) run {
			return within(line(step(-0.5-by, 1)),
				protocol.Domain{Kind: protocol.KindBall, Center: []float64{0.5}, Radius: 1}, "")
		}, 1e-10, 1e-3, false},
		"a negative gap": {func(by float64) run {
			return ending(within(line(step(2+by, -1), step(0, -1)), protocol.Box(-1, 2), protocol.Minimizer),
				protocol.End{Solution: 2})
		}, 1e-10, 1e-7, true},
		"a separator beyond the domain": {func(by float64) run {
			return within(line(step(3, 1), separator(2+by, -1)), protocol.Box(-1, 2), protocol.Minimizer)
		}, 0, 1e-6, true},
		"curved, far from 0": {func(by float64) run {
			return within(line(step(1e8, 0, 0.1), step(1e8+1, 2, 0.1-by)), protocol.Box(0, 2e8), "")
		}, -1, 0.01, false},
	} {
		if r := check(t, c.make(c.passes), verify.Options{}); r.Verdict != verify.Bounded {
			t.Errorf("%s, by %g: %+v", name, c.passes, r.Findings)
		}
		r := check(t, c.make(c.fails), verify.Options{})
		if r.Verdict != verify.Refuted || (codes(r)[0] == "negative-gap") != c.together {
			t.Errorf("%s, by %g: %s, %v", name, c.fails, r.Verdict, codes(r))
		}
	}
}

func TestEdgesOfFeasibility(t *testing.T) {
	p := line(step(1, 1), step(1-1e-10, 1), step(1-1e-7, 1), step(0.5, 1), hidden(step(1, 1)), hidden(step(0, 1)))
	p.Steps[5].Infeasible = true
	subjectTo(subjectTo(p, new(1.0), nil), new(0.5+1e-12), nil)
	if got := verify.Feasible(p); !slices.Equal(got, []bool{true, true, false, false, true, false}) {
		t.Errorf("feasible: %v", got)
	}
	for _, method := range []verify.Method{verify.MethodOptimal, verify.MethodPaper} {
		r := check(t, p, verify.Options{Method: method})
		if r.Gap == nil || *r.Gap > 1e-9 || math.Abs(r.AllowedViolation-1e-10) > 1e-15 {
			t.Errorf("%s: %+v", method, r.Bounds)
		}
	}
}

func TestEdgesOfTheResult(t *testing.T) {
	supplied := func(p *protocol.Protocol, values ...float64) *verify.Result {
		return check(t, ending(p, protocol.End{Weights: &protocol.Weights{Steps: []int{1, 2}, Values: values}}),
			verify.Options{Method: verify.MethodSupplied})
	}
	r := check(t, line(hidden(step(-0.5, -1)), hidden(step(0.25, 1))), verify.Options{Point: verify.PointLast})
	if r.Gap != nil {
		t.Error("a disclosure has a last step")
	}
	if r := check(t, line(step(0, 1, 5)), verify.Options{}); r.Point != verify.PointBest {
		t.Errorf("a tie goes to the %s point, which has to be rounded", r.Point)
	}
	r = check(t, with(vee(), func(p *protocol.Protocol) { p.ValueDelta = new(1e-20) }), verify.Options{})
	if *r.BestValue <= 1.25 {
		t.Errorf("the best value %v is not rounded outwards", *r.BestValue)
	}
	if r := check(t, line(step(2+0x1p-51, -1)), verify.Options{}); *r.Gap <= 0x1p-51 {
		t.Errorf("a negative gap gives %g, below the file's rounding", *r.Gap)
	}
	if r := supplied(subjectTo(vee(), nil, new(0.0)), 1, 0); r.GapInduced == nil {
		t.Error("a weight of 0 on an infeasible step spoils the certificate")
	}
	if r := supplied(line(step(-0.5, -1), step(0.25, 1, 1)), 1, 1); r.BestStep != 0 {
		t.Error("weights on a step with no value name a best step")
	}
	deep := with(vee(), func(p *protocol.Protocol) { p.Steps[1].B = new(0.0) })
	if r := check(t, deep, verify.Options{Method: verify.MethodPaper}); r.Paper.Lemma2 < 0.999**r.EpsCert {
		t.Errorf("a deep cut was believed: %+v", r.Paper)
	}
}

type signedBy string

func (owner signedBy) Verify(key string) error {
	if key != "" && key != string(owner) {
		return errors.New("another key")
	}
	return nil
}

func TestSignerMustMatch(t *testing.T) {
	p := with(vee(), func(p *protocol.Protocol) { p.Signature = signedBy("owner") })
	for key, want := range map[string]verify.Verdict{"owner": verify.Bounded, "forger": verify.Refuted} {
		if r := check(t, p, verify.Options{Signer: key}); r.Verdict != want {
			t.Errorf("%s: %s", key, r.Verdict)
		}
	}
}

func TestOnlineRefutesEachWay(t *testing.T) {
	for name, p := range map[string]*protocol.Protocol{
		"against the previous step": line(square(0), square(1.5), step(1, 3, 1)),
		"against the best step":     line(square(0), square(1.5), step(1, 0.5, 1)),
		"by a negative gap":         within(line(step(3, -1)), protocol.Box(-1, 2), protocol.Minimizer),
	} {
		online, _ := verify.NewOnline(p.Header)
		for _, s := range p.Steps {
			_ = online.Add(s) // It is valid.
		}
		_, err := online.Bound(t.Context())
		if !errors.Is(err, verify.ErrRefuted) ||
			(name == "by a negative gap") != strings.Contains(err.Error(), "together") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The point at 2 is not the best, and the separator that cuts it off comes before it.
func TestAPointThatAnEarlierSeparatorCutsOffIsRefuted(t *testing.T) {
	constraint := protocol.Step{X: []float64{2}, E: []float64{1}, C: new(1.0)}
	in, out := step(0, 0, 0), step(2, 0, 0)
	for name, p := range map[string]*protocol.Protocol{
		"the next step": line(in, constraint, constraint, out, in),
		"the last step": line(in, constraint, in, out),
		"the solution":  ending(line(in, constraint, in, out, in), protocol.End{Solution: 4}),
	} {
		if r := check(t, p, verify.Options{}); r.Verdict != verify.Refuted || r.Findings[0].Code != "bad-separator" {
			t.Errorf("%s: %s, %v", name, r.Verdict, codes(r))
		}
	}
}
