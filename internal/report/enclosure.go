package report

import (
	"certverify/internal/present"
	"certverify/verify"
)

// A side is where a variable lies in every minimizer.
type side struct {
	Variable int
	Range    string
}

// sidesOf returns the first variables of the result's enclosure, rounded outwards.
func sidesOf(r *verify.Result) (sides []side) {
	for k := 0; r.Enclosure != nil && k < min(r.Dim, mostRows); k++ {
		sides = append(sides, side{k + 1, between(r.Enclosure.Lower.At(k), r.Enclosure.Upper.At(k))})
	}
	return sides
}

// between puts an interval into words. Either end may be infinite.
func between(low, high float64) string {
	switch {
	case known(low) && known(high):
		from, to := present.Interval(low, high)
		return "between " + from + " and " + to
	case known(low):
		return "at least " + present.Down(low, 2*present.Digits)
	case known(high):
		return "at most " + present.Up(high, 2*present.Digits)
	}
	return "not bounded"
}
