// Package cert proves optimality bounds from a protocol and any nonnegative weights.
//
//	proof, err := cert.Prove(p, weights)
//	gap := proof.InducedGap()
//
// This is the trusted arithmetic: wherever the weights came from, a bound
// returned here is true if the oracle kept its promises, the objective is convex
// and the domain holds a minimizer (docs/guarantees.md). Sums are exact, and each
// result is rounded outwards once; in over 1000 variables, so is each one's share of
// the model's fall (expansion.go). A bound beyond the range of float64 is infinite.
//
// The method is that of Nemirovski, Onn and Rothblum (2010), with the inexact
// oracle of Gladin, Gasnikov and Dvurechensky. Each productive step gives a plane
// below the objective F, and each separator a function that is at most 0 on the
// feasible set. So their weighted sum, the model
//
//	L(y) = Σ_I ξ (f − η + (μ/2)‖y − x‖²) + Σ ξ (⟨e, y − x⟩ + c − δ) + h(y),
//
// is at most F(y) + h(y) at every feasible y, and its minimum is at most the optimum.
// If the slopes e have errors of their own, L has one more term; slopes.go derives it.
//
// The formulas are written for a minimization; a maximization is negated first.
// I is the set of productive steps, h is the penalty, and ξ stands for the weights
// w divided by W, their sum over I. To keep sums exact, W divides only at the end.
package cert

import (
	"math"
	"math/big"
	"sync"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// A Proof holds what a certificate's bounds share.
type Proof struct {
	*combination
	// residual is W·ε_cert, from above. It may be +Inf. Many callers need only the optimum.
	residual *deferred
	// optimum is W times the model's minimum, from below. It may be −Inf.
	optimum *big.Float
}

// A deferred number is computed when it is first needed. Unlike a function, a pointer to it leaves a Proof comparable.
type deferred struct{ value func() *big.Float }

// Prove evaluates weights on a protocol, which must not change while the proof
// is in use. It fails if the weights, the header or a weighted step is
// malformed, or if neither a productive step nor the value limit has weight.
func Prove(p *protocol.Protocol, w protocol.Weights) (*Proof, error) {
	steps, err := newCheckedSteps(p)
	if err != nil {
		return nil, err
	}
	sum, err := steps.combine(w)
	if err != nil {
		return nil, err
	}
	proof := &Proof{combination: sum, optimum: exact.Inf(-1)}
	if sum.errsWithoutEnd() {
		proof.residual = &deferred{func() *big.Float { return exact.Inf(+1) }}
		return proof, nil
	}

	linear := sum.linearModel(sum.ownCenter())
	linearMinimum := sync.OnceValue(linear.minimum)
	proof.residual = &deferred{sync.OnceValue(func() *big.Float {
		penalty := sum.inducedPenalty()
		if penalty == nil {
			return exact.Inf(+1)
		}
		inducedGap := exact.Sub(penalty, linearMinimum())
		return exact.Sub(inducedGap, sum.slack)
	})}
	if values := sum.values(); values != nil {
		minimum := linearMinimum
		if sum.isStronglyConvex() {
			minimum = linear.withStrongConvexity().minimum
		}
		proof.optimum = exact.Add(values, minimum())
	}
	return proof, nil
}

// Residual returns ε_cert, the maximum over y in the domain of
// Σ ξ (⟨e, x − y⟩ − c) + h(induced point) − h(y), with what the slopes' errors may add.
// It is +Inf if the value limit has weight, or if there is a penalty and a weighted point is hidden.
func (proof *Proof) Residual() float64 {
	return exact.RatioUp(proof.residual.value(), proof.total)
}

// InducedGap returns ε_cert + Σ ξ δ, which bounds the gap of the induced point.
// For a monotone field, it bounds that point's duality gap.
func (proof *Proof) InducedGap() float64 {
	return exact.RatioUp(exact.Add(proof.residual.value(), proof.slack), proof.total)
}

// InducedPoint returns Σ_I ξ x, or nil if a point is hidden. The bounds hold for
// the exact average; this is its rounding to float64.
func (proof *Proof) InducedPoint() []float64 {
	if proof.limit > 0 { // The value limit's cut is at no point.
		return nil
	}
	return proof.average(pointOf)
}

// OptimumBound returns a number that the optimum cannot beat: it is at most the
// minimum, or at least the maximum. It is infinite if a weighted productive
// step has no value, or if the model falls without end towards an open side.
func (proof *Proof) OptimumBound() float64 {
	return proof.p.Orient(exact.RatioDown(proof.optimum, proof.total))
}

// StepGap returns f + η + h(x) − OptimumBound, which bounds the gap of step t's
// point. It is +Inf if either the step's value or that bound is not known.
func (proof *Proof) StepGap(t int) float64 {
	value := exact.Mul(stepValue(proof.p, t, fromAbove), proof.total)
	return exact.RatioUp(exact.Sub(value, proof.optimum), proof.total)
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
