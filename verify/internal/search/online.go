package search

// This file keeps the searches of a growing run warm.

import (
	"context"
	"math"

	"certverify/verify/internal/consistency"
	"certverify/verify/internal/verdict"
)

// Online searches a run again and again as it grows.
type Online struct {
	run              *verdict.Run
	tester           *consistency.Tester
	induced, optimum track
	// seen counts the steps that valueMissing covers.
	seen         int
	valueMissing bool
}

// A track is the search for one goal.
type track struct {
	*model
	// centered is the number of steps at which the model was last recentred, and reference the anchor's value then.
	centered  int
	reference float64
}

// NewOnline starts the searches of a run.
func NewOnline(run *verdict.Run, tester *consistency.Tester) *Online {
	return &Online{run: run, tester: tester}
}

// Best proposes whichever of Optimum and Induced gives the smaller gap, and
// estimates that gap: of the best step, or of the induced point. The run must have an allowed step.
func (o *Online) Best(ctx context.Context) (found Found, gap float64, err error) {
	run := o.run
	for ; o.seen < len(run.Steps); o.seen++ {
		o.valueMissing = o.valueMissing || run.Steps[o.seen].Productive && run.Steps[o.seen].F == nil
	}
	gap = math.Inf(1)
	if best := run.Leaders().Best; best > 0 {
		if found.Optimum, err = o.resume(ctx, &o.optimum, run.StrongConvexity, optimumGoal); err != nil {
			return Found{}, gap, err
		}
		gap = found.Optimum.Gap + (run.Value(best) - o.optimum.reference) + 2*run.ValueSlack()
	}
	if !o.valueMissing && run.ValueSlack() == 0 && found.Optimum != nil {
		return found, gap, nil // With exact values at every step, the best step's gap is never the larger.
	}
	induced, err := o.resume(ctx, &o.induced, 0, inducedGoal)
	if induced != nil && (found.Optimum == nil || induced.Gap < gap) {
		return Found{Induced: induced}, induced.Gap, err
	}
	return found, gap, err
}

// resume goes on with a track. Recentring is a pass over all steps, so it waits until they have grown by a share.
func (o *Online) resume(ctx context.Context, t *track, mu float64, aim func(*verdict.Run) goal) (*Attempt, error) {
	switch steps := len(o.run.Steps); {
	case t.model == nil:
		t.model = newModel(o.run, o.tester, mu)
	case steps <= t.centered+t.centered/4:
		return t.resume(ctx)
	default:
		t.recenter()
	}
	t.centered, t.reference = len(o.run.Steps), reference(o.run)
	return t.solve(ctx, aim(o.run))
}
