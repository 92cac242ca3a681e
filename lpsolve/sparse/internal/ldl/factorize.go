package ldl

// This file computes L and D, supernode by supernode. Each takes its columns of the matrix,
// subtracts the products of the earlier supernodes that have rows among its columns, and is
// then factored as a dense block.
//
// Source: Ng and Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor
// computers", SIAM Journal on Scientific Computing 14 (1993).

import (
	"context"
	"math"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/sparse/internal/csc"
)

// Lift is the share of its terms that is added to the size of each pivot. It exceeds their usual
// rounding error. Without it, the pivot of a dependent row is noise, and spoils all later ones.
const Lift = 0x1p-49

// narrow is the width below which plain loops are faster than a matrix product.
const narrow = 4

type workspace struct {
	// local has, for each row of the current supernode, its place among them.
	local []int
	// terms has, for each pivot, the sum of the sizes of its terms so far.
	terms []float64
	// Each finished supernode waits in the list of the next one that it has to update:
	// waiting has the heads of those lists, and next the links. used counts the rows
	// of a supernode that it has passed.
	waiting, next, used []int
	// left, right and product are the matrices of an update, as lists of rows.
	left, right, product [maxWidth][]float64
	// spare holds a product that has yet to be scattered.
	spare []float64
	// vector is a right-hand side in the factor's order, and gathered a supernode's part of it.
	vector, gathered []float64
}

func newWorkspace(n int, supernodes []supernode) workspace {
	var height, width int
	for _, s := range supernodes {
		height = max(height, len(s.rows))
		width = max(width, s.width)
	}
	w := workspace{
		local:    make([]int, n),
		terms:    make([]float64, n),
		waiting:  make([]int, len(supernodes)),
		next:     make([]int, len(supernodes)),
		used:     make([]int, len(supernodes)),
		vector:   make([]float64, n),
		gathered: make([]float64, height),
		spare:    make([]float64, width*height),
	}
	for c := range width {
		w.left[c] = make([]float64, width)
	}
	return w
}

// Factorize factors a matrix, given as for [Analyze] and with a diagonal that has no zero.
// Each pivot is lifted, and one of the wrong sign is reversed, so this is the factor of a
// matrix nearby if the given one is quasi-definite up to rounding.
func (f *Factor) Factorize(ctx context.Context, offDiagonal *csc.Matrix, diagonal []float64) error {
	w := &f.work
	for k, i := range f.order {
		f.pivots[k] = diagonal[i]
		w.terms[k] = math.Abs(diagonal[i])
	}
	for j := range w.waiting {
		w.waiting[j] = none
	}
	f.failed = none
	for j := range f.supernodes {
		if err := ctx.Err(); err != nil {
			return err
		}
		s := &f.supernodes[j]
		f.load(s, offDiagonal)
		for earlier := w.waiting[j]; earlier != none; {
			next := w.next[earlier]
			used := f.update(s, &f.supernodes[earlier], w.used[earlier])
			f.enqueue(earlier, used)
			earlier = next
		}
		f.factorBlock(s)
		f.enqueue(j, s.width)
	}
	return nil
}

// load copies the matrix's columns into a supernode.
func (f *Factor) load(s *supernode, offDiagonal *csc.Matrix) {
	for at, i := range s.rows {
		f.work.local[i] = at
	}
	clear(s.values)
	for c := range s.width {
		column := s.column(c)
		column[c] = f.pivots[s.first+c]
		rows, values := offDiagonal.Column(f.order[s.first+c])
		for e, i := range rows {
			if row := f.place[i]; row > s.first+c {
				column[f.work.local[row]] = values[e]
			}
		}
	}
}

// enqueue lets supernode j wait for the owner of the first row that it has not used.
func (f *Factor) enqueue(j, used int) {
	rows := f.supernodes[j].rows
	if used == len(rows) {
		return
	}
	w := &f.work
	target := f.owner[rows[used]]
	w.used[j] = used
	w.next[j] = w.waiting[target]
	w.waiting[target] = j
}

// update subtracts from s the part of LDLᵀ that comes from an earlier supernode, whose rows
// from the given place on are rows of s. It returns the place of its first row beyond s's columns.
func (f *Factor) update(s, earlier *supernode, from int) int {
	w := &f.work
	rows := earlier.rows[from:]
	pivots := f.pivots[earlier.first:][:earlier.width]
	shared := 1
	for shared < len(rows) && rows[shared] < s.first+s.width {
		shared++
	}

	if earlier.width < narrow {
		for c, pivot := range pivots {
			source := earlier.column(c)[from:]
			for at, k := range rows[:shared] {
				w.scatter(s.column(k-s.first), rows[at:], -pivot*source[at], source[at:])
			}
		}
		return from + shared
	}

	for c, pivot := range pivots {
		w.right[c] = earlier.column(c)[from:]
		for at := range shared {
			w.left[at][c] = -pivot * w.right[c][at]
		}
	}
	// If the rows are all of s's from some place on, the product can be added where it belongs.
	offset := rows[0] - s.first
	inPlace := offset+len(rows) == len(s.rows)
	for at := range shared {
		if inPlace {
			w.product[at] = s.column(offset + at)[offset:]
		} else {
			w.product[at] = w.spare[at*len(rows):][:len(rows)]
			clear(w.product[at])
		}
	}
	addProduct(w.product[:shared], w.left[:shared], w.right[:len(pivots)])
	if !inPlace {
		for at, k := range rows[:shared] {
			w.scatter(s.column(k-s.first), rows[at:], 1, w.product[at][at:])
		}
	}
	return from + shared
}

// addProduct adds a·b to c. Each is a list of rows.
func addProduct(c, a, b [][]float64) {
	if len(c) >= narrow {
		kernel.AddProduct(c, a, b)
		return
	}
	for i := range c {
		kernel.Combine(c[i], 1, a[i], b)
	}
}

// scatter adds a multiple of a sparse vector to a column of the current supernode.
func (w *workspace) scatter(column []float64, rows []int, factor float64, values []float64) {
	local := w.local
	values = values[:len(rows)]
	for e, i := range rows {
		column[local[i]] += factor * values[e]
	}
}

// factorBlock factors a supernode that has had all its updates.
func (f *Factor) factorBlock(s *supernode) {
	w := &f.work
	for c := range s.width {
		column := s.column(c)[c:]
		if c > 0 {
			for b := range c {
				w.right[b] = s.column(b)[c:]
				w.left[0][b] = f.pivots[s.first+b] * w.right[b][0]
			}
			kernel.Combine(column, -1, w.left[0], w.right[:c])
		}
		inverse := 1 / f.setPivot(s.first+c, column[0])
		below := column[1:]
		for e, i := range s.rows[c+1:] {
			entry := below[e] * inverse
			w.terms[i] += math.Abs(entry * below[e])
			below[e] = entry
		}
	}
}

// setPivot lifts pivot k, and stores and returns it. Until then, pivots[k] is the diagonal entry.
func (f *Factor) setPivot(k int, pivot float64) float64 {
	lift := Lift * f.work.terms[k]
	sign := math.Copysign(1, f.pivots[k])
	if sign*pivot < -lift/2 && f.failed == none {
		f.failed = k
	}
	f.pivots[k] = sign * (math.Abs(pivot) + lift)
	return f.pivots[k]
}

// Definite returns the columns of L that come before the first pivot of the wrong sign, with
// the matrix's own row numbers, and their pivots. Each column begins with its 1. If there is
// such a pivot, failed is its row in the matrix; otherwise it is negative.
func (f *Factor) Definite() (l *csc.Matrix, pivots []float64, failed int) {
	pivots = f.pivots
	failed = none
	if f.failed != none {
		pivots = pivots[:f.failed]
		failed = f.order[f.failed]
	}
	l = csc.New(len(f.order), len(pivots))
	for k := range pivots {
		s := &f.supernodes[f.owner[k]]
		c := k - s.first
		l.Append(f.order[k], 1)
		below := s.column(c)[c+1:]
		for e, i := range s.rows[c+1:] {
			l.Append(f.order[i], below[e])
		}
		l.EndColumn()
	}
	return l, pivots, failed
}
