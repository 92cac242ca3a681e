package solvers_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

var puzzles = flag.Int("puzzles", 25, "the number of random problems for Certify")

func randomRecipe(random *rand.Rand, mostDim float64) recipe {
	chance := func(share float64) bool { return random.Float64() < share }
	sometimes := func(share, most float64) float64 {
		if chance(share) {
			return min(1.3*random.Float64(), 1) * most
		}
		return 0
	}
	n := int(math.Pow(mostDim, random.Float64())) + 1
	r := recipe{
		dim: n, digits: sometimes(0.4, 6), scale: sometimes(0.3, 36) * (random.Float64() - 0.67),
		kinks: int(sometimes(0.35, 2*float64(n))), equalities: int(sometimes(0.25, float64(n/2))),
		inequalities: int(sometimes(0.25, float64(n))), curves: int(sometimes(0.25, 4)),
		l1: sometimes(0.3, 1), l2: sometimes(0.3, 1), sides: sometimes(0.4, 1),
	}
	r.traits = traits{
		entropy: chance(0.1), separators: n < 8 && chance(0.3), ball: chance(0.1), strong: chance(0.1),
		maximize: chance(0.2), zero: chance(0.1), linear: chance(0.1),
	}
	if r.linear {
		r.sides = 1
	}
	if chance(0.1) {
		r.delta = math.Pow(10, -4-5*random.Float64())
	}
	return r
}

// certify runs Certify, and holds its result against the truth and against a check of the protocol as written.
func (p *puzzle) certify(t *testing.T, x []float64, o verify.Options) *solvers.Result {
	t.Helper()
	options := solvers.CertifyOptions{Options: o, At: x}
	r, err := solvers.Certify(t.Context(), &protocol.Protocol{Header: p.header}, p.ask, options)
	if err != nil {
		t.Fatal(err)
	}
	again := check(t, rewritten(t, r.Protocol), o)
	if again.Verdict != r.Check.Verdict || again.Verdict == verify.Refuted {
		t.Fatalf("certify says %s, and check %s: %v", r.Check.Verdict, again.Verdict, again.Findings)
	}
	gap := p.value(x) - p.value(p.minimizer)
	roundoff := 1e-13 * (p.scale + math.Abs(p.value(x)))
	most := *cmp.Or(again.Gap, new(math.Inf(1)))
	least := *cmp.Or(again.GapAtLeast, new(math.Inf(-1)))
	if most < gap-roundoff || least > max(gap, 0)+roundoff {
		t.Fatalf("the gap is %g, but was proved to be in [%g, %g]", gap, least, most)
	}
	for k := 0; k < p.dim && again.Enclosure != nil; k++ {
		lower, upper, near := again.Enclosure.Lower[k], again.Enclosure.Upper[k], 1e-6*p.units[k]
		if v := p.minimizer[k]; v < lower-near || v > upper+near {
			t.Fatalf("the minimizer has %g in variable %d, outside [%g, %g]", v, k+1, lower, upper)
		}
	}
	t.Logf("%s %s after %d calls; the gap %.2g is in [%.2g, %.2g]", r.Reason, r.Descent, r.Calls, gap, least, most)
	if limit := 200 + 50*p.dim; r.Calls > limit {
		t.Errorf("%d calls are more than %d", r.Calls, limit)
	}
	return r
}

func TestCertifyDecidesSmallProblems(t *testing.T) {
	for seed := range uint64(4 * *puzzles) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { decideRandomProblem(t, seed, 9) })
	}
}

// These are rare among the random problems.
func TestCertifyDecidesSpecialProblems(t *testing.T) {
	for name, seed := range map[string]uint64{
		"the value and the gradient are 0 at the point": 132,
		"a constraint is active with no multiplier":     258,
	} {
		t.Run(name, func(t *testing.T) { decideRandomProblem(t, seed, 9) })
	}
}

func TestCertifyDecidesLargerProblems(t *testing.T) {
	for seed := range uint64(*puzzles / 2) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { decideRandomProblem(t, seed, 40) })
	}
}

// decideRandomProblem has a point measured, proved good, located, and proved bad.
func decideRandomProblem(t *testing.T, seed uint64, mostDim float64) {
	t.Parallel()
	random := rand.New(rand.NewPCG(seed, 16))
	p := newPuzzle(randomRecipe(random, mostDim), random)
	t.Logf("%+v", p.recipe)
	share := math.Pow(10, -10*random.Float64())
	if random.IntN(5) == 0 && !p.separators {
		share = 0
	}
	x, gap := p.answer(share)
	small := 1e-9*(p.scale+math.Abs(p.value(p.minimizer))) + 40*p.header.Delta

	r := p.certify(t, x, verify.Options{})
	if r.Check.Gap == nil || *r.Check.Gap > 2*gap+small {
		t.Error("the gap is not measured")
	}
	loose := max(gap*math.Pow(10, 3*random.Float64()), small) * 1.1
	if r := p.certify(t, x, verify.Options{Eps: &loose}); r.Check.Verdict != verify.Certified {
		t.Errorf("a good point is not certified at %g", loose)
	}
	p.locate(t, x)
	tight := gap * 0.9 * random.Float64()
	if gap > 10*small {
		r := p.certify(t, x, verify.Options{Eps: &tight})
		if r.Reason != solvers.Disproved {
			t.Fatalf("a bad point is not disproved at %g", tight)
		}
		if r.Descent != solvers.CallLimit && *r.Check.GapAtLeast < gap/2 {
			t.Errorf("a miss of %g is given as %g, and the descent as %s", gap, *r.Check.GapAtLeast, r.Descent)
		}
	}
}

// locate gates on a distance that holds, where the minimizer is unique and its variables have one unit.
func (p *puzzle) locate(t *testing.T, x []float64) {
	t.Helper()
	if p.linear || p.separators || p.digits > 0 || p.delta > 0 {
		return
	}
	distance := 2*floats.Distance(x, p.minimizer, math.Inf(1)) + 1e-2
	if r := p.certify(t, x, verify.Options{Distance: &distance}); r.Check.Verdict != verify.Certified {
		t.Errorf("the minimizer is not located within %g", distance)
	}
}
