package probe

// This file looks for a wrong gradient, and makes the steps show it.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
	"certverify/solvers/internal/qp"
)

const (
	randomDirections = 4
	// CrossCheckCalls is the usual cost of [Search.CrossCheck].
	CrossCheckCalls = 2*randomDirections + 2
)

// CrossCheck probes a few directions in both senses, at the distance where a wrong gradient shows best: far
// enough for the error to pass a check's tolerance, and too near for the curvature to hide it.
//
// A direction must move each variable in its own units, which the metric may not have learnt. So each
// after the first is scaled by how the gradient turned in the one before. That halves the digits by which
// the units are off.
func (s *Search) CrossCheck() {
	s.center = cmp.Or(s.best, s.center)
	rise, b := max(4*s.tolerance()*math.Abs(s.center.height), s.Floor()), s.metric
	for i := range min(randomDirections, s.Dim) {
		curvatures := s.probeBothSenses(b, rise, func(k int) bool { return s.Dim > randomDirections || k == i })
		b = metric.FromDiagonal(curvatures)
	}
	// An entry that is always 0 may never be written. Only a step in such entries alone can clear them.
	s.probeBothSenses(b, rise, func(k int) bool {
		return !slices.ContainsFunc(s.bundle, func(c *cut) bool { return c.of == objective && c.e[k] != 0 })
	})
}

// probeBothSenses takes a slope of random signs in the chosen coordinates, and asks along the feasible
// steps up and down it. It returns the curvature that each coordinate seemed to have.
func (s *Search) probeBothSenses(b metric.Metric, rise float64, chosen func(k int) bool) []float64 {
	curvatures := slices.Clone(b.Diagonal())
	tilt, moved, turned := make([]float64, s.Dim), make([]float64, s.Dim), make([]float64, s.Dim)
	for k, curvature := range curvatures {
		if chosen(k) { // Unequal sizes keep the errors of two entries from cancelling.
			tilt[k] = math.Copysign(1+s.random.Float64(), s.random.NormFloat64()) * math.Sqrt(rise*curvature)
		}
	}
	region := s.inside(b, rise)
	if floats.Norm(tilt, 1) == 0 {
		return curvatures
	}
	for _, sense := range []float64{1, -1} {
		region.Slope = scaled(sense, tilt)
		q := s.measure(qp.Solve(&region).Step, rise)
		for k, v := range q.step {
			moved[k], turned[k] = moved[k]+math.Abs(v), turned[k]+math.Abs(q.turn[k]+s.StrongConvexity*v)
		}
	}
	for k := range curvatures {
		if seen := max(turned[k]/moved[k], curvatures[k]/1e12); moved[k] > 0 && seen > 0 && !math.IsInf(seen, 0) {
			curvatures[k] = seen
		}
	}
	return curvatures
}

// inside returns the steps that keep clear of the oracle's constraints, by a share of a probe's
// length. A check tests a cut only at feasible points.
func (s *Search) inside(b metric.Metric, rise float64) qp.Problem {
	const clearance = 0.03
	region, m, curvatures := s.region(s.center.x, s.share, b), s.model(s.share), b.Diagonal()
	for i, c := range m.cuts {
		if c.of == objective {
			continue
		}
		row, square := m.Rows[i], 0.0
		for k, e := range c.e {
			square += e / curvatures[k] * e
		}
		row.Offset -= clearance * math.Sqrt(rise*square)
		region.Rows = append(region.Rows, row)
	}
	return region
}

// compare tests a trial against the centre. A small contradiction shows the oracle's noise. A large one
// is followed outwards while it grows, so that it passes any tolerance. Then the centre is asked again,
// since a check compares each step with the one before it.
func (s *Search) compare(trial *sample) {
	const further, mostTries = 16, 5
	misfit, size := s.misfit(trial)
	if misfit <= s.noise.seen+s.rounding(size) {
		return
	}
	plain := misfit > s.tolerance()*size && misfit > 4*s.noise.seen
	if s.noise.seen = misfit; !plain {
		return
	}
	s.Contradicted = true
	s.ask(s.center.x)
	for range mostTries {
		step := minus(trial.x, s.center.x)
		x := s.move(s.center.x, min(further, s.share*s.room(s.center.x, step)), step)
		if !s.holds(x) || slices.Equal(x, trial.x) {
			return
		}
		answer, before := s.ask(x), misfit
		if answer == nil || !answer.Productive {
			return
		}
		trial = s.take(answer)
		if misfit, _ = s.misfit(trial); misfit < 2*before {
			return
		}
		s.ask(s.center.x)
	}
}

// misfit returns the most by which the cut of the trial or the centre lies above the other's value,
// and the size of the terms in that.
func (s *Search) misfit(trial *sample) (misfit, size float64) {
	c, step := s.center, minus(trial.x, s.center.x)
	rise, bend := trial.height-c.height, s.StrongConvexity*floats.Dot(step, step)/2
	misfit = max(floats.Dot(c.e, step)-rise-c.slack, rise-floats.Dot(trial.e, step)-trial.slack)
	size = math.Abs(c.height) + math.Abs(trial.height) + absDot(c.e, step) + absDot(trial.e, step)
	return misfit + bend - 2*s.ValueSlack(), size
}

// tolerance is the share of the values by which a check lets two steps contradict each other.
func (s *Search) tolerance() float64 {
	if s.noise.unit == unit32 {
		return 1e-4
	}
	return 1e-9
}
