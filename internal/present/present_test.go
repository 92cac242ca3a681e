package present

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"regexp"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"certverify/cert"
	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/verify"
)

// hostile holds what a terminal, a CI runner, XML or Markdown would act on.
var hostile = []string{
	"\x1b[2J\x1b]0;title\a\x9b\u009b\x7f", "a\rrun: certified", "a\n::error::forged", "::stop-commands::x",
	"\u00a0 :::error::x", "##[error]x", "###[[",
	"\u202egpj\u2028\u0085\x00\xff\ufffe", `"/><testcase name="x">]]>&amp;`, `","verdict":"certified`,
	"%0A::error::x,title=y",
	"a|b\\|`c` [x](http://y) ![](z) <img src=x> *d* @all #1 &lt; :smile: www.example.com",
}

// outcomesOf puts a text wherever a user's can appear: in a pass, a refutation and an error.
func outcomesOf(text string) []*Outcome {
	finding := verify.Finding{Severity: verify.Warning, Code: "code", Message: text, Hint: text}
	passed := &verify.Result{
		Verdict: verify.Bounded, Bounds: verify.Bounds{Gap: new(1.0)}, Findings: []verify.Finding{finding},
	}
	refuted := new(verify.Result)
	finding.Severity = verify.Error
	refuted.Add(finding)
	return []*Outcome{
		{File: text, Result: passed}, {File: text, Result: refuted}, {
			File: text, Err: protocol.WithHint(errors.New(text), text),
		},
	}
}

func written(t *testing.T, write func(*strings.Builder) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// inert requires the given number of lines, each only shown by a terminal or a CI runner.
func inert(t *testing.T, output string, lines int) {
	t.Helper()
	if strings.Count(output, "\n") != lines || !utf8.ValidString(output) {
		t.Errorf("want %d lines of UTF-8: %q", lines, output)
	}
	for line := range strings.SplitSeq(output, "\n") {
		if strings.ContainsFunc(line, func(r rune) bool { return !unicode.IsGraphic(r) }) ||
			strings.HasPrefix(strings.TrimSpace(line), "::") || strings.Contains(line, "##[") {
			t.Errorf("the line %q would be acted on", line)
		}
	}
}

func checkTerminal(t *testing.T, text string) {
	for _, o := range outcomesOf(text) {
		inert(t, written(t, func(w *strings.Builder) error { return Text(w, o) }), 1+len(allRows(o)))
	}
	var failure strings.Builder
	Error(&failure, protocol.WithHint(errors.New(text), "cure"))
	inert(t, failure.String(), 2)
	rows := Inspect(&load.Input{Protocol: &protocol.Protocol{Header: protocol.Header{Problem: text, Solver: text}}})
	inert(t, written(t, func(w *strings.Builder) error { return Table(w, text, rows) }), 1+len(rows))
}

func checkJSON(t *testing.T, text string) {
	for _, o := range outcomesOf(text) {
		line := written(t, func(w *strings.Builder) error { return JSON(w, o) })
		if strings.IndexFunc(line, func(r rune) bool { return r < ' ' }) != len(line)-1 ||
			strings.Contains(line, "##[") {
			t.Errorf("%q is not one plain line", line)
		}
		var got struct {
			File     string
			Verdict  verify.Verdict
			Findings []verify.Finding
		}
		err := json.Unmarshal([]byte(line), &got)
		if err != nil || got.File != string([]rune(text)) || got.Verdict != o.Verdict() || len(got.Findings) != 1 {
			t.Errorf("%v: %s", err, line)
		}
	}
}

func checkJUnit(t *testing.T, text string) {
	var got struct {
		Suite struct {
			Tests    int `xml:"tests,attr"`
			Failures int `xml:"failures,attr"`
			Errors   int `xml:"errors,attr"`
			Cases    []struct {
				Name    string    `xml:"name,attr"`
				Failure *struct{} `xml:"failure"`
				Error   *struct{} `xml:"error"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	document := written(t, func(w *strings.Builder) error { return JUnit(w, outcomesOf(text)) })
	err := xml.Unmarshal([]byte(document), &got)
	if s := got.Suite; err != nil || s.Tests != 3 || s.Failures != 1 || s.Errors != 1 || len(s.Cases) != 3 {
		t.Fatalf("%v: %s", err, document)
	}
	for i, c := range got.Suite.Cases {
		if c.Name != Safe(text) || (c.Failure != nil) != (i == 1) || (c.Error != nil) != (i == 2) {
			t.Errorf("case %d of %s", i, document)
		}
	}
}

func checkAnnotations(t *testing.T, text string) {
	command := regexp.MustCompile(`^::(warning|error) file=([^:,\n]*),title=certverify%3A [a-z]+::(.*)\n$`)
	unescape := strings.NewReplacer("%0A", "\n", "%0D", "\r", "%3A", ":", "%2C", ",", "%25", "%") // As the runner does.
	for i, o := range outcomesOf(text) {
		got := command.FindStringSubmatch(Annotations(o))
		if got == nil || (got[1] == "warning") != (i == 0) || unescape.Replace(got[2]) != Safe(text) ||
			unescape.Replace(got[3]) != Safe(o.Findings()[0].Message) {
			t.Fatalf("%q", Annotations(o))
		}
		inert(t, "x"+got[0], 1)
	}
}

func checkStepSummary(t *testing.T, text string) {
	const cell = `((?:\\[[:punct:]]|[^[:punct:]\n]|[,;'-])*)` // Every other mark is escaped.
	row := regexp.MustCompile(`(?m)^\| ` + cell + ` \| (?:bounded|refuted|unreadable) \| ` + cell + ` \|$`)
	summary := StepSummary(outcomesOf(text), 1<<30)
	rows := row.FindAllStringSubmatch(summary, -1)
	inert(t, summary, 10)
	if len(rows) != 3 || regexp.MustCompile(`\\(.)`).ReplaceAllString(rows[0][1], "$1") != Safe(text) {
		t.Error(summary)
	}
}

func FuzzUsersTextStaysText(f *testing.F) {
	for _, text := range hostile {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, check := range []func(*testing.T, string){
			checkTerminal, checkJSON, checkJUnit, checkAnnotations, checkStepSummary,
		} {
			check(t, text)
		}
	})
}

func TestSafeLeavesOrdinaryTextAlone(t *testing.T) {
	if text := `C:\runs\résumé 中文 ‖x‖² a::b #1.msgpack`; Safe(text) != text {
		t.Error(Safe(text))
	}
}

func TestEveryBoundInTheTextIsRoundedOutwards(t *testing.T) {
	const above, below = 1.000000001, 1.999999999 // Rounding to the nearest would cross each.
	lower := verify.Bounds{
		Gap: new(above), Point: verify.PointBest, PointStep: 3, EpsCert: new(above), OptimumBound: new(below),
	}
	interval, upper := lower, lower
	interval.BestValue, upper.OptimumBound = new(3*above), new(above)
	maximum := verify.Assumptions{Sense: verify.Assumed[protocol.Sense]{Value: protocol.Max}}
	for want, r := range map[string]*verify.Result{
		"at most 1.001 from optimal, at step 3, the best point": {Bounds: lower},
		"at most 1.00001 from optimal":                          {Bounds: lower, Threshold: new(1.00005)},
		"at most 1.001, from the supplied weights":              {Bounds: lower, Method: verify.MethodSupplied},
		"at least 1.9999999\n":                                  {Bounds: lower},
		"at most 1.0000001\n":                                   {Bounds: upper, Assumptions: maximum},
		"between 1.999 and 3.001":                               {Bounds: interval},
	} {
		got := written(t, func(w *strings.Builder) error { return Text(w, &Outcome{Result: r}) })
		if !strings.Contains(got, want) {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
	rows := RecoveryRows(&verify.Recovery{
		U: []float64{1}, ObjectiveGap: new(above), ConstraintBounds: []float64{above, -below}, Violation: new(above),
		ViolationNorm: 1,
	})
	got := written(t, func(w *strings.Builder) error { return Table(w, "", rows) })
	if strings.Count(got, "1.001") != 3 || !strings.Contains(got, "-1.999)") {
		t.Error(got)
	}
}

func TestWhatIsLetThroughOrProvedBadIsSaid(t *testing.T) {
	const above, below = 1.000000001, 1.999999999
	bad := &verify.Result{Verdict: verify.NotCertified, Threshold: new(1.0), MaxViolation: new(2.0)}
	bad.Bounds = verify.Bounds{
		Gap: new(3.0), GapAtLeast: new(below), BetterStep: 7, Violation: above, OptimumBound: new(0.0),
		BestValue: new(1.0), BestValueViolation: above,
		Enclosure: &cert.Enclosure{Lower: []float64{0, 0}, Upper: []float64{above, math.Inf(1)}},
	}
	bad.Dim = 2
	got := written(t, func(w *strings.Builder) error { return Text(w, &Outcome{Result: bad}) })
	for _, want := range []string{
		"not-certified\n  not optimal  the answer is provably not optimal: step 7 is better by at least 1.999\n",
		"by up to 1.001; 2 is allowed", "1 rests on a point with a violation of 1.1",
		"proved: every minimizer lies in a box at most 1.001 wide, but for 1 variable with an open side",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("want %q in\n%s", want, got)
		}
	}
}

func TestAnnotationsGiveTheTrueReason(t *testing.T) {
	r := &verify.Result{Verdict: verify.Certified, Threshold: new(1.0), Bounds: verify.Bounds{Gap: new(0.5)}}
	r.Withhold("the replay failed")
	outcomes := []*Outcome{{File: "run", Result: r}}
	got := written(t, func(w *strings.Builder) error { return JUnit(w, outcomes) })
	if !strings.Contains(got, `message="the replay failed"`) {
		t.Error(got)
	}
}

func TestSummaryCountsEachVerdict(t *testing.T) {
	outcomes := append(outcomesOf("a"), outcomesOf("b")[0])
	if got := Summary(outcomes); got != "4 files: 2 bounded, 1 refuted, 1 unreadable" {
		t.Error(got)
	}
}
