package probe

// This file moves a point into the region.
//
// A check lets a point disprove another only if it meets each constraint to within a few roundings of that
// constraint's own terms. One projection does not reach that, since its error is a share of its longest
// move. So it is refined as a linear solve is: the violations are computed exactly, and projected out again.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/internal/rounding"
	"certverify/lpsolve"
)

// mostProjections is enough for terms of very different sizes, each of which takes a round or two.
const mostProjections = 12

// project returns a point of the region near x. It goes only the given fraction of the way to a side.
// The error is ErrInfeasible if the region seems to be empty.
func (p *problem) project(x []float64, fraction float64) ([]float64, error) {
	x = p.moved(x, 0, x)
	if !(floats.Norm(x, 1) <= math.MaxFloat64) {
		return nil, ErrNoStart
	}
	for range mostProjections {
		if p.contains(x) {
			return x, nil
		}
		if corrected := p.corrected(x, fraction); corrected != nil {
			x = corrected
			continue
		}
		move, err := p.absoluteMove(x, fraction)
		if err != nil {
			return nil, err
		}
		x = p.moved(x, 1, withExactZeros(x, move))
	}
	return nil, ErrNoStart
}

// corrected returns x without its violations, or nil if a small move does not remove them.
func (p *problem) corrected(x []float64, fraction float64) []float64 {
	if p.IsSparse() {
		return p.polished(x, fraction)
	}
	move, err := p.relativeMove(x, fraction)
	if err != nil {
		return nil
	}
	return p.moved(x, 1, withExactZeros(x, move))
}

// polished leaves the refinement to the sparse solver, which takes one factorization a round.
func (p *problem) polished(x []float64, fraction float64) []float64 {
	rows := make([]lpsolve.Row, len(p.halfspaces))
	for i, h := range p.halfspaces {
		rows[i] = h.Row
	}
	if p.ballCenter != nil { // Unlike the others, this row must hold without a tolerance.
		plane := p.tangentRow(x)
		plane.Offset += plane.Dot(x) - 2*tolerance*termsOf(plane, x)
		rows = append(rows, plane)
	}
	lower := p.moved(x, fraction, minus(p.lower, x))
	upper := p.moved(x, fraction, minus(p.upper, x))
	near, ok := lpsolve.Polish(p.ctx, rows, lower, upper, x)
	if !ok {
		return nil
	}
	return near
}

// relativeMove measures each coordinate's move against its own size. So no move is lost in rounding the sum,
// and zeros stay. Sides stay too, since a proof may need the point on them. It is only for a small
// correction, since beside a large share of a tiny coordinate, a long move of a large one would cost nothing.
func (p *problem) relativeMove(x []float64, fraction float64) ([]float64, error) {
	const largestShare = 1e-6
	units := make([]float64, p.Dim)
	for k, v := range x {
		if !p.pinned(k, v) {
			units[k] = math.Abs(v)
		}
	}
	return p.leastMove(x, fraction, units, largestShare)
}

// absoluteMove is the Euclidean projection, which may move any coordinate by any amount.
func (p *problem) absoluteMove(x []float64, fraction float64) ([]float64, error) {
	return p.leastMove(x, fraction, slices.Repeat([]float64{1}, p.Dim), math.Inf(1))
}

// leastMove returns the move from x that meets the correction rows, and is shortest in the given
// units. No coordinate moves by more than limit times its unit.
func (p *problem) leastMove(x []float64, fraction float64, units []float64, limit float64) ([]float64, error) {
	// The solver wants an objective, which is 0 but for the curvature.
	lp := &lpsolve.Problem{Rows: []lpsolve.Row{{Normal: make([]float64, p.Dim), Productive: true}}, Curvature: 1}
	worst := 0.0
	for _, row := range p.correctionRows(x) {
		normal := make([]float64, 0, len(row.Normal))
		for k, a := range row.Entries() {
			normal = append(normal, a*units[k])
		}
		length := floats.Norm(normal, 2)
		if length == 0 && row.Offset < 0 {
			return nil, ErrInfeasible
		}
		if length > 0 {
			floats.Scale(1/length, normal)
			lp.Rows = append(lp.Rows, lpsolve.Row{Normal: normal, Index: row.Index, Offset: row.Offset / length})
			worst = max(worst, -row.Offset/length)
		}
	}
	// The move is found in multiples of the worst violation.
	for i := 1; i < len(lp.Rows); i++ {
		lp.Rows[i].Offset /= worst
	}
	lp.Lower = make([]float64, p.Dim)
	lp.Upper = make([]float64, p.Dim)
	for k, unit := range units {
		if unit > 0 {
			lp.Lower[k] = max(fraction*(p.lower[k]-x[k])/unit, -limit) / worst
			lp.Upper[k] = min(fraction*(p.upper[k]-x[k])/unit, limit) / worst
		}
	}
	solution, err := new(lpsolve.Solver).Solve(p.ctx, lp)
	switch {
	case err == nil && solution.Infeasible:
		return nil, ErrInfeasible
	case err != nil || math.IsInf(solution.Limit, 0):
		return nil, ErrNoStart
	}
	move := scaled(worst, solution.Point)
	floats.Mul(move, units)
	return move, nil
}

// correctionRows returns the linear constraints on a move from x, and the ball's nearest tangent plane.
func (p *problem) correctionRows(x []float64) (rows []lpsolve.Row) {
	for _, h := range p.halfspaces {
		// Half of the tolerance lets redundant constraints disagree, and half is kept for rounding the sum.
		slack, terms := h.slack(x)
		offset := slack + tolerance*terms/2
		if slack >= -tolerance*terms { // A row that is met must not hide the far smaller move that another needs.
			offset = max(offset, 0)
		}
		rows = append(rows, lpsolve.Row{Normal: h.Normal, Index: h.Index, Offset: offset})
	}
	if p.ballCenter == nil {
		return rows
	}
	return append(rows, p.tangentRow(x))
}

// tangentRow returns the ball's nearest tangent plane, for a move from x.
// The ball must hold exactly, so the plane is drawn in by the rounding of the result.
func (p *problem) tangentRow(x []float64) lpsolve.Row {
	from := minus(x, p.ballCenter)
	distance := floats.Norm(from, 2)
	slack := p.Domain.Radius - distance
	if beyond := cert.BeyondBall(p.Domain, x); beyond > 0 {
		slack = -beyond
	}
	margin := 4 * rounding.Unit64 * floats.Norm(x, 2)
	return lpsolve.Row{Normal: from, Offset: (slack - margin) * distance}
}

// withExactZeros makes a move end at exactly 0 wherever it nearly cancels a coordinate.
// A constraint whose terms all vanish, such as x + y = 0 with x, y ≥ 0, has no tolerance.
func withExactZeros(x, move []float64) []float64 {
	for k, v := range x {
		if math.Abs(v+move[k]) <= cancelled*math.Abs(v) {
			move[k] = -v
		}
	}
	return move
}
