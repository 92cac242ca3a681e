package probe

import (
	"math"
	"testing"

	"certverify/protocol"
)

// At 1e17, the value of max(x − 1, 0) is rounded up by 1, which would lift its cut at 0 from −1 to 0.
func TestRoundingDoesNotLiftAFarCut(t *testing.T) {
	hinge := func(x []float64) *protocol.Step {
		if x[0] < 1 {
			return answerAt(x, 0, 0)
		}
		return answerAt(x, x[0]-1, 1)
	}
	s := started(t, everywhere(1), hinge, 0)
	far := s.sample([]float64{1e17})
	if depth := s.row(far.cut).Offset; depth < 1 {
		t.Errorf("the cut is only %g below the centre", depth)
	}
}

// The function is the largest coordinate. At 0 it has more active cuts than the bundle holds.
func TestPruningActiveCutsKeepsTheModelsMinimum(t *testing.T) {
	const dim = 300
	piece := func(k int) *protocol.Step {
		slope := make([]float64, dim)
		slope[k] = 1
		return answerAt(make([]float64, dim), 0, slope...)
	}
	s := started(t, everywhere(dim), func([]float64) *protocol.Step { return piece(0) }, make([]float64, dim)...)
	for k := 1; k < dim; k++ {
		s.add(piece(k))
	}
	before := s.subproblem(1).solve()
	s.prune(before)
	after := s.subproblem(1).solve()
	if len(s.bundle) >= dim || math.Abs(after.Change/before.Change-1) > 0.01 {
		t.Errorf("%d cuts promise %g, and all promised %g", len(s.bundle), after.Change, before.Change)
	}
	needs := s.Needs()
	for i, c := range before.cuts {
		if before.Multipliers[i] > 0 && !needs(&protocol.Step{X: c.x}) {
			t.Fatalf("a proof could lose cut %d, which the aggregate rests on", i)
		}
	}
}
