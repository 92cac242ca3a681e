// Package consistency finds steps that contradict each other or the header.
//
//	tester := consistency.New(run)
//	faults := tester.Explain(tester.Scan(ctx))
//
// Real oracles round, so a contradiction counts only beyond a tolerance, and the
// tolerance is a guess. So this package can refute a file, warn of it or raise a
// gap, and nothing else: a fault here only lets a mistake go unnoticed.
package consistency

import (
	"math"

	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// A Tester tests the steps of a run, with a tolerance learnt from them.
type Tester struct {
	run *verdict.Run
	p   *protocol.Protocol
	tolerance
	// sites has one entry for each step that the tolerance has seen.
	sites []site
	// region is the box in which a cut's error is measured.
	region region
}

// A site says whether cuts were promised at a step's point. They are on the
// feasible set only: a reduced gradient is wrong off its constraint.
type site struct {
	// feasible is the default allowance, and promised also takes in what the gate allows.
	feasible, promised bool
	violation          float64
}

// New returns a tester for the run's present steps.
func New(run *verdict.Run) *Tester {
	t := &Tester{run: run, p: run.Protocol, region: regionOf(run.Domain, run.Dim)}
	t.text, t.sites = run.Rounding, make([]site, 0, len(run.Steps))
	t.Update()
	return t
}

// For returns a tester of other steps under the same header, with t's tolerance.
func (t *Tester) For(p *protocol.Protocol) *Tester {
	other := *t
	other.run, other.p, other.sites = t.run.For(p), p, nil
	for i := range p.Steps {
		other.sites = append(other.sites, other.siteOf(i+1))
	}
	return &other
}

// Update takes in the steps that the run has gained.
func (t *Tester) Update() {
	for i := len(t.sites); i < len(t.p.Steps); i++ {
		t.sites = append(t.sites, t.siteOf(i+1))
		t.observe(&t.p.Steps[i])
	}
	if last := t.run.Leaders().Last; last > 0 { // Its separators may have come since.
		t.sites[last-1] = t.siteOf(last)
	}
	t.settle()
}

func (t *Tester) siteOf(step int) site {
	s, x := t.run.Standing(step), t.run.Step(step).X
	promised := x != nil && (s.Feasible || t.run.Allowed(step))
	return site{feasible: s.Feasible, promised: promised, violation: s.Violation}
}

// A Fault is something wrong with a file, in words. Code is that of a finding.
type Fault struct {
	Code, Message, Hint string
	Steps               []int
}

// maxListed is the number of steps that a fault names.
const maxListed = 10

func firstFew(steps []int) []int { return steps[:min(len(steps), maxListed)] }

// capped turns a level that overflowed, perhaps to NaN, into the largest number.
func capped(level float64) float64 {
	if level < math.MaxFloat64 {
		return level
	}
	return math.MaxFloat64
}
