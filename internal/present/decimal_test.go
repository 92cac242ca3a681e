package present

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"
)

func decimal(t *testing.T, text string) *big.Rat {
	t.Helper()
	v, ok := new(big.Rat).SetString(text)
	if !ok {
		t.Fatalf("%q is not a number", text)
	}
	return v
}

func exactly(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

// ceiling returns the least decimal of the given significant digits that is at least v, which is not 0.
func ceiling(t *testing.T, v float64, digits int) *big.Rat {
	power := func(n int) *big.Rat { return decimal(t, "1e"+strconv.Itoa(n)) }
	_, binary := math.Frexp(v)
	exponent := binary*30103/100000 + 1
	for power(exponent).Cmp(exactly(math.Abs(v))) > 0 {
		exponent--
	}
	unit := power(exponent - digits + 1)
	negated := new(big.Rat).Quo(exactly(-v), unit)
	floor := new(big.Int).Div(negated.Num(), negated.Denom())
	return unit.Mul(unit, new(big.Rat).SetInt(floor.Neg(floor)))
}

// awkward draws any finite float64 but 0, often one beside a short decimal.
func awkward(random *rand.Rand) float64 {
	v := math.Float64frombits(1 + random.Uint64N(math.Float64bits(math.MaxFloat64))>>(random.IntN(8)/7*random.IntN(64)))
	if random.IntN(2) == 0 {
		v = float64([]int{1, 9999, 99995, 1 + random.IntN(99999)}[random.IntN(4)]) * math.Pow10(random.IntN(50)-25)
		v = math.Nextafter(v, v*float64(random.IntN(3)))
	}
	return math.Copysign(v, random.NormFloat64())
}

func TestUpAndDownGiveTheNearestDecimalOnTheirSide(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	numbers := []float64{math.MaxFloat64, -math.MaxFloat64, 5e-324, -5e-324, 0.1, 0.5, 1000, 9999.5}
	for range 3000 {
		numbers = append(numbers, awkward(random))
	}
	for _, v := range numbers {
		digits := 1 + random.IntN(17)
		up, down := Up(v, digits), Down(v, digits)
		want := ceiling(t, -v, digits)
		if decimal(t, up).Cmp(ceiling(t, v, digits)) != 0 || decimal(t, down).Cmp(want.Neg(want)) != 0 {
			t.Fatalf("%v to %d digits: %s and %s", v, digits, down, up)
		}
	}
}

func TestZeroAndTheInfinities(t *testing.T) {
	for want, numbers := range map[string][]float64{
		"0": {0, math.Copysign(0, -1)}, "+Inf": {math.Inf(1)}, "-Inf": {math.Inf(-1)}, "NaN": {math.NaN()},
	} {
		for _, v := range numbers {
			if Up(v, Digits) != want || Down(v, Digits) != want {
				t.Errorf("%v: %s and %s", v, Down(v, Digits), Up(v, Digits))
			}
		}
	}
}

func TestIntervalEnclosesAndShowsItsWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for i := range 2000 {
		a, b := awkward(random), awkward(random)
		if i%2 == 0 {
			b = a * (1 - math.Pow(10, -18*random.Float64()))
		}
		low, high := exactly(min(a, b)), exactly(max(a, b))
		from, to := Interval(min(a, b), max(a, b))
		shown, width := new(big.Rat).Sub(decimal(t, to), decimal(t, from)), new(big.Rat).Sub(high, low)
		tooWide := math.Abs(a-b) > 1e-14*math.Abs(a) && shown.Cmp(width.Mul(width, big.NewRat(12, 10))) > 0
		if decimal(t, from).Cmp(low) > 0 || decimal(t, to).Cmp(high) < 0 || tooWide {
			t.Fatalf("%v and %v are shown as %s and %s", a, b, from, to)
		}
	}
}

func TestAgainstShowsAPassAsAPassAndAFailureAsAFailure(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 2000 {
		bound := math.Abs(awkward(random)) / 2
		threshold := bound * (1 + random.NormFloat64()*math.Pow(10, -1-14*random.Float64()))
		text := against(bound, threshold)
		shown, _ := strconv.ParseFloat(text, 64)
		if decimal(t, text).Cmp(exactly(bound)) < 0 || (shown <= threshold) != (bound <= threshold) {
			t.Fatalf("%v against %v is shown as %s", bound, threshold, text)
		}
	}
}
