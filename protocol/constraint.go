package protocol

import (
	"errors"
	"fmt"
	"iter"

	"certverify/protocol/internal/wire"
)

// A Constraint is Lower ≤ ⟨a, y⟩ ≤ Upper, with at least one side.
// Its normal a is dense or sparse, and [Constraint.Entries] walks either.
type Constraint struct {
	// A is the whole of a dense normal. It is nil in a sparse one.
	A     []float64 `json:"a,omitzero"`
	Lower *float64  `json:"lower,omitempty"`
	Upper *float64  `json:"upper,omitempty"`
	// Index is nil in a dense normal. A sparse one is Value[i] in coordinate
	// Index[i], and 0 elsewhere. The indices count from 0, and rise.
	Index []int     `json:"index,omitzero"`
	Value []float64 `json:"value,omitzero"`
}

// Entries yields each coordinate in which a valid constraint's normal is not 0, in rising order, with that entry.
func (c Constraint) Entries() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for k, a := range c.A {
			if a != 0 && !yield(k, a) {
				return
			}
		}
		for i, a := range c.Value {
			if a != 0 && !yield(c.Index[i], a) {
				return
			}
		}
	}
}

// Normal returns a valid constraint's normal in all dim coordinates. That is A itself if it is dense.
func (c Constraint) Normal(dim int) []float64 {
	if c.Index == nil {
		return c.A
	}
	normal := make([]float64, dim)
	for k, a := range c.Entries() {
		normal[k] = a
	}
	return normal
}

func (c Constraint) validate(dim int) error {
	if err := c.validateNormal(dim); err != nil {
		return err
	}
	if c.Lower == nil && c.Upper == nil {
		return errors.New(`needs "lower", "upper" or both`)
	}
	if c.Lower != nil && c.Upper != nil && *c.Lower > *c.Upper {
		return wire.Errorf("lower", "%v is above the upper side %v", *c.Lower, *c.Upper)
	}
	return firstOf(optionalFinite("lower", c.Lower), optionalFinite("upper", c.Upper))
}

const normalHint = `give the whole normal as "a", or its entries as "index" and "value"`

func (c Constraint) validateNormal(dim int) error {
	switch {
	case c.Index == nil && len(c.Value) > 0:
		return wire.At("value", wire.Hinted(normalHint, `comes without "index"`))
	case c.Index == nil:
		return wire.At("a", validateVector(c.A, dim))
	case len(c.A) > 0:
		return wire.At("index", wire.Hinted(normalHint, `cannot stand beside "a"`))
	case len(c.Index) != len(c.Value):
		const hint = "a bin holds indices as int32, and values as float64"
		return wire.At("index", wire.Hinted(hint, "has %d numbers, for %d values", len(c.Index), len(c.Value)))
	}
	return firstOf(wire.At("index", validateIndex(c.Index, dim)),
		wire.At("value", validateVector(c.Value, len(c.Value))))
}

func validateIndex(index []int, dim int) error {
	for i, k := range index {
		var fault error
		switch {
		case k < 0 || k >= dim:
			fault = wire.Hinted("indices count from 0", "there is no coordinate %d among %d", k, dim)
		case i > 0 && k == index[i-1]:
			fault = wire.Hinted("add its values up", "%d is repeated", k)
		case i > 0 && k < index[i-1]:
			fault = wire.Hinted("sort the entries by their index", "%d comes after %d", k, index[i-1])
		}
		if fault != nil {
			return fmt.Errorf("entry %d: %w", i+1, fault)
		}
	}
	return nil
}

// record has the indices as an array, which is shorter than a bin of them and reads the same in a log's JSON.
func (c Constraint) record() wire.Record {
	normal := wire.Record{{Key: "a", Value: wire.Packed(c.A)}}
	if c.Index != nil {
		normal = wire.Record{{Key: "index", Value: c.Index}, {Key: "value", Value: wire.Packed(c.Value)}}
	}
	return normal.
		With(c.Lower != nil, "lower", c.Lower).
		With(c.Upper != nil, "upper", c.Upper)
}
