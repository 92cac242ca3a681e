package logs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// Every format comes down to rows of named cells. This file makes steps of them,
// so that the same rules hold whatever the format.

var errFlagNeeded = wire.Hinted(`add "productive" to every step`, "a step with no value may be a separator")

// A rowState is what the rows so far have shown.
type rowState struct {
	// noun is the format's word for a column, and dim the number of variables, or 0.
	noun string
	dim  int
	// matched has the most columns that each key has had. It is nil until there are names.
	matched map[string]int
	// These say that some step had, or lacked, a flag or a value.
	flagged, unflagged, valued, unvalued bool
	// numbers holds the last row under each key, with NaN for what is left out.
	numbers map[string][]float64
}

// use checks the names that the next rows will have.
func (r *rowState) use(l layout) error {
	if err := l.check(r.noun); err != nil {
		return err
	}
	if r.matched == nil {
		r.matched, r.numbers, r.dim = map[string]int{}, map[string][]float64{}, len(l["x"])
	}
	for key, columns := range l {
		r.matched[key] = max(r.matched[key], len(columns))
	}
	return nil
}

// checkMatched comes last, because in JSON a step may lack a key that another has.
func (r *rowState) checkMatched(given Columns) error {
	if r.matched == nil {
		return nil
	}
	return given.checkMatched(r.noun, func(key string) int { return r.matched[key] })
}

// step sends one row. Its cell function appends the numbers of a column.
func (t *translation) step(l layout, cell func(numbers []float64, col column) ([]float64, error)) (err error) {
	for _, key := range stepKeys {
		numbers := t.rows.numbers[key][:0]
		for _, col := range l[key] {
			if numbers, err = cell(numbers, col); err == nil && !isVector(key) && len(numbers) != 1 {
				err = fmt.Errorf("has %d numbers, not 1", len(numbers))
			}
			if errors.Is(err, errCut) {
				return err
			}
			if err != nil {
				return &protocol.Error{Place: t.placeOf(col), Err: err}
			}
			if t.cells.comma != "" && t.cells.commaPlace == "" {
				t.cells.commaPlace = t.placeOf(col)
			}
		}
		t.rows.numbers[key] = numbers
	}
	record, err := t.rows.record()
	if err != nil {
		return t.fault(err)
	}
	t.rows.dim = max(1, len(t.rows.numbers["x"]))
	return t.send(record)
}

func (t *translation) placeOf(col column) string {
	return fmt.Sprintf("%s, %s %.60q", t.place(), t.rows.noun, col.name)
}

// record leaves it to protocol.Read to judge the numbers.
func (r *rowState) record() (wire.Record, error) {
	productive, err := r.flag()
	record := append(make(wire.Record, 0, len(stepKeys)), wire.Field{Key: "productive", Value: productive})
	for _, key := range stepKeys {
		switch numbers := r.numbers[key]; {
		case key == "productive":
		case key != "x" && key != "e" && !slices.ContainsFunc(numbers, isNumber):
		case key == "f" && productive == 0 && math.IsInf(numbers[0], 0): // As solvers log it outside the feasible set.
		case isVector(key):
			record = record.With(true, key, wire.Packed(numbers))
		default:
			record = record.With(true, key, numbers[0])
		}
	}
	return record, err
}

func isNumber(v float64) bool { return !math.IsNaN(v) }

// flag takes a log without flags as all productive, unless something hints at a separator.
func (r *rowState) flag() (float64, error) {
	flag, f := r.numbers["productive"], r.numbers["f"]
	r.flagged, r.unflagged = r.flagged || len(flag) > 0, r.unflagged || len(flag) == 0
	r.valued, r.unvalued = r.valued || len(f) > 0, r.unvalued || !slices.ContainsFunc(f, isNumber)
	switch {
	case r.flagged && r.unflagged:
		return 0, wire.Hinted("add it to every step", `only some steps say whether they are "productive"`)
	case r.flagged:
		return flag[0], nil
	case r.valued && r.unvalued:
		return 0, errFlagNeeded
	}
	return 1, nil
}
