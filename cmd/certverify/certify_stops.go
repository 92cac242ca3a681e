package main

// This file says why certify stopped asking its oracle, and what the user can do about it.

import (
	"slices"

	"certverify/internal/present"
	"certverify/solvers"
	"certverify/verify"
)

func describeCertified(o *present.Outcome, r *solvers.Result) {
	stop := stops[r.Reason]
	// A check's advice is for a log. Unless it is about a fault, certify has just followed it.
	hinted := slices.ContainsFunc(r.Check.Findings, func(f verify.Finding) bool { return f.Code == "flat-direction" })
	switch {
	case r.Check.Verdict == verify.Refuted || r.Reason == solvers.Violation && r.Check.Hint != "":
	case r.Reason == solvers.Flat && hinted:
		r.Check.Hint = ""
	default:
		r.Check.Hint = stop.cure
	}
	for i, finding := range r.Check.Findings {
		if finding.Code == "no-certificate" {
			r.Check.Findings[i].Hint = ""
		}
	}
	o.Result = r.Check
	o.Rows = []present.Row{{Label: "stopped", Text: "after " + present.Count(r.Calls, "call") + ": " + stop.cause}}
	o.Detail = struct {
		*verify.Result
		Calls   int            `json:"calls"`
		Stop    solvers.Reason `json:"stop"`
		Descent solvers.Reason `json:"descent,omitempty"`
	}{r.Check, r.Calls, r.Reason, r.Descent}
}

var stops = map[solvers.Reason]struct{ cause, cure string }{
	solvers.Proved:    {cause: "every gate is met"},
	solvers.Disproved: {cause: "the point is proved to miss a gate"},
	solvers.Measured:  {cause: "the gap is known to within a factor of 2"},
	solvers.Rounding:  {cause: "the gap is as small as the oracle's rounding and error let one show"},
	solvers.Refuted:   {cause: "the answers contradict each other or the assumptions; noise needs --delta"},
	solvers.Violation: {
		cause: "the point is not feasible",
		cure:  "--max-violation says how far it may break a constraint or a side",
	},
	solvers.NoFeasiblePoint: {
		cause: "the constraints seem to leave no feasible point",
		cure:  "check their signs and limits; nonlinear ones are c <= 0, and must leave an interior",
	},
	solvers.Unbounded: {
		cause: "the objective seems unbounded: it still improves very far from the point",
		cure:  "look for a missing constraint or penalty, or the wrong --sense",
	},
	solvers.Flat: {
		cause: "the objective seems not to rise along a direction that nothing bounds",
		cure:  "fix a variable or add a constraint, or give a --domain that holds a minimizer",
	},
	solvers.NotUnique: {
		cause: "the minimizer may not be unique: points beyond --distance seem as good, to the oracle's precision",
		cure:  "gate on the gap alone, or remove the redundant variables",
	},
	solvers.Undefined: {
		cause: "the way down ends where the oracle is undefined",
		cure:  "state that boundary as a side of --domain, or as a constraint",
	},
	solvers.OpenDomain: {
		cause: "too many variables have no bound: each takes a call, and a proof holds at most 1,500",
		cure:  "give --strong-convexity, --l2 or a bounded --domain; or raise --max-calls",
	},
	solvers.Precision: {
		cause: "the oracle's precision or error allows no tighter bound",
		cure:  "ask for less, or compute the oracle more exactly: in float64, with a smaller --delta",
	},
	solvers.TimeLimit: {cause: "the time limit is reached", cure: "raise --time-limit"},
	solvers.CallLimit: {
		cause: "the limit on calls is reached",
		cure:  "raise --max-calls, or give the written run to certify again, which goes on from there",
	},
}
