package search

import (
	"flag"
	"math"
	"testing"

	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/sample"
)

var runs = flag.Int("runs", 300, "number of random runs")

// An enclosure that the exact check rejects is dropped without a word, so only a test can tell.
func TestEnclosuresAreAccepted(t *testing.T) {
	proposed := 0
	for seed := range uint64(*runs) {
		inexact := sample.NewStated(seed).Run
		inexact.AddErrors(math.Pow(10, -3-float64(seed%10)))
		kinds := map[string]*sample.Run{
			"stated": sample.NewStated(seed).Run, "plain": sample.New(seed), "inexact": inexact,
		}
		for name, run := range kinds {
			r := ranking.NewRun(run.Protocol, nil)
			if r.Leaders().Last == 0 || run.Dim > 10 {
				continue
			}
			found, err := Best(t.Context(), r, consistency.New(r), Request{Distance: new(math.MaxFloat64)})
			if err != nil {
				t.Fatal(err)
			}
			if found.Enclosure == nil {
				continue
			}
			proposed++
			if r.Enclose(t.Context(), found.Enclosure) == nil {
				t.Errorf("%s run %d: %v", name, seed, found.Enclosure.Check(run.Protocol))
			}
		}
	}
	if proposed < *runs {
		t.Errorf("only %d enclosures", proposed)
	}
}
