package duality

// This file has the cone of positive semidefinite matrices, which is its own dual.
//
// The test is that of convexity.go. Whatever L is, no eigenvalue of A is below −δ if each row of
// A − LLᵀ is within δ of diagonal dominance. That remainder is exact. Here L is not part of the proof:
// cholesky.go proposes it, in floats, and a poor one can only fail the test or overstate a violation.

import (
	"context"
	"math"
	"math/big"
	"slices"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// semidefinite takes a matrix with order rows as its upper triangle, column by column.
type semidefinite struct{ order int }

// place returns where a triangle has the entry of row i and column j, for i ≤ j.
func place(i, j int) int { return j*(j+1)/2 + i }

// dualContains halves the multipliers above the diagonal, as each weighs an entry and its mirror image.
func (k semidefinite) dualContains(ctx context.Context, z []*big.Float) bool {
	triangle := make([]*big.Float, len(z))
	for j := range k.order {
		for i := range j {
			triangle[place(i, j)] = exact.Half(z[place(i, j)])
		}
		triangle[place(j, j)] = z[place(j, j)]
	}
	return k.contains(ctx, triangle)
}

// contains reports whether a matrix is proved positive semidefinite. Its diagonal is
// first scaled to about 1, so that the sizes of its rows do not matter.
func (k semidefinite) contains(ctx context.Context, triangle []*big.Float) bool {
	exponents := make([]int, k.order)
	for j := range exponents {
		exponents[j] = triangle[place(j, j)].MantExp(nil) >> 1
	}
	a := roundMatrix(ctx, triangle, exponents)
	// With a margin, the remainder has a diagonal that outweighs the factor's rounding. A singular
	// matrix has no room for one, and passes only if its factor happens to be exact.
	for _, margin := range []float64{choleskyMargin(k.order), 0} {
		factor := cholesky(ctx, a.rounded, k.order, 1-margin, 0)
		if factor != nil && a.deficit(ctx, factor).Sign() == 0 {
			return true
		}
	}
	return false
}

// violation raises the diagonal, by a bound on minus the least eigenvalue.
func (k semidefinite) violation(ctx context.Context, s []*big.Float) *big.Float {
	if k.contains(ctx, s) {
		return exact.Zero()
	}
	size := exact.Zero()
	for i := range untilDone(ctx, len(s)) {
		size = exact.Max(size, exact.Abs(s[i]))
	}
	exponent := (size.MantExp(nil) + 1) >> 1 // This scales every entry to at most 1.
	exponents := make([]int, k.order)
	for j := range exponents {
		exponents[j] = exponent
	}
	a := roundMatrix(ctx, s, exponents)
	deficit := a.deficit(ctx, leastShiftedCholesky(ctx, a.rounded, k.order))
	return exact.Zero().SetMantExp(deficit, 2*exponent)
}

// nearlyContains raises each entry of the diagonal by its slack, twice for every entry in its row, and by the
// margin that the test itself needs. That makes up for the others, unless their slack is far larger.
// They are then shrunk, but only on a second try, as that can also lead out of the cone.
func (k semidefinite) nearlyContains(ctx context.Context, s []*big.Float, slack []float64) bool {
	raised := func(eased []*big.Float) []*big.Float {
		for j := range k.order {
			diagonal := place(j, j)
			rise := exact.Scale(exact.From(slack[diagonal]), float64(2*k.order))
			margin := exact.Scale(s[diagonal], 2*choleskyMargin(k.order))
			eased[diagonal] = exact.Add(s[diagonal], exact.Add(rise, margin))
		}
		return eased
	}
	if k.contains(ctx, raised(slices.Clone(s))) {
		return true
	}
	return ctx.Err() == nil && k.contains(ctx, raised(shrunk(s, slack)))
}

// A roundedMatrix is a symmetric matrix A in floats, with the errors of that.
type roundedMatrix struct {
	// rounded is the triangle. An entry that is beyond the range of float64 is stored as 0.
	rounded []float64
	// errors has the sum of the sizes of the errors in each row.
	errors []*big.Float
}

// roundMatrix returns the matrix whose entry (i, j) is the triangle's, divided by 2^(exponents[i] + exponents[j]).
func roundMatrix(ctx context.Context, triangle []*big.Float, exponents []int) roundedMatrix {
	a := roundedMatrix{rounded: make([]float64, len(triangle)), errors: make([]*big.Float, len(exponents))}
	for j := range exponents {
		a.errors[j] = exact.Zero()
		for i := range untilDone(ctx, j+1) {
			scaled := new(big.Float).SetMantExp(triangle[place(i, j)], -exponents[i]-exponents[j])
			rounded, _ := scaled.Float64()
			if math.IsInf(rounded, 0) {
				rounded = 0
			}
			a.rounded[place(i, j)] = rounded
			size := exact.Abs(exact.Sub(scaled, exact.From(rounded)))
			a.errors[j].Add(a.errors[j], size)
			if i < j {
				a.errors[i].Add(a.errors[i], size)
			}
		}
	}
	return a
}

// deficit returns a number δ ≥ 0 such that A + δI is positive semidefinite. It is +Inf if the context ends.
func (a roundedMatrix) deficit(ctx context.Context, factor *model.Matrix) *big.Float {
	order := len(a.errors)
	upper := model.Matrix{Rows: order, Columns: order, Start: []int{0}, Value: a.rounded}
	for j := range order {
		for i := range j + 1 {
			upper.Index = append(upper.Index, i)
		}
		upper.Start = append(upper.Start, len(upper.Index))
	}
	whole := symmetric(&upper, 1)
	deficits := newRemainder(&whole, factor, nil).deficits(ctx)
	if deficits == nil {
		return exact.Inf(1)
	}
	most := exact.Zero()
	for j, rounding := range a.errors {
		most = exact.Max(most, exact.Add(deficits[j], rounding))
	}
	return most
}
