package solvers_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"testing"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

// BenchmarkCertify measures the gap of a point near each problem's minimizer. It gives a table of docs/performance.md.
func BenchmarkCertify(b *testing.B) {
	for _, c := range []struct {
		name string
		recipe
	}{
		{"smooth", recipe{dim: 30}},
		{"mixed-units", recipe{dim: 30, digits: 8}},
		{"tiny-values", recipe{dim: 30, scale: -24}},
		{"kinks", recipe{dim: 30, kinks: 20}},
		{"polyhedral", recipe{dim: 30, kinks: 90, traits: traits{linear: true}}},
		{"linear-constraints", recipe{dim: 50, equalities: 5, inequalities: 20, sides: 1}},
		{"nonlinear-constraints", recipe{dim: 30, curves: 5}},
		{"separators", recipe{dim: 10, curves: 3, traits: traits{separators: true}}},
		{"entropy", recipe{dim: 30, equalities: 2, traits: traits{entropy: true}}},
		{"wide-smooth", recipe{dim: 500}},
		{"wide-kinks", recipe{dim: 200, kinks: 100, l2: 1}},
		{"l1", recipe{dim: 3000, l1: 1}},
		{"sides", recipe{dim: 10_000, sides: 1}},
		{"l2", recipe{dim: 100_000, l2: 1}},
	} {
		b.Run(c.name, func(b *testing.B) {
			p := seeded(c.recipe)
			x, gap := p.answer(1e-4)
			for b.Loop() {
				r, err := solvers.Certify(b.Context(), p.problem(), p.ask, solvers.CertifyOptions{At: x})
				if err != nil || r.Reason != solvers.Measured {
					b.Fatalf("stopped as %s after %d calls: %v", r.Reason, r.Calls, err)
				}
				b.Logf("true gap %.3g, proved between %.3g and %.3g, after %d calls",
					gap, *r.Check.GapAtLeast, *r.Check.Gap, r.Calls)
				b.ReportMetric(float64(r.Calls), "calls")
			}
		})
	}
}

func ExampleCertify() {
	// Some solver says that (0.693, 0.5) minimizes eˣ − 2x + |y − 0.5|.
	problem := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: protocol.Everywhere()}}
	oracle := func(_ context.Context, x []float64) (protocol.Step, error) {
		f := math.Exp(x[0]) - 2*x[0] + math.Abs(x[1]-0.5)
		e := []float64{math.Exp(x[0]) - 2, math.Copysign(1, x[1]-0.5)}
		return protocol.Step{Productive: true, F: &f, E: e}, nil
	}
	options := solvers.CertifyOptions{At: []float64{0.693, 0.5}, Options: verify.Options{Eps: new(1e-6)}}
	result, err := solvers.Certify(context.Background(), problem, oracle, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Check.Verdict)
	// Output: certified
}

// BenchmarkRounding shows the least gap that can be proved of oracles that round in different ways.
func BenchmarkRounding(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 22))
	f := newFit(random, 0, 1)
	x := f.pointNear(0, random)
	for _, c := range []struct {
		name   string
		oracle solvers.Oracle
	}{
		{"float64", f.plain()},
		{"12-digits", printed(f.plain(), "%.12g", "%.12g")},
		{"7-digits", printed(f.plain(), "%.7g", "%.7g")},
		{"float32", f.single(1)},
		{"4-decimals", printed(f.plain(), "%.4f", "%.4f")},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				r, err := solvers.Certify(b.Context(), everywhere(3), c.oracle, solvers.CertifyOptions{At: x})
				if err != nil || r.Reason != solvers.Rounding {
					b.Fatalf("got %+v, %v", r, err)
				}
				b.Logf("value_delta %.2g, gap %.2g, value %.3g, after %d calls",
					*r.Protocol.Steps[0].ValueDelta, *r.Check.Gap, *r.Protocol.Steps[0].F, r.Calls)
			}
		})
	}
}
