package duality

import (
	"context"
	"math/big"
	"slices"

	"certverify/cert/internal/exact"
)

// power is the cone of the (x, y) with x ≥ 0 and Π xᵢ^αᵢ ≥ ‖y‖, where αᵢ = wᵢ/Σw. For y ≠ 0 that is
//
//	x > 0  and  Σ wᵢ·log(xᵢ/‖y‖) ≥ 0.
//
// The norm is rounded up and the logarithms down, so a point within a share of about 10⁻³⁵
// of the curved boundary counts as outside.
type power struct{ weights []float64 }

// dualContains uses that (u, v) is in the dual cone exactly if (u/α, v) is in the cone.
func (k power) dualContains(ctx context.Context, z []*big.Float) bool {
	u, v := z[:len(k.weights)], z[len(k.weights):]
	least := slices.MinFunc(u, (*big.Float).Cmp)
	norm := normUp(v)
	if least.Sign() <= 0 || norm.Sign() == 0 {
		return least.Sign() >= 0 && norm.Sign() == 0
	}
	total := k.total()
	sum := exact.Zero()
	for i := range untilDone(ctx, len(k.weights)) {
		w := k.weights[i]
		logarithm := exact.LogDown(exact.Mul(u[i], total), exact.Scale(norm, w))
		sum.Add(sum, exact.Scale(logarithm, w))
	}
	return sum.Sign() >= 0
}

// violation takes the shortest of three ways into the cone: to the face y = 0, down in ‖y‖,
// or up in the least xᵢ. The last is the short way where that is near 0, and the boundary is steep.
func (k power) violation(ctx context.Context, s []*big.Float) *big.Float {
	x, y := s[:len(k.weights)], s[len(k.weights):]
	least := slices.MinFunc(x, (*big.Float).Cmp)
	norm := normUp(y)
	shortest := largest(norm, exact.Neg(least))
	if norm.Sign() == 0 {
		return shortest
	}

	lowest := slices.Index(x, least)
	others := exact.Zero() // At most the sum of wᵢ·log(xᵢ/‖y‖), without the least xᵢ.
	for i := range untilDone(ctx, len(k.weights)) {
		if i == lowest {
			continue
		}
		if x[i].Sign() <= 0 {
			return shortest
		}
		others.Add(others, exact.Scale(exact.LogDown(x[i], norm), k.weights[i]))
	}
	weight := exact.From(k.weights[lowest])
	if least.Sign() > 0 {
		all := exact.Add(others, exact.Mul(exact.LogDown(least, norm), weight))
		if all.Sign() >= 0 {
			return exact.Zero()
		}
		exponent := exact.Neg(exact.QuoUp(exact.Neg(all), k.total()))
		largestNorm := exact.Mul(norm, exact.ExpDown(exponent))
		shortest = exact.Sub(norm, largestNorm)
	}
	leastX := exact.Mul(norm, exact.ExpUp(exact.QuoUp(exact.Neg(others), weight)))
	return exact.Min(shortest, largest(exact.Sub(leastX, least)))
}

// nearlyContains raises x, and shrinks y.
func (k power) nearlyContains(ctx context.Context, s []*big.Float, slack []float64) bool {
	eased := shrunk(s, slack)
	for i := range k.weights {
		eased[i] = exact.Add(s[i], exact.From(slack[i]))
	}
	return k.violation(ctx, eased).Sign() == 0
}

// total returns Σw.
func (k power) total() *big.Float {
	sum := exact.Zero()
	for _, w := range k.weights {
		sum.Add(sum, exact.From(w))
	}
	return sum
}
