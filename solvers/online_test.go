package solvers_test

import (
	"testing"
	"time"

	"certverify/solvers"
	"certverify/solvers/problems"
	"certverify/verify"
)

// BenchmarkOnline certifies after each step of the paper's run at n = 30, and
// reports that as a number of cold solves: of all steps, by a new verifier.
func BenchmarkOnline(b *testing.B) {
	paper := solvers.Vaidya{Tau: 1, Drop: 0.005, NewtonSteps: 5}
	run, err := solvers.Solve(b.Context(), problems.Nesterov(30, 0.1).Problem, paper, solvers.Options{MaxCalls: 1500})
	if err != nil {
		b.Fatal(err)
	}
	feed := func(period int) time.Duration {
		start := time.Now()
		online, err := verify.NewOnline(run.Protocol.Header)
		for i := 0; i < len(run.Protocol.Steps) && err == nil; i++ {
			if err = online.Add(run.Protocol.Steps[i]); err == nil && (i+1)%period == 0 {
				_, err = online.Bound(b.Context())
			}
		}
		if err != nil {
			b.Fatal(err)
		}
		return time.Since(start)
	}
	var warm, cold time.Duration
	for b.Loop() {
		warm, cold = warm+feed(1), cold+feed(len(run.Protocol.Steps))
	}
	b.ReportMetric(warm.Seconds()*1e3/float64(b.N), "ms/run")
	b.ReportMetric(float64(warm)/float64(cold), "cold-solves")
}
