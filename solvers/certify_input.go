package solvers

// This file checks the arguments of Certify, and finds the point and the run to go on from.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// ErrNoPoint means that [Certify] was given no point, and a run that has none.
var ErrNoPoint = errors.New("there is no point to certify")

// checkArguments returns why Certify cannot start, if so.
func checkArguments(run *protocol.Protocol, oracle Oracle, o *CertifyOptions) error {
	switch {
	case run == nil || oracle == nil:
		return errors.New("a problem and an oracle are required")
	case o.MaxCalls < 0:
		return fmt.Errorf("the limit on calls, %d, is negative", o.MaxCalls)
	case run.Field == protocol.Monotone:
		return protocol.WithHint(errors.New("a monotone field has no objective to descend"), "use solve")
	case slices.ContainsFunc(run.Steps, func(s protocol.Step) bool { return s.Offset != nil }):
		return protocol.WithHint(errors.New("a disclosure cannot be continued"), "start from the whole run")
	case o.Signer != "" || o.Policy != nil && o.Policy.Signer != "":
		return protocol.WithHint(errors.New("a signer is required, but nobody has signed the new steps"),
			"certify without one, seal the result, and check that")
	case o.Method == verify.MethodSupplied:
		return errors.New("the method \"supplied\" needs a solver's own weights, and certify gives none")
	case o.At != nil && o.Point != "" && o.Point != verify.PointAuto:
		return fmt.Errorf("a point is given, so the run's %s point cannot be chosen too", o.Point)
	case run.Signature != nil:
		return cmp.Or(run.Signature.Verify(""), run.Validate())
	}
	return run.Validate()
}

// pointOf returns the point to be certified.
func pointOf(ctx context.Context, run *protocol.Protocol, o *CertifyOptions) ([]float64, error) {
	switch {
	case o.At != nil && len(o.At) != run.Dim:
		return nil, fmt.Errorf("the point has %d numbers, but the problem has %d variables", len(o.At), run.Dim)
	case !finite(o.At...):
		return nil, errors.New("the point has a number that is not finite")
	case o.At != nil:
		return slices.Clone(o.At), nil
	case o.Point == verify.PointInduced:
		return inducedPoint(ctx, run, o.MaxViolation)
	case cmp.Or(o.Point, verify.PointAuto) == verify.PointAuto && run.End != nil && run.End.Solution > 0:
		return run.Steps[run.End.Solution-1].X, nil
	}
	if best := bestPoint(run); best != nil && o.Point != verify.PointLast {
		return best, nil
	}
	for _, step := range slices.Backward(run.Steps) {
		if step.Productive {
			return step.X, nil
		}
	}
	return nil, ErrNoPoint
}

func inducedPoint(ctx context.Context, run *protocol.Protocol, maxViolation *float64) ([]float64, error) {
	r, err := verify.Check(ctx, run, verify.Options{Point: verify.PointInduced, MaxViolation: maxViolation})
	if err != nil {
		return nil, err
	}
	if r.Gap == nil {
		return nil, errors.New("the run induces no point")
	}
	return r.Solution(), nil
}

// bestPoint returns the feasible point with the best value, or nil.
func bestPoint(run *protocol.Protocol) (best []float64) {
	least := math.Inf(1)
	for i, feasible := range verify.Feasible(run) {
		step := &run.Steps[i]
		if !feasible || step.F == nil {
			continue
		}
		if value := probe.Value(&run.Header, step); value < least {
			best = step.X
			least = value
		}
	}
	return best
}

// continued returns a run that new steps can be added to, and leaves the given one as it is.
func continued(run *protocol.Protocol, o *CertifyOptions) *protocol.Protocol {
	next := &protocol.Protocol{Header: run.Header, Steps: slices.Clip(run.Steps), End: new(protocol.End)}
	next.Solver = cmp.Or(next.Solver, "certify")
	if run.End != nil { // Its weights and its solution are about another point.
		next.End.Claim = run.End.Claim
	}
	if o.Delta != nil && next.ValueSlack() < *o.Delta { // The run's η may be its rounding alone, and should follow δ.
		next.ValueDelta = nil
	}
	return next
}

// answersOf undoes [protocol.Step.Records].
func answersOf(steps []protocol.Step) (answers []protocol.Step) {
	for _, step := range steps {
		last := len(answers) - 1
		if step.C != nil && last >= 0 && answers[last].Productive && slices.Equal(answers[last].X, step.X) {
			answers[last].Constraints = append(answers[last].Constraints, protocol.Nonlinear{C: *step.C, E: step.E})
		} else {
			answers = append(answers, step)
		}
	}
	return answers
}
