package sparse

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"certverify/lpsolve/sparse/internal/ipm"
	"certverify/lpsolve/sparse/internal/kkt"
	"certverify/lpsolve/sparse/internal/qp"
	"certverify/lpsolve/sparse/internal/refine"
	"certverify/lpsolve/sparse/internal/ruiz"
)

// A Solver works on one problem. Its methods share one factor, so it serves one goroutine
// at a time. Each returns the context's error soon after the context ends.
type Solver struct {
	options Options
	// lower and upper are the variables' sides, in the caller's units.
	lower, upper []float64

	scaled *qp.Problem
	units  ruiz.Units
	system *kkt.System
	// reach has, for each activity of the scaled problem, the size that it can come to.
	reach []float64
}

// New validates and scales a copy of the problem, and orders its linear system.
// If the factor would be beyond the limit, the error is a [*TooLargeError]. With cones the
// factor depends on the solution, so that error comes from the methods.
func New(ctx context.Context, p *Problem, o Options) (*Solver, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	given, err := p.standard()
	if err != nil {
		return nil, err
	}
	n := len(given.C)
	s := &Solver{options: o, lower: slices.Clone(given.Lower[:n]), upper: slices.Clone(given.Upper[:n])}
	s.scaled, s.units = ruiz.Scale(given)
	s.reach = make([]float64, len(given.Lower))
	for k := range n {
		s.reach[k] = cmp.Or(o.Reach, defaultReach) / s.units.Activity[k]
	}
	s.scaled.AT.AddAbsTransposed(s.reach[n:], s.reach[:n])
	s.system, err = kkt.New(ctx, s.scaled, o.limit())
	if err != nil {
		return nil, o.explain(err)
	}
	return s, nil
}

// Solve runs the interior-point method. It fails if the problem has cones.
func (s *Solver) Solve(ctx context.Context) (Solution, error) {
	if len(s.scaled.Cones) > 0 {
		return Solution{}, errors.New("the interior-point method does not take cones")
	}
	first, err := ipm.Solve(ctx, s.scaled, s.system)
	if err != nil {
		return Solution{}, err
	}
	if first.Optimal {
		return s.solution(Optimal, first), nil
	}
	if proved, err := s.provesInfeasible(ctx, first); proved || err != nil {
		return s.solution(Infeasible, first), err
	}

	// The objective can hide that the constraints contradict each other: if they do so by
	// very little, or if it also falls along a ray. So they are tried alone.
	second, err := ipm.Solve(ctx, s.scaled.Feasibility(), s.system.WithoutP())
	if err != nil {
		return Solution{}, err
	}
	first.Iterations += second.Iterations
	second.Iterations = first.Iterations
	if proved, err := s.provesInfeasible(ctx, second); proved || err != nil {
		return s.solution(Infeasible, second), err
	}
	if first.Direction != nil {
		return s.solution(Unbounded, first), nil
	}
	return s.solution(Stalled, first), nil
}

// provesInfeasible reports whether a result has multipliers that refine to a positive bound.
func (s *Solver) provesInfeasible(ctx context.Context, result ipm.Result) (bool, error) {
	if result.Ray == nil {
		return false, nil
	}
	c, err := refine.Ray(ctx, s.scaled.Feasibility(), s.system.WithoutP(), result.Ray, s.reach)
	return c.Bound > 0, err
}

// solution converts a result to the caller's units.
func (s *Solver) solution(status Status, result ipm.Result) Solution {
	solution := Solution{
		Status:      status,
		X:           s.withinSides(s.unscalePoint(result.X)),
		Multipliers: s.unscaleMultipliers(result.Y),
		Iterations:  result.Iterations,
	}
	switch status {
	case Infeasible:
		solution.Multipliers = s.unscaleMultipliers(result.Ray)
	case Unbounded:
		solution.X = s.unscalePoint(result.Direction)
	}
	return solution
}

// Certify refines a solution into a certificate. If its status is [Infeasible], that is for
// the bound without the objective. The certificate is the best that was found, and only an
// exact check can tell what it is worth.
func (s *Solver) Certify(ctx context.Context, from Solution) (Certificate, error) {
	x, y, err := s.scale(from)
	if err != nil {
		return Certificate{}, err
	}
	var refined refine.Certificate
	if from.Status == Infeasible {
		refined, err = refine.Ray(ctx, s.scaled.Feasibility(), s.system.WithoutP(), y, s.reach)
	} else {
		refined, err = refine.Dual(ctx, s.scaled, s.system, x, y, s.reach)
	}
	if err != nil {
		return Certificate{}, s.options.explain(err)
	}
	var c Certificate
	rows := len(from.Multipliers)
	for _, part := range refined.Multipliers.Split() {
		part = s.unscaleMultipliers(part)
		c.Multipliers = append(c.Multipliers, part[:rows:rows])
		if len(part) > rows {
			c.ConeMultipliers = append(c.ConeMultipliers, part[rows:])
		}
	}
	if from.Status != Infeasible && len(s.scaled.P.Index) > 0 {
		for _, part := range refined.Tangent.Split() {
			c.Tangent = append(c.Tangent, s.unscalePoint(part))
		}
	}
	return c, nil
}

// Polish returns a point near a solution's that lies exactly within Lower and Upper.
// If feasible is true, it also misses no row i by more than 12·2⁻⁵³·Σₖ|Aᵢₖxₖ|,
// and no cone by more than a few roundings of the length of its rows' terms.
func (s *Solver) Polish(ctx context.Context, from Solution) (x []float64, feasible bool, err error) {
	x, y, err := s.scale(from)
	if err != nil {
		return nil, false, err
	}
	x, feasible, err = refine.Primal(ctx, s.scaled, s.system.WithoutP(), x, y)
	if err != nil {
		return nil, false, s.options.explain(err)
	}
	return s.withinSides(s.unscalePoint(x)), feasible, nil
}
