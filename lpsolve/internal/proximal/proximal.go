// Package proximal solves a problem with any separable terms: penalties, curvature, and sides that may be open.
//
// It is the proximal point method (Rockafellar, "Monotone operators and the proximal point algorithm",
// 1976). Each round adds (ρ/2)(y − center)² to every coordinate that lacks curvature, centred at the
// last round's point, and solves that strictly convex problem (newton.go). The weights are then wrong only
// by the slope ρ·(y − center), which is gone once the point stops moving: on a linear program, after
// finitely many rounds. If the point moves on for ever, its step is a ray.
package proximal

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// The step size is the inverse of ρ, in the problem's own scales: how many typical
// values a typical slope can gain in a round.
const (
	// A long step needs few rounds, but the point's rounding grows with it. The first costs four digits.
	firstStepSize = 1e4
	// A round that does not shrink the slopes' error by this factor multiplies the step size by it.
	stepGrowth = 1e3
	// A later search starts from the last step size, but with at least six digits left.
	maxKeptStepSize = 1e10
	// maxRounds lets the step size cross the 630 decades of float64.
	maxRounds = 220
)

// A Solver starts each search from the states and the active rows of the last. The zero value starts cold.
type Solver struct {
	// Start, if it is not nil, is another method's solution, from which the next search starts.
	Start *lp.Solution

	newton
	// rhos holds each coordinate's ρ, if it needs one.
	rhos     []float64
	stepSize float64
	// lambda is the ball's last multiplier.
	lambda float64
}

// Solve returns the best weights.
func (x *Solver) Solve(ctx context.Context, p *lp.Problem) lp.Solution {
	if p.OnBall() {
		return x.solveOnBall(ctx, p)
	}
	solution := x.solveSeparable(ctx, p, 0)
	if !p.Open() && solution.Rows != nil && !solution.Infeasible {
		return x.revalue(solution)
	}
	return solution
}

// solveSeparable solves the problem on a box, or with the given multiplier in the place of its ball.
func (x *Solver) solveSeparable(ctx context.Context, p *lp.Problem, lambda float64) lp.Solution {
	x.load(p, lambda)
	best := lp.Solution{Point: make([]float64, p.Dim()), Limit: math.Inf(-1)}
	for k := range x.terms {
		best.Point[k] = x.terms[k].center
	}
	lastError := math.Inf(1)
	for range maxRounds {
		x.setRhos()
		next, converged := x.minimize(ctx)
		if next.Infeasible {
			return x.lengthenRay(next)
		}
		if next.Rows == nil || !kernel.Finite(kernel.Norm(next.Point)) {
			break
		}
		slopeError := x.evaluate(&next)
		merge(&best, next)
		if isSolved(p, best) || slopeError <= 1 || !converged {
			break
		}
		if math.IsInf(best.Value, 1) {
			best.Ray = x.ray(next.Point)
		}
		if best.Ray != nil {
			break
		}
		x.recenter(next.Point, slopeError > lastError/stepGrowth)
		lastError = slopeError
	}
	return best
}

// merge takes a round's weights and its point, each unless it is worse than the best by more than rounding.
func merge(best *lp.Solution, next lp.Solution) {
	noise := kernel.Epsilon * next.Scale
	best.Scale = next.Scale
	if next.Value <= best.Value+noise || best.Rows == nil {
		best.Rows = next.Rows
		best.Weights = next.Weights
		best.Value = next.Value
	}
	if next.Limit >= best.Limit-noise {
		best.Point = next.Point
		best.Limit = next.Limit
	}
}

// isSolved reports whether weights and a point meet. The pieces use the tolerance up, so it allows ten times that.
func isSolved(p *lp.Problem, s lp.Solution) bool {
	return s.Limit > math.Inf(-1) && s.Value-s.Limit <= 10*p.Tolerance*math.Abs(s.Limit)+kernel.Epsilon*s.Scale
}

// load starts from the origin, with the last search's states.
func (x *Solver) load(p *lp.Problem, lambda float64) {
	cold := x.terms == nil
	if cold {
		x.terms = make([]term, p.Dim())
		x.states = make([]state, p.Dim())
		x.stepSize = firstStepSize
	}
	x.p = p
	for k := range x.terms {
		t := termOf(p, k, lambda)
		t.center = t.clamp(0)
		x.terms[k] = t
		if cold || !t.has(x.states[k]) {
			x.states[k] = t.stateOf(t.center)
		}
	}
	if x.Start != nil && x.Start.Rows != nil {
		x.piece = piece{last: *x.Start}
		for k, y := range x.Start.Point {
			x.states[k] = x.terms[k].stateOf(y)
		}
	}
	x.Start = nil
	x.stepSize = min(x.stepSize, maxKeptStepSize)
	x.scales = measure(p, x.terms)
	x.chooseRhos()
}

// chooseRhos sets each ρ by the scales and the step size. It keeps the old ones if they
// still suit, since the factors depend on them.
func (x *Solver) chooseRhos() {
	rhos := make([]float64, len(x.slopes))
	for k, slope := range x.slopes {
		rhos[k] = min(max(slope/x.value/x.stepSize*slope, kernel.Tiny), 1/kernel.Tiny)
	}
	if !Alike(rhos, x.rhos) {
		x.rhos = rhos
	}
}

// setRhos gives each term its ρ, unless its own curvature is enough: no less than
// would come of a step size of firstStepSize².
func (x *Solver) setRhos() {
	for k, rho := range x.rhos {
		t := &x.terms[k]
		t.rho = 0
		if t.curvature <= rho/firstStepSize {
			t.rho = rho
		}
	}
}

// recenter prepares the next round.
func (x *Solver) recenter(point []float64, lengthen bool) {
	for k, y := range point {
		x.terms[k].center = y
	}
	if lengthen {
		x.stepSize *= stepGrowth
		for k := range x.rhos {
			x.rhos[k] = max(x.rhos[k]/stepGrowth, kernel.Tiny)
		}
	}
}

// revalue values a solution on a bounded box again, with no allowance but the rounding of its own rows.
// The rounds allow for that of all the near rows, which hides a real slope if some of those are far longer.
func (x *Solver) revalue(s lp.Solution) lp.Solution {
	widths := kernel.Sum(x.p.Upper, -1, x.p.Lower)
	slope, offset := x.p.Combine(s.Rows, s.Weights)
	strict := s
	strict.Value = offset
	strict.Scale = 0
	for k := range x.terms {
		t := x.terms[k].bare()
		strict.Value += t.gain(slope[k], t.minimizer(slope[k]))
		strict.Scale += slopeUlps * (t.l1 + math.Abs(t.slope)) * widths[k]
	}
	for i, t := range s.Rows {
		strict.Scale += slopeUlps * s.Weights[i] * kernel.AbsDot(x.p.Rows[t].Normal, widths)
	}
	if strict.Stalled(x.p.Tolerance) {
		return strict
	}
	return s
}

// lengthenRay makes the contradiction in an infeasible piece's weights outweigh the fixed coordinates too.
func (x *Solver) lengthenRay(s lp.Solution) lp.Solution {
	// Together these span more digits than two float64 values can differ by and still be added.
	const (
		growth   = 1e3
		maxTries = 10
	)
	ray := x.piece.solver.Contradiction()
	for range maxTries {
		trial := s
		trial.Point = slices.Clone(s.Point)
		x.evaluate(&trial)
		// Towards an open side, the rounding of the slope may count without end.
		if trial.Value < 0 || math.IsInf(trial.Value, 1) {
			break
		}
		floats.Scale(growth, ray.Weights)
		for i, t := range ray.Rows {
			if at, found := slices.BinarySearch(s.Rows, t); found {
				s.Weights[at] += ray.Weights[i]
			}
		}
	}
	s.Limit = math.Inf(-1)
	return s
}
