package qp

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
)

// SolveDiagonal is Solve with the metric's diagonal in the place of the metric. The problem is then
// one of package lpsolve, whose dual method crosses any number of sides and kinks at once. That
// matters when Weight is small, since the problem is then nearly a linear program.
func SolveDiagonal(p *Problem) Solution {
	n := len(p.Slope)
	lp := &lpsolve.Problem{Lower: p.Lower, Upper: p.Upper, L1: p.L1, Tolerance: 1e-3}
	lp.L2, lp.Zero, lp.Tilt = make([]float64, n), make([]float64, n), make([]float64, n)
	for k, b := range p.Metric.Diagonal() {
		if p.L1[k] > 0 {
			lp.Zero[k] = p.Zero[k]
		}
		// Its squares are centred on Zero, and ours on 0.
		lp.L2[k] = p.L2[k] + p.Weight*b
		lp.Tilt[k] = p.Slope[k] + lp.L2[k]*lp.Zero[k]
	}
	for _, row := range p.Rows {
		lp.Rows = append(lp.Rows, lpsolve.Row{Normal: row.Normal, Offset: row.Offset, Productive: row.Kind == Cut})
	}
	for _, row := range p.Rows {
		if row.Kind == Equality {
			opposite := floats.ScaleTo(make([]float64, n), -1, row.Normal)
			lp.Rows = append(lp.Rows, lpsolve.Row{Normal: opposite, Offset: -row.Offset})
		}
	}
	found, err := new(lpsolve.Solver).Solve(context.Background(), lp)
	if err != nil || found.Infeasible || math.IsInf(found.Limit, 0) {
		return Solve(p)
	}
	s := Solution{Step: found.Point, Multipliers: make([]float64, len(p.Rows)), Change: p.change(found.Point)}
	for i, row := range found.Rows {
		if row < len(p.Rows) {
			s.Multipliers[row] = found.Weights[i]
		}
	}
	return s
}
