// Package gonumrec records a run of any gonum/optimize method as a protocol.
//
//	recorder, err := gonumrec.New(file, header, problem)
//	result, err := optimize.Minimize(recorder.Problem(), start, nil, nil)
//	err = recorder.End(result.X)
//
// The value and the gradient are evaluated together, once at each new point,
// so a method that asks only for values is recorded in full as well. Where the
// value is not finite, the recorder itself does not ask for the gradient.
package gonumrec

import (
	"errors"
	"io"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/optimize"

	"certverify/protocol"
)

// A Recorder stands between a method and a problem. It is safe for concurrent use.
type Recorder struct {
	problem optimize.Problem

	mu     sync.Mutex
	writer *protocol.Writer
	// last is the latest evaluation, which methods ask about twice.
	last protocol.Step
	// recorded says that last was written, as step number steps.
	recorded       bool
	steps, skipped int
	err            error
}

// New writes the header. The problem must be convex, and have Func and Grad.
func New(out io.Writer, header protocol.Header, problem optimize.Problem) (*Recorder, error) {
	if problem.Func == nil || problem.Grad == nil {
		return nil, errors.New("gonumrec: the problem needs both Func and Grad")
	}
	if header.Sense == protocol.Max {
		return nil, errors.New("gonumrec: gonum minimizes, but the header's sense is max")
	}
	writer, err := protocol.NewWriter(out, header)
	if err != nil {
		return nil, err
	}
	return &Recorder{problem: problem, writer: writer}, nil
}

// Problem returns the problem to minimize. A failed write stops the method.
func (r *Recorder) Problem() optimize.Problem {
	p := r.problem
	p.Func = func(x []float64) float64 { return *r.evaluate(x).F }
	p.Grad = func(grad, x []float64) {
		if e := r.evaluate(x).E; e != nil {
			copy(grad, e)
		} else {
			r.problem.Grad(grad, x) // The method would have asked without a recorder too.
		}
	}
	p.Status = func() (optimize.Status, error) {
		r.mu.Lock()
		err := r.err
		r.mu.Unlock()
		switch {
		case err != nil:
			return optimize.Failure, err
		case r.problem.Status != nil:
			return r.problem.Status()
		}
		return optimize.NotTerminated, nil
	}
	return p
}

func (r *Recorder) evaluate(x []float64) protocol.Step {
	r.mu.Lock()
	s := r.last
	r.mu.Unlock()
	if s.X != nil && slices.Equal(s.X, x) {
		return s
	}
	s = protocol.Step{X: slices.Clone(x), F: new(r.problem.Func(x)), Productive: true}
	if finite(*s.F) { // Elsewhere Grad may panic, as it does where a factorization has failed.
		s.E = make([]float64, len(x))
		r.problem.Grad(s.E, x)
	}

	r.mu.Lock()
	defer r.mu.Unlock()
	r.last, r.recorded = s, finite(*s.F) && finite(s.X...) && finite(s.E...)
	if !r.recorded {
		r.skipped++
	} else if r.err == nil {
		r.steps++
		r.err = r.writer.Step(s)
	}
	return s
}

func finite(numbers ...float64) bool {
	return !slices.ContainsFunc(numbers, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) })
}

// Skipped returns how many evaluations were left out for not being finite, as
// a line search's may be.
func (r *Recorder) Skipped() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.skipped
}

// End names the point that the method returned, which costs an evaluation
// unless it was the last one, and returns the first error of the recording.
// Call it once the method has finished. It does not close the writer.
func (r *Recorder) End(solution []float64) error {
	r.evaluate(solution)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.err != nil:
		return r.err
	case !r.recorded:
		return errors.New("gonumrec: the value or the gradient at the solution is not finite")
	}
	return r.writer.End(protocol.End{Solution: r.steps})
}
