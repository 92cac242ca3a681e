package ipm

// This file decides when to stop. An iterate is measured three times: as a solution, as a
// proof of infeasibility, and as a direction of unboundedness. The best of each is kept,
// since the last steps before rounding ends all progress may do harm.

import (
	"math"

	"certverify/internal/dense/kernel"
)

const (
	// The method stops at these errors. A solution's leaves the refinements two digits to spend.
	solutionGoal = 1e-10
	rayGoal      = 1e-12
	// If it stalls, it makes do with these. A rough ray will do, since it is refined and tested.
	solutionEnough  = 1e-8
	rayEnough       = 1e-1
	directionEnough = 1e-4

	// Progress is to fall to this share of the best so far.
	marked = 0.8
	// patience is the number of iterations that may pass without progress.
	patience      = 10
	maxIterations = 300

	// An error is measured against its sum, but against no less than this share of the terms.
	cancellation = 1e-4
)

// A Result holds the best that the method found.
type Result struct {
	// X and Y are the point and the rows' multipliers that came nearest to a solution.
	X, Y    []float64
	Optimal bool
	// Ray is nil, or multipliers that roughly prove the problem infeasible.
	Ray []float64
	// Direction is nil, or roughly one in which the objective falls for ever.
	Direction  []float64
	Iterations int
}

// A record is the best iterate by one measure.
type record struct {
	least float64
	x, y  []float64
}

// update takes note of an iterate's error, and reports whether that is markedly less.
func (r *record) update(it *iterate, size float64) bool {
	markedly := size < marked*r.least
	if size < r.least {
		r.least = size
		r.x = append(r.x[:0], it.x...)
		r.y = append(r.y[:0], it.y...)
	}
	return markedly
}

type progress struct {
	solution, ray, direction record
	// mu is the embedding's own μ when it last fell markedly.
	mu float64
	// idle counts the iterations since the last progress.
	iterations, idle int
}

func newProgress(start *iterate) *progress {
	p := &progress{mu: math.Inf(1)}
	p.solution.least = math.Inf(1)
	p.ray.least = math.Inf(1)
	p.direction.least = math.Inf(1)
	p.solution.update(start, math.MaxFloat64)
	return p
}

// done takes note of an iterate, and reports whether to stop.
func (p *progress) done(it *iterate) bool {
	solution := p.solution.update(it, optimalityError(it))
	ray := p.ray.update(it, infeasibilityError(it))
	direction := p.direction.update(it, unboundednessError(it))
	if solution || ray || direction || p.embeddingAdvanced(it) {
		p.idle = 0
	}
	reached := p.solution.least <= solutionGoal || min(p.ray.least, p.direction.least) <= rayGoal
	if reached || p.idle == patience || p.iterations == maxIterations || math.IsNaN(it.mu) {
		return true
	}
	p.iterations++
	p.idle++
	return false
}

// embeddingAdvanced reports progress that the errors do not show yet. They may rise for a
// long time while τ falls to its final size.
func (p *progress) embeddingAdvanced(it *iterate) bool {
	mu := it.mu * it.shrinkage * it.shrinkage
	if p.solution.least <= solutionEnough || mu > marked*p.mu || mu < kernel.UnitRoundoff*kernel.UnitRoundoff {
		return false
	}
	p.mu = mu
	return true
}

func (p *progress) result() Result {
	r := Result{
		X:          p.solution.x,
		Y:          p.solution.y,
		Optimal:    p.solution.least <= solutionEnough,
		Iterations: p.iterations,
	}
	if p.ray.least <= rayEnough {
		r.Ray = p.ray.y
	}
	if p.direction.least <= min(directionEnough, directionEnough*p.solution.least) {
		r.Direction = p.direction.x
	}
	return r
}

// optimalityError returns the largest of the relative residuals, and of the share of the
// objective by which they and the products s·z may put it off.
func optimalityError(it *iterate) float64 {
	p := it.problem
	n := len(it.x)
	var residual, gap float64
	// note takes a residual, the size that it is relative to, and what multiplies it in the gap.
	note := func(r, size, partner float64) {
		residual = max(residual, math.Abs(r)/size)
		gap += math.Abs(r * partner)
	}
	primalSize := 1 + cancellation*largest(it.x)
	dualSize := 1 + cancellation*max(largest(it.y), largest(it.px))
	for j, side := range it.sides {
		gap += it.s[j] * it.z[j]
		note(it.sideResidual[j], primalSize+math.Abs(side.at)+it.s[j], it.z[j])
	}
	for i, y := range it.y {
		note(it.residual[n+i], primalSize+math.Abs(it.activity[n+i]), y)
	}
	objective := p.R
	terms := math.Abs(p.R)
	for k, x := range it.x {
		note(it.residual[k], dualSize+math.Abs(p.C[k])+math.Abs(it.aty[k]), x)
		term := (p.C[k] + it.px[k]/2) * x
		objective += term
		terms += math.Abs(term)
	}
	return max(residual, gap/max(math.Abs(objective), cancellation*terms, p.Small))
}

// infeasibilityError returns e such that the multipliers rule out all points with Σ|xₖ| < 1/e.
func infeasibilityError(it *iterate) float64 {
	p := it.problem
	n := len(it.x)
	bound := 0.0
	for j, side := range it.sides {
		bound += side.sign * side.at * it.z[j]
	}
	for i, y := range it.y {
		if p.Fixed(n + i) {
			bound += p.Lower[n+i] * y
		}
	}
	slope := kernel.UnitRoundoff * max(largest(it.y), largest(it.multiplier))
	for k, aty := range it.aty {
		if p.Fixed(k) {
			bound -= p.Lower[k] * aty
		} else {
			slope = max(slope, math.Abs(aty+it.multiplier[k]))
		}
	}
	return ratio(slope, bound)
}

// unboundednessError returns how fast the direction x meets a side, or bends the objective
// upwards, for each unit by which the objective falls.
func unboundednessError(it *iterate) float64 {
	p := it.problem
	drift := max(kernel.UnitRoundoff*largest(it.x), largest(it.px))
	for k, v := range it.activity {
		if !math.IsInf(p.Side(k, -v), 0) {
			drift = max(drift, math.Abs(v))
		}
	}
	return ratio(drift, -kernel.Dot(p.C, it.x))
}

// ratio returns a/b, or infinity if b is not positive.
func ratio(a, b float64) float64 {
	if b > 0 {
		return a / b
	}
	return math.Inf(1)
}
