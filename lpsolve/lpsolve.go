// Package lpsolve finds the best weights for a set of cuts.
//
//	solution, err := new(lpsolve.Solver).Solve(ctx, problem)
//
// It solves
//
//	max s − (μ/2)‖y‖² − (h(y) − h(0))  over y in a box or a ball,
//	⟨a_t, y⟩ + s·[t productive] ≤ c_t  for every row t,
//
// where h(y) = Σ l1ₖ|yₖ − zeroₖ| + (l2ₖ/2)(yₖ − zeroₖ)² + tiltₖ·yₖ is a penalty, and returns the
// multipliers of the rows. It works in plain floating point and needs no trust:
// package cert proves whatever weights come out.
//
// Every method is a dual one, so its weights are valid at each iteration. Each has an internal package:
//
//	lp          the problem, and what weights prove; read it first
//	simplex     a linear program on a box: the dual simplex method
//	activeset   a ball, and the core of every quadratic program: a dual active-set method
//	proximal    penalties, open sides, and μ > 0 on a box: the proximal point method
//	bundle      a [StepProblem], whose curvature is not diagonal: a walk over faces
//	sifting     the working set of rows, and the tolerances
//	secular     the multiplier of a ball
//
// Their updating QR factorization and their inner loops are below certverify/internal/dense.
package lpsolve

import (
	"context"
	"errors"
	"slices"

	"certverify/lpsolve/internal/lp"
)

// A Row is the cut ⟨Normal, y⟩ + s·[Productive] ≤ Offset.
type Row struct {
	Normal []float64
	// Offset is +Inf for a row that must get no weight.
	Offset     float64
	Productive bool
	// Index is nil in a dense row. In a sparse one, which must be a separator, it rises and has the
	// coordinate of each number of Normal. A problem with a sparse row is solved by package sparse.
	Index []int
}

// A Problem is most accurately solved when the origin is near its solution.
type Problem struct {
	Rows []Row
	// Lower and Upper give a box, whose sides may be infinite. If they are nil, Center and Radius give a ball.
	Lower, Upper []float64
	Center       []float64
	Radius       float64
	// Curvature is μ ≥ 0.
	Curvature float64
	// L1 ≥ 0, L2 ≥ 0, Zero and Tilt give the penalty. Each may be nil, for zeros.
	L1, L2, Zero, Tilt []float64
	// Tolerance lets the search stop once Value − Limit ≤ Tolerance·|Value|. The default is 1e-9.
	Tolerance float64
}

// A Solution is a set of weights, and the evidence of how good they are.
type Solution struct {
	// Rows, in increasing order and counting from 0, have the positive Weights.
	// There are at most n + 1, and the productive ones' weights sum to about 1.
	Rows    []int
	Weights []float64
	// Ball is the multiplier of (‖y − Center‖² − Radius²)/2 ≤ 0, in a problem with a penalty.
	Ball float64
	// Value is the upper bound on the maximum that these weights give. With a penalty or an open
	// side, a slope that is within rounding of a limit counts as being at it.
	Value float64
	// Point is in the domain and meets the separators up to rounding. Limit is the
	// objective there, so no weights give less. It is −Inf if no such point was found.
	Point []float64
	Limit float64
	// Infeasible says that the separators leave nothing of the domain, so that
	// Value can be made as low as one likes. There may then be n + 2 rows.
	Infeasible bool
	// Ray is nil, or a direction in which the objective rises without end. Value is then +Inf.
	Ray []float64
	// Stalled says that better weights may exist: Value is above Limit by more than 0.1% and its own rounding.
	Stalled bool
}

// ErrNoProductiveRow means that no weights exist.
var ErrNoProductiveRow = errors.New("lpsolve: no productive row has a finite offset")

// A Solver remembers where its last search ended and starts the next one there.
// Between calls, rows may be appended, and offsets, curvature, the penalty and the
// domain's position may change; a row's normal and flag, and the domain's kind, may not.
// The zero value starts cold. Results are deterministic.
type Solver struct {
	state *state
	// span is nil unless the last problem was reduced.
	span *span
}

type state struct {
	dim int
	// rows are the last problem's, equilibrated.
	rows []lp.Row
	equilibration
	methods
	// weighted lists the dense rows that the last solution rested on, if its problem had sparse ones.
	weighted []int
}

// Solve returns the best weights. It fails only on a malformed problem, with
// [ErrNoProductiveRow], or with the context's error. With the last, it still returns any weights that it has.
func (s *Solver) Solve(ctx context.Context, p *Problem) (Solution, error) {
	if err := p.validate(); err != nil {
		return Solution{}, err
	}
	smooth := p.smoothCoordinates()
	if smooth == nil {
		s.span = nil
		return s.solve(ctx, p)
	}
	if !s.span.serves(p, smooth) {
		*s = Solver{span: newSpan(smooth, p.dim())}
	}
	if err := s.span.addRows(ctx, p.Rows); err != nil {
		return Solution{}, err
	}
	solution, err := s.solve(ctx, s.span.reduce(p))
	solution.Point = s.span.expand(solution.Point)
	solution.Ray = s.span.expand(solution.Ray)
	return solution, err
}

func (s *Solver) solve(ctx context.Context, p *Problem) (Solution, error) {
	if s.state == nil || s.state.dim != p.dim() || len(p.Rows) < len(s.state.rows) {
		s.state = &state{dim: p.dim()}
	}
	if slices.ContainsFunc(p.Rows, Row.IsSparse) {
		return s.state.solveSparse(ctx, p)
	}
	inner := s.state.equilibrate(p)
	found := s.state.solve(ctx, inner)
	solution := Solution{
		Rows: found.Rows, Weights: slices.Clone(found.Weights), Ball: found.Ball, Value: found.Value,
		Point: found.Point, Limit: found.Limit,
		Infeasible: found.Infeasible, Ray: found.Ray, Stalled: found.Stalled(inner.Tolerance),
	}
	s.state.restoreUnits(&solution)
	return solution, ctx.Err()
}

func (p *Problem) dim() int { return max(len(p.Lower), len(p.Center)) }

func (p *Problem) validate() error {
	n := p.dim()
	onBall := p.Center != nil && p.Radius > 0
	if n == 0 || len(p.Upper) != len(p.Lower) || (p.Lower == nil) != onBall {
		return errors.New("lpsolve: give either Lower and Upper, or Center and a positive Radius")
	}
	for _, v := range [][]float64{p.L1, p.L2, p.Zero, p.Tilt} {
		if v != nil && len(v) != n {
			return errors.New("lpsolve: the penalty and the domain differ in length")
		}
	}
	usable := false
	for t := range p.Rows {
		row := (*lp.Row)(&p.Rows[t])
		if row.Index == nil && len(row.Normal) != n {
			return errors.New("lpsolve: a row and the domain differ in length")
		}
		if row.Index != nil && !p.Rows[t].isValidSparse(n) {
			return errors.New("lpsolve: a sparse row must be a separator, with a coordinate for each number")
		}
		usable = usable || row.Productive && row.Usable()
	}
	if !usable {
		return ErrNoProductiveRow
	}
	return nil
}
