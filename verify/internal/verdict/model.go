package verdict

// This file decides what a proof shows of a model. The rule of feasibility and the gates are those of a protocol.

import (
	"context"
	"math"

	"certverify/cert/duality"
	"certverify/protocol"
	"certverify/protocol/model"
)

// A Model is a program whose convexity has been tested. Proofs of it can then be decided.
type Model struct {
	m       *model.Model
	checker *duality.Checker
}

// NewModel tests a model's convexity by a proof. It fails if either is malformed, or with the context's error.
func NewModel(ctx context.Context, m *model.Model, proof *model.Proof) (*Model, error) {
	checker, err := duality.New(ctx, m, proof)
	if err != nil {
		return nil, err
	}
	return &Model{m: m, checker: checker}, nil
}

// Convexity returns what is proved of the objective's curvature; see [duality.Checker.Convexity].
func (m *Model) Convexity() (_ duality.Convexity, share float64) { return m.checker.Convexity() }

// A ModelDecision is a decision about a model's answer. Its points have no steps.
type ModelDecision struct {
	Decision
	// Infeasible says that no point within the reach is feasible. Nothing else is then decided.
	Infeasible bool
	// Value is at least the objective at the answer, or +Inf if there is none.
	Value float64
	// Worst is what the answer breaks most, and Culprit the same among what is beyond the default allowance.
	Worst, Culprit Breach

	// ReachCost is what closing the open sides has cost the bound.
	ReachCost float64
	// Unreached says that there is no bound because it would mislead: the answer, or a
	// feasible point that beats the bound, lies beyond the reach.
	Unreached bool
	// Slanted says that there is no bound because it was mostly the reach times a slope, which tells nothing.
	Slanted bool
	// Contradicted says that there is no gap because a stated answer breaks nothing, and yet beats
	// the bound. Either its figures are wrong, or the model is not that of its problem.
	Contradicted bool
}

// Undecided returns the decision that shows nothing.
func Undecided() *ModelDecision {
	d := &ModelDecision{Value: math.Inf(1)}
	d.Point = Solution
	d.Standing = unknownStanding
	d.Gap = math.Inf(1)
	d.Distance = math.Inf(1)
	d.Bound = math.Inf(-1)
	d.Upper = noWitness
	d.Better = noWitness
	return d
}

// Decide holds a file's answer, if it has one, against the gates. The file has this model and a proof. The
// reach takes the place of the proof's own. It fails if any of them is malformed, or with the context's error.
func (m *Model) Decide(ctx context.Context, f *model.File, reach float64, g Gates) (*ModelDecision, error) {
	proof := f.Proof
	d := Undecided()
	if _, crossed := m.m.Crossed(); crossed {
		d.Infeasible = true
		return d, nil
	}
	point, err := m.answer(ctx, f)
	if err != nil {
		return nil, err
	}
	if proof.Infeasible {
		isEmpty, err := m.checker.Infeasible(ctx, proof, reach)
		if err != nil {
			return nil, err
		}
		// The proof says nothing of a feasible answer beyond the reach. A stated answer may lie there
		// unseen, in a variable that its tool added: that of exp(80), say.
		isFeasible := point != nil && (point.Feasible || point.Allowed(g.MaxViolation))
		d.Unreached = isEmpty && isFeasible && (f.Stated != nil || beyond(f.Answer, reach))
		d.Infeasible = isEmpty && !d.Unreached
		if d.Infeasible {
			return d, nil
		}
	}

	better, err := m.better(ctx, proof)
	if err != nil {
		return nil, err
	}
	bound, err := m.checker.Bound(ctx, proof, reach)
	if err != nil {
		return nil, err
	}
	d.takePoints(point, better)
	d.Allowed = point != nil && d.Standing.Allowed(g.MaxViolation)

	betterIsUnreached := better != nil && better.Feasible && beyond(proof.Better, reach) && better.Value < bound.Value()
	d.Unreached = d.Unreached || beyond(f.Answer, reach) || betterIsUnreached
	// Unless someone has lowered it, the reach stands for infinity.
	d.Slanted = reach == model.MaxReach && bound.Slanted
	if !d.Unreached && !d.Slanted {
		d.Bound = bound.Value()
		d.ReachCost = bound.ReachCost
		if point != nil {
			d.Gap = max(bound.Gap(point.exact), d.GapAtLeast)
		}
	}
	d.applyGates(g, d.Value, nil)
	if f.Stated != nil && d.beatsTheBound() {
		d.Contradicted = true
		d.Gap = math.Inf(1)
		d.Passed = false
	}
	return d, nil
}

// beatsTheBound reports whether the answer breaks nothing, and is better than the bound by
// more than both the threshold and what the rounding of a stated value may explain.
func (d *ModelDecision) beatsTheBound() bool {
	tolerance := protocol.AllowedShare * max(1, math.Abs(d.Value))
	if d.Threshold != nil {
		tolerance = max(tolerance, *d.Threshold)
	}
	return d.Violation == 0 && d.Bound-d.Value > tolerance
}

// takePoints records the answer's standing, and what it and the better point show of the optimum. Either may be nil.
func (d *ModelDecision) takePoints(answer, better *modelPoint) {
	if answer != nil {
		d.Standing = answer.Standing
		d.Value = answer.Value
		d.Worst = answer.worst
		d.Culprit = answer.culprit
		if answer.Feasible {
			d.Upper = answer.Witness
		}
	}
	if better == nil || !better.WithinRounding {
		return
	}
	if !d.Upper.WithinRounding || better.Value < d.Upper.Value {
		d.Upper = better.Witness
	}
	if answer == nil {
		return
	}
	if lead := better.exact.Lead(answer.exact); lead > 0 {
		d.Better = better.Witness
		d.GapAtLeast = lead
	}
}

// beyond reports whether a coordinate of x is larger in size than the reach.
func beyond(x []float64, reach float64) bool {
	for _, v := range x {
		if math.Abs(v) > reach {
			return true
		}
	}
	return false
}
