// Package exact is the arithmetic under every proved bound.
//
// Sums and products are exact: an [Accumulator] sums products of float64, and
// the functions here combine such sums as big.Float. Quotients, roots and the
// final conversion to float64 cannot be exact, so each rounds in a stated direction.
//
// No function changes its arguments.
package exact

import (
	"math"
	"math/big"
)

const (
	// exactBits is a precision that no sum or product in a proof can exhaust: the
	// longest, of degree 8 in float64, needs under 20,000 bits. Only the bits in use cost time.
	exactBits = 1 << 16
	// roundedBits is the precision of quotients and roots.
	roundedBits = 256
	// float64Bits is the precision of a float64.
	float64Bits = 53
)

// Zero returns a new 0, to which exact numbers may be added in place.
func Zero() *big.Float { return new(big.Float).SetPrec(exactBits) }

// From returns v, which may be infinite but not NaN.
func From(v float64) *big.Float { return Zero().SetFloat64(v) }

// Inf returns the infinity with the given sign.
func Inf(sign int) *big.Float { return Zero().SetInf(sign < 0) }

// Add returns x + y.
func Add(x, y *big.Float) *big.Float { return Zero().Add(x, y) }

// Sub returns x − y.
func Sub(x, y *big.Float) *big.Float { return Zero().Sub(x, y) }

// Mul returns x·y.
func Mul(x, y *big.Float) *big.Float { return Zero().Mul(x, y) }

// Scale returns x·v.
func Scale(x *big.Float, v float64) *big.Float { return Zero().Mul(x, big.NewFloat(v)) }

// WeightedSum returns the sum of each item's term x·v. Unlike a loop of Add and Scale, it reuses its memory.
func WeightedSum[T any](items []T, term func(T) (x *big.Float, v float64)) *big.Float {
	sum := Zero()
	next := Zero()
	product := Zero()
	var factor big.Float
	for _, item := range items {
		x, v := term(item)
		product.Mul(x, factor.SetFloat64(v))
		next.Add(sum, product)
		sum, next = next, sum
	}
	return sum
}

// Half returns x/2.
func Half(x *big.Float) *big.Float { return Scale(x, 0.5) }

// Neg returns −x.
func Neg(x *big.Float) *big.Float { return Zero().Neg(x) }

// Abs returns |x|.
func Abs(x *big.Float) *big.Float { return Zero().Abs(x) }

// Distance returns |a − b|, for finite a and b.
func Distance(a, b float64) *big.Float { return Sub(From(max(a, b)), From(min(a, b))) }

// Min returns the lesser of x and y.
func Min(x, y *big.Float) *big.Float {
	if y.Cmp(x) < 0 {
		return y
	}
	return x
}

// Max returns the greater of x and y.
func Max(x, y *big.Float) *big.Float {
	if y.Cmp(x) > 0 {
		return y
	}
	return x
}

// upwards returns a 0 that rounds what is stored in it towards +Inf.
func upwards(bits uint) *big.Float {
	return new(big.Float).SetPrec(bits).SetMode(big.ToPositiveInf)
}

// QuoUp returns a number that is at least x/y.
func QuoUp(x, y *big.Float) *big.Float { return upwards(roundedBits).Quo(x, y) }

// SqrtUp returns a number that is at least √x. It checks by squaring, because
// big.Float.Sqrt does not promise a direction.
func SqrtUp(x *big.Float) *big.Float {
	// With guard bits, a root that fits in roundedBits comes out exact.
	const guardBits = 64
	root := new(big.Float).SetPrec(roundedBits + guardBits).Sqrt(x)
	root.SetPrec(roundedBits)
	for Mul(root, root).Cmp(x) < 0 {
		lastBit := Zero().SetMantExp(root, -roundedBits)
		root = upwards(roundedBits).Add(root, lastBit)
	}
	return root
}

// RatioUp returns the least float64 that is at least x/y, for y > 0. It may be +Inf, and is never −0.
func RatioUp(x, y *big.Float) float64 { return Up(upwards(float64Bits).Quo(x, y)) }

// Up returns the least float64 that is at least x. It may be +Inf, and is never −0.
func Up(x *big.Float) float64 {
	v, accuracy := x.Float64()
	if accuracy == big.Below { // Float64 rounds to the nearest.
		v = math.Nextafter(v, math.Inf(1))
	}
	return v + 0
}

// RatioDown returns the greatest float64 that is at most x/y, for y > 0. It may be −Inf, and is never −0.
func RatioDown(x, y *big.Float) float64 { return 0 - RatioUp(Neg(x), y) }

// RatioNearest returns x/y as a float64, for y > 0. It bounds nothing.
func RatioNearest(x, y *big.Float) float64 {
	v, _ := new(big.Float).SetPrec(float64Bits).Quo(x, y).Float64()
	return v
}

// Down returns the greatest float64 that is at most x.
func Down(x *big.Float) float64 { return 0 - Up(Neg(x)) }
