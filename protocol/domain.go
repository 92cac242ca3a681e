package protocol

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"certverify/protocol/internal/wire"
)

// A Domain is B, a box or a ball that is known to hold a minimizer.
type Domain struct {
	Kind Kind `json:"kind"`
	// Lower and Upper are the sides of a box. They may be equal. An open side
	// is −Inf or +Inf, and neither is ever empty.
	Lower Coordinates `json:"lower,omitempty"`
	Upper Coordinates `json:"upper,omitempty"`
	// Center and Radius describe a ball.
	Center Coordinates `json:"center,omitempty"`
	Radius float64     `json:"radius,omitempty"`
}

// Kind is the shape of a domain.
type Kind string

// The shapes.
const (
	KindBox  Kind = "box"
	KindBall Kind = "ball"
)

// Box returns the cube with the same sides in every coordinate.
func Box(lower, upper float64) Domain {
	return Domain{Kind: KindBox, Lower: Coordinates{lower}, Upper: Coordinates{upper}}
}

// Everywhere returns all of space: the box whose sides are all open.
func Everywhere() Domain { return Box(math.Inf(-1), math.Inf(1)) }

// Ball returns the Euclidean ball around the origin.
func Ball(radius float64) Domain { return Domain{Kind: KindBall, Radius: radius} }

// Coordinates is a vector, or one number for every coordinate, or empty for 0.
type Coordinates []float64

// At returns coordinate k, counting from 0.
func (c Coordinates) At(k int) float64 {
	switch len(c) {
	case 0:
		return 0
	case 1:
		return c[0]
	}
	return c[k]
}

// Bounded reports whether the domain has no open side.
func (d Domain) Bounded() bool {
	return !slices.Contains(d.Lower, math.Inf(-1)) && !slices.Contains(d.Upper, math.Inf(1))
}

// openAbsentSides is for readers: in memory, an empty side would read as 0.
func (d *Domain) openAbsentSides() {
	if d.Kind == KindBox && d.Lower == nil {
		d.Lower = Everywhere().Lower
	}
	if d.Kind == KindBox && d.Upper == nil {
		d.Upper = Everywhere().Upper
	}
}

// String describes the domain in a few words.
func (d Domain) String() string {
	switch {
	case d.Kind == KindBox && len(d.Lower) > 0 && len(d.Upper) > 0:
		return d.describeBox()
	case d.Kind == KindBall && !isZero(d.Center):
		return fmt.Sprintf("ball of radius %g around a given centre", d.Radius)
	case d.Kind == KindBall:
		return fmt.Sprintf("ball of radius %g around 0", d.Radius)
	}
	return "no valid domain"
}

func (d Domain) describeBox() string {
	span := fmt.Sprintf("[%g, %g]", slices.Min(d.Lower), slices.Max(d.Upper))
	span = strings.NewReplacer("[-Inf", "(-inf", "+Inf]", "inf)").Replace(span)
	switch {
	case math.IsInf(slices.Max(d.Lower), -1) && math.IsInf(slices.Min(d.Upper), 1):
		return "all of space"
	case len(d.Lower) == 1 && len(d.Upper) == 1:
		return "box " + span
	case d.Bounded():
		return "box with sides within " + span
	case span == "(-inf, inf)":
		return "box with some open sides"
	}
	return "box with some open sides, within " + span
}

// Validate checks that d is a nonempty domain in dim variables.
func (d Domain) Validate(dim int) error {
	switch d.Kind {
	case KindBox:
		return d.validateBox(dim)
	case "":
		return wire.At("kind", wire.ErrMissing)
	case KindBall:
		if len(d.Lower)+len(d.Upper) > 0 {
			return wire.Errorf("kind", `a ball has no "lower" or "upper"`)
		}
		if !(d.Radius > 0) || !wire.Finite(d.Radius) {
			return wire.Errorf("radius", "must be a finite number above 0, not %v", d.Radius)
		}
		return wire.At("center", d.Center.validate(dim))
	}
	return wire.Errorf("kind", `%q is neither "box" nor "ball"`, d.Kind)
}

func (d Domain) validateBox(dim int) error {
	if d.Radius != 0 || len(d.Center) > 0 {
		return wire.Errorf("kind", `a box has no "radius" or "center"`)
	}
	lower, upper := d.Lower.validateSide(dim, math.Inf(-1)), d.Upper.validateSide(dim, math.Inf(1))
	if err := cmp.Or(wire.At("lower", lower), wire.At("upper", upper)); err != nil {
		return err
	}
	for k := range max(len(d.Lower), len(d.Upper)) {
		if lower, upper := d.Lower.At(k), d.Upper.At(k); lower > upper {
			return wire.Errorf("lower", "%v is above the upper side %v in coordinate %d", lower, upper, k+1)
		}
	}
	return nil
}

func (c Coordinates) validateSide(dim int, open float64) error {
	if len(c) == 0 {
		return wire.ErrMissing
	}
	if len(c) != 1 && len(c) != dim {
		return fmt.Errorf("has %d numbers, not %d", len(c), dim)
	}
	for k, v := range c {
		if !wire.Finite(v) && v != open {
			return fmt.Errorf("entry %d: %v is not a finite number, nor %v for an open side", k+1, v, open)
		}
	}
	return nil
}

func (c Coordinates) validate(dim int) error {
	if len(c) <= 1 {
		dim = len(c)
	}
	return validateVector(c, dim)
}
