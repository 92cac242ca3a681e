package solvers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

const (
	defaultCalls = 100_000
	// defaultNumbers limits dim × calls by default: 1 GiB of points and cuts.
	defaultNumbers = 1 << 26
)

// Solve runs a method on a problem. If the oracle fails or the context ends, it
// returns that error with a result that holds the steps so far, and what it
// recorded is a whole protocol. With any other error, the result is nil.
func Solve(ctx context.Context, p Problem, m Method, o Options) (*Result, error) {
	l, err := newLoop(p, m, o)
	if err != nil {
		return nil, err
	}
	var reason Reason
	for reason == "" && err == nil {
		reason, err = l.advance(ctx)
	}
	if reason == "" {
		return nil, err
	}
	r := &Result{Reason: reason, Protocol: l.sofar()}
	if reason == Proved {
		r.Protocol.End.Claim = o.Eps
	}
	if err := l.writer.End(*r.Protocol.End); err != nil {
		return nil, err
	}
	if err == nil {
		r.Check = l.judge.latest
		r.Check.Protocol.End = r.Protocol.End
	}
	return r, err
}

// A loop is the state of one call of Solve.
type loop struct {
	Problem
	options Options
	region  region
	search  search
	judge   *judge
	writer  *protocol.Writer
	steps   []protocol.Step
	// feasible says that some step is productive.
	feasible bool
	// primal is the length of the steps' U, once one has it.
	primal int
}

func newLoop(p Problem, m Method, o Options) (l *loop, err error) {
	switch {
	case p.Oracle == nil || m == nil:
		return nil, errors.New("an oracle and a method are required")
	case o.MaxCalls < 0:
		return nil, fmt.Errorf("the limit on calls, %d, is negative", o.MaxCalls)
	}
	p.Solver = cmp.Or(p.Solver, m.String())
	l = &loop{Problem: p, options: o}
	if l.region, err = newRegion(&l.Header); err != nil {
		return nil, err
	}
	l.options.MaxCalls = cmp.Or(o.MaxCalls, min(defaultCalls, defaultNumbers/p.Dim))
	if l.judge, err = newJudge(p.Header, o); err != nil {
		return nil, err
	}
	if l.search, err = m.start(l.region); err != nil {
		return nil, err
	}
	if o.Record == nil {
		o.Record = io.Discard
	}
	l.writer, err = protocol.NewWriter(o.Record, p.Header)
	return l, err
}

// advance takes one step, and returns the reason to stop, if there is one.
func (l *loop) advance(ctx context.Context) (Reason, error) {
	t := len(l.steps) + 1
	step, err := l.ask(ctx, l.region.expand(l.search.point()))
	if err != nil && ctx.Err() != nil {
		return Interrupted, ctx.Err()
	} else if err != nil {
		return OracleFailed, fmt.Errorf("step %d: %w", t, err)
	}
	reason := l.cut(t, &step)
	if err := l.writer.Step(step); err != nil {
		return "", err
	}
	l.steps, l.feasible = append(l.steps, step), l.feasible || step.Productive
	if l.options.Watch != nil {
		l.options.Watch(t, l.sofar)
	}
	if reason == "" && t == l.options.MaxCalls {
		reason = CallLimit
	}
	if reason != "" && !l.feasible {
		reason = NoFeasiblePoint
	}
	verdict, err := l.judge.add(ctx, l.steps)
	if err == nil && verdict == "" && reason != "" {
		verdict, err = l.judge.confirm(ctx, l.steps, nil)
	}
	if err != nil && ctx.Err() != nil {
		return Interrupted, ctx.Err()
	} else if err != nil {
		return "", err
	}
	return cmp.Or(verdict, reason), nil
}

// ask returns a valid step at x that shares no memory with the oracle.
func (l *loop) ask(ctx context.Context, x []float64) (protocol.Step, error) {
	if err := ctx.Err(); err != nil {
		return protocol.Step{}, err
	}
	if step, outside := knownSeparator(&l.Header, x); outside {
		return step, nil
	}
	answer, err := l.Oracle(ctx, slices.Clone(x))
	if err != nil {
		return answer, err
	}
	step := protocol.Step{
		X: x, E: slices.Clone(answer.E), Productive: answer.Productive,
		F: clone(answer.F), Delta: clone(answer.Delta), U: slices.Clone(answer.U),
	}
	err = l.ValidateStep(&step)
	if l.primal = cmp.Or(l.primal, len(step.U)); len(step.U) > 0 && len(step.U) != l.primal {
		err = fmt.Errorf("u has %d numbers, but an earlier step's has %d", len(step.U), l.primal)
	}
	if err != nil {
		return step, fmt.Errorf("the oracle's answer is malformed: %w", err)
	}
	return step, nil
}

func clone(v *float64) *float64 {
	if v == nil {
		return nil
	}
	return new(*v)
}

// cut hands step t to the method, and notes in the step where the method cut.
func (l *loop) cut(t int, step *protocol.Step) Reason {
	if stationary(&l.Header, step) {
		return Stationary
	}
	e := l.region.restrict(step.E)
	floats.Scale(l.Sign(step), e)
	room, more := l.search.cut(t, e)
	if b := l.Sign(step)*floats.Dot(step.E, step.X) + room; room > 0 && finite(b) {
		step.B = &b
	}
	if !more || !finite(l.search.point()...) {
		return Precision
	}
	return ""
}

func (l *loop) sofar() *protocol.Protocol {
	end := l.search.end()
	if t := len(l.steps); t > 0 && stationary(&l.Header, &l.steps[t-1]) {
		end = protocol.End{Weights: &protocol.Weights{Steps: []int{t}, Values: []float64{1}}}
	}
	// A method's weights are no certificate until they reach a productive step.
	if w := end.Weights; w != nil && !slices.ContainsFunc(w.Steps, func(t int) bool { return l.steps[t-1].Productive }) {
		end.Weights = nil
	}
	return &protocol.Protocol{Header: l.Header, Steps: slices.Clip(l.steps), End: &end}
}

func finite(numbers ...float64) bool {
	return !slices.ContainsFunc(numbers, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}
