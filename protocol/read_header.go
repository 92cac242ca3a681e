package protocol

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"certverify/protocol/internal/wire"
)

// In each list the required keys come first.
var (
	headerKeys     = slices.Concat(wire.HeaderKeys, []string{"points", "cuts", "productive", "values"})
	domainKeys     = []string{"kind", "lower", "upper", "radius", "center"}
	constraintKeys = []string{"a", "lower", "upper", "index", "value"}
	penaltyKeys    = []string{"l1", "l2"}
	precisionKeys  = []string{"relative", "absolute"}
	roundingKeys   = []string{"relative", "absolute", "points", "cuts", "values"}
)

// headerReader collects the header's keys, which may come in any order.
type headerReader struct {
	*wire.Decoder
	header  Header
	columns columns
	// vectorLengths holds the length of each Coordinates that came as a vector,
	// since one of length 1 must not pass for a number for every coordinate.
	vectorLengths map[string]int
}

func readHeader(d *wire.Decoder) (Header, []Step, error) {
	more, err := d.More()
	if !more {
		return Header{}, nil, cmp.Or(err, errors.New("the file is empty"))
	}
	r := headerReader{Decoder: d, vectorLengths: map[string]int{}}
	r.columns.errors = map[string][]float64{}
	if err := d.Map(headerKeys, 4, r.field); err != nil {
		return Header{}, nil, err
	}
	if err := r.header.validate(); err != nil {
		return Header{}, nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(r.vectorLengths)) {
		if length := r.vectorLengths[key]; length != r.header.Dim {
			return Header{}, nil, wire.Errorf(key, "has %d numbers, not %d", length, r.header.Dim)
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
		if name, err = r.Text(maxLabelSize); err == nil && name != wire.FormatName {
			err = fmt.Errorf("%.60q is not %q", name, wire.FormatName)
		}
	case "version":
		err = r.Version(wire.FormatVersion)
	case "dim":
		h.Dim, err = r.Int()
	case "domain":
		err = r.Map(domainKeys, 1, r.domainField)
		h.Domain.openAbsentSides()
	case "contains":
		h.Contains, err = readWord[Contains](r.Decoder)
	case "delta", "value_delta", "slope_delta":
		err = r.oracleError(key)
	case "slope_units":
		h.SlopeUnits, err = r.coordinates(key)
	case "sense":
		h.Sense, err = readWord[Sense](r.Decoder)
	case "constraints":
		err = r.List(r.constraint)
	case "strong_convexity":
		h.StrongConvexity, err = r.Number()
	case "penalty":
		err = r.Map(penaltyKeys, 0, r.penaltyField)
	case "value_limit":
		h.ValueLimit, err = r.Optional()
	case "field":
		h.Field, err = readWord[Field](r.Decoder)
	case "rounding":
		err = r.Map(roundingKeys, 0, r.roundingField)
	case "names":
		err = r.List(r.name)
	case "problem":
		h.Problem, err = r.Text(maxLabelSize)
	case "solver":
		h.Solver, err = r.Text(maxLabelSize)
	case "meta":
		h.Meta, err = r.RawMap(wire.MaxMetaSize, maxMetaDepth)
	default:
		err = r.columns.read(r.Decoder, key)
	}
	return err
}

// oracleError reads one number for all steps or, in a file of columns, one for each.
func (r *headerReader) oracleError(key string) error {
	numbers, scalar, err := r.NumberOrColumn()
	switch {
	case err != nil:
		return err
	case !scalar:
		r.columns.errors[key] = numbers
	case key == "delta":
		r.header.Delta = numbers[0]
	case key == "value_delta":
		r.header.ValueDelta = &numbers[0]
	case key == "slope_delta":
		r.header.SlopeDelta = numbers[0]
	}
	return nil
}

func (r *headerReader) name() error {
	const stringOverhead = 16
	if len(r.header.Names) == MaxDim {
		return fmt.Errorf("a problem has at most %d variables", MaxDim)
	}
	name, err := r.Text(maxLabelSize)
	if err != nil {
		return err
	}
	r.header.Names = append(r.header.Names, name)
	return r.Spend(stringOverhead + int64(len(name)))
}

func (r *headerReader) domainField(key string) (err error) {
	d := &r.header.Domain
	switch key {
	case "kind":
		d.Kind, err = readWord[Kind](r.Decoder)
	case "radius":
		d.Radius, err = r.Number()
	case "lower":
		d.Lower, err = r.side("domain.lower", math.Inf(-1))
	case "upper":
		d.Upper, err = r.side("domain.upper", math.Inf(1))
	case "center":
		d.Center, err = r.coordinates("domain.center")
	}
	return err
}

func (r *headerReader) penaltyField(key string) (err error) {
	if key == "l1" {
		r.header.Penalty.L1, err = r.coordinates("penalty.l1")
	} else {
		r.header.Penalty.L2, err = r.coordinates("penalty.l2")
	}
	return err
}

func (r *headerReader) side(path string, open float64) (Coordinates, error) {
	vector, scalar, err := r.Side(open)
	if !scalar {
		r.vectorLengths[path] = len(vector)
	}
	return vector, err
}

func (r *headerReader) coordinates(path string) (Coordinates, error) {
	vector, scalar, err := r.NumberOrVector()
	if !scalar {
		r.vectorLengths[path] = len(vector)
	}
	return vector, err
}

func (r *headerReader) constraint() error {
	var c Constraint
	hasNormal := false
	err := r.Map(constraintKeys, 0, func(key string) (err error) {
		hasNormal = hasNormal || key == "a" || key == "index" || key == "value"
		switch key {
		case "a":
			c.A, err = r.Vector(wire.AnyLength, new(wire.Arena))
		case "index":
			c.Index, err = r.Indices()
		case "value":
			c.Value, err = r.Vector(wire.AnyLength, new(wire.Arena))
		case "lower":
			c.Lower, err = r.Optional()
		case "upper":
			c.Upper, err = r.Optional()
		}
		return err
	})
	if err == nil && !hasNormal {
		err = wire.At("a", WithHint(wire.ErrMissing, normalHint))
	}
	r.header.Constraints = append(r.header.Constraints, c)
	return cmp.Or(err, r.Spend(wire.StepOverhead))
}

func (r *headerReader) roundingField(key string) (err error) {
	rounding := &r.header.Rounding
	switch key {
	case "relative":
		rounding.Relative, err = r.Number()
	case "absolute":
		rounding.Absolute, err = r.Number()
	case "points":
		rounding.Points, err = r.precision()
	case "cuts":
		rounding.Cuts, err = r.precision()
	case "values":
		rounding.Values, err = r.precision()
	}
	return err
}

func (r *headerReader) precision() (p Precision, err error) {
	err = r.Map(precisionKeys, 0, func(key string) (err error) {
		if key == "relative" {
			p.Relative, err = r.Number()
		} else {
			p.Absolute, err = r.Number()
		}
		return err
	})
	return p, err
}

func readWord[T ~string](d *wire.Decoder) (T, error) {
	const maxWordSize = 64
	word, err := d.Text(maxWordSize)
	if err == nil && word == "" {
		err = errors.New("is empty")
	}
	return T(word), err
}
