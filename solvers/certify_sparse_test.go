package solvers_test

import (
	"context"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

// stages is enough for the constraints to go to the sparse solver.
const stages = 110

// corridor sends one unit of flow through stages of two parallel roads. The nodes' balances are dependent.
func corridor(domain protocol.Domain) *protocol.Protocol {
	h := protocol.Header{Dim: 2 * stages, Domain: domain}
	for node := range stages + 1 {
		c := protocol.Constraint{Lower: new(0.0)}
		for k := max(2*node-2, 0); k < min(2*node+2, h.Dim); k++ {
			c.Index = append(c.Index, k)
			c.Value = append(c.Value, sign(float64(k-2*node)))
		}
		switch node {
		case 0:
			c.Lower = new(1.0)
		case stages:
			c.Lower = new(-1.0)
		}
		c.Upper = c.Lower
		h.Constraints = append(h.Constraints, c)
	}
	return &protocol.Protocol{Header: h}
}

// roadCosts charges x + x²/2 on each first road, and 1.25·x on each second. So a quarter should take the first.
func roadCosts(_ context.Context, x []float64) (protocol.Step, error) {
	step := protocol.Step{Productive: true, F: new(0.0)}
	for k := 0; k < len(x); k += 2 {
		*step.F += x[k] + x[k]*x[k]/2 + 1.25*x[k+1]
		step.E = append(step.E, 1+x[k], 1.25)
	}
	return step, nil
}

func TestCertifyUnderManySparseConstraints(t *testing.T) {
	const eps = 1e-2
	open := protocol.Box(0, math.Inf(1))
	partlyFree := protocol.Box(0, math.Inf(1))
	partlyFree.Lower = make([]float64, 2*stages)
	partlyFree.Lower[0] = math.Inf(-1)
	partlyFree.Lower[1] = math.Inf(-1)
	for name, c := range map[string]struct {
		domain protocol.Domain
		// first is the flow on each first road, and leak what the answer loses in each stage.
		first, leak float64
		want        solvers.Reason
	}{
		"optimal":         {open, 0.25, 0, solvers.Proved},
		"near":            {open, 0.25 + 1.0/128, 0, solvers.Proved},
		"near, in a box":  {protocol.Box(0, 1), 0.25 + 1.0/128, 0, solvers.Proved},
		"near, in a ball": {protocol.Ball(10), 0.25 + 1.0/128, 0, solvers.Proved},
		"two are free":    {partlyFree, 0.25, 0, solvers.Proved},
		"leaking":         {open, 0.25, 1e-9, solvers.Proved},
		"far":             {open, 1, 0, solvers.Disproved},
		"far and leaking": {open, 0.5, 1e-9, solvers.Disproved},
		"far, and free":   {protocol.Everywhere(), 1, 0, solvers.Disproved},
	} {
		var x []float64
		for stage := range stages {
			x = append(x, c.first, 1-c.first-c.leak*float64(stage))
		}
		gap := stages * (c.first - 0.25) * (c.first - 0.25) / 2
		r := certify(t, corridor(c.domain), roadCosts, x, verify.Options{Eps: new(eps), MaxViolation: new(1e-6)})
		switch {
		case r.Reason != c.want:
			t.Errorf("%s: %s after %d calls, with %v", name, r.Reason, r.Calls, r.Check.Findings)
		case c.want == solvers.Proved && *r.Check.Gap < gap:
			t.Errorf("%s: the gap is %v, above the bound %v", name, gap, *r.Check.Gap)
		case c.want == solvers.Disproved && (*r.Check.GapAtLeast > gap || *r.Check.GapAtLeast < gap/2):
			t.Errorf("%s: the gap is %v, and is said to be at least %v", name, gap, *r.Check.GapAtLeast)
		}
	}
}

func TestCertifyFindsThatSparseConstraintsLeaveNoPoint(t *testing.T) {
	problem := corridor(protocol.Box(0, 0.4)) // Two such roads cannot carry the flow.
	r := certify(t, problem, roadCosts, make([]float64, problem.Dim), verify.Options{Eps: new(1.0)})
	if r.Reason != solvers.NoFeasiblePoint {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}

// Each stage has a curvature of its own, and the same best split.
func TestCertifyLearnsSeparableCurvaturesUnderSparseConstraints(t *testing.T) {
	curvatures := floats.LogSpan(make([]float64, stages), 1e-2, 1e2)
	oracle := func(_ context.Context, x []float64) (protocol.Step, error) {
		step := protocol.Step{Productive: true, F: new(0.0)}
		for k, v := range x {
			*step.F += curvatures[k/2] * v * v / 2
			step.E = append(step.E, curvatures[k/2]*v)
		}
		return step, nil
	}
	var x []float64
	gap := 0.0
	for _, curvature := range curvatures {
		miss := 1e-3 / math.Sqrt(curvature)
		x = append(x, 0.5+miss, 0.5-miss)
		gap += curvature * miss * miss
	}
	gates := verify.Options{Eps: new(2 * gap), MaxViolation: new(1e-6)}
	r := certify(t, corridor(protocol.Box(0, math.Inf(1))), oracle, x, gates)
	if r.Reason != solvers.Proved || *r.Check.Gap < gap || r.Calls > 40 {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}
