package verify

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"

	"certverify/protocol"
)

// A Policy pins what the owner of a gate knows, so that a solver gains nothing
// by what it writes in its own header. See docs/ci.md.
type Policy struct {
	// Version is the version of the policy format: 1, or left out.
	Version int `json:"version,omitempty"`
	// Eps or RelEps is the threshold. One is required.
	Eps    *float64 `json:"eps,omitempty"`
	RelEps *float64 `json:"rel_eps,omitempty"`
	Point  Point    `json:"point,omitempty"`

	// A protocol with another Dim or Sense is refuted. Dim 0 allows any; the default Sense is Min.
	Dim   int            `json:"dim,omitempty"`
	Sense protocol.Sense `json:"sense,omitempty"`
	// Domain and Contains replace the protocol's, if they are set. With a Domain, Contains
	// defaults to FeasibleSet, or a solver could answer with a point outside it.
	Domain   *protocol.Domain  `json:"domain,omitempty"`
	Contains protocol.Contains `json:"contains,omitempty"`
	// Delta and ValueDelta are the least δ and η. ValueDelta defaults to Delta.
	Delta      float64  `json:"delta,omitempty"`
	ValueDelta *float64 `json:"value_delta,omitempty"`
	// StrongConvexity is the greatest μ, so that by default none is believed.
	StrongConvexity float64 `json:"strong_convexity,omitempty"`
	// Constraints replace the protocol's, so that by default there are none.
	Constraints []protocol.Constraint `json:"constraints,omitempty"`
	// AllowRounding lets a protocol widen the tolerances by saying that its numbers were rounded.
	AllowRounding bool `json:"allow_rounding,omitempty"`
	// Signer is the public key that must have signed the protocol.
	Signer string `json:"signer,omitempty"`
}

// Validate reports a policy that has no threshold or a value out of range.
func (y *Policy) Validate() error {
	switch {
	case y.Version != 0 && y.Version != 1:
		return fmt.Errorf("this certverify reads policies of version 1, not %d", y.Version)
	case y.Eps == nil && y.RelEps == nil:
		return errors.New(`no threshold; hint: add "eps" or "rel_eps"`)
	case y.Eps != nil && y.RelEps != nil:
		return errors.New(`give "eps" or "rel_eps", not both`)
	}
	h := protocol.Header{
		Dim: y.dim(), Domain: *cmp.Or(y.Domain, new(protocol.Ball(1))), Contains: y.Contains, Sense: y.Sense,
		Delta: y.Delta, ValueDelta: y.ValueDelta, StrongConvexity: y.StrongConvexity, Constraints: y.Constraints,
	}
	if fault, ok := errors.AsType[*protocol.Error](h.Validate()); ok {
		return fmt.Errorf("key %q: %w", fault.Key, fault.Err)
	}
	return cmp.Or(nonnegative("eps", y.Eps), nonnegative("rel_eps", y.RelEps),
		oneOf("point", y.Point, PointAuto, PointInduced, PointBest, PointLast))
}

// dim returns the dimension that the policy states or that its vectors imply, else 1.
func (y *Policy) dim() int {
	implied := 1
	if y.Domain != nil {
		implied = max(implied, len(y.Domain.Lower), len(y.Domain.Upper), len(y.Domain.Center))
	}
	if len(y.Constraints) > 0 {
		implied = max(implied, len(y.Constraints[0].A))
	}
	return cmp.Or(y.Dim, implied)
}

// apply puts the policy's assumptions into r.Protocol, and notes where the file differed.
func (y *Policy) apply(r *Result) {
	p, a := r.Protocol, &r.Assumptions
	contradicts := func(what string, file, policy any) {
		r.Add(Finding{Severity: Error, Code: "policy-mismatch", Message: fmt.Sprintf("the file's %s is %v, but the policy's is %v", what, file, policy)})
	}
	differs := func(what string, file, policy any) {
		r.warn("policy-differs", nil, "the file gives %s as %v; the policy's %v was used", what, file, policy)
	}
	if sense := cmp.Or(y.Sense, protocol.Min); p.Sense != sense {
		contradicts("sense", p.Sense, sense)
	}
	if pinned := y.Dim != 0 || y.dim() > 1 || len(y.Constraints) > 0; pinned && p.Dim != y.dim() {
		contradicts("dimension", p.Dim, y.dim())
		return
	}
	if y.Domain == nil {
		r.warn("policy-open", nil, "the policy does not pin the domain, so the file's own was believed")
	} else {
		if !sameDomain(p.Domain, *y.Domain, p.Dim) {
			differs("the domain", p.Domain, *y.Domain)
		}
		p.Domain, a.Domain.Source = *y.Domain, FromPolicy
	}
	if contains := cmp.Or(y.Contains, protocol.FeasibleSet); y.Contains != "" || y.Domain != nil {
		if p.Contains != contains {
			differs(`"contains"`, p.Contains, contains)
		}
		p.Contains, a.Contains.Source = contains, FromPolicy
	}
	if p.Delta < y.Delta {
		differs("delta", p.Delta, y.Delta)
		p.Delta, a.Delta.Source = y.Delta, FromPolicy
	}
	if raiseSlacks(p, y.Delta) {
		differs("some steps' own delta", "less", y.Delta)
	}
	if least := *cmp.Or(y.ValueDelta, &y.Delta); p.ValueSlack() < least {
		differs("value_delta", p.ValueSlack(), least)
		p.ValueDelta, a.ValueDelta.Source = &least, FromPolicy
	}
	if p.StrongConvexity > y.StrongConvexity {
		differs("strong_convexity", p.StrongConvexity, y.StrongConvexity)
		p.StrongConvexity, a.StrongConvexity.Source = y.StrongConvexity, FromPolicy
	}
	if len(p.Constraints)+len(y.Constraints) > 0 && !reflect.DeepEqual(p.Constraints, y.Constraints) {
		r.warn("policy-differs", nil, "the file's %d constraints differ from the policy's %d, which were used", len(p.Constraints), len(y.Constraints))
		replaceConstraints(p, y.Constraints)
	}
	if p.Rounding != (protocol.Rounding{}) && !y.AllowRounding {
		r.warn("policy-differs", nil, `the file's numbers are said to be rounded; without "allow_rounding" the policy takes them as exact`)
		p.Rounding = protocol.Rounding{}
	}
	a.Sense.Source, a.Constraints.Source = FromPolicy, FromPolicy
}

// replaceConstraints also drops what was said of the old ones: their
// multipliers, and that hidden points meet them.
func replaceConstraints(p *protocol.Protocol, constraints []protocol.Constraint) {
	p.Constraints = constraints
	editSteps(p, func(s protocol.Step) bool { return s.Offset != nil }, func(s *protocol.Step) { s.Infeasible = s.X == nil && len(constraints) > 0 })
	if p.End != nil && p.End.Weights != nil {
		end, weights := *p.End, *p.End.Weights
		weights.Constraints, end.Weights, p.End = nil, &weights, &end
	}
}

func sameDomain(a, b protocol.Domain, dim int) bool {
	same := a.Kind == b.Kind && a.Radius == b.Radius
	for k := 0; k < dim && same; k++ {
		same = a.Lower.At(k) == b.Lower.At(k) && a.Upper.At(k) == b.Upper.At(k) && a.Center.At(k) == b.Center.At(k)
	}
	return same
}
