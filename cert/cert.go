// Package cert proves optimality bounds from a protocol and any nonnegative weights.
//
//	proof, err := cert.Prove(p, weights)
//	gap := proof.InducedGap()
//
// This is the trusted arithmetic: wherever the weights came from, a bound
// returned here is true if the oracle kept its promises, the objective is convex
// and the domain holds a minimizer (docs/guarantees.md). Sums are exact, and each
// result is rounded outwards once. A bound beyond the range of float64 is infinite.
//
// The method is that of Nemirovski, Onn and Rothblum (2010), with the inexact
// oracle of Gladin, Gasnikov and Dvurechensky. Each productive step gives a plane
// below the objective F, and each separator a function that is at most 0 on the
// feasible set. So their weighted sum, the model
//
//	L(y) = Σ_I ξ (f − η + (μ/2)‖y − x‖²) + Σ ξ (⟨e, y − x⟩ + c − δ) + h(y),
//
// is at most F(y) + h(y) at every feasible y, and its minimum is at most the optimum.
//
// The formulas are written for a minimization; a maximization is negated first.
// I is the set of productive steps, h is the penalty, and ξ stands for the weights
// w divided by W, their sum over I. To keep sums exact, W divides only at the end.
package cert

import (
	"math/big"
	"slices"

	"certverify/protocol"
)

// A Proof holds what a certificate's bounds share.
type Proof struct {
	*sums
	// residual is W·ε_cert, from above. It may be +Inf.
	residual *big.Float
	// optimum is W times the model's minimum, from below. It may be −Inf.
	optimum *big.Float
}

// Prove evaluates weights on a protocol, which must not change while the proof
// is in use. It fails if the weights, the header or a weighted step is
// malformed, or if neither a productive step nor the value limit has weight.
func Prove(p *protocol.Protocol, w protocol.Weights) (*Proof, error) {
	s, err := newLedger(p).weigh(w)
	if err != nil {
		return nil, err
	}
	proof := &Proof{sums: s, residual: infinite(+1), optimum: infinite(-1)}
	least := s.flatModel().minimum()
	if penalty := s.inducedPenalty(); penalty != nil {
		proof.residual = sub(sub(penalty, least), s.slack)
	}
	if values := s.values(); values != nil {
		if curved := s.curvedModel(); curved != nil {
			least = curved.minimum()
		}
		proof.optimum = add(values, least)
	}
	return proof, nil
}

// Residual returns ε_cert, the maximum over y in the domain of
// Σ ξ (⟨e, x − y⟩ − c) + h(induced point) − h(y). It is +Inf if the value limit
// has weight, or if there is a penalty and a weighted point is hidden.
func (proof *Proof) Residual() float64 { return roundUp(proof.residual, proof.total) }

// InducedGap returns ε_cert + Σ ξ δ, which bounds the gap of the induced point.
// For a monotone field, it bounds that point's duality gap.
func (proof *Proof) InducedGap() float64 {
	return roundUp(add(proof.residual, proof.slack), proof.total)
}

// InducedPoint returns Σ_I ξ x, or nil if a point is hidden. The bounds hold for
// the exact average; this is its rounding to float64.
func (proof *Proof) InducedPoint() []float64 { return proof.average(pointOf) }

// average returns Σ_I ξ·vector, or nil unless each weighted step has one.
func (s *sums) average(term func(cut) (float64, []float64)) []float64 {
	length := func(c cut) int { _, entries := term(c); return len(entries) }
	unlike := func(c cut) bool { return length(c) == 0 || length(c) != length(s.productive[0]) }
	if s.limit > 0 || slices.ContainsFunc(s.productive, unlike) {
		return nil
	}
	mean := make([]float64, length(s.productive[0]))
	sum := combine(s.productive, len(mean), term)
	for k := range mean {
		mean[k], _ = new(big.Float).SetPrec(53).Quo(sum(k), s.total).Float64()
	}
	return mean
}

// OptimumBound returns a number that the optimum cannot beat: it is at most the
// minimum, or at least the maximum. It is infinite if a weighted productive
// step has no value, or if the model falls without end towards an open side.
func (proof *Proof) OptimumBound() float64 {
	return 0 - sign(proof.p)*roundUp(neg(proof.optimum), proof.total) // Never −0.
}

// sign turns the objective into that of a minimization, and back.
func sign(p *protocol.Protocol) float64 { return p.Sign(&protocol.Step{Productive: true}) }

// StepGap returns f + η + h(x) − OptimumBound, which bounds the gap of step t's
// point. It is +Inf if either the step's value or that bound is not known.
func (proof *Proof) StepGap(t int) float64 {
	return roundUp(sub(mul(stepValue(proof.p, t, +1), proof.total), proof.optimum), proof.total)
}
