package rounding

// With six significant digits, 200001.52 is printed as 200002, which shows no sign of rounding.
// Whole numbers alone must not count as rounded, or a run of 9100, 9200, … could hide any
// contradiction. So they count only if fractions elsewhere in the log show a format of d
// significant digits, and they are so large that this format would leave them no fraction.

import (
	"cmp"
	"math"

	"certverify/protocol"
)

// wholeNumbers gathers what tells whether the whole numbers of one key fit such a format.
// A bare number is one with neither a fraction nor an exponent.
type wholeNumbers struct {
	// smallestBare and largestBare are the range of the bare numbers' sizes, or 0.
	smallestBare, largestBare float64
	// largestScientific is the largest whole number that has an exponent, or 0.
	largestScientific float64
	// longestOther is the most significant digits of any number that is not bare.
	longestOther int
}

func (w *wholeNumbers) observe(v float64, digits int, isBare, isScientific bool) {
	size := math.Abs(v)
	if isBare {
		w.smallestBare = min(cmp.Or(w.smallestBare, size), size)
		w.largestBare = max(w.largestBare, size)
		return
	}
	w.longestOther = max(w.longestOther, digits)
	if isScientific && isWhole(v) {
		w.largestScientific = max(w.largestScientific, size)
	}
}

// lostAs returns the relative rounding of the whole numbers if they were printed as a notation shows, or 0.
func (w *wholeNumbers) lostAs(shown *notation) float64 {
	if shown.precision() == (protocol.Precision{}) {
		return 0
	}
	if shown.isFloat32() && w.longestOther <= float32Full && max(w.largestBare, w.largestScientific) >= wholeFloat32 {
		return printedFloat32
	}
	digits := shown.significant.most
	if shown.significant.count < shown.decimals.count || w.longestOther > digits {
		return 0
	}
	leastWhole := math.Pow10(digits - 1)
	if w.largestScientific >= leastWhole {
		return halfUnit(digits - 1)
	}
	if w.largestBare >= leastWhole { // It has all its digits before the point, so it has lost at most a half.
		return 0.5 / max(w.smallestBare, leastWhole)
	}
	return 0
}
