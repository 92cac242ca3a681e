// Package dense holds the dense linear algebra that several packages need and gonum lacks:
// a QR factorization that is updated ([QR]), an elimination that keeps exact zeros ([Echelon]),
// and the centres of a polytope ([Polytope]). No proof depends on it.
package dense

import (
	"slices"

	"certverify/internal/dense/qr"
)

// A QR is the thin QR factorization of a list of independent vectors that grows and shrinks.
// The zero value stands for the empty list.
type QR struct{ factors qr.Factors }

// Append adds v to the list, unless it depends on the others up to rounding. Either way it returns
// v's coordinates in Q. If v was added, the last of them is its distance from the span of the others.
func (f *QR) Append(v []float64) (coordinates []float64, added bool) {
	coordinates, added = f.factors.Append(qr.NewProjection(slices.Clone(v)))
	return slices.Clone(coordinates), added
}

// Remove deletes vector j from the list.
func (f *QR) Remove(j int) { f.factors.Remove(j) }

// Solve replaces coordinates in Q by the factors that make the same vector from the list's first len(x) vectors.
func (f *QR) Solve(x []float64) { f.factors.Solve(x) }
