package logs

import (
	"errors"
	"io"
	"slices"
	"strings"

	"certverify/internal/plaintext"
	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// split fills t.row, reading on while a quoted cell holds line breaks.
func (t *table) split(line string) error {
	// Each such cell has the row split anew.
	const mostBrokenCells = 16
	first, lines, size := t.number, []string{line}, len(line)
	for range mostBrokenCells {
		var closed bool
		t.row, closed = plaintext.SplitCells(t.row[:0], strings.Join(lines, "\n"), t.delimiter, maxColumns+1)
		if closed {
			return nil
		}
		for !closed && size <= maxRowSize {
			if !t.ended {
				return errCut
			}
			line, err := t.readLine()
			if errors.Is(err, io.EOF) {
				break
			}
			if err != nil {
				return err
			}
			lines, size = append(lines, line), size+len(line)+lineCost
			_, _, closed = plaintext.CutQuoted(line)
		}
		if !closed {
			break
		}
	}
	t.number = first
	return t.fault(errors.New("a quote is not closed"))
}

func (t *table) readStep() error {
	if len(t.row) <= t.last.place {
		if !t.ended {
			return errCut
		}
		return t.fault(wire.Hinted("a comment starts with #",
			"has %d of %d cells, and starts with %.40q", len(t.row), t.last.place+1, t.row[0]))
	}
	if slices.Equal(t.row, t.names) {
		return t.fault(wire.Hinted("give each run its own file", "names the columns again"))
	}
	if err := t.checkNameless(); err != nil {
		return err
	}
	if err := t.checkWhole(t.row[t.last.place]); err != nil {
		return err
	}
	return t.step(t.layout, func(numbers []float64, col column) ([]float64, error) {
		cell := t.row[col.place]
		numbers, err := t.cells.parse(numbers, cell, col.key)
		if err != nil && !t.ended && col == t.last && !isBracketed(cell) {
			return nil, errCut
		}
		return numbers, err
	})
}

// checkNameless lets no cell without a name pass, but for an index. A flag or
// a δ in its place would soon repeat a value.
func (t *table) checkNameless() error {
	for place, cell := range t.row {
		isIndex := place == 0 && cell != t.index
		if cell != "" && !isIndex && (place >= len(t.names) || t.names[place] == "") {
			return t.fault(wire.Hinted("name it; decimal commas need semicolons between the cells",
				"cell %d holds %.40q, but its column has no name", place+1, cell))
		}
	}
	t.index = t.row[0]
	return nil
}

// checkWhole guards the file's very last cell, which a cut turns into another number.
func (t *table) checkWhole(cell string) error {
	if isBracketed(cell) {
		return nil
	}
	atRisk := !t.ended && len(t.row) == t.last.place+1 && t.last.key != ignore && t.last.key != "productive"
	if atRisk && t.habit.looksCut(cell) {
		if t.options.AllowTruncated {
			return errCut
		}
		const hint = "if the row is whole, end it with a line break; if not, --allow-truncated leaves it out"
		return t.fault(wire.Hinted(hint,
			"%w, as it seems: %.40q is shorter than the numbers above it", protocol.ErrTruncated, cell))
	}
	t.habit.observe(cell)
	return nil
}

// A habit is how the numbers of a table's last column are written. It tells
// whether a last row that lacks its line ending has lost digits too.
type habit struct {
	recent [3]string
	// padded says that trailing zeros are printed, so the length does not vary.
	padded bool
}

func (h *habit) observe(cell string) {
	h.recent = [...]string{h.recent[1], h.recent[2], cell}
	_, fraction, _ := plaintext.SplitNumber(cell)
	h.padded = h.padded || len(fraction) > 1 && strings.HasSuffix(fraction, "0")
}

func (h *habit) looksCut(cell string) bool {
	whole, fraction, exponent := plaintext.SplitNumber(cell)
	_, _, lastExponent := plaintext.SplitNumber(h.recent[2])
	if exponent != "" {
		return len(exponent) < len(lastExponent)
	}
	if lastExponent != "" && len(whole) == 1 && whole != "0" {
		return true // A mantissa, as it seems.
	}
	chance := 2 // Without padding, a number is now and then this much shorter.
	if h.padded {
		chance = 0
	}
	for _, earlier := range h.recent {
		if _, usual, _ := plaintext.SplitNumber(earlier); len(fraction)+chance >= len(usual) {
			return false
		}
	}
	return true
}
