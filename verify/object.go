package verify

// This file lets the consistency tests object: they refute the file, or weaken its certificates.

import (
	"cmp"
	"errors"
	"slices"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/search"
	"certverify/verify/internal/verdict"
)

// noteFile reports on what surrounds the steps: the signature, a cut, lost digits.
func (r *Result) noteFile(signer string) {
	p := r.Protocol
	var err error
	switch {
	case p.Signature != nil:
		err = p.Signature.Verify(signer)
	case signer != "":
		err = errors.New("the file is not signed")
	}
	if err != nil {
		r.Add(Finding{Severity: Error, Code: "bad-signature", Message: err.Error()})
	} else if p.Signature != nil && signer == "" {
		r.warn("signature-unverified", nil, "the file is signed, but the signature was not verified: give --signer")
	}
	if p.Truncated {
		r.warn("truncated", nil, "the file is cut short; its %d whole steps were checked", len(p.Steps))
	}
	if p.Rounding != (protocol.Rounding{}) {
		r.warn("few-digits", nil, "the numbers were written with few digits: "+
			"the bound is for the numbers as written, not as the oracle gave them")
	}
}

func (c *check) object() {
	faults := contradictions(c.tester, &c.tally)
	if len(faults) == 0 {
		faults = doubt(c.tester, c.run, &c.found, &c.proofs, c.result.Method == MethodSupplied)
	}
	c.result.addFaults(Error, faults...)
}

// contradictions returns what single steps and pairs of them show.
func contradictions(tester *consistency.Tester, tally *consistency.Tally) []consistency.Fault {
	return slices.Concat(tally.Strays.Errors(), tester.Explain(*tally))
}

// doubt weakens each certificate by the errors that it shows, or returns why it refutes the file.
func doubt(
	tester *consistency.Tester, run *verdict.Run, found *search.Found, proofs *verdict.Proofs, supplied bool,
) []consistency.Fault {
	best := cmp.Or(run.Leaders().BestFeasible, run.Leaders().Best)
	for _, part := range []struct {
		attempt *search.Attempt
		proved  **verdict.Certificate
		step    int
	}{{found.Optimum, &proofs.Optimum, best}, {found.Induced, &proofs.Induced, 0}, {found.Single, &proofs.Single, 0}} {
		if part.attempt != nil && part.attempt.Empty {
			if faults := tester.Empty(part.attempt.Weights); faults != nil {
				return faults
			}
			*part.proved = nil // Its weights are huge, and the set is empty only by rounding.
		}
		if *part.proved == nil {
			continue
		}
		if fault := tester.Doubt(*part.proved, part.step, supplied); fault != nil {
			return []consistency.Fault{*fault}
		}
	}
	return nil
}

func (r *Result) addFaults(severity Severity, faults ...consistency.Fault) {
	for _, f := range faults {
		r.Add(Finding{Severity: severity, Code: f.Code, Steps: f.Steps, Message: f.Message, Hint: f.Hint})
	}
}
