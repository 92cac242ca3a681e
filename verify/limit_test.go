package verify_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"certverify/protocol"
	"certverify/verify"
)

func TestNothingPassesUntested(t *testing.T) {
	p := ending(vee(), protocol.End{Weights: &protocol.Weights{Steps: []int{1, 2}, Values: []float64{1, 1}}})
	o := verify.Options{Method: verify.MethodSupplied, Eps: new(10.0), TimeLimit: time.Hour}
	if r := check(t, p, o); r.Verdict != verify.Certified || r.Stop != "" {
		t.Fatalf("in time, it is %s with the stop %q", r.Verdict, r.Stop)
	}
	o.TimeLimit = time.Nanosecond
	r := check(t, p, o)
	if r.Verdict != verify.NotCertified || r.Stop != verify.StopTimeLimit || !slices.Contains(codes(r), "time-limit") {
		t.Errorf("out of time, it is %s with the stop %q and %v", r.Verdict, r.Stop, codes(r))
	}
	if r.Gap == nil || *r.Gap < 0.25 {
		t.Errorf("the weights at hand prove the gap %v", r.Gap)
	}
}

// Two steps far apart in the file contradict each other. They have no values, so only the best weights show it.
func TestNoTimeLimitLetsARefutedFilePass(t *testing.T) {
	const dim, steps, tries = 60, 400, 100
	r := rand.New(rand.NewPCG(1, 1))
	p := &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Box(-1, 1)}}
	for range steps {
		x := make([]float64, dim)
		for k := range x {
			x[k] = 2*r.Float64() - 1
		}
		p.Steps = append(p.Steps, protocol.Step{X: x, E: x, Productive: true})
	}
	for step, sign := range map[int]float64{100: 1, 300: -1} {
		p.Steps[step].X = slices.Repeat([]float64{sign / 4}, dim)
		p.Steps[step].E = slices.Repeat([]float64{-sign / 100}, dim)
	}
	o := verify.Options{Eps: new(1e3)}
	start := time.Now()
	if found := codes(check(t, p, o)); !slices.Equal(found, []string{"negative-gap"}) {
		t.Fatalf("the whole check finds %v", found)
	}
	whole := time.Since(start)
	for i := range time.Duration(tries) {
		o.TimeLimit = whole * (i + 1) / tries
		if check(t, p, o).Verdict == verify.Certified {
			t.Fatalf("it passes after %v of %v", o.TimeLimit, whole)
		}
	}
}

func TestEverySearchStopsInTime(t *testing.T) {
	for _, method := range []verify.Method{verify.MethodOptimal, verify.MethodPaper} {
		for _, p := range []*protocol.Protocol{vee(), ridge(20), ridge(3000)} {
			if method == verify.MethodPaper && p.Dim > 1 {
				continue
			}
			r := check(t, p, verify.Options{Method: method, TimeLimit: time.Nanosecond})
			if r.Verdict != verify.NotCertified || r.Stop != verify.StopTimeLimit || r.Reason == "" {
				t.Errorf("%s in %d variables: %s, with the stop %q", method, p.Dim, r.Verdict, r.Stop)
			}
		}
	}
}

func TestTheCallersDeadlineIsAnError(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	if _, err := verify.Check(ctx, vee(), verify.Options{TimeLimit: time.Hour}); !errors.Is(err, ctx.Err()) {
		t.Errorf("the error is %v", err)
	}
}

// ridge returns a run on ½‖x − 1‖² with the penalty ½‖x‖², but for a free last coordinate. The
// optimum is (dim − 1)/4. The solution is near it, and the other steps lie to either side in that coordinate.
func ridge(dim int) *protocol.Protocol {
	r := rand.New(rand.NewPCG(1, 1))
	p := &protocol.Protocol{End: &protocol.End{Solution: 1}}
	p.Header = protocol.Header{Dim: dim, Domain: protocol.Everywhere(), SlopeDelta: 1e-15, ValueDelta: new(1e-9)}
	p.Penalty.L2 = append(slices.Repeat([]float64{1}, dim-1), 0)
	for _, last := range []float64{1.001, 0.9, 1.1} {
		s := protocol.Step{Productive: true, F: new(0.0)}
		for range dim - 1 {
			s.X = append(s.X, 0.5+1e-4*r.NormFloat64())
		}
		s.X = append(s.X, last)
		for _, x := range s.X {
			s.E = append(s.E, x-1)
			*s.F += (x - 1) * (x - 1) / 2
		}
		p.Steps = append(p.Steps, s)
	}
	return p
}

func TestVerdictOnlyLeavesOutWhatNoGateNeeds(t *testing.T) {
	const dim = 10_000
	p := ridge(dim)
	whole := check(t, p, verify.Options{Eps: new(1e-2)})
	lean := check(t, p, verify.Options{Eps: new(1e-2), VerdictOnly: true})
	if whole.Enclosure == nil || whole.GapInduced == nil || lean.Enclosure != nil || lean.GapInduced != nil {
		t.Fatal("only the whole check must have an enclosure and an induced point")
	}
	if lean.Verdict != verify.Certified || math.Abs(*lean.Gap / *whole.Gap - 1) > 1e-4 {
		t.Errorf("it is %s with the gap %v, against %v", lean.Verdict, *lean.Gap, *whole.Gap)
	}
	if optimum := (dim - 1) / 4.0; *lean.OptimumBound > optimum {
		t.Errorf("the bound %v is above the optimum %v", *lean.OptimumBound, optimum)
	}

	if r := check(t, p, verify.Options{Distance: new(1.0), VerdictOnly: true}); r.Verdict != verify.Certified {
		t.Errorf("with a distance, it is %s: %s", r.Verdict, r.Reason)
	}
	if r := check(t, p, verify.Options{Point: verify.PointInduced, VerdictOnly: true}); r.Gap == nil {
		t.Errorf("the induced point has no gap: %s", r.Reason)
	}
	if r := check(t, ridge(600), verify.Options{VerdictOnly: true}); r.Enclosure == nil || r.GapInduced == nil {
		t.Error("a small check left something out")
	}
}
