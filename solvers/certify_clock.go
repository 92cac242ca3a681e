package solvers

// This file divides the time limit of Certify among the search, the tests of the oracle, and the last check.

import (
	"context"
	"time"
)

const (
	// searchShare of the time limit goes to the search. The rest is for the tests of the oracle and the last check.
	searchShare = 0.8
	// checkGrace lets the last check report something, even if the oracle has used up the time.
	checkGrace = time.Second
)

// A clock has a context for each part of the work. With no time limit, all are the caller's.
type clock struct {
	// caller ends everything, with an error.
	caller context.Context
	// search ends the moves. A call that is under way goes on, since an oracle that is cut short cannot be asked again.
	search context.Context
	// calls ends the calls too.
	calls context.Context
	// end is when a check must be done, or zero.
	end time.Time
}

// startClock takes 0 for no limit. Its second result releases the timers.
func startClock(ctx context.Context, limit time.Duration) (clock, context.CancelFunc) {
	c := clock{caller: ctx, search: ctx, calls: ctx}
	if limit == 0 {
		return c, func() {}
	}
	var endCalls, endSearch context.CancelFunc
	c.calls, endCalls = context.WithTimeout(ctx, limit)
	c.search, endSearch = context.WithTimeout(c.calls, time.Duration(searchShare*float64(limit)))
	c.end = time.Now().Add(limit).Add(checkGrace)
	return c, func() {
		endSearch()
		endCalls()
	}
}

// ranOut reports whether the time limit, and not the caller, has ended a part's context.
func (c *clock) ranOut(part context.Context) bool { return part.Err() != nil && c.caller.Err() == nil }

// forCheck returns the time limit of a check that starts now.
func (c *clock) forCheck() time.Duration {
	if c.end.IsZero() {
		return 0
	}
	return max(time.Until(c.end), time.Nanosecond)
}
