package verify

// This file adds the warnings that go with a decision, and says why it is not a pass.

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/internal/rounding"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/search"
	"certverify/verify/internal/verdict"
)

func (c *check) qualify() {
	r := c.result
	if r.Gap != nil {
		c.qualifyGap()
		c.qualifyOracle()
	} else {
		r.Reason = c.whyNoGap()
		r.warn("no-certificate", nil, "%s", r.Reason)
	}
	c.qualifyValue()
	r.addFaults(Warning, c.tally.Outliers.Warnings()...)
	if anchor := c.run.Anchor(); anchor > 0 && c.tester.Binding(c.run.Step(anchor).X) {
		r.warn("domain-binding", []int{anchor}, "the domain is said to hold an optimal point, but the best found, "+
			"%s, is not well inside it: if none lies in it, the bounds are false", c.step(anchor))
	}
	if open := c.found.Recession; open != nil && open.Flat && !c.decision.Passed && !c.decision.Disproved {
		r.warn("flat-direction", nil, "the objective seems constant along a direction in %s, "+
			"so no box holds every minimizer", c.variables(moving(open.Direction)))
	}
	c.qualifyGates()
}

// qualifyValue finds the value of the point that was judged. The induced point has none.
func (c *check) qualifyValue() {
	value := math.Inf(1)
	width := 0.0
	if t := c.decision.Step; t > 0 {
		value = c.run.Orient(cert.Value(c.run.Protocol, t))
		width = 2 * c.run.ValueError(c.run.Step(t))
	}
	c.result.qualifyValue(&c.decision, value, width)
}

// statesErrors reports whether some steps all have errors in value and slope. A bound on them takes nothing as exact.
func (c *check) statesErrors(steps []int) bool {
	for _, t := range steps {
		step := &c.run.Steps[t-1]
		if c.run.ValueError(step) == 0 || c.run.SlopeError(step) == 0 {
			return false
		}
	}
	return len(steps) > 0
}

// qualifyGap says how good the gap is, as far as the search and the file's precision go.
func (c *check) qualifyGap() {
	r := c.result
	d := &c.decision
	attempt := c.attempt()
	byValue := d.By == c.evidence.Optimum

	var proved float64
	if byValue {
		proved = d.By.Proof.StepGap(d.Step)
	} else {
		proved = d.By.Proof.InducedGap()
	}
	expected, least := attempt.Gaps(c.run, d.Step)
	if finite(least) != nil {
		r.LeastGap = new(min(max(least, 0), *r.Gap))
	}

	const fewRoundings = 1e3 // A gap this small leaves nothing to gain.
	const loose = 1.01       // A gap this far above the search's own is worth a warning.
	oneRounding := c.tester.Around(d.By).GapError(&d.By.Weights, byValue, consistency.WholeRegion).Rounding
	negligible := fewRoundings * oneRounding
	stalled := attempt.Stalled || r.LeastGap != nil && proved > loose*max(expected, 0)+negligible
	if stalled && *r.Gap > negligible {
		r.warn("search-stalled", nil, "the search for weights stalled: the gap is proved, but a tighter one may exist")
	}
	// A point that breaks a constraint may clearly beat the bound, and its gap of 0 then owes nothing to rounding.
	beatsBound := r.Violation > 0 && byValue && c.run.Value(d.Step) < d.Bound-negligible
	if *r.Gap <= oneRounding && oneRounding > 0 && !beatsBound && !c.statesErrors(d.By.Weights.Steps) {
		r.warn("below-rounding", nil, "the gap is no larger than the rounding of %s own numbers, "+
			"about %.1e: it holds only if they are exact",
			audience.ByFile("the file's", audience.Oracle()+"'s"), oneRounding)
	}
	if cost := c.roundingCost(); cost > *r.Gap {
		r.warn("rounded-point", nil, "the gap is that of the exact average: rounding it to float64, "+
			"as writing it does, can cost up to about %.1e more", cost)
	}
}

// attempt returns the proposal behind the decision's gap.
func (c *check) attempt() *search.Attempt {
	switch c.decision.By {
	case c.evidence.Optimum:
		return c.found.Optimum
	case c.evidence.Induced:
		return c.found.Induced
	}
	return c.found.Single
}

// roundingCost estimates, from the file's steepest slopes, what rounding the induced point can cost.
func (c *check) roundingCost() (cost float64) {
	d := &c.decision
	if d.Step > 0 || len(c.run.Support(&d.By.Weights)) < 2 {
		return 0
	}
	steepest := make([]float64, c.run.Dim)
	for _, s := range c.run.Steps {
		if !s.Productive {
			continue
		}
		for k, e := range s.E {
			steepest[k] = max(steepest[k], math.Abs(e))
		}
	}
	for k, x := range d.X() {
		slope := steepest[k] + c.run.Penalty.L1.At(k) + c.run.Penalty.L2.At(k)*math.Abs(x)
		cost += slope * rounding.Unit64 * math.Abs(x)
	}
	return cost
}

// qualifyOracle warns of wrong gradients that the file could not show.
func (c *check) qualifyOracle() {
	// A contradiction that is this small a share of the gap changes nothing, whatever its cause.
	const negligibleShare = 0.01
	if c.tally.Excused.Excess > negligibleShare*(*c.result.Gap) {
		c.result.addFaults(Warning, c.tester.ExplainExcused(c.tally))
	}
	// The rest are doubts about code that the reader did not write. Under Strict they decide the verdict,
	// which must not depend on who reads it.
	if !audience.OwnsOracle() && !c.options.Strict {
		return
	}
	if !c.tally.CrossChecked {
		c.result.warn("unchecked", nil, "%s: a wrong one, or a buffer never filled, would go unnoticed",
			audience.ByFile("nothing in the file cross-checks its gradients", "nothing cross-checks the gradients"))
	} else if silent := c.tester.Silent(); len(silent) > 0 {
		c.result.warn("silent-coordinate", nil, "the gradient is 0 in %s at every %s, and nothing shows that it "+
			"should be: if that entry is never written, the bounds are false",
			c.variables(silent), audience.ByFile("step", "point tried"))
	}
}

// qualifyGates says why a point that has a gap did not meet a gate, where the gap alone does not.
func (c *check) qualifyGates() {
	r := c.result
	o := &c.options
	if o.RelEps != nil && r.Gap != nil && r.Threshold == nil {
		r.Reason = "a relative threshold needs the optimum's size, so it needs " +
			audience.ByFile("values in the file", "the value at a feasible point")
		r.warn("no-threshold", nil, "%s", r.Reason)
	}
	switch {
	case o.Distance == nil || r.Gap == nil:
	case r.Distance == nil:
		r.Reason = "no box is proved to hold every minimizer, so their distance from the point has no bound"
	case *r.Distance > *o.Distance:
		r.Reason = fmt.Sprintf("the minimizers are proved only to lie within %s of %s, not within %.8g",
			above(*r.Distance), audience.ByFile("the point", "your answer"), *o.Distance)
	}
}

func (c *check) whyNoGap() string {
	run := c.run
	d := &c.decision
	last := run.Leaders().Last
	switch t := c.culprit(); {
	case last == 0:
		return audience.ByFile("no step is productive", "no point was evaluated") + ", so no certificate exists"
	case t > 0 && !run.Step(t).Productive:
		return fmt.Sprintf("the solution, step %d, is not productive, so its point is not known to be feasible", t)
	case t > 0:
		return c.whyNotAllowed(t)
	case d.Point == verdict.Last && d.Step == 0:
		return "a disclosure does not say which step was the last"
	case d.Point == verdict.Best && d.Step == 0:
		return "no feasible step has a value, so there is no best step"
	case c.found.Recession != nil && c.found.Recession.TooMany:
		return fmt.Sprintf("more than %d variables have no side and no penalty, which is too many to enclose",
			MaxEnclosed)
	case c.found.Recession != nil:
		return fmt.Sprintf("the %s do not surround a minimizer: they leave %s unbounded, and so prove no bound",
			audience.Steps(), c.variables(moving(c.found.Recession.Direction)))
	case c.result.Method != MethodOptimal:
		return fmt.Sprintf("the method %q gives no weights that bound this point", c.result.Method)
	case d.By != nil && !d.Allowed:
		return "the induced point breaks a constraint by more than its own terms allow"
	case !run.Penalty.IsZero() && run.Step(last).X == nil:
		return "a hidden point's penalty is not known, so it has no bound"
	case !run.Domain.Bounded():
		return "the " + audience.Steps() + " prove no bound towards the domain's open sides"
	}
	return "the bound is beyond the range of float64"
}

// culprit returns the step whose standing leaves the gate without a point, or 0.
func (c *check) culprit() int {
	d := &c.decision
	leaders := c.run.Leaders()
	switch {
	case d.Step > 0 && !d.Allowed:
		return d.Step
	case leaders.LastAllowed == 0:
		return leaders.Last
	}
	return 0
}

func (c *check) whyNotAllowed(t int) string {
	s := c.run.Standing(t)
	point := audience.ByFile("the point of ", "") + c.step(t)
	if t != c.decision.Step {
		point = "no point is feasible: the last, " + audience.ByFile("of ", "") + c.step(t) + ","
	}
	most := c.options.MaxViolation
	switch {
	case math.IsInf(s.Violation, 1) && c.run.Step(t).X == nil:
		return point + " is hidden, and its seal does not say that it lies in this feasible set"
	case math.IsInf(s.Violation, 1):
		return point + " breaks the feasible set, and nothing shows by how much"
	case most != nil && s.Violation <= *most:
		return "the disclosure hides the point or its constraints, so its violation cannot be measured"
	case most != nil:
		return fmt.Sprintf("%s breaks a constraint or a side by %s, more than the %.8g allowed",
			point, above(s.Violation), *most)
	}
	return fmt.Sprintf("%s breaks a constraint or a side by %s", point, above(s.Violation))
}

// above writes a number that is not negative with four digits that are not less than it.
func above(v float64) string {
	text := strconv.FormatFloat(v, 'g', 4, 64)
	if written, _ := strconv.ParseFloat(text, 64); written < v {
		lastDigit := math.Pow(10, math.Floor(math.Log10(written))-3)
		return strconv.FormatFloat(written+lastDigit, 'g', 4, 64)
	}
	return text
}

// moving returns the coordinates, counting from 1, that take a real part in a direction.
func moving(direction []float64) (coordinates []int) {
	const leastShare = 1e-6 // Of the largest entry. Less is the noise of the search.
	largest := max(slices.Max(direction), -slices.Min(direction))
	for k, v := range direction {
		if math.Abs(v) > leastShare*largest {
			coordinates = append(coordinates, k+1)
		}
	}
	return coordinates
}

// variables names some coordinates, which count from 1.
func (c *check) variables(coordinates []int) string {
	return audience.Variables(c.result.Names, coordinates)
}

// step names a step of the run.
func (c *check) step(t int) string { return audience.StepOf(c.run.Protocol, t) }

func (r *Result) monotone() bool { return r.Protocol.Field == protocol.Monotone }
