package ipm

// This file holds the variables of the method, and their residuals.

import (
	"math"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/sparse/internal/qp"
)

// A side is the inequality sign·(activity − at) ≥ 0. A fixed activity has none: a fixed
// variable never moves, and a fixed row is an equation.
type side struct {
	activity int
	sign, at float64
}

// variables are those of the embedding.
type variables struct {
	// x is the point, and y has the multipliers of the rows.
	x, y []float64
	// s and z have an entry for each side, and then τ and κ, which pair up in the same way.
	s, z []float64
}

func newVariables(n, m, sides int) variables {
	return variables{
		x: make([]float64, n),
		y: make([]float64, m),
		s: make([]float64, sides+1),
		z: make([]float64, sides+1),
	}
}

// A step changes the variables v by theta·v, and by its own entries, which leave τ alone.
type step struct {
	variables
	theta float64
}

// An iterate has τ = 1.
type iterate struct {
	problem *qp.Problem
	sides   []side
	variables
	// shrinkage is what τ would be, had no iterate been divided by it.
	shrinkage float64

	// mu is the mean of the products s·z.
	mu float64
	// activity is (x, Ax), and multiplier has the sum of sign·z over the sides of each.
	activity, multiplier []float64
	// px is Px, and aty is Aᵀy.
	px, aty []float64
	// residual has Px + C − Aᵀy − multiplier for each variable that is not fixed, and the
	// excess of the activity for each equation. Its other entries are 0.
	residual []float64
	// sideResidual has sign·(activity − at) − s for each side.
	sideResidual []float64
}

// newIterate returns the start: the point nearest to 0 within the variables' sides, and
// slacks of at least 1. Every product is 1, so a distant side has next to no multiplier.
func newIterate(p *qp.Problem) *iterate {
	n, m := p.Size()
	sides := listSides(p)
	it := &iterate{
		problem:      p,
		sides:        sides,
		variables:    newVariables(n, m, len(sides)),
		shrinkage:    1,
		activity:     make([]float64, n+m),
		multiplier:   make([]float64, n+m),
		px:           make([]float64, n),
		aty:          make([]float64, n),
		residual:     make([]float64, n+m),
		sideResidual: make([]float64, len(sides)),
	}
	for k := range it.x {
		it.x[k] = p.Clamp(k, 0)
	}
	it.updateResiduals()
	for j, distance := range it.sideResidual {
		it.s[j] = 1 + max(distance, 0)
		it.z[j] = 1 / it.s[j]
	}
	it.s[len(sides)] = 1
	it.z[len(sides)] = 1
	return it
}

func listSides(p *qp.Problem) []side {
	var sides []side
	for k := range p.Lower {
		if p.Fixed(k) {
			continue
		}
		if !math.IsInf(p.Lower[k], 0) {
			sides = append(sides, side{activity: k, sign: 1, at: p.Lower[k]})
		}
		if !math.IsInf(p.Upper[k], 0) {
			sides = append(sides, side{activity: k, sign: -1, at: p.Upper[k]})
		}
	}
	return sides
}

// updateResiduals computes all that follows from the variables.
func (it *iterate) updateResiduals() {
	p := it.problem
	n := len(it.x)
	it.mu = kernel.Dot(it.s, it.z) / float64(len(it.s))

	copy(it.activity, it.x)
	p.AT.MulTransposed(it.activity[n:], it.x)
	clear(it.multiplier)
	for j, side := range it.sides {
		it.multiplier[side.activity] += side.sign * it.z[j]
		it.sideResidual[j] = side.sign*(it.activity[side.activity]-side.at) - it.s[j]
	}
	for i := range it.y {
		if p.Fixed(n + i) {
			it.residual[n+i] = it.activity[n+i] - p.Lower[n+i]
		} else {
			it.y[i] = it.multiplier[n+i]
		}
	}

	p.P.MulTransposed(it.px, it.x)
	p.A.MulTransposed(it.aty, it.y)
	for k := range n {
		if !p.Fixed(k) {
			it.residual[k] = it.px[k] + p.C[k] - it.aty[k] - it.multiplier[k]
		}
	}
}

// change returns what a whole step adds to pair j.
func (it *iterate) change(d *step, j int) (ds, dz float64) {
	return d.s[j] + d.theta*it.s[j], d.z[j] + d.theta*it.z[j]
}

// longestStep returns the multiple of a step at which the first s or z reaches 0.
func (it *iterate) longestStep(d *step) float64 {
	longest := math.Inf(1)
	for j := range it.s {
		ds, dz := it.change(d, j)
		if it.s[j]+longest*ds < 0 {
			longest = -it.s[j] / ds
		}
		if it.z[j]+longest*dz < 0 {
			longest = -it.z[j] / dz
		}
	}
	return longest
}

// advance takes a multiple of a step, and divides by the new τ.
func (it *iterate) advance(alpha float64, d *step) {
	tau := 1 + alpha*d.theta
	kernel.Axpy(it.x, alpha/tau, d.x)
	kernel.Axpy(it.y, alpha/tau, d.y)
	kernel.Axpy(it.s, alpha/tau, d.s)
	kernel.Axpy(it.z, alpha/tau, d.z)
	it.shrinkage *= tau
}
