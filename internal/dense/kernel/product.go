package kernel

// The matrix product, blocked for the caches in the manner of Goto and van de Geijn
// ("Anatomy of high-performance matrix multiplication", 2008). A block of the right
// factor is copied into panels, in the order in which it will be read, and stays in
// the second-level cache while the left factor passes by, four rows at a time. Each
// number loaded is then used several times, where Dots and Combine use it once.

import (
	"slices"
	"sync"
)

// BlockSize is how many vectors a blocked method gathers for one product. By then the product
// runs at nearly full speed, while the work on the gathered vectors themselves is still small.
const BlockSize = 48

const (
	// A tile is the part of the product that fits in the registers.
	tileRows, tileColumns = 4, 12
	// A block of the right factor has at most blockDepth rows and panelEntries entries.
	blockDepth, panelEntries = 128, 128 * 20 * tileColumns
	// blockWidth is its most columns, which only a very shallow block reaches.
	blockWidth = 200 * tileColumns
	// sharedProduct is the number of multiplications from which a second core repays its call.
	sharedProduct = 1 << 22
)

// A workspace is one goroutine's room for a product.
type workspace struct {
	// panels grows to the largest block that was packed, so that small products touch little memory.
	panels []float64
	// edge stands in for a tile that overhangs the last column, and spare for rows past the last.
	edge  [tileRows][tileColumns]float64
	spare [blockWidth]float64
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// AddProduct adds a·b to c. A matrix is a list of rows; c's may not overlap a's or b's.
func AddProduct(c, a, b [][]float64) {
	if len(c) == 0 {
		return
	}
	rows, columns := len(c), len(c[0])
	switch {
	case rows*columns*len(b) < sharedProduct:
		addProduct(c, a, b, 0, columns)
	case 2*rows > columns:
		half := rows / 2 / tileRows * tileRows
		both(
			func() { addProduct(c[:half], a, b, 0, columns) },
			func() { addProduct(c[half:], a[half:], b, 0, columns) },
		)
	default:
		half := columns / 2 / tileColumns * tileColumns
		both(func() { addProduct(c, a, b, 0, half) }, func() { addProduct(c, a, b, half, columns) })
	}
}

// addProduct does the columns from left up to right.
func addProduct(c, a, b [][]float64, left, right int) {
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	for top := 0; top < len(b); top += blockDepth {
		block := b[top:min(top+blockDepth, len(b))]
		width := min(panelEntries/len(block)/tileColumns*tileColumns, blockWidth)
		for from := left; from < right; from += width {
			to := min(from+width, right)
			w.pack(block, from, to)
			for i := 0; i < len(c); i += tileRows {
				var sums, factors [tileRows][]float64
				for r := range tileRows {
					if i+r < len(c) {
						sums[r] = c[i+r][from:to]
						factors[r] = a[i+r][top : top+len(block)]
					} else {
						sums[r] = w.spare[:to-from]
						factors[r] = factors[0]
					}
				}
				w.addStrip(&sums, &factors)
			}
		}
	}
}

// pack copies some columns of a block into panels of tileColumns, each stored row by row.
func (w *workspace) pack(block [][]float64, from, to int) {
	panelSize := len(block) * tileColumns
	size := panelSize * ((to - from + tileColumns - 1) / tileColumns)
	w.panels = slices.Grow(w.panels[:0], size)[:size]
	for l, row := range block {
		row = row[from:to]
		at := l * tileColumns
		for len(row) >= tileColumns {
			// Through a variable this is a few moves; a direct copy would be a call.
			entries := [tileColumns]float64(row)
			*(*[tileColumns]float64)(w.panels[at:]) = entries
			row = row[tileColumns:]
			at += panelSize
		}
		if len(row) > 0 {
			clear(w.panels[at : at+tileColumns])
			copy(w.panels[at:], row)
		}
	}
}

// addStrip adds to four rows the product of their factors and the packed block.
func (w *workspace) addStrip(sums, factors *[tileRows][]float64) {
	depth := len(factors[0])
	whole := len(sums[0]) / tileColumns * tileColumns
	if whole > 0 {
		strip(sums, factors, w.panels[:whole*depth])
	}
	if whole == len(sums[0]) {
		return
	}
	var edge [tileRows][]float64
	for r := range edge {
		edge[r] = w.edge[r][:]
		copy(edge[r], sums[r][whole:])
	}
	strip(&edge, factors, w.panels[whole*depth:][:tileColumns*depth])
	for r := range edge {
		copy(sums[r][whole:], edge[r])
	}
}

// stripPortable adds to c the product of a and at least one whole panel, tile by tile.
func stripPortable(c, a *[tileRows][]float64, panels []float64) {
	a0 := a[0]
	a1, a2, a3 := a[1][:len(a0)], a[2][:len(a0)], a[3][:len(a0)]
	for left := 0; len(panels) > 0; left += tileColumns {
		for j := 0; j < tileColumns; j += 2 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			for l := range a0 {
				pair := panels[l*tileColumns+j:][:2]
				s0, s1, s2, s3 = s0+a0[l]*pair[0], s1+a1[l]*pair[0], s2+a2[l]*pair[0], s3+a3[l]*pair[0]
				t0, t1, t2, t3 = t0+a0[l]*pair[1], t1+a1[l]*pair[1], t2+a2[l]*pair[1], t3+a3[l]*pair[1]
			}
			for r, sums := range [tileRows][2]float64{{s0, t0}, {s1, t1}, {s2, t2}, {s3, t3}} {
				c[r][left+j] += sums[0]
				c[r][left+j+1] += sums[1]
			}
		}
		panels = panels[len(a0)*tileColumns:]
	}
}

// Matrix returns a matrix of zeros whose rows share one allocation.
func Matrix(rows, columns int) [][]float64 {
	matrix := make([][]float64, rows)
	entries := make([]float64, rows*columns)
	for i := range matrix {
		matrix[i] = entries[i*columns:][:columns:columns]
	}
	return matrix
}

// Transposed returns a new matrix whose rows are the columns of a, which must have a row.
func Transposed(a [][]float64) [][]float64 {
	const band = 16 // Rows of a that are read side by side, so that whole cache lines are written.
	columns := Matrix(len(a[0]), len(a))
	for top := 0; top < len(a); top += band {
		rows := a[top:min(top+band, len(a))]
		for j, column := range columns {
			column = column[top:][:len(rows)]
			for i, row := range rows {
				column[i] = row[j]
			}
		}
	}
	return columns
}
