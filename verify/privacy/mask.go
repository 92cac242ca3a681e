package privacy

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/protocol"
	"certverify/protocol/mask"
	"certverify/verify"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/verdict"
)

// allPairsWork is the number of multiplications up to which every pair of masked
// steps is tested: about a second.
const allPairsWork = 4e8

// Mask returns a masked copy of a protocol, with the options' assumptions
// written into it. Steps keep their numbers, and gaps are true of the original.
//
// A check's tolerance for rounding depends on the coordinates. So where the masked
// numbers would fail a test that the original passed, Mask widens a slack, a side
// or the radius, each of which only weakens a bound.
func Mask(
	ctx context.Context, p *protocol.Protocol, secret *mask.Secret, o verify.Options,
) (*protocol.Protocol, *Change, error) {
	before, err := checkHonest(ctx, p, o)
	if err != nil {
		return nil, nil, err
	}
	original := withFaces(before)
	masked, err := mask.Apply(ctx, original, secret, before.BestStep)
	if err != nil {
		return nil, nil, err
	}
	if err := keepFeasibility(masked, verify.Feasible(original)); err != nil {
		return nil, nil, err
	}
	reconcile(ctx, masked)
	after, err := keepGaps(ctx, masked, before)
	if err != nil {
		return nil, nil, err
	}
	if after.Verdict == verify.Refuted {
		return nil, nil, protocol.WithHint(fmt.Errorf("the masked file would be refuted (%s)", refutation(after)),
			"if the fault is the oracle's rounding, state a delta")
	}
	return masked, &Change{before, after}, nil
}

// keepGaps checks the masked protocol, and widens its slacks where a gap is below
// the original's. If the oracle's rounding makes a gap negative, a check reports
// that rounding in its place, and the masked numbers no longer show how large it is.
func keepGaps(ctx context.Context, p *protocol.Protocol, before *verify.Result) (*verify.Result, error) {
	const attempts = 6 // Each of two gaps may have to pass from refuted through negative.
	var untried []float64
	for _, gap := range []*float64{before.GapInduced, before.GapBest, before.Gap} {
		if gap != nil {
			untried = append(untried, *gap)
		}
	}
	slices.Sort(untried)
	for attempt := 0; ; attempt++ {
		after, err := verify.Check(ctx, p, verify.Options{})
		if err != nil || attempt == attempts {
			return after, err
		}
		lacking := shortfall(after.GapInduced, before.GapInduced)
		if after.Verdict == verify.Refuted && len(untried) > 0 {
			lacking, untried = 2*untried[0], untried[1:]
		} else if lacking == 0 {
			inValues := shortfall(after.GapBest, before.GapBest)
			if inValues == 0 {
				return after, nil
			}
			*p.ValueDelta += inValues / 2
		}
		for _, s := range p.Steps {
			if s.Productive {
				*s.Delta += lacking
			}
		}
	}
}

func shortfall(gap, original *float64) float64 {
	const searchError = 0.01
	if gap == nil || original == nil || *gap >= (1-searchError)**original {
		return 0
	}
	return *original - *gap
}

// errLastPoint refuses to blank the last productive step, since another point would become the last.
var errLastPoint = protocol.WithHint(
	errors.New("the run's last point breaks a known constraint by less than masked coordinates can show"),
	"give the variables similar scales, or a smaller domain")

// keepFeasibility makes the same points count as feasible as in the original. A
// step whose violation the masked coordinates are too coarse to show is blanked.
func keepFeasibility(p *protocol.Protocol, feasible []bool) error {
	for changed := true; changed; { // Blanking a step changes the tolerance.
		for i := range p.Steps {
			if feasible[i] {
				admit(p, &p.Steps[i])
			}
		}
		changed = false
		for i, passes := range verify.Feasible(p) {
			if !passes || feasible[i] {
				continue
			}
			if !slices.ContainsFunc(p.Steps[i+1:], func(s protocol.Step) bool { return s.Productive }) {
				return errLastPoint
			}
			p.Steps[i], changed = blank(p), true
		}
	}
	return nil
}

// blank returns a separator that cuts off nothing, to keep a step's number taken.
func blank(p *protocol.Protocol) protocol.Step {
	s := protocol.Step{X: p.Domain.Center, E: make([]float64, p.Dim), Delta: new(p.Domain.Radius)}
	s.E[0] = 1
	for _, other := range p.Steps {
		*s.Delta = max(*s.Delta, other.X[0]-s.X[0])
	}
	return s
}

// admit widens the domain and the constraints, if need be, until they hold a step's point.
func admit(p *protocol.Protocol, s *protocol.Step) {
	if verify.Feasible(&protocol.Protocol{Header: p.Header, Steps: []protocol.Step{*s}})[0] {
		return
	}
	if p.Contains != protocol.Minimizer && p.Domain.Kind == protocol.KindBall {
		p.Domain.Radius += cert.BeyondBall(p.Domain, s.X)
	}
	for _, c := range p.Constraints {
		product := floats.Dot(c.A, s.X)
		if c.Lower != nil {
			*c.Lower = min(*c.Lower, product)
		}
		if c.Upper != nil {
			*c.Upper = max(*c.Upper, product)
		}
	}
}

// reconcile raises the slack of each step that contradicts another. In a run too
// long to test every pair, it takes the pairs that a check tests.
func reconcile(ctx context.Context, p *protocol.Protocol) {
	tester := consistency.New(verdict.NewRun(p, nil))
	mend := func(i, j int) {
		const rules = 3 // A pair can break one rule in each direction, and one that is symmetric.
		for range rules {
			var tally consistency.Tally
			if tester.Test(i, j, &tally); len(tally.Worst) == 0 {
				return
			}
			*p.Steps[tally.Worst[0].I-1].Delta += tally.Worst[0].Excess
		}
	}
	const pairOverhead = 40
	count := float64(len(p.Steps))
	if count*count/2*float64(p.Dim+pairOverhead) <= allPairsWork {
		for j := 1; j <= len(p.Steps) && ctx.Err() == nil; j++ {
			for i := 1; i < j; i++ {
				mend(i, j)
			}
		}
		return
	}
	for i, j := range tester.Neighbours() {
		if ctx.Err() != nil {
			return
		}
		mend(i, j)
	}
}
