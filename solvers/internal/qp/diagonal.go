package qp

// When Weight is small, the problem is nearly a linear program, and its solution lies many faces
// away. Package lpsolve crosses any number of them at once, but knows only diagonal metrics.

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
)

// SolveDiagonal is Solve with the metric's diagonal in the place of the metric.
func SolveDiagonal(p *Problem) Solution {
	if s, ok := p.solveDiagonal(); ok {
		return s
	}
	return Solve(p)
}

func (p *Problem) solveDiagonal() (Solution, bool) {
	found, ok := p.solveSeparable(p.Weight)
	if !ok || math.IsInf(found.Limit, 0) {
		return Solution{}, false
	}
	s := Solution{Step: found.Point, Multipliers: make([]float64, len(p.Rows)), Change: p.change(found.Point)}
	for i, row := range found.Rows {
		if row < len(p.Rows) {
			s.Multipliers[row] = found.Weights[i]
		}
	}
	return s, true
}

// Bound returns about the least Change that any step has, which may be −Inf.
func Bound(p *Problem) float64 {
	found, ok := p.solveSeparable(0)
	if !ok {
		return math.Inf(1)
	}
	return -found.Value
}

// solveSeparable fails if the constraints leave no step.
func (p *Problem) solveSeparable(weight float64) (found lpsolve.Solution, ok bool) {
	n := len(p.Slope)
	lp := &lpsolve.Problem{Lower: p.Lower, Upper: p.Upper, L1: p.L1, Tolerance: 1e-3}
	if p.Center != nil {
		lp.Lower, lp.Upper, lp.Center, lp.Radius = nil, nil, p.Center, p.Radius
	}
	lp.L2, lp.Zero, lp.Tilt = make([]float64, n), make([]float64, n), make([]float64, n)
	for k, b := range p.Metric.Diagonal() {
		if p.L1[k] > 0 {
			lp.Zero[k] = p.Zero[k]
		}
		// Its squares are centred on Zero, and ours on 0.
		lp.L2[k] = p.L2[k] + weight*b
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
	return found, err == nil && !found.Infeasible
}
