package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

//go:embed page.html
var pageTemplate string

// page is what the template shows.
type page struct {
	*verify.Result
	File, Meaning, Command, Version string
	Facts, Assumed, Source          []present.Row
	// Cause is the error that refutes the run, and Others are the remaining findings.
	Cause       *verify.Finding
	Others      []verify.Finding
	Figures     []figure
	Variables   *variableTable
	Certificate *certificate
	RowTable    *rowTable
}

// HTML writes one page that needs no other file and runs no script.
func (r *Report) HTML(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{
		"safe":    present.Safe,
		"atSteps": atSteps,
		"choose":  audience.Choose,
		"option":  audience.Option,
		"python":  audience.IsPython,
		// The chart escapes its own text.
		"element": func(f figure) template.HTML { return template.HTML(f.Element()) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	return t.Execute(w, r.page())
}

func (r *Report) page() page {
	const longestLabel = 300
	result := r.outcome.Result
	p := page{
		Result:    result,
		File:      shorten(r.outcome.File, longestLabel),
		Command:   shellLine(r.Command),
		Version:   r.Version,
		Meaning:   meaning(result),
		Assumed:   present.AssumptionRows(result),
		Variables: newVariableTable(result),
	}
	p.Cause, p.Others = splitCause(result.Findings)
	p.Facts = slices.DeleteFunc(present.BoundRows(result), func(row present.Row) bool {
		return row.Label == "reason" && strings.Contains(p.Meaning, row.Text) // The heading gives it.
	})
	p.Facts = append(p.Facts, r.outcome.Rows...)
	addSource := func(label, text string) {
		if text != "" && audience.HasFile() {
			p.Source = append(p.Source, present.Row{Label: label, Text: shorten(text, longestLabel)})
		}
	}
	addSource("SHA-256", r.outcome.SHA256)

	if r.isOfModel() {
		addSource("problem", result.ModelFile.Model.Name)
		p.RowTable = newRowTable(result)
		return p
	}
	addSource("problem", result.Protocol.Problem)
	addSource("solver", result.Protocol.Solver)
	if !r.isBrief {
		p.Figures = r.figures()
	}
	if audience.HasFile() {
		p.Certificate = newCertificate(result)
	}
	return p
}

// splitCause takes the first error, if there is one, out of the findings.
func splitCause(findings []verify.Finding) (cause *verify.Finding, others []verify.Finding) {
	i := slices.IndexFunc(findings, func(f verify.Finding) bool { return f.Severity == verify.Error })
	if i < 0 {
		return nil, findings
	}
	return &findings[i], slices.Concat(findings[:i], findings[i+1:])
}

// atSteps returns " at steps 1, 2", or nothing. Steps mean nothing to a reader who has no file.
func atSteps(steps []int) (text string) {
	if !audience.HasFile() {
		return ""
	}
	for _, t := range steps {
		text += ", " + strconv.Itoa(t)
	}
	switch len(steps) {
	case 0:
		return ""
	case 1:
		return " at step" + text[1:]
	}
	return " at steps" + text[1:]
}

// meaning explains the verdict to someone who has only the page.
func meaning(r *verify.Result) string {
	isOfRun := !present.IsOfModel(r) && audience.HasFile()
	point, judged := audience.Answer(), audience.Choose("The answer", "Your answer")
	if isOfRun {
		point, judged = "the run's point", "The run"
	}
	gap := "The gap, by which the optimum could beat " + point + ","
	if r.Protocol != nil && r.Protocol.Field == protocol.Monotone {
		gap = "The duality gap, which is 0 at an equilibrium,"
	}
	switch {
	case r.Verdict == verify.Refuted && present.IsOfModel(r):
		return "No answer can pass, and no bound is shown."
	case r.Verdict == verify.Refuted:
		return audience.ByFile("The file", "The function") +
			" contradicts itself or what was assumed of it, so it proves nothing and no bound is shown."
	case r.Verdict == verify.Certified && r.Threshold == nil && r.MaxDistance != nil:
		return "Every optimal point is proved to be within the given distance of " + point + "."
	case r.Verdict == verify.Certified:
		return gap + " is proved to be within the threshold."
	case r.Verdict == verify.Bounded:
		return gap + " has a proved bound. No threshold was set."
	case r.GapAtLeast != nil && r.Threshold != nil && *r.GapAtLeast > *r.Threshold:
		return gap + " is proved to be above the threshold: there is a better point."
	case r.Reason != "":
		return judged + " does not pass: " + present.Safe(r.Reason) + "."
	}
	return gap + " is not proved to be within the threshold. That does not mean that " + point + " is bad."
}

// shellLine quotes words for a POSIX shell.
func shellLine(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellWord(word)
	}
	return strings.Join(quoted, " ")
}

func shellWord(word string) string {
	special := func(r rune) bool {
		plain := unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_./:@+,=", r)
		return r > unicode.MaxASCII || !plain
	}
	unprintable := func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }
	switch {
	case word != "" && word[0] != '=' && !strings.ContainsFunc(word, special): // Zsh expands a leading =.
		return word
	case !strings.ContainsFunc(word, unprintable):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// A page cannot show these bytes, so they are spelt out.
	var spelt strings.Builder
	for _, b := range []byte(word) {
		if special(rune(b)) {
			fmt.Fprintf(&spelt, `\%03o`, b)
		} else {
			spelt.WriteByte(b)
		}
	}
	return "$'" + spelt.String() + "'"
}
