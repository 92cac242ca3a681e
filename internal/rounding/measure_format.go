package rounding

// This file reads from an oracle's numbers how they were written: as float32, to some significant
// digits (%.7g), or to some decimals (%.4f). At a point with all its digits, a float64 needs 16 or 17.
// If no answer does, the rest were cut off.

import (
	"bytes"
	"math"
	"strconv"
)

// A format is the coarsest in which some numbers can all be written. The zero value has seen only zeros.
type format struct {
	width
	// significant and decimals are the most digits seen in all, and after the point.
	significant, decimals int
	// first is the first number that is not 0, and varied says that there was another.
	first  float64
	varied bool
}

func (f *format) observe(numbers ...float64) {
	f.width.observe(numbers...)
	settled := f.settledFrom()
	for _, v := range numbers {
		if v == 0 || math.Abs(v) > settled {
			continue
		}
		significant, exponent := decimalForm(v)
		decimals := significant - 1 - exponent
		if f.first == 0 {
			f.first = v
			f.decimals = decimals
		}
		f.varied = f.varied || v != f.first
		f.significant = max(f.significant, significant)
		f.decimals = max(f.decimals, decimals)
		settled = f.settledFrom()
	}
}

// settledFrom returns the size beyond which a number can show nothing new, so that it need not be printed.
func (f *format) settledFrom() float64 {
	const mostDigits = 17 // Of any float64.
	if f.significant < mostDigits || !f.varied {
		return math.Inf(1)
	}
	return math.Pow10(mostDigits - 1 - f.decimals)
}

// joinedWith returns the format of f's numbers and the other's together.
func (f format) joinedWith(other format) format {
	if f.first == 0 {
		return other
	}
	if other.first == 0 {
		return format{} // Nothing shows that f's numbers, which may be short and exact, were printed.
	}
	f.wide = f.wide || other.wide
	f.long = f.long || other.long
	f.significant = max(f.significant, other.significant)
	f.decimals = max(f.decimals, other.decimals)
	return f
}

// isFull reports whether the numbers have all the digits of a float64.
func (f format) isFull() bool { return f.significant >= fullDigits && !f.isSingle() }

// isSingle reports whether the numbers are float32. At points with all their digits, even whole ones show that.
func (f format) isSingle() bool { return f.long && !f.wide }

// unit returns the relative error of one rounding in the oracle's arithmetic.
func (f format) unit() float64 {
	if f.isSingle() {
		return Unit32
	}
	return Unit64
}

// lost returns what printing may have changed a number by. Which of the two limits on
// the digits was at work is not known, so it is half a unit of the coarser one.
func (f format) lost(v float64) float64 {
	printedAsDecimals := f.decimals >= leastDigits // That leaves a large number all its digits.
	printedAsDigits := f.significant >= leastDigits && f.significant < fullDigits
	if !printedAsDecimals && !printedAsDigits {
		return 0
	}
	lastPlace := -f.decimals
	if v != 0 {
		_, exponent := decimalForm(v)
		lastPlace = max(lastPlace, exponent+1-f.significant)
	}
	return math.Pow10(lastPlace) / 2
}

// decimalForm returns the number of digits and the exponent of the shortest d.ddd·10^exponent that reads as v.
func decimalForm(v float64) (digits, exponent int) {
	var buffer [32]byte
	text := strconv.AppendFloat(buffer[:0], math.Abs(v), 'e', -1, 64)
	mantissa, power, _ := bytes.Cut(text, []byte("e"))
	exponent, _ = strconv.Atoi(string(power)) // A finite number has one.
	return max(len(mantissa)-len("."), 1), exponent
}
