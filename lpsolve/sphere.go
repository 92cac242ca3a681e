package lpsolve

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// A trial is the solution over all of space with the ball priced at lambda.
type trial struct {
	lambda float64
	point  []float64
	// room is Radius/‖point − Center‖ − 1, which is nearly linear in lambda, and 0 at the best one.
	room float64
}

// solveBall solves a problem with a penalty on a ball. Priced by a multiplier λ, the ball is one
// more separable term; regula falsi finds the λ that puts the point on the sphere, as for a trust
// region (Moré and Sorensen, "Computing a trust region step", 1983).
func (x *proximal) solveBall(ctx context.Context, p *Problem) Solution {
	const maxTrials, hopeless = 100, 1e6
	best := incumbent{}
	point, limit, scale := slices.Clone(p.Center), math.Inf(-1), 0.0
	var outside, inside *trial
	wasInside, growth := false, 2.0
	for i, lambda := 0, 0.0; i < maxTrials && ctx.Err() == nil; i++ {
		next := x.solve(ctx, p, lambda)
		if next.Rows == nil {
			break
		}
		now := &trial{lambda, next.Point, p.Radius/(p.fromCenter(next.Point)+tiny) - 1}
		if next.Ray != nil {
			now.point, now.room = nil, -1
		}
		scale = x.price(&next)
		best.offer(next)
		if next.Infeasible {
			return next
		}
		// The Illinois rule: an end that stays twice counts half, or it would stay for ever.
		switch isInside := now.room >= 0; {
		case isInside && wasInside:
			outside.room /= 2
		case !isInside && !wasInside && inside != nil:
			inside.room /= 2
		}
		wasInside = now.room >= 0
		if wasInside {
			inside = now
		} else {
			outside = now
		}
		if inside != nil {
			y := p.onSphere(inside, outside)
			if value := x.levelAt(y) - p.costAt(y); value > limit {
				point, limit = y, value
			}
		}
		if outside == nil || best.Value-limit <= 10*p.tolerance()*math.Abs(best.Value)+pointUlps*roundoff*scale {
			break
		}
		switch {
		case inside != nil:
			lambda = outside.lambda + (inside.lambda-outside.lambda)*outside.room/(outside.room-inside.room)
		case lambda == 0:
			lambda = max(next.Ball, x.lambda)
		case best.Value < -hopeless*(math.Abs(x.levelAt(p.Center))+math.Abs(p.costAt(p.Center))+norm(x.units)*p.Radius):
			best.Infeasible = true
			return best.Solution
		default:
			lambda, growth = lambda*growth/max(1+now.room, 1/hopeless), min(growth*growth, hopeless)
		}
		if inside != nil && !(outside.lambda < lambda && lambda < inside.lambda) {
			break
		}
	}
	best.Point, best.Limit, x.lambda = point, limit, best.Ball
	best.setStalled(p, scale)
	return best.Solution
}

// price gives some weights the multiplier that suits them best, and their Value on the ball.
// It returns the size of the terms that cancel in that.
func (x *proximal) price(s *Solution) (scale float64) {
	p := x.p
	g, y := make([]float64, p.dim()), make([]float64, p.dim())
	offset := p.combine(g, s.Rows, s.Weights)
	fits := func(lambda float64) bool {
		for k := range y {
			t := p.term(k, lambda)
			y[k] = t.response(g[k])
		}
		return p.inBall(y)
	}
	// The exact slope differs from g by rounding, which a coordinate without curvature cannot bear.
	noise, least := norm(x.slopeNoise(s))/slopeUlps, 0.0
	if p.Curvature == 0 && (p.L2 == nil || slices.Min(p.L2) == 0) {
		least = noise / p.Radius
	}
	s.Ball = least
	if !fits(least) {
		s.Ball = bisect(least, math.MaxFloat64/4/(1+norm(p.Center)), fits)
		fits(s.Ball)
	}
	distance := p.fromCenter(y)
	s.Value, s.Ray = offset-kernel.Dot(g, y)-p.costAt(y)+s.Ball/2*(p.Radius-distance)*(p.Radius+distance), nil
	return noise / roundoff * (p.Radius + norm(p.Center))
}

// costAt returns what the curvature and the penalty take from the objective at y.
func (p *Problem) costAt(y []float64) (cost float64) {
	for k := range y {
		t := p.term(k, 0)
		cost += t.cost(y[k], t.placeOf(y[k]))
	}
	return cost
}

// onSphere returns the last point of the ball on the way from one trial's point to the other's.
func (p *Problem) onSphere(inside, outside *trial) []float64 {
	y := slices.Clone(inside.point)
	if outside == nil || outside.point == nil {
		return y
	}
	leaves := func(step float64) bool {
		for k, from := range inside.point {
			y[k] = from + step*(outside.point[k]-from)
		}
		return p.fromCenter(y) > p.Radius
	}
	leaves(math.Nextafter(bisect(0, 1, leaves), 0))
	return y
}
