package verify

// This file lets the consistency tests object: they refute the file, or weaken its certificates.

import (
	"errors"
	"slices"

	"certverify/internal/audience"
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
		r.warn("signature-unverified", nil, "the file is signed, but the signature was not verified: give %s",
			audience.Option("signer"))
	}
	if p.Truncated {
		r.warn("truncated", nil, "the file is cut short; its %d whole steps were checked", len(p.Steps))
	}
	if p.Rounding != (protocol.Rounding{}) {
		r.warn("few-digits", nil, "the numbers were written with few digits: "+
			"the bound allows for that in the values, but takes the points and gradients as written")
	}
}

func (c *check) object() {
	faults := contradictions(c.tester, &c.tally)
	if len(faults) == 0 {
		known := consistency.GapTest{Supplied: c.result.Method == MethodSupplied, Excused: c.tally.Excused.Excess}
		faults = testGaps(c.tester, &c.found, &c.evidence, known)
	}
	c.result.addFaults(Error, faults...)
}

// contradictions returns what single steps and pairs of them show.
func contradictions(tester *consistency.Tester, tally *consistency.Tally) []consistency.Fault {
	return slices.Concat(tally.Outliers.Errors(), tester.Explain(*tally))
}

// testGaps weakens each certificate by the errors that it shows, or returns why it refutes the file.
func testGaps(
	tester *consistency.Tester, found *search.Found, e *verdict.Evidence, known consistency.GapTest,
) []consistency.Fault {
	parts := []struct {
		attempt *search.Attempt
		proved  **verdict.Certificate
		test    func(*verdict.Certificate, consistency.GapTest) *consistency.Fault
	}{
		{found.Optimum, &e.Optimum, tester.TestOptimum},
		{found.Induced, &e.Induced, tester.TestInduced},
		{found.Single, &e.Single, tester.TestInduced},
	}
	for _, part := range parts {
		if part.attempt != nil && part.attempt.Empty {
			if faults := tester.TestEmpty(part.attempt.Weights); faults != nil {
				return faults
			}
			*part.proved = nil // Its weights are huge, and the set is empty only by rounding.
		}
		if *part.proved == nil {
			continue
		}
		if fault := part.test(*part.proved, known); fault != nil {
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
