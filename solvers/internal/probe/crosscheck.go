package probe

// This file looks for a wrong gradient, and makes the steps show it.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
	"certverify/solvers/internal/qp"
)

const (
	randomDirections = 3
	// CrossCheckCalls is the usual cost of [Search.CrossCheck].
	CrossCheckCalls = 2*randomDirections + 2
)

// CrossCheck probes a few directions in both senses, at the distance where a wrong gradient shows best: far
// enough for the error to pass a check's tolerance, and too near for the curvature to hide it.
func (s *Search) CrossCheck() {
	rise := max(4*s.tolerance()*math.Abs(s.center.height), s.Floor())
	for i := range min(randomDirections, s.Dim) {
		s.probeBothSenses(s.metric, rise, func(k int) bool { return s.Dim > randomDirections || k == i })
	}
	// An entry that is always 0 may never be written. Only a step in such entries alone can clear them.
	silent := func(k int) bool {
		return !slices.ContainsFunc(s.bundle, func(c *cut) bool { return c.of == objective && c.e[k] != 0 })
	}
	s.probeBothSenses(metric.New(s.Dim, floats.Min(s.metric.Diagonal())), rise, silent)
}

// probeBothSenses takes a random slope in the chosen coordinates, and asks along the feasible steps up and down it.
func (s *Search) probeBothSenses(b metric.Metric, rise float64, chosen func(k int) bool) {
	tilt := make([]float64, s.Dim)
	for k, curvature := range b.Diagonal() {
		if chosen(k) {
			tilt[k] = s.random.NormFloat64() * math.Sqrt(2*rise*curvature)
		}
	}
	for _, sense := range []float64{1, -1} {
		q := s.region(s.center.x, s.share, b)
		if q.Slope = scaled(sense, tilt); !s.Contradicted {
			s.measure(qp.Solve(&q).Step, rise)
		}
	}
}

// compare tests a trial's cut and the centre's against each other's values. A small
// contradiction shows the oracle's noise. After a large one it asks at the centre again,
// since a check compares each step with the one before it.
func (s *Search) compare(trial *sample) {
	c, step := s.center, minus(trial.x, s.center.x)
	rise, bend := trial.height-c.height, s.StrongConvexity*floats.Dot(step, step)/2
	misfit := max(
		floats.Dot(c.e, step)-rise-c.slack,
		rise-floats.Dot(trial.e, step)-trial.slack,
	) + bend - 2*s.ValueSlack()
	size := math.Abs(c.height) + math.Abs(trial.height) + absDot(c.e, step) + absDot(trial.e, step)
	if misfit <= s.noise.seen+s.rounding(size) {
		return
	}
	if misfit > s.tolerance()*size && misfit > 4*s.noise.seen {
		s.Contradicted = true
		s.ask(c.x)
	}
	s.noise.seen = misfit
}

// tolerance is the share of the values by which a check lets two steps contradict each other.
func (s *Search) tolerance() float64 {
	if s.noise.unit == unit32 {
		return 1e-4
	}
	return 1e-9
}
