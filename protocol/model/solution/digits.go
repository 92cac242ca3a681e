package solution

import (
	"math"
	"strconv"
	"strings"

	"certverify/internal/plaintext"
)

// How many digits were printed can explain why a point breaks a row. It excuses nothing:
// the point that is judged is the one that was read.

// fullDigits is the number of significant digits from which a float64 has lost next to nothing.
const fullDigits = 16

// Rounding estimates how far printing may have moved X[k]: by half a unit of its last digit.
func (p *Point) Rounding(k int) float64 {
	if p.Digits == 0 {
		return 0
	}
	firstPlace := math.Pow(10, math.Floor(math.Log10(math.Abs(p.X[k])))) // 0 for 0.
	return max(firstPlace*math.Pow10(1-p.Digits), p.lastPlace) / 2
}

// A printing has the two limits at which a writer may stop: %g and %e after some significant
// digits, and %f after some decimals. As writers drop final zeros, only the longest number shows either.
type printing struct{ significant, decimals int }

func (p *printing) observe(number string) {
	if p.significant >= fullDigits { // No further number can change the outcome.
		return
	}
	if strings.ContainsAny(number, "xX") { // C's %a is exact.
		p.significant = fullDigits
		return
	}
	whole, fraction, exponent := plaintext.SplitNumber(number)
	power := 0
	if exponent != "" {
		power, _ = strconv.Atoi(exponent[1:]) // The number was parsed.
	}
	p.significant = max(p.significant, len(strings.TrimLeft(whole+fraction, "0")))
	p.decimals = max(p.decimals, len(fraction)-power)
}

// setPrecision takes the digits that the writer is known to print, or 0, and how to get more.
func (p *Point) setPrecision(printed printing, known int, moreDigits string) {
	p.Digits, p.lastPlace = printed.precision(known)
	if p.Digits > 0 {
		p.MoreDigits = moreDigits
	}
}

// precision returns [Point.Digits] and the last decimal place.
func (p *printing) precision(known int) (digits int, lastPlace float64) {
	switch {
	case p.significant >= fullDigits:
		return 0, 0
	case known > 0:
		return max(known, p.significant), 0
	case p.decimals == 0: // Whole numbers are more often exact than rounded.
		return 0, 0
	}
	return p.significant, math.Pow10(-p.decimals)
}
