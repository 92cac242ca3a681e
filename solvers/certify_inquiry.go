package solvers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// An inquiry puts Certify's questions to the oracle, and records the answers.
type inquiry struct {
	asker
	run *protocol.Protocol
	// limit is the most calls, of which reserve are kept back for now.
	limit, reserve int
	// earlier are the answers that the run began with, and given is the one at the user's point.
	earlier []protocol.Step
	given   *protocol.Step
	// undefined says that some call had no answer.
	undefined bool
	notify    func()
	// err ends the inquiry: no question is asked after it.
	err error
}

// newInquiry checks the arguments of Certify, and returns the user's point too.
func newInquiry(
	ctx context.Context, run *protocol.Protocol, oracle Oracle, o *CertifyOptions,
) (*inquiry, []float64, error) {
	if err := refuse(run, oracle, o); err != nil {
		return nil, nil, err
	}
	run, err := verify.Restate(run, o.Options)
	if err != nil {
		return nil, nil, err
	}
	at, err := pointOf(ctx, run, o)
	if err != nil {
		return nil, nil, err
	}
	if o.Delta != nil && run.ValueSlack() < *o.Delta { // An earlier run's η may be its rounding alone.
		run.ValueDelta = nil
	}
	// The old end record's weights and claim were about another point.
	end := &protocol.End{Claim: cmp.Or(run.End, new(protocol.End)).Claim}
	run = &protocol.Protocol{Header: run.Header, Steps: slices.Clip(run.Steps), End: end}
	run.Solver = cmp.Or(run.Solver, "certify")
	q := &inquiry{asker: asker{header: &run.Header, oracle: oracle}, run: run, earlier: answersOf(run.Steps)}
	q.limit = cmp.Or(o.MaxCalls, max(min(2000+50*run.Dim, defaultNumbers/run.Dim), 100))
	q.reserve = min(probe.CrossCheckCalls, q.limit/2)
	for _, step := range run.Steps {
		q.primal = cmp.Or(q.primal, len(step.U))
	}
	return q, at, nil
}

// refuse returns why Certify cannot start, if so.
func refuse(run *protocol.Protocol, oracle Oracle, o *CertifyOptions) error {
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

// pointOf returns the point to be judged.
func pointOf(ctx context.Context, run *protocol.Protocol, o *CertifyOptions) ([]float64, error) {
	switch {
	case o.At != nil && len(o.At) != run.Dim:
		return nil, fmt.Errorf("the point has %d numbers, but the problem has %d variables", len(o.At), run.Dim)
	case !finite(o.At...):
		return nil, errors.New("the point has a number that is not finite")
	case o.At != nil:
		return slices.Clone(o.At), nil
	case o.Point == verify.PointInduced:
		r, err := verify.Check(ctx, run, verify.Options{Point: o.Point, MaxViolation: o.MaxViolation})
		if err == nil && r.Gap == nil {
			err = errors.New("the run induces no point")
		}
		if err != nil {
			return nil, err
		}
		return r.Solution(), nil
	case cmp.Or(o.Point, verify.PointAuto) == verify.PointAuto && run.End != nil && run.End.Solution > 0:
		return run.Steps[run.End.Solution-1].X, nil
	}
	var best, last []float64
	least := math.Inf(1)
	for i, feasible := range verify.Feasible(run) {
		step := &run.Steps[i]
		if step.Productive {
			last = step.X
		}
		if feasible && step.F != nil && o.Point != verify.PointLast {
			if value := probe.Value(&run.Header, step); value < least {
				best, least = step.X, value
			}
		}
	}
	switch {
	case best != nil:
		return best, nil
	case last != nil:
		return last, nil
	}
	return nil, ErrNoPoint
}

// ErrNoPoint means that [Certify] was given no point, and a run that has none.
var ErrNoPoint = errors.New("there is no point to certify")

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

// askGiven asks at the user's point, and makes that step the solution. It returns nil after an error.
func (q *inquiry) askGiven(ctx context.Context, x []float64) *protocol.Step {
	answer, t := q.answer(ctx, x), len(q.run.Steps)+1
	switch {
	case q.err != nil:
		return nil
	case answer == nil:
		q.err = protocol.WithHint(fmt.Errorf("at the point itself: %w", protocol.ErrUndefined),
			"move the point slightly inside, to where the value and the gradient are finite")
		return nil
	case !answer.Productive:
		q.err = protocol.WithHint(errors.New("the oracle says that the point is infeasible, and gives no value there"),
			`to judge a point that is nearly feasible, answer with its value and "constraints"`)
		return nil
	}
	// A point that is plainly outside the domain would refute the file, unless it says so.
	sides := &protocol.Protocol{Header: q.run.Header, Steps: []protocol.Step{{X: x, E: answer.E, Productive: true}}}
	if sides.Constraints = nil; !verify.Feasible(sides)[0] {
		answer.Violation = breach(&sides.Header, x)
	}
	q.record(answer)
	q.given, q.run.End.Solution = answer, t
	q.given.Violation = q.run.Steps[t-1].Violation
	return answer
}

// ask returns the recorded answer at x, or nil if there is none.
func (q *inquiry) ask(ctx context.Context, x []float64) *protocol.Step {
	answer := q.answer(ctx, x)
	if answer != nil {
		q.record(answer)
	}
	return answer
}

func (q *inquiry) exhausted() bool { return q.calls >= q.limit-q.reserve }

func (q *inquiry) answer(ctx context.Context, x []float64) *protocol.Step {
	if q.err != nil || q.exhausted() {
		return nil
	}
	if q.notify != nil {
		defer q.notify()
	}
	answer, err := q.asker.ask(ctx, x)
	switch {
	case errors.Is(err, protocol.ErrUndefined):
		q.undefined = true
		return nil
	case err != nil:
	case answer.Productive && answer.F == nil:
		err = protocol.WithHint(malformed(errors.New("it has no value")), `give "f" with each gradient`)
	case answer.Productive && q.given != nil && len(answer.Constraints) != len(q.given.Constraints):
		err = malformed(fmt.Errorf("it has %d constraints, but the first had %d",
			len(answer.Constraints), len(q.given.Constraints)))
		err = protocol.WithHint(err, "list every constraint at every point, met or not")
	}
	if err != nil {
		q.err = fmt.Errorf("call %d: %w", q.calls, err)
		return nil
	}
	return &answer
}

func (q *inquiry) record(answer *protocol.Step) {
	q.run.Steps = append(q.run.Steps, answer.Records()...)
}

// breach returns the most by which x breaks a linear constraint, or a domain that holds the feasible set.
func breach(h *protocol.Header, x []float64) (most float64) {
	for _, c := range h.Constraints {
		most = max(most, cert.Breach(c, x))
	}
	switch d := h.Domain; {
	case h.Contains == protocol.Minimizer:
	case d.Kind == protocol.KindBall:
		most = max(most, cert.BeyondBall(d, x))
	default:
		for k, v := range x {
			most = max(most, d.Lower.At(k)-v, v-d.Upper.At(k))
		}
	}
	return most
}
