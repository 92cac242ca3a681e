package protocol

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"certverify/protocol/internal/wire"
)

// Limits of the format, well above real use.
const (
	// MaxDim is the greatest number of variables.
	MaxDim = wire.MaxDim

	maxLabelSize = 64 << 10
	maxMetaDepth = 64
)

// Validate checks the rules of the format on a protocol that was built in
// memory. What [Read] returns has passed them.
func (p *Protocol) Validate() error {
	if err := p.Header.Validate(); err != nil {
		return err
	}
	var primal primalLength
	for i := range p.Steps {
		if err := firstOf(p.validateRecord(&p.Steps[i]), primal.check(&p.Steps[i])); err != nil {
			return placed(stepPlace(i+1), err)
		}
	}
	if p.End == nil {
		return nil
	}
	return placed(endPlace, p.End.validate(&p.Header, len(p.Steps)))
}

// Validate checks the rules of the format on the header alone.
func (h *Header) Validate() error { return placed(headerPlace, h.validate()) }

func (h *Header) validate() error {
	if h.Dim < 1 || h.Dim > MaxDim {
		return wire.Errorf("dim", "%d is not between 1 and %d", h.Dim, MaxDim)
	}
	for i, c := range h.Constraints {
		if err := c.validate(h.Dim); err != nil {
			return wire.At("constraints."+strconv.Itoa(i+1), err)
		}
	}
	if max(len(h.Problem), len(h.Solver)) > maxLabelSize {
		return fmt.Errorf("a label is longer than %d bytes", maxLabelSize)
	}
	return firstOf(
		wire.At("domain", h.Domain.Validate(h.Dim)),
		either("contains", h.Contains, FeasibleSet, Minimizer),
		either("sense", h.Sense, Min, Max),
		nonnegative("delta", &h.Delta),
		nonnegative("value_delta", h.ValueDelta),
		nonnegative("slope_delta", &h.SlopeDelta),
		wire.At("slope_units", h.SlopeUnits.validateNonnegative(h.Dim)),
		nonnegative("strong_convexity", &h.StrongConvexity),
		wire.At("penalty.l1", h.Penalty.L1.validateNonnegative(h.Dim)),
		wire.At("penalty.l2", h.Penalty.L2.validateNonnegative(h.Dim)),
		optionalFinite("value_limit", h.ValueLimit),
		either("field", h.Field, Gradient, Monotone),
		h.validateMonotone(),
		wire.At("rounding", Precision{h.Rounding.Relative, h.Rounding.Absolute}.validate()),
		wire.At("rounding.points", h.Rounding.Points.validate()),
		wire.At("rounding.cuts", h.Rounding.Cuts.validate()),
		wire.At("rounding.values", h.Rounding.Values.validate()),
		wire.At("names", h.validateNames()),
	)
}

func (h *Header) validateNames() error {
	if len(h.Names) != 0 && len(h.Names) != h.Dim {
		return fmt.Errorf("has %d names for %d variables", len(h.Names), h.Dim)
	}
	for k, name := range h.Names {
		if len(name) > maxLabelSize {
			return fmt.Errorf("entry %d is longer than %d bytes", k+1, maxLabelSize)
		}
	}
	return nil
}

func (p Precision) validate() error {
	return firstOf(nonnegative("relative", &p.Relative), nonnegative("absolute", &p.Absolute))
}

// validateMonotone refuses the keys that speak of an objective, which an operator does not have.
func (h *Header) validateMonotone() error {
	refuse := func(key, reason, hint string) error {
		return wire.At(key, wire.Hinted(hint, "a monotone field has no objective, so %s", reason))
	}
	switch {
	case h.Field != Monotone:
		return nil
	case h.StrongConvexity != 0:
		return refuse("strong_convexity", "nothing is strongly convex", "leave it out")
	case h.Contains == Minimizer:
		return refuse("contains", "it has no minimizer", "the gap is over the domain, which must hold the feasible set")
	case !h.Penalty.IsZero():
		return refuse("penalty", "it takes no penalty", "add the penalty's subgradient to the operator")
	case h.ValueLimit != nil:
		return refuse("value_limit", "it has no values to limit", "leave it out")
	case h.Sense == Max:
		return refuse("sense", "nothing is maximized", "negate the operator's entries for the player who maximizes")
	}
	return nil
}

func (c Coordinates) validateNonnegative(dim int) error {
	if k := slices.IndexFunc(c, func(v float64) bool { return v < 0 }); k >= 0 {
		return fmt.Errorf("entry %d: %v is negative", k+1, c[k])
	}
	return c.validate(dim)
}

// ValidateStep checks the rules of the format on one step, or one oracle's answer, under this header.
func (h *Header) ValidateStep(s *Step) error {
	point := wire.At("x", validateVector(s.X, h.Dim))
	if s.Offset != nil && s.X == nil {
		point = wire.At("offset", validateVector(s.Offset[:], len(s.Offset)))
	}
	for i, c := range s.Constraints {
		if err := firstOf(optionalFinite("c", &c.C), wire.At("e", validateVector(c.E, h.Dim))); err != nil {
			return wire.At("constraints."+strconv.Itoa(i+1), err)
		}
	}
	return firstOf(point, wire.At("e", validateVector(s.E, h.Dim)), wire.At("u", validateVector(s.U, len(s.U))),
		optionalFinite("f", s.F), optionalFinite("b", s.B), optionalFinite("c", s.C), nonnegative("extent", s.Extent),
		h.validateCut(s))
}

// validateRecord checks a step of a protocol, where an answer's constraints would go unread.
func (h *Header) validateRecord(s *Step) error {
	if len(s.Constraints) > 0 {
		return wire.At("constraints", wire.Hinted("record the answer's Records", "only an oracle's answer has them"))
	}
	return h.ValidateStep(s)
}

// validateCut holds the rules that decoding a step does not already enforce.
func (h *Header) validateCut(s *Step) error {
	refuse := func(key, reason, hint string) error { return wire.At(key, WithHint(errors.New(reason), hint)) }
	switch {
	case s.Productive && s.C != nil:
		return refuse("c", "only a separator has a constraint's value",
			`give the constraint a separator of its own, and this step a "violation"`)
	case !s.Productive && s.Violation != 0:
		return refuse("violation", "only a productive step has one", `a separator's constraint has the value "c"`)
	case s.Tolerated && s.Violation == 0:
		return refuse("tolerated", `the step has no "violation" to tolerate`, "leave it out")
	case !s.Productive && isPositive(s.ValueDelta):
		return refuse("value_delta", "only a productive step has one", separatorErrorHint)
	case !s.Productive && isPositive(s.SlopeDelta):
		return refuse("slope_delta", "only a productive step has one", separatorErrorHint)
	case !s.Productive && s.C == nil && isZero(s.E):
		return refuse("e", "a separator must not be zero", "if the point is feasible, the step is productive")
	case s.F != nil && h.Field == Monotone:
		return refuse("f", "a monotone field has no objective, so its steps have no values", "leave them out")
	}
	return firstOf(
		nonnegative("delta", s.Delta),
		nonnegative("value_delta", s.ValueDelta),
		nonnegative("slope_delta", s.SlopeDelta),
		nonnegative("violation", &s.Violation),
	)
}

// No bound reads a separator's value_delta or slope_delta, so to accept one would drop a stated error.
const separatorErrorHint = `state a separator's error as its "delta"`

func isPositive(v *float64) bool { return v != nil && *v > 0 }

// primalLength is the length that the first u fixed for all others.
type primalLength int

func (n *primalLength) check(s *Step) error {
	if *n == 0 {
		*n = primalLength(len(s.U))
	}
	if len(s.U) != 0 && len(s.U) != int(*n) {
		return wire.Errorf("u", "has %d numbers, but an earlier step's has %d", len(s.U), *n)
	}
	return nil
}

func (e *End) validate(h *Header, count int) error {
	err := firstOf(nonnegative("claim", e.Claim), existing("localizer", count, e.Localizer...))
	if err == nil && e.Solution != 0 {
		err = existing("solution", count, e.Solution)
	}
	if err == nil && e.Weights != nil {
		err = wire.At("weights", e.Weights.Validate(h, count))
	}
	return err
}

// Validate checks that w can weigh a protocol of count steps under the header.
func (w *Weights) Validate(h *Header, count int) error {
	if len(w.Values) != len(w.Steps) {
		return wire.Errorf("values", "has %d numbers for %d steps", len(w.Values), len(w.Steps))
	}
	for i := range w.Values {
		if err := nonnegative("values", &w.Values[i]); err != nil {
			return err
		}
	}
	if len(w.Constraints) > 0 {
		if err := validateVector(w.Constraints, len(h.Constraints)); err != nil {
			return wire.At("constraints", err)
		}
	}
	for i, v := range w.Constraints {
		if c := h.Constraints[i]; v > 0 && c.Upper == nil || v < 0 && c.Lower == nil {
			return wire.Errorf("constraints", "%v weighs a side that constraint %d does not have", v, i+1)
		}
	}
	if w.Limit > 0 && h.ValueLimit == nil {
		return wire.Errorf("limit", `weighs a "value_limit" that the header does not have`)
	}
	if w.Ball > 0 && h.Domain.Kind != KindBall {
		return wire.Errorf("ball", "weighs a ball, but the domain is a box")
	}
	return firstOf(nonnegative("limit", &w.Limit), nonnegative("ball", &w.Ball), existing("steps", count, w.Steps...))
}

const numberingHint = "steps are numbered from 1"

func existing(key string, count int, steps ...int) error {
	for _, t := range steps {
		if t < 1 || t > count {
			return wire.At(key, wire.Hinted(numberingHint, "there is no step %d among %d", t, count))
		}
	}
	return nil
}
