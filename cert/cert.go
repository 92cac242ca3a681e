// Package cert proves optimality bounds from a protocol and any nonnegative weights.
//
//	proof, err := cert.Prove(p, weights)
//	gap := proof.InducedGap()
//
// This is the trusted core: wherever the weights came from, a bound returned
// here is true if the oracle kept its promises, the objective is convex and the
// domain holds a minimizer (docs/guarantees.md). Sums are exact, and each result
// is rounded outwards once. A bound beyond the range of float64 is infinite.
//
// The formulas are written for a minimization; a maximization is negated first.
// ξ stands for the weights w divided by W, their sum over the productive steps I.
package cert

import (
	"errors"
	"fmt"
	"math"
	"math/big"

	"certverify/protocol"
)

// A Proof holds the sums that a certificate's bounds share.
type Proof struct {
	p *protocol.Protocol
	// cuts are the weighted steps and constraints, and productive those in I.
	cuts, productive []cut
	total            *big.Float // W
	offset           *big.Float // Σ w ⟨e, x⟩
	slack            *big.Float // Σ w δ
	residual         *big.Float // W·ε_cert, from above
	// optimum is W times a lower bound on the minimum, or nil if a weighted step has no value.
	optimum *big.Float
}

// A cut is a step, or a known constraint seen as a separator, with its weight.
type cut struct {
	*protocol.Step
	// weight is w, and signed is w times the sign that E and F take in a minimization.
	weight, signed float64
}

// Prove evaluates weights on a protocol, which must not change while the proof
// is in use. It fails if the weights, the header or a weighted step is
// malformed, or if no productive step has weight.
func Prove(p *protocol.Protocol, w protocol.Weights) (*Proof, error) {
	proof := &Proof{p: p}
	if err := proof.collect(w); err != nil {
		return nil, err
	}
	proof.total = weightedSum(proof.productive, func(cut) float64 { return 1 })
	proof.slack = weightedSum(proof.cuts, func(c cut) float64 { return p.Slack(c.Step) })
	proof.offset = exact()
	var sum accumulator
	for _, c := range proof.cuts {
		sign := p.Sign(c.Step)
		if c.X == nil {
			sum.add(c.Offset[0], 1)
			sum.add(c.Offset[1], 1)
		}
		for k, x := range c.X {
			sum.add(sign*c.E[k], x)
		}
		addProduct(proof.offset, sum.take(), c.weight)
	}
	proof.residual = sub(proof.offset, linearMinimum(p.Domain, p.Dim, proof.slope))
	proof.optimum = proof.boundOptimum()
	return proof, nil
}

func (proof *Proof) collect(w protocol.Weights) error {
	p := proof.p
	if err := p.Header.Validate(); err != nil {
		return err
	}
	if err := w.Validate(&p.Header, len(p.Steps)); err != nil {
		return fmt.Errorf("weights: %w", err)
	}
	for i, t := range w.Steps {
		step, weight := &p.Steps[t-1], w.Values[i]
		if weight == 0 {
			continue
		}
		if err := p.ValidateStep(step); err != nil {
			return fmt.Errorf("step %d: %w", t, err)
		}
		c := cut{step, weight, weight * p.Sign(step)}
		proof.cuts = append(proof.cuts, c)
		if step.Productive {
			proof.productive = append(proof.productive, c)
		}
	}
	for i, signed := range w.Constraints {
		switch c := p.Constraints[i]; {
		case signed > 0:
			proof.cuts = append(proof.cuts, cut{&protocol.Step{E: c.A, Offset: &[2]float64{*c.Upper}}, signed, signed})
		case signed < 0:
			proof.cuts = append(proof.cuts, cut{&protocol.Step{E: c.A, Offset: &[2]float64{-*c.Lower}}, -signed, signed})
		}
	}
	if len(proof.productive) == 0 {
		return errors.New("weights: no productive step has weight")
	}
	return nil
}

// weightedSum returns Σ w·term.
func weightedSum(cuts []cut, term func(cut) float64) *big.Float {
	var sum accumulator
	for _, c := range cuts {
		sum.add(c.weight, term(c))
	}
	return sum.take()
}

// slope returns coordinate k of g = Σ w e.
func (proof *Proof) slope(k int) *big.Float { return signedSum(proof.cuts, k) }

func signedSum(cuts []cut, k int) *big.Float {
	var sum accumulator
	for _, c := range cuts {
		sum.add(c.signed, c.E[k])
	}
	return sum.take()
}

// Residual returns ε_cert, the maximum over y in the domain of Σ ξ ⟨e, x − y⟩.
func (proof *Proof) Residual() float64 { return roundUp(proof.residual, proof.total) }

// InducedGap returns ε_cert + Σ ξ δ, which bounds the gap of the induced point.
func (proof *Proof) InducedGap() float64 {
	return roundUp(add(proof.residual, proof.slack), proof.total)
}

// InducedPoint returns Σ_I ξ x, or nil if a point is hidden. The bounds hold for
// the exact average; this is its rounding to float64.
func (proof *Proof) InducedPoint() []float64 {
	return proof.average(func(c cut) []float64 { return c.X })
}

// average returns Σ_I ξ·vector, or nil unless each weighted step has one.
func (proof *Proof) average(vector func(cut) []float64) []float64 {
	mean := make([]float64, len(vector(proof.productive[0])))
	for _, c := range proof.productive {
		if len(mean) == 0 || len(vector(c)) != len(mean) {
			return nil
		}
	}
	for k := range mean {
		sum := weightedSum(proof.productive, func(c cut) float64 { return vector(c)[k] })
		mean[k], _ = new(big.Float).SetPrec(53).Quo(sum, proof.total).Float64()
	}
	return mean
}

// OptimumBound returns a number that the optimum cannot beat: it is at most the
// minimum, or at least the maximum. It is infinite if a weighted productive
// step has no value.
func (proof *Proof) OptimumBound() float64 {
	negated := math.Inf(1)
	if proof.optimum != nil {
		negated = roundUp(exact().Neg(proof.optimum), proof.total)
	}
	if proof.p.Sense == protocol.Max {
		return negated
	}
	return 0 - negated
}

// StepGap returns f + η − OptimumBound, which bounds the gap of step t's point.
// It is +Inf if that step, or a weighted productive one, has no value.
func (proof *Proof) StepGap(t int) float64 {
	p := proof.p
	if proof.optimum == nil || t < 1 || t > len(p.Steps) {
		return math.Inf(1)
	}
	step := &p.Steps[t-1]
	if !step.HasValue() || p.ValidateStep(step) != nil {
		return math.Inf(1)
	}
	value := add(number(p.Sign(step)**step.F), number(p.ValueSlack()))
	return roundUp(sub(mul(value, proof.total), proof.optimum), proof.total)
}

// boundOptimum returns, from below, the minimum over y in the domain of
//
//	Σ_I w (f − η + (μ/2)‖y − x‖²) + Σ w (⟨e, y − x⟩ − δ).
func (proof *Proof) boundOptimum() *big.Float {
	p := proof.p
	var values accumulator
	curved := p.StrongConvexity > 0
	for _, c := range proof.productive {
		if c.F == nil {
			return nil
		}
		values.add(c.signed, *c.F)
		values.add(c.weight, -p.ValueSlack())
		curved = curved && c.X != nil // Dropping the μ terms only lowers the bound.
	}
	constant := sub(values.take(), proof.slack)
	if !curved {
		return sub(constant, proof.residual)
	}
	mu := number(p.StrongConvexity)
	halfMu := mul(mu, number(0.5))
	var square accumulator
	for _, c := range proof.productive {
		for _, x := range c.X {
			square.add(x, x)
		}
		constant = add(constant, mul(mul(halfMu, number(c.weight)), square.take()))
	}
	linear := func(k int) *big.Float {
		return sub(proof.slope(k), mul(mu, weightedSum(proof.productive, func(c cut) float64 { return c.X[k] })))
	}
	return add(sub(constant, proof.offset), quadraticMinimum(p.Domain, p.Dim, linear, mul(mu, proof.total)))
}
