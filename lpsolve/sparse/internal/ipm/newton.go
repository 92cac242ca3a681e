package ipm

// This file finds the Newton step that removes the share η of every residual, and takes each
// product s·z to a target t.
//
// The step is written as θ times the iterate, plus a part d that leaves τ alone. The first
// part scales the residuals r by θ and the products by 2θ, so d solves the Newton equations
// of the problem without the embedding, for
//
//	residuals (η + θ)·r   and   z·ds + s·dz = t − (1 + 2θ)·s·z.
//
// To eliminate ds and dz leaves the system of package kkt, for u = (dx, −dy). With the other
// equations put into that of the duality gap, it becomes
//
//	⟨r, d⟩ = θ·Σ s·z + Σ (s·z − t) − η·Σ s·z,
//
// where ⟨r, d⟩ pairs each residual with the change in its multiplier or variable. All these
// terms vanish at a solution, so nothing large cancels. That equation and θ add one row and
// one column to the system.

import (
	"context"
	"math"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/sparse/internal/gcr"
	"certverify/lpsolve/sparse/internal/kkt"
)

// newton is the system for (u, θ), with the matrix
//
//	⎡   K   −column⎤
//	⎣ −row   corner⎦.
type newton struct {
	it     *iterate
	system *kkt.System
	// stiffness has the sum of z/s over the sides of each activity.
	stiffness, weights []float64
	column, row        []float64
	corner             float64
	// solvedColumn is K⁻¹·column, and pivot what is left of the corner when u is eliminated.
	solvedColumn []float64
	pivot        float64

	refiner       gcr.Solver
	accuracy      accuracy
	rhs, solution []float64
	// excess has, for each pair, what z·ds + s·dz is to remove. push has, for each activity,
	// what its multiplier would then lose if the activity stayed put.
	excess, push []float64
	// step is the latest, and kept the one that a centrality corrector has to beat.
	step, kept *step
}

func newNewton(it *iterate, system *kkt.System) *newton {
	size := len(it.activity)
	return &newton{
		it:           it,
		accuracy:     newAccuracy(size),
		system:       system,
		stiffness:    make([]float64, size),
		weights:      make([]float64, size),
		column:       make([]float64, size),
		row:          make([]float64, size),
		solvedColumn: make([]float64, size),
		rhs:          make([]float64, size+1),
		solution:     make([]float64, size+1),
		excess:       make([]float64, len(it.s)),
		push:         make([]float64, size),
		step:         &step{variables: newVariables(len(it.x), len(it.y), len(it.sides))},
		kept:         &step{variables: newVariables(len(it.x), len(it.y), len(it.sides))},
	}
}

// factorize sets up the system at the current iterate.
func (nt *newton) factorize(ctx context.Context) error {
	it := nt.it
	n := len(it.x)
	clear(nt.stiffness)
	clear(nt.row)
	for j, side := range it.sides {
		nt.stiffness[side.activity] += it.z[j] / it.s[j]
		nt.row[side.activity] -= side.sign * it.sideResidual[j] * it.z[j] / it.s[j]
	}
	for k, stiffness := range nt.stiffness {
		if it.problem.Fixed(k) {
			stiffness = math.Inf(1)
		}
		if k < n {
			nt.weights[k] = stiffness
			nt.row[k] += it.residual[k]
		} else {
			nt.weights[k] = 1 / stiffness
			nt.row[k] = nt.perStiffness(k, nt.row[k]) - it.residual[k]
		}
	}
	nt.accuracy.update(it)
	if err := nt.system.Factorize(ctx, nt.weights, nt.accuracy.regularization); err != nil {
		return err
	}

	for j := range nt.excess {
		nt.excess[j] = 2 * it.s[j] * it.z[j]
	}
	nt.corner = it.mu*float64(len(it.s)) - nt.reduce(nt.column, 1)
	nt.system.Precondition(nt.solvedColumn, nt.column)
	nt.pivot = nt.corner - kernel.Dot(nt.row, nt.solvedColumn)
	return nil
}

// perStiffness divides by the stiffness of activity k. One without sides has none, and nothing to divide.
func (nt *newton) perStiffness(k int, v float64) float64 {
	if v == 0 {
		return 0
	}
	return v / nt.stiffness[k]
}

// reduce sets rhs to the right-hand side for u that removes the excess, and a share of the
// residuals. It returns the part of ⟨r, d⟩ that does not depend on u.
func (nt *newton) reduce(rhs []float64, share float64) float64 {
	it := nt.it
	nt.setPush(share)
	for k, push := range nt.push {
		if k >= len(it.x) {
			push = nt.perStiffness(k, push)
		}
		rhs[k] = -share*it.residual[k] - push
	}
	clear(nt.solution)
	nt.expand(share)
	return kernel.Dot(it.sideResidual, nt.step.z)
}

func (nt *newton) setPush(share float64) {
	it := nt.it
	clear(nt.push)
	for j, side := range it.sides {
		nt.push[side.activity] += side.sign * (nt.excess[j] + share*it.sideResidual[j]*it.z[j]) / it.s[j]
	}
}

// expand sets the step's ds and dz from the solution.
func (nt *newton) expand(share float64) {
	it, d := nt.it, nt.step
	for j, side := range it.sides {
		k := side.activity
		move := nt.solution[k]
		if k >= len(it.x) {
			// A·dx is the same, but z/s would magnify its error.
			move = (move - nt.push[k]) / nt.stiffness[k]
		}
		d.s[j] = side.sign*move + share*it.sideResidual[j]
		d.z[j] = -(nt.excess[j] + it.z[j]*d.s[j]) / it.s[j]
	}
	d.z[len(it.sides)] = -nt.excess[len(it.sides)]
}

// solve returns the Newton step. It is valid until the next call.
func (nt *newton) solve(eta float64, target []float64) *step {
	it, d := nt.it, nt.step
	last := len(it.activity)
	gapExcess := 0.0
	for j, t := range target {
		product := it.s[j] * it.z[j]
		nt.excess[j] = product - t
		gapExcess += eta*product - nt.excess[j]
	}
	nt.rhs[last] = nt.reduce(nt.rhs, eta) + gapExcess
	nt.refiner.Solve(nt, nt.solution, nt.rhs, nt.accuracy.tolerance)

	d.theta = nt.solution[last]
	for j := range nt.excess {
		nt.excess[j] += 2 * d.theta * it.s[j] * it.z[j]
	}
	nt.setPush(eta + d.theta)
	nt.expand(eta + d.theta)
	for k := range d.x {
		if !it.problem.Fixed(k) {
			d.x[k] = nt.solution[k]
		}
	}
	for i := range d.y {
		d.y[i] = -nt.solution[len(d.x)+i]
	}
	return d
}

// Multiply sets y to the matrix times x.
func (nt *newton) Multiply(y, x []float64) {
	last := len(nt.column)
	nt.system.Multiply(y[:last], x[:last])
	kernel.Axpy(y, -x[last], nt.column)
	y[last] = nt.corner*x[last] - kernel.Dot(nt.row, x)
}

// Precondition solves the system with the regularized K, by block elimination.
func (nt *newton) Precondition(x, b []float64) {
	last := len(nt.column)
	nt.system.Precondition(x[:last], b[:last])
	x[last] = (b[last] + kernel.Dot(nt.row, x)) / nt.pivot
	kernel.Axpy(x, x[last], nt.solvedColumn)
}
