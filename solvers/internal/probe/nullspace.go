package probe

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// nullSpace yields a basis of the directions within the coordinates that are orthogonal to the normals.
// By Gauss-Jordan elimination, each independent normal fixes one coordinate, its pivot, given the others.
func nullSpace(normals [][]float64, coordinates []int, dim int) iter.Seq[[]float64] {
	const dependent = 1e-12
	var rows [][]float64
	var pivots []int
	for _, normal := range normals {
		row := make([]float64, dim)
		for _, k := range coordinates {
			row[k] = normal[k]
		}
		size := floats.Norm(row, math.Inf(1))
		for i, pivot := range pivots {
			floats.AddScaled(row, -row[pivot], rows[i])
		}
		pivot := floats.MaxIdx(row)
		if least := floats.MinIdx(row); -row[least] > row[pivot] {
			pivot = least
		}
		if math.Abs(row[pivot]) <= dependent*size {
			continue
		}
		floats.Scale(1/row[pivot], row)
		for _, other := range rows {
			floats.AddScaled(other, -other[pivot], row)
		}
		rows, pivots = append(rows, row), append(pivots, pivot)
	}
	return func(yield func([]float64) bool) {
		for _, k := range coordinates {
			if slices.Contains(pivots, k) {
				continue
			}
			d := make([]float64, dim)
			d[k] = 1
			for i, pivot := range pivots {
				d[pivot] = -rows[i][k]
			}
			if !yield(d) {
				return
			}
		}
	}
}
