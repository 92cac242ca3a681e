package lpsolve

// The basis of the simplex method, kept as an explicit inverse with rank-one updates. It has no
// row or column for a held coordinate, so its size is at most the smaller of n + 1 and the number
// of rows, and a problem with a million variables and fifty rows has a basis of fifty.

import (
	"cmp"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// A basis is the square system of a vertex: the active rows, over s and the free coordinates.
type basis struct {
	active []int
	free   []int
	// edges is the inverse: edges[i], a move of s (entry 0) and the free
	// coordinates, raises active row i by 1 and leaves the other active rows alone.
	edges [][]float64
}

// restrict returns a row's entries on s and the free coordinates.
func (b *basis) restrict(into []float64, sFactor float64, normal []float64) []float64 {
	into = append(into[:0], sFactor)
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

// inverted returns the same basis, in another order, with its edges computed afresh. Pivots are
// chosen by their effect, if s moves by scale and a coordinate by its width. It reports whether
// the system is regular.
func (b *basis) inverted(rows []Row, scale float64, width []float64) (fresh basis, regular bool) {
	system, units := tableau{columns: []variable{levelVariable}}, []float64{scale}
	for _, k := range b.free {
		system.columns, units = append(system.columns, variable(k)), append(units, width[k]+tiny)
	}
	for block := range slices.Chunk(b.active, blockSize) {
		refused := system.eliminate(rows, block, units, func(int) float64 { return 0 })
		if len(refused) > 0 {
			return basis{}, false
		}
	}
	slices.SortFunc(system.lines, func(a, b line) int { return cmp.Compare(a.variable, b.variable) })
	return system.basis(), true
}

// basis returns the basis that the tableau stands for. Its first line must be that of s.
func (b *tableau) basis() (result basis) {
	var inverse [][]float64
	for _, l := range b.lines {
		if !l.variable.isRow() {
			inverse = append(inverse, l.entries)
		}
		if l.variable >= 0 {
			result.free = append(result.free, int(l.variable))
		}
	}
	var hosts []int
	for j, v := range b.columns {
		if v.isRow() {
			result.active, hosts = append(result.active, v.row()), append(hosts, j)
		}
	}
	result.edges = kernel.Columns(inverse, hosts)
	return result
}

// newTableau returns the tableau of a basis, with the line of s first and no line for a row.
func newTableau(from *basis, rows []Row) tableau {
	n := len(rows[0].Normal)
	b := tableau{columns: make([]variable, n+1)}
	for k := range n {
		b.columns[k] = variable(k)
	}
	// The active rows take the last column, in the place of s, and those of the free coordinates.
	hosts, normals := append([]int{n}, from.free...), make([][]float64, len(from.active))
	for i, t := range from.active {
		b.columns[hosts[i]], normals[i] = rowVariable(t), rows[t].Normal
	}
	// A held coordinate's column is the move that undoes its effect on the active rows.
	inverse, held := kernel.Transposed(from.edges), make([][]float64, len(hosts))
	for i, entries := range kernel.Matrix(len(hosts), n+1) {
		b.lines, held[i] = append(b.lines, line{variable(hosts[i]), entries}), entries[:n]
	}
	b.lines[0].variable = levelVariable
	if len(from.free) < n {
		kernel.AddProduct(held, inverse, normals)
	}
	for i, l := range b.lines {
		negate(l.entries)
		for j, host := range hosts {
			l.entries[host] = inverse[i][j]
		}
	}
	return b
}
