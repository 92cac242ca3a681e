package present

// This file puts into words what a result takes on trust.

import (
	"fmt"
	"slices"
	"strings"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify"
)

// AssumptionRows returns what was taken on trust, and from where.
func AssumptionRows(r *verify.Result) []Row {
	if IsOfModel(r) {
		return modelAssumptionRows(r)
	}
	a := &r.Assumptions
	rows := []Row{{"assumed", basicAssumption(a)}}
	add := func(text string, sources ...verify.Source) { rows = append(rows, Row{"", text + credit(sources)}) }
	// What the Python package states of its own oracle is a part of the basic assumption.
	addPart := func(text string, source verify.Source) {
		if audience.OwnsOracle() || source != verify.FromFile {
			add(text, source)
		}
	}
	oracle := audience.Oracle()
	switch domain := a.Domain.Value.String(); {
	case domain == protocol.Everywhere().String():
	case a.Contains.Value == protocol.Minimizer:
		add("a "+optimizer(r)+" lies in the "+domain, a.Domain.Source, source(a.Contains))
	case audience.OwnsOracle() || a.Domain.Source != verify.FromFile:
		add("the feasible set lies in the "+domain, a.Domain.Source, source(a.Contains))
	}
	if a.Field != nil && a.Delta.Value > 0 {
		add(fmt.Sprintf("%s errs by at most %g in cuts", oracle, a.Delta.Value), a.Delta.Source)
	} else if a.Delta.Value > 0 || a.ValueDelta.Value > 0 {
		add(fmt.Sprintf("%s errs by at most %g in cuts and %g in values", oracle, a.Delta.Value, a.ValueDelta.Value),
			source(a.Delta), source(a.ValueDelta))
	}
	if a.SlopeDelta != nil {
		add(fmt.Sprintf("%s errs by at most %g in slopes", oracle, a.SlopeDelta.Value), a.SlopeDelta.Source)
	}
	if errs := a.StepErrors; errs != nil && audience.HasFile() {
		add("steps state their own errors, of up to "+stepErrors(errs.Value, largestUnit(a)), errs.Source)
	} else if errs != nil {
		addPart("its errors are as measured: up to "+stepErrors(errs.Value, largestUnit(a)), errs.Source)
	}
	if a.SlopeUnits != nil && a.SlopeDelta != nil { // The steps' own errors are shown with their units applied.
		addPart("errors in slopes are in units of "+weight(a.SlopeUnits.Value), a.SlopeUnits.Source)
	}
	if mu := a.StrongConvexity; mu.Value > 0 {
		add("the strong convexity is at least "+limit(mu.Value, 0), mu.Source)
	}
	if a.L1 != nil {
		addPart("the objective has an l1 penalty of "+weight(a.L1.Value), a.L1.Source)
	}
	if a.L2 != nil {
		addPart("the objective has an l2 penalty of "+weight(a.L2.Value), a.L2.Source)
	}
	if limit := a.ValueLimit; limit != nil && a.Sense.Value == protocol.Max {
		addPart(fmt.Sprintf("%s's values are never above %g", oracle, limit.Value), limit.Source)
	} else if limit != nil {
		addPart(fmt.Sprintf("%s's values are never below %g", oracle, limit.Value), limit.Source)
	}
	if known := a.Constraints; known.Value > 0 {
		addPart("feasible points meet "+Count(known.Value, "linear constraint"), known.Source)
	}
	if r.AllowedViolation > r.Violation {
		add("some points count as feasible with a violation of up to " + Up(r.AllowedViolation, 2))
	}
	return rows
}

func basicAssumption(a *verify.Assumptions) string {
	shape := "convex"
	if a.Sense.Value == protocol.Max {
		shape = "concave"
	}
	switch {
	case a.Field != nil:
		return "the field is monotone, and the file has the oracle's true answers"
	case !audience.OwnsOracle():
		return "certverify has read the problem as your library states it, and has allowed for its own rounding"
	case !audience.HasFile():
		return "your function is " + shape + ", and its gradients are right"
	}
	return "the objective is " + shape + ", and the file has the oracle's true answers"
}

// source returns where an assumption came from, or nothing for a default.
func source[T any](a verify.Assumed[T]) verify.Source {
	if a.Default {
		return ""
	}
	return a.Source
}

func credit(sources []verify.Source) (text string) {
	names := map[verify.Source]string{
		verify.FromFile:   "the file",
		verify.FromFlag:   audience.Choose("a flag", "a keyword"),
		verify.FromPolicy: "the policy",
	}
	isUnnamed := func(s verify.Source) bool { return s == "" || s == verify.FromFile && !audience.HasFile() }
	sources = slices.Compact(slices.DeleteFunc(sources, isUnnamed))
	switch len(sources) {
	case 0:
		return ""
	case 1:
		return " (from " + names[sources[0]] + ")"
	}
	return " (from " + names[sources[0]] + " and " + names[sources[1]] + ")"
}

func largestUnit(a *verify.Assumptions) float64 {
	if a.SlopeUnits == nil {
		return 1
	}
	return slices.Max(a.SlopeUnits.Value)
}

func stepErrors(e verify.StepErrors, slopeUnit float64) string {
	var parts []string
	mention := func(size float64, where string) {
		if size > 0 {
			parts = append(parts, Up(size, 2)+" in "+where)
		}
	}
	mention(e.Delta, "cuts")
	mention(e.ValueDelta, "values")
	mention(e.SlopeDelta*slopeUnit, "slopes")
	return strings.Join(parts, ", ")
}

// weight describes a penalty's weights, or units.
func weight(c protocol.Coordinates) string {
	least, most := slices.Min(c), slices.Max(c)
	if least == most {
		return limit(most, 0)
	}
	return limit(least, 0) + " to " + limit(most, 0) + ", by variable"
}
