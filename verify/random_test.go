package verify_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/sample"
)

var runs = flag.Int("runs", 600, "number of random runs")

// truthful fails if a result refutes an honest run or states a bound that is false.
func truthful(run *sample.Run, r *verify.Result) error {
	if r.Verdict == verify.Refuted {
		return fmt.Errorf("refuted: %+v", r.Findings)
	}
	sign := run.Sign(&protocol.Step{Productive: true})
	if r.OptimumBound != nil && sign*(*r.OptimumBound-run.Optimum()) > run.Rounding {
		return fmt.Errorf("the bound %g is past the optimum %g", *r.OptimumBound, run.Optimum())
	}
	if r.GapBest != nil && *r.GapBest < run.Gap(run.Steps[r.BestStep-1].X)-run.Rounding {
		return fmt.Errorf("gap_best %g is below the true %g", *r.GapBest, run.Gap(run.Steps[r.BestStep-1].X))
	}
	if r.Gap != nil && (*r.Gap < 0 || *r.Gap < run.Gap(r.Solution())-run.Rounding) {
		return fmt.Errorf("the gap %g of the %s point is below the true %g", *r.Gap, r.Point, run.Gap(r.Solution()))
	}
	return nil
}

func TestRandomRuns(t *testing.T) {
	bounded, stalled := 0, 0
	for seed := range uint64(*runs) {
		run := sample.New(seed)
		for _, o := range []verify.Options{
			{}, {Point: verify.PointInduced}, {Point: verify.PointLast}, {Method: verify.MethodPaper},
		} {
			r := check(t, run.Protocol, o)
			if err := truthful(run, r); err != nil {
				t.Errorf("seed %d, %s, %s: %v", seed, r.Method, o.Point, err)
			}
			if r.Weights != nil && len(r.Weights.Steps) > run.Dim+1 {
				t.Errorf("seed %d: %d weights in %d variables", seed, len(r.Weights.Steps), run.Dim)
			}
			if o.Point == "" && o.Method == "" && r.Gap != nil {
				bounded++
				if slices.Contains(codes(r), "search-stalled") {
					stalled++
				}
			}
		}
	}
	t.Logf("%d runs, %d bounded, %d stalled", *runs, bounded, stalled)
	if bounded < *runs*8/10 || stalled > *runs/500 {
		t.Error("too few runs have the best bound")
	}
}

func TestFloat32RunsAreNotRefuted(t *testing.T) {
	narrow := func(v []float64) []float64 {
		v = slices.Clone(v)
		for k := range v {
			v[k] = float64(float32(v[k]))
		}
		return v
	}
	for seed := range uint64(*runs / 2) {
		run := sample.New(seed)
		whole := func(s protocol.Step) bool { return floats.Norm(s.X, 1)+floats.Norm(s.E, 1) > 1<<23 }
		if run.Rounding < 1e-20 || len(run.Steps) < 5 || slices.ContainsFunc(run.Steps, whole) && run.Rounding > 1e-7 {
			continue // float32 underflows, or too few numbers show the rounding, or it leaves only whole ones.
		}
		for i := range run.Steps {
			s := &run.Steps[i]
			if s.X, s.E = narrow(s.X), narrow(s.E); s.F != nil {
				s.F = &narrow([]float64{*s.F})[0]
			}
		}
		if r := check(t, run.Protocol, verify.Options{}); r.Verdict == verify.Refuted {
			t.Errorf("seed %d: %+v", seed, r.Findings)
		}
	}
}

// follow feeds a run to an Online step by step, and returns its last bound and a Check of the same steps.
// It fails if a step's gap is ever below the least that it can truly be.
func follow(
	t *testing.T, seed uint64, p *protocol.Protocol, gap func(x []float64) float64, rounding float64,
) (bound verify.Bound, r *verify.Result) {
	t.Helper()
	online, err := verify.NewOnline(p.Header)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range p.Steps {
		if err := online.Add(step); err != nil {
			t.Fatal(err)
		}
		if bound, err = online.Bound(t.Context()); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if bound.Step > 0 && bound.Gap < gap(p.Steps[bound.Step-1].X)-rounding {
			t.Errorf("seed %d: the gap %g of step %d is false", seed, bound.Gap, bound.Step)
		}
	}
	return bound, check(t, online.Protocol(), verify.Options{})
}

func TestOnlineMatchesCheck(t *testing.T) {
	for seed := range uint64(*runs / 10) {
		run := sample.New(seed)
		bound, r := follow(t, seed, run.Protocol, run.Gap, run.Rounding)
		if r.Gap == nil && math.IsInf(bound.Gap, 1) || r.AllowedViolation > 0 {
			continue // What a violation adds to a gap depends on the weights, and the two searches' may differ.
		}
		if r.Gap == nil || math.Abs(bound.Gap-*r.Gap) > 2e-3**r.Gap+run.Rounding {
			t.Errorf("seed %d: online %g, but Check gives %+v", seed, bound.Gap, r.Bounds)
		}
	}
}
