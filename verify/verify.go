// Package verify proves how far from optimal a solver's answer is.
//
//	input, err := load.File("run.msgpack", load.Options{})
//	result, err := verify.Check(ctx, input.Protocol, verify.Options{Eps: new(1e-6)})
//	if result.Verdict == verify.Certified { … }
//
// [Check] tests that the protocol is consistent, has package lpsolve search for
// weights, and has package cert prove them. [Online] does the same while a
// solver runs, and [Recover] turns a dual run into a primal point.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// Check gives the verdict on a protocol. It fails only if the protocol or the
// options are malformed, or with the context's error.
func Check(ctx context.Context, p *protocol.Protocol, o Options) (*Result, error) {
	if err := cmp.Or(o.Validate(), p.Validate()); err != nil {
		return nil, err
	}
	r := &Result{Steps: len(p.Steps), Dim: p.Dim, Method: cmp.Or(o.Method, MethodOptimal), Findings: []Finding{}}
	if err := r.assume(p, &o); err != nil {
		return nil, fmt.Errorf("the assumptions do not fit the %w", err)
	}
	if y := o.Policy; y != nil {
		o.Point, o.Signer = cmp.Or(o.Point, y.Point), cmp.Or(o.Signer, y.Signer)
		if o.Eps == nil && o.RelEps == nil {
			o.Eps, o.RelEps = y.Eps, y.RelEps
		}
	}
	r.noteFile(o.Signer)
	if r.Verdict == Refuted {
		return r, nil
	}

	c := &checker{run: newRun(r.Protocol), result: r, options: o}
	scanned := make(chan consistency.Tally, 1)
	go func() { scanned <- c.tester.Scan(ctx, c.Anchor()) }()
	err := c.findCertificates(ctx)
	tally := <-scanned
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	for _, finding := range c.contradictions(tally) {
		r.Add(finding)
	}
	if r.Verdict != Refuted {
		c.decide(tally.CrossChecked)
	}
	return r, nil
}

// noteFile reports on what surrounds the steps: the signature, a cut, lost digits.
func (r *Result) noteFile(signer string) {
	p := r.Protocol
	var err error
	switch {
	case p.Signature != nil:
		if err = p.Signature.Verify(signer); err == nil && signer == "" {
			r.warn("signature-unverified", nil, "the file is signed, but the signature was not verified: give --signer")
		}
	case signer != "":
		err = errors.New("the file is not signed")
	}
	if err != nil {
		r.Add(Finding{Severity: Error, Code: "bad-signature", Message: err.Error()})
	}
	if p.Truncated {
		r.warn("truncated", nil, "the file is cut short; its %d whole steps were checked", len(p.Steps))
	}
	if p.Rounding != (protocol.Rounding{}) {
		r.warn("few-digits", nil, "the numbers were written with few digits: the bound is for the numbers as written, not as the oracle gave them")
	}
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
// and its point meets the known constraints within the tolerance.
func Feasible(p *protocol.Protocol) []bool { return newRun(p).feasible }
