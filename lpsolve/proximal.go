package lpsolve

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/internal/kernel"
)

const (
	// firstSoftness is the first proximal term's reach, in units of the scale of values, and
	// softening what a round that gains too little multiplies it by.
	firstSoftness, softening = 1e4, 1e3
	// keptSoftness is the most that a later search starts from.
	keptSoftness = 1e10
	// negligible is the share of the proximal stiffness below which a term's own curvature does not do without it.
	negligible = 1e-4
	// settledSlack is how many times their rounding the slopes may be off once the point has stopped.
	settledSlack = 16
	// maxRounds lets softening cross the whole range of float64.
	maxRounds = 220
)

// A proximal solves a problem with any separable terms by the proximal point method
// (Rockafellar, "Monotone operators and the proximal point algorithm", 1976). Each round
// lends the coordinates that lack curvature a little, around the last round's point,
// and solves that problem (newton.go). What the loan adds to the slope is all that
// is wrong with the weights, and it is gone once the point stops moving: on a linear
// program, after finitely many rounds. If the point moves on for ever, its step is a ray.
type proximal struct {
	newton
	// floor is the least curvature of each coordinate, and softness how far that has been lowered.
	floor    []float64
	softness float64
	// lambda is the ball's last multiplier (sphere.go).
	lambda float64
	// start is nil, or another method's solution, which is a better start than this one's last.
	start *Solution
}

// solve returns the best weights for a box, or for a ball with the given multiplier.
func (x *proximal) solve(ctx context.Context, p *Problem, lambda float64) Solution {
	x.load(p, lambda)
	best := incumbent{}
	point, limit, noise, excess := x.centers(), math.Inf(-1), 0.0, math.Inf(1)
	for range maxRounds {
		x.lend()
		next, ended := x.newton.solve(ctx)
		if next.Infeasible {
			return x.alongRay(next)
		}
		if next.Rows == nil || !(norm(next.Point) <= math.MaxFloat64) {
			break
		}
		before := excess
		noise, excess = x.evaluate(&next)
		if next.Value <= best.Value+noise || best.Rows == nil {
			best.Solution = next
		}
		if next.Limit >= limit-noise {
			point, limit = next.Point, next.Limit
		}
		if best.Value-limit <= 10*p.tolerance()*math.Abs(limit)+noise && limit > math.Inf(-1) || excess <= 1 || !ended {
			break
		}
		if ray := x.ray(next.Point); ray != nil && math.IsInf(best.Value, 1) {
			best.Ray = ray
			break
		}
		for k, y := range next.Point {
			x.terms[k].center = y
		}
		if excess > before/softening {
			x.soften()
		}
		if reach := x.reach(next.Point); reach > softening*x.value {
			x.widen(reach)
		}
	}
	best.Point, best.Limit = point, limit
	best.setStalled(p, noise/roundoff)
	best.Stalled = best.Ray == nil && (best.Stalled || math.IsInf(best.Value, 1))
	if p.Lower != nil && !p.open() && best.Rows != nil {
		return x.strictly(best.Solution)
	}
	return best.Solution
}

// strictly values a solution on a bounded box again, with no allowance but the rounding of its own rows.
// The rounds allow for that of all the near rows, which hides a real slope if some of those are far longer.
func (x *proximal) strictly(s Solution) Solution {
	strict, g, widths, scale := s, make([]float64, len(x.terms)), x.p.finiteWidths(), 0.0
	strict.Value = x.p.combine(g, s.Rows, s.Weights)
	for k := range x.terms {
		t := x.terms[k].bare()
		strict.Value += t.gain(g[k], t.response(g[k]))
		scale += (t.l1 + math.Abs(t.slope)) * widths[k]
	}
	for i, t := range s.Rows {
		scale += s.Weights[i] * kernel.AbsDot(x.p.Rows[t].Normal, widths)
	}
	strict.setStalled(x.p, slopeUlps*scale)
	if strict.Stalled {
		return strict
	}
	return s
}

// alongRay lengthens the ray in an infeasible piece's weights until it outweighs the held coordinates too.
func (x *proximal) alongRay(s Solution) Solution {
	const lengthening, mostRounds = 1e3, 10
	ray := x.piece.ray()
	for range mostRounds {
		trial := s
		trial.Point = slices.Clone(s.Point)
		x.evaluate(&trial)
		if trial.Value < 0 || math.IsInf(trial.Value, 1) { // Towards an open side, rounding may count without end.
			break
		}
		floats.Scale(lengthening, ray.Weights)
		for i, t := range ray.Rows {
			if at, found := slices.BinarySearch(s.Rows, t); found {
				s.Weights[at] += ray.Weights[i]
			}
		}
	}
	s.Limit = math.Inf(-1)
	return s
}

func (x *proximal) centers() []float64 {
	centers := make([]float64, len(x.terms))
	for k := range x.terms {
		centers[k] = x.terms[k].center
	}
	return centers
}

// load starts from the origin, with the last search's places, and with its floors
// if they still suit, since the factors depend on those.
func (x *proximal) load(p *Problem, lambda float64) {
	n := p.dim()
	cold := len(x.terms) != n
	if cold {
		*x = proximal{softness: firstSoftness, start: x.start}
		x.terms, x.places = make([]term, n), make([]place, n)
	}
	for k := range n {
		t := p.term(k, lambda)
		t.center = t.clamp(0)
		x.terms[k] = t
		if cold || !t.has(x.places[k]) {
			x.places[k] = t.placeOf(t.center)
		}
	}
	if x.start != nil && x.start.Rows != nil {
		x.piece = piece{last: *x.start}
		for k, y := range x.start.Point {
			x.places[k] = x.terms[k].placeOf(y)
		}
	}
	x.start = nil
	x.p, x.softness = p, min(x.softness, keptSoftness)
	x.value, x.units = p.scales(x.terms, 0)
	x.setFloors()
}

// widen measures the rows again for a point that has gone far beyond the nearest. Those may all be one
// facet's, and have no slope in a coordinate in which the next rows have much.
func (x *proximal) widen(reach float64) {
	before := x.value
	x.value, x.units = x.p.scales(x.terms, reach)
	x.softness = max(x.softness*(before/x.value), firstSoftness)
	x.setFloors()
}

func (x *proximal) setFloors() {
	floor := make([]float64, len(x.units))
	for k, unit := range x.units {
		floor[k] = min(max(unit/x.value/x.softness*unit, tiny), 1/tiny)
	}
	if !areAlike(floor, x.floor) {
		x.floor = floor
	}
}

func (x *proximal) soften() {
	x.softness *= softening
	for k := range x.floor {
		x.floor[k] = max(x.floor[k]/softening, tiny)
	}
}

func (x *proximal) lend() {
	for k, floor := range x.floor {
		t := &x.terms[k]
		t.stiffness = 0
		if t.curvature <= negligible*floor {
			t.stiffness = floor
		}
	}
}

// evaluate sets the Value and Limit of a round's solution for the problem itself. It returns the rounding
// of those, and the most that the proximal term adds to a slope, in units of that slope's rounding.
func (x *proximal) evaluate(s *Solution) (noise, excess float64) {
	g, slopeNoise := make([]float64, len(x.terms)), x.slopeNoise(s)
	s.Value, noise = x.p.combine(g, s.Rows, s.Weights), roundoff*x.value
	for i, t := range s.Rows {
		noise += roundoff * s.Weights[i] * math.Abs(x.p.Rows[t].Offset)
	}
	cost := 0.0
	for k := range x.terms {
		t := x.terms[k].bare()
		from, to := t.extent(x.places[k])
		y := min(max(s.Point[k], from), to)
		s.Point[k], cost = y, cost+t.cost(y, x.places[k])
		noise += math.Abs(y) * slopeNoise[k] / slopeUlps
		excess = max(excess, slopeUlps*x.terms[k].stiffness*math.Abs(y-t.center)/(slopeNoise[k]+tiny))
	}
	if excess <= 1 { // No further round can mend the slopes.
		floats.Scale(settledSlack, slopeNoise)
	}
	for k, y := range s.Point {
		t := x.terms[k].bare()
		if least, most := t.holding(y); g[k] < least-slopeNoise[k] || g[k] > most+slopeNoise[k] {
			y = t.response(g[k])
		}
		s.Value += t.gain(g[k], y)
	}
	s.Limit = x.levelAt(s.Point) - cost
	return noise, excess
}

// levelAt returns the highest s that the rows allow at y, beyond their rounding, or −Inf if y breaks a separator.
func (x *proximal) levelAt(y []float64) float64 {
	const driftUlps = 1e4
	level, point, sizes, drift := math.Inf(1), newSparse(y), absolute(y), x.spread(max(x.reach(y), x.value))
	for i := range x.p.Rows {
		row := &x.p.Rows[i]
		switch room := row.Offset - point.dot(row.Normal); {
		case !row.usable():
		case row.Productive && room < level:
			level = min(level, room+pointUlps*roundoff*kernel.AbsDot(row.Normal, sizes))
		case !row.Productive && room < 0 && room < -driftUlps*roundoff*kernel.AbsDot(row.Normal, drift):
			return math.Inf(-1)
		}
	}
	return level
}

// ray returns the step from the centre to y, if the objective rises along it for ever.
func (x *proximal) ray(y []float64) []float64 {
	ray, cost := make([]float64, len(y)), 0.0
	for k := range y {
		t, move := &x.terms[k], y[k]-x.terms[k].center
		if t.curvature == 0 && math.IsInf(t.clamp(move*math.Inf(1)), 0) {
			ray[k], cost = move, cost+t.l1*math.Abs(move)+t.slope*move
		}
	}
	noise := pointUlps * roundoff * x.reach(ray)
	if noise == 0 {
		return nil
	}
	sizes := x.spread(noise)
	for i := range x.p.Rows {
		row := &x.p.Rows[i]
		if !row.usable() {
			continue
		}
		most := -cost - noise/4 // A level row must not pass for a falling one.
		if !row.Productive {
			most = kernel.AbsDot(row.Normal, sizes)
		}
		if !(kernel.Dot(row.Normal, ray) <= most) {
			return nil
		}
	}
	return ray
}
