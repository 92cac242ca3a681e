package solvers

// This file holds the loop that Vaidya's method and the analytic-centre method share. Both keep a polytope that
// holds the minimizers, ask at a centre of it, add the answer's cut as a row, and drop rows that no longer matter.
// Package dense finds the centres.
//
// H is the Hessian of the logarithmic barrier at the centre x. The Dikin ellipsoid ‖y − x‖_H ≤ 1 lies
// within the polytope, and is the unit of length here. A row's leverage is its share of H.

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense"
	"certverify/protocol"
)

const (
	// A cut through the centre leaves it no slack, so it first retreats this far. Below 1, it stays inside.
	retreat = 0.6
	// centered is the length of a Newton step that is not worth taking.
	centered = 0.05
	// dropBudget limits the total leverage that is dropped at once, so that H stays regular.
	dropBudget = 0.5
)

// A row is ⟨normal, y − anchor⟩ ≤ offset. Slacks come from differences of
// points, so they keep their digits however small the polytope gets.
type row struct {
	normal, anchor []float64
	offset         float64
	// step is 0 for a side of the first box.
	step int
	// slack and leverage are those at the centre. reviewedSlack is the slack at its last review, or 0.
	slack, leverage, reviewedSlack float64
}

// A centering makes a polytope into a method.
type centering interface {
	// center finds the method's centre, or fails if the polytope is too thin for float64.
	center(dense.Polytope) (*dense.Center, bool)
	// mayDrop reports whether a row has stopped mattering.
	mayDrop(*row) bool
}

// A polytope is a search that keeps its point near the centre of its rows.
type polytope struct {
	centering
	region region
	// shallowness is how far beyond the centre a new cut is placed.
	shallowness float64

	rows []row
	x    []float64
	// latest is nil if the polytope is too thin for float64.
	latest *dense.Center
}

// newPolytope starts from the region's box.
func newPolytope(r region, c centering, shallowness float64) *polytope {
	p := &polytope{centering: c, region: r, shallowness: shallowness, x: slices.Clone(r.center)}
	for k := range r.free {
		up := make([]float64, len(r.free))
		up[k] = 1
		down := make([]float64, len(r.free))
		down[k] = -1
		p.rows = append(p.rows, row{normal: up, anchor: r.upper}, row{normal: down, anchor: r.lower})
	}
	p.recenter()
	return p
}

func (p *polytope) point() []float64 { return p.x }

func (p *polytope) cut(t int, e []float64) (offset float64, more bool) {
	if p.latest == nil {
		return 0, false
	}
	direction, width := p.latest.Solve(e)
	if !p.region.resolves(e, p.x, width) {
		return 0, false
	}
	p.dropRows()
	offset = p.shallowness * width
	p.rows = append(p.rows, row{normal: e, anchor: slices.Clone(p.x), offset: offset, step: t})
	floats.AddScaled(p.x, -max(retreat-p.shallowness, 0)/width, direction)
	p.recenter()
	return offset, p.latest != nil
}

func (p *polytope) dropRows() {
	kept := p.rows[:0]
	budget := dropBudget
	for _, r := range p.rows {
		if p.mayDrop(&r) && r.leverage < budget {
			budget -= r.leverage
		} else {
			kept = append(kept, r)
		}
	}
	p.rows = kept
}

// recenter moves x to the centre of the rows.
func (p *polytope) recenter() {
	var fromX dense.Polytope
	for _, r := range p.rows {
		slack := r.offset
		for k, a := range r.normal {
			slack += a * (r.anchor[k] - p.x[k])
		}
		fromX.Normals = append(fromX.Normals, r.normal)
		fromX.Slacks = append(fromX.Slacks, slack)
	}
	center, ok := p.center(fromX)
	if !ok {
		p.latest = nil
		return
	}
	p.latest = center
	floats.Add(p.x, center.Move)
	for i := range p.rows {
		p.rows[i].slack = center.Slacks[i]
		p.rows[i].leverage = center.Leverages[i]
	}
}

func (p *polytope) end() (end protocol.End) {
	for _, r := range p.rows {
		if r.step > 0 {
			end.Localizer = append(end.Localizer, r.step)
		}
	}
	return end
}
