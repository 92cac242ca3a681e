package verify

import (
	"cmp"
	"slices"

	"certverify/protocol"
)

// Source says where an assumption came from.
type Source string

// The sources. A default counts as the file's.
const (
	FromFile   Source = "file"
	FromFlag   Source = "flag"
	FromPolicy Source = "policy"
)

// Assumed is a value that the bounds rest on, and its source.
type Assumed[T any] struct {
	Value  T      `json:"value"`
	Source Source `json:"source"`
}

// Assumptions are what was taken on trust, beside convexity and the oracle's answers.
type Assumptions struct {
	Domain          Assumed[protocol.Domain]   `json:"domain"`
	Contains        Assumed[protocol.Contains] `json:"contains"`
	Sense           Assumed[protocol.Sense]    `json:"sense"`
	Delta           Assumed[float64]           `json:"delta"`
	ValueDelta      Assumed[float64]           `json:"value_delta"`
	StrongConvexity Assumed[float64]           `json:"strong_convexity"`
	// Constraints is the number of known constraints.
	Constraints Assumed[int] `json:"constraints"`
}

// assume sets r.Protocol to p under the policy and the options, and records the
// assumptions. It leaves p as it is.
func (r *Result) assume(p *protocol.Protocol, o *Options) error {
	q := *p
	q.Contains, q.Sense = cmp.Or(q.Contains, protocol.FeasibleSet), cmp.Or(q.Sense, protocol.Min)
	r.Protocol = &q
	a := &r.Assumptions
	for _, source := range []*Source{
		&a.Domain.Source, &a.Contains.Source, &a.Sense.Source, &a.Delta.Source,
		&a.ValueDelta.Source, &a.StrongConvexity.Source, &a.Constraints.Source,
	} {
		*source = FromFile
	}
	if o.Policy != nil {
		o.Policy.apply(r)
	}
	if o.Domain != nil {
		q.Domain, a.Domain.Source = *o.Domain, FromFlag
	}
	if o.Contains != "" {
		q.Contains, a.Contains.Source = o.Contains, FromFlag
	}
	if o.Delta != nil {
		q.Delta, a.Delta.Source = *o.Delta, FromFlag
		raiseSlacks(&q, q.Delta)
		if y := o.Policy; y != nil && y.ValueDelta != nil && q.ValueSlack() < *y.ValueDelta { // η followed δ down.
			q.ValueDelta, a.ValueDelta.Source = y.ValueDelta, FromPolicy
		}
	}
	if o.StrongConvexity != nil {
		q.StrongConvexity, a.StrongConvexity.Source = *o.StrongConvexity, FromFlag
	}
	if q.ValueDelta == nil {
		a.ValueDelta.Source = a.Delta.Source
	}
	a.Domain.Value, a.Contains.Value, a.Sense.Value, a.Constraints.Value = q.Domain, q.Contains, q.Sense, len(q.Constraints)
	a.Delta.Value, a.ValueDelta.Value, a.StrongConvexity.Value = q.Delta, q.ValueSlack(), q.StrongConvexity
	return q.Header.Validate()
}

// raiseSlacks makes the productive steps' own δ at least delta, in a copy of
// the steps, and reports whether any was below it.
func raiseSlacks(p *protocol.Protocol, delta float64) bool {
	return editSteps(p,
		func(s protocol.Step) bool { return s.Productive && s.Delta != nil && *s.Delta < delta },
		func(s *protocol.Step) { s.Delta = &delta })
}

func editSteps(p *protocol.Protocol, applies func(protocol.Step) bool, edit func(*protocol.Step)) bool {
	if !slices.ContainsFunc(p.Steps, applies) {
		return false
	}
	p.Steps = slices.Clone(p.Steps)
	for i := range p.Steps {
		if applies(p.Steps[i]) {
			edit(&p.Steps[i])
		}
	}
	return true
}
