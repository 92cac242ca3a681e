package audit

// This file bounds the gate's point from the oracle's answers alone. A cut can
// be invented and still fit every point asked, so each gate must hold for those too.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/verdict"
)

func (r *replayer) proveAgain(ctx context.Context, relEps *float64) error {
	answers := &protocol.Protocol{Header: r.Protocol.Header, Steps: r.answers}
	answers.End = &protocol.End{Solution: r.twin[r.PointStep]}
	gates := verify.Options{RelEps: relEps, MaxViolation: r.MaxViolation, Distance: r.MaxDistance}
	whole, err := r.checkAnswers(ctx, answers, gates)
	own := whole
	if err == nil && r.PointStep == 0 {
		own, err = r.checkInduced(ctx, answers, whole)
	}
	if err != nil {
		return err
	}
	if own.Verdict == verify.Refuted || whole.Verdict == verify.Refuted {
		r.Add(verify.Finding{
			Severity: verify.Error, Code: "replay-cut",
			Message: "the oracle's own answers contradict the file's assumptions",
			Hint:    "the domain may hold no minimizer, or delta may be understated",
		})
		return nil
	}
	if r.PointStep == 0 || r.twin[r.PointStep] > 0 {
		r.Replay.Gap, r.Replay.OptimumBound = own.Gap, cmp.Or(own.OptimumBound, whole.OptimumBound)
	}
	threshold := r.Threshold
	if relEps != nil { // The file could inflate the optimum's size, too.
		threshold = whole.Threshold
	}
	switch gap := r.Replay.Gap; {
	case r.Verdict == verify.NotCertified:
	case gap == nil && !r.allows(answers):
		r.Withhold("by the oracle's own answers, the point breaks a constraint by more than is allowed")
	case relEps != nil && threshold == nil:
		r.Withhold("a relative threshold needs the oracle's own values")
		r.Hint = "have the oracle answer with f, or give --eps"
	case threshold != nil && (gap == nil || *gap > *threshold):
		r.Withhold("the file's cuts meet the threshold, but the oracle's own answers do not")
		r.Hint = "they differ, legally if at a kink; `certverify check` takes the file's on trust"
	case r.MaxDistance != nil && !(r.distanceBy(whole) <= *r.MaxDistance):
		r.Withhold("the file's cuts prove the distance, but the oracle's own answers do not")
	}
	return nil
}

// allows reports whether the oracle's answers allow the steps that make up the gate's point.
func (r *replayer) allows(answers *protocol.Protocol) bool {
	steps, run := []int{r.PointStep}, verdict.NewRun(answers, r.MaxViolation)
	if r.PointStep == 0 {
		steps = (&verdict.Run{Protocol: r.Protocol}).Support(r.Weights)
	}
	return !slices.ContainsFunc(steps, func(t int) bool { return !run.Allowed(r.twin[t]) })
}

// checkInduced bounds the file's induced point: it puts the file's weights on the oracle's answers.
func (r *replayer) checkInduced(
	ctx context.Context, answers *protocol.Protocol, whole *verify.Result,
) (*verify.Result, error) {
	weights := protocol.Weights{Constraints: r.Weights.Constraints, Ball: r.Weights.Ball}
	for i, t := range r.Weights.Steps {
		switch v := r.Weights.Values[i]; {
		case v > 0 && r.twin[t] > 0:
			weights.Steps, weights.Values = append(weights.Steps, r.twin[t]), append(weights.Values, v)
		case v > 0 && r.Protocol.Steps[t-1].Productive: // The others would induce another point.
			return &verify.Result{}, nil
		}
	}
	answers.End.Weights = &weights
	o := verify.Options{Method: verify.MethodSupplied, Point: verify.PointInduced, MaxViolation: r.MaxViolation}
	if box := whole.Enclosure; box != nil && whole.EnclosureViolation == 0 && !answers.Domain.Bounded() {
		o.Domain = &protocol.Domain{Kind: protocol.KindBox, Lower: box.Lower, Upper: box.Upper}
		o.Contains = protocol.Minimizer
	}
	return r.checkAnswers(ctx, answers, o)
}

// distanceBy returns how far a minimizer can be from the gate's point, by another result's enclosure.
func (r *replayer) distanceBy(other *verify.Result) (most float64) {
	if other.Enclosure == nil {
		return math.Inf(1)
	}
	if r.PointStep > 0 && other.Distance != nil {
		return *other.Distance
	}
	for k, x := range r.Solution() {
		most = max(most, other.Enclosure.Upper[k]-x, x-other.Enclosure.Lower[k])
	}
	return math.Nextafter(most, math.Inf(1))
}

// checkAnswers checks the oracle's answers. They are too few to show the run's
// tolerance, so if they are refuted it is added to their slack, which keeps the bound true.
func (r *replayer) checkAnswers(ctx context.Context, p *protocol.Protocol, o verify.Options) (*verify.Result, error) {
	own, err := verify.Check(ctx, p, o)
	if err != nil || own.Verdict != verify.Refuted {
		return own, err
	}
	slack := *p
	slack.Delta, slack.ValueDelta = min(p.Delta+r.tester.Floor(), math.MaxFloat64), new(p.ValueSlack())
	return verify.Check(ctx, &slack, o)
}

// relativeEps returns the relative threshold, if that is the kind in force.
func (o *Options) relativeEps() *float64 {
	if o.Eps == nil && o.RelEps == nil && o.Policy != nil {
		return o.Policy.RelEps
	}
	return o.RelEps
}
