package solution_test

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"certverify/protocol"
	"certverify/protocol/model/solution"
)

const fixtures = "../../../fixtures/models/"

var plant = solution.Variables{
	Count: 6, Names: []string{"make_a", "make_b", "idle", "make_c", "stock", "swap"},
	Rows: 4, RowNames: []string{"labour", "balance", "blend", "floor"},
}

// optimum is the plant's: with make_a = 30, labour and balance fix make_c and stock.
var optimum = []float64{30, 0, 0, 60.7 / 3.3, 25.8 - 60.7/3.3, -10}

func fixture(t testing.TB, name string) string {
	data, err := os.ReadFile(fixtures + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func named(names ...string) solution.Variables {
	return solution.Variables{Count: len(names), Names: names}
}

func read(text string, variables solution.Variables) (*solution.Point, error) {
	return solution.Read(strings.NewReader(text), variables)
}

func TestSolversFiles(t *testing.T) {
	const interior = 1e-6 // An interior-point method stops short of the vertex.
	for _, c := range []struct {
		name, format string
		digits       int
		solverError  float64
	}{
		{"plant-highs.sol", "HiGHS", 15, 0},
		{"plant-highs-sparse.sol", "HiGHS", 15, 0},
		{"plant-highs-pretty.sol", "HiGHS, pretty", 6, 0},
		{"plant-highs-pretty-interior.sol", "HiGHS, pretty", 6, interior},
		{"plant-highs-glpk-interior.sol", "GLPK", 15, interior},
		{"plant-gurobi.sol", "Gurobi", 0, 0},
		{"plant-gurobi.json", "Gurobi", 0, 0},
		{"plant-cplex.sol", "CPLEX", 0, 0},
		{"plant-cplex-nonzero.sol", "CPLEX", 0, 0},
		{"plant-scip.sol", "SCIP", 15, 0},
		{"plant-cbc.sol", "CBC", 8, 0},
		{"plant-cbc-all.sol", "CBC", 8, 0},
		{"plant-cbc-rows.sol", "CBC", 8, 0},
		{"plant-cbc.bin", "CBC, binary", 0, 0},
		{"plant-glpk.sol", "GLPK", 15, 0},
		{"plant-glpk.txt", "GLPK, printed", 6, 0},
		{"plant-glpk-interior.sol", "GLPK", 15, interior},
		{"plant-glpk-interior.txt", "GLPK, printed", 6, interior},
	} {
		p, err := solution.File(fixtures+c.name, plant)
		if err != nil {
			t.Error(err)
			continue
		}
		if p.Format != c.format || p.Digits != c.digits || (p.MoreDigits == "") != (c.digits == 0) {
			t.Errorf("%s: got %+v", c.name, p)
		}
		for k, want := range optimum {
			if math.Abs(p.X[k]-want) > p.Rounding(k)+c.solverError+1e-14 {
				t.Errorf("%s: %s is %v ± %v, not %v", c.name, plant.Names[k], p.X[k], p.Rounding(k), want)
			}
		}
	}
}

func TestSolversOddities(t *testing.T) {
	renamed := func(name string) solution.Variables {
		v := plant
		v.Names = slices.Concat([]string{name}, plant.Names[1:])
		return v
	}
	withSlack := named(append(slices.Clone(plant.Names), "MPS_Rgblend")...)
	unnamed := solution.Variables{Count: 6}
	const cbc = "Stopped on iterations - objective value 0\n"
	for i, c := range []struct {
		text      string
		variables solution.Variables
		k         int
		want      float64
	}{
		{fixture(t, "long-glpk.txt"), renamed("a_very_long_name[1,2]"), 0, 30},
		{fixture(t, "long-gurobi.sol"), renamed("a_very_long_name[1,2]"), 0, 30},
		{fixture(t, "plant-highs.sol"), renamed("make a"), 0, 30},
		{fixture(t, "plant-cbc.sol"), renamed("ma ke_a"), 0, 30},
		{fixture(t, "plant-highs-sparse.sol"), unnamed, 5, -10},
		{fixture(t, "plant-cplex-nonzero.sol"), unnamed, 5, -10},
		{fixture(t, "qp-scip.sol"), withSlack, 0, 10.9543635528172},
		{fixture(t, "qp-gurobi.sol"), withSlack, 6, 7.9292459949676929e-16},
		{strings.Replace(fixture(t, "plant-cplex.sol"), "make_a", "gr\xf6\xdfe&amp;", 1), renamed("größe&"), 0, 30},
		{`{"SolutionInfo": {"Status": "2"}, "Vars": [{"VarName": "swap", "X": "7"}]}`, plant, 5, 7},
		{`{"SolutionInfo": {"Status": 2}, "Vars": []}`, plant, 5, 0},
		{"solution status: optimal solution found\nobjective value: 0\n", plant, 5, 0},
		{"=obj= 3\nswap 7\n", plant, 5, 7},
		{cbc + "** 5 swap 7 0\n", plant, 5, 7},
		{cbc + "0 labour 1 0\n1 balance 1 0\n5 swap 7 0\n", plant, 5, 7},
		{cbc + "0 labour 1 0\n", plant, 0, 0},
	} {
		if p, err := read(c.text, c.variables); err != nil || p.X[c.k] != c.want {
			t.Errorf("case %d: got %+v, %v", i, p, err)
		}
	}
}

func npy(shape string, numbers ...float64) string {
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': (" + shape + "), }\n"
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"), binary.LittleEndian, uint16(len(header)))
	data, _ = binary.Append(append(data, header...), binary.LittleEndian, numbers)
	return string(data)
}

func compressed(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text)) // A buffer takes every write.
	_ = w.Close()
	return out.String()
}

// forms are ways to say that a = 1.5, b = −2 and x = 0.
var forms = []string{
	"a 1.5\nb -2\nx 0\n",
	"# a note\nx\t0\n\nb\t−2\na\t15D-1",
	"a = 1.5\nb = -2\nx = 0\n",
	"a: 1.5\nb: -2\nx: 0\n",
	"name,value\r\nx,0\r\nb,-2\r\na,1.5\r\n",
	"x,value\nx,0\nb,-2\na,1.5\n",
	"\ufeffName;Wert\na;1,5\nb;-2\nx;0\n;\n",
	"sep=;\nMy plan;;\n;;\nName;Menge;\na;1,500;\nb;-2;\nx;0;\n",
	"\"name\",\"value\"\n\"a\",\"1,5\"\n\"b\",\"-2\"\n\"x\",\"0\"\n",
	"1.5,a\n-2,b\n0,x\n",
	",0\na,1.5\nb,-2\nx,0\n",
	",name,amount\n0,a,1.5\n1,b,-2\n2,x,0\n",
	"\tname\tvalue\n0\ta\t1.5\n1\tb\t-2\n2\tx\t0\n",
	"  name  value\n0    a    1.5\n1    b   -2.0\n2    x    0.0\n",
	"name,lower,value,upper\na,0,1.5,inf\nb,,-2,\nx,0,0,1\n",
	"x,b,a\n0,-2,1.5\n",
	",a,b,x\n0,1.5,-2,0\n",
	`{"x": 0, "b": -2, "a": 1.5}`,
	`[{"name": "b", "value": -2, "lower": null}, {"name": "a", "value": 1.5}, {"name": "x", "value": 0}]`,
	"[1.5,\n -2, 0]",
	"# x\n1.5\n-2 # a note\n0\n",
	"1.5 -2 0",
	"1.5,-2,0\n",
	"1,5;-2;0\n",
	"Optimal plan\n1,5\n-2\n0\n",
	"x\n\"1.5\"\n\"-2\"\n\"0\"\n",
	npy("3,", 1.5, -2, 0),
	npy("3, 1", 1.5, -2, 0),
	compressed("a 1.5\nb -2\nx 0\n"),
}

func TestTablesAndNumbersAsPeopleSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(forms[0])
	for _, text := range append(forms, utf16) {
		p, err := read(text, named("a", "b", "x"))
		if err != nil || !slices.Equal(p.X, []float64{1.5, -2, 0}) {
			t.Errorf("%q: got %+v, %v", text, p, err)
		}
	}
}

func TestNamesThatLookLikeSomethingElse(t *testing.T) {
	for _, c := range []struct {
		text  string
		names []string
	}{
		{"y,4\nx[1,2],3\n", []string{"x[1,2]", "y"}},
		{"y 4\nx[1,2] 3\n", []string{"x[1,2]", "y"}},
		{"my b 4\nmy a 3\n", []string{"my a", "my b"}},
		{"a_b 4\na b 3\n", []string{"a b", "a_b"}},
		{"#2 4\n#1 3\n", []string{"#1", "#2"}},
		{"2 4\n1 3\n", []string{"1", "2"}},
		{"3,4\n4,3\n", []string{"4", "3"}},
		{"3\n4\n", []string{"4", "3"}},
		{"3 4\n", []string{"4", "3"}},
		{"3 4\n", []string{"3", "9"}},
	} {
		p, err := read(c.text, named(c.names...))
		if err != nil || !slices.Equal(p.X, []float64{3, 4}) {
			t.Errorf("%q: got %+v, %v", c.text, p, err)
		}
	}
}

func TestAFileWithoutASolutionSaysSo(t *testing.T) {
	names, _ := filepath.Glob(fixtures + "[iu]n[fb]*") // The pattern is valid.
	texts := []string{
		"Model status\nTime limit reached\n\n# Primal solution values\nNone\n",
		`{"SolutionInfo": {"Status": 9}}`,
		"s bas 4 6 u u 0\n",
		"solution status: infeasible\nno solution available\n",
	}
	for _, name := range names {
		texts = append(texts, fixture(t, filepath.Base(name)))
	}
	if len(names) < 10 {
		t.Errorf("only %v", names)
	}
	for _, text := range texts {
		if _, err := read(text, plant); err == nil || !strings.Contains(err.Error(), "holds no solution") {
			t.Errorf("%.80q: %v", text, err)
		}
	}
}

func TestASolutionOfAnotherModelIsRefused(t *testing.T) {
	other := named("make_z", "make_b", "idle", "make_c", "stock")
	names, _ := filepath.Glob(fixtures + "plant-*") // The pattern is valid.
	for _, name := range names {
		_, err := solution.File(name, other)
		if err == nil || !strings.Contains(protocol.HintOf(err), "another model") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestARefusalGivesTheLineAndTheCause(t *testing.T) {
	cutAt := func(name, mark string) string {
		before, _, _ := strings.Cut(fixture(t, name), mark)
		return before
	}
	without := func(name, part string) string { return strings.Replace(fixture(t, name), part, "", 1) }
	ab := named("a", "b")
	for _, c := range []struct {
		text      string
		variables solution.Variables
		want      string
	}{
		{" \n", ab, "holds no number"},
		{"PK\x03\x04\x00\x00", ab, "neither text nor"},
		{"z 1\nb 2\n", ab, `line 1: there is no variable "z"`},
		{"name,value\ny,1\nz,2\n", ab, `line 2: there is no variable "y"`},
		{"y,z\n1,2\n", ab, `line 2: there is no variable "y"`},
		{"a 1\nb 2\nMPS_Rgz 0\n", ab, `line 3: there is no variable "MPS_Rgz"`},
		{"a 1\n", ab, `no value for "b"`},
		{`{"a": 1}`, ab, `no value for "b"`},
		{"a 1\nb 2\na 1\n", ab, `line 3: "a" has a value already, from line 1`},
		{"a,\nb,2\n", ab, `line 1: the value of "a": "" is not a number`},
		{"a 1\nb nan\n", ab, `line 2: the value of "b": "nan" is not a number`},
		{"a 1\nb inf\n", ab, `"inf" is not a finite number`},
		{"{\"a\": 1,\n\n\"b\": null}", ab, `line 3: the value of "b": "null" is not`},
		{"a,1\nb,2,5\n", ab, "line 2: has 3 cells, but the table has 2"},
		{"name,value\na,1,5\nb,2,5\n", ab, "line 2: has 3 cells"},
		{"Variable Name Value Dual\na 1 5\nb 2 5\n", ab, "any may be the value"},
		{"best objective 3 value\n0 a 1 5\n1 b 2 5\n", ab, "any may be the value"},
		{"a,1,5\nb,2,5\n", ab, "line 1: has 2 numbers, of which any may be the value"},
		{"1.5,a,0.25\n2.5,b,0\n", ab, "any may be the value"},
		{"30 a 0.25\n7 b 0\n", ab, "any may be the value"},
		{"a\t1,500\nb\t2\n", ab, "line 1: the comma in \"1,500\" may group thousands"},
		{"a;1.500\nb;2,5\n", ab, "line 2: the file has both"},
		{"0,30\n1,7\n", ab, "may mark decimals or part two cells"},
		{"a,b\nc,d\n", ab, "no line has both"},
		{"1\n2\n3\n", ab, "has 3 numbers, but there are 2 variables"},
		{"1\n2x\n", ab, `line 2: the value of "b": "2x" is not a number`},
		{"[1]", ab, "has 1 numbers"},
		{`[1, {"name": "a", "value": 1}]`, ab, "differs in form"},
		{`[{"name": "a"}, {"name": "b"}]`, ab, `"a" is not a number`},
		{"a 1\nb 2\n", solution.Variables{Count: 2}, "the variables have no names"},
		{"a 1\n", named("a", "a"), "fits more than one"},
		{"a_b_c 1\n", named("a b_c", "a_b c"), "fits more than one"},
		{npy("2, 2", 1, 2, 3, 4), solution.Variables{Count: 4}, "shape [2 2] is not one point"},
		{npy("3,", 1, 2, 3), ab, "has 3 numbers"},
		{npy("2,", 1), ab, "8 bytes do not make an array"},
		{npy("2,", 1, math.NaN()), ab, "entry 2: NaN is not a finite"},
		{cutAt("plant-highs.sol", "stock"), plant, "cut short"},
		{cutAt("plant-highs-pretty.sol", "Rows"), plant, "cut short"},
		{cutAt("plant-glpk.sol", "e o f"), plant, "cut short"},
		{cutAt("plant-glpk.txt", "Karush"), plant, "cut short"},
		{cutAt("plant-cplex-nonzero.sol", `<variable name="swap"`), plant, "cut short"},
		{without("plant-glpk.sol", "j 2 l 0 1.22272727272727"), plant, `no value for "make_b"`},
		{without("plant-gurobi.sol", "idle 0"), plant, `no value for "idle"`},
		{strings.Repeat(fixture(t, "plant-cplex.sol"), 2), plant, "a second solution"},
		{"<?xml version=\"1.0\"?><html/>", plant, "not a solution of CPLEX"},
		{`{"SolutionInfo": {}, "Vars": [{"VTag": ["t"], "VarName": "swap", "X": 1}]}`, plant, "with tags"},
	} {
		if _, err := read(c.text, c.variables); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestSizeIsLimited(t *testing.T) {
	for _, text := range []string{strings.Repeat("1", 5<<20), strings.Repeat("1\n", 1<<17)} {
		if _, err := read(compressed(text), plant); !strings.Contains(fmt.Sprint(err), "far too many") {
			t.Error(err)
		}
	}
}

func TestRoundingIsHalfOfTheLastDigit(t *testing.T) {
	for text, want := range map[string]string{
		"123.456 0.00123457":         "6 5e-04 5e-09",
		"123.4560 0.0012":            "7 5e-05 5e-05",
		"1.235e+02 0.000e+00":        "4 5e-02 5e-04",
		"120 7":                      "0 0e+00 0e+00",
		"0.30000000000000004 1.5e-3": "0 0e+00 0e+00",
	} {
		p, err := read(text, solution.Variables{Count: 2})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprintf("%d %.0e %.0e", p.Digits, p.Rounding(0), p.Rounding(1)); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	names, _ := filepath.Glob(fixtures + "plant-*") // The pattern is valid.
	for _, name := range names {
		f.Add(fixture(f, filepath.Base(name)))
	}
	for _, text := range forms {
		f.Add(text)
	}
	for _, c := range saved {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, variables := range []solution.Variables{plant, named("a", "b", "x"), {Count: 1}, unknown} {
			p, err := read(text, variables)
			if err != nil {
				continue
			}
			notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
			count := cmp.Or(variables.Count, max(1, len(p.X)))
			fits := len(p.X) == count && (p.Names == nil || len(p.Names) == count)
			if !fits || slices.ContainsFunc(p.X, notFinite) || !(p.Rounding(0) >= 0) {
				t.Fatalf("got %+v", p)
			}
		}
	})
}

func BenchmarkReadTable(b *testing.B) {
	variables := solution.Variables{Count: 100_000}
	var text []byte
	for k := range variables.Count {
		variables.Names = append(variables.Names, fmt.Sprint("column", k))
		text = fmt.Appendf(text, "%s %v\n", variables.Names[k], math.Sqrt(float64(k)))
	}
	b.ReportAllocs()
	for b.Loop() {
		if _, err := solution.Read(bytes.NewReader(text), variables); err != nil {
			b.Fatal(err)
		}
	}
}
