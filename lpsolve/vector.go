package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// norm returns ‖x‖₂. Where squares leave float64's range it scales by a power of two, which changes no digit.
func norm(x []float64) float64 {
	if square := kernel.Dot(x, x); square > 1e-280 && square < 1e280 {
		return math.Sqrt(square)
	}
	largest := 0.0
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	if largest == 0 || !(largest <= math.MaxFloat64) {
		return largest
	}
	exponent := math.Ilogb(largest)
	near := shifted(x, -exponent)
	return math.Ldexp(math.Sqrt(kernel.Dot(near, near)), exponent)
}

// shifted returns a new vector, x·2^exponent, or nil for nil.
func shifted(x []float64, exponent int) []float64 {
	if x == nil {
		return nil
	}
	result := make([]float64, len(x))
	for k, v := range x {
		result[k] = math.Ldexp(v, exponent)
	}
	return result
}

func negate(x []float64) {
	for k := range x {
		x[k] = -x[k]
	}
}

// resize returns a slice of the given length, reusing x. Its content is arbitrary.
func resize[T any](x []T, length int) []T {
	if length <= cap(x) {
		return x[:length]
	}
	return make([]T, length, length+length/8)
}

// swapOut removes x[i] by moving the last element into its place.
func swapOut[T any](x []T, i int) []T {
	last := len(x) - 1
	x[i], x[last] = x[last], x[i]
	return x[:last]
}

// scatterCost is about how many times more it costs to read scattered entries.
const scatterCost = 16

// A sparse is a vector that multiplies by its nonzero entries alone, where those are few.
type sparse struct {
	dense   []float64
	nonzero []int
}

func newSparse(v []float64) sparse {
	s := sparse{dense: v}
	for k := range v {
		if v[k] != 0 {
			s.nonzero = append(s.nonzero, k)
		}
	}
	return s
}

func (s *sparse) dot(v []float64) (sum float64) {
	if scatterCost*len(s.nonzero) > len(v) {
		return kernel.Dot(v, s.dense)
	}
	for _, k := range s.nonzero {
		sum += v[k] * s.dense[k]
	}
	return sum
}

func absolute(v []float64) []float64 {
	sizes := make([]float64, len(v))
	for k := range v {
		sizes[k] = math.Abs(v[k])
	}
	return sizes
}
