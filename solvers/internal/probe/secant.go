package probe

// This file learns the curvature from pairs of samples, for BFGS updates of the metric. The function is the
// Lagrangian, as in sequential quadratic programming, less the strong convexity that the header states.
//
// The cuts already model a kink, so the metric must not take its jump for curvature. The two linearization
// errors of a pair tell them apart: they are equal on a quadratic, and across a kink they are not.

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A secant compares the sample at the end of a step with that at its start.
type secant struct {
	// change is that of the gradient over the step.
	step, change []float64
	// curvature is ⟨step, change⟩, or 0 if rounding has made that negative.
	curvature float64
	// errorAtEnd is how far the end lies above the start's cut, and errorAtStart the reverse. They sum to curvature.
	errorAtEnd, errorAtStart float64
	// smooth says that they are near enough to equal for there to be no kink in between.
	smooth bool
}

func (s *Search) secant(start, end *sample) secant {
	q := secant{step: minus(end.x, start.x), change: make([]float64, s.Dim)}
	add := func(weight float64, from, to *cut) {
		for k, e := range to.slope {
			q.change[k] += weight * (e - from.slope[k])
		}
		q.errorAtEnd += weight * (to.height - from.height - floats.Dot(from.slope, q.step))
	}
	add(1, start.cut, end.cut)
	for j, multiplier := range s.multipliers {
		add(multiplier, start.constraints[j], end.constraints[j])
	}
	floats.AddScaled(q.change, -s.StrongConvexity, q.step)
	q.errorAtEnd -= s.StrongConvexity * floats.Dot(q.step, q.step) / 2
	q.curvature = floats.Dot(q.step, q.change)
	q.errorAtStart = q.curvature - q.errorAtEnd
	q.curvature = max(q.curvature, 0)
	q.smooth = math.Abs(q.errorAtEnd-q.errorAtStart) <= q.curvature/2+2*s.Loss()
	return q
}

// A damping is the least share of its curvature that one update leaves the metric:
// along the step, and after a serious step in all directions.
type damping struct{ along, overall float64 }

var (
	smoothDamping = damping{along: 1e-4, overall: 0.7}
	// Where a secant shows no curvature or a kink, its curvature is only a guess. 0.2 is Powell's usual share.
	kinkDamping = damping{along: 0.2, overall: 0.5}
)

// updateMetric makes the metric agree with a secant, with Powell's damping. BFGS is slow
// to unlearn too much curvature, so a serious step that found less scales the whole metric down.
func (s *Search) updateMetric(q secant, serious bool) {
	seen := q.curvature
	change := scaled(1, q.change)
	least := smoothDamping
	if !q.smooth || seen == 0 {
		// Only the curvature that is seen from both ends counts.
		seen = min(max(2*min(q.errorAtEnd, q.errorAtStart), 0), seen)
		floats.Scale(seen/max(q.curvature, math.SmallestNonzeroFloat64), change)
		least = kinkDamping
	}
	image := s.metric.Times(q.step)
	expected := floats.Dot(q.step, image)
	if !(expected > 0) {
		return
	}
	if !q.smooth && !serious && seen < expected { // A step that failed at a kink must not lengthen the next.
		return
	}
	factor := 1.0
	switch {
	case !s.metricScaled && seen > 0:
		factor = seen / expected
		s.metricScaled = true
	case serious && seen < expected:
		factor = max(seen/expected, least.overall)
	}
	s.metric.Scale(factor)
	expected *= factor
	if seen < least.along*expected {
		weight := (1 - least.along) * expected / (expected - seen)
		floats.Scale(weight, change)
		floats.AddScaled(change, (1-weight)*factor, image)
	}
	s.metric.Update(q.step, change)
}

// knownCurvature returns what the header and the ball add to the curvature in coordinate k.
func (s *Search) knownCurvature(k int) float64 { return s.l2[k] + s.StrongConvexity + s.ballMultiplier }

// knownCurvatureAlong returns the same for a direction.
func (s *Search) knownCurvatureAlong(d []float64) (sum float64) {
	for k, v := range d {
		sum += s.knownCurvature(k) * v * v
	}
	return sum
}

// stepForRise returns the multiple of d at which a probe should have the given rise.
func (s *Search) stepForRise(d []float64, rise float64) float64 {
	curvature := max(floats.Dot(d, s.metric.Times(d)), 0) + s.knownCurvatureAlong(d)
	return min(math.Sqrt(2*rise/curvature), s.longestProbe(d, rise))
}

// longestProbe returns the multiple of d beyond which a probe would measure only rounding. Along a flat
// direction, large changes of single variables cancel inside the oracle, and take its digits with them.
func (s *Search) longestProbe(d []float64, rise float64) float64 {
	// The rise must be this many roundings of what the variables would cause one by one.
	const roundings = 128
	oneByOne := 0.0
	for k, curvature := range s.metric.Diagonal {
		oneByOne += curvature * d[k] * d[k]
	}
	return math.Sqrt(rise / oneByOne / (roundings * s.oracle.Errors.unit()))
}
