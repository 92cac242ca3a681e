package probe

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// An oracle that expands (x + y)² loses x²·Unit64 of its value along (1, −1), where the function is flat.
func TestAProbeAlongAFlatDirectionStopsShortOfTheRounding(t *testing.T) {
	const rise = 1e-6
	valley := func(x []float64) *protocol.Step {
		sum := x[0] + x[1]
		return answerAt(x, 1.0/3+sum*sum/2, sum, sum)
	}
	s := started(t, everywhere(2), valley, 0, 0)
	s.probe([]float64{1, -1}, rise)
	if length := s.farthest(); length == 0 || length*length*rounding.Unit64 > rise/10 {
		t.Errorf("the probe went to %g", length)
	}
}

func TestAProbeThatRoundsToTheCentreIsLengthened(t *testing.T) {
	s := started(t, everywhere(1), quadratic(1), 1)
	s.metric.Scale(1e34)
	q := s.probe([]float64{1}, 1e-6)
	if q.curvature == 0 {
		t.Errorf("asked at %v", s.asked)
	}
}

func TestAProbeDoesNotReturnToWhereTheFunctionIsUndefined(t *testing.T) {
	undefined := 0
	ledge := func(x []float64) *protocol.Step {
		if x[0] > 1 {
			undefined++
			return nil
		}
		return answerAt(x, 1.0/3, 0)
	}
	s := started(t, everywhere(1), ledge, 0)
	s.probe([]float64{1}, 1)
	if undefined != 1 {
		t.Errorf("asked at %v", s.asked)
	}
}

func TestASweepEndsAtTheMinimizerOfAQuadratic(t *testing.T) {
	s := started(t, everywhere(3), quadratic(1, 2, 3), 0.1, 0.2, 0.3)
	s.sweep(s.subproblem(1).solve(), 0.01)
	if floats.Norm(s.center.x, 2) > 1e-9 {
		t.Errorf("the centre is %v", s.center.x)
	}
}

func TestTheFirstSweepSpendsNoCallsOnBoundedVariables(t *testing.T) {
	const dim = 20
	ones := slices.Repeat([]float64{1}, dim)
	h := everywhere(dim)
	h.Domain.Upper = slices.Clone(ones)
	h.Domain.Upper[0] = math.Inf(1)
	s := started(t, h, quadratic(ones...), make([]float64, dim)...)
	s.sweep(s.subproblem(1).solve(), 1e-6)
	if len(s.asked) >= dim {
		t.Errorf("%d calls for one open variable", len(s.asked))
	}
}

// A negative weight would make the model concave.
func TestATiltLeavesASmallPenaltyPositive(t *testing.T) {
	h := everywhere(1)
	h.Penalty.L1 = protocol.Coordinates{1e-9}
	s := started(t, h, quadratic(1), 0)
	p := s.subproblem(1)
	s.tilt(p, 1)
	if p.L1[0] <= 0 || p.L1[0] >= 1e-9 {
		t.Errorf("the weight is %g", p.L1[0])
	}
}

// Probes that rise by little more than rounding are too flat to enclose the minimizers.
func TestASweepForADistanceProbesAboutThatFar(t *testing.T) {
	const radius = 0.1
	s := started(t, everywhere(2), quadratic(1, 1), 0, 0)
	s.SweepAgain(radius)
	s.sweep(s.subproblem(1).solve(), 1e-14)
	if length := s.farthest(); length < radius/10 || length > radius {
		t.Errorf("the probes went to %g", length)
	}
}

// The probe starts on the kink, and is 1e4 times too long. Past a kink, the rise grows only as the length does.
func TestAProbePastAKinkIsShortenedAtOnce(t *testing.T) {
	s := started(t, everywhere(1), absolute, 0)
	s.probe([]float64{-1}, 2e-8)
	if len(s.asked) != 2 {
		t.Errorf("asked at %v", s.asked)
	}
}

// At a kink, the objective follows the centre's own cut uphill, so a probe that way finds no rise.
func TestASweepDoesNotTakeAKinkForAFlatDirection(t *testing.T) {
	for _, zero := range []float64{0, math.Copysign(0, -1)} { // These have the slopes 1 and −1.
		s := started(t, everywhere(1), absolute, zero)
		if s.sweep(s.subproblem(1).solve(), 1e-6) {
			t.Errorf("flat, after asking at %v", s.asked)
		}
	}
}
