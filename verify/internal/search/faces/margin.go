package faces

// This file keeps slopes a margin away from pointing at an open side.
//
// With an l1 weight λ and no sides, for example, a minorant is bounded below only if its slope is within ±λ.
// The best weights often put it right at that limit. Within the slope's error the minorant may then fall
// without end, and it closes no side at all. So the weights are sought for a λ that is smaller by a margin.

import (
	"math"

	"certverify/lpsolve"
)

// WithMargins returns a problem whose best weights keep each slope a margin inside its limits.
func WithMargins(p *lpsolve.Problem, margins []float64) lpsolve.Problem {
	narrowed := *p
	narrowed.L1 = make([]float64, len(margins))
	narrowed.Tilt = make([]float64, len(margins))
	copy(narrowed.L1, p.L1)
	copy(narrowed.Tilt, p.Tilt)
	for k, margin := range margins {
		isOpenBelow := math.IsInf(p.Lower[k], -1)
		isOpenAbove := math.IsInf(p.Upper[k], 1)
		switch {
		case Curvature(p, k) > 0: // It holds any slope.
		case isOpenBelow && isOpenAbove:
			narrowed.L1[k] = max(narrowed.L1[k]-margin, 0)
		case isOpenBelow:
			narrowed.Tilt[k] += margin
		case isOpenAbove:
			narrowed.Tilt[k] -= margin
		}
	}
	return narrowed
}

// margin returns a multiple of a minorant's slope error in coordinate k. It should cover
// the error of other weights on the same rows too.
func (p *Problem) margin(m *minorant, k int) float64 {
	const (
		ofRounding = 4    // It grows with the terms, which differ much between weights.
		ofStated   = 1.25 // It differs little, and may be a good part of the room that there is.
	)
	stated := p.statedError(m, k)
	return ofRounding*(m.slopeError[k]-stated) + ofStated*stated
}
