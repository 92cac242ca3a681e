package mps

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/lines"
)

type column struct {
	name         string
	lower, upper stated
}

// addEntries takes a line of COLUMNS. A blank name continues the column before.
func (r *reader) addEntries(data *record) error {
	if len(data.name) == 0 && len(r.columns) == 0 {
		return errors.New("the first column has no name")
	}
	isNew := len(r.columns) == 0 || len(data.name) > 0 && string(data.name) != r.columns[len(r.columns)-1].name
	if isNew {
		if err := r.addColumn(data.name); err != nil {
			return err
		}
	}
	k := len(r.columns) - 1
	name := r.columns[k].name
	if r.integers {
		return wire.Hinted(relaxationHint, "a MARKER makes %s an integer variable", quote(name))
	}
	for _, p := range data.pairs[:data.pairCount] {
		row := &r.rows[p.index]
		if row.lastColumn == k {
			const message = "the column %s has two entries in row %s, and solvers differ on which holds"
			return wire.Hinted("give one", message, quote(name), quote(row.name))
		}
		if !wire.Finite(p.value) {
			return fmt.Errorf("the coefficient of %s in row %s is not finite", quote(name), quote(row.name))
		}
		row.lastColumn = k
		r.matrix.Index = append(r.matrix.Index, p.index)
		r.matrix.Value = append(r.matrix.Value, p.value)
	}
	return r.spend(entrySize * data.pairCount)
}

func (r *reader) addColumn(name []byte) error {
	if _, found := r.columnIndex[string(name)]; found {
		const message = "the column %s comes again after others, which some solvers take for a second variable"
		return wire.Hinted("keep the lines of a column together", message, quote(name))
	}
	if len(r.columns) == protocol.MaxDim {
		return fmt.Errorf("there are more than %d columns", protocol.MaxDim)
	}
	added := column{name: string(name)}
	r.columnIndex[added.name] = len(r.columns)
	r.columns = append(r.columns, added)
	r.matrix.Start = append(r.matrix.Start, len(r.matrix.Index))
	return r.spend(nameSize + len(name))
}

// isMarker knows a line such as MARKER 'MARKER' 'INTORG'.
func isMarker(words [][]byte) bool {
	last := len(words) - 1
	return last > 0 && words[last][0] == '\'' && is(words[last-1], "'MARKER'")
}

func (r *reader) readMarker(kind []byte) error {
	switch {
	case is(kind, "'INTORG'"):
		r.integers = true
	case is(kind, "'INTEND'"):
		r.integers = false
	case is(kind, "'SOSORG'"):
		return wire.Hinted(relaxationHint, "this MARKER begins a special ordered set (SOS)")
	default:
		return fmt.Errorf("unknown MARKER %s", quote(kind))
	}
	return nil
}

// needsNumber reports whether a type of bound is followed by a number. The others may have one, which is ignored.
func needsNumber(kind []byte) bool {
	return !slices.ContainsFunc([]string{"FR", "MI", "PL", "BV", "SC"}, func(k string) bool { return is(kind, k) })
}

// lacksSet reports whether the words after a type of bound start with the column.
func (r *reader) lacksSet(kind []byte, words [][]byte) bool {
	if len(words) != 2 {
		return len(words) < 2
	}
	_, err := lines.Number(words[1])
	_, endsInColumn := r.columnIndex[string(words[1])]
	return err == nil && (needsNumber(kind) || !endsInColumn)
}

// addBound takes a line of BOUNDS.
func (r *reader) addBound(data *record) error {
	column := &r.columns[data.pairs[0].index]
	value := model.Side(data.pairs[0].value)
	lower, upper := math.NaN(), math.NaN() // NaN leaves a side as it is.
	switch kind := string(bytes.ToUpper(data.kind)); kind {
	case "LO":
		lower = value
	case "UP":
		upper = value
	case "FX":
		lower, upper = value, value
	case "MI":
		lower = math.Inf(-1)
	case "PL":
		upper = math.Inf(1)
	case "FR":
		lower, upper = math.Inf(-1), math.Inf(1)
	case "BV", "LI", "UI":
		return wire.Hinted(relaxationHint, "the bound %s makes %s an integer variable", kind, quote(column.name))
	case "SC", "SI":
		const message = "the bound %s makes %s a semi-continuous or semi-integer variable"
		return wire.Hinted(relaxationHint, message, kind, quote(column.name))
	default:
		return fmt.Errorf("the type of bound is %s, not LO, UP, FX, MI, PL or FR", quote(data.kind))
	}
	if math.IsInf(lower, 1) || math.IsInf(upper, -1) {
		return wire.Hinted(infinityHint, "no finite value satisfies this bound on %s", quote(column.name))
	}

	r.bounds.enter(data.name)
	if !math.IsNaN(lower) {
		if err := r.bounds.state(&column.lower, lower, r.lines.Number()); err != nil {
			return fmt.Errorf("the lower bound of %s %w", quote(column.name), err)
		}
	}
	if !math.IsNaN(upper) {
		if err := r.bounds.state(&column.upper, upper, r.lines.Number()); err != nil {
			return fmt.Errorf("the upper bound of %s %w", quote(column.name), err)
		}
	}
	return nil
}
