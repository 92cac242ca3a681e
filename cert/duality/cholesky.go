package duality

// This file proposes the factors that semidefinite.go verifies, so no bound depends on it being right.
// It keeps the compiler from fusing multiply-adds, so that a check decides alike on every processor.

import (
	"context"
	"math"

	"certverify/protocol/model"
)

// choleskyMargin is a share of the diagonal that outweighs the rounding of a factor with n rows. An
// entry of LLᵀ has up to n roundings, which add up to about √n of them, and a row has n entries.
func choleskyMargin(n int) float64 { return 0x1p-50 * float64(n) * math.Sqrt(float64(n)) }

// cholesky returns a finite L such that LLᵀ is nearly the matrix of the triangle, with each entry d
// of its diagonal replaced by scale·d + shift. It returns nil if it meets a negative pivot, or the context ends.
func cholesky(ctx context.Context, triangle []float64, n int, scale, shift float64) *model.Matrix {
	rows := make([]float64, len(triangle)) // Row j of L is stored like column j of the triangle.
	for j := range n {
		if ctx.Err() != nil {
			return nil
		}
		row := rows[place(0, j):place(0, j+1)]
		for i := range j {
			earlier := rows[place(0, i):place(0, i+1)]
			if pivot := earlier[i]; pivot > 0 {
				row[i] = (triangle[place(i, j)] - floatDot(earlier[:i], row)) / pivot
			}
		}
		square := float64(scale*triangle[place(j, j)]) + shift - floatDot(row[:j], row)
		if !(square >= 0) { // This also catches an entry of the row that overflowed.
			return nil
		}
		row[j] = math.Sqrt(square)
	}

	factor := &model.Matrix{Rows: n, Columns: n, Start: []int{0}}
	for i := range n {
		for j := i; j < n; j++ {
			factor.Index = append(factor.Index, j)
			factor.Value = append(factor.Value, rows[place(i, j)])
		}
		factor.Start = append(factor.Start, len(factor.Index))
	}
	return factor
}

// leastShiftedCholesky returns a factor for about the least shift that has one. No entry may be above 1 in size.
func leastShiftedCholesky(ctx context.Context, triangle []float64, n int) *model.Matrix {
	const bisections = 20 // They find the shift to within a share of 10⁻⁴.
	low := 0x1p-60        // A smaller shift is lost in the rounding of the largest entries.
	high := float64(2 * n)
	factor := cholesky(ctx, triangle, n, 1, high)
	for range bisections {
		middle := math.Sqrt(low * high)
		if shifted := cholesky(ctx, triangle, n, 1, middle); shifted != nil {
			high = middle
			factor = shifted
		} else {
			low = middle
		}
	}
	return factor
}

// floatDot returns the product of x and as many entries of y.
func floatDot(x, y []float64) float64 {
	sum := 0.0
	for i, v := range x {
		sum += float64(v * y[i])
	}
	return sum
}
