package protocol

import (
	"encoding/json"
	"fmt"
	"slices"

	"certverify/protocol/internal/wire"
)

// A Domain is B, a box or a ball that is known to hold a minimizer.
type Domain struct {
	Kind Kind `json:"kind"`
	// Lower and Upper are the sides of a box. They may be equal.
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

// MarshalJSON writes a single number as that number.
func (c Coordinates) MarshalJSON() ([]byte, error) {
	if len(c) == 1 {
		return json.Marshal(c[0])
	}
	return json.Marshal([]float64(c))
}

// UnmarshalJSON reads a number or an array of numbers.
func (c *Coordinates) UnmarshalJSON(data []byte) error {
	array := data
	if len(data) == 0 || data[0] != '[' {
		array = slices.Concat([]byte("["), data, []byte("]"))
	}
	var numbers []*float64 // Pointers, because null would pass as 0.
	if json.Unmarshal(array, &numbers) != nil || slices.Contains(numbers, nil) {
		return fmt.Errorf("a domain's sides and centre are numbers or arrays of numbers, not %.40s", data)
	}
	*c = make(Coordinates, len(numbers))
	for k, v := range numbers {
		(*c)[k] = *v
	}
	return nil
}

// String describes the domain in a few words.
func (d Domain) String() string {
	switch {
	case d.Kind == KindBox && len(d.Lower) == 1 && len(d.Upper) == 1:
		return fmt.Sprintf("box [%g, %g]", d.Lower[0], d.Upper[0])
	case d.Kind == KindBox && len(d.Lower) > 0 && len(d.Upper) > 0:
		return fmt.Sprintf("box with sides within [%g, %g]", slices.Min(d.Lower), slices.Max(d.Upper))
	case d.Kind == KindBall && !isZero(d.Center):
		return fmt.Sprintf("ball of radius %g around a given centre", d.Radius)
	case d.Kind == KindBall:
		return fmt.Sprintf("ball of radius %g around 0", d.Radius)
	}
	return "no valid domain"
}

// Validate checks that d is a bounded, nonempty domain in dim variables.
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
		if !(d.Radius > 0) || !finite(d.Radius) {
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
	for _, side := range []struct {
		key string
		at  Coordinates
	}{{"lower", d.Lower}, {"upper", d.Upper}} {
		if len(side.at) == 0 {
			return wire.At(side.key, wire.ErrMissing)
		}
		if err := side.at.validate(dim); err != nil {
			return wire.At(side.key, err)
		}
	}
	for k := range max(len(d.Lower), len(d.Upper)) {
		if d.Lower.At(k) > d.Upper.At(k) {
			return wire.Errorf("lower", "%v is above the upper side %v in coordinate %d", d.Lower.At(k), d.Upper.At(k), k+1)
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
