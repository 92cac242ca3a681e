package consistency

// This file estimates what the rounding of a file's own numbers does to a cut, and so to a gap.
// An error in a slope grows with the distance from the cut's point, so each estimate is for a region.

import (
	"iter"
	"math"
	"slices"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// A Scope is the part of the region over which an error is estimated.
type Scope int

const (
	// WholeRegion is all of it. Towards an open side, it goes as far as NearPoints.
	WholeRegion Scope = iota
	// NearPoints is the part around the run's points. A contradiction shows
	// there, so a side of 1e20 must not excuse it.
	NearPoints
)

// toleratedRoundings is how many roundings of its own numbers a cut may be off by, beside the tolerance.
const toleratedRoundings = 8

// An Estimate is the size of an error, in two senses.
type Estimate struct {
	// Rounding is what one rounding of each number could cause. Tolerated is what an honest oracle might.
	Rounding, Tolerated float64
}

func (e *Estimate) add(factor float64, other Estimate) {
	if factor > 0 { // The other may be infinite.
		e.Rounding += factor * other.Rounding
		e.Tolerated += factor * other.Tolerated
	}
}

// A region is a box. A ball counts as the cube inside it, whose corners are as far.
type region struct {
	lower, upper protocol.Coordinates
	// largest is the largest coordinate of a point of the domain.
	largest float64
}

func regionOf(d protocol.Domain, dim int) region {
	r := region{lower: d.Lower, upper: d.Upper}
	halfSide := d.Radius / math.Sqrt(float64(dim))
	if d.Kind == protocol.KindBall {
		for k := range max(len(d.Center), 1) {
			r.lower = append(r.lower, d.Center.At(k)-halfSide)
			r.upper = append(r.upper, d.Center.At(k)+halfSide)
		}
	}
	for k := range max(len(r.lower), len(r.upper)) {
		r.largest = max(r.largest, -r.lower.At(k), r.upper.At(k))
	}
	r.largest += d.Radius - halfSide
	return r
}

// middle returns the midpoint of coordinate k, or 0 if a side is open.
func (r *region) middle(k int) float64 {
	middle := r.lower.At(k)/2 + r.upper.At(k)/2
	if math.Abs(middle) < math.Inf(1) {
		return middle
	}
	return 0
}

// Within returns a tester whose region is a box other than the domain.
func (t *Tester) Within(box protocol.Domain) *Tester {
	within := *t
	within.region = regionOf(box, t.p.Dim)
	return &within
}

// distance returns how far the scope goes from x in coordinate k.
func (t *Tester) distance(k int, x float64, scope Scope) float64 {
	lower := t.region.lower.At(k)
	upper := t.region.upper.At(k)
	farthest := max(x-lower, upper-x)
	if scope == WholeRegion && !math.IsInf(farthest, 0) {
		return farthest
	}
	toRegion := max(lower-x, x-upper, 0)
	return min(farthest, toRegion+2*t.largest)
}

// cutTerms are the sizes of the terms of ⟨e, y − x⟩, for the farthest y of a scope.
type cutTerms struct {
	change   float64 // Σ|e||y − x|
	offset   float64 // Σ|e||x|
	distance float64 // Σ|y − x|
	slope    float64 // Σ|e|
}

func (t *Tester) termsOf(e iter.Seq2[int, float64], point []float64, scope Scope) (terms cutTerms) {
	if point == nil { // A hidden point may be anywhere.
		scope = WholeRegion
	}
	for k, entry := range e {
		var x float64
		if point != nil {
			x = point[k]
		} else {
			x = t.region.middle(k)
		}
		slope := math.Abs(entry)
		distance := t.distance(k, x, scope)
		terms.change += slope * distance
		terms.offset += slope * math.Abs(x)
		terms.distance += distance
		terms.slope += slope
	}
	return terms
}

// CutError estimates the error of a step's cut.
func (t *Tester) CutError(s *protocol.Step, scope Scope) Estimate {
	terms := t.termsOf(slices.All(s.E), s.X, scope)
	cuts := t.Cuts()
	points := t.Points()
	size := cuts.Relative*terms.change + points.Relative*terms.offset
	if cuts.Absolute > 0 { // The sums may be infinite.
		size += cuts.Absolute * terms.distance
	}
	if points.Absolute > 0 {
		size += points.Absolute * terms.slope
	}
	if s.C != nil {
		size += t.valueEstimate(*s.C).Rounding
	}
	return Estimate{Rounding: size, Tolerated: t.Tolerance()*terms.change + toleratedRoundings*size}
}

// ConstraintError is CutError for a known constraint, which the oracle did not round.
func (t *Tester) ConstraintError(c protocol.Constraint, scope Scope) Estimate {
	terms := t.termsOf(c.Entries(), t.first, scope)
	size := rounding.Unit64 * (terms.change + terms.offset)
	return Estimate{Rounding: size, Tolerated: t.Tolerance()*terms.change + toleratedRoundings*size}
}

func (t *Tester) valueEstimate(f float64) Estimate {
	values := t.Values()
	return Estimate{Rounding: values.Relative*math.Abs(f) + values.Absolute, Tolerated: t.ValueError(f)}
}

// GapError estimates the error of a gap that is proved with the given weights. If withValues is set,
// the gap rests on the steps' values, and each counts twice: once in the bound, and once at the point.
func (t *Tester) GapError(w *protocol.Weights, withValues bool, scope Scope) Estimate {
	total := t.productiveWeight(w)
	sum := t.separatorError(w, scope)
	for i, number := range w.Steps {
		s := t.run.Step(number)
		if !s.Productive {
			continue
		}
		share := w.Values[i] / total
		sum.add(share, t.CutError(s, scope))
		if withValues && s.HasValue() {
			sum.add(2*share, t.valueEstimate(*s.F))
			sum.add(share, t.curvatureError(s, scope))
		}
	}
	if w.Limit > 0 {
		sum.add(2*w.Limit/total, t.valueEstimate(*t.p.ValueLimit))
	}
	return Estimate{Rounding: capped(sum.Rounding), Tolerated: sum.Tolerated + t.Floor()}
}

// separatorError returns the part of GapError that separators and known constraints bring.
func (t *Tester) separatorError(w *protocol.Weights, scope Scope) (sum Estimate) {
	total := t.productiveWeight(w)
	for i, number := range w.Steps {
		if s := t.run.Step(number); !s.Productive {
			sum.add(w.Values[i]/total, t.CutError(s, scope))
		}
	}
	for i, multiplier := range w.Constraints {
		if multiplier != 0 {
			sum.add(math.Abs(multiplier)/total, t.ConstraintError(t.p.Constraints[i], scope))
		}
	}
	return sum
}

// curvatureError estimates what the error of a step's point does to its term (μ/2)‖y − x‖².
func (t *Tester) curvatureError(s *protocol.Step, scope Scope) (e Estimate) {
	mu := t.p.StrongConvexity
	if mu == 0 {
		return e
	}
	for k, x := range s.X {
		e.Tolerated += mu * t.distance(k, x, scope) * t.PointError(x)
	}
	return e
}

// productiveWeight returns the sum by which the weights count as divided.
func (t *Tester) productiveWeight(w *protocol.Weights) float64 {
	total := w.Limit
	for i, number := range w.Steps {
		if t.run.Step(number).Productive {
			total += w.Values[i]
		}
	}
	return total
}
