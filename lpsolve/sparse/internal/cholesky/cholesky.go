// Package cholesky finds evidence for or against a symmetric matrix P being positive semidefinite.
//
// A matrix whose diagonal dominates its rows is semidefinite, and so is any LLᵀ. If P less a
// small diagonal shift has a Cholesky factor L in floats, then P − LLᵀ is the shift plus
// rounding errors, and a shift that exceeds those errors dominates. If instead P plus a shift
// has no such factor, the pivot that fails gives a direction of negative curvature.
//
// Source: Rump, "Verification of positive definiteness", BIT Numerical Mathematics 46 (2006).
package cholesky

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/sparse/internal/csc"
	"certverify/lpsolve/sparse/internal/ldl"
	"certverify/lpsolve/sparse/internal/long"
)

// shifts are the shares by which the diagonal is raised in turn. A curvature below minus the
// last is more than the rounding of P's entries can explain, even in rows of a million entries.
var shifts = []float64{0, 0x1p-45, 0x1p-41, 0x1p-37, 0x1p-33, 0x1p-31}

// Evidence has either a factor or a direction.
type Evidence struct {
	// Factor is an L for which DPD − LLᵀ is diagonally dominant, if Dominant says so, and
	// otherwise nearly. D has Scaling on its diagonal, or is the identity if that is nil.
	Factor   *csc.Matrix
	Dominant bool
	Scaling  []float64
	// Negative is a direction v with vᵀPv clearly negative.
	Negative []float64
}

// Examine looks for evidence on a matrix that has both triangles and no entry that is 0.
// A factor may have at most limit entries.
func Examine(ctx context.Context, p *csc.Matrix, limit int) (Evidence, error) {
	n := p.Columns
	diagonal := p.Diagonal()
	if v := negativeMinor(p, diagonal); v != nil {
		return Evidence{Negative: v}, nil
	}
	needed := needsFactor(p, diagonal)
	if !slices.Contains(needed, true) {
		return Evidence{Factor: csc.Zero(n, n), Dominant: true}, nil
	}

	// The rows that need no factor are replaced by those of the identity.
	scaling := slices.Repeat([]float64{1}, n)
	for k := range diagonal {
		if !needed[k] {
			diagonal[k] = 1
			continue
		}
		scaling[k] = math.Ldexp(1, -math.Ilogb(diagonal[k])/2)
		diagonal[k] = diagonal[k] * scaling[k] * scaling[k]
	}
	offDiagonal := p.Map(func(i, k int, v float64) float64 {
		if i == k || !needed[k] {
			return 0
		}
		return v * scaling[i] * scaling[k]
	})
	factor, err := ldl.Analyze(ctx, offDiagonal, limit)
	if err != nil {
		return Evidence{}, err
	}

	shifted := make([]float64, n)
	factorize := func(shift func(k int) float64) (l *csc.Matrix, pivots []float64, failed int, err error) {
		for k, d := range diagonal {
			shifted[k] = d + shift(k)
		}
		if err := factor.Factorize(ctx, offDiagonal, shifted); err != nil {
			return nil, nil, 0, err
		}
		l, pivots, failed = factor.Definite()
		return l, pivots, failed, nil
	}

	// Raise the diagonal until there is a factor.
	var l *csc.Matrix
	var pivots []float64
	var failed int
	var share float64
	for _, share = range shifts {
		l, pivots, failed, err = factorize(func(k int) float64 { return share * diagonal[k] })
		if err != nil {
			return Evidence{}, err
		}
		if failed < 0 {
			break
		}
	}
	if failed >= 0 {
		return Evidence{Negative: direction(l, failed, scaling)}, nil
	}
	evidence := Evidence{Factor: root(l, pivots, needed), Scaling: scaling}
	if share > 0 {
		return evidence, nil
	}

	// The matrix seems definite. It is, if it still has a factor when lowered by the rounding errors.
	errors := roundingErrors(l, pivots)
	l, pivots, failed, err = factorize(func(k int) float64 { return -errors[k] })
	if err != nil {
		return Evidence{}, err
	}
	if failed < 0 {
		evidence.Dominant = true
		evidence.Factor = root(l, pivots, needed)
	}
	return evidence, nil
}

// root returns L·√D, with its rows sorted and only those that are needed.
func root(l *csc.Matrix, pivots []float64, needed []bool) *csc.Matrix {
	l = l.Map(func(i, k int, v float64) float64 {
		if !needed[i] {
			return 0
		}
		return v * math.Sqrt(pivots[k])
	})
	return l.Transpose().Transpose()
}

// negativeMinor returns a direction of negative curvature that one or two coordinates show,
// or nil. In that case every row with an entry has a positive diagonal, which bounds the rest.
func negativeMinor(p *csc.Matrix, diagonal []float64) []float64 {
	v := make([]float64, len(diagonal))
	if k := slices.IndexFunc(diagonal, func(d float64) bool { return d < 0 }); k >= 0 {
		v[k] = 1
		return v
	}
	for k, d := range diagonal {
		rows, values := p.Column(k)
		for e, i := range rows {
			size := math.Abs(values[e])
			if d <= diagonal[i] && size > 2*math.Sqrt(d)*math.Sqrt(diagonal[i]) {
				// With t = max(Pᵢᵢ, size), vᵀPv = Pᵢᵢ − 2t + Pₖₖ·t²/size², which is below −t/4
				// if t = Pᵢᵢ. Otherwise v is (1, ∓1), and the entry exceeds both diagonals.
				v[i] = 1
				v[k] = -max(diagonal[i], size) / values[e]
				return v
			}
		}
	}
	return nil
}

// needsFactor marks the rows that their diagonal does not dominate, and all that are linked
// to them. The other rows form a block of their own, which may be singular and still pass.
func needsFactor(p *csc.Matrix, diagonal []float64) []bool {
	needed := make([]bool, len(diagonal))
	var pending []int
	for k, d := range diagonal {
		var margin long.Number
		margin.AddProduct(2, d)
		_, values := p.Column(k)
		for _, v := range values {
			margin.Add(-math.Abs(v))
		}
		if dominant := margin.Float() >= 0; !dominant {
			needed[k] = true
			pending = append(pending, k)
		}
	}
	for at := 0; at < len(pending); at++ {
		rows, _ := p.Column(pending[at])
		for _, i := range rows {
			if !needed[i] {
				needed[i] = true
				pending = append(pending, i)
			}
		}
	}
	return needed
}

// direction returns the v that is 1 in the failed row and orthogonal to the columns of L
// before it, in P's own units. The curvature along v is the pivot that failed.
func direction(l *csc.Matrix, failed int, scaling []float64) []float64 {
	v := make([]float64, l.Rows)
	v[failed] = 1
	for k := l.Columns - 1; k >= 0; k-- {
		rows, values := l.Column(k)
		for e := 1; e < len(rows); e++ {
			v[rows[0]] -= values[e] * v[rows[e]]
		}
	}
	for k := range v {
		v[k] *= scaling[k]
	}
	return v
}

// roundingErrors bounds the sum of the errors in each row of LDLᵀ. An entry is a sum of at
// most t terms, if its row of L has t entries, and errs by about (t + 4)·2⁻⁵³ times that entry
// of |L|D|L|ᵀ. The lift of the pivots adds to that. Twice as much is allowed, since the
// shift will change L.
func roundingErrors(l *csc.Matrix, pivots []float64) []float64 {
	sums := make([]float64, l.Rows)
	terms := make([]float64, l.Rows)
	for k, pivot := range pivots {
		rows, values := l.Column(k)
		columnSum := 0.0
		for _, v := range values {
			columnSum += math.Abs(v)
		}
		for e, i := range rows {
			sums[i] += math.Abs(values[e]) * pivot * columnSum
			terms[i]++
		}
	}
	for i := range sums {
		sums[i] *= 2 * ((terms[i]+4)*kernel.UnitRoundoff + 2*ldl.Lift)
	}
	return sums
}
