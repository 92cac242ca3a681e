package lpsolve

// Dense and sparse rows, and the one rule that chooses between them.

import (
	"iter"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// With m constraints on n variables, the dense methods take some mn·min(m, n) operations. That
// is quick below fewestSparse of either, and they are the more accurate and start warm.
const (
	fewestSparse = 100
	// mostDensity is the share of nonzero entries beyond which a sparse factor saves little.
	mostDensity = 0.1
)

// ConstraintRows returns a separator, with an offset of 0, for each normal in dim coordinates. A normal yields
// its nonzero entries in rising order. If the normals are many and mostly 0, the rows are sparse.
func ConstraintRows(normals []iter.Seq2[int, float64], dim int) []Row {
	entries := 0
	for _, normal := range normals {
		for range normal {
			entries++
		}
	}
	density := float64(entries) / float64(len(normals)) / float64(dim)
	isSparse := min(len(normals), dim) >= fewestSparse && density <= mostDensity

	rows := make([]Row, len(normals))
	for i, normal := range normals {
		row := Row{Index: []int{}}
		for k, a := range normal {
			row.Index = append(row.Index, k)
			row.Normal = append(row.Normal, a)
		}
		if !isSparse {
			row = row.Dense(dim)
		}
		rows[i] = row
	}
	return rows
}

// IsSparse reports whether the row has an Index.
func (r Row) IsSparse() bool { return r.Index != nil }

func (r Row) isValidSparse(dim int) bool {
	isOutside := func(k int) bool { return k < 0 || k >= dim }
	return !r.Productive && len(r.Index) == len(r.Normal) && !slices.ContainsFunc(r.Index, isOutside)
}

// Entries yields each number of Normal with its coordinate.
func (r Row) Entries() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for k, a := range r.Normal {
			if r.Index != nil {
				k = r.Index[k]
			}
			if !yield(k, a) {
				return
			}
		}
	}
}

// At returns the normal's entry in coordinate k.
func (r Row) At(k int) float64 {
	if r.Index == nil {
		return r.Normal[k]
	}
	if i, found := slices.BinarySearch(r.Index, k); found {
		return r.Normal[i]
	}
	return 0
}

// Dot returns the normal's product with y.
func (r Row) Dot(y []float64) (sum float64) {
	if r.Index == nil {
		return floats.Dot(r.Normal, y)
	}
	for i, k := range r.Index {
		sum += r.Normal[i] * y[k]
	}
	return sum
}

// Dense returns the same row with all dim entries of its normal. A dense row is returned as it is.
func (r Row) Dense(dim int) Row {
	if r.Index == nil {
		return r
	}
	dense := Row{Normal: make([]float64, dim), Offset: r.Offset, Productive: r.Productive}
	for k, a := range r.Entries() {
		dense.Normal[k] = a
	}
	return dense
}
