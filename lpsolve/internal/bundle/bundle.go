// Package bundle finds the step of a bundle method with a variable metric: the d that minimizes
//
//	⟨Slope, d⟩ + r + Σ L1ₖ|dₖ − Zeroₖ| + ½ Σ L2ₖ dₖ² + (Weight/2)⟨d, B·d⟩
//
// over a box or a ball, under the cuts ⟨a, d⟩ ≤ c + r and the constraints ⟨a, d⟩ ≤ c.
//
// Sides and kinks may be as many as the variables, and rows are few, so there are two levels. The outer
// one walks over faces (walk.go), on each of which some coordinates are fixed at a side or a kink and the
// objective is a quadratic in the others. The inner one is package activeset, in variables that make that
// quadratic's curvature the identity (face.go). A face of many dimensions is first cut down to the span that
// matters (span.go). A ball enters by its multiplier.
package bundle

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/internal/proximal"
	"certverify/lpsolve/internal/secular"
)

// A Problem has the fields of lpsolve.StepProblem.
type Problem struct {
	Slope, L1, Zero, L2 []float64
	Lower, Upper        []float64
	Center              []float64
	Radius              float64
	Rows                []lp.Row
	Metric              Metric
	Weight              float64
	// Context ends a search early.
	Context context.Context
}

// A Step has the fields of lpsolve.Step.
type Step struct {
	Move        []float64
	Multipliers []float64
	Ball        float64
	Change      float64
	Shortfall   float64
}

// Solve returns the minimizer, or the best step that it found in a bounded time.
func (p *Problem) Solve() Step {
	if p.Center == nil {
		return p.solveOnBox()
	}
	// With a multiplier this many times the guess, the objective is far below the rounding of the ball's term.
	const infeasibleFactor = 1 / (kernel.Epsilon * kernel.Epsilon)
	// The first term alone keeps a step without rows in the ball.
	guess := kernel.Norm(p.Slope)/p.Radius + p.Weight*slices.Min(p.Metric.Diagonal)
	var best Step
	found := false
	secular.Search(p.Radius, func(lambda float64) secular.Trial {
		step := p.solvePriced(lambda)
		distance := kernel.Norm(kernel.Sum(step.Move, -1, p.Center))
		room := p.Radius/distance - 1
		inside := room >= -kernel.Epsilon
		if inside || !found {
			best = step
			found = inside
		}
		done := inside && (lambda == 0 || room <= 2*kernel.Epsilon) || !found && lambda > infeasibleFactor*guess
		return secular.Trial{Distance: distance, Guess: guess, Done: done}
	})
	if !found { // The constraints leave nothing of the ball.
		best.Shortfall = 1
	}
	return best
}

// solvePriced solves the problem with (λ/2)‖d − Center‖² in the place of the ball.
func (p *Problem) solvePriced(lambda float64) Step {
	priced := *p
	priced.Center = nil
	priced.Slope = kernel.Sum(p.Slope, -lambda, p.Center)
	priced.L2 = slices.Clone(p.L2)
	for k := range priced.L2 {
		priced.L2[k] += lambda
	}
	step := priced.solveOnBox()
	step.Ball = lambda
	step.Change = p.Change(step.Move)
	return step
}

// SolveDiagonal solves the problem with the metric's diagonal in its place. It reports false if no step is feasible.
func (p *Problem) SolveDiagonal() (step Step, ok bool) {
	if step, ok := p.diagonalInSpan(p.Weight); ok {
		return step, true
	}
	found := new(proximal.Solver).Solve(p.Context, p.Separable(p.Weight))
	if found.Infeasible || !kernel.Finite(found.Limit) {
		return step, false
	}
	step = Step{Move: found.Point, Multipliers: make([]float64, len(p.Rows)), Change: p.Change(found.Point)}
	for i, t := range found.Rows {
		step.Multipliers[t] = found.Weights[i]
	}
	return step, true
}

// Separable returns the problem with the metric's diagonal, times a weight, in its
// place. Its objective is the negative of ours.
func (p *Problem) Separable(weight float64) *lp.Problem {
	// A step is judged by the first digits of its change.
	const tolerance = 1e-3
	n := len(p.Slope)
	separable := &lp.Problem{
		Rows: p.Rows, Lower: p.Lower, Upper: p.Upper, Tolerance: tolerance,
		L1: p.L1, L2: kernel.Sum(p.L2, weight, p.Metric.Diagonal), Zero: make([]float64, n), Tilt: make([]float64, n),
	}
	if p.Center != nil {
		separable.Lower = nil
		separable.Upper = nil
		separable.Center = p.Center
		separable.Radius = p.Radius
	}
	for k := range n {
		if p.L1[k] > 0 {
			separable.Zero[k] = p.Zero[k]
		}
		// Its squares are centred on Zero, and ours on 0.
		separable.Tilt[k] = p.Slope[k] + separable.L2[k]*separable.Zero[k]
	}
	return separable
}

// gradient returns the gradient of the objective's smooth terms.
func (p *Problem) gradient(d []float64) []float64 {
	if kernel.Norm(d) == 0 {
		return slices.Clone(p.Slope)
	}
	g := p.Metric.Times(d)
	for k := range g {
		g[k] = p.Slope[k] + p.L2[k]*d[k] + p.Weight*g[k]
	}
	return g
}

// l1Slope returns the l1 term's slope in coordinate k just above v.
func (p *Problem) l1Slope(k int, v float64) float64 {
	if v < p.Zero[k] {
		return -p.L1[k]
	}
	return p.L1[k]
}

// Change returns the objective at d without the metric's term, counting the l1 term from d = 0.
func (p *Problem) Change(d []float64) float64 {
	sum := math.Inf(-1)
	for _, row := range p.Rows {
		if row.Productive {
			sum = max(sum, kernel.Dot(row.Normal, d)-row.Offset)
		}
	}
	for k, v := range d {
		// Beyond its kink, the l1 term's slope turns round. Written so, nothing large cancels.
		before := p.l1Slope(k, 0)
		after := p.l1Slope(k, v)
		sum += (p.Slope[k]+after+p.L2[k]*v/2)*v + (before-after)*p.Zero[k]
	}
	return sum
}
