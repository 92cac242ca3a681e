package mps

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"certverify/protocol/model/internal/lines"
)

// The fields of a data line have these places in the fixed layout. The free one has the same
// fields in the same order, parted by blanks, and leaves out those that are empty.
//
//	          kind  name    target  number  target  number
//	columns   2-3   5-12    15-22   25-36   40-47   50-
//	ROWS      L     row
//	COLUMNS         column  row     value   row     value
//	RHS             set     row     value   row     value
//	RANGES          set     row     value   row     value
//	BOUNDS    UP    set     column  value
//	QUADOBJ         column  column  value   column  value
type fields [6][]byte

const (
	kindField = iota
	nameField
	firstPair
	secondPair = firstPair + 2
)

// fixedSpans has each field's bytes, counting from 0. The last may be as long as it likes.
var fixedSpans = [len(fields{})]struct{ from, to int }{{1, 3}, {4, 12}, {14, 22}, {24, 36}, {39, 47}, {49, maxLine}}

// maxWords is more than any data line has.
const maxWords = len(fields{}) + 1

// A layout is fixed or free. They differ only where a name has a space or is left blank, so
// a file is read as free until a line makes sense only as fixed. That is accepted only if every
// data line of the file keeps to the fixed columns.
type layout int

const (
	eitherLayout layout = iota
	freeLayout
	fixedLayout
)

// A record is a data line whose targets have been looked up, and whose numbers have been read.
type record struct {
	kind, name []byte
	pairs      [2]pair
	pairCount  int
}

// A pair is the index of a row or a column, and a number for it.
type pair struct {
	index int
	value float64
}

func (r *reader) readData(line []byte, words [][]byte) error {
	if r.section == columnsSection && isMarker(words) {
		return r.readMarker(words[len(words)-1])
	}
	line, words = r.cutComment(line, words)
	data, err := r.parseInLayout(line, words)
	if errors.Is(err, errShape) {
		return fmt.Errorf("%s, unlike %s", shapes[r.section], quote(bytes.Join(words, []byte(" "))))
	}
	if err != nil {
		return err
	}
	switch r.section {
	case rowsSection:
		return r.addRow(data.kind, data.name)
	case columnsSection:
		return r.addEntries(&data)
	case rhsSection, rangesSection:
		return r.addSides(&data)
	case boundsSection:
		return r.addBound(&data)
	}
	return r.addQuadratic(&data)
}

// splitWords appends a line's words, as many as there is room for.
func splitWords(words [][]byte, line []byte) [][]byte {
	for end := 0; end < len(line) && len(words) < cap(words); end++ {
		start := end
		for end < len(line) && !lines.IsBlank(line[end]) {
			end++
		}
		if end > start {
			words = append(words, line[start:end])
		}
	}
	return words
}

// cutComment drops a comment from the end of a line. It starts with $ where a target could stand.
func (r *reader) cutComment(line []byte, words [][]byte) ([]byte, [][]byte) {
	for i := firstPair; i < len(words); i++ {
		if words[i][0] != '$' {
			continue
		}
		_, isRow := r.rowIndex[string(words[i])]
		_, isColumn := r.columnIndex[string(words[i])]
		if !isRow && !isColumn {
			start := cap(line) - cap(words[i]) // Both end where their buffer does.
			return line[:start], words[:i]
		}
	}
	return line, words
}

func (r *reader) parseInLayout(line []byte, words [][]byte) (record, error) {
	if r.layout == freeLayout {
		return r.parseFree(words)
	}
	fixed, fits := splitFixed(line)
	switch {
	case !fits && r.layout == fixedLayout:
		return record{}, errors.New("this line leaves the fixed columns, which an earlier name needs")
	case !fits:
		r.layout = freeLayout
		return r.parseFree(words)
	case r.layout == fixedLayout:
		return r.parse(&fixed)
	}
	data, freeErr := r.parseFree(words)
	if freeErr == nil {
		return data, nil
	}
	data, fixedErr := r.parse(&fixed)
	if fixedErr != nil {
		return record{}, freeErr
	}
	r.layout = fixedLayout
	return data, nil
}

// splitFixed reports whether a line has only spaces between the fixed fields.
func splitFixed(line []byte) (f fields, fits bool) {
	if bytes.IndexByte(line, '\t') >= 0 {
		return f, false
	}
	at := 0
	for i, span := range fixedSpans {
		from, to := min(span.from, len(line)), min(span.to, len(line))
		if len(trimSpaces(line[at:from])) > 0 {
			return f, false
		}
		f[i] = trimSpaces(line[from:to])
		at = to
	}
	return f, true
}

func trimSpaces(text []byte) []byte { return bytes.Trim(text, " ") }

// parseFree puts the words in their fields. Their number shows whether a set's name is left out.
func (r *reader) parseFree(words [][]byte) (record, error) {
	var f fields
	first := nameField
	switch r.section {
	case rowsSection:
		first = kindField
	case rhsSection, rangesSection:
		if len(words)%2 == 0 {
			first = firstPair
		}
	case boundsSection:
		f[kindField] = words[0]
		words = words[1:]
		if r.lacksSet(f[kindField], words) {
			first = firstPair
		}
	}
	if copy(f[first:], words) < len(words) {
		return record{}, errShape
	}
	return r.parse(&f)
}

// parse changes nothing in the reader, so that a line can be tried in both layouts.
func (r *reader) parse(f *fields) (record, error) {
	data := record{kind: f[kindField], name: f[nameField]}
	if !r.hasShape(f) {
		return data, errShape
	}
	for i := firstPair; i < len(f) && len(f[i]) > 0; i += 2 {
		next := &data.pairs[data.pairCount]
		data.pairCount++
		var err error
		if next.index, err = r.lookUp(f[i]); err != nil {
			return data, err
		}
		if len(f[i+1]) == 0 {
			break // A bound that takes no number.
		}
		if next.value, err = lines.Number(f[i+1]); err != nil {
			return data, err
		}
	}
	return data, nil
}

func (r *reader) hasShape(f *fields) bool {
	has := func(field int) bool { return len(f[field]) > 0 }
	hasAnyFrom := func(field int) bool {
		return slices.ContainsFunc(f[field:], func(text []byte) bool { return len(text) > 0 })
	}
	switch r.section {
	case rowsSection:
		return has(kindField) && has(nameField) && !hasAnyFrom(firstPair)
	case boundsSection:
		hasNumber := has(firstPair+1) || !needsNumber(f[kindField])
		return has(kindField) && has(firstPair) && hasNumber && !hasAnyFrom(secondPair)
	}
	return !has(kindField) && has(firstPair) && has(firstPair+1) && has(secondPair) == has(secondPair+1)
}

// errShape is for a line with the wrong fields. shapes says which are right.
var errShape = errors.New("wrong fields")

var shapes = map[section]string{
	rowsSection:      "a line of ROWS has a type and a name",
	columnsSection:   "a line of COLUMNS has a column, and then once or twice a row and a number",
	rhsSection:       "a line of RHS has a set, and then once or twice a row and a number",
	rangesSection:    "a line of RANGES has a set, and then once or twice a row and a number",
	boundsSection:    "a line of BOUNDS has a type, a set, a column and a number",
	quadraticSection: "a line of a quadratic objective has two columns and a number",
}

// lookUp returns the index of a target, which the section says to be a row or a column.
func (r *reader) lookUp(name []byte) (int, error) {
	if r.section == boundsSection || r.section == quadraticSection {
		if k, found := r.columnIndex[string(name)]; found {
			return k, nil
		}
		return none, fmt.Errorf("the column %s is not in COLUMNS", quote(name))
	}
	if i, found := r.rowIndex[string(name)]; found {
		return i, nil
	}
	return none, fmt.Errorf("the row %s is not in ROWS", quote(name))
}
