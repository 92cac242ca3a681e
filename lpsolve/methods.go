package lpsolve

// The choice of a method.
//
// The simplex method is the fastest where many rows are active, so a large linear program on a ball or
// with open sides is first tried on a box. If its solution there is not held by a side that the problem
// lacks, it is the problem's own.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/activeset"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/proximal"
	"certverify/lpsolve/internal/simplex"
)

const (
	// bigM is how far out an artificial side stands, in typical lengths. It costs the simplex method six digits.
	bigM = 1e6
	// minBigMDim is the least dimension at which the simplex method's speed repays a second search now and then.
	minBigMDim = 60
)

// methods holds the warm state of each.
type methods struct {
	simplex   simplex.Solver
	activeSet activeset.Solver
	proximal  proximal.Solver

	// onCube says that the simplex method found the last solution on a ball.
	onCube bool
	// boxed is the simplex method for open sides, and distances are those of its artificial ones.
	boxed     simplex.Solver
	distances []float64
}

func (m *methods) solve(ctx context.Context, p *lp.Problem) lp.Solution {
	var solution lp.Solution
	switch {
	case p.Penalized() || p.Curvature > 0 && !p.OnBall():
		solution = m.proximal.Solve(ctx, p)
	case p.Curvature > 0:
		solution = m.activeSet.Solve(ctx, p)
	case p.OnBall():
		solution = m.solveLinearOnBall(ctx, p)
	case p.Open():
		solution = m.solveLinearOpen(ctx, p)
	default:
		solution = m.simplex.Solve(ctx, p)
	}
	// Among nearly equal rows the weights can be as good as any while their vertex is far off.
	if solution.Stalled(p.Tolerance) {
		if level := levelAtOrigin(p); level > solution.Limit {
			solution.Point = make([]float64, p.Dim())
			solution.Limit = level
		}
	}
	return solution
}

// solveLinearOnBall turns to the cube around the ball once so many rows are active that a crash basis would pay.
func (m *methods) solveLinearOnBall(ctx context.Context, p *lp.Problem) lp.Solution {
	var solution lp.Solution
	switch {
	case m.onCube:
		solution = m.simplex.Solve(ctx, enclosingCube(p))
	case m.simplex.MayCrash(p):
		few, solved := m.activeSet.SolveWithin(ctx, p, simplex.CrashFrom(p))
		if solved {
			return few
		}
		solution, m.onCube = m.simplex.SolveInterior(ctx, enclosingCube(p))
	}
	m.onCube = m.onCube && isOptimal(p, solution) && p.FromCenter(solution.Point) <= p.Radius
	if !m.onCube {
		return m.activeSet.Solve(ctx, p)
	}
	solution.Value = p.Value(solution.Rows, solution.Weights)
	return solution
}

func isOptimal(p *lp.Problem, s lp.Solution) bool {
	return s.Rows != nil && !s.Infeasible && !s.Stalled(p.Tolerance)
}

// enclosingCube returns the problem on the least box that holds its ball.
func enclosingCube(p *lp.Problem) *lp.Problem {
	cube := &lp.Problem{Rows: p.Rows, Tolerance: p.Tolerance}
	for _, center := range p.Center {
		cube.Lower = append(cube.Lower, center-p.Radius)
		cube.Upper = append(cube.Upper, center+p.Radius)
	}
	return cube
}

// solveLinearOpen puts distant sides in the place of the open ones: the big-M method.
// If the point comes near one of them, it is still a good start for the proximal method.
func (m *methods) solveLinearOpen(ctx context.Context, p *lp.Problem) lp.Solution {
	if p.Dim() < minBigMDim || len(p.Rows) <= p.Dim()/2 {
		return m.proximal.Solve(ctx, p)
	}
	distances := proximal.Lengths(p)
	for k, length := range distances {
		distances[k] = min(bigM*length, math.MaxFloat64/8) // The box's widths must stay finite.
	}
	if !proximal.Alike(distances, m.distances) { // The simplex method measures its rows by the box.
		m.boxed = simplex.Solver{}
		m.distances = distances
	}
	solution := m.boxed.Solve(ctx, closeSides(p, m.distances, 1))
	m.proximal.Start = &solution
	if !isOptimal(p, solution) || !inBox(closeSides(p, m.distances, 0.5), solution.Point) {
		return m.proximal.Solve(ctx, p)
	}
	slope, offset := p.Combine(solution.Rows, solution.Weights)
	solution.Value = offset - kernel.Dot(slope, solution.Point)
	return solution
}

// closeSides returns the problem with each open side at a share of its distance beyond the origin and the other side.
func closeSides(p *lp.Problem, distances []float64, share float64) *lp.Problem {
	closed := *p
	closed.Lower = slices.Clone(p.Lower)
	closed.Upper = slices.Clone(p.Upper)
	for k, distance := range distances {
		if math.IsInf(p.Lower[k], -1) {
			closed.Lower[k] = min(p.Upper[k], 0) - share*distance
		}
		if math.IsInf(p.Upper[k], 1) {
			closed.Upper[k] = max(p.Lower[k], 0) + share*distance
		}
	}
	return &closed
}

func inBox(p *lp.Problem, y []float64) bool {
	for k, lower := range p.Lower {
		if !(lower <= y[k] && y[k] <= p.Upper[k]) {
			return false
		}
	}
	return true
}

// levelAtOrigin returns the objective there, or −Inf if the origin is not feasible.
func levelAtOrigin(p *lp.Problem) float64 {
	outside := p.OnBall() && kernel.Norm(p.Center) > p.Radius || !inBox(p, make([]float64, p.Dim()))
	separates := func(row lp.Row) bool { return !row.Productive && row.Usable() && row.Offset < 0 }
	if outside || slices.ContainsFunc(p.Rows, separates) {
		return math.Inf(-1)
	}
	return p.Tightest().Offset
}
