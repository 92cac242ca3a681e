package lpsolve

// The best weights on the active set's support, in closed form. Subtract one productive row, the
// anchor (a, c), from the other productive ones, to remove s. The rows after the anchor are then
// D y = d, and
//
//	min ⟨a, y⟩ + (μ/2)‖y‖² + (λ/2)‖y − center‖²  with  D y = d
//
// is at y = y₀ + (λ·center⊥ − a⊥)/(μ + λ), where y₀ is the shortest solution, ⊥ marks the part
// outside D's rows, and λ ≥ 0 is the least that keeps y in the ball. The weights are the
// multipliers of D y = d, and the anchor has what the productive ones lack of 1. With n + 1 rows
// nothing is outside, and this is the simplex method.

import (
	"cmp"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// aiming holds what aim found.
type aiming struct {
	// target has an entry for each row of the support. The point that goes with it is y₀ + outside,
	// and shortest holds y₀'s coordinates in the factors.
	target, shortest, outside []float64
	// anchor and center are the anchor's normal and the ball's centre, projected on the factors.
	anchor, center projection
}

// aim sets target to the best weights on the support, of any sign, and reports
// true. If the support's rows cannot all hold with equality in the ball, there
// is no best: target is then a direction in which the value does not rise.
func (x *activeSet) aim(stiffness float64) (bounded bool) {
	x.target = resize(x.target, len(x.support))
	clear(x.target)
	anchorOffset := x.rows[x.support[0]].Offset
	x.shortest = x.shortest[:0] // This is d, until it is solved for.
	for _, t := range x.support[1:] {
		x.shortest = append(x.shortest, x.rows[t].Offset-x.rows[t].sFactor()*anchorOffset)
	}
	independent := x.factorize()
	if !independent {
		return false
	}
	x.factors.solveTransposed(x.shortest)
	x.updateProjections()

	// From the centre, the nearest point at which the rows hold is at the distance ‖others‖.
	others := x.target[1:]
	copy(others, x.shortest)
	kernel.Axpy(others, -1, x.center.along)
	fill := norm(others) / x.p.Radius
	if fill >= 1 {
		negate(others)
		x.factors.solve(others)
		x.completeTarget(0)
		return false
	}

	// nu is μ + λ. It must shrink the pull a⊥ + μ·center⊥ to the room that the ball has left.
	mu := x.p.Curvature
	copy(x.outside, x.anchor.outside)
	kernel.Axpy(x.outside, mu, x.center.outside)
	nu := max(mu, stiffness, norm(x.outside)/x.p.Radius/math.Sqrt((1-fill)*(1+fill)))
	for j, distance := range others {
		others[j] = -x.anchor.along[j] - mu*x.shortest[j] - (nu-mu)*distance
	}
	x.factors.solve(others)
	x.completeTarget(1)
	copy(x.outside, x.center.outside)
	if nu > 0 {
		for k, a := range x.anchor.outside {
			x.outside[k] = x.outside[k]*((nu-mu)/nu) - a/nu
		}
	}
	return true
}

func (x *activeSet) restartProjections() {
	x.anchor.restart(x.rows[x.support[0]].Normal, 0, nil)
	x.center.restart(x.p.Center, 0, nil)
}

// updateProjections brings them up to date with the factors. It starts them again often enough to
// keep their rounding down, and more often with small factors, where that costs little.
func (x *activeSet) updateProjections() {
	const leastUpdates, rowsPerUpdate = 3, 32
	if max(x.anchor.updates, x.center.updates) > leastUpdates+len(x.factors.q)/rowsPerUpdate {
		x.restartProjections()
	}
	x.factors.project(&x.anchor)
	x.factors.project(&x.center)
}

// enoughStiffness returns one that costs a negligible share of the present value, or else a rounding of its terms.
func (x *activeSet) enoughStiffness() float64 {
	radius, size := x.p.Radius, x.scale
	for _, t := range x.support { // A zero row may hold all the weight.
		size = max(size, leastReach*x.rows[t].sFactor()*x.sizes[t])
	}
	if size == 0 && x.value == 0 { // Nothing has a scale yet, and any stiffness gives the same point.
		size = x.leastProductiveSize()
	}
	return (stiffnessShare*math.Abs(x.value)/radius + roundoff*size) / radius
}

// leastProductiveSize returns the least that is not 0, or 1 if the objective is constant.
func (x *activeSet) leastProductiveSize() (least float64) {
	for t, size := range x.sizes {
		if x.rows[t].Productive && size > 0 && (size < least || least == 0) {
			least = size
		}
	}
	return cmp.Or(least, 1)
}

// soften lowers the stiffness to suit the present value.
func (x *activeSet) soften() {
	if enough := x.enoughStiffness(); enough < x.stiffness || x.stiffness == 0 {
		x.stiffness = enough
	}
}

// tooStiff reports whether the value has fallen so far that the weights should be found again.
func (x *activeSet) tooStiff() bool {
	return x.enoughStiffness() < x.stiffness/2 && x.stiffness > x.p.Curvature
}

// factorize brings the support's last rows into the factors. If one depends on
// those before it, target becomes that dependence, in its downhill direction.
func (x *activeSet) factorize() (independent bool) {
	anchor := x.rows[x.support[0]].Normal
	for waiting := range slices.Chunk(x.support[1+len(x.factors.q):], blockSize) {
		block := x.factors.newBlock(len(waiting))
		for i, t := range waiting {
			block[i].restart(x.rows[t].Normal, -x.rows[t].sFactor(), anchor)
		}
		x.factors.prepare(block)
		for i := range block {
			independent = x.factorizeRow(&block[i])
			if !independent {
				return false
			}
		}
	}
	return true
}

// factorizeRow does that for the next row of D. What is left of it outside the others
// must exceed the rounding of the combination of them that is nearest to it.
func (x *activeSet) factorizeRow(row *projection) (independent bool) {
	const clearlyIndependent = 1e-6
	j := len(x.factors.q)
	coordinates, added := x.factors.add(row)
	size := x.differenceSize(j)
	if added && coordinates[j] > clearlyIndependent*size {
		return true
	}
	others := x.target[1 : j+2]
	kernel.Axpy(others, -1, coordinates[:j])
	x.factors.solve(others[:j])
	for i, factor := range others[:j] {
		size += math.Abs(factor) * x.differenceSize(i)
	}
	if added && coordinates[j] > dependenceFloor*size {
		clear(others)
		return true
	}
	if added {
		x.factors.remove(j)
	}
	others[j] = 1
	x.completeTarget(0)
	x.orient(size)
	return false
}

// orient points target, a dependence among rows with terms of the given size,
// downhill. Where it is level up to rounding, it is turned so that its last row blocks it.
func (x *activeSet) orient(size float64) {
	// Rows such as the two sides of an equality cancel with nothing to block them.
	// Following that on rounding would blow up the weights, so it takes more proof.
	const clearBlock, rayUlps = 1e-9, 1e3
	rise, noise, ulps := kernel.Dot(x.shortest, x.target[1:]), 0.0, rayUlps
	for i, t := range x.support {
		noise += math.Abs(x.target[i]) * x.noise(t)
		if -x.target[i]*x.heft(t) > clearBlock*size {
			ulps = noiseUlps
		}
	}
	if rise > -ulps*noise {
		negate(x.target)
	}
}

// differenceSize returns the size of the terms in row j of D.
func (x *activeSet) differenceSize(j int) float64 {
	t := x.support[j+1]
	return x.sizes[t] + x.rows[t].sFactor()*x.sizes[x.support[0]]
}

// completeTarget gives the anchor what the productive entries lack of total.
func (x *activeSet) completeTarget(total float64) {
	for i, t := range x.support[1:] {
		total -= x.target[i+1] * x.rows[t].sFactor()
	}
	x.target[0] = total
}

// movePoint sets y and s for the weights that aim last found, and reprices the pool.
func (x *activeSet) movePoint() {
	copy(x.y, x.outside)
	kernel.Combine(x.y, 1, x.shortest, x.factors.q)
	anchor := &x.rows[x.support[0]]
	x.s, x.reach, x.scale = anchor.Offset-kernel.Dot(anchor.Normal, x.y), norm(x.y), 0
	for i, t := range x.support {
		x.scale += x.weights[i] * x.sizes[t]
	}
	x.value = x.s - x.p.Curvature/2*x.reach*x.reach
	x.reach = max(x.reach, leastReach*min(x.p.Radius, x.scale/(x.p.Curvature+tiny)))
	x.margin = x.p.tolerance()*math.Abs(x.value) + x.p.coarseness*x.scale*x.errorLength()
	x.margin += noiseUlps * x.noise(x.support[0])
	x.reprice()
}

// refined returns the weights of a solved piece after one step of iterative refinement, which
// makes the slope's error in each coordinate that of the coordinate's own terms.
func (x *activeSet) refined() []float64 {
	residual := make([]float64, len(x.y))
	x.p.combine(residual, x.support, x.weights)
	kernel.Axpy(residual, x.p.Curvature, x.y)
	change := make([]float64, len(x.factors.q))
	kernel.Dots(change, x.factors.q, residual)
	x.factors.solve(change)
	weights := slices.Clone(x.weights)
	for j, by := range change {
		weights[j+1] -= by
		weights[0] += by * x.rows[x.support[j+1]].sFactor()
	}
	// Among nearly equal rows the correction can swing the weights far below zero.
	for i, w := range weights {
		if !(-w*x.sizes[x.support[i]] <= noiseUlps*roundoff*x.scale) {
			return x.weights
		}
	}
	return weights
}
