package simplex

// The condensed tableau, with delayed updates.
//
// Each column belongs to a nonbasic variable, and each line gives a basic variable as a linear function
// of those. ("Row" always means a row of the problem.) A pivot exchanges a line's variable with a
// column's, which adds a matrix of rank one to the tableau. Adding it at once would fetch every entry
// from memory for one multiplication. So its two factors are put aside, the few entries that are needed
// meanwhile are worked out from them, and a block of pivots is then added by one matrix product.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// A variable is coordinate k of y for k ≥ 0, one of the two below, or a row's activity ⟨a, y⟩ + s·[productive].
type variable int

const (
	level     variable = -1 // s
	objective variable = -2 // s, less any perturbation
	firstRow  variable = -3
)

func activity(t int) variable         { return firstRow - variable(t) }
func (v variable) row() int           { return int(firstRow - v) }
func (v variable) isRow() bool        { return v <= firstRow }
func (v variable) isCoordinate() bool { return v >= 0 }

// isUnknown reports whether v is s or a coordinate. The other variables are defined by those.
func (v variable) isUnknown() bool { return v >= level }

// coefficients sets into[j] to the factor of variables[j] in a row's activity.
func coefficients(into []float64, row *lp.Row, variables []variable) {
	for j, v := range variables {
		switch {
		case v.isCoordinate():
			into[j] = row.Normal[v]
		case v == level:
			into[j] = row.SFactor()
		default:
			into[j] = 0
		}
	}
}

// A line says that its variable is Σ entries[j]·(the variable of column j).
type line struct {
	variable variable
	entries  []float64
	// age counts the pivots since a row got this line, or was last active.
	age int
}

// A tableau has the objective's line first, and a line for each basic unknown. Rows have lines only as needed.
// Unless a method says otherwise, it may be called only while no update is delayed.
type tableau struct {
	columns []variable
	lines   []line
	// Until flush, line i lacks Σ delayedColumns[p][i]·delayedLines[p], with a term for each pivot p.
	delayedColumns, delayedLines [][]float64
	// spare holds vectors as long as a line, for reuse.
	spare [][]float64
	// These lists are reused from call to call. In a small problem they would be most of its memory.
	factors   []float64
	terms     [][]float64
	variables []variable
}

// newTableau returns the tableau in which s and the n coordinates are nonbasic, with the objective s.
func newTableau(n int) tableau {
	b := tableau{columns: make([]variable, n+1)}
	for k := range n {
		b.columns[k] = variable(k)
	}
	b.columns[n] = level
	b.lines = []line{{variable: objective, entries: make([]float64, n+1)}}
	b.lines[0].entries[n] = 1
	return b
}

// newVector returns zeros, as many as a line has entries.
func (b *tableau) newVector() []float64 {
	if len(b.spare) == 0 {
		return make([]float64, len(b.columns))
	}
	vector := b.spare[len(b.spare)-1]
	b.spare = b.spare[:len(b.spare)-1]
	clear(vector)
	return vector
}

// unknowns returns the basic unknowns, and their lines' entries.
// The lists last until it, current or flush is next called.
func (b *tableau) unknowns() (variables []variable, entries [][]float64) {
	b.variables = b.variables[:0]
	b.terms = b.terms[:0]
	for _, l := range b.lines {
		if l.variable.isUnknown() {
			b.variables = append(b.variables, l.variable)
			b.terms = append(b.terms, l.entries)
		}
	}
	return b.variables, b.terms
}

// addRows appends a line for each chosen row, by substituting the basic unknowns' lines into it.
func (b *tableau) addRows(rows []lp.Row, chosen []int) {
	variables, entries := b.unknowns()
	factors := kernel.Matrix(len(chosen), len(variables))
	added := make([][]float64, len(chosen))
	for i, t := range chosen {
		added[i] = b.newVector()
		coefficients(added[i], &rows[t], b.columns)
		coefficients(factors[i], &rows[t], variables)
		b.lines = append(b.lines, line{variable: activity(t), entries: added[i]})
	}
	kernel.AddProduct(added, factors, entries)
}

func everyLine(line) bool { return true }

// removeLines deletes the lines of the rows that pass the test.
func (b *tableau) removeLines(test func(line) bool) {
	b.lines = slices.DeleteFunc(b.lines, func(l line) bool {
		remove := l.variable.isRow() && test(l)
		if remove {
			b.spare = append(b.spare, l.entries)
		}
		return remove
	})
}

// current adds the delayed updates to line i alone, and returns its entries.
func (b *tableau) current(i int) []float64 {
	b.factors = b.factors[:0]
	b.terms = b.terms[:0]
	for p, column := range b.delayedColumns {
		if column[i] != 0 {
			b.factors = append(b.factors, column[i])
			b.terms = append(b.terms, b.delayedLines[p])
			column[i] = 0
		}
	}
	kernel.Combine(b.lines[i].entries, 1, b.factors, b.terms)
	return b.lines[i].entries
}

// follow adds to each line's value what it gains when the columns' variables make the given
// moves, and takes their memory. Updates may be delayed.
func (b *tableau) follow(values, moves []float64) {
	sparse := kernel.NewSparse(moves)
	for i, l := range b.lines {
		values[i] += sparse.Dot(l.entries)
	}
	for p, delayed := range b.delayedLines {
		kernel.Axpy(values, sparse.Dot(delayed), b.delayedColumns[p])
	}
	b.spare = append(b.spare, moves)
}

// exchange swaps the variables of line i and column j, and delays the update of the other
// lines. It returns what those had in that column.
func (b *tableau) exchange(i, j int) (column []float64) {
	pivotLine := b.current(i)

	// Take the column out of the tableau, and leave zeros.
	column = make([]float64, len(b.lines))
	for l := range b.lines {
		other := &b.lines[l]
		column[l] = other.entries[j]
		other.entries[j] = 0
		other.age++
	}
	b.lines[i].age = 0
	factors := make([]float64, len(b.delayedLines))
	for p, delayed := range b.delayedLines {
		factors[p] = delayed[j]
		delayed[j] = 0
	}
	kernel.Combine(column, 1, factors, b.delayedColumns)

	// Solve the line for the column's variable. Each other line lacks that, times its entry in the column.
	inverse := 1 / column[i]
	column[i] = 0
	solved := b.newVector()
	kernel.Axpy(solved, -inverse, pivotLine)
	solved[j] = inverse
	copy(pivotLine, solved)
	b.delayedColumns = append(b.delayedColumns, column)
	b.delayedLines = append(b.delayedLines, solved)
	b.lines[i].variable, b.columns[j] = b.columns[j], b.lines[i].variable
	return column
}

// flush adds the delayed updates to every line.
func (b *tableau) flush() {
	if len(b.delayedLines) == 0 {
		return
	}
	b.terms = b.terms[:0]
	for _, l := range b.lines {
		b.terms = append(b.terms, l.entries)
	}
	kernel.AddProduct(b.terms, kernel.Transposed(b.delayedColumns), b.delayedLines)
	b.spare = append(b.spare, b.delayedLines...)
	b.delayedColumns = b.delayedColumns[:0]
	b.delayedLines = b.delayedLines[:0]
}

// pivotIn makes a block of rows nonbasic, and returns those that it could not. A row takes the column
// j with the largest |entry|·units[j], if that exceeds the row's floor; that unit is then set to 0.
// No row may have a line.
func (b *tableau) pivotIn(rows []lp.Row, block []int, units []float64, floor func(t int) float64) (refused []int) {
	first := len(b.lines)
	b.addRows(rows, block)
	for i, t := range block {
		best := -1
		largest := floor(t)
		for j, entry := range b.current(first + i) {
			if size := math.Abs(entry) * units[j]; size > largest {
				best = j
				largest = size
			}
		}
		if best < 0 {
			refused = append(refused, t)
			continue
		}
		b.exchange(first+i, best)
		units[best] = 0
	}
	b.flush()
	b.removeLines(everyLine)
	return refused
}
