package solvers

import (
	"cmp"
	"math"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// A goal turns the gates into a level for the search, and tells when a check has decided them.
// Its values are those of a minimization.
type goal struct {
	eps, relEps, distance, maxViolation *float64
	// finest is the most by which the level may lie below the best value. A distance gate lowers it.
	finest float64
	// radius is the last that the search was asked to enclose the minimizers in, or 0.
	radius float64
	// margin is how far a point must beat the threshold before another check is worth its time.
	margin float64
	// stalls counts the times that the search has given up digits.
	stalls int
}

// newGoal takes the gates as a check does: from the options, or else the policy, or else the run's claim.
func newGoal(run *protocol.Protocol, o *verify.Options) goal {
	policy := cmp.Or(o.Policy, new(verify.Policy))
	g := goal{eps: o.Eps, relEps: o.RelEps, finest: math.Inf(1)}
	g.distance, g.maxViolation = cmp.Or(o.Distance, policy.Distance), cmp.Or(o.MaxViolation, policy.MaxViolation)
	if g.eps == nil && g.relEps == nil {
		g.eps, g.relEps = policy.Eps, policy.RelEps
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

// beaten reports whether the best point seems to be better than the user's value by more than the threshold.
func (g *goal) beaten(value float64, s *probe.Search) bool {
	threshold, gated := g.threshold(s.Best())
	return gated && value-s.Best() > threshold+s.Loss()+g.margin
}

// level returns the bound on the optimum that the cuts should reach, with some room to spare.
func (g *goal) level(value float64, s *probe.Search) float64 {
	const used = 0.7
	best := s.Best()
	if math.IsInf(best, 1) {
		best = value
	}
	wanted, gated := g.threshold(best)
	if !gated {
		wanted = max(2*(value-best-s.Loss()), s.Negligible())
	} else if g.relEps != nil { // It will be relative to the bound, which may be nearer to 0.
		wanted /= 1 + *g.relEps
	}
	return best - min(used*(wanted-(value-best)-s.Loss()), g.finest)
}

// sharpen raises the level after a check whose enclosure was too wide for the distance, and returns the
// radius to aim for, or else 0. An enclosure shrinks at least as fast as the square root of the level's depth.
func (g *goal) sharpen(r *verify.Result, value float64, s *probe.Search) (radius float64) {
	if g.distance == nil || r.Gap == nil || r.Distance != nil && *r.Distance <= *g.distance {
		return 0
	}
	share := *g.distance / *cmp.Or(r.Distance, new(math.Inf(1)))
	depth := min(s.Best(), value) - g.level(value, s)
	g.finest = max(depth*min(max(share*share/100, 1e-8), 1e-3), s.Negligible()/2)
	g.radius = cmp.Or(g.radius, *g.distance*4) / 8
	return g.radius
}

// reached returns the reason to stop that a check of the point shows, if any.
func (g *goal) reached(r *verify.Result, at []float64, s *probe.Search) Reason {
	gap, lead := *cmp.Or(r.Gap, new(math.Inf(1))), *cmp.Or(r.GapAtLeast, new(0.0))
	threshold, gated := g.threshold(s.Best())
	near := g.distance == nil || r.Distance != nil && *r.Distance <= *g.distance
	within := !gated || r.Threshold != nil && gap <= *r.Threshold
	switch {
	case gated && lead > threshold || g.distance != nil && beyond(r, at, *g.distance):
		return Disproved
	case !near:
		return ""
	case (gated || g.distance != nil) && within:
		return Proved
	case !gated && lead > 0 && gap <= 2*lead:
		return Measured
	case !gated && gap <= s.Negligible() && g.stalls == 0:
		return Rounding
	case gap-lead <= s.Floor():
		return Precision
	}
	return ""
}

// beyond reports whether the enclosure keeps every minimizer further than the distance from the point.
func beyond(r *verify.Result, at []float64, distance float64) bool {
	for k := 0; k < len(at) && r.Enclosure != nil; k++ {
		if max(r.Enclosure.Lower[k]-at[k], at[k]-r.Enclosure.Upper[k]) > distance {
			return true
		}
	}
	return false
}
