package metric

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// guard is the share of the diagonal that an update adds or leaves in place, so that
// what cancels in it cannot make B indefinite.
const guard = 0x1p-47

// A dense metric is the whole matrix.
type dense struct{ b *mat.SymDense }

func newDense(diagonal []float64) dense {
	m := dense{mat.NewSymDense(len(diagonal), nil)}
	for k, v := range diagonal {
		m.b.SetSym(k, k, v)
	}
	return m
}

func (m dense) Update(s, y []float64) {
	for k := range s {
		m.b.SetSym(k, k, m.b.At(k, k)*(1+guard))
	}
	u, v, ok := terms(m, s, y)
	if !ok {
		return
	}
	m.b.SymRankOne(m.b, -1, mat.NewVecDense(len(v), v))
	for k := range v {
		m.b.SetSym(k, k, max(m.b.At(k, k), 0)+guard*v[k]*v[k])
	}
	m.b.SymRankOne(m.b, 1, mat.NewVecDense(len(u), u))
}

func (m dense) Scale(factor float64) { m.b.ScaleSym(factor, m.b) }

func (m dense) Times(v []float64) []float64 {
	product := make([]float64, len(v))
	blas64.Symv(1, m.b.RawSymmetric(), vector(v), 0, vector(product))
	return product
}

func (m dense) Diagonal() []float64 {
	diagonal := make([]float64, m.b.SymmetricDim())
	for k := range diagonal {
		diagonal[k] = m.b.At(k, k)
	}
	return diagonal
}

func (m dense) Inverse(coordinates []int, weight float64, extra []float64) func([]float64) []float64 {
	n, whole := len(coordinates), m.b.RawSymmetric()
	a := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: max(n, 1), Data: make([]float64, n*n)}
	var factor blas64.Triangular
	// Where rounding has made the matrix singular, a slightly heavier diagonal mends it.
	for heavier, ok := guard, false; !ok && !math.IsInf(heavier, 0); heavier *= 16 {
		for i, k := range coordinates {
			for j := i; j < n; j++ {
				a.Data[i*n+j] = weight * whole.Data[k*whole.Stride+coordinates[j]]
			}
			a.Data[i*n+i] = (a.Data[i*n+i] + extra[k]) * (1 + heavier)
		}
		factor, ok = lapack64.Potrf(a)
	}
	return func(v []float64) []float64 {
		x := append([]float64(nil), v...)
		blas64.Trsv(blas.Trans, factor, vector(x))
		blas64.Trsv(blas.NoTrans, factor, vector(x))
		return x
	}
}

func vector(v []float64) blas64.Vector { return blas64.Vector{N: len(v), Inc: 1, Data: v} }
