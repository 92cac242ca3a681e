package solvers_test

import (
	"context"
	"errors"
	"math"
	"testing"

	"certverify/protocol"
	"certverify/solvers"
)

// TestSolveTakesEveryKindOfAnswer has optima in closed form.
func TestSolveTakesEveryKindOfAnswer(t *testing.T) {
	for name, c := range map[string]struct {
		oracle  func(x, y float64) (protocol.Step, error)
		optimum float64
	}{
		"constraints": {func(x, y float64) (protocol.Step, error) {
			disc := []protocol.Nonlinear{{C: x*x + y*y - 1, E: []float64{2 * x, 2 * y}}}
			return protocol.Step{Productive: true, F: new(3*x + 4*y), E: []float64{3, 4}, Constraints: disc}, nil
		}, -5},
		"undefined": {func(x, y float64) (protocol.Step, error) {
			if x <= -1 {
				return protocol.Step{}, protocol.ErrUndefined
			}
			f := 100*x - math.Log1p(x) + y*y
			return protocol.Step{Productive: true, F: &f, E: []float64{100 - 1/(1+x), 2 * y}}, nil
		}, math.Log(100) - 99},
	} {
		problem := solvers.Problem{
			Header: protocol.Header{Dim: 2, Domain: protocol.Box(-9, 10)},
			Oracle: func(_ context.Context, x []float64) (protocol.Step, error) { return c.oracle(x[0], x[1]) },
		}
		shown := math.Inf(1)
		options := solvers.Options{Eps: new(1e-7), Progress: func(_ int, gap float64) { shown = gap }}
		r, err := solvers.Solve(t.Context(), problem, solvers.Vaidya{}, options)
		if err != nil || r.Reason != solvers.Proved {
			t.Fatalf("%s: got %+v, %v", name, r, err)
		}
		if gap := c.optimum - *r.Check.OptimumBound; gap < -1e-13 || gap > 1e-6 || shown > 1e-4 {
			t.Errorf("%s: the bound is %g below the optimum, and %g was shown", name, gap, shown)
		}
	}
}

// TestSolveWithAPenalty shrinks (3, 0.5, −2) by l1 = 1 and l2 = 1, to (1, 0, −0.5).
func TestSolveWithAPenalty(t *testing.T) {
	one := protocol.Coordinates{1}
	for _, c := range []struct {
		header  protocol.Header
		optimum float64
	}{
		{protocol.Header{Domain: protocol.Box(-4, 5)}, 5.375},
		{protocol.Header{Domain: protocol.Ball(4)}, 5.375},
		// On this plane, the minimizer is (0.75, 0, −0.75).
		{protocol.Header{Domain: protocol.Box(-4, 5), Constraints: []protocol.Constraint{equality(0, 1, 1, 1)}}, 5.5},
	} {
		c.header.Penalty = protocol.Penalty{L1: one, L2: one}
		for _, method := range methods {
			eps := reach(method)
			run, _ := record(t, projection(c.header, 3, 0.5, -2), method, solvers.Options{Eps: &eps})
			bound := *run.Check.OptimumBound
			if run.Reason != solvers.Proved || bound > c.optimum+1e-14 || bound < c.optimum-eps {
				t.Errorf("%v on %v: stopped as %s with the bound %v", method, c.header.Domain, run.Reason, bound)
			}
		}
	}
}

func TestSolveStopsWhereNothingIsDefined(t *testing.T) {
	problem := solvers.Problem{
		Header: protocol.Header{Dim: 1, Domain: protocol.Box(0, 1)},
		Oracle: func(context.Context, []float64) (protocol.Step, error) {
			return protocol.Step{}, protocol.ErrUndefined
		},
	}
	_, err := solvers.Solve(t.Context(), problem, solvers.Vaidya{}, solvers.Options{})
	if !errors.Is(err, protocol.ErrUndefined) || protocol.HintOf(err) == "" {
		t.Fatal(err)
	}
}
