package solvers

// This file is the main loop of Certify. Package probe chooses the points, the recorder asks the oracle there,
// and the goal says how high a lower bound must be. When the search expects to pass, package verify checks the run.

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// CertifyOptions name the point to certify, and say what to prove of it.
type CertifyOptions struct {
	// Options are those of the check that gives the verdict. Without a gate, the gap is measured
	// to within a factor of 2. Point chooses among the run's points if At is nil.
	verify.Options
	// At is the point. It defaults to the run's solution, or else its best step.
	At []float64
	// MaxCalls limits the oracle's calls. The default is 2000 + 50n in n
	// variables, or fewer where their points and cuts would take more than 1 GiB.
	MaxCalls int
	// Progress is called after each call, with how much better than At the best feasible point is.
	Progress func(calls int, gapAtLeast float64)
}

// The further reasons for which [Certify] stops. Its Proved means that every gate is met.
const (
	// Disproved means that the gap is proved to be above the threshold, or the minimizers beyond the distance.
	Disproved Reason = "disproved"
	// Measured means that the proved gap is at most twice GapAtLeast.
	Measured Reason = "measured"
	// Rounding means that the proved gap is as small as the oracle's rounding and δ allow.
	Rounding Reason = "rounding"
	// Violation means that the point breaks a constraint by more than is allowed, though others do not.
	Violation Reason = "violation"
	// Unbounded means that the objective kept falling, far from the point.
	Unbounded Reason = "unbounded"
	// Flat means that the objective seems not to rise along a direction that nothing bounds.
	Flat Reason = "flat"
	// NotUnique means that points beyond the distance seem to be optimal too.
	NotUnique Reason = "not-unique"
	// Undefined means that the way down ends where the oracle gives no answer.
	Undefined Reason = "undefined"
	// OpenDomain means that more variables are unbounded than the calls that are left, or a check, can bound.
	OpenDomain Reason = "open-domain"
	// TimeLimit means that the time limit came first.
	TimeLimit Reason = "time-limit"
	// LevelledOff means that further steps gain little beside GapAtLeast. It is only a [Result]'s Descent.
	LevelledOff Reason = "levelled-off"
)

// Certify decides whether a point is optimal, whatever solver gave it. It asks the oracle at
// points of its own choice, until the gap is proved to be within the threshold or above it.
// If it is above, the search goes on for up to 250 calls, to bring GapAtLeast near the true gap.
//
// The run states the problem, and may have no steps; it is left as it is. The result's Protocol
// continues it under the options' assumptions, with the point as its solution and the threshold
// as its claim. The result's Check is [verify.Check] of that protocol, so no choice needs trust.
//
// The errors that an answer or the header states are believed. Any others are measured, and stated in
// the protocol's steps. The answers from which they are measured count as calls, but are not recorded.
// Nor does a run of more than 128 MiB keep the new steps that its bounds do not need.
//
// The oracle must give values. It is asked only within the domain and the linear constraints,
// except at the point itself. If it fails or the context ends, Certify returns that error with
// a result that holds the steps so far. With any other error, the result is nil.
func Certify(ctx context.Context, run *protocol.Protocol, oracle Oracle, o CertifyOptions) (*Result, error) {
	if err := checkArguments(run, oracle, &o); err != nil {
		return nil, err
	}
	clock, release := startClock(ctx, o.TimeLimit)
	defer release()
	restated, err := verify.Restate(run, o.Options)
	if err != nil {
		return nil, err
	}
	at, err := pointOf(ctx, restated, &o)
	if err != nil {
		return nil, err
	}
	c := newCertifier(continued(restated, &o), oracle, &o, clock)
	reason := c.start(at)
	if reason == "" {
		reason = c.loop(ctx)
	}
	reason = c.conclude(ctx, reason)

	r := &Result{Reason: reason, Protocol: c.withErrors(), Calls: c.calls}
	switch {
	case c.err != nil && ctx.Err() != nil:
		r.Reason = Interrupted
		return r, ctx.Err()
	case c.err != nil:
		r.Reason = OracleFailed
		return r, c.err
	}
	r.Check = c.latest
	if r.Check.Stop == verify.StopTimeLimit && !slices.Contains([]Reason{Disproved, Measured}, reason) {
		r.Reason = TimeLimit
	}
	if c.untested && reason != Disproved && reason != Refuted {
		r.Check.Withhold("the time limit came before the gradients were tested")
		r.Reason = TimeLimit
	}
	if reason == Disproved && c.descent != "" {
		r.Descent = c.descentShownBy(r.Check)
	}
	if o.Policy != nil {
		warnOfPolicy(ctx, r.Check, run.Header, o.Options)
	}
	if threshold := r.Check.Threshold; threshold != nil && *threshold > 0 { // It may have been relative.
		r.Protocol.End.Claim = threshold
	}
	return r, nil
}

// warnOfPolicy warns where a policy replaced the header. The continued run no longer shows that.
func warnOfPolicy(ctx context.Context, r *verify.Result, h protocol.Header, o verify.Options) {
	original, err := verify.Check(ctx, &protocol.Protocol{Header: h}, o)
	if err != nil {
		return
	}
	for _, f := range original.Findings {
		if f.Code == "policy-differs" {
			r.Add(f)
		}
	}
}

const (
	// After each stall the search gives up two digits, so this many leave it about half of a float64's.
	mostStalls = 3
	// After each proof that fails the search sweeps again, which usually mends it at once.
	mostFailedProofs = 8
)

// A certifier is the state of one call of Certify.
type certifier struct {
	*recorder
	options verify.Options
	goal    goal
	// latest is the last check, or nil. It was made after checkedCalls calls.
	latest       *verify.Result
	checkedCalls int
	// crossChecked says that the test of the gradients has begun, and untested that the time limit cut it short.
	crossChecked, untested bool
	// limitIsGiven says that the limit on calls is the user's own.
	limitIsGiven bool
	// allowed says that the user's point is feasible enough to be given a gap.
	allowed bool
	// failedProofs counts the checks that fell short of what the search expected,
	// and flatSweeps the sweeps that met a flat direction.
	failedProofs, flatSweeps int
	// descent says why the measuring of a miss ended. It is empty until then.
	descent Reason
}

func newCertifier(run *protocol.Protocol, oracle Oracle, o *CertifyOptions, clock clock) *certifier {
	c := &certifier{
		recorder:     newRecorder(run, oracle, o.MaxCalls, clock),
		options:      o.Options,
		goal:         newGoal(run, &o.Options),
		limitIsGiven: o.MaxCalls > 0,
	}
	run.End.Claim = c.goal.eps
	c.options.Point = verify.PointAuto
	c.options.VerdictOnly = true
	if o.Progress != nil {
		c.afterCall = func() { o.Progress(c.calls, c.improvement()) }
	}
	return c
}

// improvement returns how much better than the user's point the best feasible one is.
func (c *certifier) improvement() float64 {
	if c.search == nil {
		return 0
	}
	return c.goal.value - c.search.Best()
}

// start asks at the user's point, and starts the search. It returns a reason if that fails.
func (c *certifier) start(at []float64) Reason {
	answers := answersOf(c.run.Steps)
	c.askGiven(at)
	if c.err != nil {
		return OracleFailed
	}
	if c.given == nil {
		c.run.Steps = nil // A check of them would be about another point.
		c.untested = true
		return TimeLimit
	}
	c.goal.value = probe.Value(&c.run.Header, c.given)
	c.allowed = c.solutionIsAllowed(c.run)
	var err error
	c.search, err = probe.New(c.clock.search, &c.run.Header, append(answers, *c.given), c.forSearch())
	switch {
	case err == nil:
		return ""
	case c.clock.ranOut(c.clock.search):
		c.untested = true
		return TimeLimit
	case errors.Is(err, probe.ErrInfeasible):
		return c.infeasible()
	case c.sawUndefined:
		return Undefined
	case c.callsLeft() <= 0:
		return CallLimit
	case !c.allowed:
		return Violation
	}
	return Precision
}

// infeasible returns the reason to stop when the search sees no feasible point.
// If a check sees one, the feasible set is only too thin for the search.
func (c *certifier) infeasible() Reason {
	if slices.Contains(verify.Feasible(c.run), true) {
		return Precision
	}
	return NoFeasiblePoint
}

// loop asks until there is a reason to stop.
func (c *certifier) loop(ctx context.Context) (reason Reason) {
	if c.earlier > 0 && c.allowed && c.check(ctx) != "" { // The run may need no more than a test of its gradients.
		c.crossCheck()
		reason = c.check(ctx)
	}
	for reason == "" && c.err == nil {
		switch {
		case !c.allowed && !math.IsInf(c.search.Best(), 1):
			reason = Violation
		case c.search.Contradicted:
			c.search.Contradicted = false
			reason = c.check(ctx)
		case c.goal.seemsDisproved(c.search):
			c.descend(ctx)
			reason = c.check(ctx)
			// Unless the check bears that out, the next must have more to go on.
			c.goal.margin = 2*c.goal.margin + c.search.Floor()
		case c.search.Unprovable() && (c.callsLeft() <= 0 || c.calls > c.descentCalls() && !c.limitIsGiven):
			reason = OpenDomain
		case c.callsLeft() <= 0:
			reason = CallLimit
			c.crossCheck()
		case c.clock.ranOut(c.clock.search):
			reason = TimeLimit
			c.crossCheck()
		default:
			reason = c.advance(ctx)
		}
		c.err = cmp.Or(c.err, ctx.Err())
	}
	return reason
}

// conclude checks the last steps, which may have decided the question, and does what that verdict still lacks.
func (c *certifier) conclude(ctx context.Context, reason Reason) Reason {
	shown := c.check(ctx)
	switch {
	case c.err != nil || c.search == nil:
	case shown == Disproved && c.goal.missesThreshold(c.latest, c.search):
		c.descend(ctx)
	case c.latest.Verdict == verify.Certified || c.latest.Verdict == verify.Bounded:
		c.crossCheck()
	}
	return cmp.Or(c.check(ctx), reason)
}

// advance makes one move. A check takes far longer than a move, so it waits until the search expects it to pass.
func (c *certifier) advance(ctx context.Context) Reason {
	state := c.search.Advance(c.goal.level(c.search), c.callsLeft())
	switch {
	case state == probe.Moving || c.clock.search.Err() != nil: // A move that was cut short says nothing.
		return ""
	case state == probe.Unbounded && c.seemsUnbounded():
		return Unbounded
	case state == probe.Unbounded:
		return Flat
	case c.search.Unprovable(): // No bound will rest on the gradients, so they need no test.
		return OpenDomain
	}
	c.crossCheck()
	if reason := c.check(ctx); reason != "" || c.err != nil {
		return reason
	}
	c.goal.tried = true
	switch state {
	case probe.Infeasible:
		return c.infeasible()
	case probe.TooOpen:
		return OpenDomain
	case probe.Blocked:
		return Undefined
	case probe.Stalled:
		c.goal.stalls++
		c.search.RaiseFloor()
	case probe.Flat:
		c.flatSweeps++
	case probe.Settled:
		c.failedProofs++
		c.goal.aimAtDistance(c.latest, c.search)
		c.search.SweepAgain(c.goal.radius)
	}
	return c.reasonToGiveUp()
}

// seemsUnbounded judges a search that has gone very far. A value that is
// bounded, or has fallen little over so long a way, only never reaches its infimum.
func (c *certifier) seemsUnbounded() bool {
	return c.run.ValueLimit == nil && c.improvement() >= 2*math.Abs(c.goal.value)
}

// reasonToGiveUp names the likely cause of the setbacks so far, or returns nothing if another try may succeed.
func (c *certifier) reasonToGiveUp() Reason {
	stuck := c.goal.stalls > mostStalls || c.failedProofs > mostFailedProofs
	setbacks := c.failedProofs + c.goal.stalls
	// The first sweep may seem flat only because the curvature was not known yet.
	flat := c.flatSweeps > 1 || c.flatSweeps > 0 && c.found("flat-direction")
	switch {
	case c.goal.radius > 0 && (stuck || flat || c.failedProofs > mostFailedProofs/2):
		return NotUnique // The gap is proved, and only the distance is not.
	case c.found("flat-direction") && (c.flatSweeps > 0 || setbacks > 1):
		return Flat
	case stuck && (c.flatSweeps > 0 || c.latest.OptimumBound == nil):
		return Flat
	case stuck:
		return Precision
	}
	return ""
}

// crossCheck spends the calls that were kept back, so that no gradient passes untested.
func (c *certifier) crossCheck() {
	if c.crossChecked {
		return
	}
	c.crossChecked = true
	c.reserve = 0
	c.search.Within(c.clock.calls)
	defer c.search.Within(c.clock.search)
	c.search.MeasureNoise()
	c.search.CrossCheck()
	c.untested = c.clock.calls.Err() != nil
}

// solutionIsAllowed holds the user's point, as a run records it, to the gate on violations.
func (c *certifier) solutionIsAllowed(run *protocol.Protocol) bool {
	records := run.Steps[c.earlier:][:1+len(c.given.Constraints)]
	alone := &protocol.Protocol{Header: run.Header, Steps: records}
	if most := c.goal.maxViolation; most != nil {
		return max(alone.Steps[0].Violation, violation(&alone.Header, c.given.X)) <= *most
	}
	return verify.Feasible(alone)[0]
}

// withErrors returns the run with each step's errors stated.
func (c *certifier) withErrors() *protocol.Protocol {
	switch {
	case c.given == nil:
		return c.run
	case c.search == nil:
		return c.errors.Stated(c.run, c.earlier, c.given.X)
	}
	return c.errors.Stated(c.run, c.earlier, c.search.BestPoint())
}

// check gives the verdict on the steps so far, and returns the reason to stop that it shows, if any.
func (c *certifier) check(ctx context.Context) Reason {
	if c.search != nil {
		c.search.Within(c.clock.calls)
		c.search.MeasureNoise()
		c.search.Within(c.clock.search)
	}
	if c.err == nil && (c.latest == nil || c.checkedCalls < c.calls) {
		run := c.withErrors()
		c.allowed = c.given != nil && c.solutionIsAllowed(run) // A constraint's error may count against it.
		c.options.TimeLimit = c.clock.forCheck()
		c.latest, c.err = verify.Check(ctx, run, c.options)
		c.checkedCalls = c.calls
	}
	switch {
	case c.err != nil:
		return ""
	case c.found("infeasible"):
		return NoFeasiblePoint
	case c.latest.Verdict == verify.Refuted:
		return Refuted
	case c.search != nil:
		return c.goal.decided(c.latest, c.given.X, c.search)
	case c.latest.Verdict == verify.Certified:
		return Proved
	}
	return ""
}

func (c *certifier) found(code string) bool {
	return slices.ContainsFunc(c.latest.Findings, func(f verify.Finding) bool { return f.Code == code })
}
