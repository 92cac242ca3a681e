package proximal

// This file solves a problem with a penalty on a ball, by Lagrangian relaxation.
//
// With a multiplier λ, the ball becomes the term (λ/2)‖y − Center‖², which is separable like the penalty. So for
// each λ that package secular tries, the problem is solved over all of space. The weights for any λ are
// valid on the ball, and bound the maximum from above. Between a solution inside the ball and one
// outside, the last point in the ball is feasible, and bounds it from below. The search ends when the two meet.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/secular"
)

func (x *Solver) solveOnBall(ctx context.Context, p *lp.Problem) lp.Solution {
	var best lp.Incumbent
	var inside, outside []float64
	point := slices.Clone(p.Center)
	limit := math.Inf(-1)
	// Weights with a value far below any that the objective has show that no point is feasible.
	infeasibleBelow := -lp.RayLength(leastOnBall(p), 0, 1)
	secular.Search(p.Radius, func(lambda float64) secular.Trial {
		next := x.solveSeparable(ctx, p, lambda)
		if next.Rows == nil || ctx.Err() != nil {
			return secular.Trial{Done: true}
		}
		distance := p.FromCenter(next.Point)
		switch {
		case next.Ray != nil:
			distance = math.Inf(1)
			outside = nil
		case distance <= p.Radius:
			inside = next.Point
		default:
			outside = next.Point
		}
		x.valueOnBall(&next)
		best.Offer(next)
		if next.Infeasible || inside == nil && best.Value < infeasibleBelow {
			best.Infeasible = true
			return secular.Trial{Done: true}
		}
		if inside != nil {
			y := lastInBall(p, inside, outside)
			if value := x.levelAt(y) - costAt(p, y); value > limit {
				point = y
				limit = value
			}
		}
		solved := isSolved(p, lp.Solution{Value: best.Value, Limit: limit, Scale: pointUlps * next.Scale})
		return secular.Trial{Distance: distance, Guess: max(next.Ball, x.lambda), Done: solved}
	})
	x.lambda = best.Ball
	best.Point = point
	best.Limit = limit
	return best.Solution
}

// leastOnBall returns a number that the objective is nowhere below on the ball. Weights
// with a lower value show that the separators leave nothing of it.
func leastOnBall(p *lp.Problem) float64 {
	far := kernel.Norm(p.Center) + p.Radius
	least := math.Inf(1)
	for t := range p.Rows {
		if row := &p.Rows[t]; row.Productive && row.Usable() {
			least = min(least, row.Offset-kernel.Norm(row.Normal)*far)
		}
	}
	for k := range p.Center {
		t := termOf(p, k, 0)
		least -= (t.l1 + math.Abs(t.slope) + t.curvature*far) * far
	}
	return least
}

// valueOnBall gives some weights the multiplier that suits them best, and their Value and Scale on the ball.
func (x *Solver) valueOnBall(s *lp.Solution) {
	p := x.p
	g, offset := p.Combine(s.Rows, s.Weights)
	y := make([]float64, p.Dim())
	fits := func(lambda float64) bool {
		for k := range y {
			t := termOf(p, k, lambda)
			y[k] = t.minimizer(g[k])
		}
		return p.FromCenter(y) <= p.Radius
	}
	// The exact slope differs from g by rounding. Along a coordinate without
	// curvature that would make the value infinite, unless λ is positive.
	noise := kernel.Norm(x.slopeNoise(s)) / slopeUlps
	s.Ball = 0
	if p.Curvature == 0 && (p.L2 == nil || slices.Min(p.L2) == 0) {
		s.Ball = noise / p.Radius
	}
	if !fits(s.Ball) {
		largest := math.MaxFloat64 / 4 / (1 + kernel.Norm(p.Center)) // So that λ·Center does not overflow.
		s.Ball = bisect(s.Ball, largest, fits)
		fits(s.Ball) // This sets y.
	}
	distance := p.FromCenter(y)
	s.Value = offset - kernel.Dot(g, y) - costAt(p, y) + s.Ball/2*(p.Radius-distance)*(p.Radius+distance)
	s.Scale = noise / kernel.Epsilon * (p.Radius + kernel.Norm(p.Center))
	s.Ray = nil
}

// costAt returns what the curvature and the penalty take from the objective at y.
func costAt(p *lp.Problem, y []float64) (cost float64) {
	for k := range y {
		t := termOf(p, k, 0)
		cost += t.cost(y[k], t.stateOf(y[k]))
	}
	return cost
}

// lastInBall returns the last point of the ball on the way from one inside to one outside, which may be nil.
func lastInBall(p *lp.Problem, inside, outside []float64) []float64 {
	if outside == nil {
		return inside
	}
	way := kernel.Sum(outside, -1, inside)
	leaves := bisect(0, 1, func(step float64) bool { return p.FromCenter(kernel.Sum(inside, step, way)) > p.Radius })
	return kernel.Sum(inside, math.Nextafter(leaves, 0), way)
}
