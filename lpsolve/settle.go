package lpsolve

import (
	"math"

	"certverify/lpsolve/internal/kernel"
)

type move struct {
	k  int
	by float64
}

// settle moves s and the free coordinates until the active rows hold with equality
// again after a pivot, and brings the pool's violations up to date.
func (x *simplex) settle() {
	const sparseShare = 16 // Reading scattered entries costs about this much more.
	if sparseShare*(len(x.moved)+len(x.free)) > len(x.y) {
		x.correct()
		x.reprice()
		return
	}
	x.showMoves(0)
	x.correction = x.correction[:0]
	for _, t := range x.active {
		x.correction = append(x.correction, x.member(t).violation)
	}
	x.showMoves(x.cancel(x.correction))
}

// correct removes the active rows' violations, computed afresh.
func (x *simplex) correct() {
	x.correction = resize(x.correction, len(x.active))
	kernel.Dots(x.correction, x.activeNormals(), x.y)
	for i, t := range x.active {
		x.correction[i] = x.violation(&x.rows[t], x.correction[i])
	}
	x.cancel(x.correction)
	x.moved = x.moved[:0]
}

// cancel moves along the edges to remove the given violations of the active rows. It returns the change of s.
func (x *simplex) cancel(violations []float64) float64 {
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
	x.moved, x.y[k] = append(x.moved, move{k, y - x.y[k]}), y
}

// showMoves adds the recent moves of y, and the given one of s, to the members' violations.
func (x *simplex) showMoves(rise float64) {
	for i, normal := range x.normals {
		m := &x.members[i]
		change := x.rows[m.row].slope() * rise
		for _, move := range x.moved {
			change += normal[move.k] * move.by
		}
		m.violation += change
	}
	x.moved = x.moved[:0]
}
