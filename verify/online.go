package verify

// This file checks a run as it grows, by the same search, tests and proof as a finished one.

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/search"
	"certverify/verify/internal/verdict"
)

// ErrRefuted is wrapped by [Online.Bound] once the steps contradict each other or the header.
var ErrRefuted = errors.New("the steps are refuted")

// Online proves bounds while a solver runs: feed it each step, and ask for the
// gap as often as you like. Each search starts from the last one's weights.
type Online struct {
	run    *ranking.Run
	tester *consistency.Tester
	tally  consistency.Tally
	search *search.Online
	// evidence is the latest, of which one certificate is set.
	evidence verdict.Evidence
}

// A Bound is the best gap that the steps so far prove.
type Bound struct {
	// Gap is +Inf while there is no certificate.
	Gap float64
	// Step is the best step, whose point has that gap, or 0 if it is the point that Weights induce.
	Step    int
	Weights protocol.Weights
	// OptimumBound and BestValue are as in a [Result], but infinite where it leaves them out.
	// The first is known only if Step is not 0.
	OptimumBound, BestValue float64
}

// NewOnline starts a run under the given header.
func NewOnline(h protocol.Header) (*Online, error) {
	if err := h.Validate(); err != nil {
		return nil, err
	}
	run := ranking.NewRun(&protocol.Protocol{Header: h}, nil)
	tester := consistency.New(run)
	return &Online{run: run, tester: tester, search: search.NewOnline(run, tester)}, nil
}

// Add records a copy of a step, or of the [protocol.Step.Records] of an oracle's
// answer, and tests it against the best and the previous feasible step.
func (o *Online) Add(s protocol.Step) error {
	if err := o.run.ValidateStep(&s); err != nil {
		return fmt.Errorf("step %d: %w", len(o.run.Steps)+1, err)
	}
	for _, record := range s.Records() {
		o.run.Steps = append(o.run.Steps, record.Clone())
		o.run.Update()
		o.tester.Update()
		o.tester.Follow(&o.tally)
	}
	return nil
}

// Protocol returns the steps so far, for [Check] or [protocol.Write]. They must not be changed.
func (o *Online) Protocol() *protocol.Protocol {
	return &protocol.Protocol{Header: o.run.Header, Steps: slices.Clip(o.run.Steps)}
}

// Bound proves the smaller of the best step's gap and the induced point's, to
// within 0.1% of the best that any weights give.
func (o *Online) Bound(ctx context.Context) (Bound, error) {
	last := o.run.Decide(o.evidence, verdict.Gates{})
	none := Bound{
		Gap:          math.Inf(1),
		OptimumBound: o.run.Orient(math.Inf(-1)),
		BestValue:    o.run.Orient(last.Upper.Value),
	}
	if faults := contradictions(o.tester, &o.tally); len(faults) > 0 {
		return none, refutedBy(faults)
	}
	if o.run.Leaders().LastAllowed == 0 {
		return none, nil
	}
	found, estimate, err := o.search.Best(ctx)
	if err != nil {
		return none, err
	}
	// The proof is half the cost of a step, so one that is still as good is kept.
	const asGood = 1e-3
	stillGood := last.Passed && last.Gap <= estimate*(1+asGood)
	if !stillGood {
		o.evidence = prove(o.run, &found, o.enclose(ctx, found.Enclosure))
	}
	known := consistency.GapTest{Excused: o.tally.Excused.Excess}
	if faults := testGaps(o.tester, &found, &o.evidence, known); len(faults) > 0 {
		return none, refutedBy(faults)
	}
	d := o.run.Decide(o.evidence, verdict.Gates{})
	if !d.Passed {
		return none, nil
	}
	return Bound{
		Gap:          d.Gap,
		Step:         d.Step,
		Weights:      d.By.Weights,
		OptimumBound: o.run.Orient(d.Bound),
		BestValue:    none.BestValue,
	}, nil
}

// enclose proves an enclosure, unless it is the one that was proved last.
func (o *Online) enclose(ctx context.Context, e *cert.Enclosure) *verdict.Box {
	if box := o.evidence.Box; box != nil && box.Enclosure == e {
		return box
	}
	return o.run.Enclose(ctx, e)
}

func refutedBy(faults []consistency.Fault) error {
	return protocol.WithHint(fmt.Errorf("%w: %s", ErrRefuted, faults[0].Message), faults[0].Hint)
}
