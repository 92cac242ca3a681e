package lpsolve

// The primal half of a pivot. Held coordinates have jumped and the basis has changed, so s and the
// free coordinates move along the edges until the active rows hold with equality again.

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

// A move is a change in entry k of a vector.
type move struct {
	k  int
	by float64
}

// gain returns what the product of x and a vector gains as that vector moves.
func gain(x []float64, moves []move) (sum float64) {
	for _, m := range moves {
		sum += x[m.k] * m.by
	}
	return sum
}

// settle moves y and s after a pivot, and brings the pool's violations up to date.
func (x *simplex) settle() {
	if scatterCost*(len(x.moved)+len(x.free)) > len(x.y) {
		x.correct()
		x.reprice()
		return
	}
	x.showMoves(0)
	x.correction = x.correction[:0]
	for _, t := range x.active {
		x.correction = append(x.correction, x.member(t).violation)
	}
	rise := x.cancel(x.correction)
	x.showMoves(rise)
}

// correct removes the active rows' violations, computed afresh. The pool must then be repriced.
func (x *simplex) correct() {
	x.cancel(x.violations(x.active))
	x.moved = x.moved[:0]
}

// cancel moves along the edges to remove the given violations of the active rows. It returns the change of s.
func (x *simplex) cancel(violations []float64) (rise float64) {
	x.restricted = resize(x.restricted, len(x.active))
	step := x.restricted
	clear(step)
	kernel.Combine(step, -1, violations, x.edges)
	x.s += step[0]
	x.margin = x.p.tolerance()*math.Abs(x.s) + x.p.coarseness*x.scale
	for j, k := range x.free {
		x.moveTo(k, x.y[k]+step[j+1])
	}
	return step[0]
}

func (x *simplex) moveTo(k int, y float64) {
	x.moved = append(x.moved, move{k, y - x.y[k]})
	x.y[k] = y
}

// showMoves adds the recent moves of y, and the given one of s, to the members' violations.
func (x *simplex) showMoves(rise float64) {
	for i := range x.members {
		m := &x.members[i]
		row := &x.rows[m.row]
		m.violation += row.sFactor()*rise + gain(row.Normal, x.moved)
	}
	x.moved = x.moved[:0]
}
