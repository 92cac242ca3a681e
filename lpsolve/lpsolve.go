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
// Every method here is a dual one, so its weights are valid at each iteration: a
// simplex method for a linear program on a bounded box (simplex.go), an active-set
// method on a ball (activeset.go), and for penalties, open sides and μ > 0 on a box,
// a proximal method whose steps are problems on an infinite ball (proximal.go).
//
// To read it, start with dual.go, which says what weights prove, and pool.go, which
// defines the words that the tolerances use. The files on the left hold the
// methods, and those on the right add speed or guard against a hard case:
//
//	simplex, basis, pivot, ratio, breakpoint, settle, repair    sprint*, tableau, leap, plateau
//	activeset, support, qr                                      ball
//	pool, price, solution                                       watch, units
package lpsolve

import (
	"context"
	"errors"
	"math"
	"slices"
)

const (
	// roundoff is the spacing of float64 near 1.
	roundoff = 0x1p-52
	// tiny keeps a denominator from being 0.
	tiny = 0x1p-1022
	// defaultTolerance is far below what a bound's digits show.
	defaultTolerance = 1e-9
	// coarseUlps is the coarseness of the search that follows a stall.
	coarseUlps = 1e3
)

// A Row is the cut ⟨Normal, y⟩ + s·[Productive] ≤ Offset.
type Row struct {
	Normal []float64
	// Offset is +Inf for a row that must get no weight.
	Offset     float64
	Productive bool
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

	// coarseness is the share of the active rows' size by which any row may be left violated.
	coarseness float64
	// start holds weights for a cold active set to begin with, or is nil.
	start *Solution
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

	// scale is the size of the terms that cancel in Value.
	scale float64
}

// ErrNoProductiveRow means that no weights exist.
var ErrNoProductiveRow = errors.New("lpsolve: no productive row has a finite offset")

// A Solver remembers where its last search ended and starts the next one there.
// Between calls, rows may be appended, and offsets, curvature, the penalty and the
// domain's position may change; a row's normal and flag, and the domain's kind, may not.
// The zero value starts cold. Results are deterministic.
type Solver struct {
	dim   int
	units *equilibrator
	*methods
}

// methods holds the warm state of each method.
type methods struct {
	box  simplex
	ball ballSolver
	rest proximal
	open fence
}

// Solve returns the best weights. It fails only on a malformed problem, with
// [ErrNoProductiveRow], or with the context's error.
func (s *Solver) Solve(ctx context.Context, p *Problem) (Solution, error) {
	if err := p.validate(); err != nil {
		return Solution{}, err
	}
	if s.dim != p.dim() || len(p.Rows) < s.units.seen {
		*s = Solver{dim: p.dim(), units: new(equilibrator)}
	}
	p = s.units.apply(p)
	solution := p.orOrigin(s.search(ctx, p))
	if solution.Stalled && ctx.Err() == nil {
		// A stall comes of chasing tiny violations among nearly equal rows, so try once without.
		coarse := *p
		coarse.coarseness = coarseUlps * roundoff
		s.methods = nil
		solution = joined(p, solution, s.search(ctx, &coarse))
	}
	if err := ctx.Err(); err != nil {
		return Solution{}, err
	}
	return s.units.undo(solution), nil
}

func (s *Solver) search(ctx context.Context, p *Problem) Solution {
	if s.methods == nil {
		s.methods = new(methods)
	}
	switch {
	case p.Lower == nil && p.penalized():
		return s.rest.solveBall(ctx, p)
	case p.Lower == nil:
		return s.ball.solve(ctx, p)
	case p.open() && p.suitsFence():
		solution, isClear := s.open.solve(ctx, p)
		s.rest.start = &solution
		if isClear {
			return solution
		}
		return s.rest.solve(ctx, p, 0)
	case p.penalized() || p.Curvature > 0 || p.open():
		return s.rest.solve(ctx, p, 0)
	}
	return s.box.solve(ctx, p)
}

func (p *Problem) penalized() bool {
	used := func(v []float64) bool { return slices.ContainsFunc(v, func(x float64) bool { return x != 0 }) }
	return used(p.L1) || used(p.L2) || used(p.Tilt)
}

func (p *Problem) open() bool {
	return slices.Contains(p.Lower, math.Inf(-1)) || slices.Contains(p.Upper, math.Inf(1))
}

func (p *Problem) dim() int { return max(len(p.Lower), len(p.Center)) }

func (p *Problem) tolerance() float64 { return math.Max(p.Tolerance, defaultTolerance) }

func (p *Problem) validate() error {
	n := p.dim()
	if n == 0 || len(p.Upper) != len(p.Lower) || (p.Lower == nil) != (p.Center != nil && p.Radius > 0) {
		return errors.New("lpsolve: give either Lower and Upper, or Center and a positive Radius")
	}
	for _, v := range [][]float64{p.L1, p.L2, p.Zero, p.Tilt} {
		if v != nil && len(v) != n {
			return errors.New("lpsolve: the penalty and the domain differ in length")
		}
	}
	usable := false
	for i := range p.Rows {
		row := &p.Rows[i]
		if len(row.Normal) != n {
			return errors.New("lpsolve: a row and the domain differ in length")
		}
		usable = usable || row.Productive && row.usable()
	}
	if !usable {
		return ErrNoProductiveRow
	}
	return nil
}

func (r *Row) usable() bool { return math.Abs(r.Offset) <= math.MaxFloat64 }

// sFactor is the coefficient of s.
func (r *Row) sFactor() float64 {
	if r.Productive {
		return 1
	}
	return 0
}

// maxIterations is a last guard against a search that rounding keeps from
// ending; searches take a small multiple of their support.
func (p *Problem) maxIterations() int { return 2000 + 200*min(p.dim(), len(p.Rows)) }
