package verify

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// ErrRefuted is wrapped by [Online.Bound] once the steps contradict each other or the header.
var ErrRefuted = errors.New("the steps are refuted")

// Online proves bounds while a solver runs: feed it each step, and ask for the
// gap as often as you like. Each search starts from the last one's weights.
type Online struct {
	run   *run
	tally consistency.Tally
	// induced and valued are the two searches, each with its last certificate.
	induced, valued track
}

type track struct {
	*search
	// centered is the number of steps at which the search was last recentred, and centerValue the reference then.
	centered    int
	centerValue float64
	proved      *certificate
}

// A Bound is the best gap that the steps so far prove.
type Bound struct {
	// Gap is +Inf while there is no certificate.
	Gap float64
	// Step is the best step, whose point has that gap, or 0 if it is the point that Weights induce.
	Step    int
	Weights protocol.Weights
}

// NewOnline starts a run under the given header.
func NewOnline(h protocol.Header) (*Online, error) {
	if err := h.Validate(); err != nil {
		return nil, err
	}
	return &Online{run: newRun(&protocol.Protocol{Header: h})}, nil
}

// Add records a copy of a step, and tests it against the best and the previous productive step.
func (o *Online) Add(s protocol.Step) error {
	r := o.run
	if err := r.p.ValidateStep(&s); err != nil {
		return fmt.Errorf("step %d: %w", len(r.p.Steps)+1, err)
	}
	s.X, s.E, s.U = slices.Clone(s.X), slices.Clone(s.E), slices.Clone(s.U)
	for _, field := range []**float64{&s.F, &s.Delta, &s.B} {
		if *field != nil {
			*field = new(**field)
		}
	}
	partners := slices.Compact([]int{r.Last, r.Anchor()})
	r.p.Steps = append(r.p.Steps, s)
	r.update()
	for _, t := range partners {
		if t > 0 {
			r.tester.Test(t, len(r.p.Steps), &o.tally)
		}
	}
	return nil
}

// Protocol returns the steps so far, for [Check] or [protocol.Write]. They must not be changed.
func (o *Online) Protocol() *protocol.Protocol {
	return &protocol.Protocol{Header: o.run.p.Header, Steps: slices.Clip(o.run.p.Steps)}
}

// Bound proves the smaller of the best step's gap and the induced point's, to
// within 0.1% of the best that any weights give.
func (o *Online) Bound(ctx context.Context) (Bound, error) {
	r, none := o.run, Bound{Gap: math.Inf(1)}
	if findings := r.contradictions(o.tally); len(findings) > 0 {
		return none, refutedBy(findings[0])
	}
	if r.LastFeasible == 0 {
		return none, nil
	}
	var found *attempt
	var err error
	chosen, step, estimate := &o.valued, r.Best, math.Inf(1)
	if r.Best > 0 {
		if found, err = o.valued.solve(ctx, r, r.p.StrongConvexity, r.valuedGoal); err != nil {
			return none, err
		}
		estimate = found.value + (r.value(r.Best) - o.valued.centerValue) + 2*r.p.ValueSlack()
	}
	// With exact values at every step, the best step's gap is never the larger.
	if r.valueMissing || r.p.ValueSlack() > 0 {
		induced, err := o.induced.solve(ctx, r, 0, func() goal { return r.inducedGoal })
		if err != nil {
			return none, err
		}
		if found == nil || induced.value < estimate {
			found, chosen, step, estimate = induced, &o.induced, 0, induced.value
		}
	}
	// The proof is half the cost of a step, so one that is still as good is kept.
	const asGood = 1e-3
	g := r.gapOf(chosen.proved, step)
	if chosen.proved == nil || !(g.bound <= estimate*(1+asGood)) {
		if chosen.proved, err = r.prove(found, nil); err != nil {
			return none, err
		}
		g = r.gapOf(chosen.proved, step)
	}
	if g.refutation != nil {
		return none, refutedBy(*g.refutation)
	}
	return Bound{Gap: g.bound, Step: step, Weights: g.weights}, nil
}

// solve resumes the search. Recentring is a pass over all steps, so it waits until they have grown by a share.
func (t *track) solve(ctx context.Context, r *run, mu float64, newGoal func() goal) (*attempt, error) {
	switch steps := len(r.p.Steps); {
	case t.search == nil:
		t.search = newSearch(r, mu)
	case steps <= t.centered+t.centered/4:
		return t.resume(ctx)
	default:
		t.recenter()
	}
	t.centered, t.centerValue = len(r.p.Steps), r.reference()
	return t.search.solve(ctx, newGoal())
}

func refutedBy(f Finding) error { return fmt.Errorf("%w: %s; hint: %s", ErrRefuted, f.Message, f.Hint) }
