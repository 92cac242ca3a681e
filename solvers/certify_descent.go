package solvers

// This file finds the size of a miss. The first point that beats the threshold says little of how bad the answer
// is, so the search goes on as if there were no threshold, within a budget of calls. Slow progress is no reason to
// stop: where the problem is ill-conditioned, the value rests on a plateau for tens of calls, and then falls again.

import (
	"context"
	"math"

	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// descentCalls returns the budget of a descent that need not end in a proof. It is about what a quasi-Newton
// solver is given, and less where the work on so many vectors would be felt. No clock enters, so runs repeat.
func (c *certifier) descentCalls() int {
	const (
		most    = 250
		fewest  = 15
		numbers = 2_000_000
	)
	if c.search.IsSparse() {
		return fewest
	}
	return min(max(numbers/c.run.Dim, fewest), most)
}

// descend measures the miss of a point that seems disproved, unless that has been done.
func (c *certifier) descend(ctx context.Context) {
	if c.descent != "" {
		return
	}
	limit := c.limit
	c.limit = min(limit, c.calls+c.descentCalls()+c.reserve)
	for c.descent == "" && c.err == nil {
		c.descent = c.descendOnce(ctx)
	}
	c.limit = limit
}

// descendOnce makes one move, and returns the reason to make no more, if any.
func (c *certifier) descendOnce(ctx context.Context) Reason {
	switch {
	case c.clock.search.Err() != nil:
		return TimeLimit
	case c.callsLeft() <= 0:
		return CallLimit
	case c.search.Contradicted:
		c.search.Contradicted = false
		if c.check(ctx) == Refuted {
			return Refuted
		}
	}
	ungated := goal{value: c.goal.value, mostDepth: math.Inf(1)}
	state := c.search.Advance(ungated.level(c.search), c.callsLeft())
	switch {
	case state == probe.Moving || state == probe.Flat || c.clock.search.Err() != nil:
		return ""
	case state == probe.Unbounded && c.seemsUnbounded():
		return Unbounded
	}
	return LevelledOff
}

// descentShownBy returns a result's Descent. Only a check can say that the miss is measured.
func (c *certifier) descentShownBy(r *verify.Result) Reason {
	if r.Gap != nil && r.GapAtLeast != nil && *r.Gap <= measuredFactor**r.GapAtLeast {
		return Measured
	}
	return c.descent
}
