package rounding_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// A curve is a function of one variable, with its slope.
type curve func(x float64) (value, slope float64)

func (c curve) answer(x float64) *protocol.Step {
	value, slope := c(x)
	return &protocol.Step{X: []float64{x}, Productive: true, F: &value, E: []float64{slope}}
}

// measure returns the curve's noise to the right of a point, and the number of calls.
func (c curve) measure(from float64) (noise *rounding.Noise, calls int) {
	noise = new(rounding.Noise)
	noise.Observe(c.answer(from))
	noise.Measure(func(t float64) *protocol.Step {
		calls++
		answer := c.answer(from + t)
		noise.Observe(answer)
		return answer
	})
	return noise, calls
}

// errorsAt shows the noise an answer, and returns its estimates.
func (c curve) errorsAt(noise *rounding.Noise, x float64) (value, slope float64) {
	answer := c.answer(x)
	noise.Observe(answer)
	return noise.ValueError(0, answer.X, *answer.F, answer.E), noise.SlopeErrors(0, answer.X, answer.E)[0]
}

func (c curve) printed(values, slopes string) curve {
	return func(x float64) (value, slope float64) {
		value, slope = c(x)
		value, _ = strconv.ParseFloat(fmt.Sprintf(values, value), 64)
		slope, _ = strconv.ParseFloat(fmt.Sprintf(slopes, slope), 64)
		return value, slope
	}
}

// parabola is 3(x − 1)² + 2.
func parabola(x float64) (value, slope float64) { return 3*(x-1)*(x-1) + 2, 6 * (x - 1) }

// trueErrors returns how far a curve is from the parabola, in exact fractions.
func (c curve) trueErrors(x float64) (valueError, slopeError float64) {
	number := func(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }
	distance := func(exact *big.Rat, v float64) float64 {
		difference, _ := exact.Sub(exact, number(v)).Float64()
		return math.Abs(difference)
	}
	u := new(big.Rat).Sub(number(x), number(1))
	exactValue := new(big.Rat).Mul(u, u)
	exactValue.Mul(exactValue, number(3)).Add(exactValue, number(2))
	value, slope := c(x)
	return distance(exactValue, value), distance(u.Mul(u, number(6)), slope)
}

func inFloat32(x float64) (value, slope float64) {
	u := float32(x) - 1
	return float64(3*u*u + 2), float64(6 * u)
}

// cancelling is the parabola, with a large multiple of x added and taken away again.
func cancelling(x float64) (value, slope float64) {
	value, slope = parabola(x)
	large := float64(1e8 * x)
	return value + large - large, slope + large - large
}

func TestNoiseCoversTheTrueErrors(t *testing.T) {
	for name, c := range map[string]struct {
		curve curve
		// These are the most that may be stated near the minimizer.
		value, slope float64
		calls        int
	}{
		"float64":                  {parabola, 2e-14, 3e-14, 9},
		"7 digits":                 {curve(parabola).printed("%.7g", "%.7g"), 2e-5, 3e-7, 22},
		"4 decimals":               {curve(parabola).printed("%.4f", "%.4f"), 2e-3, 2e-3, 22},
		"4 decimals of the slopes": {curve(parabola).printed("%v", "%.4f"), 1e-7, 2e-3, 22},
		"float32":                  {inFloat32, 1e-5, 2e-5, 22},
		"cancellation":             {cancelling, 3e-7, 3e-7, 22},
		"a float32 term beside a float64 one": {func(x float64) (value, slope float64) {
			u := float32(x)
			return float64(u*u) + 2*x*x - 6*x + 5, float64(2*u) + 4*x - 6
		}, 1e-5, 1e-5, 22},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		// An estimate from eight residuals is now and then too low, but not often, and not by much.
		const trials = 200
		missed := 0
		for range trials {
			from := 1 + 1e-4*random.NormFloat64()
			noise, calls := c.curve.measure(from)
			value, slope := c.curve.errorsAt(noise, from)
			if value > c.value || slope > c.slope || calls > c.calls {
				t.Fatalf("%s: %g and %g are stated, after %d calls", name, value, slope, calls)
			}
			x := from + math.Pow(10, 7*random.Float64()-5)
			value, slope = c.curve.errorsAt(noise, x)
			trueValue, trueSlope := c.curve.trueErrors(x)
			if trueValue > value || trueSlope > slope {
				missed++
			}
		}
		t.Logf("%s: %d missed", name, missed)
		if missed > trials/50 {
			t.Errorf("%s: %d of %d errors are understated", name, missed, trials)
		}
	}
}

func TestWhatIsNotNoise(t *testing.T) {
	kinkAt := func(at float64) curve {
		return func(x float64) (value, slope float64) { return 1 + math.Abs(x-at), math.Copysign(1, x-at) }
	}
	firstLine := math.Sqrt(1e-7) // It starts there, and is 8e-7 long.
	for name, c := range map[string]curve{
		"a kink at the point": kinkAt(0),
		"a kink on the line":  kinkAt(firstLine + 3.5e-7),
		"two kinks on the line": func(x float64) (value, slope float64) {
			value, slope = kinkAt(firstLine + 1.5e-7)(x)
			other, otherSlope := kinkAt(firstLine + 5.5e-7)(x)
			return value + 2*other, slope + 2*otherSlope
		},
		"many kinks near the point": func(x float64) (value, slope float64) {
			for i := range 100 {
				other, otherSlope := kinkAt(1e-8 * float64(i))(x)
				value += other / 100
				slope += otherSlope / 100
			}
			return value, slope
		},
		"curvature":        func(x float64) (value, slope float64) { return math.Exp(10 * x), 10 * math.Exp(10*x) },
		"a short slope":    func(x float64) (value, slope float64) { return 1 + 0.123*x, 0.123 },
		"a short constant": func(float64) (value, slope float64) { return 1.234, 0 },
		"a wrong gradient": func(x float64) (value, slope float64) { return 1 + x + x*x, 3 * x },
		"a wrong gradient among kinks": func(x float64) (value, slope float64) {
			piece := math.Floor(x / 1.5e-5) // The second line would cross five.
			return 1 + (piece+1)*(x-piece*0.75e-5)/1e3, (piece+1)/1e3 + math.Pi
		},
		"a wrong sign":       func(x float64) (value, slope float64) { return 1 + 1.3*x, 1 },
		"a concave function": func(x float64) (value, slope float64) { return math.Cos(3 * x), -3 * math.Sin(3*x) },
	} {
		noise, _ := c.measure(0)
		if value, slope := c.errorsAt(noise, 1e-3); value > 1e-13 || slope > 1e-12 {
			t.Errorf("%s: errors of %g and %g are stated", name, value, slope)
		}
	}
}

// A slope that never changes shows no scatter, however it was rounded.
func TestConstantSlopesAreRoundedLikeTheirValues(t *testing.T) {
	third := curve(func(x float64) (value, slope float64) { return 1 + x/3, 1. / 3 })
	for _, c := range []curve{
		third.printed("%.7g", "%.7g"),
		third.printed("%v", "%.4f"),
		func(x float64) (value, slope float64) { return float64(1 + float32(x)/3), float64(float32(1. / 3)) },
	} {
		noise, _ := c.measure(1)
		_, given := c(1)
		truth := math.Abs(given - 1./3)
		if _, stated := c.errorsAt(noise, 1); stated < truth || stated > 100*truth {
			t.Errorf("%v is off by %g, not %g", given, truth, stated)
		}
	}
}

// The slope's error is too small to show on the first line.
func TestMeasureConfirmsThatShortSlopesAreExact(t *testing.T) {
	c := curve(func(x float64) (value, slope float64) { return 1 + 0.12300001*x, 0.123 })
	noise, _ := c.measure(1)
	if _, stated := c.errorsAt(noise, 1); stated < 1e-8 {
		t.Errorf("a slope that is off by 1e-8 is said to be off by %g", stated)
	}
}

func TestMeasureSeeksTheDigitsOfAValueThatPrintsAsZero(t *testing.T) {
	c := curve(func(x float64) (value, slope float64) { return x * x / 300, x / 150 }).printed("%.4f", "%.4f")
	noise, _ := c.measure(0)
	if value, slope := c.errorsAt(noise, 0); value < 5e-5 || slope < 5e-5 {
		t.Errorf("errors of %g and %g are stated", value, slope)
	}
}

// The float32 term stands still on the first line, where the other term moves the value and the slope smoothly.
func TestMeasureFindsACoarseTermBesideAFineOne(t *testing.T) {
	c := curve(func(x float64) (value, slope float64) {
		return float64(float32(100+x)) + x*x - 3*x, 2*x - 2
	})
	noise, _ := c.measure(1)
	if value, _ := c.errorsAt(noise, 1); value < 0x1p-18 {
		t.Errorf("a float32 near 100 is said to be off by %g", value)
	}
}

func TestShortAnswersProveNothingUntilMeasured(t *testing.T) {
	noise := new(rounding.Noise)
	for _, x := range []float64{0.5, 1.25, 1.125} {
		if value, _ := curve(parabola).errorsAt(noise, x); value > 1e-14 {
			t.Errorf("at %v, an error of %g is stated", x, value)
		}
	}
}
