package search

// This file makes the small runs of the other tests, and proves what the search proposes for them.

import (
	"context"
	"math"
	"slices"
	"testing"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/verdict"
)

type vector = []float64

var inf = math.Inf(1)

func cut(x, e vector, f float64) protocol.Step {
	return protocol.Step{X: x, E: e, F: &f, Productive: true}
}

func runOn(d protocol.Domain, steps ...protocol.Step) *protocol.Protocol {
	return &protocol.Protocol{Header: protocol.Header{Dim: len(steps[0].E), Domain: d}, Steps: steps}
}

// bowl answers for ½‖x − center‖².
func bowl(center, x vector) protocol.Step {
	e := make(vector, len(x))
	f := 0.0
	for k := range x {
		e[k] = x[k] - center[k]
		f += e[k] * e[k] / 2
	}
	return cut(x, e, f)
}

// probes returns the bowl's answers at a point, and at about a distance from it along each axis.
// The distances are in no simple ratio, so that no weights cancel the slopes exactly.
func probes(center, x vector, distance float64) []protocol.Step {
	steps := []protocol.Step{bowl(center, x)}
	for k := range x {
		for _, share := range []float64{-math.E / 3, math.Pi / 3} {
			probe := slices.Clone(x)
			probe[k] += share * distance
			steps = append(steps, bowl(center, probe))
		}
	}
	return steps
}

// vee returns two cuts in one variable that meet at the value 0, at the origin.
func vee(left, right float64) []protocol.Step {
	return []protocol.Step{cut(vector{-1}, vector{-left}, left), cut(vector{1}, vector{right}, right)}
}

// A proved is what package verdict makes of a search.
type proved struct {
	Found
	run *ranking.Run
	box *verdict.Box
	// bound is that on the optimum.
	bound float64
}

func searchAndProve(t *testing.T, p *protocol.Protocol, want Request) proved {
	t.Helper()
	if err := p.Validate(); err != nil && p.Steps[0].X != nil {
		t.Fatal(err)
	}
	run := ranking.NewRun(p, nil)
	found, err := Best(t.Context(), run, consistency.New(run), want)
	if err != nil {
		t.Fatal(err)
	}
	return prove(run, found)
}

func prove(run *ranking.Run, found Found) proved {
	got := proved{Found: found, run: run, box: run.Enclose(context.Background(), found.Enclosure), bound: -inf}
	if found.Optimum != nil {
		got.bound = run.ProveOptimum(found.Optimum.Weights, got.box).Bound()
	}
	return got
}

// pointGap returns the gap of the point that an attempt induces.
func (p proved) pointGap(a *Attempt) float64 {
	return verdict.AssessInduced(p.run.ProvePoint(a.Weights, p.box)).Gap
}

// wantBound fails unless the bound is at most the optimum, and within a distance of it.
func (p proved) wantBound(t *testing.T, optimum, within float64) {
	t.Helper()
	if !(optimum-within <= p.bound && p.bound <= optimum+1e-15) {
		t.Errorf("the bound is %g, for an optimum of %g; want it within %g", p.bound, optimum, within)
	}
}

// solveAlone returns the result for the optimum, without an enclosure or refining.
func solveAlone(t *testing.T, p *protocol.Protocol) *result {
	run := ranking.NewRun(p, nil)
	program := newProgram(run, consistency.New(run), 0)
	return program.solve(t.Context(), program.optimumGoal(), p.Domain)
}
