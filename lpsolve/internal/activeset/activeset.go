// Package activeset solves a problem without a penalty on a ball, whose radius may be infinite if
// there is curvature. Every quadratic program in lpsolve is brought to this form.
//
// The method is a dual active-set method (Goldfarb and Idnani, "A numerically stable dual method for
// solving strictly convex quadratic programs", 1983), with the inner loop of Wolfe ("Finding the nearest
// point in a polytope", 1976). An iteration makes violated rows active, and moves the weights towards the
// best that the active rows allow (equalities.go), dropping each row whose weight runs out on the way.
// While nearly all the rows that enter stay, more of them enter at once.
package activeset

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/sifting"
)

// referenceRatio is how many times longer than another productive row the reference row may
// be. Subtracting it rounds that other row at the reference's size, so this is three digits.
const referenceRatio = 1e3

// A method is the state of a search.
type method struct {
	p *lp.Problem
	// set holds the active and the rejected rows, and the point.
	set sifting.Set
	// active[0] is the reference row, and factors holds the differences D of the
	// others, as far as they are independent.
	active  []int
	weights []float64
	factors qr.Factors
	// rejected lists the violated rows that failed to enter since the active rows last changed.
	rejected []int
	// block is the number of rows that may enter together.
	block int
	// regularization is a tiny least curvature, without which y is undetermined where no slope is left.
	regularization float64
	value          float64
	best           lp.Incumbent
	equalities
}

// solve returns the best weights, or gives up when more than maxActive rows are active.
func (x *method) solve(ctx context.Context, maxActive int) lp.Solution {
	feasible := x.descend()
	for range x.p.MaxIterations() {
		if !feasible || len(x.active) > maxActive || ctx.Err() != nil {
			break
		}
		if x.set.PricingDue() {
			x.set.PriceAll(len(x.active))
		}
		entering := x.set.MostViolated(x.blockLength())
		switch {
		case entering != nil:
			feasible = x.enter(entering)
		case x.overRegularized():
			feasible = x.descend()
		default:
			joined := x.set.PriceAll(len(x.active))
			if joined == 0 {
				return x.finishOptimal()
			}
		}
	}
	solution := x.finish()
	solution.Infeasible = !feasible && solution.Value < 0
	return solution
}

// finish returns the best weights seen, with the present point.
func (x *method) finish() lp.Solution {
	x.best.OfferWeights(x.p, x.active, x.weights)
	solution := x.best.Solution
	solution.Point = slices.Clone(x.set.Y)
	solution.Limit = math.Inf(-1)
	solution.Scale = x.set.Scale * x.errorLength()
	return solution
}

// finishOptimal is finish for a point that meets all rows.
func (x *method) finishOptimal() lp.Solution {
	if x.regularization > x.p.Curvature { // The weights may be better still without it.
		bounded := x.solveEqualities(0)
		if bounded {
			x.best.OfferWeights(x.p, x.active, x.target)
		}
	}
	solution := x.finish()
	solution.Limit = x.set.Level() - x.p.Curvature/2*kernel.Dot(x.set.Y, x.set.Y)
	return solution
}

// errorLength returns the length over which an error in the weights' slope counts.
func (x *method) errorLength() float64 {
	if x.p.Curvature > 0 {
		return min(x.p.Radius, x.set.Reach+kernel.Epsilon*x.set.Scale/x.p.Curvature)
	}
	return x.p.Radius
}

// load starts from the last active rows if the problem allows, else from the given weights, else from a single row.
func (x *method) load(p *lp.Problem, start *lp.Solution) {
	if len(x.set.Y) != p.Dim() {
		*x = method{}
		x.set.Y = make([]float64, p.Dim())
	}
	x.p = p
	x.best = lp.Incumbent{}
	x.regularization = 0
	x.block = 1
	x.forgetRejected()
	x.set.Load(p, kernel.Norm)
	warm := x.active != nil && x.independent() && x.set.AllUsable(x.active)
	if !warm {
		x.restart(start)
	}
	x.restartProjections()
	x.value = x.best.OfferWeights(p, x.active, x.weights)
}

// independent reports whether all active rows are in the factors. Only a search that followed a ray ends otherwise.
func (x *method) independent() bool { return x.factors.Len() == len(x.active)-1 }

func (x *method) restart(start *lp.Solution) {
	first := x.set.Seed(func(size float64) float64 {
		return size * min(x.p.Radius, size/(2*x.p.Curvature+kernel.Tiny))
	})
	x.active = []int{first}
	x.weights = []float64{1}
	if start != nil && start.Rows != nil && x.set.AllUsable(start.Rows) {
		x.active = slices.Clone(start.Rows)
		x.weights = slices.Clone(start.Weights)
	}
	for _, t := range x.active {
		x.set.Hold(t)
	}
	x.chooseReference()
}

// blockLength returns how many rows may enter next. Matrix products pay only against a block's worth of factors.
func (x *method) blockLength() int {
	// Rows that enter together are chosen at one point, so they must be few beside those that fix it.
	const activePerEntering = 8
	if len(x.active) < kernel.BlockSize {
		return 1
	}
	room := len(x.set.Y) + 1 - len(x.active)
	return max(min(x.block, len(x.active)/activePerEntering, room), 1)
}

// enter makes rows active, and descends. It reports false if the rows are infeasible.
func (x *method) enter(rows []int) (feasible bool) {
	for _, t := range rows {
		x.active = append(x.active, t)
		x.weights = append(x.weights, 0)
		x.set.Hold(t)
		if x.p.Rows[t].Productive && referenceRatio*x.set.Sizes[t] < x.set.Sizes[x.active[0]] {
			x.chooseReference()
		}
	}
	feasible = x.descend()
	stayed := 0
	for _, t := range rows {
		if x.set.Held(t) {
			stayed++
		}
	}
	x.set.Observe(x.value, stayed, len(x.active))
	if stayed > 0 {
		x.forgetRejected()
	} else if len(rows) == 1 {
		// In exact arithmetic it would have stayed, so its violation is rounding.
		x.rejected = append(x.rejected, rows[0])
		x.set.Hold(rows[0])
	}
	if 4*stayed >= 3*len(rows) { // Three quarters of the work was of use.
		x.block = min(2*len(rows), kernel.BlockSize)
	} else {
		x.block = len(rows) / 2
	}
	return feasible
}

func (x *method) forgetRejected() {
	for _, t := range x.rejected {
		x.set.Release(t)
	}
	x.rejected = nil
}

// chooseReference puts the shortest productive row first, and discards the factors.
func (x *method) chooseReference() {
	best := -1
	for i, t := range x.active {
		if x.p.Rows[t].Productive && (best < 0 || x.set.Sizes[t] < x.set.Sizes[x.active[best]]) {
			best = i
		}
	}
	x.active[0], x.active[best] = x.active[best], x.active[0]
	x.weights[0], x.weights[best] = x.weights[best], x.weights[0]
	x.factors = qr.Factors{}
	x.restartProjections()
}

// descend moves to the best nonnegative weights on a part of the active rows, and y
// to their point. It reports false if the weights ran off along a ray.
func (x *method) descend() (feasible bool) {
	negative := func(w float64) bool { return !(w >= 0) }
	for {
		x.regularize()
		bounded := x.solveEqualities(x.regularization)
		if bounded && !slices.ContainsFunc(x.target, negative) {
			copy(x.weights, x.target)
			x.movePoint()
			return true
		}
		direction := x.target
		if bounded {
			direction = kernel.Sum(x.target, -1, x.weights)
		}
		blocking, step := x.ratioTest(direction)
		if blocking < 0 {
			x.followRay()
			return false
		}
		for i, change := range direction {
			x.weights[i] = max(x.weights[i]+step*change, 0)
		}
		x.leave(blocking)
	}
}

// ratioTest returns the active row whose weight first reaches 0 along a direction, or −1, and the
// step. Among ties it takes the newest row, so that one which cannot enter changes nothing.
func (x *method) ratioTest(direction []float64) (blocking int, step float64) {
	blocking = -1
	step = math.Inf(1)
	for i, change := range direction {
		if change < 0 && x.weights[i] <= -change*step && !x.isOnlyProductive(i) {
			blocking = i
			step = x.weights[i] / -change
		}
	}
	return blocking, step
}

func (x *method) isOnlyProductive(i int) bool {
	return i == 0 && !slices.ContainsFunc(x.active[1:], func(t int) bool { return x.p.Rows[t].Productive })
}

// leave drops active row number i.
func (x *method) leave(i int) {
	x.set.Release(x.active[i])
	x.active = slices.Delete(x.active, i, i+1)
	x.weights = slices.Delete(x.weights, i, i+1)
	if i == 0 {
		x.chooseReference()
	} else if i <= x.factors.Len() {
		x.factors.Remove(i-1, x.reference, x.center)
	}
}

// followRay takes the weights far along target, if the value truly falls that way.
func (x *method) followRay() {
	for i, t := range x.active {
		if x.p.Rows[t].Productive { // Here target is only rounding.
			x.target[i] = 0
		}
	}
	slope, offset := x.p.Combine(x.active, x.target)
	rate := -offset
	if kernel.Finite(x.p.Radius) {
		rate -= x.p.MaxOnBall(slope, 0)
	}
	x.best.OfferWeights(x.p, x.active, x.weights)
	if rate > 0 {
		kernel.Axpy(x.weights, lp.RayLength(x.value, x.set.Scale*x.errorLength(), rate), x.target)
	}
}
