package verify

// This file puts a model's decision into words: why it is refuted or has no gap, and its warnings.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"certverify/cert/duality"
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify/internal/verdict"
)

func (r *Result) refuteAsInfeasible() {
	m := r.ModelFile.Model
	if name, crossed := m.Crossed(); crossed {
		r.refute("infeasible", "", "the model is infeasible: the lower side of %q is above its upper side", name)
		return
	}
	r.recordMultipliers()
	weights := weighRows(&m.A, r.Multipliers)
	constraints, all := "rows", "rows and bounds"
	if len(m.Cones) > 0 {
		constraints, all = "constraints", "constraints"
		coneRows := weighRows(&m.G, r.ConeMultipliers)
		for j, first := range m.ConeStarts() {
			weights = append(weights, slices.Max(coneRows[first:first+m.Cones[j].Size]))
		}
	}
	name := func(i int) string {
		if i < m.Rows() {
			return m.RowName(i)
		}
		return m.ConeName(i - m.Rows())
	}
	hint := fmt.Sprintf("the %s that weigh most in the contradiction: %s", constraints, largest(weights, name))
	r.refute("infeasible", hint,
		"the model is infeasible: no point with coordinates of up to %v in size meets its %s", r.Reach, all)
}

// weighRows returns the size of each row's multiplier, times that of the row.
func weighRows(a *model.Matrix, multipliers model.Long) []float64 {
	weights := make([]float64, a.Rows)
	for j, i := range a.Index {
		weights[i] = max(weights[i], math.Abs(a.Value[j]))
	}
	for i, multiplier := range roundedSum(multipliers, a.Rows) {
		weights[i] = cmp.Or(weights[i], 1) * math.Abs(multiplier)
	}
	return weights
}

func (r *Result) refuteAsNotConvex() {
	f := r.ModelFile
	shape, curves := "convex", "downwards"
	if r.Assumptions.Sense.Value == protocol.Max {
		shape, curves = "concave", "upwards"
	}
	r.refute("not-convex", "check the sense, and the signs of the quadratic terms",
		"the objective is not %s: it curves %s along a direction that is mostly in %s",
		shape, curves, largest(f.Proof.NegativeCurvature, f.Model.ColumnName))
}

// largest names the few entries of a vector that are largest in size.
func largest(vector []float64, name func(int) string) string {
	const few = 5
	const trace = 1e-6 // An interior-point method leaves such a share on what plays no part.
	order := make([]int, len(vector))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(math.Abs(vector[j]), math.Abs(vector[i])) })
	var names []string
	for _, i := range order {
		if len(names) == few || math.Abs(vector[i]) < trace*math.Abs(vector[order[0]]) {
			break
		}
		if quoted := strconv.Quote(name(i)); !slices.Contains(names, quoted) { // Rows may share a name.
			names = append(names, quoted)
		}
	}
	return strings.Join(names, ", ")
}

func (c *modelCheck) qualify(r *Result, d *verdict.ModelDecision) {
	width := 0.0
	if stated := r.Assumptions.Answer; stated != nil {
		width = 2 * stated.Value.ValueDelta
	}
	r.qualifyValue(&d.Decision, d.Value, width)
	if r.Gap == nil {
		var hint string
		r.Reason, hint = c.whyNoGap(r, d)
		r.Add(Finding{Severity: Warning, Code: "no-certificate", Message: r.Reason, Hint: hint})
		return
	}
	threshold := *cmp.Or(r.Threshold, new(0.0))
	// A difference this small is a few thousand roundings of the value, and misleads nobody.
	negligible := 1e-12 * max(1, math.Abs(d.Value))

	const share = 0.1 // Of the gap or the threshold. Ten times the reach would then double either.
	if d.ReachCost > max(share**r.Gap, share*threshold, negligible) {
		r.warn("reach-binding", nil, "the bound depends on the reach of %v: each doubling of that would loosen it "+
			"by %s, and a point beyond it may be better", r.Reach, above(d.ReachCost))
	}
}

func (c *modelCheck) whyNoGap(r *Result, d *verdict.ModelDecision) (reason, hint string) {
	f := r.ModelFile
	convexity, _ := c.model.Convexity()
	switch {
	case f.Proof.Infeasible && d.Unreached:
		return fmt.Sprintf("no point within the reach of %v is feasible, but %s is: it, or a variable that "+
			"a modelling tool added, lies beyond the reach", r.Reach, audience.Answer()), ""
	case f.Proof.Infeasible:
		return "the model seems to be infeasible, but the multipliers do not prove that", c.reachHint(f.Proof)
	case c.distrusts(f):
		return "the file states figures of its answer, but has no point to measure in your model",
			"ask for the point, and certify it on your model; without " + audience.Option("model") +
				", the figures are assumed"
	case f.HasAnswer() && !d.Allowed:
		return whyNotAllowed(r, d)
	case convexity == duality.Unproved && c.late:
		return "the time limit came before the objective's convexity was checked",
			"raise " + audience.Option("time-limit")
	case convexity == duality.Unproved:
		return "the proof does not show that the objective is convex, even to within rounding", ""
	case d.Unreached:
		return fmt.Sprintf("%s, or a better point, has a coordinate beyond the reach of %v, "+
			"where the bound does not hold", audience.Answer(), r.Reach), ""
	case d.Slanted:
		hint = cmp.Or(c.reachHint(f.Proof),
			"if you know how large a minimizer can be, give that as "+audience.Option("reach"))
		return "the multipliers leave a slope towards an open side, so they prove no useful bound", hint
	case r.OptimumBound == nil:
		return "no multipliers were found that prove a bound", ""
	case d.Contradicted:
		const reason = "%s is stated to break nothing, and yet beats the proved optimum by about %.3g"
		return fmt.Sprintf(reason, audience.Answer(), d.Bound-d.Value),
			"its figures are wrong, or the model is not that of its problem"
	case !f.HasAnswer():
		return audience.ByFile("the file has", "there is") + " no answer to judge", ""
	}
	return "the gap is beyond the range of float64", ""
}

// reachHint explains a proof that fails because it was made for a shorter reach.
func (c *modelCheck) reachHint(proof *model.Proof) string {
	if proof.Reach >= c.reach.Value {
		return ""
	}
	return fmt.Sprintf("the proof was made for a reach of %v; if no minimizer lies beyond that, give %s",
		proof.Reach, audience.Setting("reach", fmt.Sprint(proof.Reach)))
}

var constraintWords = map[verdict.Constraint]string{
	verdict.Bounds: "a bound of the variable",
	verdict.Row:    "the row",
	verdict.Cone:   "the cone",
	verdict.Stated: "the constraint",
}

func whyNotAllowed(r *Result, d *verdict.ModelDecision) (reason, hint string) {
	breach := d.Culprit
	if r.MaxViolation != nil {
		breach = d.Worst
	}
	reason = fmt.Sprintf("%s breaks %s %q",
		audience.Answer(), constraintWords[breach.Of], nameOf(r.ModelFile, breach))
	if finite(d.Violation) == nil {
		return reason + ", with a violation beyond the range of float64", ""
	}
	reason += " by " + above(breach.Violation)
	if r.MaxViolation != nil {
		reason += fmt.Sprintf(", more than the %.8g allowed", *r.MaxViolation)
	}
	return reason, audience.Setting("max-violation", above(d.Violation)) + " would allow it"
}
