package report

import (
	"math"
	"slices"
	"strings"
	"testing"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

// enclosed returns a result with the answer x, whose minimizers lie between lower and upper.
func enclosed(x, lower, upper []float64) *verify.Result {
	r := &verify.Result{Verdict: verify.NotCertified, Dim: len(x)}
	r.Assumptions.Domain.Value = protocol.Everywhere()
	r.Protocol = &protocol.Protocol{Steps: []protocol.Step{{X: x}}, End: &protocol.End{Solution: 1}}
	r.Enclosure = &cert.Enclosure{Lower: lower, Upper: upper}
	return r
}

func TestEachVariableHasItsValueAndItsBar(t *testing.T) {
	inf := math.Inf(1)
	r := enclosed([]float64{1, 3, 2}, []float64{-1, 3, 1}, []float64{2, 3, inf})
	r.Names = []string{"<b>größe</b>", "dummy", "年齢\x1b"}
	r.Assumptions.Domain.Value.Lower = []float64{-inf, 3, -inf}
	r.Assumptions.Domain.Value.Upper = []float64{inf, 3, inf}
	// The axis has −1 at 7% and 3 at 93%.
	want := []variable{
		{Name: "<b>größe</b>", Value: "1", Range: "-1 to 2", At: 50, From: 7, To: 71.5},
		{Name: "dummy", Value: "3", Range: "held", At: 93, From: 93, To: 93, IsHeld: true},
		{Name: present.Safe("年齢\x1b"), Value: "2", Range: "at least 1", At: 71.5, From: 50, To: 100, OpenAbove: true},
	}
	ticks := []tick{{28.5, "0"}, {7, "-1"}, {50, "1"}, {71.5, "2"}, {93, "3"}}
	if got := newVariableTable(r).Axis.Ticks; !slices.Equal(got, ticks) {
		t.Errorf("got the ticks %v", got)
	}
	if got := newVariableTable(r).Rows; !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
	page := render(t, Brief(&present.Outcome{Result: r}), (*Report).HTML)
	for _, phrase := range []string{"&lt;b&gt;größe", "not a confidence interval", "--distance", "hollow", "dashed"} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
}

func TestOfManyVariablesTheLargestAndTheWidestAreShown(t *testing.T) {
	const n = 10_000
	x, upper := make([]float64, n), make([]float64, n)
	for k := range x {
		x[k] = float64(k)
		upper[k] = x[k] + 1
	}
	upper[1234] += 5
	rows := newVariableTable(enclosed(x, x, upper)).Rows
	shows := func(name string) bool {
		return slices.ContainsFunc(rows, func(v variable) bool { return v.Name == name })
	}
	if len(rows) != mostVariables || !shows("variable 1235") || !shows("variable 10000") || shows("variable 5000") {
		t.Errorf("got %+v", rows)
	}
}

func TestTheAxisSetsApartNumbersOfAnySize(t *testing.T) {
	const huge, tiny = math.MaxFloat64, math.SmallestNonzeroFloat64
	for _, numbers := range [][]float64{{0}, {-2, 0, 1}, {-1e6, -1, 0, 1e-3, 1e-2, 1e3}, {-huge, 0, huge}, {0, tiny}} {
		var spans [][]float64
		for _, v := range numbers {
			spans = append(spans, []float64{v})
		}
		a := newAxis(spans)
		before := 0.0
		for _, v := range numbers {
			if at := a.place(v); !(before < at && at < 100) {
				t.Errorf("%v: %v is at %v", numbers, v, at)
			}
			before = a.place(v)
		}
	}
}

func TestAPageForPythonHasNoFlagsAndNoFile(t *testing.T) {
	audience.Set(`{"title": "Lasso", "objective": "the mean <loss>"}`)
	defer audience.Set("")
	r := enclosed([]float64{1}, []float64{0}, []float64{2})
	page := render(t, Brief(&present.Outcome{Result: r, SHA256: "abc"}), (*Report).HTML)
	_, body, _ := strings.Cut(page, "<body>")
	for phrase, want := range map[string]bool{
		"the mean &lt;loss&gt;": true, "<code>distance</code>": true, "x[0]": true,
		"--": false, "SHA-256": false, "<figure": false, "step": false,
	} {
		if strings.Contains(body, phrase) != want {
			t.Errorf("%q on the page: want %v", phrase, want)
		}
	}
}
