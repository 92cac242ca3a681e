package solvers

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
)

const (
	// ulp is the spacing of float64 at 1.
	ulp = 0x1p-52
	// maxDenseDim limits the methods that keep dim × dim numbers or more.
	maxDenseDim = 1000
)

// A region is a domain without its fixed coordinates, so that it has an interior.
type region struct {
	// free lists the other coordinates, and whole is a point of the domain.
	free  []int
	whole []float64
	// The box from lower to upper is the region, or encloses it if it is a ball.
	// Half is half of each side.
	lower, upper, center, half []float64
	ball                       bool
}

func newRegion(h *protocol.Header) (region, error) {
	d := &h.Domain
	r := region{ball: d.Kind == protocol.KindBall}
	if err := h.Validate(); err != nil {
		return r, err
	}
	if h.Field == protocol.Monotone {
		return r, errors.New("the methods minimize a function, and a monotone field has none")
	}
	if !d.Bounded() {
		return r, protocol.WithHint(errors.New("the methods start from the whole domain, so it must be bounded"),
			"give a box or a ball that holds a minimizer; certify needs none")
	}
	for i, c := range h.Constraints {
		if c.Lower != nil && c.Upper != nil && *c.Lower == *c.Upper {
			err := fmt.Errorf("constraint %d is an equality, and the methods need a feasible set with an interior", i+1)
			return r, protocol.WithHint(err, "use it to eliminate a variable")
		}
	}
	for k := range h.Dim {
		lower, upper := d.Lower.At(k), d.Upper.At(k)
		center, half := lower/2+upper/2, upper/2-lower/2
		if r.ball {
			center, half = d.Center.At(k), d.Radius
			lower, upper = center-half, center+half
		}
		if r.whole = append(r.whole, min(max(center, lower), upper)); half > 0 {
			r.free, r.lower, r.upper = append(r.free, k), append(r.lower, lower), append(r.upper, upper)
			r.center, r.half = append(r.center, center), append(r.half, half)
		}
	}
	return r, nil
}

func (r region) expand(point []float64) []float64 {
	x := slices.Clone(r.whole)
	for i, k := range r.free {
		x[k] = point[i]
	}
	return x
}

func (r region) restrict(vector []float64) []float64 {
	part := make([]float64, len(r.free))
	for i, k := range r.free {
		part[i] = vector[k]
	}
	return part
}

func (r region) fitsDense(m Method) error {
	if len(r.free) > maxDenseDim {
		err := fmt.Errorf("the method %v takes at most %d variables, not %d", m, maxDenseDim, len(r.free))
		return protocol.WithHint(err, "use the method subgradient")
	}
	return nil
}

// resolves reports whether ⟨e, x⟩ changes by less than width when x is rounded.
// Near 0 numbers never run out, so there the limit is 2⁻¹⁰⁴ of the region.
func (r region) resolves(e, x []float64, width float64) bool {
	rounding := 0.0
	for k := range e {
		rounding += ulp * math.Abs(e[k]) * (math.Abs(x[k]) + ulp*r.half[k])
	}
	return width > rounding && finite(width)
}
