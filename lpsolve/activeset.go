package lpsolve

// A dual active-set method for a ball, whose radius may be infinite if there is curvature. It is
// of the family of Goldfarb and Idnani ("A numerically stable dual method for solving strictly
// convex quadratic programs", 1983), with the inner loop of Wolfe ("Finding the nearest point in a
// polytope", 1976).
//
// The support is the list of active rows. An iteration adds violated rows to it, and moves the
// weights towards the best on that support (support.go), dropping each row whose weight runs out
// on the way. While nearly all the rows that enter stay, more of them enter at once.

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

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
	// burst is the number of rows that may enter together.
	burst int
	aiming
}

const (
	// stiffnessShare bounds what the stiffness can cost, as a share of the value.
	stiffnessShare = 1e-7
	// anchorRatio is how much longer than another productive row the anchor may
	// be. Subtracting it rounds that row at the anchor's size.
	anchorRatio = 1e3
	// burstShare is the number of rows that the support must have for each that enters with others.
	burstShare = 8
)

// solve returns the best weights, or gives up when the support has more than the given number of rows.
func (x *activeSet) solve(ctx context.Context, p *Problem, mostRows int) Solution {
	x.load(p)
	feasible, ended, pricedAt := x.descend(), false, x.pivots
	for i := 0; feasible && !ended && i < p.maxIterations() && len(x.support) <= mostRows && ctx.Err() == nil; i++ {
		x.observe(x.value, len(x.support))
		worst := x.worst()
		switch {
		case worst.score > 0 && !x.pricingDue(x.pivots-pricedAt):
			feasible = x.enter(x.entering(worst.row))
		case worst.score == 0 && x.tooStiff():
			feasible = x.descend()
		default:
			joined := x.priceAll(len(x.support))
			ended, pricedAt = joined == 0 && worst.score == 0, x.pivots
		}
	}
	return x.finish(feasible, ended)
}

// finish returns the best weights seen, with the present point.
func (x *activeSet) finish(feasible, ended bool) Solution {
	x.offer(x.weights)
	limit := math.Inf(-1)
	if ended {
		limit = x.level(x.p.coarseness > 0) - x.p.Curvature/2*kernel.Dot(x.y, x.y)
	}
	if ended && x.stiffness > x.p.Curvature { // The weights may be better still without it.
		bounded := x.aim(0)
		if bounded {
			x.offer(x.target)
		}
	}
	solution := x.best.Solution
	solution.Point, solution.Limit, solution.Infeasible = slices.Clone(x.y), limit, !feasible && solution.Value < 0
	solution.setStalled(x.p, x.scale*x.errorLength())
	return solution
}

// errorLength returns the length over which an error in g counts.
func (x *activeSet) errorLength() float64 {
	if x.p.Curvature > 0 {
		return math.Min(x.p.Radius, x.reach+roundoff*x.scale/x.p.Curvature)
	}
	return x.p.Radius
}

func (x *activeSet) size(normal []float64) float64 { return norm(normal) }

func (x *activeSet) extent() float64 { return norm(x.y) }

func (x *activeSet) alone(size float64) float64 {
	return size * min(x.p.Radius, size/(2*x.p.Curvature+tiny))
}

// load starts from the last support if the problem allows, else from its start, else from a single row.
func (x *activeSet) load(p *Problem) {
	n := p.dim()
	if len(x.y) != n || len(p.Rows) < len(x.place) {
		*x = activeSet{}
		x.y, x.outside, x.metric = make([]float64, n), make([]float64, n), x
	}
	x.p, x.best, x.stiffness, x.burst = p, incumbent{}, 0, 1
	x.pool.load(p.Rows)
	warm := x.support != nil && len(x.factors.q) == len(x.support)-1 && x.allUsable(x.support)
	if !warm {
		warm = x.adopt(p.start)
	}
	if !warm {
		x.support, x.weights, x.factors = []int{x.seed()}, []float64{1}, qr{}
	}
	x.restartProjections()
	x.offer(x.weights)
	x.value = x.best.Value
}

// adopt makes the usable rows of earlier weights the support, and reports whether a productive one is among them.
func (x *activeSet) adopt(start *Solution) bool {
	if start == nil {
		return false
	}
	var rows []int
	var weights []float64
	for i, t := range start.Rows {
		if t < len(x.rows) && x.rows[t].usable() {
			rows, weights = append(rows, t), append(weights, start.Weights[i])
		}
	}
	kept, ok := x.p.weighted(rows, weights)
	if !ok {
		return false
	}
	x.member(x.seed()).active = false
	x.support, x.weights = kept.Rows, kept.Weights
	for _, t := range x.support {
		x.member(t).active = true
	}
	x.chooseAnchor()
	// Whether dependent rows contradict each other is judged at their mean distance.
	anchor, offsets, sizes := &x.rows[x.support[0]], 0.0, 0.0
	for j, t := range x.support[1:] {
		offsets, sizes = offsets+math.Abs(x.rows[t].Offset-x.rows[t].sFactor()*anchor.Offset), sizes+x.differenceSize(j)
	}
	if sizes > 0 {
		x.reach = offsets / sizes
	}
	return true
}

// entering returns the rows that should enter next: the worst, or if a burst is allowed the worst few.
func (x *activeSet) entering(worst int) []int {
	count := min(x.burst, len(x.support)/burstShare, len(x.y)+1-len(x.support))
	if len(x.support) < blockSize || count <= 1 || x.shuffle != nil {
		return []int{worst}
	}
	var violated []candidate
	for i := range x.members {
		if m := &x.members[i]; x.mayEnter(m) && x.matters(m.row, m.violation) {
			violated = append(violated, candidate{row: m.row, score: m.violation / x.heft(m.row)})
		}
	}
	return highest(violated, count)
}

// enter adds rows to the support, and descends. It reports false if the rows are infeasible.
func (x *activeSet) enter(rows []int) (feasible bool) {
	for _, t := range rows {
		x.support, x.weights, x.member(t).active = append(x.support, t), append(x.weights, 0), true
		if x.rows[t].Productive && anchorRatio*x.sizes[t] < x.sizes[x.support[0]] {
			x.chooseAnchor()
		}
	}
	feasible = x.descend()
	stayed := 0
	for _, t := range rows {
		if x.member(t).active {
			stayed++
		}
	}
	x.pivots += stayed
	if stayed == 0 && len(rows) == 1 {
		x.member(rows[0]).excusedAt = x.pivots // It could not enter, so the violation is rounding.
	}
	if 4*stayed >= 3*len(rows) {
		x.burst = min(2*len(rows), blockSize)
	} else {
		x.burst = len(rows) / 2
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
	x.restartProjections()
}

// descend moves to the best nonnegative weights on a part of the support, and y
// to their point. It reports false if the weights ran off along a ray.
func (x *activeSet) descend() (feasible bool) {
	for {
		x.soften()
		bounded := x.aim(x.stiffness)
		if bounded && !slices.ContainsFunc(x.target, func(w float64) bool { return !(w >= 0) }) {
			copy(x.weights, x.target)
			x.movePoint()
			return true
		}
		if bounded { // From here on, target is a direction.
			kernel.Axpy(x.target, -1, x.weights)
		}
		out, step := x.firstToRunOut()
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

// firstToRunOut returns the place in the support of the weight that first reaches 0 along target, or −1,
// and the step. Among ties it takes the newest row, so that one which cannot enter changes nothing.
func (x *activeSet) firstToRunOut() (out int, step float64) {
	out, step = -1, math.Inf(1)
	for i, change := range x.target {
		if change < 0 && x.weights[i] <= -change*step && !x.isLastProductive(i) {
			out, step = i, x.weights[i]/-change
		}
	}
	return out, step
}

func (x *activeSet) isLastProductive(i int) bool {
	return i == 0 && !slices.ContainsFunc(x.support[1:], func(t int) bool { return x.rows[t].Productive })
}

// leave removes the row at place i from the support.
func (x *activeSet) leave(i int) {
	x.member(x.support[i]).active = false
	x.support, x.weights = slices.Delete(x.support, i, i+1), slices.Delete(x.weights, i, i+1)
	if i == 0 {
		x.chooseAnchor()
	} else if i <= len(x.factors.q) {
		x.factors.remove(i-1, &x.anchor, &x.center)
	}
}

// followRay takes the weights far along target, if the value truly falls that way.
func (x *activeSet) followRay() {
	for i, t := range x.support {
		if x.rows[t].Productive { // Here target is only rounding.
			x.target[i] = 0
		}
	}
	g := x.outside
	rate := -x.p.combine(g, x.support, x.target)
	if !math.IsInf(x.p.Radius, 1) {
		rate -= x.p.ballResponse(g, 0)
	}
	x.offer(x.weights)
	if rate > 0 {
		kernel.Axpy(x.weights, rayLength(x.value, x.scale*x.errorLength(), rate), x.target)
	}
}

// offer hands the positive part of some weights on the support to the incumbent.
func (x *activeSet) offer(weights []float64) {
	if candidate, ok := x.p.weighted(x.support, weights); ok {
		candidate.Value = x.p.ballValue(x.outside, &candidate)
		x.best.offer(candidate)
	}
}
