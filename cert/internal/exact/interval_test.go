package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func rational(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

// misses reports whether an interval claims a bound that x breaks. An end that is not finite claims none.
func misses(a Interval, x *big.Rat) bool {
	lo := rational(a.Lo)
	hi := rational(a.Hi)
	return a.Lo > math.MaxFloat64 || a.Hi < -math.MaxFloat64 || lo != nil && lo.Cmp(x) > 0 || hi != nil && hi.Cmp(x) < 0
}

// Around these exponents, products underflow, are ordinary, and overflow.
var exponents = []int{-1070, -540, 0, 510, 1018}

func TestIntervalsHoldTheExactResult(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	draw := func() float64 { return math.Ldexp(r.Float64()-0.5, exponents[r.IntN(len(exponents))]+r.IntN(7)) }
	for range 5000 {
		a, b, c := draw(), draw(), draw()
		sum := Point(a).Add(Point(b))
		want := new(big.Rat).Add(rational(a), rational(b))
		product := new(big.Rat).Mul(want, rational(c))
		enclosed := Enclose(Scale(Add(From(a), From(b)), c))
		if misses(sum, want) || misses(sum.Scale(c), product) || misses(enclosed, product) {
			t.Fatalf("(%v + %v)·%v is missed", a, b, c)
		}
		if c > 0 && misses(sum.Over(c), new(big.Rat).Quo(want, rational(c))) {
			t.Fatalf("(%v + %v)/%v is missed", a, b, c)
		}
	}
}

func TestWideIntervalsKeepTheirEnds(t *testing.T) {
	a := Interval{1, 2}
	b := Interval{10, 30}
	for name, c := range map[string]struct{ got, want Interval }{
		"sum":               {a.Add(b), Interval{11, 32}},
		"difference":        {a.Sub(b), Interval{-29, -8}},
		"positive multiple": {a.Scale(3), Interval{3, 6}},
		"negative multiple": {a.Scale(-3), Interval{-6, -3}},
		"quotient":          {a.Over(4), Interval{0.25, 0.5}},
	} {
		if c.got != (Interval{previous(c.want.Lo), next(c.want.Hi)}) {
			t.Errorf("the %s is %v, not just around %v", name, c.got, c.want)
		}
	}
}

func TestARoughSumHoldsTheExactOne(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for i := range 500 {
		exponent := exponents[i%len(exponents)]
		sum := NewRoughSum(1)
		want := new(big.Rat)
		for range 1 + r.IntN(40) {
			weight := math.Ldexp(r.Float64(), exponent)
			entry := math.Ldexp(r.NormFloat64(), exponent)
			sum.Add(weight, []float64{entry})
			want.Add(want, new(big.Rat).Mul(rational(weight), rational(entry)))
		}
		if got := sum.At(0); misses(got, want) || exponent == 0 && got.Hi-got.Lo > 1e-12 {
			t.Fatalf("case %d: %v does not fit %v", i, got, want.FloatString(20))
		}
	}
}

// Each small term is lost whole, which is the worst that rounding can do.
func TestARoughSumAllowsForEveryTerm(t *testing.T) {
	sum := NewRoughSum(1)
	sum.Add(1, []float64{1})
	for range 1024 {
		sum.Add(1, []float64{0x1p-53})
	}
	if got := sum.At(0); misses(got, rational(1+0x1p-43)) {
		t.Errorf("%v misses the sum", got)
	}
}

func TestNextIsNextafter(t *testing.T) {
	for _, size := range []float64{0, 5e-324, 0x1p-1022, 1, 1.5, math.MaxFloat64, math.Inf(1)} {
		for _, v := range []float64{size, -size} {
			if next(v) != math.Nextafter(v, math.Inf(1)) || previous(v) != math.Nextafter(v, math.Inf(-1)) {
				t.Errorf("%v lies between %v and %v", v, previous(v), next(v))
			}
		}
	}
	if !math.IsNaN(next(math.NaN())) {
		t.Error("NaN became a number")
	}
}
