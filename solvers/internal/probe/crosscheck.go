package probe

// This file looks for a wrong gradient, and makes the steps show it. The test is that of convexity:
// no cut may lie above a value. It is made where a check of the file will make it too.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/solvers/internal/metric"
)

const (
	randomDirections = 4
	// CrossCheckCalls is the usual cost of [Search.CrossCheck].
	CrossCheckCalls = 2*randomDirections + 2
)

// CrossCheck probes a few directions in both senses, at the distance where a wrong gradient shows best: far
// enough for the error to pass a check's tolerance, and too near for the curvature to hide it.
//
// A direction must move each variable in its own units, which the metric may not have learnt. So each after the
// first is scaled by how the gradient changed in the one before. That halves the digits by which the units are off.
func (s *Search) CrossCheck() {
	s.center = cmp.Or(s.best, s.center)
	tolerated := s.oracle.Errors.guess.Tolerance() * math.Abs(s.center.height)
	rise := max(4*tolerated, s.Floor())
	b := s.metric
	for i := range min(randomDirections, s.Dim) {
		curvatures := s.probeBothSenses(b, rise, func(k int) bool { return s.Dim > randomDirections || k == i })
		b = metric.FromDiagonal(curvatures)
	}
	// An entry that is always 0 may never be written. Only a step in such entries alone can clear them.
	s.probeBothSenses(b, rise, func(k int) bool {
		return !slices.ContainsFunc(s.bundle, func(c *cut) bool { return c.function == objective && c.slope[k] != 0 })
	})
}

// randomFactor returns a number between 1 and 2 in size, of either sign.
// Unequal sizes keep the errors of two entries from cancelling.
func (s *Search) randomFactor() float64 {
	return math.Copysign(1+s.random.Float64(), s.random.NormFloat64())
}

// probeBothSenses takes a random slope in the chosen coordinates, and probes along the feasible
// steps up and down it. It returns the curvature that each coordinate seemed to have.
func (s *Search) probeBothSenses(b *metric.BFGS, rise float64, chosen func(k int) bool) []float64 {
	curvatures := slices.Clone(b.Diagonal)
	slope := make([]float64, s.Dim)
	for k, curvature := range curvatures {
		if chosen(k) {
			slope[k] = s.randomFactor() * math.Sqrt(rise*curvature)
		}
	}
	if floats.Norm(slope, 1) == 0 || s.ctx.Err() != nil {
		return curvatures
	}
	// A check tests a cut only at feasible points.
	p := s.stepInside(b, rise, func(c *cut) bool { return c.function != objective })
	moved := make([]float64, s.Dim)
	changed := make([]float64, s.Dim)
	for _, sense := range []float64{1, -1} {
		p.Slope = scaled(sense, slope)
		q := s.probe(p.Solve().Move, rise)
		for k, v := range q.step {
			moved[k] += math.Abs(v)
			changed[k] += math.Abs(q.change[k] + s.StrongConvexity*v)
		}
	}
	// A coordinate that seems linear must still have some curvature, for the next step to be finite.
	const leastShare = 1e-12
	for k := range curvatures {
		seen := max(changed[k]/moved[k], leastShare*curvatures[k])
		if seen > 0 && !math.IsInf(seen, 0) {
			curvatures[k] = seen
		}
	}
	return curvatures
}

// stepInside returns the problem of a step from the centre that stays in the region, and keeps clear
// of the chosen cuts by a small share of the length that has the given rise in b. Its slope is left to the caller.
func (s *Search) stepInside(b *metric.BFGS, rise float64, chosen func(*cut) bool) lpsolve.StepProblem {
	const clearance = 0.03
	step := s.stepWithin(s.center.x, s.boundaryFraction, b)
	for _, c := range s.modelCuts() {
		if !chosen(c) {
			continue
		}
		square := 0.0
		for k, e := range c.slope {
			square += e / b.Diagonal[k] * e
		}
		row := s.row(c)
		row.Offset -= clearance * math.Sqrt(rise*square)
		step.Rows = append(step.Rows, row)
	}
	return step
}

// testAgainstCenter looks whether a trial and the centre contradict each other beyond a check's tolerance.
// The caller's check then has the noise measured, which may explain it.
func (s *Search) testAgainstCenter(trial *sample) {
	excess, terms := s.contradictionWith(trial)
	// One that a check has let pass is not worth another check until it is clearly larger.
	if excess <= s.oracle.Errors.guess.Tolerance()*terms || excess <= 4*s.contradiction {
		return
	}
	s.contradiction = excess
	s.Contradicted = true
	s.followOutwards(trial, excess)
}

// followOutwards asks further along the way to a trial while its contradiction grows, so that it passes any
// tolerance. The centre is asked again each time, since a check compares each step with the one before it.
func (s *Search) followOutwards(trial *sample, excess float64) {
	// Together these lengthen the step a million times.
	const (
		growth    = 16
		mostTries = 5
	)
	s.oracle.Ask(s.center.x)
	for range mostTries {
		step := minus(trial.x, s.center.x)
		t := min(growth, s.boundaryFraction*s.maxStep(s.center.x, step))
		x, err := s.project(s.moved(s.center.x, t, step), s.boundaryFraction)
		if err != nil || slices.Equal(x, trial.x) {
			return
		}
		answer := s.oracle.Ask(x)
		if answer == nil || !answer.Productive {
			return
		}
		trial = s.add(answer)
		further, _ := s.contradictionWith(trial)
		if further < 2*excess {
			return
		}
		excess = further
		s.oracle.Ask(s.center.x)
	}
}

// contradictionWith returns the most by which the cut of a trial or of the centre lies above
// the other's value, beyond their errors; and the size of the terms in that.
func (s *Search) contradictionWith(trial *sample) (excess, terms float64) {
	errors := s.oracle.Errors
	step := minus(trial.x, s.center.x)
	above := func(from, to *sample, sense float64) float64 {
		terms += math.Abs(from.height) + absDot(from.slope, step)
		height := from.height + sense*floats.Dot(from.slope, step) + s.StrongConvexity*floats.Dot(step, step)/2
		return height - to.height - s.Slack(from.answer) - absDot(errors.slopeErrors(from.answer), step)
	}
	excess = max(above(s.center, trial, 1), above(trial, s.center, -1))
	return excess - errors.valueError(s.center.answer) - errors.valueError(trial.answer), terms
}
