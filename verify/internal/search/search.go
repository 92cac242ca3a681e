// Package search proposes the weights of certificates.
//
//	found, err := search.Best(ctx, run, tester, search.Request{})
//
// It states a run as the problem that package lpsolve solves, in plain floats.
// It needs no trust: package verdict checks whatever it proposes, so a fault
// here can only loosen a bound.
package search

import (
	"context"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/verdict"
)

// A Request says what a check needs, beside the bounds on the optimum and on the induced point.
type Request struct {
	// Step is the step that the gate is about, or 0 if that depends on what is found.
	Step int
	// Distance, if it is set, asks for an enclosure whose sides are all within that distance of the gate's point.
	Distance *float64
}

// Found is what a search proposes. Any part may be nil.
type Found struct {
	// Optimum bounds the optimum, Induced the point that it induces, and Single the request's step if that has no value.
	Optimum, Induced, Single *Attempt
	// Enclosure is a box that holds the good points. The weights are also tried over it.
	Enclosure *cert.Enclosure
	// Escape says why no box closes the domain.
	Escape *Escape
}

// An Attempt is a set of weights. Its other numbers are estimates.
type Attempt struct {
	Weights protocol.Weights
	// Gap is what these weights prove, and LeastGap what no weights beat. For the
	// optimum they are gaps of the run's anchor, less 2η.
	Gap, LeastGap float64
	// FromDomain is the part of Gap that is owed to the domain's size.
	FromDomain float64
	// Stalled says that better weights may exist.
	Stalled bool
	// Empty says that the separators and constraints, even loosened, leave nothing of the domain.
	Empty bool
}

// An Escape is a direction in which the cuts do not make the objective rise.
type Escape struct {
	Direction []float64
	// Flat says that the objective seems constant along it, as opposed to falling or unexplored.
	Flat bool
}

// Best finds the tightest certificates of a run that has a productive step.
// Each solve starts where the last one ended.
func Best(ctx context.Context, run *verdict.Run, tester *consistency.Tester, want Request) (found Found, err error) {
	m := newModel(run, tester, 0)
	if found.Induced, err = m.solve(ctx, inducedGoal(run)); err != nil {
		return found, err
	}
	if t := want.Step; t > 0 && run.Step(t).Productive && run.Step(t).F == nil {
		if found.Single, err = m.solve(ctx, singleGoal(run, t)); err != nil {
			return found, err
		}
	}
	if mu := run.StrongConvexity; mu > 0 {
		m = newModel(run, tester, mu)
	}
	if found.Optimum, err = m.solve(ctx, optimumGoal(run)); err != nil {
		return found, err
	}
	if found.Induced == nil && found.Optimum == nil && found.Single == nil {
		// No point is allowed and none has a value. Any weights will do to show whether any point could be.
		found.Single, err = m.solve(ctx, singleGoal(run, run.Leaders().Last))
	}
	return found, err
}
