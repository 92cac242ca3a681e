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
	"fmt"
	"sync"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/search"
	"certverify/verify/internal/verdict"
)

// A check is the state of one call of Check.
type check struct {
	options Options
	result  *Result
	run     *verdict.Run
	tester  *consistency.Tester
	// tally is what the consistency tests found, found what the search proposed, and proofs what of that holds.
	tally    consistency.Tally
	found    search.Found
	proofs   verdict.Proofs
	decision verdict.Decision
}

// Check gives the verdict on a protocol. It fails only if the protocol or the
// options are malformed, or with the context's error.
func Check(ctx context.Context, p *protocol.Protocol, o Options) (*Result, error) {
	if err := cmp.Or(o.Validate(), p.Validate()); err != nil {
		return nil, err
	}
	o = o.withPolicyGates()
	r := &Result{Steps: len(p.Steps), Dim: p.Dim, Method: cmp.Or(o.Method, MethodOptimal), Findings: []Finding{}}
	r.MaxViolation, r.MaxDistance, r.Strict = o.MaxViolation, o.Distance, o.Strict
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

	c := &check{options: o, result: r, run: verdict.NewRun(r.Protocol, o.MaxViolation)}
	c.tester = consistency.New(c.run)
	var scan sync.WaitGroup
	scan.Go(func() { c.tally = c.tester.Scan(ctx) })
	err := c.propose(ctx)
	if err == nil {
		c.proofs = prove(c.run, &c.found, c.run.Enclose(c.found.Enclosure))
	}
	scan.Wait()
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	c.object()
	if r.Verdict != Refuted {
		c.decide()
		c.qualify()
	}
	c.advise()
	return r, nil
}

// prove hands the proposed weights to package verdict, all at once.
func prove(run *verdict.Run, found *search.Found, box *verdict.Box) verdict.Proofs {
	p := verdict.Proofs{Box: box}
	var points sync.WaitGroup
	if found.Induced != nil {
		points.Go(func() { p.Induced = run.ProvePoint(found.Induced.Weights, p.Box) })
	}
	if found.Single != nil {
		points.Go(func() { p.Single = run.ProvePoint(found.Single.Weights, p.Box) })
	}
	if found.Optimum != nil {
		p.Optimum = run.ProveOptimum(found.Optimum.Weights, p.Box)
	}
	points.Wait()
	return p
}

// decide gives the verdict. Only a later finding can change it, and only for the worse.
func (c *check) decide() {
	o, r := &c.options, c.result
	gates := verdict.Gates{Point: string(o.Point), Eps: o.Eps, RelEps: o.RelEps, Distance: o.Distance}
	c.decision = c.run.Decide(c.proofs, gates)
	switch d := &c.decision; {
	case !d.Passed:
		r.Verdict = NotCertified
	case d.Gated:
		r.Verdict = Certified
	default:
		r.Verdict = Bounded
	}
	c.recordGate()
	c.recordBounds()
	r.enforceStrict()
}

// Solution returns the point that Gap is about, or nil if there is none or it is
// hidden. The induced point is rounded to float64; its bound is for the exact average.
func (r *Result) Solution() []float64 {
	switch {
	case r.Gap == nil:
		return nil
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
	run, feasible := verdict.NewRun(p, nil), make([]bool, len(p.Steps))
	for i := range feasible {
		feasible[i] = run.Standing(i + 1).Feasible
	}
	return feasible
}
