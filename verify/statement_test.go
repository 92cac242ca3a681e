package verify_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/sample"
)

// truthfulOfStated fails if a result refutes an honest run, or states a false bound or enclosure.
func truthfulOfStated(run *sample.Stated, r *verify.Result) error {
	sign := run.Sign(&protocol.Step{Productive: true})
	switch {
	case r.Verdict == verify.Refuted:
		return fmt.Errorf("refuted: %+v", r.Findings)
	case r.OptimumBound != nil && sign*(*r.OptimumBound-run.Optimum()) > run.Rounding:
		return fmt.Errorf("the bound %g is past the optimum %g", *r.OptimumBound, run.Optimum())
	case r.Gap != nil && (*r.Gap < 0 || *r.Gap < run.Gap(r.Solution())-run.Rounding):
		return fmt.Errorf("the gap %g of the %s point is below the true %g", *r.Gap, r.Point, run.Gap(r.Solution()))
	}
	for k, x := range run.Minimizer() {
		if box := r.Enclosure; box != nil && (x < box.Lower[k] || x > box.Upper[k]) {
			return fmt.Errorf("the enclosure has %g to %g for %g", box.Lower[k], box.Upper[k], x)
		}
	}
	return nil
}

func TestStatedRuns(t *testing.T) {
	bounded, enclosed, stalled := 0, 0, 0
	for seed := range uint64(*runs) {
		run := sample.NewStated(seed)
		for _, o := range []verify.Options{{}, {Point: verify.PointLast}, {Distance: new(math.MaxFloat64)}} {
			r := check(t, run.Protocol, o)
			if err := truthfulOfStated(run, r); err != nil {
				t.Errorf("seed %d, %q: %v", seed, o.Point, err)
			}
			if run.Surrounded && r.BestStep > 0 && (r.GapBest == nil || o.Distance != nil && r.Distance == nil) &&
				run.Contains != protocol.Minimizer {
				t.Errorf("seed %d, %q: no bound or no distance: %s", seed, o.Point, r.Reason)
			}
			if o.Distance != nil && r.Distance != nil {
				enclosed++
			}
			if o.Distance == nil && o.Point == "" && r.Gap != nil {
				bounded++
				if slices.Contains(codes(r), "search-stalled") {
					stalled++
					t.Logf("seed %d stalled", seed)
				}
			}
		}
	}
	t.Logf("%d runs, %d bounded, %d enclosed, %d stalled", *runs, bounded, enclosed, stalled)
	if bounded < *runs*7/10 || enclosed < *runs/2 || stalled > *runs/200 {
		t.Error("too few runs have the best bound")
	}
}

func TestOnlineMatchesCheckOnStatedRuns(t *testing.T) {
	behind := 0
	for seed := range uint64(*runs / 10) {
		run := sample.NewStated(seed)
		bound, r := follow(t, seed, run.Protocol, run.Gap, run.Rounding)
		if r.Gap != nil && r.AllowedViolation == 0 && bound.Gap > 1.01**r.Gap+run.Rounding {
			behind++
			t.Logf("seed %d: online %g, but Check gives %g", seed, bound.Gap, *r.Gap)
		}
	}
	if behind > *runs/200 { // An enclosure that failed is not sought again at once.
		t.Errorf("Online is behind in %d runs", behind)
	}
}

// Overflow may cost tightness, but never a panic or a hang.
func TestStatedRunsSurviveExtremeNumbers(t *testing.T) {
	extremes := []float64{0, 5e-324, 1e-300, 1e-160, 1e160, 1e300, math.MaxFloat64}
	for seed := range uint64(*runs / 2) {
		run, r := sample.NewStated(seed), rand.New(rand.NewPCG(seed, 9))
		for range 1 + r.IntN(6) {
			s := &run.Steps[r.IntN(len(run.Steps))]
			v := [][]float64{s.X, s.E, s.E, run.Penalty.L1, run.Penalty.L2}[r.IntN(5)]
			v[r.IntN(len(v))] = extremes[r.IntN(len(extremes))]
		}
		if run.Validate() != nil {
			continue
		}
		result := check(t, run.Protocol, verify.Options{Distance: []*float64{nil, new(1.0)}[seed%2]})
		if _, err := json.Marshal(result); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}
