package present

// This file puts into words what a result proves.

import (
	"cmp"
	"fmt"
	"math"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify"
)

// BoundRows returns what was proved.
func BoundRows(r *verify.Result) (rows []Row) {
	add := func(applies bool, label string, text func(*verify.Result) string) {
		if applies {
			rows = append(rows, Row{label, text(r)})
		}
	}
	if caller, _ := audience.Python(); caller.Objective != "" {
		rows = append(rows, Row{"objective", caller.Objective})
	}
	add(provedBad(r), "not optimal", shortfall)
	add(r.Reason != "" && r.Gap != nil, "reason", func(r *verify.Result) string { return r.Reason })
	add(r.Gap != nil, "gap", Gap)
	add((r.Threshold != nil || r.RelEps != nil) && r.Verdict != verify.Refuted, "threshold", Threshold)
	add(r.Violation > 0 && r.Gap != nil, "violation", violation)
	add(r.Distance != nil, "distance", distance)
	add(r.OptimumBound != nil, "optimum", optimum)
	add(r.GapBest != nil && r.BestValue != nil && r.BestValueStep != r.BestStep && r.BestValueViolation == 0,
		"", nearerEnd)
	add(r.Enclosure != nil, "enclosure", enclosure)
	add(len(heldVariables(r)) > 0 && r.Verdict != verify.Refuted, "held", held)
	add(r.Method != verify.MethodOptimal && r.EpsCert != nil, "residual", residual)
	add(r.Paper != nil, "paper LP", paper)
	if IsOfModel(r) {
		return append(rows, Row{"model", modelSize(r)})
	}
	if !audience.HasFile() {
		return append(rows, Row{"problem", Count(r.Dim, "variable")})
	}
	return append(rows, Row{"run", Count(r.Steps, "step") + " in " + Count(r.Dim, "variable")})
}

// provedBad reports whether another point is better by enough to matter. A miss within the threshold is no fault.
func provedBad(r *verify.Result) bool {
	if r.GapAtLeast == nil || r.Verdict == verify.Certified {
		return false
	}
	return r.Threshold == nil || *r.GapAtLeast > *r.Threshold
}

func shortfall(r *verify.Result) string {
	point := audience.Step(r.BetterStep)
	if IsOfModel(r) || !audience.HasFile() {
		point = audience.Choose("another point", "result.better")
	}
	better := point + " is better by at least " + miss(r)
	if r.ShareAtLeast > 0 {
		better += " (" + percent(r.ShareAtLeast) + " of " + audience.Answer() + "'s value)"
	}
	if r.BetterViolation > 0 {
		return better + ", and is feasible but for a rounding of " + Up(r.BetterViolation, 2)
	}
	return audience.Answer() + " is provably not optimal: " + better
}

// miss returns GapAtLeast rounded down, with more digits if it takes them to show that it is beyond the threshold.
func miss(r *verify.Result) string {
	if r.Threshold == nil {
		return Down(*r.GapAtLeast, Digits)
	}
	return shortest(Down, *r.GapAtLeast, func(shown float64) bool { return shown > *r.Threshold })
}

// Gap says in words what the gap of a result that has one means.
func Gap(r *verify.Result) string {
	bound := Up(*r.Gap, Digits)
	if r.Threshold != nil {
		bound = against(*r.Gap, parse(absoluteThreshold(r)))
	}
	if r.Assumptions.Field != nil {
		return fmt.Sprintf("the duality gap is at most %s, at %s", bound, judgedPoint(r))
	}
	if r.GapAtLeast != nil && !provedBad(r) {
		bound += " and at least " + Down(*r.GapAtLeast, Digits)
	}
	if audience.IsPython() && (IsOfModel(r) || !audience.HasFile()) {
		return fmt.Sprintf("your answer is at most %s from optimal", bound)
	}
	return fmt.Sprintf("at most %s from optimal, at %s", bound, judgedPoint(r))
}

func judgedPoint(r *verify.Result) string {
	switch {
	case IsOfModel(r):
		return "the answer"
	case r.Point == verify.PointInduced:
		return "the induced point, a weighted average of the run's points"
	case r.Point == verify.PointSolution:
		return fmt.Sprintf("step %d, the solver's answer", r.PointStep)
	}
	return fmt.Sprintf("step %d, the %s point", r.PointStep, r.Point)
}

// Threshold says what the gap was held against. The result must have a Threshold or a RelEps.
func Threshold(r *verify.Result) string {
	if r.RelEps == nil {
		return absoluteThreshold(r)
	}
	text := limit(*r.RelEps, 0) + " times the optimum's size"
	if r.Gap != nil && r.Threshold != nil && *r.Threshold > 0 {
		text += ", so at least " + absoluteThreshold(r)
	}
	return text
}

func absoluteThreshold(r *verify.Result) string { return limit(*r.Threshold, *cmp.Or(r.Gap, new(0.0))) }

func violation(r *verify.Result) string {
	text := audience.ByFile("the point", "your answer") + " breaks a constraint or a side by up to "
	if IsOfModel(r) {
		text = fmt.Sprintf("%s breaks %q most, by up to ", audience.Answer(), r.ViolationAt)
	}
	if r.MaxViolation != nil && r.Violation <= *r.MaxViolation {
		allowed := limit(*r.MaxViolation, r.Violation)
		return fmt.Sprintf("%s%s; %s is allowed", text, against(r.Violation, parse(allowed)), allowed)
	}
	return text + Up(r.Violation, Digits) + ", which is allowed as rounding"
}

func distance(r *verify.Result) string {
	allowed := limit(*r.MaxDistance, *r.Distance)
	return fmt.Sprintf("every %s is within %s of %s in each variable; the limit is %s",
		optimizer(r), against(*r.Distance, parse(allowed)), audience.ByFile("the point", "your answer"), allowed)
}

func optimum(r *verify.Result) string {
	sign := 1
	if r.Assumptions.Sense.Value == protocol.Max {
		sign = -1
	}
	bound, value := *r.OptimumBound, *cmp.Or(r.BestValue, new(math.Inf(sign)))
	low, high := min(bound, value), max(bound, value)
	if r.BestValueViolation == 0 {
		return Between(low, high)
	}
	from, far := Interval(low, high)
	if sign < 0 {
		far = from
	}
	return Between(low, high) + "; " + far + restsOn(r.BestValueViolation)
}

// nearerEnd explains an interval that is wider than the best step's gap.
func nearerEnd(r *verify.Result) string {
	return fmt.Sprintf("the far end is %s's, which breaks nothing; %s, with its violation, is within %s",
		audience.StepOf(r.Protocol, r.BestValueStep), audience.StepOf(r.Protocol, r.BestStep), Up(*r.GapBest, Digits))
}

func restsOn(violation float64) string {
	return " rests on a point with a violation of " + Up(violation, 2)
}

func enclosure(r *verify.Result) string {
	widest, open := 0.0, 0
	for k, lower := range r.Enclosure.Lower {
		if width := r.Enclosure.Upper[k] - lower; math.IsInf(width, 1) {
			open++
		} else {
			widest = max(widest, math.Nextafter(width, math.Inf(1)))
		}
	}
	text := fmt.Sprintf("proved: every %s lies in a box at most %s wide", optimizer(r), Up(widest, Digits))
	switch {
	case open == r.Dim:
		text = fmt.Sprintf("proved: every %s lies in a box that is open on one side in each variable", optimizer(r))
	case open > 0:
		text += ", but for " + Count(open, "variable") + " with an open side"
	}
	if r.EnclosureViolation > 0 {
		text += ", once the linear constraints are moved out by a rounding of " + Up(r.EnclosureViolation, 2)
	}
	text += "; that is no confidence interval"
	if r.MaxDistance == nil {
		text += ", and the distance option tightens it"
	}
	return text
}

func residual(r *verify.Result) string {
	return fmt.Sprintf("at most %s, from the %s weights", Up(*r.EpsCert, Digits), r.Method)
}

func paper(r *verify.Result) string {
	return fmt.Sprintf("D = %.4g, d = %.4g, 2/d = %s", r.Paper.Objective, r.Paper.Sum, Up(r.Paper.Lemma2, Digits))
}

func optimizer(r *verify.Result) string {
	if r.Assumptions.Sense.Value == protocol.Max {
		return "maximizer"
	}
	return "minimizer"
}
