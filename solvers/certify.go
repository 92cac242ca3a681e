package solvers

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// CertifyOptions name the point to judge, and say what to prove of it.
type CertifyOptions struct {
	// Options are those of the check that gives the verdict. Without a gate, the gap is measured
	// to within a factor of 2. Point chooses among the run's points if At is nil.
	verify.Options
	// At is the point. It defaults to the run's solution, or else its best step.
	At []float64
	// MaxCalls limits the oracle's calls. The default is 2,000 and 50 for each
	// variable, or fewer where their points and cuts would take more than 1 GiB.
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
)

// Certify decides whether a point is optimal, whatever solver gave it. It asks the oracle at
// points of its own choice, until the gap is proved to be within the threshold or above it.
//
// The run states the problem, and may have no steps; it is left as it is. The result's Protocol
// continues it under the options' assumptions, with the point as its solution and the threshold
// as its claim. The result's Check is [verify.Check] of that protocol, so no choice needs trust.
//
// The oracle must give values. It is asked only within the domain and the linear constraints,
// except at the point itself. If it fails or the context ends, Certify returns that error with
// a result that holds the steps so far. With any other error, the result is nil.
func Certify(ctx context.Context, run *protocol.Protocol, oracle Oracle, o CertifyOptions) (*Result, error) {
	log, at, err := newInquiry(ctx, run, oracle, &o)
	if err != nil {
		return nil, err
	}
	c := &certifier{inquiry: log, options: o.Options, goal: newGoal(log.run, &o.Options)}
	c.run.End.Claim, c.options.Point = c.goal.eps, verify.PointAuto
	if o.Progress != nil {
		log.notify = func() { o.Progress(log.calls, c.lead()) }
	}
	reason := c.begin(ctx, at)
	if reason == "" {
		reason = c.pursue(ctx)
	}
	reason = cmp.Or(c.check(ctx), reason)
	r := &Result{Reason: reason, Protocol: c.run, Calls: c.calls}
	switch {
	case c.err != nil && ctx.Err() != nil:
		r.Reason = Interrupted
		return r, ctx.Err()
	case c.err != nil:
		r.Reason = OracleFailed
		return r, c.err
	}
	r.Check = c.latest
	addOverrides(ctx, r.Check, run.Header, o.Options)
	if threshold := r.Check.Threshold; threshold != nil && *threshold > 0 { // It may have been relative.
		c.run.End.Claim = threshold
	}
	if r.Check.Verdict != verify.Refuted { // Then a larger δ may be the cure, and η should follow it.
		c.run.ValueDelta = c.latest.Protocol.ValueDelta
	}
	return r, nil
}

// addOverrides warns where a policy replaced the header. The continued run no longer shows that.
func addOverrides(ctx context.Context, r *verify.Result, h protocol.Header, o verify.Options) {
	original, err := verify.Check(ctx, &protocol.Protocol{Header: h}, o)
	for i := 0; err == nil && i < len(original.Findings); i++ {
		if f := original.Findings[i]; f.Code == "policy-differs" {
			r.Add(f)
		}
	}
}

// A certifier is the state of one call of Certify.
type certifier struct {
	*inquiry
	options verify.Options
	goal    goal
	search  *probe.Search
	// value is the objective at the user's point, as that of a minimization.
	value float64
	// latest is the last check, or nil.
	latest *verify.Result
	// failures counts the checks that fell short of what the search expected, and flats
	// the sweeps that met a flat direction.
	failures, flats int
	crossChecked    bool
}

// lead returns how much better than the user's point the best feasible one is.
func (c *certifier) lead() float64 {
	if c.search == nil {
		return 0
	}
	return c.value - c.search.Best()
}

// begin asks at the user's point, and starts the search. It returns a reason if that fails.
func (c *certifier) begin(ctx context.Context, at []float64) Reason {
	given := c.askGiven(ctx, at)
	if given == nil {
		return OracleFailed
	}
	ask := func(x []float64) *protocol.Step { return c.ask(ctx, x) }
	c.search = probe.New(&c.run.Header, append(c.earlier, *given), ask)
	c.value = probe.Value(&c.run.Header, given)
	switch {
	case c.search != nil:
		return ""
	case c.undefined:
		return Undefined
	case c.exhausted():
		return CallLimit
	}
	return NoFeasiblePoint
}

// pursue asks until there is a reason to stop. A check of the last steps may still give a better one.
func (c *certifier) pursue(ctx context.Context) (reason Reason) {
	admitted := c.admitted()
	if len(c.earlier) > 0 && admitted && c.check(ctx) != "" { // The run may need no more than a test of its gradients.
		c.crossCheck()
		reason = c.check(ctx)
	}
	for reason == "" && c.err == nil {
		switch {
		case !admitted && !math.IsInf(c.search.Best(), 1):
			reason = Violation
		case c.search.Contradicted || c.goal.beaten(c.value, c.search):
			reason = c.check(ctx)
			// Unless the check bears that out, the next must have more to go on.
			c.search.Contradicted, c.goal.margin = false, 2*c.goal.margin+c.search.Floor()
		case c.exhausted():
			reason = CallLimit
			c.crossCheck()
		default:
			reason = c.advance(ctx)
		}
		c.err = cmp.Or(c.err, ctx.Err())
	}
	return reason
}

// advance makes one move. A check takes far longer than a move, so it waits until the search expects it to pass.
func (c *certifier) advance(ctx context.Context) Reason {
	// A search that stalls gives up digits, and one whose proof fails grows more thorough, each a few times.
	const mostStalls, mostFailures = 3, 8
	state := c.search.Advance(c.goal.level(c.value, c.search), c.limit-c.reserve-c.calls)
	switch state {
	case probe.Moving:
		return ""
	case probe.Infeasible:
		return NoFeasiblePoint
	case probe.Unbounded:
		if c.run.ValueLimit != nil || c.lead() < 2*math.Abs(c.value) { // It may only never reach its infimum.
			return Flat
		}
		return Unbounded
	}
	c.crossCheck()
	if reason := c.check(ctx); reason != "" || c.err != nil {
		return reason
	}
	switch state {
	case probe.TooOpen:
		return OpenDomain
	case probe.Blocked:
		return Undefined
	case probe.Stalled:
		c.goal.stalls++
		c.search.Coarsen()
	case probe.Flat:
		c.flats++
	case probe.Settled:
		c.failures++
		c.search.Insist(c.goal.sharpen(c.latest, c.value, c.search))
	}
	switch stuck := c.goal.stalls > mostStalls || c.failures > mostFailures; {
	case c.goal.radius > 0 && (stuck || c.flats > 0 || c.failures > mostFailures/2):
		return NotUnique
	case c.flats > 1, c.found("flat-direction") && 2*c.flats+c.failures+c.goal.stalls > 1:
		return Flat
	case stuck && (c.flats > 0 || c.latest.OptimumBound == nil):
		return Flat
	case stuck:
		return Precision
	}
	return ""
}

// crossCheck spends the calls that were kept back, so that no gradient passes untested.
func (c *certifier) crossCheck() {
	if !c.crossChecked {
		c.crossChecked, c.reserve = true, 0
		c.search.CrossCheck()
	}
}

// admitted reports whether the user's point is feasible enough to be given a gap.
func (c *certifier) admitted() bool {
	alone := &protocol.Protocol{Header: c.run.Header, Steps: c.given.Records()}
	if most := c.goal.maxViolation; most != nil {
		return max(c.given.Violation, breach(&alone.Header, c.given.X)) <= *most
	}
	return verify.Feasible(alone)[0]
}

// check gives the verdict on the steps so far, and returns the reason to stop that it shows, if any.
func (c *certifier) check(ctx context.Context) Reason {
	if c.err == nil && (c.latest == nil || c.latest.Steps < len(c.run.Steps)) {
		// A gap must not be claimed below the rounding of the values, by this check or a later one.
		rounded := *c.run
		if c.search != nil && c.search.Rounding(*c.given.F) > rounded.ValueSlack() {
			rounded.ValueDelta = new(twoDigits(c.search.Rounding(*c.given.F)))
		}
		c.latest, c.err = verify.Check(ctx, &rounded, c.options)
	}
	switch {
	case c.err != nil:
		return ""
	case c.found("infeasible"):
		return NoFeasiblePoint
	case c.latest.Verdict == verify.Refuted:
		return Refuted
	case c.search == nil:
		return ""
	}
	return c.goal.reached(c.latest, c.given.X, c.search)
}

// twoDigits rounds an estimate up to a number that reads as one.
func twoDigits(v float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(1.05*v, 'g', 2, 64), 64)
	return min(rounded, math.MaxFloat64)
}

func (c *certifier) found(code string) bool {
	return slices.ContainsFunc(c.latest.Findings, func(f verify.Finding) bool { return f.Code == code })
}
