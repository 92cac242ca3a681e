package verify

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
)

// PaperLP describes the solution λ of the paper's LP, in plain floats.
type PaperLP struct {
	// Objective is D, the sum of λ‖e‖ over the productive cuts.
	Objective float64 `json:"D"`
	// Sum is d, the sum of λ over them.
	Sum float64 `json:"d"`
	// Lemma2 is 2/d, the paper's bound on the residual.
	Lemma2 float64 `json:"two_over_d"`
}

// solvePaper solves max D subject to λ ≥ 0, Aᵀλ = 0, bᵀλ ≤ 2. Scaled by D, that
// is min bᵀλ subject to D = 1: our own LP, once the productive cuts have length 1.
func (c *checker) solvePaper(ctx context.Context) (*attempt, error) {
	s := newSearch(c.run, 0)
	s.addRows()
	lp := &s.problem
	if lp.Tolerance = c.options.Alpha; lp.Lower == nil {
		for _, center := range lp.Center {
			lp.Lower, lp.Upper = append(lp.Lower, center-lp.Radius), append(lp.Upper, center+lp.Radius)
		}
		lp.Center = nil
	}
	rows, lengths := lp.Rows[len(s.sides):], make([]float64, len(c.p.Steps))
	var deep []int
	for i, listed := range c.localizer() {
		step, row := c.step(i+1), &rows[i]
		lengths[i], row.Offset = 1, s.offsets[i]
		if step.Productive && c.feasible[i] && floats.Norm(step.E, math.Inf(1)) == 0 {
			return &attempt{weights: protocol.Weights{Steps: []int{i + 1}, Values: []float64{1}}, limit: math.Inf(-1)}, nil
		}
		if !listed || step.Productive && !c.feasible[i] {
			row.Offset = math.Inf(1)
			continue
		}
		depth, isDeep := c.shallowness(step)
		if row.Offset += s.gainOf(step) * depth; isDeep {
			deep = append(deep, i+1)
		}
		if step.Productive {
			lengths[i] = floats.Norm(row.Normal, 2)
			row.Normal, row.Offset = scaled(1/lengths[i], row.Normal), row.Offset/lengths[i]
		}
	}
	if len(deep) > 0 {
		c.result.warn("deep-cut", deep[:min(len(deep), maxListed)],
			"b is below <e, x> at step %d (%d in all): that is not a shallow cut, so the central cut was used", deep[0], len(deep))
	}
	solution, err := s.solveLoosening(ctx)
	if err != nil {
		if errors.Is(err, lpsolve.ErrNoProductiveRow) {
			err = nil
		}
		return nil, err
	}
	sum := 0.0 // d/D
	for i, row := range solution.Rows {
		if lp.Rows[row].Productive {
			solution.Weights[i] /= lengths[row-len(s.sides)]
			sum += solution.Weights[i]
		}
	}
	floats.Scale(1/sum, solution.Weights)
	d := 2 / solution.Value * sum * s.gain
	if paper := (PaperLP{2 / solution.Value, d, 2 / d}); d > 0 && finite(paper.Objective+d+paper.Lemma2) != nil {
		c.result.Paper = &paper
	} else {
		c.result.warn("paper-unbounded", nil, "the cuts leave a polytope with no interior, so the paper's LP is unbounded; its ray is the certificate")
	}
	a := &attempt{weights: s.weights(&solution), limit: math.Inf(-1), stalled: solution.Stalled, empty: solution.Infeasible}
	if a.weights.Validate(&c.p.Header, len(c.p.Steps)) != nil { // The search overflowed.
		return nil, nil
	}
	return a, nil
}

// localizer marks the steps whose cuts are rows of the paper's LP.
func (c *checker) localizer() []bool {
	listed := make([]bool, len(c.p.Steps))
	if c.p.End == nil || len(c.p.End.Localizer) == 0 {
		for i := range listed {
			listed[i] = true
		}
		return listed
	}
	for _, t := range c.p.End.Localizer {
		listed[t-1] = true
	}
	return listed
}

// shallowness returns b − ⟨e, x⟩, or 0 for a central cut, and whether it is
// negative beyond rounding.
func (c *checker) shallowness(step *protocol.Step) (depth float64, deep bool) {
	const tolerance = 1e-9
	if step.B == nil || step.X == nil {
		return 0, false
	}
	depth, size := *step.B, 0.0
	for k, x := range step.X {
		depth, size = math.FMA(-c.p.Sign(step)*step.E[k], x, depth), size+math.Abs(step.E[k]*x)
	}
	return max(depth, 0), depth < -tolerance*size
}
