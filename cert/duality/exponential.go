package duality

import (
	"context"
	"math"
	"math/big"

	"certverify/cert/internal/exact"
)

// exponential is the cone of the (x, y, z) with
//
//	x ≤ y·log(z/y),  y > 0,  z > 0,   or on the face   x ≤ 0,  y = 0,  z ≥ 0.
//
// The logarithm is rounded down, so a point within about 10⁻³⁵·y of the curved boundary counts as outside.
type exponential struct{}

// dualContains uses that (u, v, w) is in the dual cone exactly if (u − v, −u, w) is in the cone.
func (k exponential) dualContains(_ context.Context, z []*big.Float) bool {
	u, v, w := z[0], z[1], z[2]
	return k.contains(exact.Sub(u, v), exact.Neg(u), w)
}

// nearlyContains lowers x and raises z. It moves y towards z/e, where y·log(z/y) is largest.
func (k exponential) nearlyContains(_ context.Context, s []*big.Float, slack []float64) bool {
	x := exact.Sub(s[0], exact.From(slack[0]))
	z := exact.Add(s[2], exact.From(slack[2]))
	y := exact.Scale(z, 1/math.E)
	y = exact.Max(y, exact.Sub(s[1], exact.From(slack[1])))
	y = exact.Min(y, exact.Add(s[1], exact.From(slack[1])))
	return k.contains(x, y, z)
}

func (exponential) contains(x, y, z *big.Float) bool {
	if y.Sign() > 0 && z.Sign() > 0 {
		return x.Cmp(largestX(y, z)) <= 0
	}
	return distanceToFace(x, y, z).Sign() == 0
}

// violation takes the shortest of three ways into the cone: to the face, down in x, or up in z.
// Where the boundary is steep in one of x and z, the other is the short way.
func (exponential) violation(_ context.Context, s []*big.Float) *big.Float {
	x, y, z := s[0], s[1], s[2]
	shortest := distanceToFace(x, y, z)
	if y.Sign() <= 0 {
		return shortest
	}
	if z.Sign() > 0 {
		down := exact.Sub(x, largestX(y, z))
		if down.Sign() <= 0 {
			return exact.Zero()
		}
		shortest = exact.Min(shortest, down)
	}
	leastZ := exact.Mul(y, exact.ExpUp(exact.QuoUp(x, y)))
	return exact.Min(shortest, largest(exact.Sub(leastZ, z)))
}

// largestX returns a number that is at most y·log(z/y), for positive y and z.
func largestX(y, z *big.Float) *big.Float { return exact.Mul(y, exact.LogDown(z, y)) }

func distanceToFace(x, y, z *big.Float) *big.Float { return largest(x, exact.Abs(y), exact.Neg(z)) }
