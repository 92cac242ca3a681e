package lpsolve

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// aim sets target to the best weights on the support, of any sign, and reports
// true. If the support's rows cannot all hold with equality in the ball, there
// is no best: target is then a direction in which the value does not rise.
func (x *activeSet) aim() bool {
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
	fill := norm(x.shortest) / x.p.Radius
	if fill >= 1 {
		kernel.Axpy(others, -1, x.shortest)
		x.factors.solve(others)
		x.completeTarget(0)
		return false
	}
	copy(x.outside, anchor.Normal)
	var rest float64
	x.along, rest = x.factors.project(x.along, x.outside)
	nu := math.Max(math.Max(x.p.Curvature, x.softened()), rest/x.p.Radius/math.Sqrt((1-fill)*(1+fill)))
	for k := range x.outside {
		if rest > 0 {
			x.outside[k] /= -nu
		} else {
			x.outside[k] = 0
		}
	}
	kernel.Axpy(others, -1, x.along)
	kernel.Axpy(others, -nu, x.shortest)
	x.factors.solve(others)
	x.completeTarget(1)
	return true
}

// softened lowers the stiffness to suit the current value, and returns it.
func (x *activeSet) softened() float64 {
	radius := x.p.Radius
	if enough := (stiffnessShare*math.Abs(x.value)/radius + roundoff*x.scale) / radius; !(enough >= x.stiffness) {
		x.stiffness = enough
	}
	if !(x.stiffness <= math.MaxFloat64) {
		x.stiffness = 0
	}
	return x.stiffness
}

// factorize brings the support's last rows into the factors. If one depends on
// those before it, target becomes that dependence, in its downhill direction.
func (x *activeSet) factorize() bool {
	anchor := x.rows[x.support[0]].Normal
	for j := len(x.factors.q); j < len(x.support)-1; j++ {
		row := &x.rows[x.support[j+1]]
		difference := slices.Clone(row.Normal)
		kernel.Axpy(difference, -row.slope(), anchor)
		coordinates, added := x.factors.add(difference)
		if added {
			continue
		}
		others := x.target[1 : j+2]
		kernel.Axpy(others, -1, coordinates)
		x.factors.solve(others)
		others[j] = 1
		rise, noise := kernel.Dot(others, x.shortest), 0.0
		for i, factor := range others {
			noise += math.Abs(factor) * x.noise(x.support[i+1])
		}
		if rise > -noise/noiseUlps { // This way the row itself blocks, if no other does.
			kernel.Axpy(others, -2, others)
		}
		x.completeTarget(0)
		return false
	}
	return true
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
		x.scale += x.weights[i] * x.sizeOf(t)
	}
	x.value = x.s - x.p.Curvature/2*x.reach*x.reach
	x.margin = x.p.tolerance()*math.Abs(x.value) + x.noise(x.support[0])
	x.reprice()
}
