package solvers

// This file asks the oracle for Certify, within the limit on calls, and records its answers.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// By default, Certify may make baseCalls + callsPerVariable·n calls. Memory limits that to no less than fewestCalls.
const (
	baseCalls        = 2000
	callsPerVariable = 50
	fewestCalls      = 100
)

// keptNumbers, of points and as many of cuts, make 128 MiB. A longer run keeps only the steps that its proof needs.
var keptNumbers = 1 << 23

// A recorder puts Certify's questions to the oracle, and adds the answers to the run.
type recorder struct {
	caller
	clock  clock
	run    *protocol.Protocol
	errors *probe.Errors
	// earlier counts the steps that the run began with, and given is the answer at the user's point.
	earlier int
	given   *protocol.Step
	// limit is the most calls, of which reserve are kept back for the tests before a verdict.
	limit, reserve int
	// search is nil until it has started.
	search *probe.Search
	// sawUndefined says that some call had no answer.
	sawUndefined bool
	// afterCall may be nil.
	afterCall func()
	// err ends the recording: no question is asked after it.
	err error
}

func newRecorder(run *protocol.Protocol, oracle Oracle, maxCalls int, clock clock) *recorder {
	r := &recorder{
		caller:  caller{header: &run.Header, oracle: oracle},
		clock:   clock,
		run:     run,
		errors:  probe.NewErrors(&run.Header),
		earlier: len(run.Steps),
	}
	fitInMemory := max(defaultNumbers/run.Dim, fewestCalls)
	r.limit = cmp.Or(maxCalls, min(baseCalls+callsPerVariable*run.Dim, fitInMemory))
	r.reserve = min(probe.NoiseCalls+probe.CrossCheckCalls, r.limit/2)
	for _, step := range run.Steps {
		r.primalDim = cmp.Or(r.primalDim, len(step.U))
	}
	return r
}

// forSearch returns the oracle as the search sees it.
func (r *recorder) forSearch() probe.Oracle {
	return probe.Oracle{Ask: r.askAndRecord, AskAside: r.ask, Errors: r.errors}
}

// askGiven asks at the user's point, and makes that step the solution. If it fails, given stays nil.
func (r *recorder) askGiven(x []float64) {
	answer := r.ask(x)
	switch {
	case r.err != nil || answer == nil && !r.sawUndefined:
		return
	case answer == nil:
		r.err = protocol.WithHint(fmt.Errorf("at %s itself: %w", audience.Choose("the point", "your answer"),
			protocol.ErrUndefined),
			"move the point slightly inside, to where the value and the gradient are finite")
		return
	case !answer.Productive:
		r.err = protocol.WithHint(errors.New("the oracle says that the point is infeasible, and gives no value there"),
			`to judge a point that is nearly feasible, answer with its value and "constraints"`)
		return
	}
	// A point that is plainly outside the domain would refute the file, unless it says so.
	domainOnly := &protocol.Protocol{Header: r.run.Header, Steps: answer.Records()[:1]}
	domainOnly.Constraints = nil
	domainOnly.Steps[0].Violation = 0
	if !verify.Feasible(domainOnly)[0] {
		answer.Violation = violation(&domainOnly.Header, x)
	}
	r.given = answer
	r.run.End.Solution = len(r.run.Steps) + 1
	r.run.Steps = append(r.run.Steps, answer.Records()...)
}

// askAndRecord returns the answer at x, or nil if there is none, or if only the reserve is left.
func (r *recorder) askAndRecord(x []float64) *protocol.Step {
	if r.callsLeft() <= 0 {
		return nil
	}
	answer := r.ask(x)
	if answer != nil {
		r.makeRoom()
		r.run.Steps = append(r.run.Steps, answer.Records()...)
	}
	return answer
}

// makeRoom forgets the search's idle steps, if the run is large. Those of the user stay.
func (r *recorder) makeRoom() {
	if r.search == nil || len(r.run.Steps)*r.run.Dim < keptNumbers {
		return
	}
	needs := r.search.Needs()
	users := r.run.End.Solution + len(r.given.Constraints)
	kept := slices.DeleteFunc(r.run.Steps[users:], func(step protocol.Step) bool { return !needs(&step) })
	r.run.Steps = r.run.Steps[:users+len(kept)]
}

func (r *recorder) callsLeft() int { return r.limit - r.reserve - r.calls }

// ask returns the answer at x, or nil if there is none. It may use the reserve.
func (r *recorder) ask(x []float64) *protocol.Step {
	if r.err != nil || r.calls >= r.limit {
		return nil
	}
	if r.afterCall != nil {
		defer r.afterCall()
	}
	answer, err := r.call(r.clock.calls, x)
	if err != nil && r.clock.ranOut(r.clock.calls) {
		return nil
	}
	if errors.Is(err, protocol.ErrUndefined) {
		r.sawUndefined = true
		return nil
	}
	if err == nil && answer.Productive {
		err = r.checkComplete(&answer)
	}
	if err != nil {
		r.err = fmt.Errorf("call %d: %w", r.calls, err)
		return nil
	}
	r.errors.Observe(&answer)
	return &answer
}

// checkComplete returns an error unless a productive answer has a value, and all the constraints.
func (r *recorder) checkComplete(answer *protocol.Step) error {
	if answer.F == nil {
		return protocol.WithHint(malformed(errors.New("it has no value")), `give "f" with each gradient`)
	}
	if r.given != nil && len(answer.Constraints) != len(r.given.Constraints) {
		err := fmt.Errorf("it has %d constraints, but the first had %d",
			len(answer.Constraints), len(r.given.Constraints))
		return protocol.WithHint(malformed(err), "list every constraint at every point, met or not")
	}
	return nil
}

// violation returns the most by which x breaks a linear constraint, or a domain that holds the feasible set.
func violation(h *protocol.Header, x []float64) (most float64) {
	for _, c := range h.Constraints {
		most = max(most, cert.Breach(c, x))
	}
	d := h.Domain
	switch {
	case h.Contains == protocol.Minimizer:
	case d.Kind == protocol.KindBall:
		most = max(most, cert.BeyondBall(d, x))
	default:
		for k, v := range x {
			most = max(most, d.Lower.At(k)-v, v-d.Upper.At(k))
		}
	}
	return most
}
