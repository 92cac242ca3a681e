// Package kkt holds the one kind of linear system that all the methods need:
//
//	⎡P + W   Aᵀ⎤
//	⎣  A    −V ⎦ x = b,   with diagonal W, V ≥ 0.
//
// Its factor is that of the matrix with a small regularization added to W and V, which makes
// it quasi-definite whatever the ranks of P and A. Package gcr removes the effect of that.
package kkt

import (
	"context"

	"certverify/lpsolve/sparse/internal/csc"
	"certverify/lpsolve/sparse/internal/ldl"
	"certverify/lpsolve/sparse/internal/qp"
)

// MaxWeight stands in for an infinite weight. Its square is far from overflow.
const MaxWeight = 0x1p300

// retained is the share of the regularization that stays in the matrix itself. That is about a
// rounding error. Without it, to solve for the noise in dependent rows would take a huge step.
const retained = 1e-6

// A System is the matrix of one problem, with its factor for the latest weights.
type System struct {
	// offDiagonal and diagonal are the matrix, without the regularization.
	offDiagonal *csc.Matrix
	diagonal    []float64
	// curvature is the diagonal of P.
	curvature   []float64
	regularized []float64
	// The unknowns after the variables and before rowsEnd are rows.
	rowsEnd int
	factor  *ldl.Factor
	limit   int
}

// New analyzes the system of a problem. Its factor may have at most limit entries.
// With cones that is left to [System.WithBorder], as the system is of no use without one.
func New(ctx context.Context, p *qp.Problem, limit int) (*System, error) {
	n, m := p.Size()
	s := &System{
		offDiagonal: offDiagonal(p),
		diagonal:    make([]float64, n+m),
		curvature:   p.P.Diagonal(),
		regularized: make([]float64, n+m),
		rowsEnd:     n + m,
		limit:       limit,
	}
	// The system's last columns are those of Aᵀ, so the problem can do without a copy of its own.
	last := s.offDiagonal.Start[n]
	p.AT.Index = s.offDiagonal.Index[last:]
	p.AT.Value = s.offDiagonal.Value[last:]
	if len(p.Cones) > 0 {
		return s, nil
	}
	var err error
	s.factor, err = ldl.Analyze(ctx, s.offDiagonal, limit)
	return s, err
}

func offDiagonal(p *qp.Problem) *csc.Matrix {
	n, m := p.Size()
	matrix := csc.New(n+m, len(p.P.Index)+2*len(p.A.Index))
	for k := range n {
		rows, values := p.P.Column(k)
		for e, i := range rows {
			if i != k {
				matrix.Append(i, values[e])
			}
		}
		rows, values = p.A.Column(k)
		for e, i := range rows {
			matrix.Append(n+i, values[e])
		}
		matrix.EndColumn()
	}
	for i := range m {
		columns, values := p.AT.Column(i)
		for e, k := range columns {
			matrix.Append(k, values[e])
		}
		matrix.EndColumn()
	}
	return matrix
}

// WithoutP returns the system with P = 0. It shares the factor, so only the one that was
// factored last can be used.
func (s *System) WithoutP() *System {
	n := len(s.curvature)
	linear := *s
	linear.curvature = make([]float64, n)
	linear.offDiagonal = s.offDiagonal.Map(func(i, k int, v float64) float64 {
		if i < n && k < n {
			return 0
		}
		return v
	})
	return &linear
}

// Factorize sets the weights, which are the diagonal of W and then that of V, and factors the
// matrix with the regularization added to them. An infinite weight holds its unknown at 0.
func (s *System) Factorize(ctx context.Context, weights, regularization []float64) error {
	for k, weight := range weights {
		weight = min(weight, MaxWeight)
		weight += retained * regularization[k]
		sign := 1.0
		switch {
		case k < len(s.curvature):
			weight += s.curvature[k]
		case k < s.rowsEnd:
			sign = -1
		}
		s.diagonal[k] = sign * weight
		s.regularized[k] = sign * (weight + regularization[k])
	}
	return s.factor.Factorize(ctx, s.offDiagonal, s.regularized)
}

// Multiply sets y to the matrix times x.
func (s *System) Multiply(y, x []float64) {
	s.offDiagonal.MulTransposed(y, x)
	for k, d := range s.diagonal {
		y[k] += d * x[k]
	}
}

// Precondition sets x to the solution for b of the regularized system. They may be the same slice.
func (s *System) Precondition(x, b []float64) {
	s.factor.Solve(x, b)
}
