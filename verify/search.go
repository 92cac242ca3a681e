package verify

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// A goal says which productive steps may carry weight, and what each adds to its offset.
type goal func(t int) (extra float64, allowed bool)

func (r *run) inducedGoal(t int) (float64, bool) { return r.p.Slack(r.step(t)), r.feasible[t-1] }

// reference is the anchor's value, or 0.
func (r *run) reference() float64 {
	if t := r.Anchor(); r.step(t).HasValue() {
		return r.value(t)
	}
	return 0
}

// valuedGoal makes the LP's value the gap of the present reference, less 2η.
func (r *run) valuedGoal() goal {
	reference, sign := r.reference(), r.p.Sign(r.step(r.Last))
	return func(t int) (float64, bool) {
		if s := r.step(t); s.F != nil {
			return r.p.Slack(s) + (reference - sign**s.F), true
		}
		return 0, false
	}
}

// An attempt is the outcome of a search. Its numbers are estimates.
type attempt struct {
	weights protocol.Weights
	// value is the LP's at these weights, and limit one that no weights beat.
	value, limit float64
	// fromDomain is the part of value that is owed to the domain's size.
	fromDomain float64
	// least is the smallest gap that these weights may be said to prove.
	least float64
	// empty says that the separators and constraints, even loosened, leave nothing of the domain.
	stalled, empty bool
}

// solve returns the best weights for a goal, or nil if it allows no productive step.
func (s *search) solve(ctx context.Context, g goal) (*attempt, error) {
	s.goal, s.aimed, s.fallback, s.last = g, 0, 0, nil
	return s.resume(ctx)
}

// resume solves for the same goal with the steps that have arrived since.
func (s *search) resume(ctx context.Context) (*attempt, error) {
	s.addRows()
	settled := s.last != nil && !s.last.stalled && !s.last.empty
	for rows := s.problem.Rows[len(s.sides):]; s.aimed < len(rows); s.aimed++ {
		row, level := &rows[s.aimed], 0.0
		if row.Productive {
			extra, allowed := s.goal(s.aimed + 1)
			if row.Offset, level = math.Inf(1), s.level; allowed {
				row.Offset, s.fallback = s.offsets[s.aimed]+s.gain*extra, s.aimed+1
			}
		}
		settled = settled && floats.Dot(row.Normal, s.point)+level <= row.Offset
	}
	if settled || s.fallback == 0 { // Most steps of a run leave the LP's solution where it is.
		return s.last, nil
	}
	s.last = nil
	solution, err := s.solveLoosening(ctx)
	if err != nil && !errors.Is(err, lpsolve.ErrNoProductiveRow) {
		return nil, err
	}
	a := &attempt{weights: s.weights(&solution), value: solution.Value / s.gain, limit: solution.Limit / s.gain, stalled: solution.Stalled, empty: solution.Infeasible}
	if len(a.weights.Steps) == 0 || a.weights.Validate(&s.p.Header, len(s.p.Steps)) != nil { // The search overflowed.
		return &attempt{weights: protocol.Weights{Steps: []int{s.fallback}, Values: []float64{1}}, value: math.Inf(1), limit: math.Inf(-1), stalled: true}, nil
	}
	s.last, s.point, s.level = a, solution.Point, solution.Value+s.problem.Curvature/2*floats.Dot(solution.Point, solution.Point)
	a.fromDomain = a.value
	for i, row := range solution.Rows {
		a.fromDomain -= solution.Weights[i] * s.problem.Rows[row].Offset / s.gain
	}
	return a, nil
}

// solveLoosening solves the LP. Rounding alone can leave a thin feasible set
// empty, and huge weights would then turn that rounding into any bound at all.
// So the search, but never the proof, moves separators and constraints out by
// their rounding, and if that is not enough by the whole tolerance.
func (s *search) solveLoosening(ctx context.Context) (lpsolve.Solution, error) {
	s.loosen(&s.nudged, consistency.Nearby, func(rounding, _ float64) float64 { return 2 * rounding })
	solution, err := s.solver.Solve(ctx, &s.problem)
	if solution.Infeasible && s.loosen(&s.loosened, consistency.Anywhere, func(_, allowed float64) float64 { return allowed }) {
		s.solver = lpsolve.Solver{}
		return s.solver.Solve(ctx, &s.problem)
	}
	return solution, err
}

// loosen moves out the rows from number *done on that are not productive, and reports whether there was one.
func (s *search) loosen(done *int, in consistency.Region, by func(rounding, allowed float64) float64) (changed bool) {
	for ; *done < len(s.problem.Rows); *done++ {
		row := &s.problem.Rows[*done]
		if t := *done - len(s.sides) + 1; t <= 0 {
			row.Offset, changed = row.Offset+by(s.tester.ConstraintLeeway(row.Normal, in)), true
		} else if !row.Productive {
			row.Offset, changed = row.Offset+by(s.tester.Leeway(s.step(t), in)), true
		}
	}
	return changed
}

// weights turns the multipliers of rows into those of steps and constraints.
func (s *search) weights(solution *lpsolve.Solution) (w protocol.Weights) {
	if len(s.sides) > 0 {
		w.Constraints = make([]float64, len(s.p.Constraints))
	}
	for i, row := range solution.Rows {
		weight := solution.Weights[i]
		if !s.problem.Rows[row].Productive {
			weight /= s.gain
		}
		switch {
		case row >= len(s.sides):
			w.Steps, w.Values = append(w.Steps, row-len(s.sides)+1), append(w.Values, weight)
		case s.sides[row] > 0:
			w.Constraints[s.sides[row]-1] += weight
		default:
			w.Constraints[-s.sides[row]-1] -= weight
		}
	}
	return w
}
