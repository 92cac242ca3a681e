package solvers_test

import (
	"context"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
)

// squares is the oracle of ‖Ax − b‖²/2, in plain floats.
func squares(a [][]float64, b []float64) solvers.Oracle {
	return func(_ context.Context, x []float64) (protocol.Step, error) {
		step := protocol.Step{Productive: true, F: new(0.0), E: make([]float64, len(x))}
		for i, row := range a {
			miss := floats.Dot(row, x) - b[i]
			*step.F += miss * miss / 2
			floats.AddScaled(step.E, miss, row)
		}
		return step, nil
	}
}

func TestCertifyOnDegenerateLeastSquares(t *testing.T) {
	random, open := rand.New(rand.NewPCG(5, 5)), protocol.Header{Dim: 4, Domain: protocol.Everywhere()}
	var full, collinear, unused [][]float64
	var exact, noisy []float64
	at := []float64{0.1, 0.2, 0.3, 0.4}
	for range 30 {
		u, v, w, z := random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()
		full, collinear = append(full, []float64{u, v, w, z}), append(collinear, []float64{u, v, w, u + v})
		unused = append(unused, []float64{u, v, 0, 0})
		exact, noisy = append(exact, (u+2*v+3*w+4*z)/10), append(noisy, random.NormFloat64())
	}
	ridge, redundant, ball := open, open, open
	ridge.Penalty.L2, ball.Domain = protocol.Coordinates{1}, protocol.Ball(1)
	// The third is the sum of the others, and the point misses them all slightly.
	for _, a := range [][]float64{{1, 1, 0, 0}, {0, 0, 1, 1}, {1, 1, 1, 1}} {
		sum := floats.Dot(a, at) * (1 + 1e-10)
		redundant.Constraints = append(redundant.Constraints, protocol.Constraint{A: a, Lower: &sum, Upper: &sum})
	}
	expanded := func(ctx context.Context, x []float64) (protocol.Step, error) {
		step, err := squares(full, exact)(ctx, x)
		*step.F = *step.F + 4*floats.Dot(x, x) - 4*floats.Norm(x, 2)*floats.Norm(x, 2)
		return step, err
	}
	axes := [][]float64{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}
	for name, c := range map[string]struct {
		header protocol.Header
		oracle solvers.Oracle
		at     []float64
		want   solvers.Reason
	}{
		"an exact fit":         {open, squares(full, exact), at, solvers.Rounding},
		"terms that cancel":    {open, expanded, at, solvers.Rounding},
		"collinear columns":    {open, squares(collinear, noisy), at, solvers.Flat},
		"unused variables":     {ridge, squares(unused, noisy), at, solvers.Measured},
		"redundant equalities": {redundant, squares(full, noisy), at, solvers.Measured},
		"on a sphere":          {ball, squares(axes, []float64{3, 0, 0, 0}), axes[0], solvers.Rounding},
	} {
		problem := &protocol.Protocol{Header: c.header}
		r, err := solvers.Certify(t.Context(), problem, c.oracle, solvers.CertifyOptions{At: c.at})
		if err != nil {
			t.Fatal(err)
		}
		if r.Reason != c.want || r.Calls > 100 || c.want != solvers.Flat && len(r.Check.Findings) > 0 {
			t.Errorf("%s: %s after %d calls, with %v", name, r.Reason, r.Calls, r.Check.Findings)
		}
	}
}
