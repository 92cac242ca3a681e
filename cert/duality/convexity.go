package duality

// This file tests whether the objective is convex, that is, whether P is positive semidefinite.
//
// The proof supplies a positive diagonal D and a matrix L, such as a Cholesky factor. LLᵀ is positive
// semidefinite whatever L is. By Gershgorin's theorem so is the remainder S = DPD − LLᵀ, if each of its
// diagonal entries is at least the sum of the sizes of the others in its row. Then so is P.
//
// A singular P, or a product XᵀX in floats, may have no such L. If row k of S falls short by δₖ,
// the same argument holds for P + E, where E is diagonal with Eₖₖ = δₖ/Dₖₖ². The objective is nearly
// convex if E is of the size of P's roundings. Nothing else is taken for convex: a proof that shows
// less proves no bound. For variables with two bounds, bound.go pays for E, and nothing is assumed.

import (
	"context"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol/model"
)

// Convexity is what a proof shows of the objective's curvature.
type Convexity int

const (
	// Unproved means that the proof shows nothing.
	Unproved Convexity = iota
	// Convex means that P is positive semidefinite, or misses that only by a rounding that bounds pay for.
	Convex
	// NearlyConvex means that P is positive semidefinite once its diagonal is raised by a share of rounding size.
	NearlyConvex
	// NotConvex means that the objective curves downwards along the proof's direction.
	NotConvex
)

const (
	// largestShare limits Eₖₖ/Pₖₖ. It leaves room for a semidefinite matrix that was written with a dozen digits.
	largestShare = 1e-9
	// sharePerEntry limits it further for a variable with an open side, along which any negative curvature makes
	// the model unbounded. It is 512 roundings for each entry in the variable's rows of P and L. Singular
	// products XᵀX of up to 400 rows needed up to 12, and a search may raise the diagonal by 256 to find L.
	sharePerEntry = 0x1p-44
)

// Convexity returns what the proof that was given to [New] shows. If the objective is nearly convex,
// bounds hold for certain once each entry of P's diagonal is raised by the returned share of itself.
func (c *Checker) Convexity() (_ Convexity, share float64) {
	// bound.go leaves Eₖₖxₖ² unpaid. As the objective has ½xᵀPx, that is the term of P + 2E.
	return c.convexity, 2 * c.share
}

func (c *Checker) testConvexity(ctx context.Context, proof *model.Proof) {
	if len(c.hessian.Value) == 0 {
		c.convexity = Convex
		return
	}
	if d := proof.NegativeCurvature; d != nil && c.quadratic(ctx, model.Long{d}).Sign() < 0 {
		c.convexity = NotConvex
		return
	}
	s := newRemainder(&c.hessian, proof.Factor, proof.Scaling)
	deficits := s.deficits(ctx)
	if deficits == nil {
		return
	}

	shift := make([]*big.Float, len(deficits))
	assumed := 0.0
	for k, deficit := range deficits {
		if deficit.Sign() <= 0 {
			continue
		}
		diagonal := c.diagonal(k)
		if diagonal <= 0 {
			return
		}
		scale := exact.From(s.scale(k))
		shift[k] = exact.QuoUp(deficit, exact.Mul(scale, scale))
		share := exact.RatioUp(shift[k], exact.From(diagonal))
		if share > largestShare {
			return
		}
		if c.isBoxed(k) {
			continue
		}
		entries := length(&c.hessian, k) + length(&s.factorRows, k)
		if share > sharePerEntry*float64(entries) {
			return
		}
		assumed = max(assumed, share)
	}
	c.shift = shift
	c.share = assumed
	c.convexity = Convex
	if assumed > 0 {
		c.convexity = NearlyConvex
	}
}

// diagonal returns Pₖₖ.
func (c *Checker) diagonal(k int) float64 {
	rows, values := c.m.P.Column(k)
	if last := len(rows) - 1; last >= 0 && rows[last] == k {
		return c.sign * values[last]
	}
	return 0
}
