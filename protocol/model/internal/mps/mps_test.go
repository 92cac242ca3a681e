package mps_test

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/mps"
)

var inf = math.Inf(1)

const fixtures = "../../../../fixtures/"

func fixture(t testing.TB, name string) string {
	data, err := os.ReadFile(fixtures + "models/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func read(t *testing.T, text string) (*model.Model, []string) {
	t.Helper()
	m, notes, err := mps.Read(strings.NewReader(text), mps.Options{})
	if err != nil {
		t.Fatalf("%v, in\n%.1000s", err, text)
	}
	if !mps.Detect([]byte(text)) {
		t.Errorf("not detected:\n%.1000s", text)
	}
	return m, notes
}

// small returns a free file with the row r, the columns x and y, and more sections. "|" ends a line.
func small(more string) string {
	const start = "NAME small|ROWS| N cost| L r|COLUMNS| x cost 1 r 2| y cost 3 r 5|"
	return strings.ReplaceAll(start+more+"|ENDATA|", "|", "\n")
}

// edited returns small(more) with old replaced.
func edited(more, old, replacement string) string {
	return strings.Replace(small(more), old, strings.ReplaceAll(replacement, "|", "\n"), 1)
}

func dense(rows ...[]float64) model.Matrix {
	var entries []model.Entry
	for i, row := range rows {
		for k, v := range row {
			entries = append(entries, model.Entry{Row: i, Column: k, Value: v})
		}
	}
	return model.NewMatrix(len(rows), len(rows[0]), entries)
}

func plant() *model.Model {
	return &model.Model{
		P:     model.NewMatrix(6, 6, nil),
		C:     []float64{-3.1, -2.4, 0.8, -4.7, 0.3, 1.5},
		Lower: []float64{0, 0, 0, 1, -inf, -inf},
		Upper: []float64{30, inf, inf, inf, inf, 6},
		A: dense(
			[]float64{2, 1.5, -0.1, 3.3, 0, 0},
			[]float64{1, 1, 0, -1, -1, 0},
			[]float64{0.4, -0.7, 0, 0, 0, 1},
			[]float64{0, 1, 0, 1, 0, 1}),
		Low:         []float64{-inf, 4.2, 2, 5},
		High:        []float64{120.7, 4.2, 9, inf},
		ColumnNames: []string{"make_a", "make_b", "idle", "make_c", "stock", "swap"},
		RowNames:    []string{"labour", "balance", "blend", "floor"},
	}
}

func TestOneModelAsPeopleSaveIt(t *testing.T) {
	text := fixture(t, "plant.mps")
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	replaced := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }
	for how, text := range map[string]string{
		"as it is":          text,
		"by GLPK":           fixture(t, "by-glpk.mps"),
		"on Windows":        "\ufeff" + replaced("\n", "\r\n") + "\x1a",
		"on an old Mac":     replaced("\n", "\r"),
		"in UTF-16":         utf16,
		"with tabs":         replaced("    ", "\t"),
		"with comments":     "* a note\n\n" + replaced("RANGES\n", "RANGES\n  * a note\n*RHS\n"),
		"with $ comments":   replaced("  6\n", "  6 $ a note\n"),
		"not indented":      replaced("\n    ", "\n", "\n ", "\n"),
		"all indented":      "  " + replaced("\n", "\n  "),
		"in lower case":     strings.ToLower(text),
		"without sets":      replaced("    RHS  ", "         ", "RNG", "   ", "BND", "   "),
		"by Fortran":        replaced("  120.7", "1.207D2", " -3.1", "-31d-1"),
		"with huge bounds":  replaced(" FR BND       stock", " LO BND stock -1e30\n UP BND stock 1e+20"),
		"with infinities":   replaced(" FR BND       stock", " LO BND stock -Inf\n UP BND stock 1e999"),
		"with a postscript": text + "Written on Monday.\n",
		"with no last LF":   strings.TrimSpace(text),
		"with blank names":  replaced("make_a    balance", "          balance", "RHS       blend", "          blend"),
	} {
		m, notes := read(t, text)
		if difference := m.Difference(plant()); difference != "" || len(notes) > 0 {
			t.Errorf("%s: %s %v", how, difference, notes)
		}
	}
}

func TestSolversAgreeOnOneModel(t *testing.T) {
	for kind, others := range map[string][]string{"max": {"highs", "scip"}, "qp": {"highs"}} {
		want, _ := read(t, fixture(t, "by-gurobi-"+kind+".mps"))
		if want.Sense != protocol.Max || want.R != 100 || want.C[0] != 3.1 {
			t.Errorf("Gurobi's %s: %+v", kind, want)
		}
		for _, solver := range others {
			got, _ := read(t, fixture(t, "by-"+solver+"-"+kind+".mps"))
			if difference := got.Difference(want); difference != "" {
				t.Errorf("%s, %s: %s", solver, kind, difference)
			}
		}
	}
	// CPLEX negates a maximization, and lists both triangles.
	m, _ := read(t, fixture(t, "by-cplex-qp.mps"))
	if !slices.Equal(m.P.Value, []float64{0.1, 0.04, 0.06, 0.04}) || !slices.Equal(m.P.Index, []int{0, 0, 1, 3}) {
		t.Errorf("CPLEX's P is %+v", m.P)
	}
}

func TestNamesWithSpaces(t *testing.T) {
	for _, names := range [][]string{
		{"make_a", "make a"}, {"labour", "lab 1 "}, {"RHS   ", "RHS 1 "}, {"BND", "B D"}, {"stock", "1 2 3"},
	} {
		m, _ := read(t, strings.ReplaceAll(fixture(t, "plant.mps"), names[0], names[1]))
		want := plant()
		for _, list := range [][]string{want.ColumnNames, want.RowNames} {
			if i := slices.Index(list, names[0]); i >= 0 {
				list[i] = strings.TrimSpace(names[1])
			}
		}
		if difference := m.Difference(want); difference != "" {
			t.Errorf("%q: %s", names[1], difference)
		}
	}
}

func TestOddNames(t *testing.T) {
	for name, want := range map[string]string{"$y": "$y", "RHS": "RHS", "*y": "*y", "7": "7", "gr\xf6\xdfe": "größe"} {
		m, _ := read(t, strings.ReplaceAll(small("BOUNDS| UP b y 4| MI b y"), " y", " "+name))
		if m.ColumnNames[1] != want || m.Upper[1] != 4 || m.Lower[1] != -inf {
			t.Errorf("%q: %+v", name, m)
		}
	}
}

func TestTheSidesOfARow(t *testing.T) {
	for _, c := range []struct {
		kind, more string
		low, high  float64
	}{
		{"L", "", -inf, 0},
		{"G", "RHS| b r 4", 4, inf},
		{"E", "RHS| b r 4| b r 4", 4, 4},
		{"L", "RHS| b r 4|RANGES| b r 3", 1, 4},
		{"L", "RHS| b r 4|RANGES| b r -3", 1, 4},
		{"G", "RHS| b r 4|RANGES| b r -3", 4, 7},
		{"E", "RHS| b r 4|RANGES| b r 3", 4, 7},
		{"E", "RANGES| b r -3|RHS| b r 4", 1, 4},
		{"L", "RHS| b r 4|RANGES| b r 0", 4, 4},
		{"G", "RHS| b r 0.1|RANGES| b r 0.2", 0.1, 0.30000000000000004},
		{"L", "RHS| b r 1e19|RANGES| b r 1e20", -inf, 1e19},
		{"G", "RHS| b r 9e19|RANGES| b r 9e19", 9e19, inf},
		{"L", "RHS| b r 1e30", -inf, inf},
		{"L", "RHS| b r 4| second r 9", -inf, 4},
	} {
		m, notes := read(t, edited(c.more, " L r", " "+c.kind+" r"))
		if m.Low[0] != c.low || m.High[0] != c.high || len(notes) > 0 {
			t.Errorf("%s %s: got %v to %v %v", c.kind, c.more, m.Low[0], m.High[0], notes)
		}
	}
}

func TestTheBoundsOfAVariable(t *testing.T) {
	for _, c := range []struct {
		lines        string
		lower, upper float64
		note         string
	}{
		{"", 0, inf, ""},
		{" LO b x -2| PL b x", -2, inf, ""},
		{" UP b x 0", 0, 0, ""},
		{" FX b x -2", -2, -2, ""},
		{" MI b x", -inf, inf, ""},
		{" MI x 0| UP x 2", -inf, 2, ""},
		{" FR b x 0", -inf, inf, ""},
		{" UP b x -1| LO b x -3", -3, -1, ""},
		{" LO b x 0| UP b x -1", 0, -1, ""},
		{" UP b x -1", -inf, -1, `only a negative upper bound, such as "x" in line 9`},
		{" UP b x 1| UP second x 2| LO second x -1", 0, 1, `Only the first set of BOUNDS, "b"`},
	} {
		m, notes := read(t, small("BOUNDS|"+c.lines))
		if m.Lower[0] != c.lower || m.Upper[0] != c.upper || !hasNote(notes, c.note) {
			t.Errorf("%s: got %v to %v %v", c.lines, m.Lower[0], m.Upper[0], notes)
		}
	}
}

// hasNote reports whether the only note has the text, or there is neither.
func hasNote(notes []string, text string) bool {
	if text == "" {
		return len(notes) == 0
	}
	return len(notes) == 1 && strings.Contains(notes[0], text)
}

func TestTheSense(t *testing.T) {
	for _, c := range []struct {
		text           string
		override, want protocol.Sense
		note           string
	}{
		{small(""), "", protocol.Min, ""},
		{small(""), protocol.Max, protocol.Max, ""},
		{edited("", "ROWS", "OBJSENSE MAX|ROWS"), "", protocol.Max, ""},
		{edited("", "ROWS", "OBJSENSE MAX|ROWS"), protocol.Min, protocol.Min, ""},
		{edited("", "ROWS", "OBJSENSE|    MAXIMIZE|ROWS"), "", protocol.Max, ""},
		{"OBJSENSE\nmax\n" + small(""), "", protocol.Max, ""},
		{small("OBJSENSE| MAX"), "", protocol.Max, ""},
		{"*SENSE:Maximize\n" + small(""), "", protocol.Max, "PuLP"},
		{"*SENSE:Maximize\n" + small(""), protocol.Max, protocol.Max, ""},
		{"*SENSE:Maximize\nOBJSENSE MIN\n" + small(""), "", protocol.Min, ""},
		{"*SENSE:Minimize\n" + small(""), "", protocol.Min, ""},
	} {
		m, notes, err := mps.Read(strings.NewReader(c.text), mps.Options{Sense: c.override})
		if err != nil || m.Sense != c.want || m.C[0] != 1 || !hasNote(notes, c.note) {
			t.Errorf("got %+v, %v, %v, in\n%s", m, notes, err, c.text)
		}
	}
}

func TestTheObjective(t *testing.T) {
	twoObjectives := edited(" y other 7|RHS| b cost 8 other 9|RANGES| b cost 1", " L r", " N other| L r")
	for _, c := range []struct{ text, want, note string }{
		{twoObjectives, "[1 3] -8", ""},
		{"OBJNAME cost\n" + twoObjectives, "[1 3] -8", ""},
		{"OBJNAME\n other\n" + twoObjectives, "[0 7] -9", `"other", as OBJNAME says`},
		{"ROWS\n L r\nCOLUMNS\n x r 2\n y r 5\nENDATA", "[0 0] 0", ""},
		{edited("", "x cost 1", "x cost 0"), "[0 3] 0", ""},
		{edited("", " y", " MARKER 'MARKER' 'INTORG'| MARKER 'MARKER' 'INTEND'| y"), "[1 3] 0", ""},
	} {
		m, notes := read(t, c.text)
		if fmt.Sprint(m.C, m.R) != c.want || !slices.Equal(m.A.Value, []float64{2, 5}) || !hasNote(notes, c.note) {
			t.Errorf("got %+v %v, in\n%s", m, notes, c.text)
		}
	}
}

func TestEachQuadraticSectionGivesTheUpperTriangle(t *testing.T) {
	for _, section := range []string{
		"QUADOBJ| x x 9| x y 1| y y 8",
		"QUADOBJ| y y 8 x 1| x x 9",
		"QSECTION cost| x x 9| y x 1| y y 8",
		"QMATRIX| y x 1| x x 9| y y 8| x y 1",
	} {
		m, _ := read(t, small(section))
		if got := fmt.Sprint(m.P); got != "{2 2 [0 1 3] [0 0 1] [9 1 8]}" {
			t.Errorf("%s: got %s", section, got)
		}
	}
}
