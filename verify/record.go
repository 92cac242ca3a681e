package verify

// This file copies what package verdict proved into the result.

import (
	"math"

	"certverify/verify/internal/verdict"
)

// recordDecision fills in the verdict, and what the gates compared. Orient turns a value back into the file's sense.
func (r *Result) recordDecision(d *verdict.Decision, orient func(float64) float64) {
	switch {
	case !d.Passed:
		r.Verdict = NotCertified
	case d.Gated:
		r.Verdict = Certified
	default:
		r.Verdict = Bounded
	}
	r.Threshold = d.Threshold
	r.Distance = finite(d.Distance)
	if finite(d.Violation) != nil {
		r.Violation = d.Violation
	}
	if d.Allowed && finite(d.Gap) != nil {
		r.Gap = new(d.Gap)
		r.Point = Point(d.Point)
		r.PointStep = d.Step
	}
	if d.GapAtLeast > 0 {
		r.GapAtLeast = new(d.GapAtLeast)
		r.BetterStep = d.Better.Step
		r.BetterViolation = d.Better.Violation
	}
	r.OptimumBound = finite(orient(d.Bound))
	if r.OptimumBound != nil && finite(d.Upper.Value) != nil {
		r.BestValue = new(orient(d.Upper.Value))
		r.BestValueStep = d.Upper.Step
		r.BestValueViolation = d.Upper.Violation
	}
}

// recordCertificates fills in the weights, and what else they prove.
func (c *check) recordCertificates() {
	r := c.result
	e := &c.evidence
	if r.PointStep > 0 && c.decision.By == e.Single {
		r.PointWeights = &e.Single.Weights
	}
	r.GapInduced = c.gapOf(verdict.AssessInduced(e.Induced))
	if r.GapInduced != nil {
		r.EpsCert = finite(e.Induced.Proof.Residual())
		r.Weights = &e.Induced.Weights
	}
	if r.OptimumBound != nil {
		r.BoundWeights = &e.Optimum.Weights
		r.BestStep = e.Best
		r.GapBest = c.gapOf(verdict.AssessStep(r.Protocol, *e, e.Best))
	}
	switch {
	case e.Box == nil:
	case c.options.isLean(r.Protocol) && r.MaxDistance == nil && !e.Box.Domain.Bounded(): // It was left unfinished.
	case e.Box.HoldsAll:
		r.Enclosure = e.Box.Enclosure
		r.EnclosureViolation = e.Box.Violation
	default:
		r.BoundBox = e.Box.Enclosure
	}
	for t := 1; t <= r.Steps; t++ {
		if s := c.run.Standing(t); s.Feasible {
			r.AllowedViolation = max(r.AllowedViolation, s.Violation)
		}
	}
}

// gapOf returns the gap of a point that is allowed and has one, or nil.
func (c *check) gapOf(point verdict.Assessment) *float64 {
	if !point.Allowed(c.options.MaxViolation) {
		return nil
	}
	return finite(max(point.Gap, 0))
}

func finite(v float64) *float64 {
	if math.Abs(v) <= math.MaxFloat64 {
		return &v
	}
	return nil
}
