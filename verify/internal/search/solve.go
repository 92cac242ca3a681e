package search

// This file solves a model for a goal, and reads the weights off the solution.

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// An aim is a goal, and how far the model has followed it.
type aim struct {
	goal goal
	// aimed counts the steps whose offsets follow the goal, and fallback is one that it allows.
	aimed, fallback int
	// last is the latest attempt, and (point, level) the LP's solution (y, s) for it.
	last  *Attempt
	point []float64
	level float64
}

// solve returns the best weights for a goal, or nil if it allows no productive step.
func (m *model) solve(ctx context.Context, g goal) (*Attempt, error) {
	m.aim = aim{goal: g}
	return m.resume(ctx)
}

// resume solves for the same goal with the steps that have arrived since.
func (m *model) resume(ctx context.Context) (*Attempt, error) {
	m.addRows()
	settled := m.aimRows()
	if settled || m.fallback == 0 { // Most steps of a run leave the LP's solution where it is.
		return m.last, nil
	}
	m.last = nil
	solution, err := m.solveLoosening(ctx)
	if err != nil && !errors.Is(err, lpsolve.ErrNoProductiveRow) {
		return nil, err
	}
	a := &Attempt{
		Weights: m.weights(&solution), Gap: solution.Value / m.gain, LeastGap: solution.Limit / m.gain,
		Stalled: solution.Stalled, Empty: solution.Infeasible,
	}
	if len(a.Weights.Steps) == 0 || a.Weights.Validate(&m.run.Header, len(m.run.Steps)) != nil { // It overflowed.
		alone := protocol.Weights{Steps: []int{m.fallback}, Values: []float64{1}}
		return &Attempt{Weights: alone, Gap: math.Inf(1), LeastGap: math.Inf(-1), Stalled: true}, nil
	}
	m.last, m.point = a, solution.Point
	m.level = solution.Value + m.problem.Curvature/2*floats.Dot(solution.Point, solution.Point)
	a.FromDomain = a.Gap
	for i, row := range solution.Rows {
		a.FromDomain -= solution.Weights[i] * m.problem.Rows[row].Offset / m.gain
	}
	return a, nil
}

// aimRows sets the new rows' offsets by the goal, and reports whether the last solution meets them all.
func (m *model) aimRows() (settled bool) {
	settled = m.last != nil && !m.last.Stalled && !m.last.Empty
	for rows := m.problem.Rows[len(m.sides):]; m.aimed < len(rows); m.aimed++ {
		row, level := &rows[m.aimed], 0.0
		if row.Productive {
			cost := m.goal(m.aimed + 1)
			row.Offset, level = math.Inf(1), m.level
			if cost < math.Inf(1) {
				row.Offset, m.fallback = m.offsets[m.aimed]+m.gain*cost, m.aimed+1
			}
		}
		settled = settled && floats.Dot(row.Normal, m.point)+level <= row.Offset
	}
	return settled
}

// solveLoosening solves the LP. Rounding alone can leave a thin feasible set
// empty, and huge weights would then turn that rounding into any bound at all.
// So the search, but never the proof, moves separators and constraints out by
// their rounding, and if that is not enough by the whole tolerance.
func (m *model) solveLoosening(ctx context.Context) (lpsolve.Solution, error) {
	m.loosen(m.nudged, consistency.Nearby, func(rounding, _ float64) float64 { return 2 * rounding })
	m.nudged = len(m.problem.Rows)
	solution, err := m.solver.Solve(ctx, &m.problem)
	if !solution.Infeasible || m.loosened == len(m.problem.Rows) {
		return solution, err
	}
	m.loosen(m.loosened, consistency.Anywhere, func(_, allowed float64) float64 { return allowed })
	m.loosened, m.solver = len(m.problem.Rows), lpsolve.Solver{}
	return m.solver.Solve(ctx, &m.problem)
}

// loosen moves out the rows that are not productive, from the given one on.
func (m *model) loosen(from int, reach consistency.Reach, by func(rounding, allowed float64) float64) {
	for i := from; i < len(m.problem.Rows); i++ {
		row := &m.problem.Rows[i]
		if t := i - len(m.sides) + 1; t <= 0 {
			row.Offset += by(m.tester.ConstraintLeeway(row.Normal, reach))
		} else if !row.Productive {
			row.Offset += by(m.tester.Leeway(m.run.Step(t), reach))
		}
	}
}

// weights turns the multipliers of rows into those of steps and constraints.
func (m *model) weights(solution *lpsolve.Solution) (w protocol.Weights) {
	if len(m.sides) > 0 {
		w.Constraints = make([]float64, len(m.run.Constraints))
	}
	for i, row := range solution.Rows {
		weight := solution.Weights[i]
		if !m.problem.Rows[row].Productive {
			weight /= m.gain
		}
		switch {
		case row >= len(m.sides):
			w.Steps, w.Values = append(w.Steps, row-len(m.sides)+1), append(w.Values, weight)
		case m.sides[row] > 0:
			w.Constraints[m.sides[row]-1] += weight
		default:
			w.Constraints[-m.sides[row]-1] -= weight
		}
	}
	return w
}
