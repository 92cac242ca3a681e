// Package kernel holds the dense loops in which the search spends its time.
// Each has a portable form, and an AVX2 form that is chosen at run time.
package kernel

import (
	"math"
	"sync"
)

// Dot returns ⟨x, y⟩. y must be at least as long as x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// AbsDot returns Σ |x|·y. y must be at least as long as x.
func AbsDot(x, y []float64) float64 { return absDot(x, y[:len(x)]) }

// Axpy adds a·x to y, which must be at least as long.
func Axpy(y []float64, a float64, x []float64) { axpy(y[:len(x)], a, x) }

// Rotate replaces x and y by c·x + s·y and c·y − s·x.
func Rotate(x, y []float64, c, s float64) { rotate(x, y[:len(x)], c, s) }

// sharedWork is the number of entries from which a second core repays its call.
// Work is always split in two, so that results do not depend on the machine's cores.
const sharedWork = 1 << 19

// both runs two functions side by side.
func both(first, second func()) {
	var other sync.WaitGroup
	other.Go(first)
	second()
	other.Wait()
}

// Dots sets out[i] to ⟨rows[i], x⟩.
func Dots(out []float64, rows [][]float64, x []float64) {
	if len(rows)*len(x) < sharedWork {
		dots(out, rows, x)
		return
	}
	half := len(rows) / 2
	both(func() { dots(out, rows[:half], x) }, func() { dots(out[half:], rows[half:], x) })
}

// dots takes four rows at a time, so that each entry of x is loaded once for all of them.
func dots(out []float64, rows [][]float64, x []float64) {
	n := len(x)
	i := 0
	for ; i+4 <= len(rows); i += 4 {
		dot4((*[4]float64)(out[i:]), x, rows[i][:n], rows[i+1][:n], rows[i+2][:n], rows[i+3][:n])
	}
	for ; i < len(rows); i++ {
		out[i] = Dot(x, rows[i])
	}
}

// Combine adds sign · Σ factors[i]·rows[i] to y.
func Combine(y []float64, sign float64, factors []float64, rows [][]float64) {
	if len(rows)*len(y) < sharedWork {
		combine(y, sign, factors, rows, 0, len(y))
		return
	}
	half := len(y) / 2
	both(
		func() { combine(y, sign, factors, rows, 0, half) },
		func() { combine(y, sign, factors, rows, half, len(y)) },
	)
}

// combine does the entries from one index up to another, four rows at a time.
func combine(y []float64, sign float64, factors []float64, rows [][]float64, from, to int) {
	y = y[from:to]
	i := 0
	for ; i+4 <= len(rows); i += 4 {
		a := [4]float64{sign * factors[i], sign * factors[i+1], sign * factors[i+2], sign * factors[i+3]}
		axpy4(y, &a, rows[i][from:to], rows[i+1][from:to], rows[i+2][from:to], rows[i+3][from:to])
	}
	for ; i < len(rows); i++ {
		axpy(y, sign*factors[i], rows[i][from:to])
	}
}

func absDotPortable(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for k, v := range x {
		sum += math.Abs(v) * y[k]
	}
	return sum
}

func dotPortable(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for k, v := range x {
		sum += v * y[k]
	}
	return sum
}

func axpyPortable(y []float64, a float64, x []float64) {
	x = x[:len(y)]
	for k := range y {
		y[k] += a * x[k]
	}
}

func rotatePortable(x, y []float64, c, s float64) {
	y = y[:len(x)]
	for k := range x {
		x[k], y[k] = c*x[k]+s*y[k], c*y[k]-s*x[k]
	}
}

func dot4Portable(out *[4]float64, x, r0, r1, r2, r3 []float64) {
	r0, r1, r2, r3 = r0[:len(x)], r1[:len(x)], r2[:len(x)], r3[:len(x)]
	var s0, s1, s2, s3 float64
	for k, v := range x {
		s0 += v * r0[k]
		s1 += v * r1[k]
		s2 += v * r2[k]
		s3 += v * r3[k]
	}
	*out = [4]float64{s0, s1, s2, s3}
}

func axpy4Portable(y []float64, a *[4]float64, r0, r1, r2, r3 []float64) {
	r0, r1, r2, r3 = r0[:len(y)], r1[:len(y)], r2[:len(y)], r3[:len(y)]
	a0, a1, a2, a3 := a[0], a[1], a[2], a[3]
	for k := range y {
		y[k] += a0*r0[k] + a1*r1[k] + a2*r2[k] + a3*r3[k]
	}
}
