package search

// The bounds share their rows. They differ in which productive steps may carry
// weight, and in what each such step costs.

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A goal is one bound's costs. A cost of +Inf allows no weight.
type goal struct {
	// cost returns what productive step t adds to its row's offset, and limitCost is the value limit's.
	cost      func(t int) float64
	limitCost float64
	// valued says that the bound is on the optimum. The LP's value is then the gap, less 2η, of the value reference.
	valued    bool
	reference float64
}

// pointGoal makes the LP's value the gap of the point that the admitted steps induce.
// That point's penalty is at most the mean of theirs.
func (m *model) pointGoal(admits func(t int) bool) goal {
	run := m.run
	cost := func(t int) float64 {
		if s := run.Step(t); admits(t) && (s.X != nil || run.Penalty.IsZero()) {
			return run.Slack(s) + m.penaltyRise(s.X)
		}
		return math.Inf(1)
	}
	return goal{cost: cost, limitCost: math.Inf(1)}
}

func (m *model) inducedGoal() goal { return m.pointGoal(m.run.Allowed) }

func (m *model) singleGoal(only int) goal { return m.pointGoal(func(t int) bool { return t == only }) }

// exactGoal induces a point that breaks nothing.
func (m *model) exactGoal() goal {
	return m.pointGoal(func(t int) bool { return m.run.Standing(t).Violation == 0 })
}

// optimumGoal measures from the anchor's value, or else from the last that there is.
func (m *model) optimumGoal() goal {
	run, t := m.run, m.run.Anchor()
	for other := len(run.Steps); other > 0 && !run.Step(t).HasValue(); other-- {
		t = other
	}
	// The LP counts the penalty from the origin, so base is what F would be there, at the reference.
	base := 0.0
	if s := run.Step(t); s.HasValue() {
		base = run.Orient(*s.F) + m.penaltyRise(s.X)
	}
	g := goal{valued: true, reference: base + m.penaltyAtOrigin(), limitCost: math.Inf(1)}
	g.cost = func(t int) float64 {
		if s := run.Step(t); s.F != nil {
			return run.Slack(s) + (base - run.Orient(*s.F))
		}
		return math.Inf(1)
	}
	if run.ValueLimit != nil {
		g.limitCost = base - run.Orient(*run.ValueLimit) - run.ValueSlack()
	}
	return g
}

// penaltyRise returns h(x) − h(origin) without cancelling, or 0 for a hidden point.
func (m *model) penaltyRise(x []float64) (rise float64) {
	if m.problem.Zero == nil {
		return 0
	}
	penalty := &m.run.Penalty
	for k, v := range x {
		o := m.origin[k]
		rise += penalty.L1.At(k)*(math.Abs(v)-math.Abs(o)) + penalty.L2.At(k)/2*(v-o)*(v+o)
	}
	return rise
}

func (m *model) penaltyAtOrigin() float64 {
	terms, penalty := make([]float64, len(m.problem.Zero)), &m.run.Penalty
	for k := range terms {
		size := math.Abs(m.origin[k])
		terms[k] = size * (penalty.L1.At(k) + penalty.L2.At(k)/2*size)
	}
	return floats.SumCompensated(terms)
}
