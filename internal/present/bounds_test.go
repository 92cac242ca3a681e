package present

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"certverify/verify"
)

func TestAThresholdIsShownAsItWasAsked(t *testing.T) {
	gap := new(1e-9)
	for want, r := range map[string]*verify.Result{
		"1e-06":                           {Threshold: new(1e-6)},
		"6.666e-07":                       {Threshold: new(2e-6 / 3)},
		"0.0001 times the optimum's size": {Threshold: new(0.0), RelEps: new(1e-4), Bounds: verify.Bounds{Gap: gap}},
		"0.01 times the optimum's size, so at least 0.006666": {
			Threshold: new(0.02 / 3), RelEps: new(0.01), Bounds: verify.Bounds{Gap: gap},
		},
	} {
		if got := Threshold(r); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestShownNumbersCompareAsTheTrueOnesDo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		threshold := math.Exp(10 * random.NormFloat64())
		gap := threshold * (1 + random.NormFloat64()*math.Pow10(-1-random.IntN(14)))
		r := &verify.Result{Threshold: &threshold, Bounds: verify.Bounds{Gap: &gap, GapAtLeast: &gap}}
		shown := parse(Threshold(r))
		passes := gap <= threshold
		if shown > threshold || (parse(against(gap, shown)) <= shown) != passes || !passes && parse(miss(r)) <= shown {
			t.Fatalf("%v against %v shows as %s to %s against %v", gap, threshold, miss(r), against(gap, shown), shown)
		}
	}
}

func TestAPercentageIsNeverRoundedUp(t *testing.T) {
	cases := map[float64]string{0.12999: "12%", 0.29: "28%", 0.29001: "29%", 4.56: "450%", 3.31e-5: "0.0033%"}
	for share, want := range cases {
		got := percent(share)
		shown, _ := new(big.Rat).SetString(strings.TrimSuffix(got, "%") + "e-2")
		if got != want || shown.Cmp(new(big.Rat).SetFloat64(share)) > 0 {
			t.Errorf("%v shows as %s, want %s", share, got, want)
		}
	}
}
