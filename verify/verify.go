// Package verify proves how far from optimal a solver's answer is.
//
//	input, err := load.File("run.msgpack", load.Options{})
//	result, err := verify.Check(ctx, input.Protocol, verify.Options{Eps: new(1e-6)})
//	if result.Verdict == verify.Certified { … }
//
// In [Check], a search proposes certificates, the consistency tests may object,
// and a small exact part decides. [Online] does the same while a solver runs,
// and [Recover] turns a dual run into a primal point.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/search"
	"certverify/verify/internal/verdict"
)

// MaxEnclosed is the most variables with no side and no penalty for which a check seeks an enclosure.
const MaxEnclosed = search.MaxFree

// A check is the state of one call of Check.
type check struct {
	options Options
	result  *Result
	run     *ranking.Run
	tester  *consistency.Tester
	// tally is what the consistency tests found.
	tally consistency.Tally
	// found is what the search proposed, and evidence what of that is proved.
	found    search.Found
	evidence verdict.Evidence
	decision verdict.Decision
	// late says that the time limit cut some work short.
	late bool
}

// Check gives the verdict on a protocol. It fails only if the protocol or the
// options are malformed, or with the context's error. The options' time limit is no error.
func Check(ctx context.Context, p *protocol.Protocol, o Options) (*Result, error) {
	limited, cancel := withLimit(ctx, o.TimeLimit)
	defer cancel()
	if err := cmp.Or(o.Validate(), p.Validate()); err != nil {
		return nil, err
	}
	o = o.withPolicyGates()
	r := &Result{
		Steps:        len(p.Steps),
		Dim:          p.Dim,
		Names:        p.Names,
		RelEps:       o.RelEps,
		Method:       cmp.Or(o.Method, MethodOptimal),
		MaxViolation: o.MaxViolation,
		MaxDistance:  o.Distance,
		Strict:       o.Strict,
		Findings:     []Finding{},
	}
	if err := r.assume(p, &o); err != nil {
		return nil, fmt.Errorf("the assumptions do not fit the %w", err)
	}
	if r.Verdict != Refuted {
		if err := o.fit(&r.Protocol.Header); err != nil {
			return nil, err
		}
	}
	r.noteFile(o.Signer)
	if r.Verdict == Refuted {
		return r, nil
	}

	c := &check{options: o, result: r, run: ranking.NewRun(r.Protocol, o.MaxViolation)}
	c.tester = consistency.New(c.run)
	err := c.gather(limited)
	c.late = ranOutOfTime(ctx, err)
	if err != nil && !c.late {
		return nil, cmp.Or(ctx.Err(), err)
	}
	c.object()
	if r.Verdict != Refuted {
		c.decide()
		c.qualify()
	}
	c.advise()
	c.noteTimeLimit()
	return r, nil
}

// withLimit returns a context that also ends after a time, unless that is 0.
func withLimit(ctx context.Context, limit time.Duration) (context.Context, context.CancelFunc) {
	if limit == 0 {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, limit)
}

// gather searches for certificates and proves them, while the steps are tested against each other.
// It returns the context's error if that cut either short. Past a deadline it
// still proves the weights at hand, which takes one pass over their steps.
func (c *check) gather(ctx context.Context) error {
	var scan sync.WaitGroup
	scan.Go(func() { c.tally = c.tester.Scan(ctx) })
	err := c.propose(ctx)
	if err == nil || errors.Is(err, context.DeadlineExceeded) {
		box := c.run.Enclose(ctx, c.found.Enclosure)
		err = cmp.Or(err, ctx.Err())
		c.evidence = prove(c.run, &c.found, box)
	}
	scan.Wait()
	if !c.tally.Complete {
		return ctx.Err()
	}
	return err
}

// prove hands the proposed weights to package verdict, all at once.
func prove(run *ranking.Run, found *search.Found, box *verdict.Box) verdict.Evidence {
	e := verdict.Evidence{Box: box}
	var points sync.WaitGroup
	if found.Induced != nil {
		points.Go(func() { e.Induced = run.ProvePoint(found.Induced.Weights, box) })
	}
	if found.Single != nil {
		points.Go(func() { e.Single = run.ProvePoint(found.Single.Weights, box) })
	}
	if found.Optimum != nil {
		e.Optimum = run.ProveOptimum(found.Optimum.Weights, box)
	}
	points.Wait()
	return e
}

// decide gives the verdict. Only a later finding can change it, and only for the worse.
// It calls package verdict itself, so that neither the gates nor the decision pass through untrusted code.
func (c *check) decide() {
	c.evidence.Best = c.run.Leaders().Best
	c.evidence.Witnesses = c.run.Witnesses()
	c.decision = verdict.Decide(c.result.Protocol, c.evidence, c.options.gates())
	c.result.recordDecision(&c.decision, c.run.Orient)
	c.recordCertificates()
	c.result.enforceStrict()
	if c.late { // Some contradictions show only in the best weights, so the rest of the work might refute the file.
		c.result.Withhold("the time limit came before the steps were all tested against each other")
	}
}

// noteTimeLimit says that the work was cut short, in the place of any cause that the unfinished search suggests.
func (c *check) noteTimeLimit() {
	r := c.result
	if !c.late || r.Verdict == Refuted {
		return
	}
	const message = "the time limit is reached: the bounds are those proved so far"
	hint := "raise " + audience.Option("time-limit")
	if r.Gap == nil && c.culprit() == 0 {
		r.Reason = "the time limit came before a bound was proved"
		r.Findings = slices.DeleteFunc(r.Findings, func(f Finding) bool { return f.Code == "no-certificate" })
	}
	r.Stop = StopTimeLimit
	r.Add(Finding{Severity: Warning, Code: "time-limit", Message: message, Hint: hint})
	if !c.decision.Disproved {
		r.Hint = ""
	}
}

// Solution returns the point that Gap is about, or nil if there is none or it is
// hidden. The induced point is rounded to float64; its bound is for the exact average.
func (r *Result) Solution() []float64 {
	switch {
	case r.Gap == nil:
		return nil
	case r.ModelFile != nil:
		return r.ModelFile.Answer
	case r.PointStep > 0:
		return r.Protocol.Steps[r.PointStep-1].X
	}
	proof, err := cert.Prove(r.Protocol, *r.Weights)
	if err != nil {
		return nil
	}
	return proof.InducedPoint()
}

// Feasible reports, for each step of a valid protocol, whether it is productive
// and its point meets the constraints and the sides within the default allowance.
func Feasible(p *protocol.Protocol) []bool {
	feasible := make([]bool, len(p.Steps))
	for i := range feasible {
		feasible[i] = verdict.Measure(p, i+1).Feasible
	}
	return feasible
}
