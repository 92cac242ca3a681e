package present

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"certverify/verify"
)

// Annotations returns the GitHub Actions commands for an outcome: an error if it
// did not pass, and each warning.
func Annotations(o *Outcome) string {
	data := strings.NewReplacer("%", "%25")
	property := strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
	var text strings.Builder
	annotate := func(level verify.Severity, title, message string) {
		fmt.Fprintf(&text, "::%s file=%s,title=%s::%s\n", level,
			property.Replace(Safe(o.File)), property.Replace("certverify: "+title), data.Replace(Safe(message)))
	}
	if o.Failed() {
		annotate(verify.Error, string(o.Verdict()), reason(o))
	}
	for _, f := range o.Findings() {
		if f.Severity == verify.Warning {
			annotate(f.Severity, f.Code, f.Message)
		}
	}
	return text.String()
}

// StepSummary returns the count of each verdict, and as much of a Markdown table as fits in room bytes.
// Failures come first. If their rows do not fit, they are listed by name alone, and what is left out is counted.
func StepSummary(outcomes []*Outcome, room int) string {
	const reserve = 300 // For the last line.
	var failures, passes []*Outcome
	for _, o := range outcomes {
		if o.Failed() {
			failures = append(failures, o)
		} else {
			passes = append(passes, o)
		}
	}
	slices.SortStableFunc(failures, func(a, b *Outcome) int { return cmp.Compare(gravity(b), gravity(a)) })
	text := "### certverify\n\n" + Summary(outcomes) + "\n\n"
	room -= len(text) + reserve
	ordered := slices.Concat(failures, passes)
	table, listed := summaryTable(ordered, room, reason)
	if listed < len(failures) {
		table, listed = summaryTable(failures, room, func(*Outcome) string { return "" })
	}
	if listed < len(ordered) {
		table += "Left out for lack of room: " + Summary(ordered[listed:]) + ". The step's log has every file.\n\n"
	}
	return text + table
}

// gravity orders failures as their exit codes do.
func gravity(o *Outcome) int {
	return slices.Index([]verify.Verdict{verify.NotCertified, Unreadable, verify.Refuted}, o.Verdict())
}

// summaryTable lists the first outcomes, as many as fit in room bytes.
func summaryTable(outcomes []*Outcome, room int, why func(*Outcome) string) (table string, listed int) {
	var text strings.Builder
	text.WriteString("| file | verdict | why |\n|---|---|---|\n")
	for _, o := range outcomes {
		row := fmt.Sprintf("| %s | %s | %s |\n", markdown(o.File), o.Verdict(), markdown(why(o)))
		if text.Len()+len(row) > room {
			break
		}
		text.WriteString(row)
		listed++
	}
	if listed == 0 {
		return "", 0
	}
	return text.String() + "\n", listed
}

// markdown escapes every mark that could start markup, a link or a new cell.
func markdown(text string) string {
	var escaped strings.Builder
	for _, r := range Safe(text) {
		if r < unicode.MaxASCII && (unicode.IsPunct(r) || unicode.IsSymbol(r)) && !strings.ContainsRune(",;-'", r) {
			escaped.WriteByte('\\')
		}
		escaped.WriteRune(r)
	}
	return escaped.String()
}
