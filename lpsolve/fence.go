package lpsolve

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/internal/kernel"
)

const (
	// fenceReach is how far out the fence stands, in units of the scale of values. The simplex
	// method's rounding grows with it.
	fenceReach = 1e6
	// fencedDim is the least dimension at which the simplex method's speed repays a second search now and then.
	fencedDim = 60
)

// A fence puts distant sides in the place of a linear program's open ones, so that the
// simplex method can solve it. If the point keeps clear of them they made no difference.
type fence struct {
	box   simplex
	reach []float64
}

func (p *Problem) suitsFence() bool {
	return p.Curvature == 0 && !p.penalized() && p.dim() >= fencedDim && len(p.Rows) > p.dim()/2
}

// solve reports whether its solution is the open problem's. If not, it is a good start.
func (f *fence) solve(ctx context.Context, p *Problem) (solution Solution, isClear bool) {
	f.place(p)
	fenced := *p
	fenced.Lower, fenced.Upper = slices.Clone(p.Lower), slices.Clone(p.Upper)
	for k, reach := range f.reach {
		if math.IsInf(p.Lower[k], -1) {
			fenced.Lower[k] = min(p.Upper[k], 0) - reach
		}
		if math.IsInf(p.Upper[k], 1) {
			fenced.Upper[k] = max(p.Lower[k], 0) + reach
		}
	}
	solution = f.box.solve(ctx, &fenced)
	if solution.Rows == nil || solution.Stalled || solution.Infeasible {
		return solution, false
	}
	for k, y := range solution.Point {
		margin := f.reach[k] / 2
		if y < fenced.Lower[k]+margin && fenced.Lower[k] != p.Lower[k] ||
			y > fenced.Upper[k]-margin && fenced.Upper[k] != p.Upper[k] {
			return solution, false
		}
	}
	g := make([]float64, p.dim())
	solution.Value = p.combine(g, solution.Rows, solution.Weights) - kernel.Dot(g, solution.Point)
	return solution, true
}

// place leaves the fence where it is if that still suits, since the simplex method measures rows by it.
func (f *fence) place(p *Problem) {
	terms := make([]term, p.dim())
	for k := range terms {
		terms[k] = p.term(k, 0)
	}
	value, reach := p.scales(terms, 0)
	for k, unit := range reach {
		reach[k] = min(fenceReach*(value/unit), math.MaxFloat64/8)
	}
	if !areAlike(reach, f.reach) {
		*f = fence{reach: reach}
	}
}
