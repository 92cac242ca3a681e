package mps_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"certverify/protocol"
	"certverify/protocol/model/internal/mps"
)

func TestARefusalGivesTheLineAndTheCause(t *testing.T) {
	fixed := fixture(t, "plant.mps")
	spaced := strings.ReplaceAll(fixed, "labour", "lab ur")
	for _, c := range []struct{ text, want string }{
		// Other kinds of model.
		{fixture(t, "by-gurobi-integer.mps"), `line 21: a MARKER makes "make_c" an integer`},
		{fixture(t, "by-gurobi-qcp.mps"), "line 45: the section QCMATRIX"},
		{fixture(t, "plant.lp"), "line 1: this is the LP format"},
		{"max: 3x + 2y;\n", "line 1: this is the LP format"},
		{"Minimize\n x\n", "line 1: this is the LP format"},
		{small("BOUNDS| BV b x"), `line 9: the bound BV makes "x" an integer`},
		{small("BOUNDS| UI b x 3"), "line 9: the bound UI"},
		{small("BOUNDS| SC b x 3"), "line 9: the bound SC makes"},
		{small("SOS| S1 SOS"), "line 8: the section SOS"},
		{small("INDICATORS"), "line 8: the section INDICATORS"},
		{small("CSECTION cone 0 QUAD"), "line 8: the section CSECTION"},
		{small(" S1 s 'MARKER' 'SOSORG'"), "line 8: this MARKER begins a special ordered set"},
		{small(" s 'MARKER' 'OTHER'"), "line 8: unknown MARKER"},
		{small("QSECTION r| x x 1"), `line 8: this QSECTION makes "r" a quadratic constraint`},
		{small("QSECTION z| x x 1"), `line 8: QSECTION names "z"`},

		// What solvers read in different ways.
		{small(" y r 7"), `line 8: the column "y" has two entries in row "r"`},
		{small(" y cost 7"), `line 8: the column "y" has two entries in row "cost"`},
		{small(" x r 7"), `line 8: the column "x" comes again`},
		{small("RHS| b r 4| b r 7"), `line 10: the right-hand side of "r" is 7 here and 4 in line 9`},
		{small("RANGES| b r 4 r 7"), `line 9: the range of "r" is 7 here`},
		{small("RHS| a cost 4| b r 7"), "line 10: a second set of RHS"},
		{small("RANGES| a cost 4| b r 7"), "line 10: a second set of RANGES"},
		{small("BOUNDS| UP a x 4| UP b y 7"), "line 10: a second set of BOUNDS"},
		{small("BOUNDS| FR b x| UP b x 2"), `line 10: the upper bound of "x" is 2 here and +Inf in line 9`},
		{small("BOUNDS| LO b x 1| FX b x 2"), `line 10: the lower bound of "x"`},
		{small("BOUNDS| UP b z 1"), `line 9: the column "z" is not in COLUMNS`},
		{small("QUADOBJ| x y 1| y x 1"), `line 10: the coefficient of "x" and "y" is given in both triangles`},
		{small("QUADOBJ| x x 1| y y 1| x x 1"), `line 11: the coefficient of "x" and "x" is given twice`},
		{small("QMATRIX| x y 1| y x 1| x y 1"), `line 11: the coefficient of "x" and "y" is given twice`},
		{small("QMATRIX| x y 1"), "line 9: the coefficient of \"x\" and \"y\" is 1 in one triangle of QMATRIX, and 0"},
		{small("QMATRIX| x y 1| y x 3"), "is 1 in one triangle of QMATRIX, and 3"},
		{small("QMATRIX|QUADOBJ"), "line 9: QUADOBJ follows QMATRIX"},
		{small("ENDATA|QUADOBJ| x x 1"), "line 9: QUADOBJ follows ENDATA"},

		// Malformed files.
		{"", "line 1: the file ends without ENDATA"},
		{edited("RHS", "ENDATA", ""), "line 9: the file ends without ENDATA"},
		{"x,e\n1,2\n", "line 1: unknown section"},
		{" N cost\n", "line 1: expected NAME, OBJSENSE or ROWS"},
		{"ROWS\nCOLUMNS\nENDATA", "no columns"},
		{"COLUMNS\n", "line 1: ROWS must come before COLUMNS"},
		{"ROWS\nRHS\n", "line 2: COLUMNS must come before RHS"},
		{small("ROWS"), "line 8: ROWS appears twice"},
		{small("NAME again"), "line 8: NAME must come before"},
		{small("BOUND"), `line 8: unknown section "BOUND"`},
		{small("RHS b"), `line 8: RHS is followed by "b"`},
		{small("OBJSENSE"), "line 9: OBJSENSE is not followed"},
		{small("OBJSENSE UP"), `line 8: the sense is "UP"`},
		{small("OBJSENSE MAX| MIN"), "line 9: the sense is given twice"},
		{small("OBJNAME"), "line 9: OBJNAME is not followed"},
		{small("OBJNAME cost| cost"), "line 9: OBJNAME is given twice"},
		{small("OBJNAME r"), `OBJNAME names "r", which is not a row of type N`},
		{edited("", " L r", " X r"), `line 4: the type of row "r" is "X"`},
		{edited("", " L r", " L cost"), `line 4: there are two rows called "cost"`},
		{edited("", " L r", " L r s"), "line 4: a line of ROWS has"},
		{small(" z flor 1"), `line 8: the row "flor" is not in ROWS`},
		{small(" z r"), "line 8: a line of COLUMNS has"},
		{small(" z r 1 cost"), "line 8: a line of COLUMNS has"},
		{small(" z r 1 cost 1 r 1"), "line 8: a line of COLUMNS has"},
		{small(" z r 1,5"), `line 8: "1,5" is not a number`},
		{small(" z r NaN"), `line 8: "NaN" is not a number`},
		{small(" z r 0x1_0p0"), "is not a number"},
		{small(" z r 1e999"), "line 8: the coefficient of \"z\" in row \"r\" is not finite"},
		{small(" z \x1b[2J 1"), `the row "\x1b[2J"`},
		{small("RHS| b cost inf"), "line 9: the objective's constant is not finite"},
		{small("RHS| b r -1e20"), `line 9: no finite value satisfies the row "r"`},
		{small("RHS| b r 1e20|RANGES| b r 1"), "line 9: no finite value"},
		{small("BOUNDS| LO b x 1e20"), "line 9: no finite value satisfies this bound"},
		{small("BOUNDS| UP b x"), "line 9: a line of BOUNDS has"},
		{small("BOUNDS| XX b x 1"), `line 9: the type of bound is "XX"`},
		{small("QUADOBJ| z x 1"), `line 9: the column "z" is not in COLUMNS`},
		{small("QUADOBJ| x x inf"), "line 9: the quadratic coefficient"},
		{strings.Replace(fixed, "make_a", "      ", 1), "line 9: the first column has no name"},
		{strings.Replace(spaced, " FR BND       stock", " FR BND stock", 1), "line 28: this line leaves the fixed"},
		{strings.Replace(spaced, " N  cost", " N cost", 1), "line 4: a line of ROWS has"},
	} {
		_, _, err := mps.Read(strings.NewReader(c.text), mps.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v\nwant %s", err, c.want)
		}
	}
}

// endless repeats a text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.text[e.at%len(e.text)]
		e.at++
	}
	return len(p), nil
}

func TestAFileWithoutEndIsRefused(t *testing.T) {
	for _, c := range []struct{ section, filler, want string }{
		{"", "x", "the line is longer"},
		{"", "\n", "blank lines in a row"},
		{"", "* a note\n", "add nothing"},
		{"RHS", " b r 1\n", "add nothing"},
		{"QUADOBJ", " x x 1\n", "given twice"},
	} {
		start := strings.NewReader(edited(c.section, "ENDATA", ""))
		_, _, err := mps.Read(io.MultiReader(start, &endless{text: c.filler}), mps.Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v", c.filler, err)
		}
	}
}

func TestSizeIsLimited(t *testing.T) {
	_, _, err := mps.Read(bytes.NewReader(generated(10_000)), mps.Options{MaxSize: 500_000})
	if !errors.Is(err, protocol.ErrTooLarge) {
		t.Error(err)
	}
}

func TestAFailedReadIsNotBlamedOnTheLineThatItCuts(t *testing.T) {
	failure := errors.New("the disk is gone")
	in := io.MultiReader(strings.NewReader("ROWS\n N cost\n L"), iotest.ErrReader(failure))
	if _, _, err := mps.Read(in, mps.Options{}); !errors.Is(err, failure) {
		t.Error(err)
	}
}

func TestDetectLeavesLogsAlone(t *testing.T) {
	texts := []string{
		"name x e\n1 2 3\n", "rows\nx e\n1 2\n", "max x1 e1\n1 2 3\n", "Minimize f: run 3\nx,e\n1,2\n", "\u00a0\n",
	}
	names, _ := filepath.Glob(fixtures + "logs/*/*") // The pattern is valid.
	for _, name := range names {
		data, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, string(data))
	}
	for _, text := range texts {
		if mps.Detect([]byte(text)) {
			t.Errorf("detected: %.60q", text)
		}
	}
}

func TestDetectTakesWhatOnlyTheReaderCanExplain(t *testing.T) {
	for _, text := range []string{
		fixture(t, "plant.lp"), "max: 3x;\nx <= 4;\n", edited("", "ROWS", "ROW"), "My model\nROWS\n N cost\n",
	} {
		if !mps.Detect([]byte(text)) {
			t.Errorf("not detected: %.60q", text)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"plant.mps", "by-cplex-qp.mps", "by-gurobi-qp.mps", "by-gurobi-integer.mps"} {
		f.Add(fixture(f, name))
	}
	f.Add(small("OBJNAME cost|RHS| a r 1| b r 2 $ note|QSECTION cost| x y 1"))
	f.Fuzz(func(t *testing.T, text string) {
		mps.Detect([]byte(text))
		m, _, err := mps.Read(strings.NewReader(text), mps.Options{})
		switch {
		case err != nil && strings.ContainsAny(err.Error(), "\x1b\n\r"):
			t.Fatalf("the file controls the terminal: %q", err)
		case err != nil && m != nil:
			t.Fatalf("an invalid model was built: %v", err)
		}
	})
}

// generated returns a free file with ten nonzeros in each column, and half as many rows as columns.
func generated(nonzeros int) []byte {
	const perColumn = 10
	columns := nonzeros / perColumn
	rows := columns / 2
	random := rand.New(rand.NewPCG(1, 2))
	text := []byte("NAME generated\nROWS\n N cost\n")
	for i := range rows {
		text = fmt.Appendf(text, " L row%d\n", i)
	}
	text = append(text, "COLUMNS\n"...)
	for k := range columns {
		text = fmt.Appendf(text, " column%d cost %.12g\n", k, random.NormFloat64())
		for j := range perColumn {
			i := random.IntN(rows/perColumn)*perColumn + j
			text = fmt.Appendf(text, " column%d row%d %.12g\n", k, i, random.NormFloat64())
		}
	}
	return append(text, "ENDATA\n"...)
}

func BenchmarkRead(b *testing.B) {
	for _, nonzeros := range []int{1e5, 1e6} {
		text := generated(nonzeros)
		b.Run(fmt.Sprint("nonzeros=", nonzeros), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := mps.Read(bytes.NewReader(text), mps.Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
