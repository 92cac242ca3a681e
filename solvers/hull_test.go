package solvers_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

func equality(b float64, a ...float64) protocol.Constraint {
	return protocol.Constraint{A: a, Lower: &b, Upper: &b}
}

// projection is the problem of minimizing ½‖x − target‖².
func projection(h protocol.Header, target ...float64) solvers.Problem {
	h.Dim = len(target)
	return solvers.Problem{Header: h, Oracle: func(_ context.Context, x []float64) (protocol.Step, error) {
		floats.Sub(x, target)
		return protocol.Step{Productive: true, F: new(floats.Dot(x, x) / 2), E: x}, nil
	}}
}

// reach returns a gap that a method proves in a small problem within a few thousand steps.
func reach(m solvers.Method) float64 {
	if m == (solvers.Subgradient{}) {
		return 0.1
	}
	return 1e-9
}

// TestEqualities projects (1, 2, 3) on sets where the answer is plain.
func TestEqualities(t *testing.T) {
	type constraints = []protocol.Constraint
	sum := equality(1, 1, 1, 1)
	fixed := protocol.Domain{Kind: protocol.KindBox, Lower: []float64{0, 0, 0.25}, Upper: []float64{1, 1, 0.25}}
	for name, c := range map[string]struct {
		domain      protocol.Domain
		constraints constraints
		want        []float64
	}{
		"plane":     {protocol.Box(-5, 5), constraints{sum}, []float64{-2. / 3, 1. / 3, 4. / 3}},
		"simplex":   {protocol.Box(0, 1), constraints{sum}, []float64{0, 0, 1}},
		"disc":      {protocol.Ball(1), constraints{equality(0, 1, 1, 1)}, []float64{-math.Sqrt(.5), 0, math.Sqrt(.5)}},
		"fixed":     {fixed, constraints{sum}, []float64{0, 0.75, 0.25}},
		"redundant": {protocol.Box(0, 1), constraints{sum, equality(.1, .1, .1, .1), sum}, []float64{0, 0, 1}},
		"empty row": {protocol.Box(0, 1), constraints{equality(0, 0, 0, 0), sum}, []float64{0, 0, 1}},
		"edge":      {protocol.Box(0, 5), constraints{equality(0, 0.3, 0, 0.7)}, []float64{0, 2, 0}},
		"corner":    {protocol.Box(0, 0.1), constraints{equality(0.3, 1, 1, 1)}, []float64{0.1, 0.1, 0.1}},
		"one point": {protocol.Box(-1, 1), constraints{
			equality(0.7, 0.3, 0.7, 0.7), equality(0.1, 0.9, 0.1, 0.1), equality(0, 1, 0, 0), equality(0, 0, 1, -1),
		}, []float64{0, 0.5, 0.5}},
		"two inequalities": {protocol.Box(-5, 5), constraints{
			{A: []float64{1, 1, 1}, Upper: new(1.0)}, {A: []float64{3, 3, 3}, Lower: new(3.0)},
		}, []float64{-2. / 3, 1. / 3, 4. / 3}},
		"inequality along an edge": {protocol.Box(0, 5), constraints{
			{A: []float64{1, 1, 0}, Upper: new(0.0)},
		}, []float64{0, 0, 3}},
	} {
		p := projection(protocol.Header{Domain: c.domain, Constraints: c.constraints}, 1, 2, 3)
		for _, method := range methods {
			eps := reach(method)
			run, written := record(t, p, method, solvers.Options{Eps: &eps})
			r := check(t, written, verify.Options{})
			// The objective's curvature is 1, so a gap bounds the distance.
			if r.Verdict != verify.Certified || floats.Distance(r.Solution(), c.want, 2) > math.Sqrt(2*eps) {
				t.Errorf("%s, %v: stopped as %s, %s at %v", name, method, run.Reason, r.Verdict, r.Solution())
			}
		}
	}
}

func TestOwnWeightsCoverTheEqualities(t *testing.T) {
	h := protocol.Header{Domain: protocol.Box(-5, 5), Constraints: []protocol.Constraint{
		equality(1, 1, 1, 1), {A: []float64{1, 0, 0}, Upper: new(4.0)}, equality(2, 2, 2, 2), equality(0, 1, -1, 0),
	}}
	_, written := record(t, projection(h, 1, 2, 3), solvers.Ellipsoid{}, solvers.Options{MaxCalls: 40})
	if r := check(t, written, verify.Options{Method: verify.MethodSupplied}); *r.Gap > 1e-9 {
		t.Errorf("the ellipsoid's weights prove only %g", *r.Gap)
	}
	h.Constraints = h.Constraints[:1]
	run, written := record(t, projection(h, 2, 2, 2), solvers.Vaidya{}, solvers.Options{})
	if r := check(t, written, verify.Options{}); *r.Gap > 1e-12 {
		t.Errorf("with no limit, stopped as %s with a gap of %g", run.Reason, *r.Gap)
	}
}

func TestEqualitiesThatMissTheDomain(t *testing.T) {
	for _, constraints := range [][]protocol.Constraint{
		{equality(3, 1, 1)}, {equality(2, 1, 0)}, {equality(2, 1, 0), equality(0, 0, 1)},
	} {
		p := projection(protocol.Header{Domain: protocol.Box(0, 1), Constraints: constraints}, 0, 0)
		for _, method := range methods {
			if run, _ := record(t, p, method, solvers.Options{MaxCalls: 200}); run.Reason != solvers.NoFeasiblePoint {
				t.Errorf("%v: stopped as %s", method, run.Reason)
			}
		}
	}
}

// plantFlat returns a problem on a random polytope with no interior, and its solution. Its equalities are sparse
// or dense, redundant up to rounding, written as two inequalities, or met only on sides of the box.
func plantFlat(random *rand.Rand, n int) (p solvers.Problem, solution []float64) {
	lower, upper := make([]float64, n), slices.Repeat([]float64{1}, n)
	h := protocol.Header{Domain: protocol.Domain{Kind: protocol.KindBox, Lower: lower, Upper: upper}}
	solution, target := make([]float64, n), make([]float64, n)
	for k := range n {
		if solution[k] = max(2*random.Float64()-1, 0); solution[k] == 0 {
			target[k] = -random.Float64()
		}
		if target[k] += solution[k]; random.IntN(10) == 0 {
			lower[k], upper[k] = solution[k], solution[k]
		}
	}
	var normals [][]float64
	for range 1 + random.IntN(n) {
		a, kind := make([]float64, n), random.IntN(5)
		for k := range a {
			switch {
			case kind == 0:
				a[k] = random.NormFloat64()
			case kind == 1 && solution[k] == 0 && random.IntN(n) < 3:
				a[k] = random.Float64()
			case kind > 2 && random.IntN(n) < 3:
				a[k] = float64(2*random.IntN(2) - 1)
			}
		}
		for i := 0; kind == 2 && i < len(normals); i++ {
			floats.AddScaled(a, float64(random.IntN(3))*0.1, normals[i])
		}
		normals = append(normals, a)
		floats.AddScaled(target, random.NormFloat64(), a)
		a = floats.ScaleTo(make([]float64, n), math.Pow(10, float64(random.IntN(7)-3)), a)
		c := []protocol.Constraint{equality(floats.Dot(a, solution), a...)}
		if random.IntN(4) == 0 {
			c = []protocol.Constraint{{A: a, Lower: c[0].Lower}, {A: a, Upper: c[0].Upper}}
		}
		h.Constraints = append(h.Constraints, c...)
	}
	return projection(h, target...), solution
}

// twisted turns a projection into a strongly monotone field with the same solution, which is no gradient.
func twisted(p solvers.Problem, solution []float64) solvers.Problem {
	gradient := p.Oracle
	p.Field = protocol.Monotone
	p.Oracle = func(ctx context.Context, x []float64) (protocol.Step, error) {
		step, err := gradient(ctx, slices.Clone(x))
		for k := 1; k < len(x); k++ {
			step.E[k-1] += x[k] - solution[k]
			step.E[k] -= x[k-1] - solution[k-1]
		}
		return protocol.Step{Productive: true, E: step.E}, err
	}
	return p
}

func TestRandomPolytopesWithoutInterior(t *testing.T) {
	for seed := range uint64(*seeds) {
		random := rand.New(rand.NewPCG(seed, 1))
		p, solution := plantFlat(random, 2+random.IntN(9))
		if seed%2 == 1 {
			p = twisted(p, solution)
		}
		for _, method := range methods {
			t.Run(fmt.Sprint(seed, "/", method), func(t *testing.T) {
				t.Parallel()
				eps := reach(method)
				run, _ := record(t, p, method, solvers.Options{Eps: &eps, MaxCalls: 20_000})
				if run.Reason != solvers.Proved {
					t.Fatalf("stopped as %s after %d steps: %+v", run.Reason, run.Check.Steps, run.Check.Findings)
				}
				// Halfway to the solution, the field shows a gap of a quarter of the squared distance.
				if distance := floats.Distance(run.Check.Solution(), solution, 2); distance > 2*math.Sqrt(eps) {
					t.Errorf("the point is %g from the solution", distance)
				}
				for i, feasible := range verify.Feasible(run.Protocol) {
					if step := run.Protocol.Steps[i]; step.Productive && !feasible {
						t.Fatalf("the oracle was asked at %v, which is not feasible", step.X)
					}
				}
			})
		}
	}
}
