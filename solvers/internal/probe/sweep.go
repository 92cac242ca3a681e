package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// mostOptional is the largest sweep that is made where tightening alone might do.
	mostOptional = 400
	// mostOpen is the most open coordinates that package verify encloses.
	mostOpen = 1500
	// A probe is made again if its rise misses the wanted one by more than these factors.
	tooLow, tooHigh = 1. / 300, 30
)

// face lists the coordinates in which the centre is on no side and no kink of the penalty.
func (s *Search) face() (coordinates []int) {
	for k, v := range s.center.x {
		if !s.pinned(k, v) {
			coordinates = append(coordinates, k)
		}
	}
	return coordinates
}

// countOpen counts the coordinates that only a sweep can bound. Each takes a call.
func (s *Search) countOpen() (count int) {
	for k := range s.Dim {
		if s.open(k) {
			count++
		}
	}
	return count
}

// sweepIsDue is true at once if there are open coordinates, and otherwise when tightening has
// cost as much as a sweep would.
func (s *Search) sweepIsDue() bool {
	size := len(s.face())
	return s.sweeps == 0 && s.countOpen() > 0 || s.tightenings > size+10 && (size <= mostOptional || s.countOpen() > 0)
}

// A conjugate is a probe's direction with the change of the gradient along it, scaled so that their
// product is 1. The probe lies length times the direction from the centre.
type conjugate struct {
	direction, turn []float64
	length          float64
}

// sweep probes along one direction for each coordinate that no active constraint holds. Each is made
// conjugate to those before it by the gradients that they returned, so that the probes are at right
// angles in the function's own geometry, however ill-conditioned. Later sweeps probe in both senses.
// It reports whether the objective seemed flat in an unbounded direction.
func (s *Search) sweep(p *plan, rise float64) (flat bool) {
	coordinates := s.face()
	if s.sweeps == 0 && s.radius == 0 && s.countOpen() > 0 || len(coordinates) > mostOptional {
		coordinates = slices.DeleteFunc(coordinates, func(k int) bool { return !s.open(k) })
	}
	slope := s.slope()
	var found []conjugate
	for d := range nullSpace(s.activeNormals(p), coordinates, s.Dim) {
		for _, c := range found {
			floats.AddScaled(d, -floats.Dot(c.turn, d), c.direction)
		}
		if floats.Dot(slope, d) > 0 {
			floats.Scale(-1, d)
		}
		rise := rise
		if s.radius > 0 { // The enclosure is about as wide as the probes are long, and adds them up.
			length := s.radius / math.Sqrt(float64(len(coordinates))) / floats.Norm(d, math.Inf(1))
			rise = max(math.Pow(length/s.reach(d, 1), 2), s.Floor())
		}
		if s.sweeps > 0 || s.radius > 0 || s.room(s.center.x, d) < s.reach(d, rise) {
			s.measure(scaled(-1, d), rise)
		}
		q := s.measure(d, rise)
		if s.riseOf(q) < tooLow*rise && math.IsInf(s.room(s.center.x, d), 1) || q.curvature == 0 {
			flat = flat || s.countOpen() > 0
			continue
		}
		for k, v := range q.step {
			q.turn[k] += (s.l2[k] + s.StrongConvexity + s.ball) * v
		}
		// The step is not kept as it was rounded, since that would leave the constraints when scaled up.
		length, multiple := math.Sqrt(floats.Dot(q.step, q.turn)), floats.Dot(q.step, d)/floats.Dot(d, d)
		found = append(found, conjugate{scaled(multiple/length, d), scaled(1/length, q.turn), length})
	}
	if len(found) > 0 {
		s.close(found, slope, rise)
	}
	s.sweeps, s.tightenings, s.swept = s.sweeps+1, 0, len(found)
	return flat
}

// close moves to the minimizer that a sweep's probes imply, by Newton's step, and probes
// from there straight away from them. That makes a simplex around the minimizer.
func (s *Search) close(found []conjugate, slope []float64, rise float64) {
	newton, away, total := make([]float64, s.Dim), make([]float64, s.Dim), 0.0
	for _, c := range found {
		floats.AddScaled(newton, -floats.Dot(slope, c.direction), c.direction)
		floats.Sub(away, c.direction)
		total += 1 / c.length
	}
	floats.Scale(1/total, away) // It now leads from a mean of the probes to the centre.
	if gain := -floats.Dot(slope, newton) / 2; gain > rise/float64(100*len(found)) {
		share := min(1, s.share*s.room(s.center.x, newton))
		trial := s.sample(s.move(s.center.x, share, newton))
		if trial != nil && s.merit(trial) <= s.merit(s.center)+s.doubt() {
			s.center = trial
			floats.AddScaled(away, share, newton)
		}
	}
	s.measure(away, rise)
}

// slope returns the gradient of the Lagrangian at the centre, with the penalty's, on the centre's face.
func (s *Search) slope() []float64 {
	c := s.center
	slope := slices.Clone(c.e)
	for k, v := range c.x {
		slope[k] += s.l2[k]*v + math.Copysign(s.l1[k], v)
	}
	for j, multiplier := range s.multipliers {
		floats.AddScaled(slope, multiplier, c.constraints[j].e)
	}
	return slope
}

// activeNormals returns those of the constraints that hold the centre.
func (s *Search) activeNormals(p *plan) (normals [][]float64) {
	for _, row := range s.rows(s.center.x) {
		if row.Offset == 0 {
			normals = append(normals, row.Normal)
		}
	}
	for _, mean := range s.combine(p) {
		if mean.of != objective {
			normals = append(normals, mean.e)
		}
	}
	return normals
}

func (s *Search) riseOf(q secant) float64 { return (q.curvature + s.stated(q.step)) / 2 }

// measure asks along d until the objective lies about the given rise above its tangent, or room runs out.
// It returns the secant of the last trial that had a value, if any.
func (s *Search) measure(d []float64, rise float64) (q secant) {
	const mostTries = 6
	room, share := min(s.share*s.room(s.center.x, d), s.farthest(d, rise)), s.reach(d, rise)
	for range mostTries {
		share = min(share, room)
		x := s.move(s.center.x, share, d)
		if !(share > 0 && share < math.MaxFloat64) {
			break
		}
		if slices.Equal(x, s.center.x) {
			share *= 1e3
			continue
		}
		next := s.sample(x)
		if next == nil {
			room, share = share/2, share/8
			continue
		}
		q = s.secant(next)
		got := s.riseOf(q) / rise
		if got <= tooHigh && (got >= tooLow || share == room) {
			break
		}
		if got > 1 && !q.smooth && q.behind < q.ahead { // Past a kink, the rise is linear.
			got *= got
		}
		share *= min(max(1/math.Sqrt(got), 1e-4), 1e3)
	}
	if q.step != nil {
		s.learn(q, false)
	}
	return q
}
