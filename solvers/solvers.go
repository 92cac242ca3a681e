// Package solvers minimizes convex functions or finds equilibria, and stops on a proved gap.
//
//	problem := solvers.Problem{Header: protocol.Header{Dim: 10, Domain: protocol.Ball(5)}, Oracle: oracle}
//	result, err := solvers.Solve(ctx, problem, solvers.Vaidya{}, solvers.Options{Eps: new(1e-6)})
//	x := result.Check.Solution()
//
// A [Method] only proposes points and takes cuts; [Solve] asks the oracle,
// records, certifies and stops. [Lagrangian] solves a constrained problem
// through its dual. No bound depends on this package: package verify proves them.
package solvers

import (
	"context"
	"fmt"
	"io"

	"certverify/protocol"
	"certverify/verify"
)

// An Oracle answers for a point of the domain. If the point is feasible, the
// step is Productive, with a δ-subgradient E and, if known, the value F. If not,
// E is a separator: ⟨E, y − x⟩ ≤ 0 for every feasible y. X and B are ignored.
// A productive step may instead list every nonlinear constraint in Constraints, feasible
// or not. Where the value or the gradient is not finite, the error is [protocol.ErrUndefined].
// For a monotone field, E is the operator's value, and there is no F.
// The oracle may keep x, and may reuse the step's memory in its next answer.
type Oracle func(ctx context.Context, x []float64) (protocol.Step, error)

// A Problem is an oracle with what is known about it. Dim and Domain are
// required. The oracle is asked only where the domain and the constraints hold,
// equalities up to rounding. The domain must be bounded.
type Problem struct {
	protocol.Header
	Oracle Oracle
}

// A Method is [Vaidya], [AnalyticCenter], [Ellipsoid] or [Subgradient].
type Method interface {
	// String is the method's label in a protocol.
	fmt.Stringer
	start(region) (search, error)
}

// A search is a method at work. It sees only the free coordinates of its region.
type search interface {
	// point is where the oracle is to be asked next.
	point() []float64
	// cut takes in step t's answer at that point, ⟨e, y − x⟩ ≤ 0, and may keep e. It
	// returns the b of the cut ⟨e, y − x⟩ ≤ b that it used, and whether there is a next point.
	cut(t int, e []float64) (offset float64, more bool)
	// end returns the method's own part of the end record.
	end() protocol.End
}

// Options says when to stop and where to record. With the zero value, a run
// goes on until float64 runs out or the default number of calls is used.
type Options struct {
	// Eps stops the run once the gap of Point is proved to be that small.
	Eps   *float64
	Point verify.Point
	// MaxCalls limits the steps, separators included. The default is 100,000, or
	// fewer where their points and cuts would take more than 1 GiB.
	MaxCalls int
	// Record receives the protocol as it grows, one write for each record.
	Record io.Writer
	// Watch is called after each step. During the call, sofar returns the protocol
	// with the end record that a stop there would give. It must not be changed.
	Watch func(steps int, sofar func() *protocol.Protocol)
	// Progress is called after each step, with the latest proved gap or +Inf.
	Progress func(steps int, gap float64)
}

// A Result is a run and what it proves.
type Result struct {
	Reason   Reason
	Protocol *protocol.Protocol
	// Check is the verdict on Protocol. It is nil if Solve returned an error.
	Check *verify.Result
	// Calls counts the questions that the oracle was asked.
	Calls int
	// Descent says why [Certify] stopped looking for a better point, once the gap was proved to be above
	// the threshold. It is Measured, LevelledOff, Unbounded, CallLimit or TimeLimit, or else empty.
	Descent Reason
}

// Better returns the point that beats the judged one by Check.GapAtLeast, or nil.
func (r *Result) Better() []float64 {
	if r.Check == nil || r.Check.BetterStep == 0 {
		return nil
	}
	return r.Protocol.Steps[r.Check.BetterStep-1].X
}

// A Reason says why a run stopped.
type Reason string

const (
	// Proved means that the gap is within Eps.
	Proved Reason = "proved"
	// CallLimit means that MaxCalls steps were taken.
	CallLimit Reason = "call-limit"
	// Stationary means that the last subgradient is zero along the equalities, or points out of
	// the box: its point is a solution within δ.
	Stationary Reason = "stationary"
	// Precision means that float64 cannot tell the method's next point from its last.
	Precision Reason = "precision"
	// NoFeasiblePoint means that calls or precision ran out before any step was productive.
	// From [Certify], it means that the constraints or their cuts seem to leave no point.
	NoFeasiblePoint Reason = "no-feasible-point"
	// Refuted means that the oracle's answers contradict each other.
	Refuted Reason = "refuted"
	// OracleFailed means that the oracle returned an error or a malformed step.
	OracleFailed Reason = "oracle-failed"
	// Interrupted means that the context ended.
	Interrupted Reason = "interrupted"
)
