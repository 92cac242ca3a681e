package duality

// This file finds how far each row of DPD − LLᵀ is from diagonal dominance, exactly.

import (
	"context"
	"math"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// A remainder is the matrix S = DPD − LLᵀ. It is never stored, but computed one row at a time.
type remainder struct {
	hessian *model.Matrix
	// scaling is the diagonal of D, or nil for the identity.
	scaling []float64
	// factor is L, and factorRows is Lᵀ.
	factor, factorRows model.Matrix

	// hessianRow and factorRow are the current rows of P and L, with all their zeros.
	hessianRow, factorRow []float64
	// pattern lists the places where the current row of S may not be 0, and listed marks them.
	pattern []int
	listed  []bool
	// work counts the entries of L that were visited.
	work float64
	sum  exact.Accumulator
}

// newRemainder takes P with both of its triangles. A nil factor is 0.
func newRemainder(hessian, factor *model.Matrix, scaling []float64) *remainder {
	n := hessian.Columns
	s := &remainder{hessian: hessian, scaling: scaling, factor: model.NewMatrix(n, 0, nil)}
	if factor != nil {
		s.factor = *factor
	}
	s.factorRows = transpose(&s.factor)
	s.hessianRow = make([]float64, n)
	s.factorRow = make([]float64, s.factor.Columns)
	s.listed = make([]bool, n)
	return s
}

func (s *remainder) scale(k int) float64 {
	if s.scaling == nil {
		return 1
	}
	return s.scaling[k]
}

// deficits returns Σᵢ≠ₖ |Sᵢₖ| − Sₖₖ for each k. It returns nil if that is too much work, or the context ends.
func (s *remainder) deficits(ctx context.Context) []*big.Float {
	// A Cholesky factor with N entries takes a few times N^1.5 steps. One dense column would take N².
	entries := float64(len(s.factor.Value) + len(s.hessian.Value))
	mostWork := 8 * entries * math.Sqrt(entries)

	deficits := make([]*big.Float, s.hessian.Columns)
	for k := range deficits {
		deficits[k] = exact.Zero()
	}
	for k := range deficits {
		if ctx.Err() != nil || s.work > mostWork {
			return nil
		}
		s.enterRow(k)
		for _, i := range s.pattern {
			switch {
			case i == k:
				deficits[k].Sub(deficits[k], s.entry(k, k))
			case s.precedes(i, k): // Sᵢₖ = Sₖᵢ is computed once, and counts in both rows.
				size := exact.Abs(s.entry(i, k))
				deficits[i].Add(deficits[i], size)
				deficits[k].Add(deficits[k], size)
			}
		}
		s.leaveRow(k)
	}
	return deficits
}

// precedes orders the rows of L by their length, so that a product of two runs along the shorter one.
func (s *remainder) precedes(i, k int) bool {
	longer := length(&s.factorRows, k) - length(&s.factorRows, i)
	return longer > 0 || longer == 0 && i < k
}

// enterRow makes row k the current one.
func (s *remainder) enterRow(k int) {
	rows, values := s.hessian.Column(k)
	for j, i := range rows {
		s.hessianRow[i] = values[j]
	}
	s.list(rows)

	columns, values := s.factorRows.Column(k)
	for j, column := range columns {
		s.factorRow[column] = values[j]
		rows, _ := s.factor.Column(column)
		s.list(rows)
		s.work += float64(len(rows))
	}
}

func (s *remainder) list(places []int) {
	for _, i := range places {
		if !s.listed[i] {
			s.listed[i] = true
			s.pattern = append(s.pattern, i)
		}
	}
}

// leaveRow undoes enterRow.
func (s *remainder) leaveRow(k int) {
	for _, i := range s.pattern {
		s.hessianRow[i] = 0
		s.listed[i] = false
	}
	s.pattern = s.pattern[:0]
	columns, _ := s.factorRows.Column(k)
	for _, column := range columns {
		s.factorRow[column] = 0
	}
}

// entry returns Sᵢₖ, where k is the current row.
func (s *remainder) entry(i, k int) *big.Float {
	addProduct(&s.sum, -1, &s.factorRows, i, model.Long{s.factorRow})
	s.work += float64(length(&s.factorRows, i))
	product := s.sum.Take()
	if s.hessianRow[i] == 0 {
		return product
	}
	s.sum.Add(s.hessianRow[i], s.scale(i))
	return exact.Add(product, exact.Scale(s.sum.Take(), s.scale(k)))
}
