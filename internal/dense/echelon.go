package dense

// This file solves the equations ⟨row, x⟩ = 0 for some coordinates of x in terms of the others, by
// Gauss–Jordan elimination. Unlike an orthogonal basis, the result leaves the other coordinates as
// they are, and keeps the zeros of sparse equations. For equations with a constant, let x end in a 1.

import (
	"iter"
	"math"
	"slices"
)

// Cancelled is the share of its terms below which an elimination takes a sum for a rounded 0.
// It is some thousands of roundings, since the terms carry those of earlier steps.
const Cancelled = 1e-12

// An Echelon is a set of independent equations, each solved for one coordinate, its pivot.
type Echelon struct {
	// Rows[i] is 1 at Pivots[i], and 0 at the other pivots.
	Rows   [][]float64
	Pivots []int

	scales []float64
}

// Eliminate solves each equation for the coordinate k with the largest term |row[k]|·scales[k].
// A coordinate whose scale is 0, or that is past the end of scales, is never a pivot.
// An equation that has no term left once the earlier ones are substituted is left out.
func Eliminate(equations [][]float64, scales []float64) Echelon {
	e := Echelon{scales: slices.Clone(scales)}
	for _, equation := range equations {
		row := e.Reduce(equation)
		pivot := largestTerm(row, scales)
		if pivot < 0 {
			continue
		}
		divisor := row[pivot]
		for k := range row {
			row[k] /= divisor
		}
		latest := Echelon{Rows: [][]float64{row}, Pivots: []int{pivot}}
		for i, earlier := range e.Rows {
			if earlier[pivot] != 0 {
				e.Rows[i] = latest.Reduce(earlier)
			}
		}
		e.Rows = append(e.Rows, row)
		e.Pivots = append(e.Pivots, pivot)
	}
	return e
}

// largestTerm returns the k at which |row[k]|·scales[k] is largest, or −1 if all are 0.
func largestTerm(row, scales []float64) int {
	best := -1
	largest := 0.0
	for k, scale := range scales {
		if term := math.Abs(row[k]) * scale; term > largest {
			best = k
			largest = term
		}
	}
	return best
}

// Reduce returns a new row that is 0 at the pivots, and has the same product as the given one with
// every solution. An entry whose terms cancel to less than [Cancelled] of their size is exactly 0.
func (e Echelon) Reduce(row []float64) []float64 {
	reduced := slices.Clone(row)
	subtracted := make([]float64, len(row))
	for i, pivot := range e.Pivots {
		if row[pivot] == 0 {
			continue
		}
		for k, entry := range e.Rows[i] {
			term := row[pivot] * entry
			reduced[k] -= term
			subtracted[k] += math.Abs(term)
		}
	}
	for k, entry := range row {
		if math.Abs(reduced[k]) <= Cancelled*(math.Abs(entry)+subtracted[k]) {
			reduced[k] = 0
		}
	}
	return reduced
}

// Complete sets the pivots of x so that the equations hold, and returns x.
func (e Echelon) Complete(x []float64) []float64 {
	for i, pivot := range e.Pivots {
		x[pivot] = 0
		value := 0.0
		for k, entry := range e.Rows[i] {
			value -= entry * x[k]
		}
		x[pivot] = value
	}
	return x
}

// NullSpace yields a basis of the solutions that are 0 in each coordinate without a scale.
// Each is a new vector as long as the scales, with a 1 in one coordinate that is no pivot.
func (e Echelon) NullSpace() iter.Seq[[]float64] {
	return func(yield func([]float64) bool) {
		for k, scale := range e.scales {
			if scale == 0 || slices.Contains(e.Pivots, k) {
				continue
			}
			direction := make([]float64, len(e.scales))
			direction[k] = 1
			for i, pivot := range e.Pivots {
				direction[pivot] = -e.Rows[i][k]
			}
			if !yield(direction) {
				return
			}
		}
	}
}
