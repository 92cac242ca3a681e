package search

// The bounds share their rows. They differ in which productive steps may carry
// weight, and in what each such step costs.

import (
	"math"

	"certverify/verify/internal/verdict"
)

// A goal returns what productive step t adds to its row's offset, or +Inf if it must carry no weight.
type goal func(t int) float64

// inducedGoal makes the LP's value the gap of the induced point.
func inducedGoal(run *verdict.Run) goal {
	return func(t int) float64 {
		if !run.Allowed(t) {
			return math.Inf(1)
		}
		return run.Slack(run.Step(t))
	}
}

// singleGoal makes one step the induced point.
func singleGoal(run *verdict.Run, only int) goal {
	return func(t int) float64 {
		if t != only {
			return math.Inf(1)
		}
		return run.Slack(run.Step(t))
	}
}

// optimumGoal makes the LP's value the gap of the present reference, less 2η.
func optimumGoal(run *verdict.Run) goal {
	reference := reference(run)
	return func(t int) float64 {
		s := run.Step(t)
		if s.F == nil {
			return math.Inf(1)
		}
		return run.Slack(s) + (reference - run.Orient(*s.F))
	}
}

// reference returns the anchor's value, or 0.
func reference(run *verdict.Run) float64 {
	if value := run.Value(run.Anchor()); value < math.Inf(1) {
		return value
	}
	return 0
}
