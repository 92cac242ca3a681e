package probe

// This file chooses when and along which line the oracle's noise is measured. Package rounding measures it.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/metric"
)

const (
	// NoiseCalls is the usual cost of [Search.MeasureNoise].
	NoiseCalls = 10
	// leastNoiseStep is the least share of a coordinate that the line's direction moves it by.
	// The points of the shortest line are then thousands of roundings apart.
	leastNoiseStep = 1e-5
)

// MeasureNoise measures the oracle's noise near the centre, unless the oracle states its
// errors or the last measurement still serves. It reports whether it did.
func (s *Search) MeasureNoise() bool {
	if !s.oracle.Errors.needMeasuring() || s.noiseIsCurrent() || s.ctx.Err() != nil {
		return false
	}
	s.measuredAt = s.center
	direction := s.noiseDirection()
	var last *protocol.Step
	s.oracle.Errors.noise.Measure(func(t float64) *protocol.Step {
		answer := s.askAlong(direction, t)
		if answer != nil && answer.HasValue() {
			last = answer
		}
		return answer
	})
	if s.ctx.Err() != nil { // It was cut short, so it is still due.
		s.measuredAt = nil
	}
	// Where the value and the gradient are 0, the first metric is arbitrary, and may make probes far too long.
	if last != nil && !s.metricScaled && s.terms() == 0 {
		end, _ := s.read(last)
		s.updateMetric(s.secant(s.center, end), false)
	}
	return true
}

// noiseIsCurrent is false once the value has fallen so far that its noise may be much less than was measured.
func (s *Search) noiseIsCurrent() bool {
	const fall = 16
	return s.measuredAt != nil && math.Abs(s.measuredAt.height) <= fall*(math.Abs(s.center.height)+s.Loss())
}

// askAlong returns the answer at the centre plus t·d, without recording it. It returns nil outside the region.
func (s *Search) askAlong(d []float64, t float64) *protocol.Step {
	if s.ctx.Err() != nil || floats.Norm(d, 1) == 0 || t > s.boundaryFraction*s.maxStep(s.center.x, d) {
		return nil
	}
	x, err := s.project(s.moved(s.center.x, t, d), s.boundaryFraction)
	if err != nil {
		return nil
	}
	return s.oracle.AskAside(x)
}

// noiseDirection returns a feasible step that moves each variable by about as much as would double the value.
// The metric may not know the variables' units yet, and too long a line would take curvature
// for noise. So shorter steps are drawn until a small part of one changes the value little.
// That also replaces a step that leads nowhere, as one from a vertex may.
func (s *Search) noiseDirection() (direction []float64) {
	const (
		part = 1e-3 // The share of a step at which the value is tried.
		// Together these shorten a step by ten digits.
		shortening = 100
		mostTries  = 6
	)
	terms := s.terms()
	least := make([]float64, s.Dim)
	doubling := make([]float64, s.Dim)
	for k, curvature := range s.metric.Diagonal {
		least[k] = leastNoiseStep * math.Abs(s.center.x[k])
		doubling[k] = math.Sqrt(terms / (curvature + s.knownCurvature(k)))
		if terms == 0 {
			least[k] = leastNoiseStep * s.length()
		}
	}
	for range mostTries {
		direction = s.randomStep(floats.AddTo(make([]float64, s.Dim), least, doubling))
		if floats.Max(minus(doubling, least)) <= 0 {
			break
		}
		answer := s.askAlong(direction, part)
		if answer != nil && answer.HasValue() && math.Abs(*answer.F-*s.center.answer.F) <= terms/10 {
			break
		}
		floats.Scale(1.0/shortening, doubling)
	}
	return direction
}

// randomStep returns a step from the centre with about the given
// lengths, as far as the region and the separators allow.
func (s *Search) randomStep(lengths []float64) []float64 {
	// In this metric, a slope of ±1/length gives a step of that length.
	slope := make([]float64, s.Dim)
	curvatures := make([]float64, s.Dim)
	for k, length := range lengths {
		slope[k] = s.randomFactor() / length
		curvatures[k] = 1 / length / length
	}
	p := s.stepInside(metric.FromDiagonal(curvatures), 1, func(c *cut) bool { return c.function == separator })
	p.Slope = slope
	return p.Solve().Move
}
