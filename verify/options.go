package verify

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// Options adjusts a check. The zero value checks a protocol on its own terms.
// What is set here wins over the policy, which wins over the protocol.
type Options struct {
	// Eps is the threshold; RelEps is one relative to the optimum. Set at most
	// one. Without either, the threshold is the protocol's claim, if any.
	Eps, RelEps *float64
	// Point is the point whose gap is held against the threshold.
	Point Point
	// MaxViolation is how far that point may break each constraint and side, in the place of the default allowance.
	MaxViolation *float64
	// Distance is a gate: every minimizer must be proved to lie within it of the point, in each coordinate.
	Distance *float64
	// Strict makes any warning fail the check.
	Strict bool

	// These replace the header's. Delta is also the least slack of a productive step that states its own.
	Domain          *protocol.Domain
	Contains        protocol.Contains
	Sense           protocol.Sense
	Delta           *float64
	StrongConvexity *float64
	L1, L2          *protocol.Coordinates
	ValueLimit      *float64

	Method Method
	// Alpha, in [0, 1), lets MethodPaper stop at (1 − Alpha) of its optimum.
	Alpha float64

	Policy *Policy
	// Signer is the public key that must have signed the protocol.
	Signer string

	// TimeLimit ends the work, which then reports what is proved so far, but does not pass. 0 is no limit.
	TimeLimit time.Duration
	// VerdictOnly lets a large check leave out what its gates do not need: the induced point if they are about
	// a step, and the enclosure unless there is a Distance or the bound needs all of it. A check is large
	// if it has over 500 variables, and their number times that of its steps plus 100 is over a million.
	// It has no effect with Strict, under which every warning is a gate.
	VerdictOnly bool
}

// Point names a point of the run.
type Point string

const (
	// PointAuto, the default, is the solution that the protocol names, or else
	// whichever of the induced point and the best step has the smaller gap.
	PointAuto Point = "auto"
	// PointInduced is the weighted average of the productive points.
	PointInduced Point = verdict.Induced
	// PointBest is the allowed step with the best value.
	PointBest Point = verdict.Best
	// PointLast is the last productive step.
	PointLast Point = verdict.Last
	// PointSolution is the step that the end record names. It appears only in results.
	PointSolution Point = verdict.Solution
)

// Method says where the weights come from. All are proved the same way.
type Method string

const (
	// MethodOptimal, the default, searches for the best weights.
	MethodOptimal Method = "optimal"
	// MethodPaper solves the LP of Gladin, Gasnikov and Dvurechensky.
	MethodPaper Method = "paper"
	// MethodSupplied takes the weights in the end record.
	MethodSupplied Method = "supplied"
)

// Validate reports an option that is wrong whatever the protocol. [Check] calls it.
func (o *Options) Validate() error {
	switch {
	case o.Eps != nil && o.RelEps != nil:
		return errors.New(audience.Choose("give eps or rel-eps, not both", "give eps or rel_eps, not both"))
	case !(o.Alpha >= 0 && o.Alpha < 1):
		return fmt.Errorf("alpha must be in [0, 1), not %v", o.Alpha)
	case o.Alpha > 0 && o.Method != MethodPaper:
		return errors.New("alpha applies only to the method \"paper\"")
	case o.TimeLimit < 0:
		return fmt.Errorf("time-limit must not be negative, not %v", o.TimeLimit)
	case o.ValueLimit != nil && finite(*o.ValueLimit) == nil:
		return fmt.Errorf("value-limit must be a finite number, not %v", *o.ValueLimit)
	case o.Policy != nil:
		if err := o.Policy.Validate(); err != nil {
			return fmt.Errorf("policy: %w", err)
		}
	}
	return cmp.Or(
		nonnegative("eps", o.Eps), nonnegative("rel-eps", o.RelEps),
		nonnegative("max-violation", o.MaxViolation), nonnegative("distance", o.Distance),
		oneOf("sense", o.Sense, protocol.Min, protocol.Max),
		nonnegative("delta", o.Delta), nonnegative("strong-convexity", o.StrongConvexity),
		oneOf("point", o.Point, PointAuto, PointInduced, PointBest, PointLast),
		oneOf("contains", o.Contains, protocol.FeasibleSet, protocol.Minimizer),
		oneOf("method", o.Method, MethodOptimal, MethodPaper, MethodSupplied),
	)
}

// withPolicyGates returns the options with each gate that they leave out taken from their policy.
func (o Options) withPolicyGates() Options {
	policy := o.Policy
	if policy == nil {
		return o
	}
	if o.Eps == nil && o.RelEps == nil {
		o.Eps = policy.Eps
		o.RelEps = policy.RelEps
	}
	o.Point = cmp.Or(o.Point, policy.Point)
	o.MaxViolation = cmp.Or(o.MaxViolation, policy.MaxViolation)
	o.Distance = cmp.Or(o.Distance, policy.Distance)
	o.Signer = cmp.Or(o.Signer, policy.Signer)
	o.Strict = o.Strict || policy.Strict
	return o
}

// isLean reports whether a check proves only what its gates need.
func (o *Options) isLean(p *protocol.Protocol) bool {
	const (
		fewVariables = 500
		perVariable  = 100 // A variable's own work is that of so many entries of the steps.
		littleWork   = 1e6 // Up to here, all the rest costs a fraction of a second.
	)
	factorization := len(p.Constraints) * len(p.Constraints) // Each solve has the constraints to factor.
	isLarge := p.Dim > fewVariables && p.Dim*(len(p.Steps)+factorization+perVariable) > littleWork
	return o.VerdictOnly && !o.Strict && isLarge
}

func (o *Options) gates() verdict.Gates {
	return verdict.Gates{
		Point:        string(o.Point),
		Eps:          o.Eps,
		RelEps:       o.RelEps,
		Distance:     o.Distance,
		MaxViolation: o.MaxViolation,
	}
}

// fit reports a gate that makes no sense for a problem.
func (o *Options) fit(h *protocol.Header) error {
	if h.Field == protocol.Monotone && (o.RelEps != nil || o.Distance != nil || o.Point == PointBest) {
		return protocol.WithHint(
			errors.New("a monotone field has no objective, so no relative threshold, distance or best point"),
			"hold its duality gap against a plain threshold")
	}
	return nil
}

func nonnegative(name string, v *float64) error {
	if v != nil && !(*v >= 0 && *v <= math.MaxFloat64) {
		return fmt.Errorf("%s must be a finite number, 0 or more, not %v",
			audience.Choose(name, audience.Option(name)), *v)
	}
	return nil
}

func oneOf[T ~string](name string, value T, allowed ...T) error {
	if value != "" && !slices.Contains(allowed, value) {
		list := strings.ReplaceAll(strings.Trim(fmt.Sprint(allowed), "[]"), " ", ", ")
		return fmt.Errorf("%s must be one of %s, not %q", name, list, value)
	}
	return nil
}
