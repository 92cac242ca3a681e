// Package verdict decides what a protocol and some certificates prove.
//
//	run := verdict.NewRun(p, nil)
//	proofs := verdict.Proofs{Optimum: run.ProveOptimum(weights, nil)}
//	decision := run.Decide(proofs, verdict.Gates{Eps: &eps})
//
// It is trusted, with package cert, and takes nothing from a search on faith.
// A certificate that is malformed, or weighs a step that its bound cannot rest
// on, proves nothing. What the consistency tests think can only raise a gap.
//
// Values here have the sign of a minimization, and +Inf stands for no bound.
package verdict

import (
	"cmp"
	"math"
	"slices"

	"certverify/protocol"
)

// A Run is a valid protocol, with the standing of each step. Steps count from 1.
//
// A step is exact if it breaks nothing, feasible if it is within the default
// allowance, and allowed if it may pass the gate.
type Run struct {
	*protocol.Protocol
	// maxViolation, if it is set, replaces the default allowance at the gate.
	maxViolation *float64
	// standings and values are indexed by step. Step 0, which stands for none, is infeasible and has no value.
	standings []Standing
	values    []float64
	// settled are the leaders before the last productive step, whose separators may be yet to come.
	leaders, settled Leaders
}

// Leaders are step numbers, or 0 for none.
type Leaders struct {
	// Best, BestFeasible and BestExact have the best value among the allowed, the feasible and the exact steps.
	Best, BestFeasible, BestExact int
	// LastAllowed is the last allowed step, and Last the last productive one.
	LastAllowed, Last int
}

// NewRun measures the steps of p.
func NewRun(p *protocol.Protocol, maxViolation *float64) *Run {
	r, size := &Run{Protocol: p, maxViolation: maxViolation}, len(p.Steps)
	r.standings, r.values = slices.Grow([]Standing{unknown}, size), slices.Grow([]float64{math.Inf(1)}, size)
	r.Update()
	return r
}

// For returns the run of other steps, under the same allowance.
func (r *Run) For(p *protocol.Protocol) *Run { return NewRun(p, r.maxViolation) }

// Update takes in the steps that have been appended to the protocol.
func (r *Run) Update() {
	if last, next := r.leaders.Last, len(r.values); last > 0 && next <= len(r.Steps) && r.isBeside(next, last) {
		r.standings, r.values, r.leaders = r.standings[:last], r.values[:last], r.settled
	}
	for t := len(r.values); t <= len(r.Steps); t++ {
		r.standings = append(r.standings, stand(&r.Header, r.Steps[t-1:]))
		r.standings[t].hidden = r.standings[t].hidden || r.ConstraintsHidden
		r.values = append(r.values, r.estimate(r.Step(t)))
		if r.Step(t).Productive {
			r.settled = r.leaders
			r.lead(t)
		}
	}
}

// isBeside reports whether step t is a separator at another step's point.
func (r *Run) isBeside(t, other int) bool {
	return !r.Step(t).Productive && slices.Equal(r.Step(t).X, r.Step(other).X)
}

func (r *Run) lead(t int) {
	l, s := &r.leaders, r.Standing(t)
	offer := func(best *int, qualifies bool) {
		if qualifies && r.Value(t) < r.Value(*best) {
			*best = t
		}
	}
	offer(&l.Best, r.Allowed(t))
	offer(&l.BestFeasible, s.Feasible)
	offer(&l.BestExact, s.Violation == 0)
	l.Last = t
	if r.Allowed(t) {
		l.LastAllowed = t
	}
}

func (r *Run) estimate(s *protocol.Step) float64 {
	if !s.HasValue() || s.X == nil && !r.Penalty.IsZero() {
		return math.Inf(1)
	}
	penalty := 0.0
	for k := 0; k < len(s.X) && len(r.Penalty.L1)+len(r.Penalty.L2) > 0; k++ {
		penalty += math.Abs(s.X[k]) * (r.Penalty.L1.At(k) + r.Penalty.L2.At(k)*math.Abs(s.X[k])/2)
	}
	return r.Sign(s)**s.F + penalty
}

// Step returns step t.
func (r *Run) Step(t int) *protocol.Step { return &r.Steps[t-1] }

// Standing returns step t's. A separator's point is not feasible.
func (r *Run) Standing(t int) Standing { return r.standings[t] }

// Allowed reports whether step t's point may pass the gate.
func (r *Run) Allowed(t int) bool { return r.allows(r.Standing(t)) }

func (r *Run) allows(s Standing) bool {
	if r.maxViolation != nil {
		return s.Violation <= *r.maxViolation && !s.hidden
	}
	return s.Feasible
}

// Value returns the objective at step t in plain floats, or +Inf for none. It ranks steps, and enters no bound.
func (r *Run) Value(t int) float64 { return r.values[t] }

// Leaders returns the steps that stand out.
func (r *Run) Leaders() Leaders { return r.leaders }

// Anchor returns the step that is likely nearest the optimum, or 0 if none is productive.
func (r *Run) Anchor() int {
	return cmp.Or(r.leaders.Best, r.leaders.BestFeasible, r.leaders.LastAllowed, r.leaders.Last)
}

// Orient turns a value of the objective into one of a minimization, and back.
func (r *Run) Orient(value float64) float64 {
	return r.Sign(&protocol.Step{Productive: true})*value + 0
}
