package probe

// This file states the bundle method's subproblem, for package lpsolve to solve. With c the centre and B the metric,
//
//	minimize  max of the objective's cuts at c + d  +  penalty(c + d)  +  (Weight/2)⟨d, B·d⟩
//
// over the steps d that stay in the region and meet the cuts of the oracle's constraints.

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/solvers/internal/metric"
)

// A subproblem has a row for each of its cuts, and then those of the linear constraints.
type subproblem struct {
	lpsolve.StepProblem
	cuts []*cut
}

// A solution is a subproblem's step, with the cuts and rows that its multipliers belong to.
type solution struct {
	lpsolve.Step
	cuts []*cut
	rows []lpsolve.Row
}

func (p *subproblem) solve() *solution { return &solution{p.Solve(), p.cuts, p.Rows} }

// solveDiagonal uses only the metric's diagonal. That is much faster when Weight is small.
func (p *subproblem) solveDiagonal() *solution { return &solution{p.SolveDiagonal(), p.cuts, p.Rows} }

// multiplier returns the sum of the multipliers of one function's cuts.
func (s *solution) multiplier(function int) (sum float64) {
	for i, c := range s.cuts {
		if c.function == function {
			sum += max(s.Multipliers[i], 0)
		}
	}
	return sum
}

// stepWithin returns the problem of a step from x that goes at most the given
// fraction of the way to the region's boundary. Its one cut is 0, and so is its slope.
func (p *problem) stepWithin(x []float64, fraction float64, b *metric.BFGS) lpsolve.StepProblem {
	zeros := make([]float64, len(x))
	step := lpsolve.StepProblem{
		Slope:  zeros,
		L1:     zeros,
		L2:     zeros,
		Zero:   scaled(-1, x),
		Lower:  scaled(fraction, minus(p.lower, x)),
		Upper:  scaled(fraction, minus(p.upper, x)),
		Rows:   []lpsolve.Row{{Normal: zeros, Productive: true}},
		Metric: b.Metric,
		Weight: 1,
	}
	if p.ballCenter != nil {
		step.Center = minus(p.ballCenter, x)
		step.Radius = p.Domain.Radius
	}
	for _, row := range p.constraintRows(x) {
		row.Offset *= fraction
		step.Rows = append(step.Rows, row)
	}
	return step.WithContext(p.ctx)
}

// subproblem states the subproblem for the present bundle. Its first cut is the centre's own.
func (s *Search) subproblem(fraction float64) *subproblem {
	c := s.center
	p := &subproblem{StepProblem: s.stepWithin(c.x, fraction, s.metric)}
	p.L1 = s.l1
	p.L2 = slices.Clone(s.l2)
	floats.AddConst(s.StrongConvexity, p.L2)
	p.Slope = floats.MulTo(make([]float64, s.Dim), s.l2, c.x)
	floats.Add(p.Slope, c.slope)

	p.cuts = s.modelCuts()
	var rows []lpsolve.Row
	for _, other := range p.cuts[1:] {
		rows = append(rows, s.row(other))
	}
	p.Rows = slices.Insert(p.Rows, 1, rows...)
	return p
}

// modelCuts returns the centre's own cuts, and then the rest of the bundle.
func (s *Search) modelCuts() []*cut {
	c := s.center
	cuts := append([]*cut{c.cut}, c.constraints...)
	for _, other := range s.bundle {
		if other != c.cut && !slices.Contains(c.constraints, other) {
			cuts = append(cuts, other)
		}
	}
	return cuts
}

// solveInside returns a step that keeps a margin from the chosen cuts, since a constraint curves away from its
// cuts. The margin raises the model by about the given cost over the plain solution. It returns nil
// if none of those cuts is active, or if they leave no room.
func (p *subproblem) solveInside(plain *solution, cost float64, chosen func(*cut) bool) *solution {
	const (
		tries = 6
		// met is the shortfall below which the constraints count as met.
		met = 0.01
	)
	costPerMargin := 0.0
	lengths := make([]float64, len(p.cuts))
	for i, c := range p.cuts {
		if chosen(c) {
			lengths[i] = floats.Norm(c.slope, 2)
			costPerMargin += plain.Multipliers[i] * lengths[i]
		}
	}
	if !(costPerMargin > 0) {
		return nil
	}
	margin := cost / costPerMargin
	for range tries {
		narrowed := p.StepProblem
		narrowed.Rows = slices.Clone(p.Rows)
		for i, length := range lengths {
			narrowed.Rows[i].Offset -= margin * length
		}
		step := narrowed.Solve()
		if step.Shortfall < met && step.Change <= plain.Change+2*cost {
			return &solution{step, p.cuts, p.Rows}
		}
		margin /= 4 // Other cuts have become active.
	}
	return nil
}
