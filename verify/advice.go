package verify

// This file works out every hint from a finished check. A hint never invites an
// assumption that the user has not proved, such as a smaller domain or strong
// convexity: a wrong one turns a true "not certified" into a false "certified".

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/verdict"
)

func askForMore() string {
	return audience.Choose("`certverify certify` asks the oracle", "certverify.certify evaluates the function") +
		" at more points, until the answer is proved good or bad"
}

func wholeSpace() string { return audience.ByFile(audience.Choice("domain", "all"), "domain=None") }

func (c *check) advise() {
	r := c.result
	for i := range r.Findings {
		f := &r.Findings[i]
		switch {
		case !audience.OwnsOracle() && blamesOracle(f.Code) && !r.has("infeasible"):
			f.Hint = "an assumption that you gave may be wrong, such as domain or strong_convexity; " +
				"if you gave none, certverify has understated its own rounding: rescale the problem, or give delta"
		case f.Hint == "":
			f.Hint = c.cure(f.Code)
		}
	}
	switch {
	case r.Gap == nil:
	case c.endsJustOutside():
		last := c.run.Leaders().Last
		r.Hint = fmt.Sprintf("the run ends at %s, which is not feasible; %s", c.step(last), c.cureViolation(last))
	case r.Threshold != nil && *r.Gap > *r.Threshold:
		r.Hint = c.adviseOnThreshold(*r.Threshold)
	case r.MaxDistance != nil && (r.Distance == nil || *r.Distance > *r.MaxDistance) && !r.has("flat-direction"):
		r.Hint = askForMore()
	case r.Verdict == Bounded && c.wantsCuts():
		r.Hint = "the point may be much better than this bound; " + askForMore()
	}
}

// blamesOracle reports whether a finding's usual hint is to mend the oracle.
func blamesOracle(code string) bool {
	if code == "strong-convexity-overstated" {
		return false
	}
	return code == "negative-gap" || code == "excused-contradiction" || slices.Contains(consistency.Codes, code)
}

// cure returns the hint for a finding, if there is one.
func (c *check) cure(code string) string {
	switch code {
	case "negative-gap":
		return c.cureNegativeGap()
	case "infeasible":
		return "check the constraints' signs and sides, and that the domain meets them"
	case "outside-domain":
		return "enlarge the domain, or record such a point's violation; with no constraints, give " + wholeSpace()
	case "past-value-limit":
		return "the limit is on the values as recorded, without the penalty: correct it, or leave it out"
	case "domain-binding":
		return fmt.Sprintf("if the sides are constraints, give %s; if not, %s needs no guess",
			audience.Choice("contains", "feasible-set"), wholeSpace())
	case "flat-direction":
		if !audience.OwnsOracle() {
			return "remove a redundant variable, or give domain=certverify.Ball(radius), with a radius " +
				"within which a minimizer is sure to lie"
		}
		return "remove the redundant variable, pin it with a constraint, or state bounds that the problem really has"
	case "no-certificate":
		return c.cureNoGap()
	}
	return ""
}

func (c *check) cureNegativeGap() string {
	if c.result.has("infeasible") {
		return ""
	}
	hint := "a gradient or a separator is wrong, delta is understated, or the function is not convex" +
		audience.Choose("; `certverify audit` may name the pair", "")
	if c.result.monotone() {
		hint = "the field is not monotone, a separator is wrong, or delta is understated"
	}
	if c.run.StrongConvexity > 0 {
		hint = "the strong convexity may be overstated; or " + hint
	}
	if c.run.Contains == protocol.Minimizer {
		hint = "the domain probably holds no minimizer: enlarge it, or give " + wholeSpace() + "; otherwise " + hint
	}
	return hint
}

func (c *check) cureNoGap() string {
	d := &c.decision
	switch t := c.culprit(); {
	case c.run.Leaders().Last == 0:
		return ""
	case t > 0:
		return c.cureViolation(t)
	case d.Step == 0 && d.Point == verdict.Last:
		return "try " + audience.Choice("point", "best") + " or " + audience.Choice("point", "induced")
	case d.Step == 0 && d.Point == verdict.Best:
		return "try " + audience.Choice("point", "induced")
	case c.result.Method != MethodOptimal:
		return "try " + audience.Choice("method", "optimal")
	case c.result.monotone():
		return "a duality gap is over the whole feasible set, so the domain or the constraints must bound it"
	case c.run.Domain.Bounded() || c.result.has("flat-direction"):
		return ""
	case c.found.Recession != nil && c.found.Recession.TooMany:
		return "state the bounds, the l2 penalty or the strong convexity that the problem really has"
	}
	return askForMore() + "; a bound, a penalty or a " + audience.Option("value-limit") +
		" that the problem really has would also do"
}

// cureViolation gives the option that would allow step t, and the gap that it would then have.
func (c *check) cureViolation(t int) string {
	d := verdict.AssessStep(c.run.Protocol, c.evidence, t)
	if most := c.options.MaxViolation; math.IsInf(d.Violation, 1) || most != nil && d.Violation <= *most {
		return ""
	}
	hint := "if that is acceptable, " + audience.Setting("max-violation", above(d.Violation)) + " allows it"
	if d.Gap < math.Inf(1) {
		hint += ", and gives a gap of at most " + above(max(d.Gap, 0))
	}
	return hint
}

// endsJustOutside reports whether the gap is poor only because the run's last point is not allowed,
// as when a log has too few digits to meet an equality.
func (c *check) endsJustOutside() bool {
	const farBetter = 10 // Without a threshold, the last point must gain a digit.
	r := c.result
	last := c.run.Leaders().Last
	asked, _ := c.run.Select(string(c.options.Point))
	if asked != "" && asked != verdict.Best || c.run.Allowed(last) {
		return false
	}
	wanted := *cmp.Or(r.Threshold, new(*r.Gap/farBetter))
	gap := verdict.AssessStep(c.run.Protocol, c.evidence, last).Gap
	return gap <= wanted && wanted < *r.Gap && c.cureViolation(last) != ""
}

// adviseOnThreshold says whether any certificate could have passed, and what would help.
func (c *check) adviseOnThreshold(threshold float64) string {
	r := c.result
	passes := func(gap *float64) bool { return gap != nil && *gap <= threshold }
	switch {
	case c.decision.Disproved:
		return "no certificate can pass this point: solve more accurately, or go on from " + c.step(r.BetterStep)
	case r.Method != MethodOptimal:
		return "other weights may pass: try " + audience.Choice("method", "optimal")
	case r.Point == PointInduced && passes(r.GapBest):
		return "the run's best point passes: try " + audience.Choice("point", "best")
	case r.Point == PointBest && passes(r.GapInduced):
		return "an average of the run's points passes: try " + audience.Choice("point", "induced")
	case r.LeastGap == nil || *r.LeastGap <= threshold:
		return "the threshold is within the search's own error, so better weights may exist"
	}
	cure := askForMore()
	switch {
	case c.oracleErrorPrevails(threshold):
		cure = "the oracle's own error is as large as the threshold: make the oracle more exact"
	case r.has("below-rounding"):
		cure = "the threshold is below what the file's numbers can show"
	case r.monotone():
		cure = "more steps, nearer the equilibrium, would tighten it"
	}
	return fmt.Sprintf("no certificate for this file can pass, as none proves less than about %.3g; %s",
		*r.LeastGap, cure)
}

// oracleErrorPrevails reports whether the stated errors at the best point reach the
// threshold, and make up a good part of the gap.
func (c *check) oracleErrorPrevails(threshold float64) bool {
	best := c.run.Step(c.run.Anchor())
	delta := c.run.Slack(best)
	eta := c.run.ValueError(best)
	return max(delta, eta) >= threshold && delta+2*eta > *c.result.Gap/4
}

// wantsCuts reports whether most of the gap is what the steps leave open of the domain.
func (c *check) wantsCuts() bool {
	r := c.result
	if r.Method != MethodOptimal || c.run.StrongConvexity != 0 || r.monotone() {
		return false
	}
	return !r.has("below-rounding") && c.attempt().FromDomain > *r.Gap/2
}

func (r *Result) has(code string) bool {
	return slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Code == code })
}
