package refine

// This file refines the point x. The limits are the sides, and the least change dx minimizes
//
//	Σ Wₖ·dxₖ² + Σ (miss of row i)²/Vᵢ,
//
// where a row that is broken misses by its new violation, and any other by its change.
// The point stays in floats, so a row need only hold to within the rounding of its terms.
// If those should all vanish, they have to be exactly 0.

import (
	"context"
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/sparse/internal/cone"
	"certverify/lpsolve/sparse/internal/kkt"
	"certverify/lpsolve/sparse/internal/long"
	"certverify/lpsolve/sparse/internal/qp"
)

const (
	// A row holds if it is off by at most this many roundings of the sum of its terms' sizes.
	// Twelve are promised; one is left for the error of that sum.
	allowedRoundings = 11
	// A row that is off by fewer roundings than this is not corrected: floats can do no better.
	unavoidableRoundings = 2
	// A variable is on a side if its distance is below this share of its slope. A larger share
	// would move some that are not, and their rows would then push others off their sides.
	activeShare = 1e-6
	// Anything below tiny is 0, since products that underflow would hide a row's violation.
	tiny = 0x1p-600
)

type primal struct {
	*corrector
	lifter
	problem *qp.Problem
	x       []float64
	// room has each activity's distance from its nearer side, which is negative beyond it.
	// excess has the activity less that side, and rounding the error of one rounding of its terms.
	room, excess, rounding []float64
	pinned                 []bool
}

// Primal refines a point x that nearly solves a problem with the multipliers y. The result
// lies within the variables' sides. If it is not feasible, it is the nearest to that of all rounds.
// The system must have no P.
func Primal(ctx context.Context, p *qp.Problem, system *kkt.System, x, y []float64) ([]float64, bool, error) {
	size := len(p.Lower)
	r := &primal{
		corrector: newCorrector(system, size),
		lifter:    newLifter(p, func(b qp.Block) *cone.Cone { return b.Primal }),
		problem:   p,
		x:         slices.Clone(x),
		room:      make([]float64, size),
		excess:    make([]float64, size),
		rounding:  make([]float64, size),
		pinned:    make([]bool, size),
	}
	r.moveToActiveSides(y)

	var best []float64
	var least float64
	var rounds watch
	for {
		r.measureVariables()
		worst := r.measureRows()
		worst = max(worst, r.measureCones())
		if best == nil || worst < least {
			best = append(best[:0], r.x...)
			least = worst
		}
		if worst == 0 || rounds.expired(worst) {
			return best, least == 0, nil
		}
		r.setWeights(worst)
		if err := r.weighCones(ctx, worst); err != nil {
			return nil, false, err
		}
		if err := r.factorize(ctx); err != nil {
			return nil, false, err
		}
		r.correct(worst)
	}
}

// moveToActiveSides pins each variable at a side that is active. Near a solution, the distance
// from a side and the slope towards it have a tiny product, and one of them tends to 0.
func (r *primal) moveToActiveSides(y []float64) {
	p := r.problem
	px := make([]float64, len(r.x))
	aty := make([]float64, len(r.x))
	p.P.MulTransposed(px, r.x)
	p.A.MulTransposed(aty, y)
	for k, x := range r.x {
		slope := px[k] + p.C[k] - aty[k]
		if side := p.Side(k, slope); math.Abs(x-side) < activeShare*math.Abs(slope) {
			r.x[k] = side
			r.pinned[k] = true
		}
	}
}

// measureVariables pins the variables that are beyond a side at that side.
func (r *primal) measureVariables() {
	p := r.problem
	for k, x := range r.x {
		r.x[k] = p.Clamp(k, x)
		r.pinned[k] = r.pinned[k] || r.x[k] != x
		r.room[k] = min(r.x[k]-p.Lower[k], p.Upper[k]-r.x[k])
	}
}

// measureRows pins the rows that do not hold, and returns their largest violation.
// Of a cone's rows it only finds the excess and the rounding.
func (r *primal) measureRows() (worst float64) {
	p := r.problem
	for i := range p.A.Rows {
		k := len(r.x) + i
		var activity long.Number
		terms := 0.0
		columns, values := p.AT.Column(i)
		for e, j := range columns {
			if r.x[j] != 0 {
				activity.AddProduct(values[e], r.x[j])
				terms += math.Abs(values[e] * r.x[j])
			}
		}
		if k >= p.Linear() {
			r.excess[k] = minus(activity, p.Lower[k])
			r.rounding[k] = kernel.UnitRoundoff * (terms + math.Abs(p.Lower[k]))
			continue
		}
		r.rounding[k] = kernel.UnitRoundoff * terms

		above, below := minus(activity, p.Lower[k]), -minus(activity, p.Upper[k])
		r.room[k] = min(above, below)
		r.excess[k] = above
		if below < above {
			r.excess[k] = -below
		}
		if holds := -r.room[k] <= allowedRoundings*r.rounding[k]; !holds {
			worst = max(worst, -r.room[k])
			r.pinned[k] = true
		}
	}
	return worst
}

// minus returns an activity less a side, which may be open.
func minus(activity long.Number, side float64) float64 {
	if math.IsInf(side, 0) {
		return -side
	}
	activity.Add(-side)
	return activity.Float()
}

func (r *primal) setWeights(worst float64) {
	for k, room := range r.room[:r.problem.Linear()] {
		if room > pinnedRoom*worst+allowedRoundings*r.rounding[k] {
			r.pinned[k] = false
		}
		// Even a pinned row has its rounding for room. Dependent rows need that to agree.
		room = limitRoom(max(room, r.rounding[k]) / worst)
		switch {
		case k >= len(r.x):
			r.weights[k] = room * room
		case r.problem.Fixed(k):
			r.weights[k] = math.Inf(1)
		default:
			r.weights[k] = 1 / (room * room)
		}
	}
}

// correct makes the least change that takes the broken rows to their sides.
func (r *primal) correct(worst float64) {
	for k := len(r.x); k < r.problem.Linear(); k++ {
		violation := -r.room[k]
		r.rhs[k] = 0
		if violation > unavoidableRoundings*r.rounding[k] && violation <= ampleRoom*worst {
			r.rhs[k] = -r.excess[k]
		}
	}
	r.solve()

	// Less than a pin's room is the error of the solve. It must not lift a variable off its
	// side, nor keep one from being exactly 0.
	negligible := max(pinnedRoom*worst, tiny)
	for k, dx := range r.solution[:len(r.x)] {
		if r.pinned[k] && math.Abs(dx) < negligible {
			continue
		}
		r.x[k] += dx
		if math.Abs(r.x[k]) < negligible {
			r.x[k] = 0
		}
	}
}
