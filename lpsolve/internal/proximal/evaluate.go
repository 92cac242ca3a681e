package proximal

// What a round's weights and point are worth in the problem itself, without the proximal terms.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// evaluate sets a solution's Value, Limit and Scale. It returns the most that a proximal
// term adds to a slope, in units of that slope's rounding.
func (x *newton) evaluate(s *lp.Solution) (slopeError float64) {
	g, offset := x.p.Combine(s.Rows, s.Weights)
	noise := x.slopeNoise(s)
	s.Scale = x.value
	for i, t := range s.Rows {
		s.Scale += s.Weights[i] * math.Abs(x.p.Rows[t].Offset)
	}
	cost := 0.0
	for k := range x.terms {
		t := &x.terms[k]
		from, to := t.interval(x.states[k])
		y := min(max(s.Point[k], from), to)
		s.Point[k] = y
		cost += t.cost(y, x.states[k])
		rounding := noise[k] / slopeUlps
		s.Scale += math.Abs(y) * rounding / kernel.Epsilon
		slopeError = max(slopeError, t.rho*math.Abs(y-t.center)/(rounding+kernel.Tiny))
	}
	s.Limit = x.levelAt(s.Point) - cost

	// A slope within rounding of those that hold the point counts as one of them. Once no further
	// round can mend the slopes, they may also be off by the point's own error.
	if slopeError <= 1 {
		floats.Scale(pointUlps, noise)
	}
	s.Value = offset
	for k, y := range s.Point {
		t := x.terms[k].bare()
		least, most := t.slopesAt(y)
		if g[k] < least-noise[k] || g[k] > most+noise[k] {
			y = t.minimizer(g[k])
		}
		s.Value += t.gain(g[k], y)
	}
	return slopeError
}

// levelAt returns the highest s that the rows allow at y, beyond their rounding, or −Inf if y breaks a separator.
func (x *newton) levelAt(y []float64) float64 {
	point := kernel.NewSparse(y)
	noise := make([]float64, len(y))
	for k, v := range y {
		noise[k] = pointUlps * kernel.Epsilon * math.Abs(v)
	}
	drift := x.box(lp.DriftUlps * kernel.Epsilon * max(x.reach(y), x.value))
	level := math.Inf(1)
	for t := range x.p.Rows {
		row := &x.p.Rows[t]
		if !row.Usable() {
			continue
		}
		slack := row.Offset - point.Dot(row.Normal)
		if row.Productive && slack < level {
			level = min(level, slack+kernel.AbsDot(row.Normal, noise))
		}
		if !row.Productive && slack < 0 && slack < -kernel.AbsDot(row.Normal, drift) {
			return math.Inf(-1)
		}
	}
	return level
}

// ray returns the step from the proximal centre to y, in the coordinates that nothing
// stops, if the objective rises along it for ever. Otherwise it returns nil.
func (x *newton) ray(y []float64) []float64 {
	ray := make([]float64, len(y))
	cost := 0.0
	for k := range y {
		t := &x.terms[k]
		move := y[k] - t.center
		open := move > 0 && math.IsInf(t.upper, 1) || move < 0 && math.IsInf(t.lower, -1)
		if open && t.curvature == 0 {
			ray[k] = move
			cost += t.l1*math.Abs(move) + t.slope*move
		}
	}
	rounding := kernel.Epsilon * x.reach(ray)
	if rounding == 0 {
		return nil
	}
	noise := x.box(pointUlps * rounding)
	for t := range x.p.Rows {
		row := &x.p.Rows[t]
		allowed := -cost - slopeUlps*rounding // A level row must not pass for a falling one.
		if !row.Productive {
			allowed = kernel.AbsDot(row.Normal, noise)
		}
		if row.Usable() && !(kernel.Dot(row.Normal, ray) <= allowed) {
			return nil
		}
	}
	return ray
}
