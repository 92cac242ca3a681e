package main

// This file says why certify stopped, with an oracle or a model, and what the user can do about it.

import (
	"cmp"
	"fmt"
	"slices"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/solvers"
	"certverify/verify"
)

// stopWords are why a search stopped, and what may let it go further.
type stopWords struct{ cause, cure string }

func describeCertified(o *present.Outcome, r *solvers.Result) {
	stop := oracleStops(r.Check)[r.Reason]
	readvise(r, stop.cure)
	o.Result = r.Check
	calls := present.Count(r.Calls, audience.Choose("call", "evaluation"))
	o.Rows = []present.Row{{Label: "stopped", Text: "after " + calls + ": " + stop.cause}}
	if words, ok := descents[r.Descent]; ok {
		o.Rows = append(o.Rows, present.Row{Text: words})
	}
	o.Detail = struct {
		*verify.Result
		Calls   int            `json:"calls"`
		Stop    solvers.Reason `json:"stop"`
		Descent solvers.Reason `json:"descent,omitempty"`
	}{r.Check, r.Calls, r.Reason, r.Descent}
}

// readvise replaces what a check makes of a log by what the search knows. A check takes the steps for all
// that there are, but the search chose them, and it ends as soon as it has its verdict or runs out.
func readvise(r *solvers.Result, cure string) {
	check := r.Check
	endedEarly := []solvers.Reason{
		solvers.Disproved, solvers.Violation, solvers.Unbounded,
		solvers.OpenDomain, solvers.CallLimit, solvers.TimeLimit,
	}
	var findings []verify.Finding
	for _, f := range check.Findings {
		switch {
		case f.Code == "flat-direction" && slices.Contains(endedEarly, r.Reason):
			continue // A few steps along one line look flat across it.
		case f.Code == "no-threshold" && (r.Reason == solvers.Flat || r.Reason == solvers.OpenDomain):
			continue // The optimum may be 0 only for want of a bound, so an absolute threshold is no cure.
		case f.Code == "infeasible":
			findings = slices.Insert(findings, 0, f) // It is the cause of the others.
			continue
		case f.Code == "flat-direction" && r.Reason == solvers.Flat:
			cure = ""
		case f.Code == "no-threshold" && r.Reason == solvers.Precision:
			cure = ""
		case f.Code == "no-certificate" && r.Reason == solvers.Disproved:
			f.Message = "the gap has no proved upper bound, but the verdict needs none"
			f.Hint = ""
			check.Reason = f.Message
		case f.Code == "no-certificate" && r.Reason == solvers.Violation:
			cure = cmp.Or(f.Hint, cure)
			f.Hint = ""
		case f.Code == "no-certificate":
			f.Hint = ""
		}
		findings = append(findings, f)
	}
	check.Findings = append(check.Findings[:0], findings...)
	switch {
	case check.Verdict == verify.Refuted || r.Reason == solvers.Violation && check.Hint != "":
	case r.Descent == solvers.Unbounded:
		check.Hint = cureUnbounded()
	default:
		check.Hint = cure
	}
}

// descents say how near the truth the miss is.
var descents = map[solvers.Reason]string{
	solvers.Measured:    "the true miss is proved to be at most twice the one shown",
	solvers.LevelledOff: "further search gained little, so the miss shown is probably near the true one",
	solvers.CallLimit:   "the search was still gaining when its budget ended, so the true miss may be much larger",
	solvers.TimeLimit:   "the search was still gaining when its time ended, so the true miss may be much larger",
	solvers.Unbounded:   "the objective still improves very far away, so it may have no optimum",
}

func oracleStops(r *verify.Result) map[solvers.Reason]stopWords {
	point := audience.Choose("the point", "your answer")
	oracle := audience.Oracle()
	option := audience.Option
	return map[solvers.Reason]stopWords{
		solvers.Proved:    {cause: "all that was asked is proved"},
		solvers.Disproved: {cause: point + " is proved to miss " + missedLimit(r)},
		solvers.Measured:  {cause: "the gap is known to within a factor of 2"},
		solvers.Rounding:  {cause: "the gap is as small as " + oracle + "'s rounding and error let one show"},
		solvers.Refuted:   {cause: "the values and gradients contradict each other or the assumptions"},
		solvers.Violation: {
			cause: point + " is not feasible",
			cure:  option("max-violation") + " says how far it may break a constraint or a side",
		},
		solvers.NoFeasiblePoint: {
			cause: "the constraints seem to leave no feasible point",
			cure: "check their signs and limits; nonlinear ones " + audience.Choose("are c <= 0, and ", "") +
				"must leave an interior",
		},
		solvers.Unbounded: {
			cause: "the objective seems unbounded: it still improves very far from " + point,
			cure:  cureUnbounded(),
		},
		solvers.Flat: {
			cause: "the objective seems not to rise along a direction that nothing bounds",
			cure:  "fix a variable, add a constraint or a penalty, or give " + domainAroundMinimizer(),
		},
		solvers.NotUnique: {
			cause: "the minimizer may not be unique: points beyond " + option("distance") + " seem as good, to " +
				oracle + "'s precision",
			cure: "raise " + option("distance") + " or leave it out, or remove the redundant variables",
		},
		solvers.Undefined: {
			cause: "the way down ends where " + oracle + " is undefined",
			cure: "state that boundary " + audience.Choose("as a side of --domain", "in the bounds") +
				", or as a constraint",
		},
		solvers.OpenDomain: openDomain(r),
		solvers.Precision:  {cause: oracle + "'s precision or error allows no tighter bound", cure: curePrecision()},
		solvers.TimeLimit:  timeLimit(),
		solvers.CallLimit: {
			cause: "the limit on " + audience.Choose("calls", "evaluations") + " is reached",
			cure: "raise " + option("max-calls") +
				audience.Choose(", or give the run that -o writes to certify again, which goes on from there", ""),
		},
	}
}

// missedLimit names what a disproved point misses.
func missedLimit(r *verify.Result) string {
	switch {
	case r.MaxDistance == nil:
		return "the threshold"
	case r.Threshold == nil && r.RelEps == nil:
		return "the limit on the distance"
	}
	return "the threshold or the limit on the distance"
}

func cureUnbounded() string {
	const cure = "look for a missing constraint or penalty"
	if !audience.OwnsOracle() {
		return cure
	}
	return cure + ", or the wrong " + audience.Option("sense")
}

func curePrecision() string {
	if !audience.OwnsOracle() {
		return "ask for less, or centre and scale the data"
	}
	return "ask for less, or compute " + audience.Oracle() + " more exactly: in float64, with a smaller " +
		audience.Option("delta")
}

// domainAroundMinimizer names the options that bound the search without changing the problem.
func domainAroundMinimizer() string {
	text := "a bounded " + audience.Option("domain") + " that holds a minimizer"
	if audience.OwnsOracle() { // The package's own oracles take that for granted.
		text += ", with " + audience.Choice("contains", "minimizer")
	}
	return text
}

func cureOpenDomain() string {
	return "give " + domainAroundMinimizer() + "; or the " + audience.Option("strong-convexity") +
		" that the objective really has"
}

// openDomain offers more calls only where they are sure to be what is short.
func openDomain(r *verify.Result) stopWords {
	calls := audience.Choose("calls", "evaluations")
	cure := cureOpenDomain()
	if r.Dim <= verify.MaxEnclosed {
		return stopWords{
			cause: "too few " + calls + " are left, as each variable with no bound and no penalty takes one",
			cure:  "raise " + audience.Option("max-calls") + "; or " + cure,
		}
	}
	const cause = "too many variables have no bound and no penalty, for the %s that are left or a proof's limit of %d"
	return stopWords{cause: fmt.Sprintf(cause, calls, verify.MaxEnclosed), cure: cure}
}

func timeLimit() stopWords {
	return stopWords{cause: "the time limit is reached", cure: "raise " + audience.Option("time-limit")}
}

func describeModelStop(o *present.Outcome, stop verify.Stop, ownPoint bool) {
	r := o.Result
	words := modelStops()[stop]
	if stop != verify.StopPrecision || r.Gap != nil { // With no gap, a finding has the cause and its cure.
		r.Hint = words.cure
	}
	if stop == verify.StopUnbounded {
		r.Reason = words.cause // JUnit and annotations give this one line.
	}
	if ownPoint && r.Gap != nil {
		text := audience.Choose("the search's own, since none was given with --at",
			"you gave none, so the search's own point stands for it")
		o.Rows = append(o.Rows, present.Row{Label: "answer", Text: text})
	}
	if stop != verify.StopRefuted {
		o.Rows = append(o.Rows, present.Row{Label: "stopped", Text: words.cause})
	}
	o.Detail = struct {
		*verify.Result
		Calls int         `json:"calls"`
		Stop  verify.Stop `json:"stop"`
	}{Result: r, Stop: stop}
}

func modelStops() map[verify.Stop]stopWords {
	reach := audience.Option("reach")
	return map[verify.Stop]stopWords{
		verify.StopProved:    {cause: "the gap is within the threshold"},
		verify.StopDisproved: {cause: audience.Answer() + " is proved to miss the threshold"},
		verify.StopMeasured:  {cause: "the gap is known to within a factor of 2"},
		verify.StopRounding:  {cause: "the gap is as small as the search can show"},
		verify.StopViolation: {cause: audience.Answer() + " is not feasible"},
		verify.StopNoFeasiblePoint: {
			cause: "the rows and bounds seem to leave no feasible point",
			cure:  "check their signs and sides; a shorter " + reach + " may let the search prove it",
		},
		verify.StopUnbounded: {
			cause: "the objective seems unbounded: it improves without end along a direction " +
				"that no row or bound stops",
			cure: "look for a missing row or bound, or the wrong " + audience.ByFile(audience.Option("sense"), "sign"),
		},
		verify.StopPrecision: {
			cause: "the search found no tighter bounds",
			cure:  "ask for less, or give a shorter " + reach + " if you know how large a minimizer can be",
		},
		verify.StopTimeLimit: timeLimit(),
	}
}
