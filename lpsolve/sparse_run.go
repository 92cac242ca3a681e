package lpsolve

// The method for a problem with sparse rows: the interior-point method of package sparse.
//
// Each dense row adds a dense row to that method's factor, and most cuts of a run are idle. So it starts with
// a few, and is run again with those that its solution breaks (constraint generation). A ball enters by its multiplier.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/secular"
	"certverify/lpsolve/sparse"
)

const (
	// maxFactor limits the triangular factor to 512 MB.
	maxFactor = 1 << 26
	// fewDenseRows cost a factorization about as much as the sparse ones do.
	fewDenseRows = 16
	// sparseAccuracy is the share of the objective's terms by which the method's solution is off.
	sparseAccuracy = 1e-10
)

// A sparseRun is a program with its solver, and what that has found.
type sparseRun struct {
	*sparseProgram
	solver *sparse.Solver
	found  sparse.Solution
	// ball is the multiplier at which the program has a ball.
	ball float64
}

func newSparseRun(ctx context.Context, q *sparseProgram) (sparseRun, error) {
	solver, err := sparse.New(ctx, &q.Problem, sparse.Options{MaxFactor: maxFactor})
	return sparseRun{sparseProgram: q, solver: solver}, err
}

// runSparse solves a problem, starting from the given dense rows and its tightest cut.
func runSparse(ctx context.Context, p *Problem, start []int) (run sparseRun, err error) {
	if p.Center == nil {
		return runOnBox(ctx, p, start)
	}
	const (
		// onSphere is the share of the radius within which a point counts as on the sphere.
		onSphere = 1e-7
		// With a multiplier this many times the guess, the objective is lost beside the ball's term.
		hopeless = 1 / sparseAccuracy
	)
	slope := floats.Norm(p.Rows[p.tightest()].Normal, 2) + floats.Norm(p.Tilt, 2)
	guess := cmp.Or(slope, 1) / p.Radius
	secular.Search((1-onSphere/2)*p.Radius, func(lambda float64) secular.Trial {
		run, err = runOnBox(ctx, p.withBallPriced(lambda), start)
		run.ball = lambda
		if err != nil || run.found.Status == sparse.Infeasible {
			return secular.Trial{Done: true}
		}
		if run.found.Status == sparse.Unbounded {
			return secular.Trial{Distance: math.Inf(1), Guess: guess}
		}
		distance := floats.Distance(run.point(run.found.X), p.Center, 2)
		done := (1-onSphere)*p.Radius <= distance && distance <= p.Radius || lambda > hopeless*guess
		return secular.Trial{Distance: distance, Guess: guess, Done: done}
	})
	return run, err
}

// withBallPriced returns the problem on all of space, with (λ/2)‖y − Center‖² in the place of the ball.
func (p *Problem) withBallPriced(lambda float64) *Problem {
	n := len(p.Center)
	priced := *p
	priced.Center = nil
	priced.Lower = slices.Repeat([]float64{math.Inf(-1)}, n)
	priced.Upper = slices.Repeat([]float64{math.Inf(1)}, n)
	priced.Curvature += lambda
	priced.Tilt = make([]float64, n)
	copy(priced.Tilt, p.Tilt)
	kernel.Axpy(priced.Tilt, -lambda, p.Center)
	return &priced
}

func runOnBox(ctx context.Context, p *Problem, start []int) (run sparseRun, err error) {
	reference := p.tightest()
	var constraints, cuts, waiting []int
	for t, row := range p.Rows {
		switch {
		case math.IsInf(row.Offset, 1):
		case row.IsSparse():
			constraints = append(constraints, t)
		case t == reference || slices.Contains(start, t):
			cuts = append(cuts, t)
		default:
			waiting = append(waiting, t)
		}
	}
	for {
		program := newSparseProgram(p, slices.Concat(constraints, cuts), p.Rows[reference])
		if run, err = newSparseRun(ctx, program); err != nil {
			return run, err
		}
		if run.found, err = run.solver.Solve(ctx); err != nil {
			return run, err
		}
		broken := run.sortByBreach(p, waiting, p.Rows[reference])
		if broken == 0 {
			return run, nil
		}
		// The rows that are nearly broken would be next, and to double the count keeps the rounds few.
		count := min(len(waiting), max(len(cuts), fewDenseRows))
		cuts = append(cuts, waiting[:count]...)
		waiting = waiting[count:]
	}
}

// sortByBreach puts first the rows that the run's point or ray breaks most, and counts those that it breaks notably.
func (run *sparseRun) sortByBreach(p *Problem, rows []int, reference Row) (broken int) {
	if run.found.Status == sparse.Infeasible {
		return 0
	}
	y := run.point(run.found.X)
	slack := func(row Row) float64 { return row.Offset - row.Dot(y) }
	const negligibleShare = 1e-4 // It changes no third digit of a bound.
	tolerance := max(negligibleShare*math.Abs(p.objective(y)), sparseAccuracy*run.R)
	if run.found.Status == sparse.Unbounded {
		slack = func(row Row) float64 { return -row.Dot(y) }
		tolerance = 0
	}
	s := slack(reference) - run.found.X[len(run.C)-1]
	room := map[int]float64{}
	for _, t := range rows {
		room[t] = slack(p.Rows[t])
		if p.Rows[t].Productive {
			room[t] += tolerance - s
		}
		if room[t] < 0 {
			broken++
		}
	}
	slices.SortStableFunc(rows, func(s, t int) int { return cmp.Compare(room[s], room[t]) })
	return broken
}

// tightest returns the productive row with the least offset.
func (p *Problem) tightest() (best int) {
	least := math.Inf(1)
	for t, row := range p.Rows {
		if row.Productive && row.Offset < least {
			best = t
			least = row.Offset
		}
	}
	return best
}

// objective returns the problem's objective at y, with the highest s that the productive rows allow.
func (p *Problem) objective(y []float64) float64 {
	value := math.Inf(1)
	for _, row := range p.Rows {
		if row.Productive && row.Offset < math.Inf(1) {
			value = min(value, row.Offset-row.Dot(y))
		}
	}
	for k, v := range y {
		kink := entryOf(p.Zero, k)
		value -= entryOf(p.L1, k) * (math.Abs(v-kink) - math.Abs(kink))
		value -= (p.Curvature*v/2 + entryOf(p.L2, k)*(v/2-kink) + entryOf(p.Tilt, k)) * v
	}
	return value
}
