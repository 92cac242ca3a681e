package cert

// This file allows for the errors of the slopes.
//
// Entry k of a step's e is within σ·u_k of a true subgradient's, where u is the header's
// SlopeUnits. So the step's cut holds once it is lowered by σ·|y − x|, in the norm
//
//	|v| = Σ u_k |v_k|.
//
// For any centre z, the triangle inequality gives |y − x| ≤ |y − z| + |z − x|. So the model holds once it is lowered by
//
//	(Σ ξ σ)·|y − z|  +  Σ ξ σ·|z − x|.
//
// The second term is a constant. The first has one part for each coordinate, as the rest of the model has.

import (
	"math"
	"math/big"

	"certverify/cert/internal/exact"
)

// errsWithoutEnd reports whether a slope has an error in a coordinate that nothing holds either way.
// The model then has no minimum, whatever else is in it. This spares a proof the rest of its work.
func (s *combination) errsWithoutEnd() bool {
	p := s.p
	if s.slopeError.Sign() == 0 || p.StrongConvexity > 0 {
		return false
	}
	for k := range p.Dim {
		isOpen := math.IsInf(p.Domain.Lower.At(k), -1) && math.IsInf(p.Domain.Upper.At(k), 1)
		if isOpen && p.SlopeUnit(k) > 0 && p.Penalty.L1.At(k) == 0 && p.Penalty.L2.At(k) == 0 {
			return true
		}
	}
	return false
}

// slopeSlack returns the constant, Σ w σ·|z − x|.
func (s *combination) slopeSlack(z *center) *big.Float {
	return exact.WeightedSum(s.productive, func(c cut) (*big.Float, float64) { return z.slackOf(c.Step), c.weight })
}

// slopeRadius returns how far entry k of Σ w e may be off: (Σ w σ)·u_k.
func (s *combination) slopeRadius(k int) *big.Float {
	if s.slopeError.Sign() == 0 {
		return zero
	}
	return exact.Scale(s.slopeError, s.p.SlopeUnit(k))
}
