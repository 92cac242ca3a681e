package solvers

// This file is the loop of a cutting-plane method: ask at the method's point,
// record the answer, hand its cut to the method, and see whether the gap is proved.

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
	l, err := newLoop(ctx, p, m, o)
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
	r := &Result{Reason: reason, Protocol: l.sofar(), Calls: l.caller.calls}
	if reason == Proved {
		r.Protocol.End.Claim = o.Eps
	}
	if err := l.writer.End(*r.Protocol.End); err != nil {
		return nil, err
	}
	if err == nil {
		r.Check = l.monitor.latest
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
	monitor *monitor
	writer  *protocol.Writer
	steps   []protocol.Step
	caller  caller
	// lastProductive is the point of the last productive step, or nil.
	lastProductive []float64
}

func newLoop(ctx context.Context, p Problem, m Method, o Options) (l *loop, err error) {
	switch {
	case p.Oracle == nil || m == nil:
		return nil, errors.New("an oracle and a method are required")
	case o.MaxCalls < 0:
		return nil, fmt.Errorf("the limit on calls, %d, is negative", o.MaxCalls)
	}
	p.Solver = cmp.Or(p.Solver, m.String())
	l = &loop{Problem: p, options: o, caller: caller{header: &p.Header, oracle: p.Oracle}}
	if l.region, err = newRegion(ctx, &l.Header); err != nil {
		return nil, err
	}
	l.options.MaxCalls = cmp.Or(o.MaxCalls, min(defaultCalls, defaultNumbers/p.Dim))
	if l.monitor, err = newMonitor(p.Header, o); err != nil {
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
	x := l.region.expand(l.search.point())
	step, err := l.ask(ctx, x)
	if err != nil && ctx.Err() != nil {
		return Interrupted, ctx.Err()
	}
	if err != nil {
		return OracleFailed, fmt.Errorf("step %d: %w", t, err)
	}
	reason := l.cut(t, x, &step)
	if err := l.writer.Step(step); err != nil {
		return "", err
	}
	l.steps = append(l.steps, step)
	if step.Productive {
		l.lastProductive = step.X
	}
	if l.options.Watch != nil {
		l.options.Watch(t, l.sofar)
	}
	if reason == "" && t == l.options.MaxCalls {
		reason = CallLimit
	}
	if reason != "" && l.lastProductive == nil {
		reason = NoFeasiblePoint
	}
	verdict, err := l.monitor.add(ctx, l.steps)
	if err == nil && verdict == "" && reason != "" {
		verdict, err = l.monitor.confirm(ctx, l.steps, nil)
	}
	if err != nil && ctx.Err() != nil {
		return Interrupted, ctx.Err()
	}
	if err != nil {
		return "", err
	}
	if l.options.Progress != nil {
		l.options.Progress(t, l.monitor.previousGap)
	}
	return cmp.Or(verdict, reason), nil
}

// ask returns the step for the method's point x. If the function is undefined there, it is
// taken on the way from the last productive point, where the cut rules x out.
func (l *loop) ask(ctx context.Context, x []float64) (protocol.Step, error) {
	const halvings = 53 // As many as a float64 has bits.
	step, err := l.askAt(ctx, x)
	if !errors.Is(err, protocol.ErrUndefined) {
		return step, err
	}
	defined := l.lastProductive
	undefined := x
	for i := 0; i < halvings && defined != nil; i++ {
		middle := floats.ScaleTo(make([]float64, len(x)), 0.5, defined)
		floats.AddScaled(middle, 0.5, undefined)
		step, err := l.askAt(ctx, middle)
		switch {
		case errors.Is(err, protocol.ErrUndefined):
			undefined = middle
		case err != nil || floats.Dot(l.slope(&step), floats.SubTo(slices.Clone(x), x, middle)) >= 0:
			return step, err
		default:
			defined = middle
		}
	}
	return step, protocol.WithHint(err, "the method needs a cut there: answer with a separator, or narrow the domain")
}

// askAt returns one step at x. Of an answer's constraints, it takes the most violated as a separator.
func (l *loop) askAt(ctx context.Context, x []float64) (protocol.Step, error) {
	if step, outside := l.region.knownSeparator(&l.Domain, x); outside {
		return step, ctx.Err()
	}
	step, err := l.caller.call(ctx, x)
	constraints := step.Constraints
	step.Constraints = nil
	worst := 0.0
	for _, c := range constraints {
		if c.C > worst {
			step = protocol.Step{X: x, E: c.E, C: &c.C}
			worst = c.C
		}
	}
	return step, err
}

// slope returns the normal of a step's cut for the method, which minimizes F with the penalty.
func (l *loop) slope(step *protocol.Step) []float64 {
	e := floats.ScaleTo(make([]float64, l.Dim), l.Sign(step), step.E)
	for k, v := range step.X {
		if step.Productive && v != 0 {
			e[k] += math.Copysign(l.Penalty.L1.At(k), v) + l.Penalty.L2.At(k)*v
		}
	}
	return e
}

// cut hands step t to the method, which is at x, and notes in the step where the method cut.
func (l *loop) cut(t int, x []float64, step *protocol.Step) Reason {
	e := l.slope(step)
	if l.stationary(step) {
		return Stationary
	}
	offset, more := l.search.cut(t, l.region.restrict(e))
	b := floats.Dot(e, x) + offset
	if offset > 0 && finite(b) && l.Penalty.IsZero() {
		step.B = &b
	}
	if !more || !finite(l.search.point()...) {
		return Precision
	}
	return ""
}

// stationary reports whether a step's own cut proves its point to be a solution.
func (l *loop) stationary(step *protocol.Step) bool {
	return step.Productive && l.region.stationary(step.X, l.region.restrict(l.slope(step)))
}

// sofar returns the protocol with the end record that a stop now would give.
func (l *loop) sofar() *protocol.Protocol {
	end := l.search.end()
	if t := len(l.steps); t > 0 && l.stationary(&l.steps[t-1]) {
		end = protocol.End{Weights: &protocol.Weights{Steps: []int{t}, Values: []float64{1}}}
	}
	// A method's weights are no certificate until they reach a productive step.
	productive := func(t int) bool { return l.steps[t-1].Productive }
	if w := end.Weights; w != nil && !slices.ContainsFunc(w.Steps, productive) {
		end.Weights = nil
	}
	// They are for the hull. Multipliers of the equalities make them hold on the whole domain.
	if w := end.Weights; w != nil && len(l.region.equations) > 0 {
		slope := make([]float64, l.Dim)
		for i, t := range w.Steps {
			floats.AddScaled(slope, w.Values[i], l.slope(&l.steps[t-1]))
		}
		if multipliers := l.region.multipliers(slope); finite(multipliers...) {
			w.Constraints = multipliers
		}
	}
	return &protocol.Protocol{Header: l.Header, Steps: slices.Clip(l.steps), End: &end}
}

func finite(numbers ...float64) bool {
	return !slices.ContainsFunc(numbers, func(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) })
}
