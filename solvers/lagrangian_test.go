package solvers_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

// balls projects a point onto an intersection of balls: f(u) = ½‖u − target‖² and
// g_j(u) = ½‖u − centers_j‖² − levels_j. The target and the levels are chosen to meet
// the KKT conditions at a given u and multipliers, which fixes the optimum.
func balls(random *rand.Rand, norm, delta float64) (l solvers.Lagrangian, optimum float64) {
	const size, count = 7, 4
	vector := func() []float64 {
		v := make([]float64, size)
		for k := range v {
			v[k] = random.NormFloat64()
		}
		return v
	}
	half := func(a, b []float64) float64 { return math.Pow(floats.Distance(a, b, 2), 2) / 2 }
	best, target, multipliers := vector(), make([]float64, size), []float64{
		0,
		3 * random.Float64(),
		3 * random.Float64(),
		random.Float64(),
	}
	floats.AddScaled(target, 1+floats.Sum(multipliers), best)
	var centers [count][]float64
	levels := [count]float64{1} // The first constraint is slack.
	for j := range count {
		centers[j] = vector()
		levels[j] += half(best, centers[j])
		floats.AddScaled(target, -multipliers[j], centers[j])
	}
	return solvers.Lagrangian{
		Count: count, Delta: delta, Norm: norm, Bound: floats.Norm(multipliers, norm),
		Objective: func(u []float64) float64 { return half(u, target) },
		Constraints: func(u []float64) (g []float64) {
			for j := range count {
				g = append(g, half(u, centers[j])-levels[j])
			}
			return g
		},
		Minimize: func(_ context.Context, x []float64) ([]float64, error) {
			curvature, u := 1+floats.Sum(x), make([]float64, size)
			floats.AddScaled(u, 1/curvature, target)
			for j := range count {
				floats.AddScaled(u, x[j]/curvature, centers[j])
			}
			// A miss of length r costs curvature·r²/2: nearly all of delta, and mostly to one side.
			miss := vector()
			miss[0] += 3
			floats.AddScaled(u, 0.99*math.Sqrt(2*delta/curvature)/floats.Norm(miss, 2), miss)
			return u, nil
		},
	}, half(best, target)
}

func TestProposition2(t *testing.T) {
	const rounding = 1e-11
	for p, q := range map[float64]float64{1: math.Inf(1), 1.5: 3, 2: 2, math.Inf(1): 1} {
		for i, delta := range []float64{0, 1e-6, 1e-2} {
			for j, method := range methods {
				t.Run(fmt.Sprint("p=", p, "/delta=", delta, "/", method), func(t *testing.T) {
					l, optimum := balls(rand.New(rand.NewPCG(uint64(i), uint64(j))), p, delta)
					for _, calls := range []int{40, 100, 2000} {
						r, run, err := l.Solve(t.Context(), method,
							solvers.Options{Eps: new(1e-7 + 1.1*delta), MaxCalls: calls})
						if err != nil || r.Verdict == verify.Refuted {
							t.Fatal(err, r)
						}
						if calls == 2000 && method != (solvers.Subgradient{}) && r.Verdict != verify.Certified {
							t.Fatalf("stopped as %s", run.Reason)
						}
						if run.Reason == solvers.NoFeasiblePoint {
							continue
						}
						violations := l.Constraints(r.U)
						for k, g := range violations {
							if violations[k] = max(g, 0); g > r.ConstraintBounds[k]+rounding {
								t.Errorf("constraint %d is at %g, above its bound %g", k+1, g, r.ConstraintBounds[k])
							}
						}
						bound := *r.EpsCert + delta + rounding
						violation := floats.Norm(violations, q)
						if violation > bound || floats.Sum(violations) > *r.Violation+rounding {
							t.Errorf("the violation is %g; the bounds are %g, and %g in the 1-norm",
								violation, bound, *r.Violation)
						}
						if gap := l.Objective(r.U) - optimum; gap > *r.ObjectiveGap+rounding ||
							*r.ObjectiveGap > bound {
							t.Errorf("the objective's gap is %g; the bounds are %g and %g", gap, *r.ObjectiveGap, bound)
						}
					}
				})
			}
		}
	}
}

// TestHolderSeparator tests a separator against X's support function, (L + 1)‖[e]₊‖_q.
func TestHolderSeparator(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, p := range []float64{1, 1.01, 2, 7, 100, math.Inf(1)} {
		l, _ := balls(random, p, 0)
		dual, err := l.Dual()
		if err != nil {
			t.Fatal(err)
		}
		for range 200 {
			x, reach := make([]float64, l.Count), 2*random.Float64()*(l.Bound+1)
			for k := range x {
				x[k] = reach * (random.Float64() - 0.05) * float64(min(random.IntN(5), 1))
			}
			step, err := dual.Oracle(t.Context(), x)
			if inside := floats.Min(x) >= 0 && floats.Norm(x, p) <= l.Bound+1; err != nil || step.Productive != inside {
				t.Fatalf("p = %v: at %v, productive is %v: %v", p, x, step.Productive, err)
			}
			if !step.Productive && support(step, 1/(1-1/p))*(l.Bound+1) > floats.Dot(step.E, x) {
				t.Fatalf("p = %v: at %v, the separator %v cuts into the set", p, x, step.E)
			}
		}
	}
}

func support(s protocol.Step, q float64) float64 {
	positive := make([]float64, len(s.E))
	for k, e := range s.E {
		positive[k] = max(e, 0)
	}
	return floats.Norm(positive, q)
}

func TestBadLagrangian(t *testing.T) {
	for want, spoil := range map[string]func(*solvers.Lagrangian){
		"needs":      func(l *solvers.Lagrangian) { l.Minimize = nil },
		"not 0":      func(l *solvers.Lagrangian) { l.Count = 0 },
		"Bound":      func(l *solvers.Lagrangian) { l.Bound = math.NaN() },
		"Norm":       func(l *solvers.Lagrangian) { l.Norm = 0 },
		"delta":      func(l *solvers.Lagrangian) { l.Delta = -1 },
		"returned 0": func(l *solvers.Lagrangian) { l.Constraints = func([]float64) []float64 { return nil } },
	} {
		l, _ := balls(rand.New(rand.NewPCG(1, 1)), 2, 0)
		spoil(&l)
		if _, _, err := l.Solve(t.Context(), solvers.Vaidya{}, solvers.Options{}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
