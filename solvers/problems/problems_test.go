package problems_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/big"
	"math/rand/v2"
	"reflect"
	"testing"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
)

func Example() {
	p := problems.MaxQuad()
	result, err := solvers.Solve(context.Background(), p.Problem, solvers.Vaidya{}, solvers.Options{Eps: new(1e-9)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.7f %.7f\n", p.Optimum, *result.Check.OptimumBound)
	// Output: -0.8414083 -0.8414083
}

func difference(a, b float64) *big.Rat {
	return new(big.Rat).Sub(new(big.Rat).SetFloat64(a), new(big.Rat).SetFloat64(b))
}

// tiltWithin reports, exactly, whether ⟨noisy − exact, y − x⟩ ≤ delta for every y in the domain.
func tiltWithin(d protocol.Domain, x, noisy, exact []float64, delta float64) bool {
	left, square := difference(delta, 0), new(big.Rat)
	for k := range x {
		eta, y := difference(noisy[k], exact[k]), d.Center.At(k)+d.Lower.At(k)
		if eta.Sign() > 0 {
			y = d.Center.At(k) + d.Upper.At(k)
		}
		left.Sub(left, new(big.Rat).Mul(eta, difference(y, x[k])))
		eta.Mul(eta, difference(d.Radius, 0))
		square.Add(square, eta.Mul(eta, eta))
	}
	return left.Sign() >= 0 && square.Cmp(left.Mul(left, left)) <= 0
}

func TestNoisyIsATrueDeltaOracle(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, p := range []problems.Known{
		problems.Nesterov(1, 0.1), problems.Nesterov(5, 0.1), problems.MaxQuad(), problems.L1Ball(1),
	} {
		for _, delta := range []float64{1e-15, 1e-3, 10} {
			noisy, other, used := problems.Noisy(p.Problem, delta, 1), problems.Noisy(p.Problem, delta, 2), false
			for range 100 {
				x := make([]float64, p.Dim)
				for k := range x {
					x[k] = (2*random.Float64() - 1) * (p.Domain.Radius/math.Sqrt(float64(p.Dim)) + p.Domain.Upper.At(k))
				}
				exact, _ := p.Oracle(t.Context(), x)
				got, _ := noisy.Oracle(t.Context(), x)
				off := difference(*got.F, *exact.F)
				if off.Abs(off).Cmp(difference(delta, 0)) > 0 || !tiltWithin(p.Domain, x, got.E, exact.E, delta) {
					t.Fatalf("%s: at %v the noise exceeds %g", p.Header.Problem, x, delta)
				}
				again, _ := noisy.Oracle(t.Context(), x)
				reseeded, _ := other.Oracle(t.Context(), x)
				if !reflect.DeepEqual(got, again) || delta > 1e-9 && *got.F == *reseeded.F {
					t.Fatal("the noise is not a function of the seed and the point")
				}
				used = used || math.Abs(*got.F-*exact.F) > delta/2 && !tiltWithin(p.Domain, x, got.E, exact.E, delta/3)
			}
			if delta > 1e-9 && !used {
				t.Errorf("%s: the noise stays far below %g", p.Header.Problem, delta)
			}
		}
	}
}
