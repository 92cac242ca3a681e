package logs

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol/internal/wire"
)

const (
	maxRowSize = 64 << 20
	maxColumns = 1 << 21
	// maxLines and maxProse bound the title above the names.
	maxLines = 200
	maxProse = 1 << 20
	// lineCost is added to a line's length in every limit, so that empty lines count too.
	lineCost = 32
)

var errNoTable = wire.Hinted(
	"a table needs such a row above its numbers; give other names with --column x=NAME --column e=NAME",
	"not a protocol or a log: no row names columns such as x1 and e1")

// A table reads delimited text.
type table struct {
	*translation
	lines *bufio.Scanner
	// ended says that the last line had a line ending.
	ended bool
	// slack is how many more bytes may come in lines that hold no step. Each step adds to it.
	slack int64

	delimiter string
	names     []string
	layout    layout

	// row has the cells of the last row, and index the first cell of the one before.
	row   []string
	index string
	// last is the rightmost column with a name, and habit is how it is written.
	last  column
	habit habit
}

func readTable(to *translation, in io.Reader) error {
	to.unit, to.rows.noun = "row", "column"
	t := &table{translation: to, lines: bufio.NewScanner(plaintext.Decode(in)), slack: maxRowSize + maxProse}
	t.lines.Buffer(nil, maxRowSize)
	t.lines.Split(plaintext.NewLineSplitter())
	if err := t.findNames(); err != nil {
		return err
	}
	t.cells.commaIsDecimal = t.delimiter == ";"
	for _, columns := range t.layout {
		for _, col := range columns {
			if col.name != "" && col.place >= t.last.place {
				t.last = col
			}
		}
	}
	for {
		line, err := t.readLine()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = t.readRecord(line)
		}
		if err != nil {
			return err
		}
	}
}

func (t *table) readLine() (string, error) {
	more := t.lines.Scan()
	if more || t.lines.Err() != nil {
		t.number++
	}
	if errors.Is(t.lines.Err(), bufio.ErrTooLong) {
		return "", t.fault(fmt.Errorf("longer than %d bytes", maxRowSize))
	}
	line := plaintext.ToUTF8(t.lines.Text())
	text := strings.TrimRight(line, "\r\n"+string(plaintext.EndOfFile))
	t.ended = len(text) < len(line)
	if !more || !t.ended && t.lines.Err() != nil {
		return "", cmp.Or(t.lines.Err(), io.EOF)
	}
	return text, nil
}

// findNames reads up to the row that names the columns. A title may look like
// one, so a row that does not fit is reported only if no later one does.
func (t *table) findNames() error {
	problem := errNoTable
	for title := 0; t.number < maxLines && title < maxProse; {
		line, err := t.readLine()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		if isNote(line) {
			if err := t.skip(line); err != nil {
				return err
			}
			note, err := t.readNote(line)
			if err != nil {
				return t.fault(err)
			}
			t.header = append(t.header, note...)
			continue
		}
		if strings.HasPrefix(line, "{") || strings.HasPrefix(line, "[{") || line == "[" {
			return t.fault(wire.Hinted("remove comments and anything else above it",
				"JSON starts here, but not with a quoted key at the top of the file"))
		}
		title += len(line)
		if !t.splitNames(line) {
			continue
		}
		err = t.options.Columns.checkMatched(t.rows.noun, func(key string) int { return len(t.layout[key]) })
		if err == nil {
			err = t.rows.use(t.layout)
		}
		if problem = t.fault(err); problem == nil {
			break
		}
	}
	return problem
}

// splitNames looks for a delimiter with which a line names a point or a gradient.
func (t *table) splitNames(line string) (found bool) {
	for _, t.delimiter = range []string{"\t", ";", ",", "|", plaintext.Blanks} {
		t.names, _ = plaintext.SplitCells(t.names[:0], strings.TrimLeft(line, "#%"), t.delimiter, maxColumns+1)
		if len(t.names) < 2 || len(t.names) > maxColumns {
			continue
		}
		if t.layout = t.options.Columns.arrange(t.names); t.layout.hasVectors() {
			return true
		}
	}
	return false
}

func (t *table) readRecord(line string) error {
	if isNote(line) {
		return t.endNote(line)
	}
	if t.isComment(line) {
		return t.skip(line)
	}
	if err := t.split(line); err != nil {
		return err
	}
	if !slices.ContainsFunc(t.row, func(cell string) bool { return cell != "" }) {
		return t.skip(line)
	}
	const slackFactor = 8
	t.slack += slackFactor * int64(len(line)+lineCost)
	return t.readStep()
}

// skip stops a file that goes on and on with next to no steps.
func (t *table) skip(line string) error {
	if t.slack -= int64(len(line) + lineCost); t.slack < 0 {
		return t.fault(errors.New("the table has far more empty rows and comments than steps"))
	}
	return nil
}

// isComment does not take a spreadsheet's #N/A or #DIV/0! for the start of one.
func (t *table) isComment(line string) bool {
	first := line
	if end := strings.IndexAny(line, t.delimiter+" "); end >= 0 {
		first = line[:end]
	}
	return strings.HasPrefix(first, "#") && first != "#N/A" && !strings.ContainsAny(first, "!?")
}

func (t *table) endNote(line string) error {
	record, err := t.readNote(line)
	switch {
	case err == nil:
		return t.send(record)
	case !t.ended:
		return errCut
	}
	return t.fault(err)
}
