package lpsolve

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// An activeSet is a dual active-set method for a ball, whose radius may be
// infinite if there is curvature. It adds a violated row to the
// support and moves the weights towards the best on that support, dropping each
// row whose weight runs out on the way.
//
// The best weights on a support have a closed form. Subtract one productive
// row, the anchor (a, c), from the other productive ones, to remove s. Then
//
//	min ⟨a, y⟩ + (μ/2)‖y‖² + (λ/2)‖y − center‖²  with  D y = d
//
// is at y = y₀ + (λ·center⊥ − a⊥)/(μ + λ), where y₀ is the shortest solution, ⊥ marks
// the part outside D's rows, and λ ≥ 0 is the least that keeps y in the ball. With
// n + 1 rows nothing is outside and this is the simplex method, so a ball that
// does not bind costs nothing.
type activeSet struct {
	p *Problem
	pool
	// support[0] is the anchor, and factors holds D: the rows after it, as far as they are independent.
	support []int
	weights []float64
	factors qr
	// stiffness is a tiny least μ + λ, without which y is undetermined where a⊥ is zero.
	stiffness float64
	value     float64
	best      incumbent

	// What aim found (support.go).
	target, shortest, outside []float64
	anchor, center            projection
}

const (
	// stiffnessShare bounds what the stiffness can cost, as a share of the value.
	stiffnessShare = 1e-7
	// anchorRatio is how much longer than another productive row the anchor may
	// be. Subtracting it rounds that row at the anchor's size.
	anchorRatio = 1e3
)

func (x *activeSet) solve(ctx context.Context, p *Problem) Solution {
	x.load(p)
	feasible, ended, pricedAt := x.descend(), false, x.pivots
	for i := 0; feasible && !ended && i < p.maxIterations() && ctx.Err() == nil; i++ {
		x.observe(x.value, len(x.support))
		switch worst := x.worst(); {
		case worst.score > 0 && !x.due(x.pivots-pricedAt):
			feasible = x.enter(worst.row)
		case worst.score == 0 && x.tooStiff():
			feasible = x.descend()
		default:
			ended, pricedAt = !x.priceAll(len(x.support)) && worst.score == 0, x.pivots
		}
	}
	x.offerWeights(x.weights)
	solution := Solution{Point: slices.Clone(x.y), Limit: math.Inf(-1)}
	if ended {
		solution.Limit = x.level() - p.Curvature/2*kernel.Dot(x.y, x.y)
		if x.stiffness > p.Curvature && x.aim(0) {
			x.offerWeights(x.target)
		}
	}
	solution.Rows, solution.Weights, solution.Value = x.best.Rows, x.best.Weights, x.best.Value
	solution.Infeasible = !feasible && solution.Value < 0
	solution.judge(p, x.scale*x.span())
	return solution
}

// span returns the length over which an error in g counts.
func (x *activeSet) span() float64 {
	if x.p.Curvature > 0 {
		return math.Min(x.p.Radius, x.reach+roundoff*x.scale/x.p.Curvature)
	}
	return x.p.Radius
}

func (x *activeSet) load(p *Problem) {
	n := p.dim()
	if len(x.y) != n || len(p.Rows) < len(x.place) {
		*x = activeSet{outside: make([]float64, n)}
		x.y, x.size, x.measure = make([]float64, n), norm, func() float64 { return norm(x.y) }
	}
	x.p, x.best, x.stiffness, x.value = p, incumbent{}, 0, math.Inf(1)
	x.pool.load(p.Rows)
	if x.support == nil || len(x.factors.q) < len(x.support)-1 || slices.ContainsFunc(x.support, func(t int) bool { return !p.Rows[t].usable() }) {
		if !x.adopt(p.start) {
			x.support, x.weights, x.factors = []int{x.seed()}, []float64{1}, qr{}
		}
	}
	x.offerWeights(x.weights)
	x.value = x.best.Value
}

// enter adds row t to the support. It reports false if the rows are infeasible.
func (x *activeSet) enter(t int) bool {
	x.support, x.weights, x.member(t).active = append(x.support, t), append(x.weights, 0), true
	if x.rows[t].Productive && anchorRatio*x.sizes[t] < x.sizes[x.support[0]] {
		x.chooseAnchor()
	}
	feasible := x.descend()
	if m := x.member(t); m.active {
		x.pivots++
	} else {
		m.excusedAt = x.pivots // It could not enter, so the violation is rounding.
	}
	return feasible
}

// chooseAnchor puts the shortest productive row first, and discards the factors.
func (x *activeSet) chooseAnchor() {
	best := -1
	for i, t := range x.support {
		if x.rows[t].Productive && (best < 0 || x.sizes[t] < x.sizes[x.support[best]]) {
			best = i
		}
	}
	x.support[0], x.support[best] = x.support[best], x.support[0]
	x.weights[0], x.weights[best] = x.weights[best], x.weights[0]
	x.factors = qr{}
}

// descend moves to the best nonnegative weights on a part of the support, and y
// to their point. It reports false if the weights ran off along a ray.
func (x *activeSet) descend() bool {
	for {
		bounded := x.aim(x.softened())
		step, out := math.Inf(1), -1
		if bounded {
			if !slices.ContainsFunc(x.target, func(w float64) bool { return !(w >= 0) }) {
				copy(x.weights, x.target)
				x.movePoint()
				return true
			}
			kernel.Axpy(x.target, -1, x.weights)
		}
		for i, change := range x.target {
			// Among ties the newest row leaves, so that one which cannot enter changes nothing.
			if change < 0 && x.weights[i] <= -change*step && !x.isLastProductive(i) {
				step, out = x.weights[i]/-change, i
			}
		}
		if out < 0 {
			x.followRay()
			return false
		}
		for i, change := range x.target {
			x.weights[i] = math.Max(x.weights[i]+step*change, 0)
		}
		x.leave(out)
	}
}

func (x *activeSet) isLastProductive(i int) bool {
	return i == 0 && !slices.ContainsFunc(x.support[1:], func(t int) bool { return x.rows[t].Productive })
}

func (x *activeSet) leave(i int) {
	x.member(x.support[i]).active = false
	x.support, x.weights = slices.Delete(x.support, i, i+1), slices.Delete(x.weights, i, i+1)
	if i == 0 {
		x.chooseAnchor()
	} else if i <= len(x.factors.q) {
		x.factors.remove(i - 1)
	}
}

func (x *activeSet) followRay() {
	g := x.outside
	rate := -x.p.combine(g, x.support, x.target)
	if !math.IsInf(x.p.Radius, 1) {
		rate -= x.p.ballResponse(g, 0)
	}
	x.offerWeights(x.weights)
	if rate > 0 {
		kernel.Axpy(x.weights, rayLength(x.value, x.scale*x.span(), rate), x.target)
	}
}

func (x *activeSet) offerWeights(weights []float64) {
	var candidate Solution
	if !candidate.setWeights(x.p, x.support, weights) {
		return
	}
	candidate.Value = x.p.combine(x.outside, candidate.Rows, candidate.Weights)
	candidate.Value += x.p.ballResponse(x.outside, x.p.Curvature)
	x.best.offer(candidate)
}
