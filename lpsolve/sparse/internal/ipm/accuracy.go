package ipm

// This file decides how much the Newton system may be perturbed, and how well it is solved.
//
// Equation k of the system belongs to unknown k, a variable or a row's multiplier. Its
// regularization is a fixed share of the size of its terms, over the size of that unknown. So a
// step as large as the iterate errs by that share of the terms, however large the solution is.
// And where an entry a of A links two unknowns, the product of their regularizations is at
// least (share·a)², which is what bounds the growth of the factor.

import (
	"math"

	"certverify/internal/dense/kernel"
)

const (
	// regularizationShare is near the root of the rounding unit, where its own error and
	// that of the factor's growth balance.
	regularizationShare = 1e-9
	// forcing is the error that a step may have, relative to the residuals that it removes.
	forcing = 1e-3
	// unavoidable is the share of an equation's terms that rounding leaves in its residual.
	unavoidable = 1e-15
)

type accuracy struct {
	size, terms, regularization []float64
	// tolerance has an entry for each equation, and one more for that of the duality gap.
	tolerance []float64
}

func newAccuracy(unknowns int) accuracy {
	return accuracy{
		size:           make([]float64, unknowns),
		terms:          make([]float64, unknowns),
		regularization: make([]float64, unknowns),
		tolerance:      make([]float64, unknowns+1),
	}
}

// update sets the regularization and the tolerance for an iterate.
func (a *accuracy) update(it *iterate) {
	p := it.problem
	n := len(it.x)
	primalSize := max(largest(it.x), 1)
	dualSize := max(largest(it.y), largest(it.z))

	// An unknown that is near 0 may yet move by a unit, unless all multipliers are far smaller.
	dualUnit := min(dualSize, 1)
	for k, x := range it.x {
		a.size[k] = 1 + math.Abs(x)
		a.terms[k] = dualUnit + math.Abs(p.C[k])
	}
	for i, y := range it.y {
		a.size[n+i] = dualUnit + math.Abs(y)
		a.terms[n+i] = 1
	}
	p.P.AddAbsTransposed(a.terms[:n], a.size[:n])
	p.A.AddAbsTransposed(a.terms[:n], a.size[n:])
	p.AT.AddAbsTransposed(a.terms[n:], a.size[:n])

	// An error may be small beside the residuals, or add little to the duality gap.
	dual := max(length(it.residual[:n]), it.mu/primalSize)
	primal := max(length(it.residual[n:]), length(it.sideResidual), it.mu/dualSize)
	for k, terms := range a.terms {
		a.regularization[k] = regularizationShare * terms / a.size[k]
		residual := primal
		if k < n {
			residual = dual
		}
		a.tolerance[k] = max(forcing*residual, unavoidable*terms)
	}
	a.tolerance[len(a.terms)] = forcing * it.mu * float64(len(it.s))
}

func length(v []float64) float64 { return math.Sqrt(kernel.Dot(v, v)) }

// largest returns the largest size of an entry.
func largest(v []float64) float64 {
	size := 0.0
	for _, entry := range v {
		if math.Abs(entry) > size {
			size = math.Abs(entry)
		}
	}
	return size
}
