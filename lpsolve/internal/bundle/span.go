package bundle

// The minimizer on a face of many dimensions, found in the span of a few vectors.
//
// In variables that make the curvature's diagonal 1, the minimizer is a combination of the slope, the normals and
// the metric's updates. The Cholesky factor of their Gram matrix holds their coordinates in an orthonormal basis,
// which is never formed. That takes one pass over the vectors and no copy of them, where a QR factorization takes
// several of both. It halves the digits of a direction, which a cut can spare and a constraint cannot.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

const (
	// manyCoordinates is where the passes over the vectors begin to outweigh all else.
	manyCoordinates = 1000
	// leastPivot is the share of a vector's square that must lie outside the span
	// for it to add a dimension. It is well above the rounding of the Gram matrix.
	leastPivot = 1e-12
	// blockLength entries of every vector fit in a processor's cache together.
	blockLength = 512
)

// suitsSpan reports whether a face with so many free coordinates is solved in a span.
func (p *Problem) suitsSpan(free int) bool {
	return p.Metric.Dense == nil && free >= max(manyCoordinates, 2*len(p.Rows)) && !p.isConstrained()
}

// diagonalInSpan solves the problem with a multiple of the metric's diagonal, if one span will do. It will not if
// the weight leaves some coordinates so little curvature, beside what L2 gives others, that they swamp the Gram matrix.
func (p *Problem) diagonalInSpan(weight float64) (step Step, ok bool) {
	const mostSpread = 1e6
	if p.Center != nil || !p.suitsSpan(len(p.Slope)) || !p.hasOneFace() {
		return step, false
	}
	shares := floats.DivTo(make([]float64, len(p.L2)), p.L2, p.Metric.Diagonal)
	if !(weight+floats.Max(shares) <= mostSpread*(weight+floats.Min(shares))) {
		return step, false
	}
	diagonal := *p
	diagonal.Metric = Metric{Diagonal: p.Metric.Diagonal}
	diagonal.Weight = weight
	return diagonal.solveOnBox(), true
}

// BoundInSpan returns about the least Change of any move, if a weight that is negligible beside L2 suits a span.
func (p *Problem) BoundInSpan() (bound float64, ok bool) {
	const negligible = 1e-3
	least := math.Inf(1)
	for k, curvature := range p.L2 {
		if curvature > 0 {
			least = min(least, curvature/p.Metric.Diagonal[k])
		}
	}
	if !kernel.Finite(least) {
		return 0, false
	}
	step, ok := p.diagonalInSpan(negligible * least)
	return step.Change, ok
}

// minimizeInSpan is minimizeOn for such a face. The fixed coordinates of d are set, and it sets the others.
func (w *walk) minimizeInSpan(f face, free []int, d []float64) Step {
	slope := w.gradient(d)
	scales := make([]float64, len(free))
	for j, k := range free {
		slope[k] += w.l1Slope(k, f.lower[k])
		scales[j] = 1 / math.Sqrt(w.Weight*w.Metric.Diagonal[k]+w.L2[k])
	}
	vectors := slices.Concat([][]float64{slope}, w.Metric.Plus, w.Metric.Minus)
	for _, row := range w.Rows {
		vectors = append(vectors, row.Normal)
	}
	coordinates, pivots := factorGram(gramOf(vectors, free, scales))

	small := &walk{Problem: w.inCoordinates(coordinates, d), start: w.start}
	step, _ := small.minimizeOn(small.faceOf(make([]float64, len(pivots))))
	w.start = small.start

	// The pivots' coordinates are a triangle, so back substitution gives the move as a combination of their vectors.
	factors := step.Move
	basis := make([][]float64, len(pivots))
	for j, i := range slices.Backward(pivots) {
		factors[j] /= coordinates[i][j]
		kernel.Axpy(factors, -factors[j], coordinates[i][:j])
		basis[j] = vectors[i]
	}
	sum := make([]float64, len(d))
	kernel.Combine(sum, 1, factors, basis)
	for j, k := range free {
		d[k] = scales[j] * sum[k] * scales[j]
	}
	step.Move = d
	return step
}

// inCoordinates returns the problem of a move from a point, given the coordinates of its vectors in minimizeInSpan.
func (p *Problem) inCoordinates(coordinates [][]float64, from []float64) *Problem {
	n := len(coordinates[0])
	zeros := make([]float64, n)
	plus := len(p.Metric.Plus)
	var updates [][]float64
	for _, u := range coordinates[1:][:plus+len(p.Metric.Minus)] {
		updates = append(updates, kernel.Sum(zeros, math.Sqrt(p.Weight), u))
	}
	small := &Problem{
		Context: p.Context,

		Slope: coordinates[0], L1: zeros, Zero: zeros, L2: zeros,
		Lower:  slices.Repeat([]float64{math.Inf(-1)}, n),
		Upper:  slices.Repeat([]float64{math.Inf(1)}, n),
		Metric: Metric{Diagonal: slices.Repeat([]float64{1}, n), Plus: updates[:plus], Minus: updates[plus:]},
		Weight: 1,
	}
	moved := kernel.Norm(from) > 0
	for i, normal := range coordinates[1+len(updates):] {
		offset := p.Rows[i].Offset
		if moved {
			offset -= kernel.Dot(p.Rows[i].Normal, from)
		}
		small.Rows = append(small.Rows, lp.Row{Normal: normal, Offset: offset, Productive: true})
	}
	return small
}

// gramOf returns the products of the vectors, cut down to the free coordinates and scaled, as a lower triangle.
func gramOf(vectors [][]float64, free []int, scales []float64) [][]float64 {
	gram := kernel.Matrix(len(vectors), len(vectors))
	block := kernel.Matrix(len(vectors), blockLength)
	products := make([]float64, len(vectors))
	for indices := range slices.Chunk(free, blockLength) {
		for i, v := range vectors {
			entries := block[i][:len(indices)]
			for j, k := range indices {
				entries[j] = scales[j] * v[k]
			}
			kernel.Dots(products, block[:i+1], entries)
			kernel.Axpy(gram[i], 1, products[:i+1])
		}
		scales = scales[len(indices):]
	}
	return gram
}

// factorGram returns each vector's coordinates in an orthonormal basis, and the vectors that
// gave rise to that basis, in order. It is Cholesky's factorization with diagonal pivoting.
func factorGram(gram [][]float64) (coordinates [][]float64, pivots []int) {
	coordinates = make([][]float64, len(gram))
	outside := make([]float64, len(gram)) // The share of each vector's square that the basis misses.
	for i := range gram {
		if gram[i][i] > 0 {
			outside[i] = 1
		}
	}
	for {
		pivot := floats.MaxIdx(outside)
		if !(outside[pivot] > leastPivot) {
			return coordinates, pivots
		}
		pivots = append(pivots, pivot)
		along := coordinates[pivot]
		length := math.Sqrt(outside[pivot] * gram[pivot][pivot])
		for i := range gram {
			entry := (gram[max(i, pivot)][min(i, pivot)] - kernel.Dot(along, coordinates[i])) / length
			coordinates[i] = append(coordinates[i], entry)
			if entry != 0 {
				outside[i] -= entry / gram[i][i] * entry
			}
		}
		outside[pivot] = 0
	}
}
