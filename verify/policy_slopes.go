package verify

// This file holds a protocol to a policy's least slope error.
//
// The protocol's error in coordinate k is σ·uₖ, and the policy's is τ·vₖ. The result must
// be at least both, and the units may differ. For any c > 0 that holds with
//
//	u′ₖ = max(uₖ, c·vₖ)   and   σ′ = max(σ, τ/c).
//
// We take c = max uₖ/vₖ, which makes u′ a multiple of v: the protocol's errors are then stated
// in the policy's units, and the policy's own error is not overstated. No unit ever shrinks,
// so an answer that is added later, with its σ in the old units, stays true.

import (
	"math"

	"certverify/internal/audience"
	"certverify/protocol"
)

func (policy *Policy) pinSlopes(r *Result) {
	p := r.Protocol
	pinned := &protocol.Header{SlopeDelta: policy.SlopeDelta, SlopeUnits: policy.SlopeUnits}
	if pinned.SlopeDelta == 0 || coversSlopeError(p, pinned) {
		return
	}
	r.warn("policy-differs", nil, "%s gives its slopes less error than the policy, whose error was used",
		audience.Problem())
	scale := unitScale(&p.Header, pinned)
	units := make(protocol.Coordinates, max(1, len(p.SlopeUnits), len(pinned.SlopeUnits)))
	growth := 1.0 // The most that a unit grows by.
	for k := range units {
		units[k] = max(p.SlopeUnit(k), productUp(scale, pinned.SlopeUnit(k)))
		if units[k] > p.SlopeUnit(k) {
			growth = max(growth, quotientUp(units[k], p.SlopeUnit(k)))
		}
	}
	if growth > 1 {
		p.SlopeUnits = units
		r.Assumptions.SlopeUnits = &Assumed[protocol.Coordinates]{Source: FromPolicy}
		scaleExtents(p, growth)
	}
	least := quotientUp(pinned.SlopeDelta, scale)
	if p.SlopeDelta < least {
		p.SlopeDelta = least
		r.Assumptions.SlopeDelta = &Assumed[float64]{Source: FromPolicy}
	}
	raiseSlopeErrors(p, least)
}

// coversSlopeError reports whether the header and every step state at least the pinned error in each coordinate.
func coversSlopeError(p *protocol.Protocol, pinned *protocol.Header) bool {
	least := p.SlopeDelta
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Productive {
			least = min(least, p.SlopeError(s))
		}
	}
	for k := range p.Dim {
		unit := pinned.SlopeUnit(k)
		if unit > 0 && least < productUp(pinned.SlopeDelta, quotientUp(unit, p.SlopeUnit(k))) {
			return false
		}
	}
	return true
}

// unitScale returns c, or 1 if that would take a unit or the error beyond float64.
func unitScale(file, pinned *protocol.Header) float64 {
	scale := 0.0
	largest := 0.0
	for k := range file.Dim {
		if unit := pinned.SlopeUnit(k); unit > 0 {
			scale = max(scale, file.SlopeUnit(k)/unit)
			largest = max(largest, unit)
		}
	}
	if finite(productUp(scale, largest)) == nil || finite(quotientUp(pinned.SlopeDelta, scale)) == nil {
		return 1
	}
	return scale
}

// scaleExtents keeps the sealer's extents true after the units have grown. A unit that
// was 0 grows by +Inf: the sealer said nothing of that coordinate, so the extent is lost.
func scaleExtents(p *protocol.Protocol, growth float64) {
	hasExtent := func(s protocol.Step) bool { return s.Extent != nil }
	editSteps(p, hasExtent, func(s *protocol.Step) { s.Extent = finite(productUp(*s.Extent, growth)) })
}

// leastExact is a size above which the residual of a product or a quotient cannot underflow.
const leastExact = 0x1p-960

// productUp returns a·b for a, b ≥ 0, rounded up. It is NaN for 0·Inf.
func productUp(a, b float64) float64 {
	product := a * b
	if a > 0 && b > 0 && (product < leastExact || math.FMA(a, b, -product) > 0) {
		return math.Nextafter(product, math.Inf(1))
	}
	return product
}

// quotientUp returns a/b for a > 0 and b ≥ 0, rounded up.
func quotientUp(a, b float64) float64 {
	quotient := a / b
	if min(a, quotient) < leastExact || math.FMA(quotient, b, -a) < 0 {
		return math.Nextafter(quotient, math.Inf(1))
	}
	return quotient
}
