package main

import (
	"math"
	"testing"

	"certverify/verify"
)

// TestKuhnsEquilibrium checks the game itself, on the strategies in which the first player never bets first.
func TestKuhnsEquilibrium(t *testing.T) {
	x := []float64{
		0, 1, 0, 0, 2. / 3, 1. / 3, 0, 0, 1,
		1, 0, 2. / 3, 1. / 3, 2. / 3, 1. / 3, 1, 0, 0, 1, 0, 1,
	}
	if math.Abs(value(x)+1./18) > 1e-15 || math.Abs(dualityGap(x)) > 1e-15 {
		t.Errorf("the value is %v, and the duality gap %v", value(x), dualityGap(x))
	}
}

func TestInducedPointBeatsTheAverage(t *testing.T) {
	const rounding = 1e-15
	for rounds, wanted := range map[int]float64{1: 1, 10: 0.2, 30: 3e-3, 50: 1e-12} {
		run, average, _ := extragradient(rounds)
		r, err := verify.Check(t.Context(), run, verify.Options{Eps: &wanted})
		if err != nil || r.Verdict != verify.Certified {
			t.Fatalf("%d rounds: got %+v, %v", rounds, r, err)
		}
		x := r.Solution()
		if max(dualityGap(x), math.Abs(value(x)+1./18)) > *r.Gap+rounding || *r.Gap > dualityGap(average)+rounding {
			t.Errorf("%d rounds prove %g at a point of value %v and gap %g; the average's gap is %g",
				rounds, *r.Gap, value(x), dualityGap(x), dualityGap(average))
		}
	}
}
