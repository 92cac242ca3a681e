package solvers

// This file solves linear equations by Gauss–Jordan elimination. An equation is a
// row r with ⟨r, x⟩ = 0, where x ends in a 1: the row's last entry is its constant.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// noise is the share of its terms below which a sum is taken to be a rounded 0.
const noise = 1e-12

// An echelon is a set of independent equations, each solved for one coordinate,
// its pivot. A row is 1 at its own pivot, and 0 at the others.
type echelon struct {
	rows   [][]float64
	pivots []int
}

// eliminate leaves out each equation that depends on the earlier ones, whatever its constant. A pivot
// is the coordinate with the largest term, given their scales. One of scale 0 is never a pivot.
func eliminate(equations [][]float64, scales []float64) (e echelon) {
	for _, equation := range equations {
		row, pivot, largest := e.reduce(equation), 0, 0.0
		for k, scale := range scales {
			if term := math.Abs(row[k]) * scale; term > largest {
				pivot, largest = k, term
			}
		}
		if largest == 0 {
			continue
		}
		divisor := row[pivot]
		for k := range row {
			row[k] /= divisor
		}
		for i, other := range e.rows {
			if other[pivot] != 0 {
				e.rows[i] = combine([]float64{1, -other[pivot]}, [][]float64{other, row})
			}
		}
		e.rows, e.pivots = append(e.rows, row), append(e.pivots, pivot)
	}
	return e
}

// reduce returns a row without pivots that has the same value as the given one wherever the equations hold.
func (e echelon) reduce(row []float64) []float64 {
	factors := []float64{1}
	for _, pivot := range e.pivots {
		factors = append(factors, -row[pivot])
	}
	return combine(factors, slices.Concat([][]float64{row}, e.rows))
}

// complete sets the pivots of x so that the equations hold.
func (e echelon) complete(x []float64) []float64 {
	for i, pivot := range e.pivots {
		x[pivot] = 0
		x[pivot] -= floats.Dot(e.rows[i], x)
	}
	return x
}

// solution returns the one that is 0 but for the pivots.
func (e echelon) solution(dim int) []float64 {
	return e.complete(append(make([]float64, dim), 1))[:dim]
}

// combine returns Σ factorᵢ·rowᵢ, with an exact 0 wherever the terms cancel to noise.
func combine(factors []float64, rows [][]float64) []float64 {
	sum, sizes := make([]float64, len(rows[0])), make([]float64, len(rows[0]))
	for i, factor := range factors {
		for k := 0; k < len(sum) && factor != 0; k++ {
			sum[k] += factor * rows[i][k]
			sizes[k] += math.Abs(factor * rows[i][k])
		}
	}
	for k, size := range sizes {
		if math.Abs(sum[k]) <= noise*size {
			sum[k] = 0
		}
	}
	return sum
}

// termSize returns Σ|aₖxₖ|.
func termSize(a, x []float64) (size float64) {
	for k, v := range a {
		size += math.Abs(v * x[k])
	}
	return size
}

// meets reports whether an equation holds at x, within a share of its terms.
func meets(equation, x []float64, share float64) bool {
	return math.Abs(floats.Dot(equation, x)) <= share*termSize(equation, x)
}
