package verify

import (
	"fmt"
	"math"
)

// advise says whether any certificate could have passed, and what would help.
// Other is the best gap of any point.
func (c *checker) advise(g gap, other float64) string {
	r := c.result
	cure := ""
	if r.Method == MethodOptimal && c.p.StrongConvexity == 0 && g.fromDomain > g.bound/2 && !c.atRounding {
		cure = "most of the gap comes from the domain's size: give a smaller --domain, or --strong-convexity if the objective has it (a ridge term does)"
	}
	if r.Threshold == nil {
		return cure
	}
	threshold := *r.Threshold
	switch slack := c.p.Delta; {
	case r.Method != MethodOptimal:
		return "other weights may pass: try --method optimal"
	case other <= threshold:
		return "another point of this run passes: try --point best or --point induced"
	case r.LeastGap == nil || *r.LeastGap <= threshold:
		return "the threshold is within the search's own error, so better weights may exist"
	case math.Max(slack, c.p.ValueSlack()) >= threshold && slack+2*c.p.ValueSlack() > g.bound/4:
		cure = "the oracle's own error is as large as the threshold: make the oracle more exact"
	case cure == "":
		cure = "run the solver for longer"
	default:
		cure = "run the solver for longer; " + cure
	}
	return fmt.Sprintf("no certificate for this file can pass, as none proves less than about %.3g; %s", *r.LeastGap, cure)
}
