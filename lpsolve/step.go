package lpsolve

// The step of a bundle method, whose curvature is a full or a limited-memory matrix.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"certverify/lpsolve/internal/bundle"
	"certverify/lpsolve/internal/lp"
)

// A Metric is a positive definite matrix B. If Dense is not nil, it is B, and Diagonal is its diagonal.
// Otherwise B is diag(Diagonal) + Σ uuᵀ over Plus − Σ vvᵀ over Minus.
type Metric struct {
	Diagonal    []float64
	Dense       *mat.SymDense
	Plus, Minus [][]float64
}

// Times returns B·v.
func (m Metric) Times(v []float64) []float64 { return bundle.Metric(m).Times(v) }

// A StepProblem asks for the move d that minimizes
//
//	⟨Slope, d⟩ + r + Σ L1ₖ|dₖ − Zeroₖ| + ½ Σ L2ₖ dₖ² + (Weight/2)⟨d, B·d⟩
//
// under ⟨Normal, d⟩ ≤ Offset + r for each productive row, and ⟨Normal, d⟩ ≤ Offset for each other.
// At least one row is productive, all offsets are finite, and every vector but Center has the length of d.
// Unless the metric is dense, the work is linear in that length.
type StepProblem struct {
	Slope, L1, Zero, L2 []float64
	// Lower and Upper give a box that holds 0. Its sides may be infinite.
	Lower, Upper []float64
	// Center is nil, or gives with Radius a ball that holds d. The box must then be all of space.
	Center []float64
	Radius float64
	Rows   []Row
	Metric Metric
	// Weight is positive.
	Weight float64

	ctx context.Context
}

// WithContext returns a problem whose solves end soon after a context does. Their result is then poor, but well formed.
func (p StepProblem) WithContext(ctx context.Context) StepProblem {
	p.ctx = ctx
	return p
}

func (p *StepProblem) context() context.Context { return cmp.Or(p.ctx, context.Background()) }

func (p *StepProblem) isSparse() bool { return slices.ContainsFunc(p.Rows, Row.IsSparse) }

// A Step is a move within the box. A coordinate that ends on a side or a kink is exactly on it.
type Step struct {
	Move []float64
	// Multipliers has one for each row; those of the productive rows sum to about 1.
	Multipliers []float64
	// Ball is the multiplier of (‖d − Center‖² − Radius²)/2 ≤ 0.
	Ball float64
	// Change is the objective at Move without its last term, counting the l1 term from d = 0.
	Change float64
	// Shortfall is the share that Move leaves of the violation that the rows which
	// are not productive have at d = 0. It is all but 0 if they can be met.
	Shortfall float64
}

// Solve returns the minimizer, or the best step that it found in a bounded time.
// With sparse rows, it takes the metric's Diagonal in its place.
func (p *StepProblem) Solve() Step {
	if p.isSparse() {
		return p.solveSparse()
	}
	return Step(p.inner().Solve())
}

// SolveDiagonal is Solve with the metric's Diagonal in its place, unless the rows cannot be met. It is
// exact however many sides and kinks lie on the way, which suits a small Weight. It sets no Ball.
func (p *StepProblem) SolveDiagonal() Step {
	if p.isSparse() {
		return p.solveSparse()
	}
	if step, ok := p.inner().SolveDiagonal(); ok {
		return Step(step)
	}
	return p.Solve()
}

// Bound returns about the least Change that any move has, which may be −Inf. It is +Inf if the rows cannot be met.
func (p *StepProblem) Bound() float64 {
	if p.isSparse() {
		return p.boundSparse()
	}
	inner := p.inner()
	if bound, ok := inner.BoundInSpan(); ok {
		return bound
	}
	found := new(methods).solve(p.context(), inner.Separable(0))
	if found.Infeasible {
		return math.Inf(1)
	}
	if found.Rows == nil {
		return math.Inf(-1)
	}
	return -found.Value
}

func (p *StepProblem) inner() *bundle.Problem {
	rows := make([]lp.Row, len(p.Rows))
	for t, row := range p.Rows {
		rows[t] = lp.Row(row)
	}
	return &bundle.Problem{
		Slope: p.Slope, L1: p.L1, Zero: p.Zero, L2: p.L2, Lower: p.Lower, Upper: p.Upper,
		Center: p.Center, Radius: p.Radius, Rows: rows, Metric: bundle.Metric(p.Metric), Weight: p.Weight,
		Context: p.context(),
	}
}
