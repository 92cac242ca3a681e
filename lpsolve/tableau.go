package lpsolve

// The condensed tableau with Jordan exchanges (Stiefel, "Note on Jordan elimination, linear
// programming and Tchebycheff approximation", 1960), and delayed updates.
//
// The variables are s, the coordinates of y, and each row's left side ⟨a, y⟩ + s·[productive].
// Some are independent, one to a column, and each line gives another as a linear function of
// those. An exchange swaps a line's variable with a column's, which adds a matrix of rank one to
// the tableau. Adding it at once would fetch every entry from memory for one multiplication. So
// the two factors are put aside, the few entries that are needed meanwhile are worked out from
// them, and a block of exchanges is then added by one matrix product, about ten times as fast.

import (
	"slices"

	"certverify/lpsolve/internal/kernel"
)

// blockSize is the most exchanges that are delayed, and the number of rows that share a matrix product.
const blockSize = 48

// A variable is coordinate k for k ≥ 0, s for −1, and row t's left side for −2 − t.
type variable int

const levelVariable variable = -1

func rowVariable(t int) variable { return variable(-2 - t) }

func (v variable) isRow() bool { return v < levelVariable }

func (v variable) row() int { return int(-2 - v) }

// gather sets into[j] to the factor of variables[j] in a row's left side, which is 0 for another row.
func (r *Row) gather(into []float64, variables []variable) {
	for j, v := range variables {
		switch {
		case v >= 0:
			into[j] = r.Normal[v]
		case v == levelVariable:
			into[j] = r.sFactor()
		default:
			into[j] = 0
		}
	}
}

// A line says that its variable is Σ entries[j]·(the variable of column j).
type line struct {
	variable variable
	entries  []float64
}

// A tableau has a line for s and for each coordinate that has no column. Rows have lines as needed.
type tableau struct {
	columns []variable
	lines   []line
	// Until catchUp, line i lacks Σ lateColumns[p][i]·lateLines[p], with a term for each exchange.
	lateColumns, lateLines [][]float64
	// spare holds the entries of discarded lines, and factors is room for a product's left side.
	spare   [][]float64
	factors []float64
}

// addRows appends a line for each chosen row, by substituting the lines of s and the
// coordinates into it. No exchange may be outstanding.
func (b *tableau) addRows(rows []Row, chosen []int) {
	var known []variable
	var knownEntries, added [][]float64
	for _, l := range b.lines {
		if !l.variable.isRow() {
			known, knownEntries = append(known, l.variable), append(knownEntries, l.entries)
		}
	}
	factors := b.roomForFactors(len(chosen), len(known))
	for i, t := range chosen {
		entries := b.roomForLine()
		rows[t].gather(entries, b.columns)
		rows[t].gather(factors[i], known)
		b.lines, added = append(b.lines, line{rowVariable(t), entries}), append(added, entries)
	}
	kernel.AddProduct(added, factors, knownEntries)
}

// discard removes line i by moving the last line into its place. No exchange may be outstanding.
func (b *tableau) discard(i int) {
	b.spare = append(b.spare, b.lines[i].entries)
	b.lines = swapOut(b.lines, i)
}

// current brings line i alone up to date, and returns its entries.
func (b *tableau) current(i int) []float64 {
	var factors [blockSize]float64
	var terms [blockSize][]float64
	count := 0
	for p, column := range b.lateColumns {
		if column[i] != 0 {
			factors[count], terms[count] = column[i], b.lateLines[p]
			column[i] = 0
			count++
		}
	}
	kernel.Combine(b.lines[i].entries, 1, factors[:count], terms[:count])
	return b.lines[i].entries
}

// follow adds to each line's value what it gains when the variables of some columns move.
func (b *tableau) follow(values []float64, moves []move) {
	if len(moves) == 0 {
		return
	}
	for i, l := range b.lines {
		values[i] += gain(l.entries, moves)
	}
	var factors [blockSize]float64
	for p, late := range b.lateLines {
		factors[p] = gain(late, moves)
	}
	kernel.Combine(values, 1, factors[:], b.lateColumns)
}

// exchange swaps the variables of line i and column j. It returns what the other lines had in that column.
func (b *tableau) exchange(i, j int) (column []float64) {
	pivot, p := b.current(i), len(b.lateLines)
	b.lateColumns, b.lateLines = extend(b.lateColumns, len(b.lines)), extend(b.lateLines, len(b.columns))
	column, solved := b.lateColumns[p], b.lateLines[p]

	// Take the column out of the tableau, and leave zeros.
	for l := range b.lines {
		entry := &b.lines[l].entries[j]
		column[l], *entry = *entry, 0
	}
	var factors [blockSize]float64
	for q, late := range b.lateLines[:p] {
		factors[q], late[j] = late[j], 0
	}
	kernel.Combine(column, 1, factors[:], b.lateColumns[:p])

	// Solve the line for the column's variable. Each other line is owed that, times its entry in the column.
	inverse := 1 / column[i]
	clear(solved)
	kernel.Axpy(solved, -inverse, pivot)
	solved[j], column[i] = inverse, 0
	copy(pivot, solved)
	b.lines[i].variable, b.columns[j] = b.columns[j], b.lines[i].variable
	return column
}

// catchUp adds the outstanding exchanges, of which there may be blockSize, to every line.
func (b *tableau) catchUp() {
	factors, entries := b.roomForFactors(len(b.lines), len(b.lateLines)), make([][]float64, len(b.lines))
	for i, l := range b.lines {
		entries[i] = l.entries
		for p, column := range b.lateColumns {
			factors[i][p] = column[i]
		}
	}
	kernel.AddProduct(entries, factors, b.lateLines)
	b.lateColumns, b.lateLines = b.lateColumns[:0], b.lateLines[:0]
}

// eliminate moves up to blockSize rows into columns, by Gauss–Jordan elimination, and returns
// those that it could not move. A row takes the column in which its entry times the column's
// unit is largest, if that exceeds the row's floor; the unit is then set to 0, to close the column.
func (b *tableau) eliminate(rows []Row, chosen []int, units []float64, floor func(t int) float64) []int {
	var refused []int
	first := len(b.lines)
	b.addRows(rows, chosen)
	for i, t := range chosen {
		j := largestEntry(b.current(first+i), units, floor(t))
		if j < 0 {
			refused = append(refused, t)
			continue
		}
		b.exchange(first+i, j)
		units[j] = 0
	}
	b.catchUp()
	for i := len(b.lines) - 1; i >= first; i-- {
		if b.lines[i].variable.isRow() {
			b.discard(i)
		}
	}
	return refused
}

// largestEntry returns the j at which |entries[j]|·units[j] is largest, or −1 if none exceeds the floor.
func largestEntry(entries, units []float64, floor float64) int {
	best := -1
	for j, entry := range entries {
		if size := entry * units[j]; size > floor || -size > floor {
			best, floor = j, max(size, -size)
		}
	}
	return best
}

// roomForLine returns entries with arbitrary content.
func (b *tableau) roomForLine() []float64 {
	if len(b.spare) == 0 {
		b.spare = kernel.Matrix(blockSize, len(b.columns))
	}
	entries := b.spare[len(b.spare)-1]
	b.spare = b.spare[:len(b.spare)-1]
	return entries
}

// roomForFactors returns a matrix with arbitrary content, which the next call reuses.
func (b *tableau) roomForFactors(rows, columns int) [][]float64 {
	b.factors = slices.Grow(b.factors[:0], rows*columns)[:rows*columns]
	matrix := make([][]float64, rows)
	for i := range matrix {
		matrix[i] = b.factors[i*columns:][:columns]
	}
	return matrix
}

// extend appends a vector with arbitrary content, reusing one that the list held before.
func extend(list [][]float64, length int) [][]float64 {
	list = slices.Grow(list, 1)[:len(list)+1]
	list[len(list)-1] = resize(list[len(list)-1], length)
	return list
}
