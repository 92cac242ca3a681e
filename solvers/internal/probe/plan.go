package probe

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
	"certverify/solvers/internal/qp"
)

// shyShare is how much of the way to a boundary a step goes, once the oracle has been undefined.
const shyShare = 0.9

// A model is the problem as the cuts and the header show it, for a step from the centre.
type model struct {
	qp.Problem
	// cuts are behind the first rows; the header's constraints follow.
	cuts []*cut
}

// A plan is the model's minimizer near the centre.
type plan struct {
	qp.Solution
	cuts []*cut
	rows []qp.Row
}

// multiplier returns the sum of those of one function's cuts.
func (p *plan) multiplier(of int) (sum float64) {
	for i, c := range p.cuts {
		if c.of == of {
			sum += max(p.Multipliers[i], 0)
		}
	}
	return sum
}

// region returns the problem of a step from x within the header's sides and constraints, with no objective.
// It goes only the given share of the way to a boundary.
func (p *known) region(x []float64, share float64, b metric.Metric) qp.Problem {
	zeros := make([]float64, len(x))
	q := qp.Problem{Slope: zeros, L1: zeros, L2: zeros, Zero: scaled(-1, x), Metric: b, Weight: 1}
	q.Lower, q.Upper = scaled(share, minus(p.lower, x)), scaled(share, minus(p.upper, x))
	if p.middle != nil {
		q.Center, q.Radius = minus(p.middle, x), p.Domain.Radius
	}
	q.Rows = append([]qp.Row{{Normal: zeros, Kind: qp.Cut}}, p.rows(x)...)
	for i, row := range q.Rows {
		q.Rows[i].Offset = share * row.Offset
	}
	return q
}

func (s *Search) model(share float64) *model {
	c := s.center
	m := &model{Problem: s.region(c.x, share, s.metric), cuts: []*cut{c.cut}}
	m.L1, m.L2 = s.l1, slices.Clone(s.l2)
	floats.AddConst(s.StrongConvexity, m.L2)
	m.Slope = floats.MulTo(make([]float64, s.Dim), s.l2, c.x)
	floats.Add(m.Slope, c.e)

	m.cuts = append(m.cuts, c.constraints...)
	for _, other := range s.bundle {
		if other != c.cut && !slices.Contains(c.constraints, other) {
			m.cuts = append(m.cuts, other)
		}
	}
	if s.ValueLimit != nil && s.StrongConvexity == 0 { // This one cut would not bend.
		m.cuts = append(m.cuts, &cut{x: c.x, e: make([]float64, s.Dim), height: s.sign * *s.ValueLimit, of: objective})
	}
	rows := make([]qp.Row, len(m.cuts)-1)
	for i, other := range m.cuts[1:] {
		rows[i] = s.row(other)
	}
	m.Rows = slices.Insert(m.Rows, 1, rows...)
	return m
}

// plan returns the minimizer that a solver of package qp finds.
func (m *model) plan(solve func(*qp.Problem) qp.Solution) *plan {
	return &plan{solve(&m.Problem), m.cuts, m.Rows}
}

// inward returns a plan that keeps off the boundaries of the oracle's constraints, since they curve away
// from their cuts. It is dearer than p by about the given cost.
func (m *model) inward(p *plan, cost float64, binds func(*cut) bool) *plan {
	price, lengths := 0.0, make([]float64, len(m.cuts))
	for i, c := range m.cuts {
		if binds(c) {
			lengths[i] = floats.Norm(c.e, 2)
			price += p.Multipliers[i] * lengths[i]
		}
	}
	for margin, tries := cost/price, 0; price > 0 && tries < 6; margin, tries = margin/4, tries+1 {
		tight := *m
		tight.Rows = slices.Clone(m.Rows)
		for i, length := range lengths {
			tight.Rows[i].Offset -= margin * length
		}
		if q := tight.plan(qp.Solve); q.Shortfall < 0.01 && q.Change <= p.Change+2*cost {
			q.rows = m.Rows
			return q
		}
	}
	return p
}

// project returns the nearest point to x in the domain that meets the linear constraints, or nil.
func (p *known) project(x []float64, share float64) []float64 {
	x = p.move(x, 0, x)
	for round := range 10 { // Each round leaves a small part of the violation.
		if p.holds(x) {
			return x
		}
		q := p.region(x, share, metric.New(len(x), 1))
		// Redundant constraints can contradict each other by rounding, so each is eased by half of that.
		q.Rows = q.Rows[:1]
		for _, l := range p.limits(x) {
			q.Rows = append(q.Rows, qp.Row{Normal: l.normal, Offset: l.room + l.doubt/2, Kind: qp.Inequality})
		}
		// The first rounds keep to x's face, so that mending rounding does not lose its sides and zeros.
		onFace := round < 2
		for k, v := range x {
			if onFace && p.pinned(k, v) {
				q.Lower[k], q.Upper[k] = 0, 0
			}
		}
		if solution := qp.Solve(&q); !onFace || solution.Shortfall < 0.01 {
			x = p.move(x, 1, solution.Step)
		}
	}
	return nil
}
