package lpsolve

// A QR factorization that is kept up to date as vectors come and go (Daniel, Gragg, Kaufman and
// Stewart, "Reorthogonalization and stable algorithms for updating the Gram–Schmidt QR
// factorization", 1976). A vector comes in by Gram–Schmidt, with another pass wherever one
// cancels most of it, and goes out by Givens rotations. When several vectors come together,
// their passes over the old ones are matrix products.

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

const (
	// dependenceFloor is the share of a vector below which what is left of it, after
	// projection, is taken for rounding.
	dependenceFloor = 16 * roundoff
	// A pass that leaves less than trustedShare of a vector leaves it less orthogonal than rounding allows.
	trustedShare = 0.25
)

// A qr is the thin QR factorization of a list of vectors that grows and shrinks.
type qr struct {
	// q is orthonormal, and vector j is Σ r[j][i]·q[i] for i ≤ j.
	q, r [][]float64
	// pass and rotations are room for project and remove.
	pass      []float64
	rotations []rotation
	// spare holds the vectors of q and r that remove has let go, for newBlock.
	spare, block []projection
}

// A projection is a vector split into Σ along[i]·q[i] and the rest. It may lag behind q.
type projection struct {
	along, outside []float64
	// length is the whole vector's, and passLength that of outside when the latest pass began.
	length, passLength float64
	// updates counts the rotations of q that it has followed, each of which adds rounding.
	updates int
}

// restart makes p the projection on nothing of v + factor·w. w may be nil.
func (p *projection) restart(v []float64, factor float64, w []float64) {
	*p = projection{along: p.along[:0], outside: append(p.outside[:0], v...)}
	kernel.Axpy(p.outside, factor, w)
	p.length = norm(p.outside)
	p.passLength = p.length
}

// newBlock returns room for some projections, which the next call reuses.
func (f *qr) newBlock(count int) []projection {
	f.block = resize(f.block, count)
	clear(f.block)
	reused := copy(f.block, f.spare[max(len(f.spare)-count, 0):])
	f.spare = f.spare[:len(f.spare)-reused]
	return f.block
}

// project brings p up to date with q. It returns the length of what is outside, which it makes 0 if that is rounding.
func (f *qr) project(p *projection) (rest float64) {
	const mostPasses = 3
	from := len(p.along)
	p.along = slices.Grow(p.along, len(f.q)+1-from)[:len(f.q)] // With room for add.
	clear(p.along[from:])
	switch {
	case p.length == 0:
		return 0
	case len(f.q) == len(p.outside) && from == 0:
		kernel.Dots(p.along, f.q, p.outside)
		clear(p.outside)
		return 0
	}
	for range mostPasses {
		f.pass = resize(f.pass, len(f.q)-from)
		kernel.Dots(f.pass, f.q[from:], p.outside)
		kernel.Combine(p.outside, -1, f.pass, f.q[from:])
		kernel.Axpy(p.along[from:], 1, f.pass)
		rest = norm(p.outside)
		if rest > trustedShare*p.passLength || rest <= dependenceFloor*p.length {
			break
		}
		from, p.passLength = 0, rest
	}
	if rest <= dependenceFloor*p.length || len(f.q) == len(p.outside) {
		clear(p.outside)
		return 0
	}
	p.passLength = max(p.passLength, rest)
	return rest
}

// prepare takes out of some new projections their parts along q, if they are enough for matrix products to pay.
func (f *qr) prepare(block []projection) {
	const leastVectors, leastBasis = 6, 24
	if len(block) < leastVectors || len(f.q) < leastBasis {
		return
	}
	var again []*projection
	for i := range block {
		block[i].along, again = make([]float64, len(f.q), len(f.q)+len(block)), append(again, &block[i])
	}
	f.passTogether(again)
	again = slices.DeleteFunc(again, func(p *projection) bool { return norm(p.outside) > 2*trustedShare*p.length })
	if len(again) > 0 {
		f.passTogether(again)
	}
}

// passTogether makes one Gram–Schmidt pass for each of some projections that are as long as q.
func (f *qr) passTogether(block []*projection) {
	outside := make([][]float64, len(block))
	for i, p := range block {
		outside[i], p.passLength = p.outside, norm(p.outside)
	}
	products := kernel.Matrix(len(f.q), len(block))
	kernel.AddProduct(products, f.q, kernel.Transposed(outside))
	passes := kernel.Transposed(products)
	for i, pass := range passes {
		kernel.Axpy(block[i].along, 1, pass)
		negate(pass)
	}
	kernel.AddProduct(outside, passes, f.q)
}

// add appends a projection's vector, unless it depends on those before it, and uses
// the projection up. It returns the vector's coordinates in q either way.
func (f *qr) add(p *projection) (coordinates []float64, added bool) {
	rest := f.project(p)
	if !(rest > 0) {
		f.spare = append(f.spare, projection{outside: p.outside})
		return p.along, false
	}
	for k := range p.outside {
		p.outside[k] /= rest
	}
	coordinates = append(p.along, rest)
	f.q, f.r = append(f.q, p.outside), append(f.r, coordinates)
	return coordinates, true
}

// A rotation mixes entries i and i + 1 of a vector.
type rotation struct{ c, s float64 }

// rotate applies the first rotation to x[0] and x[1], the next to x[1] and x[2], and so on.
func rotate(x []float64, rotations []rotation) {
	carried := x[0]
	for i, g := range rotations {
		x[i], carried = g.c*carried+g.s*x[i+1], g.c*x[i+1]-g.s*carried
	}
	x[len(rotations)] = carried
}

// remove deletes vector j and restores the triangle. The given projections follow.
func (f *qr) remove(j int, followers ...*projection) {
	followers = slices.DeleteFunc(followers, func(p *projection) bool { return len(p.along) <= j })
	for _, p := range followers {
		if len(p.along) < len(f.q) {
			f.project(p)
		}
	}
	f.spare = append(f.spare, projection{along: f.r[j], outside: f.q[len(f.q)-1]})
	f.r = slices.Delete(f.r, j, j+1)
	rotations := f.rotations[:0]
	for i := j; i < len(f.r); i++ {
		column := f.r[i] // It has one entry below the diagonal.
		rotate(column[j:], rotations)
		length := math.Hypot(column[i], column[i+1])
		g := rotation{column[i] / length, column[i+1] / length}
		column[i], f.r[i], rotations = length, column[:i+1], append(rotations, g)
		kernel.Rotate(f.q[i], f.q[i+1], g.c, g.s)
	}
	last := len(f.r)
	for _, p := range followers {
		rotate(p.along[j:], rotations)
		kernel.Axpy(p.outside, p.along[last], f.q[last])
		p.along = p.along[:last]
		p.updates++
	}
	f.q, f.rotations = f.q[:last], rotations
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
