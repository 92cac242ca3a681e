package metric

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestUpdateMeetsTheSecantEquation(t *testing.T) {
	for _, dim := range []int{1, 7, denseDim + 1} {
		random := rand.New(rand.NewPCG(uint64(dim), 0))
		draw := func(least float64) []float64 {
			v := make([]float64, dim)
			for k := range v {
				v[k] = least + random.Float64()
			}
			return v
		}
		b, curvatures := New(dim, 3), draw(0.01)
		for range mostPairs + 5 {
			s := draw(-0.5)
			y := floats.MulTo(make([]float64, dim), curvatures, s)
			want := floats.ScaleTo(make([]float64, dim), 2, y)
			b.Update(s, y)
			if b.Scale(2); !floats.EqualApprox(b.Times(s), want, 1e-9) {
				t.Fatalf("in %d variables, B·s is not y", dim)
			}
			b.Scale(0.5)
		}
	}
}

// The first updates take all the curvature along s, so what is left there is rounding, of either sign.
func TestAFlatDirectionCanRegainItsCurvature(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 1))
		s := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		b := New(len(s), 1)
		for range 20 {
			b.Update(s, floats.ScaleTo(make([]float64, len(s)), 1e-40, s))
		}
		b.Update(s, s)
		if got := b.Times(s); !floats.EqualApprox(got, s, 1e-6) {
			t.Fatalf("seed %d: B·s is %v, not %v", seed, got, s)
		}
	}
}

func TestTheDiagonalStaysPositiveWhenItCancels(t *testing.T) {
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 2))
		b := New(1, 1+random.Float64())
		b.Update([]float64{1 + random.Float64()}, []float64{1e-40})
		if b.Diagonal[0] <= 0 {
			t.Fatalf("seed %d: the curvature is %g", seed, b.Diagonal[0])
		}
	}
}

func TestASeparableMetricLearnsADiagonalHessianInAFewPairs(t *testing.T) {
	const dim = 200
	random := rand.New(rand.NewPCG(1, 3))
	curvatures := floats.LogSpan(make([]float64, dim), 1e-2, 1e2)
	b := New(dim, 1e9)
	b.Separable = true
	for range 8 {
		s := make([]float64, dim)
		for k, d := range b.Diagonal {
			s[k] = random.NormFloat64() / math.Sqrt(d)
		}
		b.Update(s, floats.MulTo(make([]float64, dim), curvatures, s))
	}
	for k, want := range curvatures {
		if got := b.Diagonal[k]; got < want/2 || got > 2*want {
			t.Fatalf("curvature %d is %g, not %g", k, got, want)
		}
	}
}
