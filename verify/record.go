package verify

// This file copies what package verdict proved into the result.

import (
	"math"

	"certverify/verify/internal/verdict"
)

// recordGate fills in what the gates compared.
func (c *check) recordGate() {
	r, d := c.result, &c.decision
	r.Threshold, r.Distance = d.Threshold, finite(d.Distance)
	if finite(d.Violation) != nil {
		r.Violation = d.Violation
	}
	if lead := c.lead(); lead > 0 {
		r.GapAtLeast, r.BetterStep = finite(lead), c.run.Leaders().BestFeasible
	}
	r.Gap = gapOf(d)
	if r.Gap == nil {
		return
	}
	r.Point, r.PointStep = Point(d.Point), d.Step
	if d.Step > 0 && d.By == c.proofs.Single {
		r.PointWeights = d.By.Weights()
	}
}

// lead returns the decision's, or less if the better step may owe it to a violation.
func (c *check) lead() float64 {
	d, better := &c.decision, c.run.Leaders().BestFeasible
	if d.Lead <= 0 {
		return 0
	}
	return min(d.Lead, d.Lead-c.tester.Advantage(better))
}

// recordBounds fills in what else is proved.
func (c *check) recordBounds() {
	r, run, p := c.result, c.run, &c.proofs
	for t := 1; t <= r.Steps; t++ {
		if s := run.Standing(t); s.Feasible {
			r.AllowedViolation = max(r.AllowedViolation, s.Violation)
		}
	}
	r.GapInduced = gapOf(new(run.JudgeInduced(p.Induced)))
	if r.GapInduced != nil {
		r.EpsCert, r.Weights = finite(p.Induced.Proof().Residual()), p.Induced.Weights()
	}
	if holds, violation := p.Box.HoldsAll(); holds {
		r.Enclosure, r.EnclosureViolation = p.Box.Enclosure(), violation
	} else if p.Box != nil {
		r.BoundBox = p.Box.Enclosure()
	}
	r.OptimumBound = finite(run.Orient(p.Optimum.Bound()))
	if r.OptimumBound == nil {
		return
	}
	r.BoundWeights = p.Optimum.Weights()
	r.BestStep = run.Leaders().Best
	r.GapBest = gapOf(new(run.JudgeStep(*p, verdict.Best, r.BestStep)))
	if value, t := run.FarEnd(); finite(value) != nil {
		r.BestValue, r.BestValueStep, r.BestValueViolation = new(run.Orient(value)), t, run.Standing(t).Violation
	}
}

// gapOf returns the gap of a point that is allowed and has one, or nil.
func gapOf(d *verdict.Decision) *float64 {
	if !d.Allowed {
		return nil
	}
	return finite(max(d.Gap, 0))
}

func finite(v float64) *float64 {
	if math.Abs(v) <= math.MaxFloat64 {
		return &v
	}
	return nil
}
