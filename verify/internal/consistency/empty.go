package consistency

// This file tests a search's claim that the separators and constraints leave no feasible point.

import (
	"math"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/protocol"
)

// TestEmpty returns the faults of a file whose separators and constraints leave no
// point of the domain, if the weights prove that beyond the tolerance.
func (t *Tester) TestEmpty(w protocol.Weights) []Fault {
	plain := *t.p
	plain.Penalty = protocol.Penalty{}
	plain.Domain = t.closedDomain()
	w.Limit = 0
	proof, err := cert.Prove(&plain, w)
	if err != nil {
		return nil
	}
	clearlyNegative := proof.InducedGap() < -t.GapError(&w, false, NearPoints).Tolerated
	if !clearlyNegative {
		return nil
	}
	steps := FirstFew(w.Steps)
	negative := "together, the " + audience.Steps() + " prove a gap below 0, which cannot be"
	empty := audience.ByFile("the separators and constraints", "the constraints") + " leave no point of the domain"
	return []Fault{
		{Code: "negative-gap", Steps: steps, Message: negative},
		{Code: "infeasible", Steps: steps, Message: empty},
	}
}

// closedDomain returns the domain with each open side closed far beyond the run's points,
// since weights in float64 never cancel a slope exactly.
func (t *Tester) closedDomain() protocol.Domain {
	const beyondPoints = 1e3 // Times their size. The rounding of a slope stays small over that distance.
	open := t.p.Domain
	if open.Kind != protocol.KindBox {
		return open
	}
	far := beyondPoints * max(t.largest, 1)
	closed := protocol.Domain{Kind: protocol.KindBox}
	for k := range t.p.Dim {
		lower := open.Lower.At(k)
		upper := open.Upper.At(k)
		if math.IsInf(lower, -1) {
			lower = max(min(upper, 0)-far, -math.MaxFloat64)
		}
		if math.IsInf(upper, 1) {
			upper = min(max(lower, 0)+far, math.MaxFloat64)
		}
		closed.Lower = append(closed.Lower, lower)
		closed.Upper = append(closed.Upper, upper)
	}
	return closed
}
