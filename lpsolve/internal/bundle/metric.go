package bundle

// The metric, and the change of variables that makes it the identity on a face.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
)

// A Metric has the fields of lpsolve.Metric.
type Metric struct {
	Diagonal    []float64
	Dense       *mat.SymDense
	Plus, Minus [][]float64
}

// Times returns B·v.
func (m Metric) Times(v []float64) []float64 {
	product := make([]float64, len(v))
	if m.Dense != nil {
		mat.NewVecDense(len(v), product).MulVec(m.Dense, mat.NewVecDense(len(v), v))
		return product
	}
	floats.MulTo(product, m.Diagonal, v)
	updates := slices.Concat(m.Plus, m.Minus)
	factors := make([]float64, len(updates))
	kernel.Dots(factors, updates, v)
	floats.Scale(-1, factors[len(m.Plus):])
	kernel.Combine(product, 1, factors, updates)
	return product
}

// A whitening is a matrix T with T·A·Tᵀ = I, for the curvature A of some coordinates. With d = Tᵀ·z,
// ⟨d, A·d⟩ is ‖z‖², and a normal a becomes T·a. T first scales A's diagonal part to 1. For a dense
// metric, it then applies C⁻ᵀ, where CᵀC is the Cholesky factorization of the scaled matrix. For one of
// low rank, that matrix is the identity but on a small subspace, and C⁻ᵀ acts there alone.
type whitening struct {
	scales []float64
	// subspace is an orthonormal basis, if lowRank is true.
	subspace [][]float64
	lowRank  bool
	// cholesky[i] is row i of C, from its diagonal on.
	cholesky [][]float64
}

// newWhitening returns the whitening of A = Weight·B + diag(L2), cut down to the given coordinates.
func newWhitening(p *Problem, coordinates []int) whitening {
	w := whitening{scales: make([]float64, len(coordinates)), lowRank: p.Metric.Dense == nil}
	for j, k := range coordinates {
		w.scales[j] = 1 / math.Sqrt(p.Weight*p.Metric.Diagonal[k]+p.L2[k])
	}
	if w.lowRank {
		w.factorLowRank(p, coordinates)
	} else {
		w.factorDense(p, coordinates)
	}
	return w
}

func (w *whitening) factorDense(p *Problem, coordinates []int) {
	n := len(coordinates)
	whole := p.Metric.Dense.RawSymmetric()
	scaled := make([]float64, n*n)
	for i, k := range coordinates {
		scaled[i*n+i] = 1
		for j := i + 1; j < n; j++ {
			scaled[i*n+j] = p.Weight * w.scales[i] * whole.Data[k*whole.Stride+coordinates[j]] * w.scales[j]
		}
	}
	w.cholesky = cholesky(scaled, n)
}

func (w *whitening) factorLowRank(p *Problem, coordinates []int) {
	columns := slices.Concat(p.Metric.Plus, p.Metric.Minus)
	scaled := kernel.Matrix(len(columns), len(coordinates))
	for i, column := range columns {
		for j, k := range coordinates {
			scaled[i][j] = math.Sqrt(p.Weight) * w.scales[j] * column[k]
		}
	}
	var span qr.Factors
	inSpan := span.AppendAll(scaled)
	w.subspace = span.Q
	n := span.Len()
	small := make([]float64, n*n)
	for i := range n {
		small[i*n+i] = 1
	}
	for c, u := range inSpan {
		sign := 1.0
		if c >= len(p.Metric.Plus) {
			sign = -1
		}
		for i := range u {
			kernel.Axpy(small[i*n+i:], sign*u[i], u[i:])
		}
	}
	w.cholesky = cholesky(small, n)
}

// cholesky factors the n × n matrix with the given upper triangle. Where rounding has
// made it singular or indefinite, the least shift of the diagonal that mends it is added.
func cholesky(upper []float64, n int) (rows [][]float64) {
	// The first shift is the rounding of a unit diagonal that has had some tens of updates.
	const (
		firstShift = 32 * kernel.Epsilon
		growth     = 16
	)
	a := blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: max(n, 1), Data: make([]float64, n*n)}
	factored := false
	for shift := firstShift; !factored && kernel.Finite(shift); shift *= growth {
		copy(a.Data, upper)
		for i := range n {
			a.Data[i*n+i] += shift
		}
		_, factored = lapack64.Potrf(a)
	}
	for i := range n {
		rows = append(rows, a.Data[i*n+i:(i+1)*n])
	}
	return rows
}

// forward replaces a normal a by T·a.
func (w *whitening) forward(a []float64) {
	floats.Mul(a, w.scales)
	w.inSubspace(a, func(x []float64) {
		for i, row := range w.cholesky {
			x[i] /= row[0]
			kernel.Axpy(x[i+1:], -x[i], row[1:])
		}
	})
}

// back replaces a point z by Tᵀ·z.
func (w *whitening) back(z []float64) {
	w.inSubspace(z, func(x []float64) {
		for i, row := range slices.Backward(w.cholesky) {
			x[i] = (x[i] - kernel.Dot(row[1:], x[i+1:])) / row[0]
		}
	})
	floats.Mul(z, w.scales)
}

// inSubspace applies a map to the part of v on which C acts.
func (w *whitening) inSubspace(v []float64, apply func(x []float64)) {
	if !w.lowRank {
		apply(v)
		return
	}
	x := make([]float64, len(w.subspace))
	kernel.Dots(x, w.subspace, v)
	kernel.Combine(v, -1, x, w.subspace)
	apply(x)
	kernel.Combine(v, 1, x, w.subspace)
}
