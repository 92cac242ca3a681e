// Package model holds a linear, quadratic or conic program, with what may be known of it: an
// answer, a start for the search, and a proof. It reads and writes them in the format
// of docs/model-format.md.
//
// The packages below it read what solvers write: open a model, and solution a point.
package model

import (
	"math"
	"strconv"

	"certverify/protocol"
)

// infinity is the size from which solvers take a side for open. Readers store such a
// side as an infinite one, so every closed side of a valid [Model] is smaller than this.
const infinity = 1e20

// A Model is the problem
//
//	minimize or maximize  ½xᵀPx + Cᵀx + R
//	under                 Lower ≤ x ≤ Upper,  Low ≤ Ax ≤ High  and  Gx + H ∈ the cones.
//
// An open side is infinite, and every other number is finite. Sides may cross, which
// makes the model infeasible: see [Model.Crossed].
type Model struct {
	Name string
	// Sense is [protocol.Max] for a maximization. Empty means [protocol.Min].
	// The objective is stored as it was stated, and never negated.
	Sense protocol.Sense

	// P is the upper triangle of a symmetric matrix, so an entry above the diagonal stands
	// for its mirror image too. It is square, and has no entries in a linear program.
	P Matrix
	C []float64
	R float64
	// LogObjective says that all this is the logarithm of the problem's objective, as in
	// a geometric program. Values, bounds and gaps are then those of its exponential.
	LogObjective bool

	Lower, Upper []float64

	A         Matrix
	Low, High []float64

	// The cones take the rows of G and H in turn. Without cones, G may be left unset.
	G     Matrix
	H     []float64
	Cones []Cone

	// ColumnNames and RowNames are empty, or have a text for each variable and each row.
	// They come from a file, and may hold any characters.
	ColumnNames, RowNames []string
}

// Columns returns the number of variables.
func (m *Model) Columns() int { return len(m.C) }

// Rows returns the number of rows of A.
func (m *Model) Rows() int { return len(m.Low) }

// ColumnName returns the name of variable k. Without names, the first is "x[0]".
func (m *Model) ColumnName(k int) string { return nameOf(m.ColumnNames, "x", k) }

// RowName returns the name of row i. Without names, the first is "row[0]".
func (m *Model) RowName(i int) string { return nameOf(m.RowNames, "row", i) }

func nameOf(names []string, array string, i int) string {
	if len(names) > 0 {
		return names[i]
	}
	return array + "[" + strconv.Itoa(i) + "]"
}

// Crossed returns the name of the first variable or row whose lower side is above its upper
// one. Such a model is infeasible, although one multiplier for each row cannot show it.
func (m *Model) Crossed() (name string, found bool) {
	for k := range m.Lower {
		if m.Lower[k] > m.Upper[k] {
			return m.ColumnName(k), true
		}
	}
	for i := range m.Low {
		if m.Low[i] > m.High[i] {
			return m.RowName(i), true
		}
	}
	return "", false
}

// Side returns a side as a model stores it: infinite if its size is 1e20 or more.
func Side(v float64) float64 {
	if math.Abs(v) >= infinity {
		return math.Copysign(math.Inf(1), v)
	}
	return v
}
