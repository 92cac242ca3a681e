package solvers

// This file finds the implied equalities: x + y = 0 with x, y ≥ 0 fixes both, and two opposite
// inequalities may leave no room between them. An LP looks for the point of the box that is deepest
// within all inequalities. If its depth is 0, the LP's weights add some of them up to 0 ≤ 0,
// and each of those then holds with equality at every feasible point (Farkas's lemma).

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense"
	"certverify/lpsolve"
	"certverify/protocol"
)

// An inequality says that an affine function of the free coordinates is at most 0. Fix makes it an equality.
type inequality struct {
	row []float64
	fix func()
}

// inequalities returns each side of the constraints that are no equalities, and of the pivots.
func (h *hull) inequalities() (all []inequality) {
	const lowerSide, upperSide = -1, 1
	add := func(a []float64, sign, b float64, fix func()) {
		row := h.solved.Reduce(affine(a, b))
		floats.Scale(sign, row)
		all = append(all, inequality{row, fix})
	}
	for i, c := range h.constraints {
		fixAt := func(b *float64) func() {
			return func() { h.constraints[i] = protocol.Constraint{A: c.A, Lower: b, Upper: b} }
		}
		if c.Lower != nil && !isEquality(c) {
			add(c.A, lowerSide, *c.Lower, fixAt(c.Lower))
		}
		if c.Upper != nil && !isEquality(c) {
			add(c.A, upperSide, *c.Upper, fixAt(c.Upper))
		}
	}
	for _, k := range h.solved.Pivots {
		unit := make([]float64, len(h.sides))
		unit[k] = 1
		side := h.sides[k]
		add(unit, lowerSide, side.lower, func() { h.sides[k] = fixedAt(side.lower) })
		add(unit, upperSide, side.upper, func() { h.sides[k] = fixedAt(side.upper) })
	}
	return all
}

// fixImpliedEqualities fixes some of the inequalities and sides that no feasible point can leave, and reports
// whether there were any. If no point is feasible, it leaves that for the run's separators to show.
func (h *hull) fixImpliedEqualities(ctx context.Context) (fixed bool) {
	var varying []inequality
	origin := h.place(make([]float64, len(h.free)))
	for _, q := range h.inequalities() {
		variation := 0.0
		for _, k := range h.free {
			variation += math.Abs(q.row[k]) * h.sides[k].half
		}
		if variation == 0 && meets(q.row, origin, dense.Cancelled) {
			q.fix()
			fixed = true
		}
		floats.Scale(1/variation, q.row)
		if finite(variation) && finite(q.row...) {
			varying = append(varying, q)
		}
	}
	if fixed || len(varying) == 0 {
		return fixed
	}

	var lp lpsolve.Problem
	for _, k := range h.free {
		lp.Lower = append(lp.Lower, h.sides[k].lower)
		lp.Upper = append(lp.Upper, h.sides[k].upper)
	}
	for _, q := range varying {
		row := lpsolve.Row{Normal: h.restrict(q.row), Offset: -floats.Dot(q.row, origin), Productive: true}
		lp.Rows = append(lp.Rows, row)
	}
	deepest, err := new(lpsolve.Solver).Solve(ctx, &lp)
	if err != nil {
		return false
	}
	var weighted []inequality
	var weights []float64
	for j, i := range deepest.Rows {
		if deepest.Weights[j] > dense.Cancelled {
			weighted = append(weighted, varying[i])
			weights = append(weights, deepest.Weights[j])
		}
	}
	return len(weighted) > 0 && h.fixIfSumVanishes(weighted, weights)
}

// fixIfSumVanishes fixes inequalities whose weighted sum is at least 0 all over the box, and the sides where it is 0.
func (h *hull) fixIfSumVanishes(weighted []inequality, weights []float64) bool {
	var rows [][]float64
	for _, q := range weighted {
		rows = append(rows, q.row)
	}
	sum := combine(weights, rows)
	lowest := make([]float64, len(h.free))
	for i, k := range h.free {
		lowest[i] = h.sides[k].lower
		if sum[k] < 0 {
			lowest[i] = h.sides[k].upper
		}
	}
	if !meets(sum, h.place(lowest), dense.Cancelled) {
		return false
	}
	// A small weight may be rounding. If it is not, a later round finds it again.
	least := 1e-3 * floats.Max(weights)
	for i, q := range weighted {
		if weights[i] > least {
			q.fix()
		}
	}
	for i, k := range h.free {
		if math.Abs(sum[k])*h.sides[k].half > least {
			h.sides[k] = fixedAt(lowest[i])
		}
	}
	return true
}
