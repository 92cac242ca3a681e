package verify

// This file copies what package verdict proved into the result.

import (
	"math"

	"certverify/cert"
	"certverify/verify/internal/verdict"
)

// recordGate fills in what the gates compared.
func (c *check) recordGate() {
	r, d := c.result, &c.decision
	r.Threshold, r.Distance = d.Threshold, finite(d.Distance)
	if finite(d.Violation) != nil {
		r.Violation = d.Violation
	}
	if lead, better := c.lead(); lead > 0 {
		r.GapAtLeast, r.BetterStep = finite(lead), better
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

// lead returns how much better than the point a feasible step is, less what it may owe to a violation.
// That need not be the best step: one that is slightly worse may owe much less.
func (c *check) lead() (lead float64, better int) {
	if c.decision.Lead <= 0 {
		return 0, 0
	}
	run, better := c.run, c.run.Leaders().BestFeasible
	owed := c.tester.Advantage(better)
	for t := len(run.Steps); t > 0; t-- {
		if least := run.Value(better) + owed; run.Standing(t).Feasible && run.Value(t) < least {
			if own := c.tester.Advantage(t); run.Value(t)+own < least {
				better, owed = t, own
			}
		}
	}
	lead = cert.Lead(run.Protocol, better, c.decision.Step)
	return min(lead, lead-owed), better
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
