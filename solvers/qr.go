package solvers

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A qr factors a tall matrix in place, by modified Gram–Schmidt. Unlike
// gonum's QR it gives the thin Q, which holds the leverages, and reuses its memory.
type qr struct {
	// q and r are lists of columns; r[k] has k + 1 entries.
	q, r [][]float64
}

// resize returns the columns, for the caller to fill.
func (f *qr) resize(rows, columns int) [][]float64 {
	for len(f.q) < columns {
		f.q, f.r = append(f.q, nil), append(f.r, make([]float64, len(f.r)+1))
	}
	for k := range f.q {
		f.q[k] = slices.Grow(f.q[k][:0], rows)[:rows]
	}
	return f.q
}

// factor fails if the columns are dependent or beyond the range of float64.
func (f *qr) factor() bool {
	for k, column := range f.q {
		r := f.r[k]
		for j, earlier := range f.q[:k] {
			r[j] = floats.Dot(earlier, column)
			floats.AddScaled(column, -r[j], earlier)
		}
		if r[k] = floats.Norm(column, 2); !finite(r[k], 1/r[k]) {
			return false
		}
		floats.Scale(1/r[k], column)
	}
	return true
}

// solve replaces v by R⁻¹v.
func (f *qr) solve(v []float64) []float64 {
	for k, r := range slices.Backward(f.r) {
		v[k] /= r[k]
		floats.AddScaled(v[:k], -v[k], r[:k])
	}
	return v
}

// solveTransposed replaces v by R⁻ᵀv.
func (f *qr) solveTransposed(v []float64) []float64 {
	for k, r := range f.r {
		v[k] = (v[k] - floats.Dot(r[:k], v[:k])) / r[k]
	}
	return v
}
