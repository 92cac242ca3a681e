package present

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Digits is the number of significant digits that a bound is shown with.
const Digits = 4

// Up returns the least decimal of the given significant digits that is at least v.
func Up(v float64, digits int) string {
	if v == 0 {
		return "0"
	}
	if !finite(v) {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	nearest := strconv.FormatFloat(v, 'e', digits-1, 64)
	mantissa, power, _ := strings.Cut(nearest, "e")
	whole, _ := new(big.Int).SetString(strings.Replace(mantissa, ".", "", 1), 10)
	exponent, _ := strconv.Atoi(power)
	if shown, _ := new(big.Rat).SetString(nearest); shown.Cmp(new(big.Rat).SetFloat64(v)) < 0 {
		if strings.TrimRight(mantissa, "0.") == "-1" { // After -1.00 comes -0.999, not -0.99.
			whole, exponent = whole.Mul(whole, big.NewInt(10)), exponent-1
		}
		whole.Add(whole, big.NewInt(1))
	}
	// A binary float this fine prints back as the decimal that it was read from.
	rounded, _, _ := big.ParseFloat(whole.String()+"e"+strconv.Itoa(exponent-digits+1), 10, 256, big.ToNearestEven)
	return rounded.Text('g', digits)
}

// Down returns the greatest decimal of the given significant digits that is at most v.
func Down(v float64, digits int) string {
	if v == 0 || !finite(v) {
		return Up(v, digits)
	}
	return strings.TrimPrefix("-"+Up(-v, digits), "--")
}

// Interval returns decimals that enclose [low, high], with enough digits to show its width.
func Interval(low, high float64) (from, to string) {
	const most = 17
	digits := most
	if ratio := max(math.Abs(low), math.Abs(high)) / (high - low); ratio < 1e17 && ratio > 0 {
		digits = min(max(Digits, 3+int(math.Log10(ratio))), most)
	}
	return Down(low, digits), Up(high, digits)
}

// Between puts an interval into words. An end that is not finite is not known.
func Between(low, high float64) string {
	switch {
	case finite(low) && finite(high):
		from, to := Interval(low, high)
		return "between " + from + " and " + to
	case finite(low):
		return "at least " + Down(low, 2*Digits)
	case finite(high):
		return "at most " + Up(high, 2*Digits)
	}
	return "not bounded"
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// against returns a bound rounded up, with more digits if it takes them to show
// that it is within the threshold.
func against(bound, threshold float64) string {
	return shortest(Up, bound, func(shown float64) bool { return shown <= threshold || bound > threshold })
}

// limit returns a limit as it was typed. One that was computed, and so has many digits, is rounded
// down: what is within that is within the limit. It keeps enough digits for a bound that passed.
func limit(v, bound float64) string {
	const typedDigits = 8
	if typed := strconv.FormatFloat(v, 'g', typedDigits, 64); parse(typed) == v {
		return strconv.FormatFloat(v, 'g', -1, 64)
	}
	return shortest(Down, v, func(shown float64) bool { return bound <= shown || bound > v })
}

// shortest rounds v to the fewest digits, from Digits on, that suffice.
func shortest(round func(float64, int) string, v float64, suffices func(shown float64) bool) string {
	const most = 17
	digits := Digits
	for digits < most && !suffices(parse(round(v, digits))) {
		digits++
	}
	return round(v, digits)
}

// percent returns a share in hundredths, rounded down.
func percent(share float64) string {
	hundredths := math.Nextafter(100*share, 0)
	return strconv.FormatFloat(parse(Down(hundredths, 2)), 'g', 3, 64) + "%"
}

// parse reads a number that this package wrote.
func parse(text string) float64 {
	v, _ := strconv.ParseFloat(text, 64)
	return v
}
