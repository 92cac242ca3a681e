package present

import (
	"fmt"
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
	if !passed(o) {
		annotate(verify.Error, string(o.Verdict()), reason(o))
	}
	for _, f := range o.Findings() {
		if f.Severity == verify.Warning {
			annotate(f.Severity, f.Code, f.Message)
		}
	}
	return text.String()
}

// StepSummary returns a Markdown table of the outcomes.
func StepSummary(outcomes []*Outcome) string {
	var text strings.Builder
	fmt.Fprintf(&text, "### certverify\n\n%s\n\n| file | verdict | why |\n|---|---|---|\n", Summary(outcomes))
	for _, o := range outcomes {
		fmt.Fprintf(&text, "| %s | %s | %s |\n", markdown(o.File), o.Verdict(), markdown(reason(o)))
	}
	return text.String() + "\n"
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
