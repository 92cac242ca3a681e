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
		sides = append(sides, side{k + 1, present.Between(r.Enclosure.Lower.At(k), r.Enclosure.Upper.At(k))})
	}
	return sides
}
