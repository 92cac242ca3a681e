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
	// maxLines and maxProse bound the title above the names, and a row of several lines.
	maxLines = 200
	maxProse = 1 << 20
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

	// index is the last row's first cell.
	index   string
	cells   []string
	numbers gridRow
	parser  cellParser
	// firstComma is the place of the first number with a comma.
	firstComma string
	// last is the rightmost column with a name, and habit is how it is written.
	last  column
	habit habit
}

func openTable(in io.Reader, options Options) (*table, error) {
	t := &table{lines: bufio.NewScanner(in), allowTruncated: options.AllowTruncated, numbers: gridRow{}}
	t.lines.Buffer(nil, maxRowSize)
	t.lines.Split(newLineSplitter())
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

func (t *table) place(col column) string {
	return fmt.Sprintf("%s, column %.60q", t.position(), col.name)
}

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
	for title := 0; t.row < maxLines && title < maxProse; {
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
		title += len(line)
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
	text, ok = strings.CutPrefix(strings.TrimLeft(line, `"#% `), strings.Trim(notePrefix, "# "))
	text = strings.Trim(text, ",;:\t ")
	return text, ok && strings.HasPrefix(text, "{")
}

func (t *table) next() (wire.Record, error) {
	record, err := t.readRecord()
	if wire.IsCut(err) && t.delimiter != ";" { // Only the whole table can settle what a comma means.
		if doubt := t.parser.doubt(); doubt != nil {
			err = &protocol.Error{Place: t.firstComma, Err: doubt}
		}
	}
	return record, err
}

func (t *table) readRecord() (wire.Record, error) {
	for {
		line, err := t.readLine()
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
