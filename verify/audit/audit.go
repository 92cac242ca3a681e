// Package audit checks everything about a protocol that can be checked without the solver.
//
//	result, err := audit.Check(ctx, p, audit.Options{})
//
// It does what [verify.Check] does, then tests every pair of steps; given the
// function, it also asks it again at the steps that the bounds rest on.
package audit

import (
	"context"
	"errors"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
)

// Options adjusts an audit.
type Options struct {
	verify.Options
	// Oracle, if set, is the auditor's own. It is called at most 2n + 4 times,
	// and at the steps that an enclosure rests on.
	Oracle func(ctx context.Context, x []float64) (protocol.Step, error)
	// Progress, if set, is told how far the test of all pairs is, from several goroutines.
	Progress func(done, total int)
}

// A Result is that of a check, and what the audit adds.
type Result struct {
	*verify.Result
	// Pairs is the number of pairs of steps that were tested.
	Pairs int `json:"pairs"`
	// LeastDelta is, in plain floats, the δ that would explain the contradictions between productive steps.
	LeastDelta float64 `json:"least_delta,omitempty"`
	// Replay is set if the oracle was asked.
	Replay *Replay `json:"replay,omitempty"`
}

// Check audits a protocol. It fails as [verify.Check] does, or with the oracle's error.
func Check(ctx context.Context, p *protocol.Protocol, o Options) (*Result, error) {
	if o.TimeLimit != 0 {
		return nil, errors.New("an audit takes no time limit, since a part of one shows nothing: end its context")
	}
	o.VerdictOnly = false // The replay needs the enclosure.
	checked, err := verify.Check(ctx, p, o.Options)
	if err != nil {
		return nil, err
	}
	r := &Result{Result: checked}
	tester := consistency.New(ranking.NewRun(r.Protocol, r.MaxViolation))
	r.testPairs(ctx, tester, o.Progress)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if o.Oracle != nil && r.Gap != nil {
		if err := r.replay(ctx, &o, tester); err != nil {
			return nil, err
		}
	}
	return r, nil
}

func (r *Result) testPairs(ctx context.Context, tester *consistency.Tester, progress func(done, total int)) {
	shown := 0
	for _, s := range r.Protocol.Steps {
		if s.X != nil {
			shown++
		}
	}
	r.Pairs = shown * (shown - 1) / 2
	tally := tester.AllPairs(ctx, progress)
	if len(tally.Worst) == 0 {
		return
	}
	// The worst of all pairs take the place of the worst of the few that the check tested.
	ofPair := func(f verify.Finding) bool { return slices.Contains(consistency.Codes, f.Code) }
	r.Findings = slices.DeleteFunc(r.Findings, ofPair)
	for _, f := range tester.Explain(tally) {
		r.Add(verify.Finding{Severity: verify.Error, Code: f.Code, Steps: f.Steps, Message: f.Message, Hint: f.Hint})
	}
	if tally.Delta <= math.MaxFloat64 {
		r.LeastDelta = tally.Delta
	}
}
