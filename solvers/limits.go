package solvers

// This file finds the equalities that nobody wrote: x + y = 0 with x, y ≥ 0 fixes both, and two
// opposite inequalities may leave no room between them. An LP looks for the point of the box that
// is deepest within all limits. If its depth is 0, the LP's weights add some limits up to 0 ≤ 0,
// and each of those then holds with equality at every feasible point (Farkas's lemma).

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
)

// A limit is ⟨row, x⟩ ≤ 0 on the hull, and pin makes it an equality.
type limit struct {
	row []float64
	pin func()
}

// limits returns each side of the inequalities and of the pivots.
func (h *hull) limits() (limits []limit) {
	signs := [...]float64{-1, 1} // Of a lower and an upper side.
	add := func(a []float64, sign, b float64, pin func()) {
		row := h.solved.reduce(excess(a, b))
		floats.Scale(sign, row)
		limits = append(limits, limit{row, pin})
	}
	for i, c := range h.constraints {
		for j, b := range []*float64{c.Lower, c.Upper} {
			if b != nil && !isEquality(c) {
				equality := protocol.Constraint{A: c.A, Lower: b, Upper: b}
				add(c.A, signs[j], *b, func() { h.constraints[i] = equality })
			}
		}
	}
	for _, k := range h.solved.pivots {
		unit := make([]float64, len(h.sides))
		unit[k] = 1
		for j, b := range []float64{h.sides[k].lower, h.sides[k].upper} {
			add(unit, signs[j], b, func() { h.sides[k] = fixedAt(b) })
		}
	}
	return limits
}

// pinLimits pins some of the limits and sides that no feasible point can leave, and reports whether
// there were any. If no point is feasible, it leaves that for the run's separators to show.
func (h *hull) pinLimits(ctx context.Context) (pinned bool) {
	var lp lpsolve.Problem
	for _, k := range h.free {
		lp.Lower, lp.Upper = append(lp.Lower, h.sides[k].lower), append(lp.Upper, h.sides[k].upper)
	}
	var varying []limit
	origin := h.place(make([]float64, len(h.free)))
	for _, l := range h.limits() {
		reach := 0.0
		for _, k := range h.free {
			reach += math.Abs(l.row[k]) * h.sides[k].half
		}
		if reach == 0 && meets(l.row, origin, noise) {
			l.pin()
			pinned = true
		}
		floats.Scale(1/reach, l.row)
		if finite(reach) && finite(l.row...) {
			varying = append(varying, l)
			row := lpsolve.Row{Normal: h.restrict(l.row), Offset: -floats.Dot(l.row, origin), Productive: true}
			lp.Rows = append(lp.Rows, row)
		}
	}
	if pinned || len(varying) == 0 {
		return pinned
	}
	deepest, err := new(lpsolve.Solver).Solve(ctx, &lp)
	var weighted []limit
	var weights []float64
	for j, i := range deepest.Rows {
		if w := deepest.Weights[j]; w > noise {
			weighted, weights = append(weighted, varying[i]), append(weights, w)
		}
	}
	return err == nil && len(weighted) > 0 && h.pinSum(weighted, weights)
}

// pinSum pins limits whose weighted sum is at least 0 all over the box, and the sides on which it is 0.
func (h *hull) pinSum(limits []limit, weights []float64) bool {
	var rows [][]float64
	for _, l := range limits {
		rows = append(rows, l.row)
	}
	sum, lowest := combine(weights, rows), make([]float64, len(h.free))
	for i, k := range h.free {
		if lowest[i] = h.sides[k].lower; sum[k] < 0 {
			lowest[i] = h.sides[k].upper
		}
	}
	if !meets(sum, h.place(lowest), noise) {
		return false
	}
	// A small weight may be rounding. If it is not, a later round finds it again.
	least := 1e-3 * floats.Max(weights)
	for i, l := range limits {
		if weights[i] > least {
			l.pin()
		}
	}
	for i, k := range h.free {
		if math.Abs(sum[k])*h.sides[k].half > least {
			h.sides[k] = fixedAt(lowest[i])
		}
	}
	return true
}
