package present

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"certverify/protocol"
	"certverify/verify"
)

// A Row is one labelled line of text. An empty label continues the row above.
type Row struct{ Label, Text string }

// Table writes a heading and aligned rows.
func Table(w io.Writer, heading string, rows []Row) error {
	width := 0
	for _, row := range rows {
		width = max(width, len(row.Label))
	}
	var text strings.Builder
	text.WriteString(Safe(heading) + "\n")
	for _, row := range rows {
		text.WriteString(wrap(fmt.Sprintf("  %-*s  ", width, row.Label), Safe(row.Text), columnsOf(w)))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Text writes an outcome for a person.
func Text(w io.Writer, o *Outcome) error {
	return Table(w, o.File+": "+string(o.Verdict()), allRows(o))
}

// allRows returns the lines of an outcome: bounds, assumptions, findings, advice.
func allRows(o *Outcome) []Row {
	if o.Err != nil {
		return findingRows(o.Findings())
	}
	r := o.Result
	rows := slices.Concat(BoundRows(r), o.Rows, AssumptionRows(r), findingRows(r.Findings))
	if r.Hint != "" {
		rows = append(rows, Row{"hint", r.Hint})
	}
	return rows
}

// BoundRows returns what was proved.
func BoundRows(r *verify.Result) (rows []Row) {
	if r.Gap != nil {
		rows = append(rows, Row{"gap", Gap(r)})
	}
	if r.Threshold != nil && r.Verdict != verify.Refuted {
		rows = append(rows, Row{"threshold", fmt.Sprint(*r.Threshold)})
	}
	if r.OptimumBound != nil {
		rows = append(rows, Row{"optimum", optimum(r)})
	}
	if r.Method != verify.MethodOptimal && r.EpsCert != nil {
		rows = append(rows, Row{"residual", fmt.Sprintf("at most %s, from the %s weights", Up(*r.EpsCert, Digits), r.Method)})
	}
	if lp := r.Paper; lp != nil {
		rows = append(rows, Row{"paper LP", fmt.Sprintf("D = %.4g, d = %.4g, 2/d = %s", lp.Objective, lp.Sum, Up(lp.Lemma2, Digits))})
	}
	return append(rows, Row{"run", Count(r.Steps, "step") + " in " + Count(r.Dim, "variable")})
}

// Gap says in words what the gap of a result that has one means.
func Gap(r *verify.Result) string {
	bound := Up(*r.Gap, Digits)
	if r.Threshold != nil {
		bound = against(*r.Gap, *r.Threshold)
	}
	point := fmt.Sprintf("step %d, the %s point", r.PointStep, r.Point)
	switch r.Point {
	case verify.PointInduced:
		point = "the induced point, a weighted average of the run's points"
	case verify.PointSolution:
		point = fmt.Sprintf("step %d, the solver's answer", r.PointStep)
	}
	return fmt.Sprintf("at most %s from optimal, at %s", bound, point)
}

func optimum(r *verify.Result) string {
	bound := *r.OptimumBound
	switch {
	case r.BestValue != nil:
		from, to := Interval(min(bound, *r.BestValue), max(bound, *r.BestValue))
		return "between " + from + " and " + to
	case r.Assumptions.Sense.Value == protocol.Max:
		return "at most " + Up(bound, 2*Digits)
	}
	return "at least " + down(bound, 2*Digits)
}

// AssumptionRows returns what was taken on trust, and from where.
func AssumptionRows(r *verify.Result) []Row {
	a := &r.Assumptions
	shape, optimizer := "convex", "a minimizer"
	if a.Sense.Value == protocol.Max {
		shape, optimizer = "concave", "a maximizer"
	}
	holds := "the feasible set"
	if a.Contains.Value == protocol.Minimizer {
		holds = optimizer
	}
	rows := []Row{
		{"assumed", "the objective is " + shape + ", and the file has the oracle's true answers"},
		{"", fmt.Sprintf("the %v (%s) holds %s (%s)", a.Domain.Value, a.Domain.Source, holds, a.Contains.Source)},
		{"", fmt.Sprintf("oracle error: delta %g in cuts (%s), %g in values (%s)", a.Delta.Value, a.Delta.Source, a.ValueDelta.Value, a.ValueDelta.Source)},
	}
	if mu := a.StrongConvexity; mu.Value > 0 {
		rows = append(rows, Row{"", fmt.Sprintf("strong convexity %g (%s)", mu.Value, mu.Source)})
	}
	if known := a.Constraints; known.Value > 0 {
		text := fmt.Sprintf("%s (%s)", Count(known.Value, "linear constraint"), known.Source)
		if r.AllowedViolation > 0 {
			text += ", with violations up to " + Up(r.AllowedViolation, 2) + " allowed as rounding"
		}
		rows = append(rows, Row{"", text})
	}
	return rows
}

func findingRows(findings []verify.Finding) (rows []Row) {
	var hints []Row
	for _, f := range findings {
		rows = append(rows, Row{string(f.Severity), f.Message})
		if f.Hint != "" {
			hints = append(hints, Row{"hint", f.Hint})
		}
	}
	return append(rows, hints...)
}

// Summary returns one line that counts the verdicts.
func Summary(outcomes []*Outcome) string {
	counts := map[verify.Verdict]int{}
	for _, o := range outcomes {
		counts[o.Verdict()]++
	}
	var parts []string
	for _, verdict := range []verify.Verdict{verify.Certified, verify.Bounded, verify.NotCertified, verify.Refuted, Unreadable} {
		if counts[verdict] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[verdict], verdict))
		}
	}
	return Count(len(outcomes), "file") + ": " + strings.Join(parts, ", ")
}

// reason says in one line why an outcome has its verdict.
func reason(o *Outcome) string {
	if o.Err == nil && o.Result.Gap != nil {
		if r := o.Result; r.Threshold != nil {
			return fmt.Sprintf("%s; the threshold is %v", Gap(r), *r.Threshold)
		}
		return Gap(o.Result)
	}
	for _, f := range o.Findings() {
		if f.Severity == verify.Error || f.Code == "no-certificate" {
			return f.Message
		}
	}
	return string(o.Verdict())
}

func passed(o *Outcome) bool {
	return o.Verdict() == verify.Certified || o.Verdict() == verify.Bounded
}
