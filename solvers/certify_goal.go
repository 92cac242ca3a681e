package solvers

// This file says what Certify must prove. The point's gap is within a threshold if the optimum is proved to be
// above a level: the point's value less that threshold. The depth is how far the level lies below the best value.

import (
	"cmp"
	"math"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

const (
	// With no threshold, a gap is measured to within this factor.
	measuredFactor = 2
	// The search aims at this share of the depth that would just pass, since a check is a little less tight than it.
	usedShare = 0.7
	// The last digits of a threshold cost the most calls, so the first try at one leaves less room.
	firstShare = 0.9
)

// A goal turns the gates into a level for the search, and tells when a check has decided them.
// Its values are those of a minimization.
type goal struct {
	eps, relEps, distance, maxViolation *float64
	// value is the objective at the user's point.
	value float64
	// mostDepth is the most by which the level may lie below the best value. A distance gate lowers it.
	mostDepth float64
	// radius is the last that the search was asked to enclose the minimizers in, or 0.
	radius float64
	// margin is how far a point must beat the threshold before another check is worth its time.
	margin float64
	// stalls counts the times that the search has given up digits.
	stalls int
	// tried says that a check has left the question open.
	tried bool
}

// newGoal takes the gates as a check does: from the options, or else the policy, or else the run's claim.
func newGoal(run *protocol.Protocol, o *verify.Options) goal {
	policy := cmp.Or(o.Policy, new(verify.Policy))
	g := goal{
		eps:          o.Eps,
		relEps:       o.RelEps,
		distance:     cmp.Or(o.Distance, policy.Distance),
		maxViolation: cmp.Or(o.MaxViolation, policy.MaxViolation),
		mostDepth:    math.Inf(1),
	}
	if g.eps == nil && g.relEps == nil {
		g.eps = policy.Eps
		g.relEps = policy.RelEps
	}
	if g.eps == nil && g.relEps == nil {
		g.eps = run.End.Claim
	}
	return g
}

// threshold returns the gap that passes if the optimum is about the given value, and whether there is one.
func (g *goal) threshold(optimum float64) (float64, bool) {
	switch {
	case g.eps != nil:
		return *g.eps, true
	case g.relEps != nil:
		return *g.relEps * math.Abs(optimum), true
	}
	return 0, false
}

// seemsDisproved reports whether the best point is better than the user's by more than the threshold.
func (g *goal) seemsDisproved(s *probe.Search) bool {
	threshold, gated := g.threshold(s.Best())
	return gated && g.value-s.Best() > threshold+s.Loss()+g.margin
}

// level returns the bound on the optimum that the cuts should reach.
func (g *goal) level(s *probe.Search) float64 {
	best := s.Best()
	if math.IsInf(best, 1) {
		best = g.value
	}
	improvement := g.value - best
	wanted, gated := g.threshold(best)
	if !gated {
		wanted = max(measuredFactor*(improvement-s.Loss()), s.Negligible())
	} else if g.relEps != nil { // It will be relative to the bound, which may be nearer to 0.
		wanted /= 1 + *g.relEps
	}
	share := usedShare
	if gated && !g.tried {
		share = firstShare
	}
	depth := share * (wanted - improvement - s.Loss())
	return best - min(depth, g.mostDepth)
}

// aimAtDistance raises the level and narrows the radius, if a check's enclosure was too wide for the distance.
// The threshold comes first, so that asking for a distance loses no proof of the gap.
func (g *goal) aimAtDistance(r *verify.Result, s *probe.Search) {
	if r.Gap == nil || !g.meetsThreshold(r, s) || g.meetsDistance(r) {
		return
	}
	// An enclosure shrinks at least as fast as the square root of the depth. The aim is
	// a tenth of the distance, and each try takes between 3 and 8 digits off the depth.
	shrinking := *g.distance / 10 / *cmp.Or(r.Distance, new(math.Inf(1)))
	factor := min(max(shrinking*shrinking, 1e-8), 1e-3)
	depth := min(s.Best(), g.value) - g.level(s)
	g.mostDepth = max(factor*depth, s.Negligible()/2)
	if g.radius == 0 {
		g.radius = *g.distance / 2
	} else {
		g.radius /= 8
	}
}

func (g *goal) meetsDistance(r *verify.Result) bool {
	return g.distance == nil || r.Distance != nil && *r.Distance <= *g.distance
}

// meetsThreshold reports whether a check proves the gap to be within the threshold, or there is none.
func (g *goal) meetsThreshold(r *verify.Result, s *probe.Search) bool {
	_, gated := g.threshold(s.Best())
	return !gated || r.Gap != nil && r.Threshold != nil && *r.Gap <= *r.Threshold
}

// missesThreshold reports whether a check proves the gap to be above the threshold.
func (g *goal) missesThreshold(r *verify.Result, s *probe.Search) bool {
	threshold, gated := g.threshold(s.Best())
	return gated && r.GapAtLeast != nil && *r.GapAtLeast > threshold
}

// decided returns the reason to stop that a check of the point shows, if any.
func (g *goal) decided(r *verify.Result, at []float64, s *probe.Search) Reason {
	gap := *cmp.Or(r.Gap, new(math.Inf(1)))
	gapAtLeast := *cmp.Or(r.GapAtLeast, new(0.0))
	_, gated := g.threshold(s.Best())
	switch {
	case g.missesThreshold(r, s):
		return Disproved
	case g.distance != nil && enclosureIsBeyond(r, at, *g.distance):
		return Disproved
	case !g.meetsDistance(r):
		return ""
	case (gated || g.distance != nil) && g.meetsThreshold(r, s):
		return Proved
	case !gated && gapAtLeast > 0 && gap <= measuredFactor*gapAtLeast:
		return Measured
	case !gated && gap <= s.Negligible() && g.stalls == 0:
		return Rounding
	case gap-gapAtLeast <= s.Floor():
		return Precision
	}
	return ""
}

// enclosureIsBeyond reports whether a check's enclosure keeps every minimizer beyond the distance from the point.
func enclosureIsBeyond(r *verify.Result, at []float64, distance float64) bool {
	if r.Enclosure == nil {
		return false
	}
	for k, v := range at {
		if max(r.Enclosure.Lower[k]-v, v-r.Enclosure.Upper[k]) > distance {
			return true
		}
	}
	return false
}
