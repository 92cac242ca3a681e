// Package metric estimates a function's curvature from how its gradient changes.
//
// A [Metric] is a positive definite matrix B under the update of Broyden, Fletcher,
// Goldfarb and Shanno: a whole matrix in few variables, and a diagonal with the
// latest few updates in many.
package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// denseDim is the most variables for which a factorization at each step is cheap.
const denseDim = 400

// A Metric is the matrix B.
type Metric interface {
	// Update makes B·s = y. It needs ⟨s, y⟩ > 0, and may keep both.
	Update(s, y []float64)
	// Scale multiplies B.
	Scale(factor float64)
	// Times returns B·v.
	Times(v []float64) []float64
	// Diagonal estimates B's diagonal. The result must not be changed.
	Diagonal() []float64
	// Inverse returns the map v ↦ A⁻¹v, where A is weight·B + diag(extra) cut down to the listed coordinates.
	Inverse(coordinates []int, weight float64, extra []float64) func(v []float64) []float64
}

// New returns curvature times the identity.
func New(dim int, curvature float64) Metric {
	diagonal := make([]float64, dim)
	floats.AddConst(curvature, diagonal)
	return FromDiagonal(diagonal)
}

// FromDiagonal returns a diagonal matrix, and may keep its argument.
func FromDiagonal(diagonal []float64) Metric {
	if len(diagonal) <= denseDim {
		return newDense(diagonal)
	}
	return newLimited(diagonal)
}

// Square returns ⟨v, B·v⟩.
func Square(b Metric, v []float64) float64 { return max(floats.Dot(v, b.Times(v)), 0) }

// terms returns u and v such that the update is B + uuᵀ − vvᵀ, or false if rounding has spoilt them.
func terms(b Metric, s, y []float64) (u, v []float64, ok bool) {
	v = b.Times(s)
	added, removed := 1/math.Sqrt(floats.Dot(s, y)), 1/math.Sqrt(floats.Dot(s, v))
	floats.Scale(removed, v)
	u = floats.ScaleTo(make([]float64, len(y)), added, y)
	return u, v, floats.Dot(u, u)+floats.Dot(v, v) < math.MaxFloat64
}
