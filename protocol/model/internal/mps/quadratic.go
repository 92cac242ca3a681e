package mps

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"certverify/protocol/internal/wire"
	"certverify/protocol/model"
	"certverify/protocol/model/internal/lines"
)

// quadratic collects the matrix P of the objective's term ½xᵀPx. QMATRIX lists all of it.
// QUADOBJ and QSECTION list one of each two mirrored entries, from either triangle.
type quadratic struct {
	// keyword is the section's, or empty if there is none.
	keyword string
	// row is the name that follows the keyword, if any.
	row     string
	line    int
	entries []quadraticEntry
}

// A quadraticEntry is placed in the upper triangle.
type quadraticEntry struct {
	model.Entry
	// mirrored says that the file has it in the lower one.
	mirrored bool
	line     int
}

func (q *quadratic) isWhole() bool { return q.keyword == "QMATRIX" }

func (r *reader) beginQuadratic(keyword string, argument []byte) error {
	if i, found := r.rowIndex[string(argument)]; found && r.rows[i].kind != 'N' {
		return wire.Hinted(oracleHint, "this %s makes %s a quadratic constraint", keyword, quote(argument))
	}
	if r.quadratic.keyword != "" {
		return fmt.Errorf("%s follows %s, but an objective has one quadratic term", keyword, r.quadratic.keyword)
	}
	r.quadratic = quadratic{keyword: keyword, row: string(argument), line: r.lines.Number()}
	return nil
}

func (r *reader) addQuadratic(data *record) error {
	q := &r.quadratic
	i, err := r.lookUp(data.name)
	if err != nil {
		return err
	}
	for _, p := range data.pairs[:data.pairCount] {
		if !wire.Finite(p.value) {
			return fmt.Errorf("the quadratic coefficient of %s is not finite", quote(data.name))
		}
		entry := model.Entry{Row: min(i, p.index), Column: max(i, p.index), Value: p.value}
		q.entries = append(q.entries, quadraticEntry{Entry: entry, mirrored: i > p.index, line: r.lines.Number()})
		// Looking at each doubling stops a line that repeats without end, for twice the time of one sort.
		if bits.OnesCount(uint(len(q.entries))) == 1 {
			if err := r.sortQuadratic(); err != nil {
				return err
			}
		}
	}
	return r.spend(quadraticSize * data.pairCount)
}

// sortQuadratic brings the entries of one place together, and refuses those that repeat.
func (r *reader) sortQuadratic() error {
	q := &r.quadratic
	slices.SortFunc(q.entries, func(a, b quadraticEntry) int {
		return cmp.Or(a.Row-b.Row, a.Column-b.Column, a.line-b.line)
	})
	for j := 1; j < len(q.entries); j++ {
		entry := q.entries[j]
		if !samePlace(entry, q.entries[j-1]) {
			continue
		}
		isThird := j > 1 && samePlace(entry, q.entries[j-2])
		switch {
		case isThird || entry.mirrored == q.entries[j-1].mirrored:
			return r.quadraticError(entry, "give it once", "is given twice")
		case !q.isWhole():
			const hint = "list one triangle, or call the section QMATRIX if it lists the whole matrix"
			return r.quadraticError(entry, hint, "is given in both triangles of "+q.keyword)
		}
	}
	return nil
}

func samePlace(a, b quadraticEntry) bool { return a.Row == b.Row && a.Column == b.Column }

func (r *reader) quadraticError(entry quadraticEntry, hint, fault string) error {
	a, b := r.columns[entry.Row].name, r.columns[entry.Column].name
	return lines.At(entry.line, wire.Hinted(hint, "the coefficient of %s and %s %s", quote(a), quote(b), fault))
}

// triangle returns the upper triangle of P.
func (r *reader) triangle() (model.Matrix, error) {
	q := &r.quadratic
	if q.row != "" && (r.objective == none || q.row != r.rows[r.objective].name) {
		err := fmt.Errorf("%s names %s, which is not the objective", q.keyword, quote(q.row))
		return model.Matrix{}, lines.At(q.line, err)
	}
	if err := r.sortQuadratic(); err != nil {
		return model.Matrix{}, err
	}
	upper := make([]model.Entry, 0, len(q.entries))
	for j := 0; j < len(q.entries); j++ {
		entry := q.entries[j]
		mirror := 0.0
		if j+1 < len(q.entries) && samePlace(entry, q.entries[j+1]) {
			j++
			mirror = q.entries[j].Value
		}
		if q.isWhole() && entry.Row != entry.Column && entry.Value != mirror {
			const hint = "list a symmetric matrix, or call the section QUADOBJ if it lists one triangle"
			fault := fmt.Sprintf("is %v in one triangle of QMATRIX, and %v in the other", entry.Value, mirror)
			return model.Matrix{}, r.quadraticError(entry, hint, fault)
		}
		upper = append(upper, entry.Entry)
	}
	return model.NewMatrix(len(r.columns), len(r.columns), upper), nil
}
