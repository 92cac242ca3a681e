package verify

// This file sets the answer's value beside the bounds, for a run and a model alike.

import (
	"fmt"
	"math"

	"certverify/internal/audience"
	"certverify/verify/internal/verdict"
)

// qualifyValue gives the miss as a share, and warns of a value that a violation has bought.
// The answer's value, with the sign of a minimization, is at most `value`, and less by no more than `width`.
func (r *Result) qualifyValue(d *verdict.Decision, value, width float64) {
	r.ShareAtLeast = shareOf(d.GapAtLeast, value, width)
	if r.Gap == nil || r.Threshold == nil {
		return
	}
	if excess := d.Bound - value; excess > *r.Threshold && d.Violation > 0 {
		r.Add(Finding{
			Severity: Warning,
			Code:     "beyond-optimum",
			Message: fmt.Sprintf("%s's value is better than the proved optimum by about %.3g, "+
				"which it owes to its violation", audience.Answer(), excess),
			Hint: "no feasible point is that good; solve with a tighter tolerance on feasibility",
		})
	}
	if r.RelEps != nil && *r.RelEps > 0 && *r.Threshold == 0 && !d.Disproved {
		r.warn("no-threshold", nil, "the optimum may be 0, where a relative threshold is 0 too: give %s",
			audience.Option("eps"))
	}
}

// shareOf returns at most a gain's share of the size of a value, or 0 where a share would say little.
func shareOf(gain, value, width float64) float64 {
	const (
		roundings = 0x1p-50 // More than the value's own last bit and the three operations here can add.
		mostShare = 9       // The better value then has ten times the size.
	)
	share := gain / (math.Abs(value) + width) * (1 - roundings)
	changesSign := value > 0 && gain > value
	if changesSign || !(share <= mostShare) {
		return 0
	}
	return share
}
