package lpsolve

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// aim sets target to the best weights on the support, of any sign, and reports
// true. If the support's rows cannot all hold with equality in the ball, there
// is no best: target is then a direction in which the value does not rise.
func (x *activeSet) aim(stiffness float64) bool {
	anchor := &x.rows[x.support[0]]
	x.target = resize(x.target, len(x.support))
	clear(x.target)
	x.shortest = x.shortest[:0]
	for _, t := range x.support[1:] {
		x.shortest = append(x.shortest, x.rows[t].Offset-x.rows[t].slope()*anchor.Offset)
	}
	if !x.factorize() {
		return false
	}
	x.factors.solveTransposed(x.shortest)
	others := x.target[1:]
	// From the centre, the nearest point at which the rows hold is at the distance ‖others‖.
	x.center.of(x.p.Center, &x.factors)
	copy(others, x.shortest)
	kernel.Axpy(others, -1, x.center.along)
	fill := norm(others) / x.p.Radius
	if fill >= 1 {
		kernel.Axpy(others, -2, others)
		x.factors.solve(others)
		x.completeTarget(0)
		return false
	}
	x.anchor.of(anchor.Normal, &x.factors)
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

// A projection is a vector's coordinates along the factors, and the rest of it.
type projection struct{ along, outside []float64 }

func (p *projection) of(v []float64, factors *qr) {
	p.outside = append(p.outside[:0], v...)
	var rest float64
	if p.along, rest = factors.project(p.along, p.outside); rest == 0 {
		clear(p.outside)
	}
}

// softened lowers the stiffness to suit the current value, and returns it.
func (x *activeSet) softened() float64 {
	radius, size := x.p.Radius, x.scale
	for _, t := range x.support { // A zero row may hold all the weight.
		size = max(size, leastReach*x.sizes[t])
	}
	if enough := (stiffnessShare*math.Abs(x.value)/radius + roundoff*size) / radius; enough < x.stiffness || x.stiffness == 0 {
		x.stiffness = enough
	}
	return x.stiffness
}

// tooStiff reports whether the value has fallen so far that the weights should be found again.
func (x *activeSet) tooStiff() bool {
	before := x.stiffness
	return x.softened() < before/2 && before > x.p.Curvature
}

// factorize brings the support's last rows into the factors. If one depends on
// those before it, target becomes that dependence, in its downhill direction.
func (x *activeSet) factorize() bool {
	const clearlyIndependent = 1e-6
	anchor := x.rows[x.support[0]].Normal
	for j := len(x.factors.q); j < len(x.support)-1; j++ {
		row := &x.rows[x.support[j+1]]
		difference := slices.Clone(row.Normal)
		kernel.Axpy(difference, -row.slope(), anchor)
		coordinates, added := x.factors.add(difference)
		size := x.differenceSize(j)
		if added && coordinates[j] > clearlyIndependent*size {
			continue
		}
		others := x.target[1 : j+2]
		kernel.Axpy(others, -1, coordinates[:j])
		x.factors.solve(others[:j])
		for i, factor := range others[:j] {
			size += math.Abs(factor) * x.differenceSize(i)
		}
		if added && coordinates[j] > dependenceFloor*size {
			clear(others)
			continue
		}
		if added {
			x.factors.remove(j)
		}
		others[j] = 1
		x.completeTarget(0)
		x.orient(size)
		return false
	}
	return true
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
		kernel.Axpy(x.target, -2, x.target)
	}
}

// differenceSize returns the size of the terms in row j of D.
func (x *activeSet) differenceSize(j int) float64 {
	t := x.support[j+1]
	return x.sizes[t] + x.rows[t].slope()*x.sizes[x.support[0]]
}

// completeTarget gives the anchor what the productive entries lack of total.
func (x *activeSet) completeTarget(total float64) {
	for i, t := range x.support[1:] {
		total -= x.target[i+1] * x.rows[t].slope()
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
	x.margin = x.p.tolerance()*math.Abs(x.value) + x.p.coarseness*x.scale*x.span() + noiseUlps*x.noise(x.support[0])
	x.reprice()
}
