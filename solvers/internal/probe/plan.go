package probe

import (
	"math"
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
	// ball is the multiplier of (‖y − middle‖² − R²)/2 ≤ 0.
	ball float64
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
	q.Rows = append([]qp.Row{{Normal: zeros, Kind: qp.Cut}}, p.rows(x)...)
	for i, row := range q.Rows {
		if row.Kind == qp.Inequality && row.Offset > 0 {
			q.Rows[i].Offset *= share
		}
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

type solver func(*qp.Problem) qp.Solution

// solve minimizes the model plus weight times the metric's term.
func (s *Search) solve(m *model, weight float64, solve solver) *plan {
	m.Weight = weight
	solution, ball := s.solveInBall(s.center.x, m.Problem, solve)
	return &plan{solution, m.cuts, m.Rows, ball}
}

// inward returns a plan that keeps off the boundaries of the oracle's constraints, since they curve away
// from their cuts. It is dearer than p by about the given cost.
func (s *Search) inward(m *model, p *plan, cost float64, binds func(*cut) bool) *plan {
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
		if q := s.solve(&tight, m.Weight, qp.Solve); q.Shortfall < 0.01 && q.Change <= p.Change+2*cost {
			q.rows = m.Rows
			return q
		}
	}
	return p
}

// solveInBall adds the ball to a problem, by a search for its multiplier.
func (p *known) solveInBall(x []float64, q qp.Problem, solve solver) (qp.Solution, float64) {
	solution := solve(&q)
	beyond := func(s qp.Solution) float64 { return p.beyondBall(p.move(x, 1, s.Step)) }
	if p.middle == nil || beyond(solution) <= 0 {
		return solution, 0
	}
	from := minus(x, p.middle)
	solveWith := func(multiplier float64) qp.Solution {
		bent := q
		bent.Slope = floats.AddScaledTo(make([]float64, len(x)), q.Slope, multiplier, from)
		bent.L2 = slices.Clone(q.L2)
		floats.AddConst(multiplier, bent.L2)
		s := solve(&bent)
		s.Change -= multiplier * (floats.Dot(from, s.Step) + floats.Dot(s.Step, s.Step)/2)
		return s
	}
	// The reciprocal of the distance is nearly linear in the multiplier, so secants converge fast.
	misfit := func(s qp.Solution) float64 { return 1/(1+beyond(s)) - 1 }
	low, lowMisfit := 0.0, misfit(solution)
	high := floats.Norm(q.Slope, 2)/p.Domain.Radius + q.Weight*floats.Min(q.Metric.Diagonal())
	for solution = solveWith(high); beyond(solution) > 0; solution = solveWith(high) {
		if high *= 16; math.IsInf(high, 0) || high > 1e30*low && low > 0 {
			solution.Shortfall = 1 // The constraints leave nothing of the ball.
			return solution, 0
		}
	}
	highMisfit := misfit(solution)
	for tries := 0; tries < 60 && misfit(solution) > 2*ulp; tries++ {
		next := low + (high-low)*lowMisfit/(lowMisfit-highMisfit)
		if trial := solveWith(next); misfit(trial) >= 0 {
			solution, high, highMisfit, lowMisfit = trial, next, misfit(trial), lowMisfit/2
		} else {
			low, lowMisfit, highMisfit = next, misfit(trial), highMisfit/2
		}
	}
	return solution, high
}

// project returns the nearest point to x in the domain that meets the linear constraints, or nil.
func (p *known) project(x []float64, share float64) []float64 {
	x = p.move(x, 0, x)
	for round := range 10 { // Each round leaves a small part of the violation.
		if p.holds(x) {
			return x
		}
		q := p.region(x, share, metric.New(len(x), 1))
		// The first rounds keep to x's face, so that mending rounding does not lose its sides and zeros.
		onFace := round < 2
		for k, v := range x {
			if onFace && p.pinned(k, v) {
				q.Lower[k], q.Upper[k] = 0, 0
			}
		}
		if solution, _ := p.solveInBall(x, q, qp.Solve); !onFace || solution.Shortfall < 0.01 {
			x = p.move(x, 1, solution.Step)
		}
	}
	return nil
}
