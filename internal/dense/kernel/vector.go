package kernel

// Helpers on vectors that need no assembly of their own.

import (
	"math"
	"slices"
)

const (
	// Epsilon is the spacing of float64 near 1. A "rounding" of x is Epsilon·|x|.
	Epsilon = 0x1p-52
	// UnitRoundoff is the largest relative error of one operation.
	UnitRoundoff = Epsilon / 2
	// Tiny is the least normal float64. Added to a denominator, it keeps that from being 0.
	Tiny = 0x1p-1022
)

// Finite reports whether x is neither infinite nor NaN.
func Finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// Norm returns ‖x‖₂. Where the squares would leave the range of float64 it first scales x by
// a power of two, so that Norm(2ᵏ·x) is exactly 2ᵏ·Norm(x).
func Norm(x []float64) float64 {
	// A sum in this range has not overflowed, and what underflowed in it is below its last digit.
	const safe = 1e280
	square := Dot(x, x)
	if 1/safe < square && square < safe {
		return math.Sqrt(square)
	}
	largest := 0.0
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 || !Finite(largest) {
		return largest
	}
	exponent := math.Ilogb(largest)
	scaled := Ldexp(x, -exponent)
	return math.Ldexp(math.Sqrt(Dot(scaled, scaled)), exponent)
}

// Ldexp returns the new vector x·2^exponent, or nil for nil.
func Ldexp(x []float64, exponent int) []float64 {
	result := slices.Clone(x)
	if exponent == 0 {
		return result
	}
	for k, v := range x {
		result[k] = math.Ldexp(v, exponent)
	}
	return result
}

// Sum returns the new vector y + a·x.
func Sum(y []float64, a float64, x []float64) []float64 {
	sum := slices.Clone(y)
	Axpy(sum, a, x)
	return sum
}

// Resize returns a slice of the given length and of arbitrary content, in x's memory if that is enough.
func Resize[T any](x []T, length int) []T {
	return slices.Grow(x[:0], length)[:length]
}

// SwapOut removes x[i] by moving the last element into its place.
func SwapOut[T any](x []T, i int) []T {
	last := len(x) - 1
	x[i] = x[last]
	return x[:last]
}
