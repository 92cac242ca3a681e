package mps

import (
	"bytes"
	"fmt"
	"math"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
)

type row struct {
	name string
	// kind is 'N' for no sides, 'L' for ≤, 'G' for ≥ or 'E' for =.
	kind byte
	// lastColumn is the latest column with an entry in this row, or none.
	lastColumn int
	rhs, span  stated
}

func isRowKind(word []byte) bool { return len(word) == 1 && bytes.ContainsAny(word, "NLGEnlge") }

func (r *reader) addRow(kind, name []byte) error {
	if !isRowKind(kind) {
		return fmt.Errorf("the type of row %s is %s, not N, L, G or E", quote(name), quote(kind))
	}
	if _, found := r.rowIndex[string(name)]; found {
		return fmt.Errorf("there are two rows called %s", quote(name))
	}
	if len(r.rows) == protocol.MaxDim {
		return fmt.Errorf("there are more than %d rows", protocol.MaxDim)
	}
	added := row{name: string(name), kind: bytes.ToUpper(kind)[0], lastColumn: none}
	r.rowIndex[added.name] = len(r.rows)
	r.rows = append(r.rows, added)
	return r.spend(nameSize + len(name))
}

// addSides takes a line of RHS or RANGES.
func (r *reader) addSides(data *record) error {
	sets, what := &r.rhs, "right-hand side"
	if r.section == rangesSection {
		sets, what = &r.ranges, "range"
	}
	sets.enter(data.name)
	for _, p := range data.pairs[:data.pairCount] {
		row := &r.rows[p.index]
		value := &row.rhs
		if r.section == rangesSection {
			value = &row.span
		}
		if err := sets.state(value, p.value, r.lines.Number()); err != nil {
			return fmt.Errorf("the %s of %s %w", what, quote(row.name), err)
		}
	}
	return nil
}

// sides returns the sides of a row that is not of type N. With a right-hand side b and a range R:
//
//	L, or E with R < 0:   b − |R| ≤ row ≤ b
//	G, or E with R > 0:   b ≤ row ≤ b + |R|
//
// The sum is rounded to float64, since that is the side which solvers work with.
func (row *row) sides() (low, high float64, err error) {
	b := model.Side(row.rhs.value)
	width := model.Side(math.Abs(row.span.value))
	if row.kind != 'E' && !row.span.given() {
		width = math.Inf(1)
	}
	low, high = b, b
	switch below := row.kind == 'L' || row.kind == 'E' && row.span.value < 0; {
	case below && math.IsInf(width, 1):
		low = -width
	case below:
		low = model.Side(b - width)
	case math.IsInf(width, 1):
		high = width
	default:
		high = model.Side(b + width)
	}
	if math.IsInf(low, 1) || math.IsInf(high, -1) {
		err = wire.Hinted(infinityHint, "no finite value satisfies the row %s", quote(row.name))
	}
	return low, high, err
}

const infinityHint = "solvers take a side of 1e20 or more for infinite"
