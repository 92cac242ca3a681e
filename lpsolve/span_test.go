package lpsolve

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// With no constraints, a step in so many variables is found from a Gram matrix.
// Each normal comes twice, so that matrix is singular.
func TestPlantedStepsInASpan(t *testing.T) {
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 22))
		p, want := plantStep(r, randomMetric(r, 3000, 2*int(seed), false), 0, false)
		if distance := floats.Distance(p.Solve().Move, want, math.Inf(1)); distance > 1e-6 {
			t.Errorf("seed %d: the step is off by %g", seed, distance)
		}
	}
}

// The two cuts are |d₀| + ⟨slope, d⟩, so d₀ stays 0, and each other coordinate moves against its slope.
func TestDiagonalStepBesideACoordinateWithNoCurvature(t *testing.T) {
	const n = 2000
	for _, weight := range []float64{1, 1e-4, 1e-14} {
		r := rand.New(rand.NewPCG(1, 23))
		p := plainStep(randomMetric(r, n, 2, false))
		p.Weight = weight
		p.Slope = gaussian(r, n, 1)
		p.Slope[0] = -1
		floats.AddConst(1, p.L2[1:])
		turned := make([]float64, n)
		turned[0] = 2
		p.Rows = append(p.Rows, Row{Normal: turned, Productive: true})
		square := dot(p.Slope[1:], p.Slope[1:])
		share := 1 / (1 + weight)
		want := square * (share*share/2 - share)
		if got := p.SolveDiagonal().Change; math.Abs(got-want) > 1e-3*math.Abs(want) {
			t.Errorf("at the weight %g: the change is %g, not %g", weight, got, want)
		}
		if got := p.Bound(); math.Abs(got+square/2) > 1e-3*square {
			t.Errorf("the bound is %g, not %g", got, -square/2)
		}
	}
}
