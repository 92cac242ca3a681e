package duality

// These tests hold each cone against a reference that follows its definition: in rational
// arithmetic, or with an exponential of 1,400 bits.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/cert/internal/exact"
	"certverify/cert/internal/exact/exacttest"
)

type vector = []*big.Float

func exactly(numbers ...float64) vector {
	v := make(vector, len(numbers))
	for i, number := range numbers {
		v[i] = exact.From(number)
	}
	return v
}

func fraction(v *big.Float) *big.Rat {
	r, _ := v.Rat(nil)
	return r
}

func raised(base *big.Rat, exponent float64) *big.Rat {
	n := big.NewInt(int64(exponent))
	return new(big.Rat).SetFrac(new(big.Int).Exp(base.Num(), n, nil), new(big.Int).Exp(base.Denom(), n, nil))
}

func squares(v vector) *big.Rat {
	sum := new(big.Rat)
	for _, number := range v {
		sum.Add(sum, raised(fraction(number), 2))
	}
	return sum
}

func inSecondOrder(s vector) bool { return s[0].Sign() >= 0 && squares(s[:1]).Cmp(squares(s[1:])) >= 0 }

// timesExp returns scale·exp(x/y + shift). An exponent beyond 5,000 decides a test's comparison as 5,000 does.
func timesExp(scale, x, y *big.Float, shift float64) *big.Float {
	exponent := new(big.Float).SetPrec(1500).Quo(x, y)
	exponent.Add(exponent, big.NewFloat(shift))
	exponent = exact.Max(exact.Min(exponent, big.NewFloat(5000)), big.NewFloat(-5000))
	return exact.Mul(scale, exacttest.Exp(exponent))
}

func inExponential(s vector) bool {
	if s[1].Sign() > 0 {
		return timesExp(s[1], s[0], s[1], 0).Cmp(s[2]) <= 0
	}
	return s[1].Sign() == 0 && s[0].Sign() <= 0 && s[2].Sign() >= 0
}

func inDualExponential(z vector) bool {
	if z[0].Sign() < 0 {
		return timesExp(exact.Neg(z[0]), z[1], z[0], -1).Cmp(z[2]) <= 0
	}
	return z[0].Sign() == 0 && z[1].Sign() >= 0 && z[2].Sign() >= 0
}

// inPower takes whole weights, and compares Π xᵢ^2wᵢ with ‖y‖^2Σw. For the dual, xᵢ is first divided by αᵢ.
func inPower(weights []float64, isDual bool) func(vector) bool {
	total := 0.0
	for _, w := range weights {
		total += w
	}
	return func(s vector) bool {
		product := big.NewRat(1, 1)
		for i, w := range weights {
			x := fraction(s[i])
			if x.Sign() < 0 {
				return false
			}
			if isDual {
				x.Mul(x, big.NewRat(int64(total), int64(w)))
			}
			product.Mul(product, raised(x, 2*w))
		}
		return product.Cmp(raised(squares(s[len(weights):]), total)) >= 0
	}
}

// inSemidefinite eliminates in fractions. For the dual, the entries off the diagonal are first halved.
func inSemidefinite(n int, isDual bool) func(vector) bool {
	return func(s vector) bool {
		a := map[[2]int]*big.Rat{}
		for j := range n {
			for i := range j + 1 {
				v := fraction(s[len(a)])
				if isDual && i < j {
					v.Quo(v, big.NewRat(2, 1))
				}
				a[[2]int{i, j}] = v
			}
		}
		for k := range n {
			pivot := a[[2]int{k, k}]
			if pivot.Sign() < 0 {
				return false
			}
			for i := k + 1; i < n; i++ {
				if a[[2]int{k, i}].Sign() == 0 {
					continue
				}
				if pivot.Sign() == 0 {
					return false
				}
				multiple := new(big.Rat).Quo(a[[2]int{k, i}], pivot)
				for j := i; j < n; j++ {
					a[[2]int{i, j}].Sub(a[[2]int{i, j}], new(big.Rat).Mul(multiple, a[[2]int{k, j}]))
				}
			}
		}
		return true
	}
}

// A specimen is a cone with its references.
type specimen struct {
	name         string
	cone         cone
	primal, dual func(vector) bool
	// inward lies inside both the cone and its dual. Its entries are −1, 0 or 1.
	inward []float64
	// margin is how far inside a point of ordinary size must be to be accepted.
	margin float64
}

func specimens() []specimen {
	ofPower := func(name string, inward []float64, weights ...float64) specimen {
		return specimen{name, power{weights}, inPower(weights, false), inPower(weights, true), inward, 1e-30}
	}
	ofMatrix := func(name string, n int, identity ...float64) specimen {
		return specimen{name, semidefinite{n}, inSemidefinite(n, false), inSemidefinite(n, true), identity, 1e-12}
	}
	return []specimen{
		{"half-line", secondOrder{}, inSecondOrder, inSecondOrder, []float64{1}, 0},
		{"second-order", secondOrder{}, inSecondOrder, inSecondOrder, []float64{1, 0, 0}, 0},
		{"exponential", exponential{}, inExponential, inDualExponential, []float64{-1, 1, 1}, 1e-30},
		ofPower("power", []float64{1, 1, 0}, 1, 2),
		ofPower("power of one", []float64{1, 0}, 3),
		ofPower("generalized power", []float64{1, 1, 1, 0, 0}, 2, 1, 3),
		ofMatrix("1 × 1", 1, 1),
		ofMatrix("2 × 2", 2, 1, 0, 1),
		ofMatrix("4 × 4", 4, 1, 0, 1, 0, 0, 1, 0, 0, 0, 1),
	}
}

// moved returns s + t·direction.
func moved(s vector, t *big.Float, direction []float64) vector {
	result := slices.Clone(s)
	for i, d := range direction {
		result[i] = exact.Add(s[i], exact.Scale(t, d))
	}
	return result
}

// straddle returns two points within 10⁻⁴⁰ of a boundary, one on each side of it, by bisection.
func (c specimen) straddle(random *rand.Rand, contains func(vector) bool) (outside, inside vector) {
	s := make(vector, len(c.inward))
	for i := range s {
		s[i] = exact.From(random.NormFloat64())
	}
	low, high := exact.From(-64), exact.From(64)
	for range 140 {
		middle := exact.Half(exact.Add(low, high))
		if contains(moved(s, middle, c.inward)) {
			high = middle
		} else {
			low = middle
		}
	}
	return moved(s, low, c.inward), moved(s, high, c.inward)
}

func TestEachDualConeOnBothSidesOfItsBoundary(t *testing.T) {
	for _, c := range specimens() {
		random := rand.New(rand.NewPCG(1, 1))
		for range 12 {
			outside, inside := c.straddle(random, c.dual)
			for _, distance := range []float64{0, 1e-37, 1e-30, 1e-17, 1e-15, 1e-12, 1} {
				if z := moved(outside, exact.From(-distance), c.inward); c.cone.dualContains(t.Context(), z) {
					t.Errorf("%s: %.20v is accepted, though %v outside", c.name, z, distance)
				}
				z := moved(inside, exact.From(distance), c.inward)
				if distance >= c.margin && !c.cone.dualContains(t.Context(), z) {
					t.Errorf("%s: %.20v is refused, though %v inside", c.name, z, distance)
				}
			}
		}
	}
}

// isWithin reports whether a point of the cone is within v of s in every entry, as far as
// a few directions show. It allows a share of 10⁻⁶⁰ for the rounding of its own norm.
func (c specimen) isWithin(s vector, v *big.Float) bool {
	v = exact.Add(v, exact.Scale(v, 1e-60))
	nearest := moved(s, v, c.inward)
	switch k := c.cone.(type) {
	case exponential:
		alongXAndZ := vector{nearest[0], s[1], nearest[2]}
		onFace := vector{nearest[0], exact.Zero(), nearest[2]}
		return c.primal(alongXAndZ) || exact.Abs(s[1]).Cmp(v) <= 0 && c.primal(onFace)
	case power:
		y := s[len(k.weights):]
		norm := new(big.Float).SetPrec(8000).SetRat(squares(y))
		shorter := exact.Max(exact.Zero(), exact.Sub(norm.Sqrt(norm), v))
		nearest = append(nearest[:len(k.weights)], new(big.Float).SetPrec(400).Set(shorter))
	}
	return c.primal(nearest)
}

func TestAViolationIsEnoughAndNotFarTooMuch(t *testing.T) {
	for _, c := range specimens() {
		random := rand.New(rand.NewPCG(2, 2))
		for range 12 {
			outside, inside := c.straddle(random, c.primal)
			for _, distance := range []float64{0, 1e-17, 1e-12, 1e-6, 1} {
				s := moved(outside, exact.From(-distance), c.inward)
				v := c.cone.violation(t.Context(), s)
				if v.Sign() <= 0 || !c.isWithin(s, v) || exact.Up(v) > 10*distance+c.margin+1e-39 {
					t.Errorf("%s: %.20v is %v outside, but the violation is %.5g", c.name, s, distance, v)
				}
				s = moved(inside, exact.From(distance), c.inward)
				if v := c.cone.violation(t.Context(), s); distance >= c.margin && v.Sign() != 0 {
					t.Errorf("%s: %.20v is %v inside, but the violation is %.5g", c.name, s, distance, v)
				}
			}
		}
	}
}

func TestHostileEntriesGetNothingFalse(t *testing.T) {
	sizes := []float64{0, 0, 5e-324, 1e-160, 1e-17, 1, 1, 2, 1e17, 1e160, math.MaxFloat64}
	for _, c := range specimens() {
		random := rand.New(rand.NewPCG(3, 3))
		for range 150 {
			s := make(vector, len(c.inward))
			for i := range s {
				s[i] = exact.From(sizes[random.IntN(len(sizes))])
				if random.IntN(4) == 0 {
					s[i].Neg(s[i])
				}
				if random.IntN(8) == 0 { // An entry of Gx + h can be beyond the range of float64.
					s[i] = exact.Mul(s[i], exact.Abs(s[i]))
				}
			}
			if c.cone.dualContains(t.Context(), s) && !c.dual(s) {
				t.Errorf("%s: %.5g is not in the dual cone", c.name, s)
			}
			if v := c.cone.violation(t.Context(), s); v.Sign() < 0 || v.IsInf() || !c.isWithin(s, v) {
				t.Errorf("%s: %.5g is farther than %.5g from the cone", c.name, s, v)
			}
		}
	}
}

func TestTheEdgesOfTheDualCones(t *testing.T) {
	half := power{[]float64{1, 1}}
	for _, c := range []struct {
		cone cone
		z    []float64
		want bool
	}{
		{secondOrder{}, []float64{0, 0, 0}, true},
		{secondOrder{}, []float64{5, 3, -4}, true},
		{secondOrder{}, []float64{-5, 3, 4}, false},
		{secondOrder{}, []float64{1, 1, 5e-324}, false},
		{exponential{}, []float64{0, 0, 0}, true},
		{exponential{}, []float64{0, 1, 0}, true},
		{exponential{}, []float64{0, 0, 1}, true},
		{exponential{}, []float64{-1, -1, 1}, true},
		{exponential{}, []float64{0, -5e-324, 1}, false},
		{exponential{}, []float64{5e-324, 1, 1}, false},
		{exponential{}, []float64{-1, 1e300, 0}, false},
		{half, []float64{0, 0, 0}, true},
		{half, []float64{1, 0, 0}, true},
		{half, []float64{1, 1, -2}, true},
		{half, []float64{1e300, 0, 5e-324}, false},
		{half, []float64{1, -5e-324, 0}, false},
		{half, []float64{-1, -1, 1}, false},
		{semidefinite{2}, []float64{0, 0, 0}, true},
		{semidefinite{2}, []float64{0, 0, 3}, true},
		{semidefinite{2}, []float64{1, -2, 1}, true},
		{semidefinite{2}, []float64{1e-300, 1.9, 1e300}, true},
		{semidefinite{2}, []float64{1e-300, 2.1, 1e300}, false},
		{semidefinite{2}, []float64{0, 5e-324, 1}, false},
	} {
		if got := c.cone.dualContains(t.Context(), exactly(c.z...)); got != c.want {
			t.Errorf("%T: %v: got %v", c.cone, c.z, got)
		}
	}
}

func TestASteepBoundaryIsReachedTheShortWay(t *testing.T) {
	for _, c := range []struct {
		cone cone
		s    []float64
		want float64
	}{
		{exponential{}, []float64{-1, 0, 1}, 0},
		{exponential{}, []float64{-1, -1e-9, 1}, 1e-9},
		{exponential{}, []float64{1e-8, 1e-300, 1}, 1e-8},
		{exponential{}, []float64{-50, 1, 0}, math.Exp(-50)},
		{exponential{}, []float64{50, 1, math.Exp(49.5)}, 0.5},
		{power{[]float64{1, 2}}, []float64{0, 1, 1e-5}, 1e-15},
		{power{[]float64{1, 2}}, []float64{1, -1e-9, 0}, 1e-9},
		{power{[]float64{1, 2}}, []float64{8, 8, 9}, 1},
		{power{[]float64{1, 2}}, []float64{0, 0, 3}, 3},
		{semidefinite{2}, []float64{1, 3, 1}, 2},
	} {
		if got := exact.Up(c.cone.violation(t.Context(), exactly(c.s...))); math.Abs(got-c.want) > 1e-4*c.want {
			t.Errorf("%T: %v: got %v, want %v", c.cone, c.s, got, c.want)
		}
	}
}

// gram returns a singular matrix BBᵀ, with its diagonal raised by a share of itself.
func gram(random *rand.Rand, n, rank int, share float64) vector {
	rows := make([][]float64, n)
	var triangle vector
	var sum exact.Accumulator
	for j := range rows {
		for range rank {
			rows[j] = append(rows[j], (1+random.NormFloat64()/4)/math.Sqrt(float64(rank)))
		}
		for i := range j + 1 {
			for k := range rank {
				sum.Add(rows[i][k], rows[j][k])
			}
			if i == j {
				sum.Add(share, floatDot(rows[j], rows[j]))
			}
			triangle = append(triangle, sum.Take())
		}
	}
	return triangle
}

func TestALargeMatrixNeedsOnlyTheStatedMargin(t *testing.T) {
	const n = 80
	random := rand.New(rand.NewPCG(4, 4))
	for _, rank := range []int{1, 5, n - 1} {
		if !(semidefinite{n}).contains(t.Context(), gram(random, n, rank, 2e-15*math.Pow(n, 1.5))) {
			t.Errorf("rank %d: refused", rank)
		}
		if (semidefinite{n}).contains(t.Context(), gram(random, n, rank, -1e-30)) {
			t.Errorf("rank %d: accepted", rank)
		}
	}
}
