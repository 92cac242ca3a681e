// Package qr keeps the thin QR factorization of a list of vectors up to date as vectors come and go.
//
// A vector comes in by classical Gram–Schmidt, repeated wherever a pass cancels most of it, and goes
// out by Givens rotations (Daniel, Gragg, Kaufman and Stewart, "Reorthogonalization and stable
// algorithms for updating the Gram–Schmidt QR factorization", 1976). When several vectors come
// together, their passes over the old ones are matrix products.
package qr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
)

const (
	// Dependent is the share of a vector below which what a projection leaves of it is taken for rounding.
	Dependent = 16 * kernel.Epsilon
	// A pass that leaves less than this share of a vector has lost two bits of orthogonality, and is repeated.
	repeatBelow = 0.25
	// Two passes are enough, unless the second also cancels.
	maxPasses = 3
)

// Factors are those of a list of vectors. The zero value stands for the empty list.
type Factors struct {
	// Q is orthonormal, and vector j is Σ r[j][i]·Q[i] over i ≤ j.
	Q, r [][]float64
	// pass is reused by every projection.
	pass []float64
}

// Len returns the number of vectors.
func (f *Factors) Len() int { return len(f.Q) }

// A Projection is a vector split into Σ Along[i]·Q[i] and Outside. It may lag behind Q.
type Projection struct {
	Along, Outside []float64
	// length is the whole vector's, and beforePass is that of Outside when the latest pass began.
	length, beforePass float64
}

// NewProjection returns the projection of v on nothing. It takes v's memory.
func NewProjection(v []float64) *Projection {
	length := kernel.Norm(v)
	return &Projection{Outside: v, length: length, beforePass: length}
}

// Project brings p up to date with Q, and returns the length of Outside. If that is only rounding, it becomes 0.
func (f *Factors) Project(p *Projection) (rest float64) {
	from := len(p.Along)
	p.Along = append(p.Along, make([]float64, f.Len()-from)...)
	if p.length == 0 {
		return 0
	}
	for range maxPasses {
		f.pass = slices.Grow(f.pass[:0], f.Len())
		pass := f.pass[:f.Len()-from]
		kernel.Dots(pass, f.Q[from:], p.Outside)
		kernel.Combine(p.Outside, -1, pass, f.Q[from:])
		kernel.Axpy(p.Along[from:], 1, pass)
		rest = kernel.Norm(p.Outside)
		if rest > repeatBelow*p.beforePass || rest <= Dependent*p.length {
			break
		}
		from = 0
		p.beforePass = rest
	}
	if rest <= Dependent*p.length || f.Len() == len(p.Outside) {
		clear(p.Outside)
		return 0
	}
	p.beforePass = max(p.beforePass, rest)
	return rest
}

// ProjectBlock does most of the work of [Factors.Project] for some new projections at once.
func (f *Factors) ProjectBlock(block []*Projection) {
	// Below these sizes, packing a matrix product costs more than it saves.
	const minBlock, minBasis = 6, 24
	if len(block) < minBlock || f.Len() < minBasis {
		return
	}
	for _, p := range block {
		p.Along = make([]float64, f.Len(), f.Len()+len(block))
	}
	f.blockPass(block)
	var again []*Projection
	for _, p := range block {
		// The factor 2 leaves room for what the block's own vectors will cancel.
		if kernel.Norm(p.Outside) <= 2*repeatBelow*p.length {
			again = append(again, p)
		}
	}
	if again != nil {
		f.blockPass(again)
	}
}

// blockPass makes one Gram–Schmidt pass for each projection.
func (f *Factors) blockPass(block []*Projection) {
	outside := make([][]float64, len(block))
	for i, p := range block {
		outside[i] = p.Outside
		p.beforePass = kernel.Norm(p.Outside)
	}
	products := kernel.Matrix(f.Len(), len(block))
	kernel.AddProduct(products, f.Q, kernel.Transposed(outside))
	passes := kernel.Transposed(products)
	for i, pass := range passes {
		kernel.Axpy(block[i].Along, 1, pass)
		floats.Scale(-1, pass)
	}
	kernel.AddProduct(outside, passes, f.Q)
}

// Append adds a projection's vector to the list, unless it depends on those before it, and uses
// the projection up. It returns the vector's coordinates in Q either way; they must not be changed.
func (f *Factors) Append(p *Projection) (coordinates []float64, added bool) {
	rest := f.Project(p)
	if !(rest > 0) {
		return p.Along, false
	}
	for k := range p.Outside {
		p.Outside[k] /= rest // Unlike a product with the inverse, this gives an axis exactly.
	}
	coordinates = append(p.Along, rest)
	f.Q = append(f.Q, p.Outside)
	f.r = append(f.r, coordinates)
	return coordinates, true
}

// AppendAll appends vectors in blocks, and takes their memory. It returns each one's coordinates.
func (f *Factors) AppendAll(vectors [][]float64) (coordinates [][]float64) {
	for chunk := range slices.Chunk(vectors, kernel.BlockSize/2) {
		block := make([]*Projection, len(chunk))
		for i, v := range chunk {
			block[i] = NewProjection(v)
		}
		f.ProjectBlock(block)
		for _, p := range block {
			own, _ := f.Append(p)
			coordinates = append(coordinates, own)
		}
	}
	return coordinates
}

// A rotation mixes two neighbouring entries of a vector.
type rotation struct{ cos, sin float64 }

// rotate applies the first rotation to x[0] and x[1], the next to x[1] and x[2], and so on.
func rotate(x []float64, rotations []rotation) {
	carried := x[0]
	for i, g := range rotations {
		x[i] = g.cos*carried + g.sin*x[i+1]
		carried = g.cos*x[i+1] - g.sin*carried
	}
	x[len(rotations)] = carried
}

// Remove deletes vector j and restores the triangle. The given projections follow the change of Q.
func (f *Factors) Remove(j int, followers ...*Projection) {
	followers = slices.DeleteFunc(followers, func(p *Projection) bool { return len(p.Along) <= j })
	for _, p := range followers {
		if len(p.Along) < f.Len() {
			f.Project(p)
		}
	}
	f.r = slices.Delete(f.r, j, j+1)
	last := len(f.r)
	rotations := make([]rotation, 0, last-j)
	for i := j; i < last; i++ {
		column := f.r[i] // It has one entry below the diagonal.
		rotate(column[j:], rotations)
		length := math.Hypot(column[i], column[i+1])
		g := rotation{column[i] / length, column[i+1] / length}
		rotations = append(rotations, g)
		column[i] = length
		f.r[i] = column[:i+1]
		kernel.Rotate(f.Q[i], f.Q[i+1], g.cos, g.sin)
	}
	for _, p := range followers {
		rotate(p.Along[j:], rotations)
		kernel.Axpy(p.Outside, p.Along[last], f.Q[last])
		p.beforePass = max(p.beforePass, math.Abs(p.Along[last])) // A later pass may cancel this part again.
		p.Along = p.Along[:last]
	}
	f.Q = f.Q[:last]
}

// Solve replaces x by R⁻¹x: a vector's coordinates in Q, by its factors on the list's first len(x) vectors.
func (f *Factors) Solve(x []float64) {
	for j := len(x) - 1; j >= 0; j-- {
		x[j] /= f.r[j][j]
		kernel.Axpy(x, -x[j], f.r[j][:j])
	}
}

// SolveTransposed replaces x by R⁻ᵀx: a vector's products with the list, by its coordinates in Q.
func (f *Factors) SolveTransposed(x []float64) {
	for j, column := range f.r {
		x[j] = (x[j] - kernel.Dot(column[:j], x)) / column[j]
	}
}
