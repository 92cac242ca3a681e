package verify

// This file holds a protocol to a policy: what the policy pins replaces the header's, and each difference is reported.

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"certverify/internal/audience"
	"certverify/protocol"
)

// A Policy pins what the owner of a gate knows, so that a solver gains nothing
// by what it writes in its own header. See docs/ci.md.
type Policy struct {
	// Version is the version of the policy format: 1, or left out.
	Version int `json:"version,omitempty"`
	// The gates are those of [Options]. Eps, RelEps or Distance is required.
	Eps          *float64 `json:"eps,omitempty"`
	RelEps       *float64 `json:"rel_eps,omitempty"`
	Distance     *float64 `json:"distance,omitempty"`
	MaxViolation *float64 `json:"max_violation,omitempty"`
	Strict       bool     `json:"strict,omitempty"`
	Point        Point    `json:"point,omitempty"`

	// A protocol with another Dim, Sense or Field is refuted. Dim 0 allows any; the others have a header's defaults.
	Dim   int            `json:"dim,omitempty"`
	Sense protocol.Sense `json:"sense,omitempty"`
	Field protocol.Field `json:"field,omitempty"`
	// Domain and Contains replace the protocol's, if they are set. With a Domain, Contains
	// defaults to FeasibleSet, or a solver could answer with a point outside it.
	Domain   *protocol.Domain  `json:"domain,omitempty"`
	Contains protocol.Contains `json:"contains,omitempty"`
	// Delta and ValueDelta are the least δ and η, of the header and of each step. ValueDelta defaults to Delta.
	Delta      float64  `json:"delta,omitempty"`
	ValueDelta *float64 `json:"value_delta,omitempty"`
	// SlopeDelta times SlopeUnits is the least error of the slopes, whatever units a protocol has.
	SlopeDelta float64              `json:"slope_delta,omitempty"`
	SlopeUnits protocol.Coordinates `json:"slope_units,omitempty"`
	// StrongConvexity is the greatest μ, so that by default none is believed.
	StrongConvexity float64 `json:"strong_convexity,omitempty"`
	// Constraints, Penalty and ValueLimit replace the protocol's, so that by default there are none.
	Constraints []protocol.Constraint `json:"constraints,omitempty"`
	Penalty     protocol.Penalty      `json:"penalty,omitzero"`
	ValueLimit  *float64              `json:"value_limit,omitempty"`
	// AllowRounding lets a protocol widen the tolerances by saying that its numbers were rounded.
	AllowRounding bool `json:"allow_rounding,omitempty"`
	// Signer is the public key that must have signed the protocol.
	Signer string `json:"signer,omitempty"`
}

// Validate reports a policy that has no threshold or a value out of range.
func (policy *Policy) Validate() error {
	switch {
	case policy.Version != 0 && policy.Version != 1:
		return fmt.Errorf("this certverify reads policies of version 1, not %d", policy.Version)
	case policy.Eps == nil && policy.RelEps == nil && policy.Distance == nil:
		return protocol.WithHint(errors.New("no threshold"), `add "eps" or "rel_eps"`)
	case policy.Eps != nil && policy.RelEps != nil:
		return errors.New(`give "eps" or "rel_eps", not both`)
	case policy.Dim == 0 && len(policy.Constraints) > 0 && !slices.ContainsFunc(policy.Constraints, isDense):
		return errors.New(`sparse constraints do not tell the number of variables, so give "dim"`)
	}
	h := protocol.Header{
		Dim:             policy.dim(),
		Domain:          *cmp.Or(policy.Domain, new(protocol.Ball(1))),
		Contains:        policy.Contains,
		Sense:           policy.Sense,
		Delta:           policy.Delta,
		ValueDelta:      policy.ValueDelta,
		StrongConvexity: policy.StrongConvexity,
		Constraints:     policy.Constraints,
		Penalty:         policy.Penalty,
		ValueLimit:      policy.ValueLimit,
		Field:           policy.Field,
		SlopeDelta:      policy.SlopeDelta,
		SlopeUnits:      policy.SlopeUnits,
	}
	if fault, ok := errors.AsType[*protocol.Error](h.Validate()); ok {
		return fmt.Errorf("key %q: %w", fault.Key, fault.Err)
	}
	return cmp.Or(nonnegative("eps", policy.Eps), nonnegative("rel_eps", policy.RelEps),
		nonnegative("distance", policy.Distance), nonnegative("max_violation", policy.MaxViolation),
		oneOf("point", policy.Point, PointAuto, PointInduced, PointBest, PointLast))
}

// dim returns the dimension that the policy states or that its vectors imply, else 1.
func (policy *Policy) dim() int {
	implied := max(1, len(policy.Penalty.L1), len(policy.Penalty.L2), len(policy.SlopeUnits))
	if policy.Domain != nil {
		implied = max(implied, len(policy.Domain.Lower), len(policy.Domain.Upper), len(policy.Domain.Center))
	}
	if i := slices.IndexFunc(policy.Constraints, isDense); i >= 0 {
		implied = max(implied, len(policy.Constraints[i].A))
	}
	return cmp.Or(policy.Dim, implied)
}

func isDense(c protocol.Constraint) bool { return c.Index == nil }

// sameConstraint reports whether two constraints say the same, each in its dense or its sparse form.
func sameConstraint(a, b protocol.Constraint) bool {
	sameSides := reflect.DeepEqual(a.Lower, b.Lower) && reflect.DeepEqual(a.Upper, b.Upper)
	return sameSides && maps.Equal(maps.Collect(a.Entries()), maps.Collect(b.Entries()))
}

// apply puts the policy's assumptions into r.Protocol, and notes where the file differed.
func (policy *Policy) apply(r *Result) {
	p := r.Protocol
	a := &r.Assumptions
	mustMatch := func(what string, file, pinned any) {
		if file != pinned {
			message := fmt.Sprintf("%s's %s is %v, but the policy's is %v", audience.Problem(), what, file, pinned)
			r.Add(Finding{Severity: Error, Code: "policy-mismatch", Message: message})
		}
	}
	mustMatch("sense", cmp.Or(p.Sense, protocol.Min), cmp.Or(policy.Sense, protocol.Min))
	mustMatch("field", cmp.Or(p.Field, protocol.Gradient), cmp.Or(policy.Field, protocol.Gradient))
	if policy.Dim != 0 || policy.dim() > 1 || len(policy.Constraints) > 0 {
		mustMatch("dimension", p.Dim, policy.dim())
	}
	if r.Verdict == Refuted { // The rest may not fit this file.
		return
	}
	a.Sense.Source = FromPolicy
	a.Field = &Assumed[protocol.Field]{Source: FromPolicy}
	policy.pinFeasibleSet(r)
	policy.pinOracle(r)
	policy.pinObjective(r)
}

func (r *Result) differs(what string, file, policy any) {
	r.warn("policy-differs", nil, "%s gives %s as %v; the policy's %v was used", audience.Problem(), what, file, policy)
}

func (policy *Policy) pinFeasibleSet(r *Result) {
	p := r.Protocol
	a := &r.Assumptions
	sealedDomain := sides(&p.Header)
	if policy.Domain == nil {
		r.warn("policy-open", nil, "the policy does not pin the domain, so %s's own was believed", audience.Problem())
	} else {
		if !sameDomain(p.Domain, *policy.Domain, p.Dim) {
			r.differs("the domain", p.Domain, *policy.Domain)
		}
		p.Domain = *policy.Domain
		a.Domain.Source = FromPolicy
	}
	if policy.Contains != "" || policy.Domain != nil {
		contains := cmp.Or(policy.Contains, protocol.FeasibleSet)
		said := cmp.Or(p.Contains, protocol.FeasibleSet)
		if said != contains {
			r.differs(`"contains"`, said, contains)
		}
		p.Contains = contains
		a.Contains.Source = FromPolicy
	}
	// Whoever sealed the run vouches for a hidden point only within the file's own domain.
	if !liesIn(sealedDomain, sides(&p.Header), p.Dim) {
		editSteps(p, isHidden, func(s *protocol.Step) { s.Infeasible = true })
	}
	if !slices.EqualFunc(p.Constraints, policy.Constraints, sameConstraint) {
		r.warn("policy-differs", nil, "%s's %d constraints differ from the policy's %d, which were used",
			audience.Problem(), len(p.Constraints), len(policy.Constraints))
		p.Constraints = policy.Constraints
		editWeights(p, func(w *protocol.Weights) { w.Constraints = nil })
		// A shown point is measured again. A hidden one cannot be, so it is not known to meet the new constraints.
		editSteps(p, isDisclosed, func(s *protocol.Step) {
			measurable := s.X != nil && s.Violation == 0
			s.Infeasible = !measurable && (s.Infeasible || s.X == nil && len(policy.Constraints) > 0)
		})
	}
	p.ConstraintsHidden = false
	a.Constraints.Source = FromPolicy
}

func isDisclosed(s protocol.Step) bool { return s.Offset != nil }

func (policy *Policy) pinOracle(r *Result) {
	p := r.Protocol
	a := &r.Assumptions
	if p.Delta < policy.Delta {
		r.differs("delta", p.Delta, policy.Delta)
		p.Delta = policy.Delta
		a.Delta.Source = FromPolicy
	}
	if raiseSlacks(p, policy.Delta) {
		r.differs("some steps' own delta", "less", policy.Delta)
	}
	least := *cmp.Or(policy.ValueDelta, &policy.Delta)
	if p.ValueSlack() < least {
		r.differs("value_delta", p.ValueSlack(), least)
		p.ValueDelta = &least
		a.ValueDelta.Source = FromPolicy
	}
	if raiseValueErrors(p, least) {
		r.differs("some steps' own value_delta", "less", least)
	}
	policy.pinSlopes(r)
	if p.Rounding != (protocol.Rounding{}) && !policy.AllowRounding {
		r.warn("policy-differs", nil,
			`the file's numbers are said to be rounded; without "allow_rounding" the policy takes `+
				`its points and gradients as exact`)
		p.Rounding = protocol.Rounding{}
	}
}

func (policy *Policy) pinObjective(r *Result) {
	p := r.Protocol
	a := &r.Assumptions
	if p.StrongConvexity > policy.StrongConvexity {
		r.differs("strong_convexity", p.StrongConvexity, policy.StrongConvexity)
		p.StrongConvexity = policy.StrongConvexity
		a.StrongConvexity.Source = FromPolicy
	}
	sameL1 := sameCoordinates(p.Penalty.L1, policy.Penalty.L1, p.Dim)
	sameL2 := sameCoordinates(p.Penalty.L2, policy.Penalty.L2, p.Dim)
	if !sameL1 || !sameL2 {
		r.warn("policy-differs", nil, "%s's penalty differs from the policy's, which was used", audience.Problem())
	}
	if p.ValueLimit != nil && (policy.ValueLimit == nil || *p.ValueLimit != *policy.ValueLimit) {
		r.warn("policy-differs", nil, "%s's value_limit, %v, is not the policy's, so it was not believed",
			audience.Problem(), *p.ValueLimit)
	}
	p.Penalty = policy.Penalty
	p.ValueLimit = policy.ValueLimit
	a.ValueLimit = &Assumed[float64]{Source: FromPolicy}
	a.L1 = &Assumed[protocol.Coordinates]{Source: FromPolicy}
	a.L2 = &Assumed[protocol.Coordinates]{Source: FromPolicy}
}
