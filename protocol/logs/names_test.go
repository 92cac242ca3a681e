package logs_test

import (
	"archive/zip"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/protocol/logs"
	"certverify/verify"
)

// inEveryForm writes two rows, in which column k holds k and then k + 1.
func inEveryForm(names ...string) []string {
	var first, second, members []string
	rows, columns := [2]map[string]int{{}, {}}, map[string][]int{}
	for k, name := range names {
		first, second = append(first, fmt.Sprint(k)), append(second, fmt.Sprint(k+1))
		rows[0][name], rows[1][name], columns[name] = k, k+1, []int{k, k + 1}
		members = append(members, name+".npy", npy("|u1", "2,", []byte{byte(k), byte(k + 1)}))
	}
	forms := []string{
		strings.Join(names, ",") + "\n" + strings.Join(first, ",") + "\n" + strings.Join(second, ",") + "\n",
		npz(zip.Store, members...),
	}
	for _, v := range []any{rows, columns, map[string]any{"0": rows[0], "1": rows[1]}, map[string]any{"data": rows}} {
		forms = append(forms, string(must(json.Marshal(v))))
	}
	return forms
}

func TestEveryFormatHasTheSameNames(t *testing.T) {
	want := &protocol.Protocol{Header: tiny.Header, Steps: []protocol.Step{
		{X: []float64{1, 0}, E: []float64{2, 3}, F: new(4.0), Productive: true},
		{X: []float64{2, 1}, E: []float64{3, 4}, F: new(5.0), Productive: true},
	}}
	want.Dim = 2
	for _, text := range inEveryForm("x_2", "X_1", "grad0", "grad1", "objective", "iter") {
		wantProtocol(t, text, inBox, want)
	}
	options := inBox
	options.Columns = logs.Columns{"x": {"slope", "b"}, "e": {"dw"}, "f": {"loss"}, "ignore": {"*"}}
	for _, text := range inEveryForm("b", "slope", "dw1", "dw2", "loss", "accuracy") {
		wantProtocol(t, text, options, want)
	}
	for _, text := range inEveryForm("b", "slope", "dw1", "dw2", "los") {
		wantError(t, text, options, "matches --column f=loss")
	}
}

func TestEveryFormatHasTheSameRefusals(t *testing.T) {
	for names, want := range map[string]string{
		"x1 e1 loss":       "hint: if it is the objective's value, give --column f=loss",
		"x1 e1 f feasible": `"feasible" is unknown`,
		"x1 x3 e1 e3":      `missing between "x1" and "x3"`,
		"x1 e1 f value":    `both "f" and "value"`,
		"x1 f":             "holds the gradients",
		"x1 e1 c":          "only a separator has a constraint's value",
	} {
		for _, text := range inEveryForm(strings.Fields(names)...) {
			wantError(t, text, inBox, want)
		}
	}
}

// pandas and NumPy wrote these files, each with three points of ‖x‖².
func TestWhatPandasWrites(t *testing.T) {
	want := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: *inBox.Domain}}
	for _, x := range [][]float64{{1, 2}, {-0.5, 0.25}, {0.125, -3}} {
		f := x[0]*x[0] + x[1]*x[1]
		want.Steps = append(want.Steps, protocol.Step{X: x, E: []float64{2 * x[0], 2 * x[1]}, F: &f, Productive: true})
	}
	for _, file := range must(os.ReadDir("../../fixtures/logs/pandas")) {
		want := *want
		if strings.HasSuffix(file.Name(), ".npz") { // Its header is big-endian text.
			want.Sense = protocol.Min
		}
		wantProtocol(t, logFixture("pandas/"+file.Name()), inBox, &want)
	}
	options := inBox
	options.Columns = logs.Columns{"x": {"1"}, "e": {"2"}, "f": {"3"}, "ignore": {"0"}}
	wantProtocol(t, logFixture("pandas-values.json"), options, want)
}

// These are runs on Σ exp(xₖ) + xₖ²/2 − aₖxₖ, in full or with the digits that NumPy and pandas print.
func TestEverydayLogsBoundTheOptimum(t *testing.T) {
	for _, name := range []string{
		"plain.jsonl", "cols.json", "grad.jsonl", "pandas-arrays.jsonl", "pandas-arrays.csv", "resaved.csv",
		"pandas-wrapped.csv",
	} {
		p := must(read(logFixture(name), logs.Options{Domain: new(protocol.Ball(2.5))}))
		optimum := 0.0
		for k := range p.Dim {
			a, x := 0.0, 0.0
			if name == "pandas-wrapped.csv" {
				a = float64(k+1) / 9
			}
			for range 20 {
				x -= (math.Exp(x) + x - a) / (math.Exp(x) + 1)
			}
			optimum += math.Exp(x) + x*x/2 - a*x
		}
		p.Contains = protocol.Minimizer
		r := must(verify.Check(t.Context(), p, verify.Options{Eps: new(0.05)}))
		if r.Verdict != verify.Certified || *r.OptimumBound > optimum || *r.OptimumBound < optimum-0.05 {
			t.Errorf("%s: the optimum is %v, but got %s: %+v", name, optimum, r.Verdict, r.Findings)
		}
	}
}

// What a log leaves unsaid must stay zero, or a result would credit the default to the file.
func TestDefaultsAreLeftUnstated(t *testing.T) {
	for _, text := range inEveryForm("x1", "e1", "f") {
		if p := must(read(text, inBox)); !reflect.DeepEqual(p.Header, tiny.Header) {
			t.Errorf("%q: %+v", text, p.Header)
		}
	}
}
