package lpsolve

// Steps and points under sparse rows. An interior point lies on no side and meets no equality
// exactly, so package sparse polishes it until it does.

import (
	"context"
	"math"
	"slices"

	"certverify/lpsolve/sparse"
)

// Polish returns a point of the box near x. If ok is true, it misses no
// row by more than 12·2⁻⁵³·Σ|aₖxₖ|. The rows must be separators.
func Polish(ctx context.Context, rows []Row, lower, upper, x []float64) (near []float64, ok bool) {
	all := make([]int, len(rows))
	for t := range all {
		all[t] = t
	}
	p := &Problem{Rows: rows, Lower: lower, Upper: upper}
	run, err := newSparseRun(ctx, newSparseProgram(p, all, Row{Normal: make([]float64, len(x))}))
	if err != nil {
		return x, false
	}
	run.found.X = append(slices.Clip(x), 0)
	run.found.Multipliers = make([]float64, len(run.High))
	near, ok, err = run.solver.Polish(ctx, run.found)
	if err != nil {
		return x, false
	}
	return run.point(near), ok
}

// solveSparse returns the step for the metric's diagonal. If that fails or the context ends, it is 0.
// Rows that cannot be met are moved towards d = 0, which the sparse ones must admit.
func (p *StepProblem) solveSparse() Step {
	for _, shortfall := range []float64{0, 0.5, 1} {
		problem := p.separable(p.Weight)
		for t, row := range problem.Rows {
			if !row.Productive && row.Offset < 0 {
				problem.Rows[t].Offset *= 1 - shortfall
			}
		}
		run, err := runSparse(p.context(), problem, p.denseRows())
		if err != nil || run.found.Status == sparse.Unbounded {
			break
		}
		if run.found.Status == sparse.Infeasible {
			continue
		}
		polished, _, err := run.solver.Polish(p.context(), run.found)
		if err != nil {
			break
		}
		step := p.stepOf(run.point(polished), run.weights(run.found.Multipliers, len(p.Rows)))
		step.Ball = run.ball
		step.Shortfall = shortfall
		return step
	}
	multipliers := make([]float64, len(p.Rows))
	multipliers[slices.IndexFunc(p.Rows, func(row Row) bool { return row.Productive })] = 1
	return p.stepOf(make([]float64, len(p.Slope)), multipliers)
}

func (p *StepProblem) boundSparse() float64 {
	run, err := runSparse(p.context(), p.separable(0), p.denseRows())
	switch {
	case err != nil || run.found.Status == sparse.Unbounded:
		return math.Inf(-1)
	case run.found.Status == sparse.Infeasible:
		return math.Inf(1)
	}
	return p.inner().Change(run.point(run.found.X))
}

// stepOf clears the small multipliers that an interior point gives to the rows which do not hold it.
func (p *StepProblem) stepOf(move, multipliers []float64) Step {
	const negligible = 1e-7 // The method's error is a thousandth of this.
	for k := range move {   // The sum of two pieces is rounded.
		move[k] = min(max(move[k], p.Lower[k]), p.Upper[k])
	}
	step := Step{Move: move, Multipliers: multipliers, Change: p.inner().Change(move)}
	for t, row := range p.Rows {
		share := multipliers[t]
		if !row.Productive {
			terms := 0.0
			for k, a := range row.Entries() {
				terms += math.Abs(a * move[k])
			}
			share *= terms / math.Abs(step.Change)
		}
		if share < negligible {
			multipliers[t] = 0
		}
	}
	return step
}

// separable returns the problem with the metric's diagonal, times a weight, in its place.
func (p *StepProblem) separable(weight float64) *Problem {
	s := p.inner().Separable(weight)
	return &Problem{
		Rows: slices.Clone(p.Rows), Lower: s.Lower, Upper: s.Upper, Center: s.Center, Radius: s.Radius,
		L1: s.L1, L2: s.L2, Zero: s.Zero, Tilt: s.Tilt,
	}
}

// denseRows lists them all. A bundle is kept small, and most of it is active.
func (p *StepProblem) denseRows() (rows []int) {
	for t, row := range p.Rows {
		if !row.IsSparse() {
			rows = append(rows, t)
		}
	}
	return rows
}
