package present

// This file finds a result's variables: their values, and those that were held.

import (
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify"
)

// Answer returns the point that was judged, even if it got no gap. It is nil if there is none, or if it is hidden.
func Answer(r *verify.Result) []float64 {
	switch {
	case r.ModelFile != nil:
		return r.ModelFile.Answer
	case r.Protocol == nil:
		return nil
	case r.Gap != nil:
		return r.Solution()
	case r.Protocol.End != nil && r.Protocol.End.Solution > 0:
		return r.Protocol.Steps[r.Protocol.End.Solution-1].X
	}
	return nil
}

// Better returns the point that beats the answer by GapAtLeast. It is nil if there is none, or if it is hidden.
func Better(r *verify.Result) []float64 {
	switch {
	case r.GapAtLeast == nil:
		return nil
	case r.ModelFile != nil:
		return r.ModelFile.Proof.Better
	}
	return r.Protocol.Steps[r.BetterStep-1].X
}

// heldVariables returns the coordinates, counting from 1, whose two sides meet.
func heldVariables(r *verify.Result) (held []int) {
	domain := &r.Assumptions.Domain.Value
	if domain.Kind != protocol.KindBox {
		return nil
	}
	for k := range r.Dim {
		if domain.Lower.At(k) == domain.Upper.At(k) {
			held = append(held, k+1)
		}
	}
	return held
}

func held(r *verify.Result) string {
	text := audience.Variables(r.Names, heldVariables(r))
	if audience.OwnsOracle() {
		return text + ", by equal bounds"
	}
	return text + ", as redundant or fixed; the enclosure is for the " + optimizer(r) + "s that agree with " +
		audience.Answer() + " there"
}
