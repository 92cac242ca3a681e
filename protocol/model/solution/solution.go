// Package solution reads a point: a solver's own solution file, or a vector as pandas, NumPy, R
// and spreadsheets save it, with or without names. What could be read in two ways is refused.
//
//	point, err := solution.File("plant.sol", solution.VariablesOf(m))
//
// The kind of file is told from its content. Each kind has a function that finds the entries;
// assign.go matches them to the variables, by one set of rules. Of the rest of a solver's file,
// such as its objective value, nothing is believed. docs/model-format.md lists the kinds.
package solution

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"certverify/protocol"
	"certverify/protocol/internal/stored"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/lines"
)

// Variables says what a point must have a value for.
type Variables struct {
	Count int
	// Names is empty, or has Count names. Without names, a file must give the variables' positions.
	Names []string
	// Rows and RowNames are those of a model, if there is one. Solvers list the rows too.
	Rows     int
	RowNames []string
	// FromFile lets the file give what is not known: Count if it is 0, and Names if there are none.
	FromFile bool
}

// VariablesOf returns the variables of a model.
func VariablesOf(m *model.Model) Variables {
	return Variables{Count: m.Columns(), Names: m.ColumnNames, Rows: m.Rows(), RowNames: m.RowNames}
}

// A Point has a finite number for each variable.
type Point struct {
	X []float64
	// Names are those of the variables, or else the file's. There may be none.
	Names []string
	// Note, if there is one, tells the user of another reading that may have been meant.
	Note string
	// Format names the kind of file, such as "CBC" or "table".
	Format string
	// Digits is how many significant digits were printed, or 0 if nothing suggests that any were lost.
	Digits int
	// MoreDigits says how to get a file with more, unless Digits is 0.
	MoreDigits string
	// lastPlace is the finest decimal place that any number shows, such as 0.001, if that limits them.
	lastPlace float64
}

// A format is a kind of file.
type format struct {
	name string
	// detect looks at the lines, of which there is at least one.
	detect func(text []line) bool
	read   func(a *assignment, text []line) error
	// digits is how many the writer prints, or 0 if only the numbers can show that.
	digits     int
	moreDigits string
}

const printInFull = "write the numbers with 17 significant digits, as %.17g does"

// solverFormats is in the order in which they are tried.
var solverFormats = []format{
	{"HiGHS", isHighs, readHighs, 0, "save getSolution().col_value with numpy.save"},
	{
		"HiGHS, pretty", isHighsPretty, readHighsPretty, 6,
		"have HiGHS write its raw style, with write_solution_style = 0",
	},
	{"CPLEX", isXML, readCplex, 0, printInFull},
	{"SCIP", isScip, readScip, 15, "print each getVal(variable) with 17 significant digits"},
	{"CBC", isCbc, readCbc, 8, "have CBC write its solution with -saveSolution, in the place of -solution"},
	{"GLPK", isGlpk, readGlpk, 15, "print each glp_get_col_prim with 17 significant digits"},
	{"GLPK, printed", isGlpkReport, readGlpkReport, 6, "have glpsol write its solution with -w, in the place of -o"},
}

// listFormats, which are tried next, show how many variables there are. A table takes whatever is left.
var listFormats = []format{
	{"R, printed", isSparseMatrix, readSparseMatrix, 0, saveCoefHint},
	{"JSON", isJSON, readJSON, 0, printInFull},
	{"table", func([]line) bool { return true }, readTable, 0, printInFull},
}

// File reads the named file. Errors start with its name.
func File(name string, variables Variables) (*Point, error) {
	return stored.File(name, func(r io.Reader) (*Point, error) { return Read(r, variables) })
}

// Read reads a file's content, which may be compressed.
func Read(in io.Reader, variables Variables) (*Point, error) {
	isCounted := variables.Count > 0 || variables.Count == 0 && variables.FromFile
	if !isCounted || len(variables.Names) > 0 && len(variables.Names) != variables.Count {
		return nil, fmt.Errorf("%d variables cannot have %d names", variables.Count, len(variables.Names))
	}
	data, err := readContent(in, variables)
	if err != nil {
		return nil, err
	}
	point, err := readData(data, variables)
	if err == nil && point.Names == nil {
		point.Names = variables.Names
	}
	return point, err
}

func readData(data []byte, v Variables) (*Point, error) {
	if isNpy(data) {
		return readNpy(data, v.Count)
	}
	if rows, columns, found := cbcShape(data); found {
		return readCbcBinary(data, rows, columns, v.Count)
	}
	text, err := splitLines(data, v)
	if err != nil {
		return nil, err
	}
	a := newAssignment(v)
	a.uncommentHeader(text)
	plain := readPlain(text, v)
	if plain != nil && checkCount(len(plain.X), v.Count) == nil {
		return plain, nil
	}
	if v.Count == 0 && len(data) > mostTableBytes {
		return nil, tooLarge(mostTableBytes, "bytes", v)
	}
	// Numbers of the wrong count may yet be a table, with an index or with numbers for names.
	point, err := a.read(text)
	if err != nil && plain != nil && protocol.HintOf(err) != zeroHeaderHint {
		err = checkCount(len(plain.X), v.Count)
	}
	return point, err
}

func (a *assignment) read(text []line) (*Point, error) {
	formats := slices.Concat(solverFormats, listFormats)
	i := slices.IndexFunc(formats, func(f format) bool { return f.detect(text) })
	if a.Count == 0 && i < len(solverFormats) {
		return nil, errNoCount
	}
	f := formats[i]
	a.format = f.name
	if err := f.read(a, text); err != nil {
		return nil, err
	}
	if err := a.checkComplete(); err != nil {
		return nil, err
	}
	point := &Point{X: a.x, Names: a.Names, Format: a.format}
	point.setPrecision(a.printing, f.digits, f.moreDigits)
	return point, nil
}

var (
	errNoNumber = errors.New("holds no number")
	errNoCount  = wire.Hinted("give a problem that states its variables, or save the numbers alone",
		"a solver's solution file cannot be read without its variables")
)

// A file is held in memory, so its size is limited by that of the model. No solver prints
// more than three lines, or a few hundred bytes and three times the name, for a variable or a row.
const (
	spareBytes, bytesPerItem, copiesOfName = 4 << 20, 512, 8
	spareLines, linesPerItem               = 1 << 16, 4
)

// Where the count is not known, there is room for the most variables as plain numbers,
// and for a million or so as a table, whose cells take many times their bytes.
const mostBytes, mostTableBytes = 512 << 20, 128 << 20

func tooLarge(limit int64, unit string, v Variables) error {
	if v.Count == 0 {
		return fmt.Errorf("has more than %d %s, far too many for a point", limit, unit)
	}
	return fmt.Errorf("has more than %d %s, far too many for %d variables", limit, unit, v.Count)
}

func readContent(in io.Reader, v Variables) ([]byte, error) {
	content, _, err := stored.Decompress(bufio.NewReader(in))
	if err != nil {
		return nil, err
	}
	defer func() { _ = content.Close() }() // Reading reports every fault.
	limit := spareBytes + bytesPerItem*int64(v.Count+v.Rows)
	for _, name := range slices.Concat(v.Names, v.RowNames) {
		limit += copiesOfName * int64(len(name))
	}
	if v.Count == 0 {
		limit = mostBytes
	}
	data, err := io.ReadAll(io.LimitReader(content, limit+1))
	if int64(len(data)) > limit {
		return nil, tooLarge(limit, "bytes", v)
	}
	return data, err
}

// A line is in UTF-8, is not blank, and has no spaces around it.
type line struct {
	number int
	text   string
}

func (l line) errorf(format string, args ...any) error {
	return lines.At(l.number, fmt.Errorf(format, args...))
}

func (l line) hinted(hint, format string, args ...any) error {
	return lines.At(l.number, wire.Hinted(hint, format, args...))
}

// isQuoted reports whether the first cell is.
func (l line) isQuoted() bool { return strings.HasPrefix(l.text, `"`) }

func splitLines(data []byte, v Variables) ([]line, error) {
	var text []line
	limit := spareLines + linesPerItem*(v.Count+v.Rows)
	if v.Count == 0 {
		limit = spareLines + protocol.MaxDim
	}
	const mostGrowth = 2 // Of UTF-16, as it becomes UTF-8.
	scanner := lines.NewScanner(bytes.NewReader(data), mostGrowth*(len(data)+1))
	for scanner.Scan() {
		if len(text) == limit {
			return nil, tooLarge(int64(limit), "lines", v)
		}
		if bytes.IndexByte(scanner.Bytes(), 0) >= 0 {
			const hint = "give a solver's solution file, names and values as CSV or JSON, or what numpy.save wrote"
			return nil, wire.Hinted(hint, "is neither text nor a NumPy array")
		}
		// A tab at the start stays, since it may end an empty cell.
		content := strings.TrimLeft(lines.Name(scanner.Bytes()), " ")
		if strings.TrimSpace(content) != "" {
			text = append(text, line{number: scanner.Number(), text: content})
		}
	}
	if scanner.Err() == nil && len(text) == 0 {
		return nil, errNoNumber
	}
	return text, scanner.Err()
}

// find returns the index of the first line that starts with prefix, or len(text).
func find(text []line, prefix string) int {
	for i, l := range text {
		if strings.HasPrefix(l.text, prefix) {
			return i
		}
	}
	return len(text)
}

// cutLastWord splits a text before its last word. A name may have spaces, but a number has none.
func cutLastWord(text string) (before, word string) {
	i := strings.LastIndexAny(text, " \t")
	return strings.TrimSpace(text[:i+1]), text[i+1:]
}

func cutFirstWord(text string) (word, after string) {
	text = strings.TrimSpace(text)
	if i := strings.IndexAny(text, " \t"); i >= 0 {
		return text[:i], strings.TrimSpace(text[i:])
	}
	return text, ""
}

// checkStatus refuses a file whose solver found that there is no solution, whatever numbers it
// printed then. A run that merely stopped early has a point to judge.
func checkStatus(l line, status string) error {
	lower := strings.ToLower(status)
	if strings.Contains(lower, "infeasible") || strings.Contains(lower, "unbounded") {
		return noSolution(l, status)
	}
	return nil
}

func noSolution(l line, status string) error {
	const hint = "certify the model without a solution, to find out whether it has one"
	return lines.At(l.number, wire.Hinted(hint, "the file holds no solution: its status is %.60q", status))
}

var errCutShort = errors.New("the file ends before its values do, so it may have been cut short")
