// Package metric estimates a function's Hessian from how its gradient changes.
//
// The estimate B is positive definite, and follows the update of Broyden, Fletcher, Goldfarb and Shanno.
// After a step s over which the gradient changed by y,
//
//	B ← B + yyᵀ/⟨s, y⟩ − (B·s)(B·s)ᵀ/⟨s, B·s⟩.
//
// In few variables B is a whole matrix (dense.go). In many, it is a diagonal with the latest updates (limited.go).
package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"certverify/lpsolve"
)

const (
	// denseDim is the most variables for which a factorization at each step is cheap.
	denseDim = 400
	// keptShare of a diagonal entry survives an update, so that what cancels in it
	// cannot make B indefinite. It is 64 roundings.
	keptShare = 0x1p-47
)

// A BFGS is the matrix B, in the form that package lpsolve takes.
type BFGS struct {
	lpsolve.Metric
	// Separable says that steps use only the diagonal, which must then fit well by itself (separable.go).
	Separable bool
	// pairs are the latest updates, if B is not a whole matrix.
	pairs []pair
}

// A pair is a step, and the change of the gradient over it.
type pair struct{ s, y []float64 }

// New returns curvature times the identity.
func New(dim int, curvature float64) *BFGS {
	diagonal := make([]float64, dim)
	floats.AddConst(curvature, diagonal)
	return FromDiagonal(diagonal)
}

// FromDiagonal returns a diagonal matrix, and keeps its argument.
func FromDiagonal(diagonal []float64) *BFGS {
	return &BFGS{Metric: lpsolve.Metric{Diagonal: diagonal}}
}

// Update makes B·s = y. It needs ⟨s, y⟩ > 0, and may keep both.
func (b *BFGS) Update(s, y []float64) {
	if len(s) > denseDim || b.Separable {
		b.updateLimited(pair{s, y})
		return
	}
	if b.Dense == nil {
		b.Dense = mat.NewSymDense(len(s), nil)
		for k, v := range b.Diagonal {
			b.Dense.SetSym(k, k, v)
		}
	}
	b.updateDense(pair{s, y})
}

// Scale multiplies B.
func (b *BFGS) Scale(factor float64) {
	floats.Scale(factor, b.Diagonal)
	if b.Dense != nil {
		b.Dense.ScaleSym(factor, b.Dense)
	}
	for _, p := range b.pairs {
		floats.Scale(factor, p.y)
	}
	for i := range b.Plus {
		floats.Scale(math.Sqrt(factor), b.Plus[i])
		floats.Scale(math.Sqrt(factor), b.Minus[i])
	}
}

// terms returns u and v such that the update is B + uuᵀ − vvᵀ, or false if rounding has spoilt them.
func (b *BFGS) terms(p pair) (u, v []float64, ok bool) {
	u = floats.ScaleTo(make([]float64, len(p.y)), 1/math.Sqrt(floats.Dot(p.s, p.y)), p.y)
	v = b.Times(p.s)
	floats.Scale(1/math.Sqrt(floats.Dot(p.s, v)), v)
	return u, v, floats.Dot(u, u)+floats.Dot(v, v) < math.MaxFloat64
}
