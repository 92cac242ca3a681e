package logs

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

const (
	maxRowSize = 64 << 20
	maxColumns = 1 << 21
	// maxLines bounds the title above the names, and the lines of one row.
	maxLines = 200
	// notePrefix starts a comment that holds the header or the end record as JSON.
	notePrefix = "# certverify "
)

var errNoTable = errors.New("not a protocol or a log: no row names columns such as x1 and e1; " +
	"hint: a table needs such a row above its numbers; give other names with --column x=NAME --column e=NAME")

// A table is a source that reads delimited text.
type table struct {
	lines          *bufio.Scanner
	allowTruncated bool
	// row is the number of the last line read, and ended says that it had a line ending.
	row   int
	ended bool

	note      wire.Record
	delimiter string
	names     []string
	layout    layout

	cells   []string
	numbers gridRow
	parser  cellParser
	// last is the rightmost column with a name, and habit is how it is written.
	last  column
	habit habit
}

func openTable(in io.Reader, options Options) (*table, error) {
	t := &table{lines: bufio.NewScanner(in), allowTruncated: options.AllowTruncated, numbers: gridRow{}}
	t.lines.Buffer(nil, maxRowSize)
	t.lines.Split(scanLines)
	if err := t.findNames(options.Columns); err != nil {
		return nil, err
	}
	for key, columns := range t.layout {
		t.numbers[key] = make([]float64, len(columns))
		for _, col := range columns {
			if col.name != "" && col.place >= t.last.place {
				t.last = col
			}
		}
	}
	return t, nil
}

func (t *table) header() wire.Record { return withDefault(t.note, "dim", len(t.layout["x"])) }
func (t *table) position() string    { return "row " + strconv.Itoa(t.row) }

func (t *table) fault(err error) error { return &protocol.Error{Place: t.position(), Err: err} }

func (t *table) readLine() (string, error) {
	more := t.lines.Scan()
	if more || t.lines.Err() != nil {
		t.row++
	}
	if errors.Is(t.lines.Err(), bufio.ErrTooLong) {
		return "", t.fault(fmt.Errorf("longer than %d bytes", maxRowSize))
	}
	line := toUTF8(t.lines.Bytes())
	text := strings.TrimRight(line, "\r\n"+string(endOfFile))
	t.ended = len(text) < len(line)
	if !more || !t.ended && t.lines.Err() != nil {
		return "", cmp.Or(t.lines.Err(), io.EOF)
	}
	return text, nil
}

// findNames reads up to the row that names the columns. A title may look like
// one, so a row that does not fit is reported only if no later one does.
func (t *table) findNames(given Columns) error {
	problem := errNoTable
	for t.row < maxLines {
		line, err := t.readLine()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if text, ok := cutNote(line); ok {
			note, err := parseNote(text)
			if err != nil {
				return t.fault(err)
			}
			t.note = append(t.note, note...)
			continue
		}
		if strings.HasPrefix(line, "{") || strings.HasPrefix(line, "[{") || line == "[" {
			return t.fault(errors.New("JSON starts here, but not with a quoted key at the top of the file; hint: remove comments and anything else above it"))
		}
		for _, t.delimiter = range []string{"\t", ";", ",", "|", blanks} {
			t.names, _ = splitCells(nil, strings.TrimLeft(line, "#%"), t.delimiter, maxColumns+1)
			if len(t.names) < 2 || len(t.names) > maxColumns {
				continue
			}
			if t.layout = given.arrange(t.names); len(t.layout["x"])+len(t.layout["e"]) == 0 {
				continue
			}
			if err = t.layout.check(given, "column"); err == nil {
				return nil
			}
			problem = t.fault(err)
			break
		}
	}
	return problem
}

// cutNote also knows a note that a spreadsheet has put in quotes, which then fails to parse.
func cutNote(line string) (text string, ok bool) {
	text, ok = strings.CutPrefix(strings.TrimLeft(line, `" `), notePrefix)
	return strings.TrimRight(text, ",;\t "), ok && strings.HasPrefix(text, "{")
}

func (t *table) next() (wire.Record, error) {
	for {
		line, err := t.readLine()
		if errors.Is(err, io.EOF) && t.parser.comma != "" && !t.parser.commaIsDecimal && t.delimiter != ";" {
			return nil, fmt.Errorf("the comma in %.40q may group thousands or mark decimals; hint: write decimal points, or put semicolons between the cells", t.parser.comma)
		}
		if err != nil {
			return nil, err
		}
		if text, ok := cutNote(line); ok {
			return t.endNote(text)
		}
		if t.isComment(line) {
			continue
		}
		if err := t.split(line); err != nil {
			return nil, err
		}
		if slices.ContainsFunc(t.cells, func(cell string) bool { return cell != "" }) {
			return t.step()
		}
	}
}

// isComment does not take a spreadsheet's #N/A or #DIV/0! for the start of one.
func (t *table) isComment(line string) bool {
	first := line
	if end := strings.IndexAny(line, t.delimiter+" "); end >= 0 {
		first = line[:end]
	}
	return strings.HasPrefix(first, "#") && first != "#N/A" && !strings.ContainsAny(first, "!?")
}

func (t *table) endNote(text string) (wire.Record, error) {
	record, err := parseNote(text)
	switch {
	case err == nil:
		return record, nil
	case !t.ended:
		return nil, errCut
	}
	return nil, t.fault(err)
}

// split fills t.cells, reading on while a quoted cell holds line breaks.
func (t *table) split(row string) error {
	first := t.row
	for range maxLines {
		var closed bool
		if t.cells, closed = splitCells(t.cells[:0], row, t.delimiter, maxColumns+1); closed {
			return nil
		}
		if !t.ended {
			return errCut
		}
		line, err := t.readLine()
		if err != nil || len(row)+len(line) > maxRowSize {
			break
		}
		row += "\n" + line
	}
	t.row = first
	return t.fault(errors.New("a quote is not closed"))
}

func (t *table) step() (wire.Record, error) {
	if len(t.cells) <= t.last.place {
		if !t.ended {
			return nil, errCut
		}
		return nil, t.fault(fmt.Errorf("has %d of %d cells, and starts with %.40q; hint: a comment starts with #", len(t.cells), t.last.place+1, t.cells[0]))
	}
	if slices.Equal(t.cells, t.names) {
		return nil, t.fault(errors.New("names the columns again; hint: give each run its own file"))
	}
	for place, cell := range t.cells {
		if cell != "" && (place >= len(t.names) || place > 0 && t.names[place] == "") {
			return nil, t.fault(fmt.Errorf("cell %d holds %.40q, but its column has no name; hint: name it; decimal commas need semicolons between the cells", place+1, cell))
		}
	}
	if err := t.checkWhole(t.cells[t.last.place]); err != nil {
		return nil, err
	}
	for _, key := range stepKeys {
		for i, col := range t.layout[key] {
			v, err := t.parser.parse(t.cells[col.place], key)
			if err != nil && !t.ended && col == t.last {
				return nil, errCut
			}
			if err != nil {
				return nil, &protocol.Error{Place: fmt.Sprintf("%s, column %.60q", t.position(), col.name), Err: err}
			}
			t.numbers[key][i] = v
		}
	}
	record, err := t.numbers.record()
	if err != nil {
		return nil, t.fault(err)
	}
	return record, nil
}

// checkWhole guards the file's very last cell, which a cut turns into another number.
func (t *table) checkWhole(cell string) error {
	atRisk := !t.ended && len(t.cells) == t.last.place+1 && t.last.key != ignore && t.last.key != "productive"
	if atRisk && t.habit.looksCut(cell) {
		if t.allowTruncated {
			return errCut
		}
		return t.fault(fmt.Errorf("%w, as it seems: %.40q is shorter than the numbers above it; "+
			"hint: if the row is whole, end it with a line break; if not, --allow-truncated leaves it out", protocol.ErrTruncated, cell))
	}
	t.habit.observe(cell)
	return nil
}
