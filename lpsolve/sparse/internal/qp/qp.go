// Package qp holds a quadratic program in the form that the methods share.
package qp

import (
	"certverify/lpsolve/sparse/internal/cone"
	"certverify/lpsolve/sparse/internal/csc"
)

// A Problem with n variables and m rows is
//
//	minimize ½xᵀPx + Cᵀx + R  under  Lower ≤ (x, Ax) ≤ Upper.
//
// The n + m entries of (x, Ax) are its activities. Each has a multiplier, which is positive
// on its lower side and negative on its upper. With y for those of the rows, those of the
// variables are the slopes Px + C − Aᵀy.
type Problem struct {
	// Sizes and Cuts are those of sparse.Problem. Only the scaling reads them.
	Sizes []float64
	Cuts  int
	// P has both triangles, and AT is Aᵀ. None has an entry that is 0.
	P, A, AT     *csc.Matrix
	C            []float64
	R            float64
	Lower, Upper []float64
	// Small is the size of the objective below which its error counts as absolute.
	Small float64
	// Cones take the last rows, in turn. Both sides of those rows are the cone's tip,
	// and it is their activities less the tip that lie in the cone.
	Cones []Block
}

// A Block is a cone, with the place of its rows.
type Block struct {
	cone.Pair
	// First is the activity of its first row.
	First int
}

// End returns the activity after the block's last.
func (b Block) End() int { return b.First + b.Primal.Size() }

// Of returns the block's part of a vector that has an entry for each activity.
func (b Block) Of(v []float64) []float64 { return v[b.First:b.End()] }

// Linear returns the number of activities that come before the cones.
func (p *Problem) Linear() int {
	if len(p.Cones) > 0 {
		return p.Cones[0].First
	}
	return len(p.Lower)
}

// Size returns the numbers of variables and of rows.
func (p *Problem) Size() (n, m int) { return p.A.Columns, p.A.Rows }

// Fixed reports whether the sides of activity k coincide.
func (p *Problem) Fixed(k int) bool { return p.Lower[k] == p.Upper[k] }

// Clamp returns the number between the sides of activity k that is nearest to v.
func (p *Problem) Clamp(k int, v float64) float64 { return min(max(v, p.Lower[k]), p.Upper[k]) }

// Side returns the side of activity k that a multiplier points at. It is 0 if the multiplier is.
func (p *Problem) Side(k int, multiplier float64) float64 {
	switch {
	case multiplier > 0:
		return p.Lower[k]
	case multiplier < 0:
		return p.Upper[k]
	}
	return 0
}

// Feasibility returns the problem with the same constraints and no objective.
func (p *Problem) Feasibility() *Problem {
	n, _ := p.Size()
	q := *p
	q.P = csc.Zero(n, n)
	q.C = make([]float64, n)
	q.R = 0
	return &q
}
