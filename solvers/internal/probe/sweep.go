package probe

// This file surrounds the minimizer with cuts. In n open coordinates a bound needs n + 1 gradients that have 0
// well inside their hull. They come from probes along conjugate directions, which are at right angles in the
// function's own geometry, however ill-conditioned it is. Each direction is made conjugate to the earlier ones
// by Gram–Schmidt, with the changes of the gradient in the place of products with the Hessian.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense"
)

const (
	// mostOptional is the largest sweep that is made where tightening alone might do.
	mostOptional = 400
	// A probe is made again if its rise is less or more than these multiples of the wanted one.
	leastRise = 1. / 300
	mostRise  = 30
	// mostProbeTries lets the length of a probe change by 18 digits.
	mostProbeTries = 6
)

// countFree counts the coordinates in which the centre is on no side, and on no kink of the penalty.
func (s *Search) countFree() (count int) {
	for k, v := range s.center.x {
		if !s.pinned(k, v) {
			count++
		}
	}
	return count
}

// sweepIsDue is true at once if there are open coordinates, and otherwise only after a proof has failed.
func (s *Search) sweepIsDue() bool {
	anyOpen := s.openCount > 0
	if anyOpen && s.sweeps == 0 {
		return true
	}
	return s.sweepAgain && (anyOpen || s.countFree() <= mostOptional)
}

// A conjugate is a probe's direction and the change of the gradient along it, scaled so that their
// product is 1. The probe lies length times the direction from the centre.
type conjugate struct {
	direction, change []float64
	length            float64
}

// sweep probes with the given rise along one direction for each coordinate that no active constraint
// holds. It reports whether the objective seemed flat in a direction that nothing bounds.
func (s *Search) sweep(last *solution, rise float64) (flat bool) {
	scales := s.sweptCoordinates()
	count := floats.Sum(scales)
	gradient := s.lagrangianGradient()
	// The first sweep saves half of the calls: one last probe closes its simplex.
	senses := 2
	if s.sweeps == 0 && s.radius == 0 {
		senses = 1
	}
	var found []conjugate
	for d := range dense.Eliminate(s.activeNormals(last, scales), scales).NullSpace() {
		if s.ctx.Err() != nil {
			return false
		}
		for _, c := range found {
			floats.AddScaled(d, -floats.Dot(c.change, d), c.direction)
		}
		if floats.Dot(gradient, d) > 0 { // Uphill from a kink, a probe may find only the centre's own cut.
			floats.Scale(-1, d)
		}
		wanted := rise
		if s.radius > 0 { // An enclosure is about as wide as the probes are long, and adds them up.
			length := s.radius / math.Sqrt(count) / floats.Norm(d, math.Inf(1))
			wanted = max(math.Pow(length/s.stepForRise(d, 1), 2), s.Floor())
		}
		if senses == 2 {
			s.probe(scaled(-1, d), wanted)
		}
		q := s.probe(d, wanted)
		endless := math.IsInf(s.maxStep(s.center.x, d), 1)
		if q.curvature == 0 || s.riseOf(q) < leastRise*wanted && endless {
			flat = true
			continue
		}
		found = append(found, s.conjugateOf(q, d))
	}
	if len(found) > 0 {
		s.closeSimplex(found, gradient, rise)
	}
	s.sweeps++
	s.sweepAgain = false
	s.sweptCuts = senses * len(found)
	s.tightened = false
	return flat && s.openCount > 0
}

// sweptCoordinates returns 1 for each coordinate that the next sweep moves, and 0 for the others.
// Those are the free ones. The first sweep, and a large one, take only the open ones.
func (s *Search) sweptCoordinates() []float64 {
	isFirst := s.sweeps == 0 && s.radius == 0 && s.openCount > 0
	onlyOpen := isFirst || s.countFree() > mostOptional
	swept := make([]float64, s.Dim)
	for k, v := range s.center.x {
		if !s.pinned(k, v) && (s.open(k) || !onlyOpen) {
			swept[k] = 1
		}
	}
	return swept
}

// conjugateOf scales the secant of a probe along d.
func (s *Search) conjugateOf(q secant, d []float64) conjugate {
	for k, v := range q.step {
		q.change[k] += s.knownCurvature(k) * v
	}
	length := math.Sqrt(floats.Dot(q.step, q.change))
	// The step is not kept as it was rounded, since that would leave the constraints when scaled up.
	multiple := floats.Dot(q.step, d) / floats.Dot(d, d)
	return conjugate{scaled(multiple/length, d), scaled(1/length, q.change), length}
}

// closeSimplex moves to the minimizer that a sweep's probes imply, by Newton's step, and
// probes from there straight away from them. That makes a simplex around the minimizer.
func (s *Search) closeSimplex(found []conjugate, gradient []float64, rise float64) {
	newton := make([]float64, s.Dim)
	away := make([]float64, s.Dim)
	total := 0.0
	for _, c := range found {
		floats.AddScaled(newton, -floats.Dot(gradient, c.direction), c.direction)
		floats.Sub(away, c.direction)
		total += 1 / c.length
	}
	floats.Scale(1/total, away) // It now leads from a mean of the probes to the centre.

	// The centre is about rise/n from the nearest face of the simplex. A much smaller gain is not worth a call.
	gain := -floats.Dot(gradient, newton) / 2
	if gain > rise/float64(len(found))/100 {
		t := min(1, s.boundaryFraction*s.maxStep(s.center.x, newton))
		trial := s.sample(s.moved(s.center.x, t, newton))
		if trial != nil && s.merit(trial) <= s.merit(s.center)+s.Loss() {
			s.center = trial
			floats.AddScaled(away, t, newton)
		}
	}
	s.probe(away, rise)
}

// lagrangianGradient returns the gradient of the Lagrangian and the
// penalty at the centre. It is right in the free coordinates.
func (s *Search) lagrangianGradient() []float64 {
	c := s.center
	gradient := slices.Clone(c.slope)
	for k, v := range c.x {
		gradient[k] += s.l2[k]*v + math.Copysign(s.l1[k], v)
	}
	for j, multiplier := range s.multipliers {
		floats.AddScaled(gradient, multiplier, c.constraints[j].slope)
	}
	return gradient
}

// activeNormals returns the normals of the constraints that are active at the centre.
// It leaves out the sparse ones that have no swept coordinate, which might not fit in memory if made dense.
func (s *Search) activeNormals(last *solution, swept []float64) (normals [][]float64) {
	for _, row := range s.constraintRows(s.center.x) {
		if row.Offset == 0 && (!row.IsSparse() || termsOf(row, swept) > 0) {
			normals = append(normals, row.Dense(s.Dim).Normal)
		}
	}
	for _, mean := range s.aggregates(last) {
		if mean.function != objective {
			normals = append(normals, mean.slope)
		}
	}
	return normals
}

func (s *Search) riseOf(q secant) float64 { return (q.curvature + s.knownCurvatureAlong(q.step)) / 2 }

// probe asks along d until the rise is about the wanted one, or room runs out.
// It returns the secant of the last trial that had a value, or else the zero secant.
func (s *Search) probe(d []float64, rise float64) (q secant) {
	// These limit the change of length from one try to the next, as a rise lost in rounding says little.
	const (
		mostGrowth    = 1e3
		mostShrinking = 1e-4
	)
	longest := min(s.boundaryFraction*s.maxStep(s.center.x, d), s.longestProbe(d, rise))
	t := s.stepForRise(d, rise)
	for range mostProbeTries {
		t = min(t, longest)
		if !(t > 0 && t < math.MaxFloat64) || s.ctx.Err() != nil {
			break
		}
		x := s.moved(s.center.x, t, d)
		if slices.Equal(x, s.center.x) {
			t *= mostGrowth
			continue
		}
		trial := s.sample(x)
		if trial == nil {
			longest = t / 2
			t /= 8
			continue
		}
		q = s.secant(s.center, trial)
		ratio := s.riseOf(q) / rise
		if ratio <= mostRise && (ratio >= leastRise || t == longest) {
			break
		}
		factor := 1 / math.Sqrt(ratio)
		if ratio > 1 && !q.smooth && q.errorAtStart < q.errorAtEnd { // Past a kink, the rise is linear.
			factor = 1 / ratio
		}
		t *= min(max(factor, mostShrinking), mostGrowth)
	}
	if q.step != nil {
		s.updateMetric(q, false)
	}
	return q
}
