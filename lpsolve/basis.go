package lpsolve

import (
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// A basis is the square system of a vertex of the box problem: the active rows,
// over s and the coordinates that are not at a side. Its size is at most the
// smaller of n + 1 and the number of rows.
type basis struct {
	active []int
	free   []int
	// edges is the inverse: edges[i], a move of s (entry 0) and the free
	// coordinates, raises active row i by 1 and leaves the other active rows alone.
	edges [][]float64
}

// restrict returns a row's entries on s and the free coordinates.
func (b *basis) restrict(into []float64, slope float64, normal []float64) []float64 {
	into = append(into[:0], slope)
	for _, k := range b.free {
		into = append(into, normal[k])
	}
	return into
}

// express returns the factors that make up a restricted row from the active ones.
func (b *basis) express(into, restricted []float64) []float64 {
	into = resize(into, len(b.edges))
	kernel.Dots(into, b.edges, restricted)
	return into
}

// exchange puts the constraint with the given factors in the place of number i.
func (b *basis) exchange(i int, factors []float64) {
	pivot := b.edges[i]
	for j := range pivot {
		pivot[j] /= factors[i]
	}
	for l, edge := range b.edges {
		if l != i && factors[l] != 0 {
			kernel.Axpy(edge, -factors[l], pivot)
		}
	}
}

// edgeOf returns the move that leaves the active rows alone while coordinate k, which is not free, rises by 1.
func (b *basis) edgeOf(into []float64, k int, rows []Row) []float64 {
	into = resize(into, 2*len(b.edges))
	edge, column := into[:len(b.edges)], into[len(b.edges):]
	for i, t := range b.active {
		edge[i], column[i] = 0, rows[t].Normal[k]
	}
	kernel.Combine(edge, -1, column, b.edges)
	return edge
}

// release makes coordinate k, with the given edge, free. It is held for the
// moment by a last constraint of its own, which the caller must exchange.
func (b *basis) release(k int, edge []float64) {
	for i := range b.edges {
		b.edges[i] = append(b.edges[i], 0)
	}
	b.edges, b.free, b.active = append(b.edges, append(slices.Clip(edge), 1)), append(b.free, k), append(b.active, -1)
}

// pin removes constraint i, which must be the side of free coordinate j, and that coordinate.
func (b *basis) pin(i, j int) {
	b.edges, b.active, b.free = swapOut(b.edges, i), swapOut(b.active, i), swapOut(b.free, j)
	for l, edge := range b.edges {
		b.edges[l] = swapOut(edge, j+1)
	}
}

// invert computes the edges afresh, by Gauss–Jordan elimination with pivots
// chosen by their effect over the given widths, and reorders the active rows.
// It reports whether the system is regular.
func (b *basis) invert(rows []Row, widths []float64) bool {
	order := slices.Clone(b.active)
	for i, edge := range b.edges {
		clear(edge)
		edge[i], b.active[i] = 1, -1
	}
	var restricted, factors []float64
	for _, t := range order {
		restricted = b.restrict(restricted, rows[t].slope(), rows[t].Normal)
		factors = b.express(factors, restricted)
		best, largest := -1, 0.0
		for i, factor := range factors {
			if size := math.Abs(factor) * widths[i]; b.active[i] < 0 && size > largest {
				best, largest = i, size
			}
		}
		if best < 0 {
			return false
		}
		b.exchange(best, factors)
		b.active[best] = t
	}
	return true
}
