package lpsolve

// A [Problem] on a box, stated as the quadratic program that package sparse solves.
//
// Take a productive row ⟨a₀, y⟩ + s ≤ c₀ as the reference, and let r be its slack. The problem is then to
//
//	minimize ⟨a₀, y⟩ + r + (μ/2)‖y‖² + h(y)  under  ⟨a − a₀, y⟩ − r ≤ c − c₀  for each productive row,
//
// and under the separators. What the cuts share is thus in the costs, where it sets the units. The
// penalty h is a quadratic on either side of a kink, so a coordinate that has one is the sum of two variables.

import (
	"math"
	"slices"

	"certverify/lpsolve/sparse"
)

// A sparseProgram has a variable for each piece of each coordinate, and last for r.
type sparseProgram struct {
	sparse.Problem
	// first has the first variable of each coordinate, and then r.
	first []int
	// upperRow and lowerRow give the problem's rows that make the sides of each of the program's.
	// The latter is −1 for an open side.
	upperRow, lowerRow []int
	// columns are those of A, while it is built.
	columns [][]coefficient
}

type coefficient struct {
	row   int
	value float64
}

// newSparseProgram states p with only some of its rows, which must be usable with the sparse ones first.
func newSparseProgram(p *Problem, rows []int, reference Row) *sparseProgram {
	q := new(sparseProgram)
	q.P.Start = []int{0}
	for k, slope := range reference.Normal {
		q.first = append(q.first, len(q.C))
		q.addCoordinate(p, k, slope)
	}
	q.first = append(q.first, len(q.C))
	q.addVariable(math.Inf(-1), math.Inf(1), 1, 0)
	// The optimum may be 0, so this constant has the accuracy measured against the terms.
	for j, size := range q.Sizes {
		q.R += math.Abs(q.C[j]) * size
	}

	q.columns = make([][]coefficient, len(q.C))
	for i, t := range rows {
		last := len(q.High) - 1
		if i > 0 && q.lowerRow[last] < 0 && areOpposite(p.Rows[rows[i-1]], p.Rows[t]) {
			q.Low[last] = -p.Rows[t].Offset
			q.lowerRow[last] = t
			continue
		}
		q.addRow(t, p.Rows[t], reference)
	}
	q.compress()
	return q
}

// addCoordinate adds the piece of coordinate k that holds 0, and any piece beyond the kink, measured from there.
func (q *sparseProgram) addCoordinate(p *Problem, k int, slope float64) {
	kink := entryOf(p.Zero, k)
	l1 := entryOf(p.L1, k)
	curvature := p.Curvature + entryOf(p.L2, k)
	slope += entryOf(p.Tilt, k) - entryOf(p.L2, k)*kink
	lower := p.Lower[k]
	upper := p.Upper[k]
	switch {
	case l1 == 0 || kink <= lower:
		q.addVariable(lower, upper, slope+l1, curvature)
	case kink >= upper:
		q.addVariable(lower, upper, slope-l1, curvature)
	case kink <= 0:
		q.addVariable(kink, upper, slope+l1, curvature)
		q.addVariable(lower-kink, 0, slope+curvature*kink-l1, curvature)
	default:
		q.addVariable(lower, kink, slope-l1, curvature)
		q.addVariable(0, upper-kink, slope+curvature*kink+l1, curvature)
	}
}

// entryOf reads a vector that may be nil, for zeros.
func entryOf(v []float64, k int) float64 {
	if v == nil {
		return 0
	}
	return v[k]
}

func (q *sparseProgram) addVariable(lower, upper, slope, curvature float64) {
	if curvature > 0 {
		q.P.Index = append(q.P.Index, len(q.C))
		q.P.Value = append(q.P.Value, curvature)
	}
	q.P.Start = append(q.P.Start, len(q.P.Index))
	q.C = append(q.C, slope)
	q.Lower = append(q.Lower, lower)
	q.Upper = append(q.Upper, upper)
	q.Sizes = append(q.Sizes, likelyMove(lower, upper, slope, curvature))
}

// likelyMove returns the distance to a variable's farthest closed side, or to where
// curvature stops it if that is less. It is 0 if the variable has neither.
func likelyMove(lower, upper, slope, curvature float64) float64 {
	var distances []float64
	for _, side := range []float64{lower, upper} {
		if !math.IsInf(side, 0) {
			distances = append(distances, math.Abs(side))
		}
	}
	stop := math.Abs(slope) / curvature
	switch {
	case distances == nil && stop < math.Inf(1):
		return stop
	case distances == nil:
		return 0
	case stop < slices.Max(distances):
		return stop
	}
	return slices.Max(distances)
}

// areOpposite reports whether two rows are the sides of one sparse constraint.
// As one row, they halve the factor's order.
func areOpposite(a, b Row) bool {
	cancel := func(u, v float64) bool { return u == -v }
	return a.IsSparse() && b.IsSparse() && -b.Offset <= a.Offset &&
		slices.Equal(a.Index, b.Index) && slices.EqualFunc(a.Normal, b.Normal, cancel)
}

func (q *sparseProgram) addRow(t int, row, reference Row) {
	i := len(q.High)
	for k, a := range row.Entries() {
		if row.Productive {
			a -= reference.Normal[k]
		}
		for j := q.first[k]; j < q.first[k+1] && a != 0; j++ {
			q.columns[j] = append(q.columns[j], coefficient{i, a})
		}
	}
	if !row.IsSparse() {
		q.Cuts++
	}
	if row.Productive {
		r := len(q.C) - 1
		q.columns[r] = append(q.columns[r], coefficient{i, -1})
		row.Offset -= reference.Offset
	}
	q.Low = append(q.Low, math.Inf(-1))
	q.High = append(q.High, row.Offset)
	q.upperRow = append(q.upperRow, t)
	q.lowerRow = append(q.lowerRow, -1)
}

// compress turns the columns into A.
func (q *sparseProgram) compress() {
	q.P.Rows = len(q.C)
	q.P.Columns = len(q.C)
	q.A = sparse.Matrix{Rows: len(q.High), Columns: len(q.C), Start: []int{0}}
	for _, column := range q.columns {
		for _, e := range column {
			q.A.Index = append(q.A.Index, e.row)
			q.A.Value = append(q.A.Value, e.value)
		}
		q.A.Start = append(q.A.Start, len(q.A.Index))
	}
	q.columns = nil
}

// point adds up the pieces of each coordinate.
func (q *sparseProgram) point(x []float64) []float64 {
	y := make([]float64, len(q.first)-1)
	for k := range y {
		for _, piece := range x[q.first[k]:q.first[k+1]] {
			y[k] += piece
		}
	}
	return y
}

// weights returns a weight for each of count rows of the problem, from the program's multipliers.
func (q *sparseProgram) weights(multipliers []float64, count int) []float64 {
	weights := make([]float64, count)
	for i, multiplier := range multipliers {
		if multiplier < 0 {
			weights[q.upperRow[i]] = -multiplier
		} else if q.lowerRow[i] >= 0 {
			weights[q.lowerRow[i]] = multiplier
		}
	}
	return weights
}
