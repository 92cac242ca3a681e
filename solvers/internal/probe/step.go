package probe

// This file takes a step of the bundle method. A step that lowers the merit by a share of what the model
// promised is serious, and moves the centre. Any other is a null step, which only adds its cut. There is
// no line search, since the new cut and the new curvature mend the next step.

import (
	"slices"
)

const (
	// sufficientDecrease is Armijo's usual share of the promised decrease.
	sufficientDecrease = 1e-4
	// cautiousFraction is the fraction to the boundary once the oracle has been undefined, as x·log x is on a side.
	cautiousFraction = 0.9
	// mostBacktracks shortens a step by more than the range of a float64's digits.
	mostBacktracks = 40
	// A trial whose cut lies this many times the promised decrease below the centre says nothing of the centre.
	tooSteep = 100
)

// step asks at the multiple t of a solution's move, for which the model promises some decrease.
// It backtracks only from where the function is undefined or too steep.
func (s *Search) step(from *solution, t, promised float64) {
	s.prune(from)
	promisedPerStep := promised / t
	for backtracks := range mostBacktracks {
		x := s.moved(s.center.x, t, from.Move)
		if slices.Equal(x, s.center.x) || s.ctx.Err() != nil {
			return
		}
		cutsBefore := len(s.bundle)
		trial := s.sample(x)
		if trial == nil && len(s.bundle) > cutsBefore { // The answer was a separator.
			return
		}
		if trial == nil {
			t /= float64(2 + backtracks)
			s.progress.backtracks++
			continue
		}
		q := s.secant(s.center, trial)
		if !q.smooth && q.errorAtStart > tooSteep*max(promised, s.Floor()) {
			t /= 10
			continue
		}
		serious := s.merit(trial) < s.merit(s.center)-sufficientDecrease*promisedPerStep*t
		s.updateMetric(q, serious)
		if serious {
			s.center = trial
		}
		return
	}
}

// stepInwards asks for a point inside the oracle's constraints whose value is
// nearly the centre's merit. It reports false if there seems to be none.
func (s *Search) stepInwards(p *subproblem, plain *solution, depth float64) bool {
	cost := lagShare * depth / 4
	inside := p.solveInside(plain, cost, func(c *cut) bool { return c.function != objective })
	if inside != nil {
		s.step(inside, 1, depth)
		return true
	}
	// A constraint may hold the centre on its boundary with no multiplier. By convexity,
	// a short way towards the best point is inside, and costs at most its share of their difference.
	before := s.best
	if before != nil {
		t := cost / (before.value - s.merit(s.center))
		s.sample(s.moved(s.center.x, t, minus(before.x, s.center.x)))
	}
	return s.best != before
}
