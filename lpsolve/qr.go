package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// dependenceFloor is the share of a vector below which what is left of it, after
// projection, is taken for rounding.
const dependenceFloor = 16 * roundoff

// A qr is the thin QR factorization of a list of vectors that grows and shrinks.
type qr struct {
	// q is orthonormal, and vector j is Σ r[j][i]·q[i] for i ≤ j.
	q, r [][]float64
}

// project removes from v its part in the span of q, by Gram–Schmidt with a second
// pass where the first cancels. It returns that part's coordinates, and the length
// of what is left: 0 if that is rounding.
func (f *qr) project(into, v []float64) (coordinates []float64, rest float64) {
	coordinates = resize(into, 2*len(f.q))
	coordinates, pass := coordinates[:len(f.q)], coordinates[len(f.q):]
	clear(coordinates)
	if len(f.q) == len(v) {
		kernel.Dots(coordinates, f.q, v)
		return coordinates, 0
	}
	length := norm(v)
	rest = length
	for range 3 {
		kernel.Dots(pass, f.q, v)
		kernel.Combine(v, -1, pass, f.q)
		kernel.Axpy(coordinates, 1, pass)
		before := rest
		if rest = norm(v); rest > before/4 || rest <= dependenceFloor*length {
			break
		}
	}
	if rest <= dependenceFloor*length {
		return coordinates, 0
	}
	return coordinates, rest
}

// add appends v, which it keeps and overwrites, unless v depends on the vectors
// before it. It returns v's coordinates either way.
func (f *qr) add(v []float64) (coordinates []float64, added bool) {
	coordinates, rest := f.project(nil, v)
	if !(rest > 0) {
		return coordinates, false
	}
	for k := range v {
		v[k] /= rest
	}
	coordinates = append(coordinates, rest)
	f.q, f.r = append(f.q, v), append(f.r, coordinates)
	return coordinates, true
}

// remove deletes vector j, and restores the triangle by Givens rotations.
func (f *qr) remove(j int) {
	f.r = append(f.r[:j], f.r[j+1:]...)
	for ; j < len(f.r); j++ {
		length := math.Hypot(f.r[j][j], f.r[j][j+1])
		c, s := f.r[j][j]/length, f.r[j][j+1]/length
		for _, column := range f.r[j:] {
			column[j], column[j+1] = c*column[j]+s*column[j+1], c*column[j+1]-s*column[j]
		}
		f.r[j] = f.r[j][:j+1]
		kernel.Rotate(f.q[j], f.q[j+1], c, s)
	}
	f.q = f.q[:len(f.r)]
}

// solve replaces the coordinates of a vector in q by its factors on the list's first len(x) vectors.
func (f *qr) solve(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] /= f.r[j][j]
		kernel.Axpy(x, -x[j], f.r[j][:j])
	}
}

// solveTransposed replaces the products of a vector with the list by its coordinates in q.
func (f *qr) solveTransposed(x []float64) {
	for j, column := range f.r {
		x[j] = (x[j] - kernel.Dot(column[:j], x)) / column[j]
	}
}
