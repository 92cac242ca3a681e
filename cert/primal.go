package cert

// This file bounds the primal point behind a run on a Lagrange dual, by
// Proposition 2 of Gladin, Gasnikov and Dvurechensky. The weights must induce a point.

import (
	"math"
	"slices"
)

// PrimalPoint returns û = Σ_I ξ u for a run on a Lagrange dual, rounded to
// float64, or nil if a weighted productive step has no u.
func (proof *Proof) PrimalPoint() []float64 {
	return proof.average(func(c cut) (float64, []float64) { return c.weight, c.U })
}

// ConstraintBounds returns Σ_I ξ g(u), which is at least g(û) in each
// constraint. The cuts of a minimized dual are −g(u).
func (proof *Proof) ConstraintBounds() []float64 {
	bounds, cuts := make([]float64, proof.p.Dim), combine(proof.productive, proof.p.Dim, slopeOf)
	for k := range bounds {
		bounds[k] = roundUp(neg(cuts(k)), proof.total)
	}
	return bounds
}

// Violation returns bounds on the 1-, 2- and ∞-norms of the positive part of g(û).
func (proof *Proof) Violation() (sum, euclidean, largest float64) {
	total, square, cuts := exact(), exact(), combine(proof.productive, proof.p.Dim, slopeOf)
	for k := range proof.p.Dim {
		if excess := neg(cuts(k)); excess.Sign() > 0 {
			total, square = add(total, excess), add(square, mul(excess, excess))
			largest = math.Max(largest, roundUp(excess, proof.total))
		}
	}
	return roundUp(total, proof.total), roundUp(sqrtUp(square), proof.total), largest
}

// ObjectiveGap returns Σ_I ξ (⟨e, x⟩ + δ), which is at least f(û) − Opt if every
// weighted productive point is nonnegative: then f(u_t) + ⟨x_t, g(u_t)⟩ ≤ Opt + δ
// by weak duality. It is +Inf otherwise. It needs no bound on the multipliers,
// and is at most InducedGap whenever 0 is feasible for the dual.
func (proof *Proof) ObjectiveGap() float64 {
	gap := weightedSum(proof.productive, func(c cut) float64 { return proof.p.Slack(c.Step) })
	for _, c := range proof.productive {
		if c.X == nil || slices.Min(c.X) < 0 || proof.limit > 0 {
			return math.Inf(1)
		}
		gap.Add(gap, scale(c.offset, c.weight))
	}
	return roundUp(gap, proof.total)
}
