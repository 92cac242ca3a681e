package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

// Validate reports the first way in which the file breaks the rules of its types.
// The error names the key of docs/model-format.md that is at fault.
func (f *File) Validate() error {
	if f.Model == nil {
		return errors.New("there is no model")
	}
	if err := f.Model.Validate(); err != nil {
		return err
	}
	if f.Answer != nil && f.Stated != nil {
		return wire.Errorf("stated_answer", `takes the place of "answer", so a file cannot have both`)
	}
	return cmp.Or(
		wire.At("origin", validateName(f.Origin)),
		wire.At("stated_answer", f.Stated.validate()),
		wire.At("answer", validateOptional(f.Answer, f.Model.Columns())),
		wire.At("start", f.Start.validate(f.Model)),
		wire.At("proof", f.Proof.validate(f.Model)),
	)
}

// Validate is like [File.Validate], for a model alone.
func (m *Model) Validate() error {
	rows, columns := m.Rows(), m.Columns()
	if err := validateSize(rows, columns); err != nil {
		return err
	}
	return cmp.Or(
		wire.At("name", validateName(m.Name)),
		wire.At("sense", validateSense(m.Sense)),
		wire.At("cost", validateVector(m.C, columns)),
		wire.At("constant", validateNumber(m.R)),
		wire.At("quadratic", validateTriangle(&m.P, columns)),
		wire.At("lower", validateSides(m.Lower, columns, math.Inf(-1))),
		wire.At("upper", validateSides(m.Upper, columns, math.Inf(1))),
		wire.At("row_lower", validateSides(m.Low, rows, math.Inf(-1))),
		wire.At("row_upper", validateSides(m.High, rows, math.Inf(1))),
		wire.At("matrix", m.A.validate(rows, columns)),
		m.validateCones(),
		wire.At("column_names", validateNames(m.ColumnNames, columns)),
		wire.At("row_names", validateNames(m.RowNames, rows)),
	)
}

func (s *Start) validate(m *Model) error {
	if s == nil {
		return nil
	}
	return cmp.Or(
		wire.At("point", validateOptional(s.Point, m.Columns())),
		wire.At("multipliers", validateOptional(s.Multipliers, m.Rows())),
		wire.At("cone_multipliers", validateOptional(s.ConeMultipliers, m.ConeRows())),
	)
}

func (p *Proof) validate(m *Model) error {
	if p == nil {
		return nil
	}
	columns := m.Columns()
	return cmp.Or(
		wire.At("multipliers", p.Multipliers.validate(m.Rows())),
		wire.At("cone_multipliers", p.ConeMultipliers.validate(m.ConeRows())),
		wire.At("tangent", p.Tangent.validate(columns)),
		wire.At("anchor", validateOptional(p.Anchor, columns)),
		wire.At("reach", validateReach(p.Reach)),
		wire.At("factor", validateFactor(p.Factor, columns)),
		wire.At("scaling", validatePositive(p.Scaling, columns)),
		wire.At("negative_curvature", validateOptional(p.NegativeCurvature, columns)),
		wire.At("better", validateOptional(p.Better, columns)),
	)
}

func (l Long) validate(length int) error {
	if len(l) > MaxTerms {
		return errTooManyTerms
	}
	for i, term := range l {
		if err := validateVector(term, length); err != nil {
			return wire.At(strconv.Itoa(i+1), err)
		}
	}
	return nil
}

var errTooManyTerms = fmt.Errorf("has more than %d vectors", MaxTerms)

var errTooLong = fmt.Errorf("has more than %d entries", protocol.MaxDim)

func validateSize(rows, columns int) error {
	switch {
	case columns == 0:
		return wire.Errorf("cost", "is empty, but a model needs a variable")
	case columns > protocol.MaxDim:
		return wire.At("cost", errTooLong)
	case rows > protocol.MaxDim:
		return wire.At("row_lower", errTooLong)
	}
	return nil
}

func validateSense(sense protocol.Sense) error {
	if sense != "" && sense != protocol.Min && sense != protocol.Max {
		return fmt.Errorf("is %.40q, not %q or %q", sense, protocol.Min, protocol.Max)
	}
	return nil
}

func validateTriangle(p *Matrix, size int) error {
	if err := p.validate(size, size); err != nil {
		return err
	}
	for k := range size {
		rows, _ := p.Column(k)
		if len(rows) > 0 && rows[len(rows)-1] > k {
			const hint = "give the upper triangle alone"
			return wire.Hinted(hint, "column %d has an entry below the diagonal, in row %d", k, rows[len(rows)-1])
		}
	}
	return nil
}

func validateSides(sides []float64, length int, open float64) error {
	if err := validateLength(len(sides), length); err != nil {
		return err
	}
	for i, side := range sides {
		closed := math.Abs(side) < infinity
		if !closed && side != open {
			return fmt.Errorf("entry %d: is %v, but must be %v or smaller in size than %v", i+1, side, open, infinity)
		}
	}
	return nil
}

func validateNames(names []string, length int) error {
	if len(names) == 0 {
		return nil
	}
	for i, name := range names {
		if err := validateName(name); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	return validateLength(len(names), length)
}

func validateName(name string) error {
	if len(name) > maxName {
		return fmt.Errorf("%d bytes long; the limit is %d", len(name), maxName)
	}
	return nil
}

func validateReach(reach float64) error {
	if reach > 0 && reach <= MaxReach {
		return nil
	}
	return fmt.Errorf("is %v, but must be positive and at most %v", reach, MaxReach)
}

func validateFactor(factor *Matrix, size int) error {
	if factor == nil {
		return nil
	}
	return factor.validate(size, min(factor.Columns, size))
}

func validatePositive(vector []float64, length int) error {
	for k, v := range vector {
		if v <= 0 {
			return fmt.Errorf("entry %d: %v is not positive", k+1, v)
		}
	}
	return validateOptional(vector, length)
}

func validateOptional(vector []float64, length int) error {
	if vector == nil {
		return nil
	}
	return validateVector(vector, length)
}

func validateVector(vector []float64, length int) error {
	for i, v := range vector {
		if err := validateNumber(v); err != nil {
			return fmt.Errorf("entry %d: %w", i+1, err)
		}
	}
	return validateLength(len(vector), length)
}

func validateNumber(v float64) error {
	if !wire.Finite(v) {
		return fmt.Errorf("%v is not a finite number", v)
	}
	return nil
}

func validateLength(length, want int) error {
	if length != want {
		return fmt.Errorf("has %d entries, not %d", length, want)
	}
	return nil
}
