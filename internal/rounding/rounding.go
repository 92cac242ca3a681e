// Package rounding holds everything that certverify guesses about an oracle's rounding.
//
// A file can state its oracle's errors, and then they enter the proof. Where it states
// none, they have to be guessed from the numbers, or measured by asking again. A guess
// may be wrong, so it is used only to loosen a bound, to warn, or to refute a file.
// The packages that prove and decide do not import this one.
package rounding

import "math"

// Unit64 and Unit32 are the greatest relative error of one rounding, in float64 and in float32.
const (
	Unit64 = 0x1p-53
	Unit32 = 0x1p-24
)

const (
	// leastDigits is the fewest digits that a format is believed to keep. Numbers
	// with fewer, such as 1 and −0.5, are more likely to be exact, or typed by hand.
	leastDigits = 3
	// fullDigits is the number of significant digits from which printing loses only a few roundings of a float64.
	fullDigits = 16
)

// A width tells from the values of some numbers whether they were computed
// in float32. Their type does not say, since many writers widen them.
type width struct {
	// wide says that one of them is no float32.
	wide bool
	// long says that one has more significant bits than a number written by hand, such as 0.25 or 1000.
	long bool
	// longFraction says that such a one is not whole.
	longFraction bool
}

func (w *width) observe(numbers ...float64) {
	const shortBits = 16 // A computed float32 has so few only once in 256 times.
	for _, v := range numbers {
		w.wide = w.wide || float64(float32(v)) != v
		if w.wide {
			return
		}
		digits, _ := math.Frexp(v)
		if !isWhole(digits * (1 << shortBits)) {
			w.long = true
			w.longFraction = w.longFraction || !isWhole(v)
		}
	}
}

// isFloat32 reports whether the numbers clearly are. Whole ones may as well be exact counts.
func (w width) isFloat32() bool { return w.longFraction && !w.wide }

// unit returns the relative error of one rounding.
func (w width) unit() float64 {
	if w.isFloat32() {
		return Unit32
	}
	return Unit64
}

func isWhole(v float64) bool { return v == math.Trunc(v) }
