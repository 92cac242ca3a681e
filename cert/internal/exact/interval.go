package exact

// This file has interval arithmetic in float64. A result that is rounded to the nearest is at most one
// float64 from the true one, so each end is moved out by one (Moore, Interval Analysis, 1966). An end
// that overflows may become NaN, which every operation passes on, and which bounds nothing.

import (
	"math"
	"math/big"
)

// An Interval holds a real number between its ends.
type Interval struct{ Lo, Hi float64 }

// Point returns the interval that holds v alone.
func Point(v float64) Interval { return Interval{v, v} }

// Enclose returns the narrowest interval that holds x.
func Enclose(x *big.Float) Interval {
	v, accuracy := x.Float64()
	switch accuracy {
	case big.Below:
		return Interval{v, next(v)}
	case big.Above:
		return Interval{previous(v), v}
	}
	return Point(v)
}

// next is math.Nextafter towards +Inf, but short enough to be inlined. Floats of one sign are ordered like their bits.
func next(v float64) float64 {
	switch {
	case v < 0:
		return math.Float64frombits(math.Float64bits(v) - 1)
	case v == 0:
		return math.SmallestNonzeroFloat64
	case v <= math.MaxFloat64:
		return math.Float64frombits(math.Float64bits(v) + 1)
	}
	return v
}

func previous(v float64) float64 { return -next(-v) }

func (a Interval) isZero() bool { return a.Lo == 0 && a.Hi == 0 }

// Neg returns −a.
func (a Interval) Neg() Interval { return Interval{-a.Hi, -a.Lo} }

// Add returns a + b.
func (a Interval) Add(b Interval) Interval {
	switch {
	case a.isZero():
		return b
	case b.isZero():
		return a
	}
	return Interval{previous(a.Lo + b.Lo), next(a.Hi + b.Hi)}
}

// Sub returns a − b.
func (a Interval) Sub(b Interval) Interval { return a.Add(b.Neg()) }

// Scale returns a·v, for a finite v.
func (a Interval) Scale(v float64) Interval {
	switch {
	case v == 0 || a.isZero():
		return Interval{}
	case v < 0:
		return Interval{previous(a.Hi * v), next(a.Lo * v)}
	}
	return Interval{previous(a.Lo * v), next(a.Hi * v)}
}

// Over returns a/v, for a finite v > 0.
func (a Interval) Over(v float64) Interval { return Interval{previous(a.Lo / v), next(a.Hi / v)} }

// A RoughSum is a weighted sum of vectors in plain floats, which takes a fifth of the time of an exact one.
type RoughSum struct {
	// sums holds Σ w·v and sizes Σ |w·v|, each as computed.
	sums, sizes []float64
	count       int
}

// NewRoughSum returns an empty sum of vectors that have the given length.
func NewRoughSum(length int) *RoughSum {
	return &RoughSum{sums: make([]float64, length), sizes: make([]float64, length)}
}

// Add adds weight·vector.
func (s *RoughSum) Add(weight float64, vector []float64) {
	sums := s.sums[:len(vector)]
	sizes := s.sizes[:len(vector)]
	for k, v := range vector {
		sums[k] += weight * v
		sizes[k] += math.Abs(weight * v)
	}
	s.count++
}

// At returns an interval that holds coordinate k of the exact sum.
//
// With m terms and u = 2⁻⁵³, a computed sum errs by at most γ = m·u/(1 − m·u) times the exact size, whether
// or not multiply-adds are fused (Higham, Accuracy and Stability of Numerical Algorithms, section 3.1).
// So does the computed size, and γ/(1 − γ) ≤ 2·m·u for m ≤ 2⁵¹. Besides, each product that
// underflows loses at most 2⁻¹⁰⁷⁵, and all of that stays below the least normal number.
func (s *RoughSum) At(k int) Interval {
	const leastNormal = 0x1p-1022
	if math.IsInf(s.sums[k], 0) {
		return Interval{math.Inf(-1), math.Inf(1)}
	}
	radius := Point(s.sizes[k]).Scale(float64(s.count) * 0x1p-52).Add(Point(leastNormal)).Hi
	return Point(s.sums[k]).Add(Interval{-radius, radius})
}
