package duality

import (
	"context"
	"math/big"

	"certverify/cert/internal/exact"
)

// secondOrder is the cone of the (t, y) with t ≥ ‖y‖. It is its own dual, and squares decide it exactly.
type secondOrder struct{}

func (secondOrder) dualContains(_ context.Context, z []*big.Float) bool {
	t, y := z[0], z[1:]
	return t.Sign() >= 0 && exact.Mul(t, t).Cmp(dot(y, y)) >= 0
}

// nearlyContains raises t, and shrinks y.
func (k secondOrder) nearlyContains(ctx context.Context, s []*big.Float, slack []float64) bool {
	eased := shrunk(s, slack)
	eased[0] = exact.Add(s[0], exact.From(slack[0]))
	return k.dualContains(ctx, eased)
}

// violation raises t to ‖y‖.
func (k secondOrder) violation(ctx context.Context, s []*big.Float) *big.Float {
	if k.dualContains(ctx, s) {
		return exact.Zero()
	}
	return exact.Sub(normUp(s[1:]), s[0])
}
