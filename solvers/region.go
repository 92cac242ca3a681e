package solvers

// This file gives the methods their first set, and tells when float64 can no longer resolve a cut in it.

import (
	"context"
	"errors"
	"fmt"
	"math"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// maxDenseDim limits the methods that keep dim × dim numbers or more.
const maxDenseDim = 1000

// A region is the domain as a method sees it: in the free coordinates of the hull, where it has an interior.
type region struct {
	*hull
	// The box from lower to upper is the region, or encloses it if it is a ball.
	// Half is half of each side.
	lower, upper, center, half []float64
	ball                       bool
}

func newRegion(ctx context.Context, h *protocol.Header) (r region, err error) {
	if err := h.Validate(); err != nil {
		return r, err
	}
	if !h.Domain.Bounded() {
		hint := "give a box or a ball that holds a minimizer; certify needs none"
		if h.Field == protocol.Monotone {
			hint = "give a box or a ball that holds the feasible set"
		}
		err := errors.New("the methods start from the whole domain, so it must be bounded")
		return r, protocol.WithHint(err, hint)
	}
	if r.hull, err = newHull(ctx, h); err != nil {
		return r, err
	}
	r.ball = h.Domain.Kind == protocol.KindBall
	for _, k := range r.free {
		side := r.sides[k]
		r.lower = append(r.lower, side.lower)
		r.upper = append(r.upper, side.upper)
		r.center = append(r.center, side.center)
		r.half = append(r.half, side.half)
	}
	return r, nil
}

// stationary reports whether a cut at x, with this slope in the free coordinates, is least over the region at x.
func (r region) stationary(x, slope []float64) bool {
	for i, e := range slope {
		side := r.upper[i]
		if e > 0 {
			side = r.lower[i]
		}
		if e != 0 && (r.ball || x[r.free[i]] != side) {
			return false
		}
	}
	return true
}

func (r region) fitsDense(m Method) error {
	if len(r.free) > maxDenseDim {
		err := fmt.Errorf("the method %v takes at most %d variables, not %d", m, maxDenseDim, len(r.free))
		return protocol.WithHint(err, "use the method subgradient")
	}
	return nil
}

// resolves reports whether ⟨e, x⟩ changes by less than width when x is rounded.
// Near 0 numbers never run out, so there the limit is a rounding of a rounding of the region.
func (r region) resolves(e, x []float64, width float64) bool {
	const spacing = 2 * rounding.Unit64
	roundoff := 0.0
	for k := range e {
		roundoff += spacing * math.Abs(e[k]) * (math.Abs(x[k]) + spacing*r.half[k])
	}
	return width > roundoff && finite(width)
}
