package present

// This file has the words that are special to a model: what its result assumes, and what its file holds.

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/protocol/model/open"
	"certverify/verify"
)

// IsOfModel reports whether a result is that of a model, rather than of a solver's run.
func IsOfModel(r *verify.Result) bool { return r.Assumptions.Reach != nil }

func modelSize(r *verify.Result) string {
	constraints := Count(r.Rows, "row")
	if r.Cones > 0 {
		constraints += " and " + Count(r.Cones, "cone")
	}
	size := constraints + " in " + Count(r.Dim, "variable")
	if r.Assumptions.ConicForm != nil { // The problem itself has fewer.
		return size + ", in conic form"
	}
	return size
}

// modelAssumptionRows returns what the bound of a model rests on, or its refutation.
func modelAssumptionRows(r *verify.Result) []Row {
	a := &r.Assumptions
	if r.OptimumBound == nil {
		if r.Verdict == verify.Refuted && a.ConicForm != nil {
			return []Row{{"assumed", conicForm(a)}}
		}
		return nil
	}
	reach := fmt.Sprintf("a %s has no coordinate beyond %v in size", optimizer(r), a.Reach.Value)
	rows := []Row{{"assumed", reach + credit([]verify.Source{source(*a.Reach)})}}
	if a.Convexity != nil {
		shape := "convex"
		if a.Sense.Value == protocol.Max {
			shape = "concave"
		}
		const text = "the objective is %s; that is proved up to a relative change of %s in its squared terms"
		rows = append(rows, Row{"", fmt.Sprintf(text, shape, Up(a.Convexity.Value, 2))})
	}
	if a.ConicForm != nil {
		rows = append(rows, Row{"", conicForm(a)})
	}
	if a.Answer != nil {
		rows = append(rows, Row{"", statedFigures(a.Answer.Value)})
	}
	return rows
}

func conicForm(a *verify.Assumptions) string {
	return fmt.Sprintf("the conic form is the problem's; it is from %.500s", a.ConicForm.Value)
}

func statedFigures(answer verify.AnswerFigures) string {
	text := fmt.Sprint("the answer's stated figures are right: its value is ", answer.Value)
	if !audience.HasFile() {
		text = fmt.Sprint("CVXPY's figures for your answer are right: its value is ", answer.Value)
	}
	if answer.ValueDelta > 0 {
		text += " ± " + Up(answer.ValueDelta, 2)
	}
	if answer.Violation > 0 {
		return text + ", and its violation at most " + Up(answer.Violation, Digits)
	}
	return text + ", and it is feasible"
}

// InspectModel describes what the file of a model holds, and judges nothing.
func InspectModel(input *open.Input) []Row {
	m := input.Model
	var rows inventory
	rows.add(true, "format", "%s", strings.TrimSuffix(input.Format+", "+input.Compression, ", "))
	rows.add(true, "sha256", "%s", input.SHA256)
	rows.add(m.Name != "", "problem", "%s", m.Name)
	rows.add(true, "sense", "%s", cmp.Or(m.Sense, protocol.Min))
	rows.add(len(m.P.Value) == 0, "objective", "linear")
	rows.add(len(m.P.Value) > 0, "objective", "quadratic, with %s", Count(len(m.P.Value), "product"))
	rows.add(m.LogObjective, "", "the logarithm of the problem's")
	rows.add(true, "variables", "%s", countSides(m.Lower, m.Upper, "fixed"))
	rows.add(true, "rows", "%s", countSides(m.Low, m.High, "with equal sides"))
	rows.add(len(m.Cones) > 0, "cones", "%s", countCones(m))
	rows.add(true, "coefficients", "%d", len(m.A.Value)+len(m.G.Value))
	rows.add(input.Origin != "", "origin", "%s", input.Origin)
	for _, note := range input.Notes {
		rows.add(true, "note", "%s", note)
	}
	rows.add(input.Answer != nil, "answer", "present")
	rows.add(input.Stated != nil, "answer", "no point, but its stated value and violation")
	rows.add(input.Start != nil, "start", "present")
	rows.add(input.Proof == nil, "proof", "none; `certify` searches for one")
	if input.Proof != nil {
		rows.proof(input.Proof)
	}
	return rows
}

func (rows *inventory) proof(p *model.Proof) {
	aim := "a bound"
	switch {
	case p.Infeasible:
		aim = "infeasibility"
	case p.NegativeCurvature != nil:
		aim = "negative curvature"
	}
	rows.add(true, "proof", "of %s; `check` verifies it", aim)
	rows.add(true, "reach", "%v", p.Reach)
	rows.add(len(p.Multipliers) > 0, "multipliers", "a sum of %s", Count(len(p.Multipliers), "vector"))
	rows.add(len(p.ConeMultipliers) > 0, "cone multipliers", "a sum of %s", Count(len(p.ConeMultipliers), "vector"))
	rows.add(len(p.Tangent) > 0, "tangent", "a sum of %s", Count(len(p.Tangent), "vector"))
	if p.Factor != nil {
		rows.add(true, "factor", "%s", Count(len(p.Factor.Value), "number"))
	}
	rows.add(p.Better != nil, "better point", "proposed")
}

func countCones(m *model.Model) string {
	counts := map[model.ConeKind]int{}
	for _, cone := range m.Cones {
		counts[cone.Kind]++
	}
	var parts []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
	}
	return fmt.Sprintf("%d, with %s: %s", len(m.Cones), Count(m.ConeRows(), "row"), strings.Join(parts, ", "))
}

// countSides counts variables or rows by their sides. Those whose sides meet are called equal.
func countSides(lower, upper []float64, equal string) string {
	counts := map[string]int{}
	for i := range lower {
		switch isOpenBelow, isOpenAbove := math.IsInf(lower[i], 0), math.IsInf(upper[i], 0); {
		case lower[i] == upper[i]:
			counts[equal]++
		case isOpenBelow && isOpenAbove:
			counts["free"]++
		case isOpenBelow || isOpenAbove:
			counts["with one side"]++
		default:
			counts["with two sides"]++
		}
	}
	var parts []string
	for _, kind := range []string{equal, "with two sides", "with one side", "free"} {
		if counts[kind] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[kind], kind))
		}
	}
	return strings.TrimSuffix(fmt.Sprintf("%d: %s", len(lower), strings.Join(parts, ", ")), ": ")
}
