package probe

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
)

// A secant compares a trial with the centre. It is of the Lagrangian, less the curvature that the header states.
type secant struct {
	// step leads from the centre to the trial, and turn is the change of the gradient.
	step, turn []float64
	// ahead is how far the trial lies above the centre's cut, and behind how far the centre lies above
	// the trial's. They sum to curvature, ⟨step, turn⟩, and are equal on a quadratic.
	ahead, behind, curvature float64
	// smooth says that they are near enough to equal for there to be no kink in between.
	smooth bool
}

func (s *Search) secant(trial *sample) secant {
	c := s.center
	q := secant{step: minus(trial.x, c.x), turn: make([]float64, s.Dim)}
	size := 0.0
	add := func(weight float64, from, to *cut) {
		floats.AddScaled(q.turn, weight, minus(to.e, from.e))
		q.ahead += weight * (to.height - from.height - floats.Dot(from.e, q.step))
		size += weight * (absDot(from.e, q.step) + absDot(to.e, q.step))
	}
	add(1, c.cut, trial.cut)
	for j, multiplier := range s.multipliers {
		add(multiplier, c.constraints[j], trial.constraints[j])
	}
	floats.AddScaled(q.turn, -s.StrongConvexity, q.step)
	q.ahead -= s.StrongConvexity * floats.Dot(q.step, q.step) / 2
	q.curvature = floats.Dot(q.step, q.turn)
	q.behind = q.curvature - q.ahead
	if q.curvature <= valueUlps*s.noise.unit*size {
		q.curvature = 0
	}
	q.smooth = math.Abs(q.ahead-q.behind) <= q.curvature/2+2*s.doubt()
	return q
}

// An allowance is the least share of its curvature that one update leaves the metric, along
// the step and, if the step descended, in all directions.
type allowance struct{ along, overall float64 }

var (
	ifSmooth = allowance{1e-4, 0.7}
	ifKinked = allowance{0.2, 0.5}
)

// learn updates the metric. A kink is the cuts' business: across one, only the curvature that is seen
// from both ends counts, and a trial that failed never lengthens the next step. BFGS is slow to
// unlearn too much curvature, so a step that found less scales the whole metric down.
func (s *Search) learn(q secant, descended bool) {
	s.noteSpacing(q)
	image := s.metric.Times(q.step)
	expected, seen, turn, least := floats.Dot(q.step, image), q.curvature, scaled(1, q.turn), ifSmooth
	if !q.smooth || seen == 0 {
		seen, least = min(max(2*min(q.ahead, q.behind), 0), seen), ifKinked
		floats.Scale(seen/max(q.curvature, math.SmallestNonzeroFloat64), turn)
	}
	if !(expected > 0) || !q.smooth && !descended && seen < expected {
		return
	}
	factor := 1.0
	switch {
	case !s.scaled && seen > 0:
		factor, s.scaled = seen/expected, true
	case descended && seen < expected:
		factor = max(seen/expected, least.overall)
	}
	s.metric.Scale(factor)
	if expected *= factor; seen < least.along*expected { // Powell's damping.
		share := (1 - least.along) * expected / (expected - seen)
		floats.Scale(share, turn)
		floats.AddScaled(turn, (1-share)*factor, image)
	}
	s.metric.Update(q.step, turn)
}

// stated returns the curvature that the header and the ball give along d.
func (s *Search) stated(d []float64) (sum float64) {
	for k, v := range d {
		sum += (s.l2[k] + s.StrongConvexity + s.ball) * v * v
	}
	return sum
}

// reach returns the multiple of d at which the objective should lie the given rise above its tangent.
func (s *Search) reach(d []float64, rise float64) float64 {
	return min(math.Sqrt(2*rise/(metric.Square(s.metric, d)+s.stated(d))), s.farthest(d, rise))
}

// farthest returns the multiple of d beyond which a probe would measure rounding. Along a flat
// direction, large changes of single variables cancel inside the oracle, and take its digits with them.
func (s *Search) farthest(d []float64, rise float64) float64 {
	const cancelled = 64 // The rise is at least this many roundings of what the variables would cause alone.
	alone := 0.0
	for k, curvature := range s.metric.Diagonal() {
		alone += curvature * d[k] * d[k]
	}
	return math.Sqrt(rise / alone / (cancelled * s.noise.unit))
}
