// Package search proposes the weights of certificates.
//
//	found, err := search.Best(ctx, run, tester, search.Request{})
//
// It works in plain floats, and needs no trust: package verdict checks whatever
// it proposes, so a fault here can only loosen a bound.
//
// A run becomes a program for package lpsolve (program.go), with costs that depend on the
// bound that is sought (goal.go). The program is solved, and changed until its weights hold
// in exact arithmetic (retry.go). Where the domain is open or too wide for them,
// package faces finds a box around the good points (enclose.go).
package search

import (
	"context"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/search/faces"
)

// A Request says what a check needs, beside the bounds on the optimum and on the induced point.
type Request struct {
	// Step is the step that the gate is about, or 0 if that depends on what is found.
	Step int
	// Distance, if it is set, asks for an enclosure whose sides are all within that distance of the gate's point.
	Distance *float64
	// Lean leaves out what that gate does not need: other points, and the sides that no bound rests on.
	Lean bool

	// boundOnly leaves out the work on an enclosure that a bound can do without.
	boundOnly bool
	// forPoints seeks an enclosure even if the optimum's bound needs none, since the induced point's does.
	forPoints bool
}

// Found is what a search proposes. Any part may be nil.
type Found struct {
	// Optimum bounds the optimum, Induced the point that it induces, and Single the
	// request's step if that has no value.
	Optimum, Induced, Single *Attempt
	// Enclosure is a box that holds the good points. The weights are also tried over it.
	Enclosure *cert.Enclosure
	// Recession says why no box closes the domain.
	Recession *Recession
}

// An Attempt is a set of weights. Its other numbers are estimates.
type Attempt struct {
	Weights protocol.Weights
	// Gap is what these weights prove, and LeastGap what no weights beat, or −Inf if that is not known.
	// Both count every error that the file states. A bound on the optimum has them for one step; see [Attempt.Gaps].
	Gap, LeastGap float64
	// FromDomain is the part of Gap that is owed to the domain's size.
	FromDomain float64
	// Stalled says that better weights may exist.
	Stalled bool
	// Empty says that the separators and constraints, even moved out by their tolerance, leave nothing of the domain.
	Empty bool

	// step is the one whose gaps a bound on the optimum has. It is 0 for any other attempt.
	step int
}

// Gaps returns Gap and LeastGap. If the attempt bounds the optimum, they are those of step t.
func (a *Attempt) Gaps(run *ranking.Run, t int) (gap, leastGap float64) {
	if a.step == 0 {
		return a.Gap, a.LeastGap
	}
	moreValue := run.Value(t) - run.Value(a.step)
	moreError := run.ValueError(run.Step(t)) - run.ValueError(run.Step(a.step))
	return a.Gap + moreValue + moreError, a.LeastGap + moreValue + moreError
}

// A Recession is a direction in which the cuts do not make the objective rise.
type Recession struct {
	Direction []float64
	// Flat says that the objective seems constant along it, as opposed to falling or unexplored.
	Flat bool
	// TooMany says that more than MaxFree coordinates are free, so that no enclosure was sought.
	TooMany bool
}

// MaxFree is the most free coordinates that get an enclosure.
// A coordinate is free if it has no side, no penalty and no strong convexity.
const MaxFree = faces.MaxFree

// Best finds the tightest certificates of a run that has a productive step.
// If the context ends, it returns that error with what it has found so far.
func Best(ctx context.Context, run *ranking.Run, tester *consistency.Tester, want Request) (Found, error) {
	s := &searcher{run: run, want: want, linear: newProgram(run, tester, 0)}
	if run.StrongConvexity > 0 {
		s.boundOptimum(ctx, newProgram(run, tester, run.StrongConvexity))
		s.boundByLimit(ctx)
		s.boundPoints(ctx)
	} else { // The optimum's solve starts warm from the points'.
		s.boundPoints(ctx)
		s.boundOptimum(ctx, s.linear)
	}
	s.encloseWithoutValues(ctx)
	if s.optimum == nil && s.induced == nil && s.single == nil {
		// No point is allowed and none has a value. Any weights will do to show whether any point could be.
		s.single = s.linear.solve(ctx, s.linear.singleGoal(run.Leaders().Last), run.Domain)
	}
	return Found{
		Optimum:   better(s.optimum.refine(ctx, s.box), s.byLimit.refine(ctx, s.box)),
		Induced:   s.induced.refine(ctx, s.box),
		Single:    s.single.refine(ctx, s.box),
		Enclosure: s.box.proposal(),
		Recession: s.recession,
	}, ctx.Err()
}

// A searcher is the state of one call of Best.
type searcher struct {
	run  *ranking.Run
	want Request
	// linear is the program without strong convexity, which the bounds on points cannot use.
	linear *program

	optimum, byLimit, induced, single *result
	box                               *enclosure
	recession                         *Recession
}

func (s *searcher) boundOptimum(ctx context.Context, p *program) {
	s.optimum = p.solve(ctx, p.optimumGoal(), s.run.Domain)
	if s.want.Lean && s.optimum != nil && s.optimum.isHeldByCurvature() {
		s.optimum.overDomain = &s.optimum.attempt.Gap // An exact pass would only confirm it, and verdict makes its own.
	}
	want := s.want
	want.forPoints = s.induced != nil && s.induced.needsBox(Request{})
	s.box, s.recession = s.optimum.enclose(ctx, want)
}

// boundByLimit lets the value limit have weight, which it cannot in a program with strong convexity.
func (s *searcher) boundByLimit(ctx context.Context) {
	if s.run.ValueLimit != nil {
		s.byLimit = s.linear.solve(ctx, s.linear.optimumGoal(), s.run.Domain)
	}
}

func (s *searcher) boundPoints(ctx context.Context) {
	if s.want.Lean && s.want.Step > 0 && !slices.ContainsFunc(s.run.Steps, lacksValue) {
		return
	}
	p := s.linear
	region := s.run.Domain
	if s.box != nil && !region.Bounded() { // It is much faster to search than all of space.
		region = s.box.domain()
	}
	s.induced = p.solve(ctx, p.inducedGoal(), region)
	if t := s.want.Step; t > 0 && lacksValue(*s.run.Step(t)) {
		s.single = p.solve(ctx, p.singleGoal(t), region)
	}
}

// encloseWithoutValues serves a run in which too few steps have values to close a box.
func (s *searcher) encloseWithoutValues(ctx context.Context) {
	p := s.linear
	isClosed := s.box != nil && s.recession == nil
	if isClosed || s.induced == nil || !slices.ContainsFunc(s.run.Steps, lacksValue) {
		return
	}
	if s.want.Distance == nil && !s.induced.mayGainByBox() {
		return
	}
	box, recession := p.solve(ctx, p.exactGoal(), s.run.Domain).enclose(ctx, s.want)
	if box != nil && recession == nil || s.optimum == nil {
		s.box = box
		s.recession = recession
	}
}

func lacksValue(s protocol.Step) bool { return s.Productive && s.F == nil }

// better returns the attempt with the smaller gap. Either may be nil.
func better(a, b *Attempt) *Attempt {
	if a == nil || b != nil && b.Gap < a.Gap {
		return b
	}
	return a
}
