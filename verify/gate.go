package verify

import (
	"cmp"
	"fmt"
	"math"

	"certverify/verify/internal/consistency"
)

// namedPoint returns the point to gate on, and its step if it is one.
func (c *checker) namedPoint() (Point, int) {
	switch point := cmp.Or(c.options.Point, PointAuto); {
	case point == PointBest:
		return point, c.Best
	case point == PointLast && c.Last > 0 && c.step(c.Last).Offset != nil: // A disclosure's order is not the run's.
		return point, 0
	case point == PointLast:
		return point, c.Last
	case point == PointAuto && c.p.End != nil && c.p.End.Solution > 0:
		return PointSolution, c.p.End.Solution
	default:
		return point, 0
	}
}

// decide fills in the bounds and the verdict.
func (c *checker) decide(crossChecked bool) {
	r := c.result
	induced, best := c.gapOf(c.induced, 0), gap{bound: math.Inf(1)}
	if c.valued != nil && c.valued.empty {
		// No point need be feasible, so it is the residual that must prove the search right.
		if best.refutation = c.gapOf(c.valued, 0).refutation; best.refutation == nil {
			c.valued = nil
		}
	} else if c.Best > 0 {
		best = c.gapOf(c.valued, c.Best)
	}
	point, t, chosen := c.choose(induced, best)
	if refutation := cmp.Or(best.refutation, induced.refutation, chosen.refutation); refutation != nil {
		r.Add(*refutation)
		return
	}
	c.record(induced, best)
	if r.Gap = finite(chosen.bound); r.Gap != nil {
		r.Point, r.PointStep = point, t
		if chosen.certificate == c.single {
			r.PointWeights = &c.single.weights
		}
		c.qualify(chosen, crossChecked)
	} else {
		r.warn("no-certificate", nil, "%s", c.whyNoGap(point, t, chosen))
	}
	gated := c.setThreshold()
	switch {
	case r.Gap != nil && !gated:
		r.Verdict = Bounded
	case r.Gap != nil && r.Threshold != nil && *r.Gap <= *r.Threshold:
		r.Verdict = Certified
	default:
		r.Verdict = NotCertified
	}
	if r.Gap != nil && r.Verdict != Certified {
		r.Hint = c.advise(chosen, min(induced.bound, best.bound))
	}
}

func (c *checker) choose(induced, best gap) (Point, int, gap) {
	switch point, t := c.namedPoint(); {
	case point == PointAuto && best.bound <= induced.bound && c.Best > 0:
		return PointBest, c.Best, best
	case point == PointAuto || point == PointInduced:
		return PointInduced, 0, induced
	case t == 0 || !c.feasible[t-1]:
		return point, t, gap{bound: math.Inf(1)}
	case c.step(t).F == nil:
		return point, t, c.gapOf(c.single, 0)
	default:
		return point, t, c.gapOf(c.valued, t)
	}
}

func (c *checker) record(induced, best gap) {
	r := c.result
	r.AllowedViolation = c.violation
	if r.GapInduced = finite(induced.bound); r.GapInduced != nil {
		r.EpsCert, r.Weights = finite(induced.proof.Residual()), &induced.weights
	}
	if c.valued == nil {
		return
	}
	sign := c.p.Sign(c.step(c.Last))
	bound := sign * c.valued.proof.OptimumBound()
	if c.Best > 0 {
		value := c.value(c.Best)
		if eta := c.p.ValueSlack(); eta > 0 {
			value = sumUp(value, eta)
		}
		if c.valued.proof.StepGap(c.Best) < best.bound { // Keep the interval as wide as the gap that is reported.
			bound = min(bound, -sumUp(best.bound, -value))
		}
		r.BestStep, r.BestValue, r.GapBest = c.Best, finite(sign*value), finite(best.bound)
	}
	if r.OptimumBound = finite(sign * bound); r.OptimumBound != nil {
		r.BoundWeights = &c.valued.weights
	}
}

// qualify adds the warnings that go with a gap.
func (c *checker) qualify(g gap, crossChecked bool) {
	r := c.result
	least := g.limit
	if g.certificate == c.valued && r.PointStep > 0 {
		least += c.value(r.PointStep) - c.value(c.Best) + 2*c.p.ValueSlack()
	}
	if finite(least) != nil {
		r.LeastGap = new(min(max(least, 0), g.bound))
	}
	rounding, _ := c.levels(g, consistency.Anywhere)
	const negligible = 1e3 // A gap of so few roundings leaves nothing to gain.
	if g.stalled && g.bound > negligible*rounding {
		r.warn("search-stalled", nil, "the search for weights stalled: the gap is proved, but a tighter one may exist")
	}
	if c.atRounding = g.bound <= rounding; c.atRounding && rounding > 0 {
		r.warn("below-rounding", nil, "the gap is no larger than the rounding of the file's own numbers, about %.1e: it holds only if they are exact", rounding)
	}
	if !crossChecked {
		r.warn("unchecked", nil, "nothing in the file cross-checks its gradients: a wrong one, or a buffer never filled, would go unnoticed")
	}
}

// setThreshold reports whether there is a gate, even one whose threshold cannot be known.
func (c *checker) setThreshold() bool {
	r, o := c.result, &c.options
	switch {
	case o.RelEps == nil:
		if r.Threshold = o.Eps; o.Eps == nil && c.p.End != nil {
			r.Threshold = c.p.End.Claim
		}
		return r.Threshold != nil
	case r.OptimumBound == nil || r.BestValue == nil:
		r.warn("no-threshold", nil, "a relative threshold needs the optimum's size, so it needs values in the file")
	case (*r.OptimumBound > 0) != (*r.BestValue > 0):
		r.Threshold = new(0.0)
		r.warn("no-threshold", nil, "the optimum may be 0, where only a gap of 0 meets a relative threshold: give --eps")
	default:
		size := min(math.Abs(*r.OptimumBound), math.Abs(*r.BestValue))
		threshold := *o.RelEps * size
		if math.Signbit(math.FMA(*o.RelEps, size, -threshold)) { // The product was rounded up.
			threshold = math.Nextafter(threshold, 0)
		}
		r.Threshold = &threshold
	}
	return true
}

func (c *checker) whyNoGap(point Point, t int, g gap) string {
	switch {
	case c.Last == 0:
		return "no step is productive, so no certificate exists"
	case c.LastFeasible == 0:
		return "every productive point breaks a known constraint, so there is no point to certify"
	case point == PointLast && t == 0:
		return "a disclosure does not say which step was the last; try --point best or --point induced"
	case point == PointBest && t == 0:
		return "no feasible step has a value, so there is no best step; try --point induced"
	case t > 0 && !c.step(t).Productive:
		return fmt.Sprintf("the solution, step %d, is not productive, so its point is not known to be feasible", t)
	case t > 0 && !c.feasible[t-1]:
		_, violation := c.tester.Feasible(c.step(t))
		return fmt.Sprintf("the point of step %d breaks a known constraint by %.3g, so it is not certified; try --point best", t, violation)
	case g.certificate != nil:
		return "the bound is beyond the range of float64; give a smaller domain"
	}
	return fmt.Sprintf("the method %q gives no weights that bound this point; try --method optimal", c.result.Method)
}

func finite(v float64) *float64 {
	if math.Abs(v) <= math.MaxFloat64 {
		return &v
	}
	return nil
}
