package present

import (
	"fmt"
	"io"
	"slices"
	"strings"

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
	return Table(w, o.Title()+": "+string(o.Verdict()), allRows(o))
}

// allRows returns the lines of an outcome: bounds, assumptions, findings, advice.
func allRows(o *Outcome) []Row {
	if o.Err != nil {
		return findingRows(o.Findings())
	}
	r := o.Result
	rows := slices.Concat(BoundRows(r), o.Rows, AssumptionRows(r), findingRows(r.Findings))
	if hint := (Row{"hint", r.Hint}); r.Hint != "" && !slices.Contains(rows, hint) {
		rows = append(rows, hint)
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
	order := []verify.Verdict{verify.Certified, verify.Bounded, verify.NotCertified, verify.Refuted, Unreadable}
	for _, verdict := range order {
		if counts[verdict] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[verdict], verdict))
		}
	}
	return Count(len(outcomes), "file") + ": " + strings.Join(parts, ", ")
}

// reason says in one line why an outcome has its verdict.
func reason(o *Outcome) string {
	for _, f := range o.Findings() {
		if f.Severity == verify.Error {
			return f.Message
		}
	}
	switch r := o.Result; {
	case r.Reason != "" && r.Gap == nil && provedBad(r):
		return shortfall(r) + "; " + r.Reason
	case r.Reason != "":
		return r.Reason
	case r.Gap == nil:
		return string(r.Verdict)
	case r.Threshold == nil:
		return Gap(r)
	case provedBad(r):
		return fmt.Sprintf("%s; the threshold is %s", shortfall(r), Threshold(r))
	default:
		return fmt.Sprintf("%s; the threshold is %s", Gap(r), Threshold(r))
	}
}

// Failed reports whether the outcome is anything but a pass.
func (o *Outcome) Failed() bool {
	return o.Verdict() != verify.Certified && o.Verdict() != verify.Bounded
}
