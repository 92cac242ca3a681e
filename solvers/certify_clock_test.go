package solvers_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

// slow makes each call take the given time, unless its context ends first.
func slow(oracle solvers.Oracle, each time.Duration) solvers.Oracle {
	return func(ctx context.Context, x []float64) (protocol.Step, error) {
		select {
		case <-time.After(each):
			return oracle(ctx, x)
		case <-ctx.Done():
			return protocol.Step{}, ctx.Err()
		}
	}
}

// TestCertifyKeepsItsTimeLimit runs on a simulated clock, which only the oracle moves.
func TestCertifyKeepsItsTimeLimit(t *testing.T) {
	p := seeded(recipe{dim: 60, kinks: 60, l2: 1})
	x, gap := p.answer(0.01)
	for _, c := range []struct {
		name    string
		limit   time.Duration
		eps     *float64
		verdict verify.Verdict
		hasGap  bool
	}{
		{"before the first answer", time.Second / 2, new(1e9), verify.NotCertified, false},
		{"before the gradients are tested", 5 * time.Second, new(1e9), verify.NotCertified, true},
		{"during the search", 200 * time.Second, new(gap * (1 + 1e-9)), verify.NotCertified, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				options := solvers.CertifyOptions{At: x}
				options.Eps = c.eps
				options.TimeLimit = c.limit
				start := time.Now()
				r, err := solvers.Certify(t.Context(), p.problem(), slow(p.ask, time.Second), options)
				if err != nil {
					t.Fatal(err)
				}
				if r.Reason != solvers.TimeLimit || r.Check.Verdict != c.verdict || time.Since(start) > c.limit {
					t.Errorf("%s and %s after %v", r.Reason, r.Check.Verdict, time.Since(start))
				}
				if (r.Check.Gap != nil) != c.hasGap || c.hasGap && *r.Check.Gap < gap {
					t.Errorf("got %+v; the true gap is %g", r.Check.Bounds, gap)
				}
			})
		})
	}
}

func TestCertifyTellsTheCallersDeadlineFromItsOwn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 3*time.Second/2)
		defer cancel()
		options := solvers.CertifyOptions{At: []float64{0, 0}}
		options.TimeLimit = time.Hour
		problem := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: protocol.Everywhere()}}
		r, err := solvers.Certify(ctx, problem, slow(plane(bowl), time.Second), options)
		if err == nil || r.Reason != solvers.Interrupted {
			t.Errorf("%s, with the error %v", r.Reason, err)
		}
	})
}
