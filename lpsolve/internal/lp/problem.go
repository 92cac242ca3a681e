// Package lp defines the problem that every method of lpsolve solves, and what weights prove about it.
//
// The problem is to maximize s − (μ/2)‖y‖² − (a separable penalty) over y in a box or a ball, under
// the rows ⟨a, y⟩ + s·[productive] ≤ c. Take weights w ≥ 0 on the rows, of which the productive ones
// sum to 1. Then s drops out of the weighted sum of the rows, and with the slope g = Σ w·a the maximum is at most
//
//	Σ w·c + max over the domain of (−⟨g, y⟩ − (μ/2)‖y‖² − the penalty).
//
// This is the weights' value, and by Lagrange duality the least value is the maximum.
package lp

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
)

// DefaultTolerance is the least relative gap that a search aims for. It is far below what a bound's digits show.
const DefaultTolerance = 1e-9

// A Row is the cut ⟨Normal, y⟩ + s·[Productive] ≤ Offset. One that is not productive is a separator.
type Row struct {
	Normal     []float64
	Offset     float64
	Productive bool
	// Index is nil in every row that a method is given.
	Index []int
}

// Usable reports whether the row may get a weight.
func (r *Row) Usable() bool { return kernel.Finite(r.Offset) }

// SFactor returns the coefficient of s.
func (r *Row) SFactor() float64 {
	if r.Productive {
		return 1
	}
	return 0
}

// A Problem has the fields of lpsolve.Problem. It is well formed, and its Tolerance is set.
type Problem struct {
	Rows               []Row
	Lower, Upper       []float64
	Center             []float64
	Radius             float64
	Curvature          float64
	L1, L2, Zero, Tilt []float64
	Tolerance          float64
}

// Dim returns the length of y.
func (p *Problem) Dim() int { return max(len(p.Lower), len(p.Center)) }

// OnBall reports whether the domain is a ball. Its radius may be infinite if there is curvature.
func (p *Problem) OnBall() bool { return p.Lower == nil }

// Open reports whether the domain is a box with an infinite side.
func (p *Problem) Open() bool {
	return slices.Contains(p.Lower, math.Inf(-1)) || slices.Contains(p.Upper, math.Inf(1))
}

// Penalized reports whether the penalty is other than 0.
func (p *Problem) Penalized() bool {
	nonzero := func(v float64) bool { return v != 0 }
	return slices.ContainsFunc(p.L1, nonzero) || slices.ContainsFunc(p.L2, nonzero) ||
		slices.ContainsFunc(p.Tilt, nonzero)
}

// FromCenter returns the distance of y from the ball's centre.
func (p *Problem) FromCenter(y []float64) float64 { return kernel.Norm(kernel.Sum(y, -1, p.Center)) }

// Tightest returns the usable productive row with the least offset, or nil. That offset is the highest s at the origin.
func (p *Problem) Tightest() (tightest *Row) {
	least := math.Inf(1)
	for t := range p.Rows {
		row := &p.Rows[t]
		if row.Offset < least && row.Productive && row.Usable() {
			tightest = row
			least = row.Offset
		}
	}
	return tightest
}

// MaxIterations ends a search that rounding keeps from ending. With k the most rows that
// can be active it is 2000 + 200k; the hardest searches that were measured take about 30k.
func (p *Problem) MaxIterations() int { return 2000 + 200*min(p.Dim(), len(p.Rows)) }

// Combine returns the slope Σ w·a and the offset Σ w·c of weights on some rows.
func (p *Problem) Combine(rows []int, weights []float64) (slope []float64, offset float64) {
	normals := make([][]float64, len(rows))
	for i, t := range rows {
		normals[i] = p.Rows[t].Normal
		offset += weights[i] * p.Rows[t].Offset
	}
	slope = make([]float64, p.Dim())
	kernel.Combine(slope, 1, weights, normals)
	return slope, offset
}

// Value returns the bound on the maximum that weights on some rows
// give. The problem must have no penalty, and on a box no curvature.
func (p *Problem) Value(rows []int, weights []float64) float64 {
	slope, offset := p.Combine(rows, weights)
	if p.OnBall() {
		return offset + p.MaxOnBall(slope, p.Curvature)
	}
	return offset + p.MaxOnBox(slope)
}

// MaxOnBox returns the maximum of −⟨g, y⟩ over the box.
func (p *Problem) MaxOnBox(g []float64) (value float64) {
	for k, slope := range g {
		value -= min(slope*p.Lower[k], slope*p.Upper[k])
	}
	return value
}

// MaxOnBall returns the maximum of −⟨g, y⟩ − (μ/2)‖y‖² over the ball.
func (p *Problem) MaxOnBall(g []float64, mu float64) float64 {
	length := kernel.Norm(g)
	atCenter := -kernel.Dot(g, p.Center)
	if mu == 0 {
		return atCenter + p.Radius*length
	}
	steepness := kernel.Norm(kernel.Sum(g, mu, p.Center))
	if steepness > mu*p.Radius { // The maximum is on the sphere.
		return atCenter - mu/2*kernel.Dot(p.Center, p.Center) + p.Radius*(steepness-mu/2*p.Radius)
	}
	return length / mu * length / 2
}
