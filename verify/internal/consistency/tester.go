// Package consistency finds steps that contradict each other or the header.
//
//	tester := consistency.New(run)
//	faults := tester.Explain(tester.Scan(ctx))
//
// Real oracles round, so a contradiction counts only beyond the errors that the file states,
// and beyond a tolerance that package rounding guesses. So this package can refute a file,
// warn of it or raise a gap, and nothing else: a fault here only lets a mistake go unnoticed.
//
// The tolerance has two parts. One is a share of the terms of the steps that are compared. The other, the
// floor, is the same for the whole run: it allows for large terms that cancel inside the oracle. A
// contradiction that only the floor covers is called excused. It refutes nothing, but raises the gap.
package consistency

import (
	"math"

	"certverify/internal/rounding"
	"certverify/protocol"
	"certverify/verify/internal/ranking"
)

// A Tester tests the steps of a run, with a tolerance learnt from them.
type Tester struct {
	// The Guess's ValueError and SlopeError are guessed. The protocol's methods of those names are what it states.
	rounding.Guess
	run *ranking.Run
	p   *protocol.Protocol
	// statuses has one entry for each step that has been taken in.
	statuses []pointStatus
	// first is the first productive point that is shown, and largest the largest coordinate of any.
	first   []float64
	largest float64
	// region is the box in which a cut's error is measured.
	region region
}

// A pointStatus says whether the oracle's cuts must hold at a step's point. They are promised on
// the feasible set only: a reduced gradient is wrong off its constraint.
type pointStatus struct {
	// feasible says that the point is within the default allowance. promised says
	// that it is shown, and feasible or within the violation that the gate allows.
	feasible, promised bool
	violation          float64
}

// New returns a tester for the run's present steps.
func New(run *ranking.Run) *Tester {
	t := &Tester{
		Guess:    rounding.NewGuess(run.Rounding),
		run:      run,
		p:        run.Protocol,
		statuses: make([]pointStatus, 0, len(run.Steps)),
		region:   regionOf(run.Domain, run.Dim),
	}
	t.Update()
	return t
}

// For returns a tester of other steps under the same header, with t's tolerance.
func (t *Tester) For(p *protocol.Protocol) *Tester {
	other := *t
	other.run = t.run.For(p)
	other.p = p
	other.statuses = make([]pointStatus, len(p.Steps))
	for i := range other.statuses {
		other.statuses[i] = other.statusOf(i + 1)
	}
	return &other
}

// Update takes in the steps that the run has gained.
func (t *Tester) Update() {
	for i := len(t.statuses); i < len(t.p.Steps); i++ {
		t.statuses = append(t.statuses, t.statusOf(i+1))
		if s := &t.p.Steps[i]; s.Productive {
			t.Observe(s)
			t.observePoint(s.X)
		}
	}
	if last := t.run.Leaders().Last; last > 0 { // Its separators may have come since.
		t.statuses[last-1] = t.statusOf(last)
	}
}

func (t *Tester) observePoint(x []float64) {
	if t.first == nil {
		t.first = x
	}
	largest := t.largest
	for _, v := range x {
		if math.Abs(v) > largest {
			largest = math.Abs(v)
		}
	}
	t.largest = largest
}

func (t *Tester) statusOf(step int) pointStatus {
	s := t.run.Standing(step)
	shown := t.run.Step(step).X != nil
	return pointStatus{
		feasible:  s.Feasible,
		promised:  shown && (s.Feasible || t.run.Allowed(step)),
		violation: s.Violation,
	}
}

// A Fault is something wrong with a file, in words. Code is that of a finding.
type Fault struct {
	Code, Message, Hint string
	Steps               []int
}

// maxListed is the number of steps that a fault names.
const maxListed = 10

// FirstFew shortens a list of steps or variables for a message.
func FirstFew(numbers []int) []int { return numbers[:min(len(numbers), maxListed)] }

// capped turns a size that overflowed, perhaps to NaN, into the largest number.
func capped(size float64) float64 {
	if size < math.MaxFloat64 {
		return size
	}
	return math.MaxFloat64
}
