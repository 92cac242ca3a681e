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

// A pair is a step and the change of the gradient over it, scaled so that ⟨s, y⟩ = 1.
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

// Update makes B·s = y. It needs ⟨s, y⟩ > 0.
func (b *BFGS) Update(s, y []float64) {
	scale := 1 / math.Sqrt(floats.Dot(s, y))
	p := pair{floats.ScaleTo(make([]float64, len(s)), scale, s), floats.ScaleTo(make([]float64, len(y)), scale, y)}
	if len(s) > denseDim || b.Separable {
		b.updateLimited(p)
		return
	}
	if b.Dense == nil {
		b.Dense = mat.NewSymDense(len(s), nil)
		for k, v := range b.Diagonal {
			b.Dense.SetSym(k, k, v)
		}
	}
	b.updateDense(p)
}

// Scale multiplies B.
func (b *BFGS) Scale(factor float64) {
	floats.Scale(factor, b.Diagonal)
	if b.Dense != nil {
		b.Dense.ScaleSym(factor, b.Dense)
	}
	root := math.Sqrt(factor)
	for _, p := range b.pairs {
		floats.Scale(1/root, p.s)
		floats.Scale(root, p.y) // That scales Plus, which shares these vectors.
	}
	for _, v := range b.Minus {
		floats.Scale(root, v)
	}
}

// terms returns u and v such that the update is B + uuᵀ − vvᵀ, or false if rounding has spoilt them.
func (b *BFGS) terms(p pair) (u, v []float64, ok bool) {
	u = p.y
	v = b.Times(p.s)
	floats.Scale(1/math.Sqrt(floats.Dot(p.s, v)), v)
	return u, v, floats.Dot(u, u)+floats.Dot(v, v) < math.MaxFloat64
}
