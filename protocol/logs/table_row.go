package logs

import (
	"errors"
	"fmt"
	"slices"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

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
		if err != nil || len(row)+len(line) > maxProse {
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
	if err := t.checkNameless(); err != nil {
		return nil, err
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
				return nil, &protocol.Error{Place: t.place(col), Err: err}
			}
			if t.firstComma == "" && t.parser.comma != "" {
				t.firstComma = t.place(col)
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

// checkNameless lets no cell without a name pass, but for an index. A flag or
// a δ in its place would soon repeat a value.
func (t *table) checkNameless() error {
	for place, cell := range t.cells {
		isIndex := place == 0 && cell != t.index
		if cell != "" && !isIndex && (place >= len(t.names) || t.names[place] == "") {
			return t.fault(fmt.Errorf("cell %d holds %.40q, but its column has no name; hint: name it; decimal commas need semicolons between the cells", place+1, cell))
		}
	}
	t.index = t.cells[0]
	return nil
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
