package probe

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/metric"
)

// A function answers at a point, or returns nil where it is undefined.
type function func(x []float64) *protocol.Step

func answerAt(x []float64, value float64, slope ...float64) *protocol.Step {
	return &protocol.Step{X: x, Productive: true, F: &value, E: slope}
}

// quadratic is 1/3 + Σ cₖxₖ²/2. The constant has all the digits of a float64.
func quadratic(curvatures ...float64) function {
	return func(x []float64) *protocol.Step {
		slope := floats.MulTo(make([]float64, len(x)), curvatures, x)
		return answerAt(x, 1.0/3+floats.Dot(slope, x)/2, slope...)
	}
}

// absolute is |x₁|.
func absolute(x []float64) *protocol.Step {
	return answerAt(x, math.Abs(x[0]), math.Copysign(1, x[0]))
}

// subjectTo adds nonlinear constraints to the answers.
func (f function) subjectTo(constraints ...func(x []float64) protocol.Nonlinear) function {
	return func(x []float64) *protocol.Step {
		answer := f(x)
		for _, c := range constraints {
			answer.Constraints = append(answer.Constraints, c(x))
		}
		return answer
	}
}

// atMost is the constraint factor·x₁ ≤ side.
func atMost(factor, side float64) func([]float64) protocol.Nonlinear {
	return func(x []float64) protocol.Nonlinear {
		return protocol.Nonlinear{C: factor*x[0] - side, E: []float64{factor}}
	}
}

func everywhere(dim int) *protocol.Header {
	return &protocol.Header{Dim: dim, Domain: protocol.Everywhere()}
}

// A watched search lists the points at which it has asked since its start.
type watched struct {
	*Search
	asked [][]float64
}

// resumed starts a search from the answers at some points.
func resumed(t *testing.T, h *protocol.Header, f function, points ...[]float64) *watched {
	t.Helper()
	w := new(watched)
	errors := NewErrors(h)
	ask := func(x []float64) *protocol.Step {
		w.asked = append(w.asked, x)
		answer := f(slices.Clone(x))
		if answer != nil {
			errors.Observe(answer)
		}
		return answer
	}
	var answers []protocol.Step
	for _, x := range points {
		answers = append(answers, *ask(x))
	}
	search, err := New(context.Background(), h, answers, Oracle{Ask: ask, AskAside: ask, Errors: errors})
	if err != nil {
		t.Fatal(err)
	}
	w.Search = search
	w.asked = nil
	return w
}

// started starts a search at one point, with the identity for its metric.
func started(t *testing.T, h *protocol.Header, f function, x ...float64) *watched {
	t.Helper()
	w := resumed(t, h, f, x)
	w.metric = metric.New(h.Dim, 1)
	return w
}

// farthest returns the greatest distance from 0 at which the search has asked.
func (w *watched) farthest() (distance float64) {
	for _, x := range w.asked {
		distance = max(distance, floats.Norm(x, 2))
	}
	return distance
}

func TestAnEarlierRunTeachesTheMetric(t *testing.T) {
	s := resumed(t, everywhere(2), quadratic(3, 500), []float64{1, 1}, []float64{0.5, 1}, []float64{0.5, 0.5})
	if got := s.metric.Diagonal; !floats.EqualApprox(got, []float64{3, 500}, 1e-9) {
		t.Errorf("the curvatures are %v", got)
	}
}

func TestSlackConstraintsTakeNoRoomInTheBundle(t *testing.T) {
	s := started(t, everywhere(1), quadratic(1).subjectTo(atMost(1, 5), atMost(-1, 5)), 1)
	if len(s.bundle) != 1 {
		t.Errorf("one answer left %d cuts", len(s.bundle))
	}
}

func TestAQuestionIsNotRepeated(t *testing.T) {
	s := started(t, everywhere(1), quadratic(1), 1)
	s.sample([]float64{2})
	s.sample([]float64{2})
	if len(s.asked) != 1 {
		t.Errorf("asked at %v", s.asked)
	}
}

// The start is 0, so only the value and the slope tell how far the minimizer may be.
func TestAFarMinimizerIsNotTakenForAnUnboundedProblem(t *testing.T) {
	const minimizer = 30 * horizon
	far := func(x []float64) *protocol.Step {
		d := x[0] - minimizer
		return answerAt(x, d*d/2, d)
	}
	s := resumed(t, everywhere(1), far, []float64{0})
	s.center = s.sample([]float64{minimizer})
	if s.Advance(-1, 100) == Unbounded {
		t.Error("unbounded at the minimizer")
	}
}

func TestAProbeThatFindsABetterPointMovesTheCentre(t *testing.T) {
	s := started(t, everywhere(1), absolute, 100)
	s.sample([]float64{1})
	s.Advance(-1, 100)
	if s.center.value > 1 {
		t.Errorf("the search goes on from %v", s.center.x)
	}
}

// If breaking the constraint became free at once, the steps could cycle across it.
func TestAViolationKeepsItsPriceWhenTheMultiplierVanishes(t *testing.T) {
	s := started(t, everywhere(1), quadratic(1).subjectTo(atMost(-1, -1)), 0.5)
	s.takeMultipliers(s.subproblem(1).solve())
	s.takeMultipliers(&solution{})
	if s.merit(s.center) <= s.center.value {
		t.Error("the violation costs nothing")
	}
}

// Null steps at a kink leave the merit as it is, while the model improves.
func TestASearchHasNotStalledWhileItsPromisesShrink(t *testing.T) {
	s := started(t, everywhere(1), absolute, 0)
	for decrease := 1.0; s.moves < 2*patience; decrease *= 0.9 {
		s.moves++
		s.noteDescent(0, decrease, 1)
	}
	if state := s.reasonToStop(0, -1); state != Moving {
		t.Errorf("the state is %d", state)
	}
}

// Short probes may have been lost in an error that the measurement missed.
func TestAStalledSearchGoesOnWithLongerProbes(t *testing.T) {
	reachAfter := func(stalls int) float64 {
		s := started(t, everywhere(1), quadratic(1), 0)
		s.MeasureNoise()
		s.asked = nil
		for range stalls {
			s.moves += 10 * patience
			s.RaiseFloor()
		}
		if state := s.Advance(s.Best(), 100); state != Moving {
			t.Errorf("after %d stalls, the state is %d", stalls, state)
		}
		return s.farthest()
	}
	if before, after := reachAfter(0), reachAfter(2); !(after > 10*before && before > 0) {
		t.Errorf("the probes went from %g to %g", before, after)
	}
}
