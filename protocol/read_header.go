package protocol

import (
	"cmp"
	"errors"
	"fmt"

	"certverify/protocol/internal/wire"
)

const (
	formatName    = "certverify-protocol"
	formatVersion = 1
)

// In each list the required keys come first.
var (
	headerKeys = []string{
		"format", "version", "dim", "domain", "contains", "delta", "value_delta", "sense", "constraints",
		"strong_convexity", "rounding", "problem", "solver", "meta", "points", "cuts", "productive", "values",
	}
	domainKeys     = []string{"kind", "lower", "upper", "radius", "center"}
	constraintKeys = []string{"a", "lower", "upper"}
	roundingKeys   = []string{"relative", "absolute"}
)

// headerReader collects the header's keys, which may come in any order.
type headerReader struct {
	*wire.Decoder
	header  Header
	columns columns
	// domainVectors holds the length of each side that came as a vector, since
	// one of length 1 must not pass for a number for every coordinate.
	domainVectors map[string]int
}

func readHeader(d *wire.Decoder) (Header, []Step, error) {
	more, err := d.More()
	if !more {
		return Header{}, nil, cmp.Or(err, errors.New("the file is empty"))
	}
	r := headerReader{Decoder: d, domainVectors: map[string]int{}}
	if err := d.Map(headerKeys, 4, r.field); err != nil {
		return Header{}, nil, err
	}
	if err := r.header.validate(); err != nil {
		return Header{}, nil, err
	}
	for _, key := range domainKeys {
		if length, ok := r.domainVectors[key]; ok && length != r.header.Dim {
			return Header{}, nil, wire.Errorf("domain."+key, "has %d numbers, not %d", length, r.header.Dim)
		}
	}
	steps, err := r.columns.steps(d, &r.header)
	return r.header, steps, err
}

func (r *headerReader) field(key string) (err error) {
	h := &r.header
	switch key {
	case "format":
		var name string
		if name, err = r.Text(maxLabelSize); err == nil && name != formatName {
			err = fmt.Errorf("%.60q is not %q", name, formatName)
		}
	case "version":
		var version int
		if version, err = r.Int(); err == nil && version != formatVersion {
			err = fmt.Errorf("this certverify reads version %d, not %d; hint: a later version needs a later certverify", formatVersion, version)
		}
	case "dim":
		h.Dim, err = r.Int()
	case "domain":
		err = r.Map(domainKeys, 1, r.domainField)
	case "contains":
		h.Contains, err = readWord[Contains](r.Decoder)
	case "delta":
		h.Delta, err = r.Number()
	case "value_delta":
		h.ValueDelta, err = readOptional(r.Decoder)
	case "sense":
		h.Sense, err = readWord[Sense](r.Decoder)
	case "constraints":
		err = r.List(r.constraint)
	case "strong_convexity":
		h.StrongConvexity, err = r.Number()
	case "rounding":
		err = r.Map(roundingKeys, 0, r.roundingField)
	case "problem":
		h.Problem, err = r.Text(maxLabelSize)
	case "solver":
		h.Solver, err = r.Text(maxLabelSize)
	case "meta":
		h.Meta, err = r.RawMap(maxMetaSize, maxMetaDepth)
	default:
		err = r.columns.read(r.Decoder, key)
	}
	return err
}

func (r *headerReader) domainField(key string) (err error) {
	d := &r.header.Domain
	switch key {
	case "kind":
		d.Kind, err = readWord[Kind](r.Decoder)
	case "radius":
		d.Radius, err = r.Number()
	case "lower":
		d.Lower, err = r.coordinates(key)
	case "upper":
		d.Upper, err = r.coordinates(key)
	case "center":
		d.Center, err = r.coordinates(key)
	}
	if errors.Is(err, wire.ErrNotFinite) {
		err = fmt.Errorf("%w; hint: give any bounded domain that surely holds a minimizer", err)
	}
	return err
}

func (r *headerReader) coordinates(key string) (Coordinates, error) {
	vector, scalar, err := r.NumberOrVector()
	if !scalar {
		r.domainVectors[key] = len(vector)
	}
	return vector, err
}

func (r *headerReader) constraint() error {
	var c Constraint
	err := r.Map(constraintKeys, 1, func(key string) (err error) {
		switch key {
		case "a":
			c.A, err = r.Vector(wire.AnyLength, new(wire.Arena))
		case "lower":
			c.Lower, err = readOptional(r.Decoder)
		case "upper":
			c.Upper, err = readOptional(r.Decoder)
		}
		return err
	})
	r.header.Constraints = append(r.header.Constraints, c)
	return cmp.Or(err, r.Spend(recordOverhead))
}

func (r *headerReader) roundingField(key string) (err error) {
	if key == "relative" {
		r.header.Rounding.Relative, err = r.Number()
	} else {
		r.header.Rounding.Absolute, err = r.Number()
	}
	return err
}

func readOptional(d *wire.Decoder) (*float64, error) {
	v, err := d.Number()
	return &v, err
}

func readWord[T ~string](d *wire.Decoder) (T, error) {
	const maxWordSize = 64
	word, err := d.Text(maxWordSize)
	if err == nil && word == "" {
		err = errors.New("is empty")
	}
	return T(word), err
}
