package verdict

// This file chooses the point that the gate is about, and compares.

import (
	"cmp"
	"math"
	"slices"

	"certverify/cert"
)

// The points that a gate can be about. The default is the file's solution, or else the tighter of Best and Induced.
const (
	Induced  = "induced"
	Best     = "best"
	Last     = "last"
	Solution = "solution"
)

// Gates say when a point passes. Any may be left out.
type Gates struct {
	Point string
	// Eps, or else RelEps, or else the file's claim gives the threshold.
	Eps, RelEps *float64
	// Distance is how far any minimizer may be from the point, in each coordinate.
	Distance *float64
}

// A Decision is what the gates say of their point.
type Decision struct {
	// Point is step Step, or if that is 0 the induced point or none.
	Point string
	Step  int
	Standing
	// Gap is proved by By. It counts only if the point is Allowed.
	Gap     float64
	By      *Certificate
	Allowed bool
	// Lead is how much better the best feasible step is, at least. It is not positive if none is known to be.
	Lead float64
	// Threshold is nil if there is none, or if it is relative and the optimum's size is not known.
	Threshold *float64
	Distance  float64
	// Gated says that a gate was set. Passed says that the point is allowed, has a gap, and meets every gate.
	Gated, Passed bool
}

// Named returns the point that was asked for, and its step if that is known without a certificate.
func (r *Run) Named(point string) (string, int) {
	switch l := r.leaders; {
	case point == Best:
		return Best, l.Best
	case point == Last && l.Last > 0 && r.Step(l.Last).Offset == nil: // A disclosure's order is not the run's.
		return Last, l.Last
	case point == Last || point == Induced:
		return point, 0
	case r.End != nil && r.End.Solution > 0:
		return Solution, r.End.Solution
	}
	return "", 0
}

// Decide holds the point against the gates.
func (r *Run) Decide(p Proofs, g Gates) Decision {
	d := r.judge(p, g.Point)
	d.Gap, d.Lead = max(d.Gap, 0), cert.Lead(r.Protocol, r.leaders.BestFeasible, d.Step)
	d.Threshold, d.Distance = g.Eps, math.Inf(1)
	switch {
	case g.Eps == nil && g.RelEps != nil:
		far, _ := r.FarEnd()
		d.Threshold = relative(*g.RelEps, p.Optimum.Bound(), min(far, r.value(d.Step)))
	case g.Eps == nil && r.End != nil:
		d.Threshold = r.End.Claim
	}
	hasThreshold := cmp.Or(d.Threshold, g.RelEps) != nil
	d.Gated, d.Passed = hasThreshold || g.Distance != nil, d.Allowed && d.Gap < math.Inf(1)
	if g.Distance != nil && d.Passed {
		d.Distance = p.Box.distance(r.PointOf(&d))
		d.Passed = d.Distance <= *g.Distance
	}
	if hasThreshold {
		d.Passed = d.Passed && d.Threshold != nil && d.Gap <= *d.Threshold
	}
	return d
}

// judge finds the point's standing and gap.
func (r *Run) judge(p Proofs, asked string) Decision {
	point, t := r.Named(asked)
	if point != "" && point != Induced {
		return r.JudgeStep(p, point, t)
	}
	best, induced := r.JudgeStep(p, Best, r.leaders.Best), r.JudgeInduced(p.Induced)
	if point == "" && best.Allowed && (!induced.Allowed || best.Gap <= induced.Gap) {
		return best
	}
	return induced
}

// JudgeStep returns the standing and the gap of step t, under the name of a point.
func (r *Run) JudgeStep(p Proofs, point string, t int) Decision {
	d := Decision{Point: point, Step: t, Standing: r.Standing(t), Allowed: r.Allowed(t)}
	d.Gap, d.By = p.Optimum.StepGap(t), p.Optimum
	// Weights bound a step as their induced point only if they give no other productive step any.
	isOther := func(other int) bool { return other != t }
	if p.Single.InducedGap() < d.Gap && !slices.ContainsFunc(r.Support(&p.Single.weights), isOther) {
		d.Gap, d.By = p.Single.InducedGap(), p.Single
	}
	return d
}

// JudgeInduced returns the standing and the gap of the point that c induces. It may be nil.
func (r *Run) JudgeInduced(c *Certificate) Decision {
	d := Decision{Point: Induced, Standing: unknown, Gap: c.InducedGap(), By: c}
	if c != nil {
		d.Standing = c.Standing()
		d.Allowed = r.allows(d.Standing)
	}
	return d
}

// PointOf returns a decision's point, or nil if it is hidden. The decision must have a gap.
func (r *Run) PointOf(d *Decision) []float64 {
	if d.Step > 0 {
		return r.Step(d.Step).X
	}
	return d.By.proof.InducedPoint()
}

// FarEnd returns a number that is at least the minimum, and the step whose value
// it is. That step is exact if any is; otherwise the number rests on its violation.
func (r *Run) FarEnd() (value float64, t int) {
	t = cmp.Or(r.leaders.BestExact, r.leaders.BestFeasible)
	return r.value(t), t
}

// relative returns factor times the least size of a number between two ends, rounded down, or nil.
func relative(factor, near, far float64) *float64 {
	switch {
	case math.IsInf(near, 0) || math.IsInf(far, 0):
		return nil
	case (near > 0) != (far > 0):
		return new(0.0)
	}
	size := min(math.Abs(near), math.Abs(far))
	threshold := factor * size
	if math.Signbit(math.FMA(factor, size, -threshold)) { // The product was rounded up.
		threshold = math.Nextafter(threshold, 0)
	}
	return &threshold
}
