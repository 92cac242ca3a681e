package consistency

import (
	"math"

	"certverify/protocol"
)

// A Region is where a cut's error is measured.
type Region int

const (
	// Anywhere is the whole domain.
	Anywhere Region = iota
	// Nearby is the part of it around the run's points. A contradiction shows
	// there, so a side of 1e20 must not excuse it.
	Nearby
)

// measureDomain sets middle, half and extent. A ball counts as the cube inside it, whose corners are as far.
func (t *Tester) measureDomain() {
	d, n := &t.p.Domain, t.p.Dim
	t.middle, t.half = make([]float64, n), make([]float64, n)
	for k := range n {
		lower, upper := d.Lower.At(k)/2, d.Upper.At(k)/2
		t.middle[k], t.half[k] = lower+upper+d.Center.At(k), upper-lower+d.Radius/math.Sqrt(float64(n))
		t.extent = larger(t.extent, math.Abs(t.middle[k])+upper-lower+d.Radius)
	}
}

// reach returns the greatest distance in coordinate k from x to the region.
func (t *Tester) reach(k int, x float64, in Region) float64 {
	distance := math.Abs(x - t.middle[k])
	if in == Nearby {
		return min(distance+t.half[k], max(distance-t.half[k], 0)+2*t.spread)
	}
	return distance + t.half[k]
}

// Leeway returns two sizes for a step's cut: what one rounding of its numbers
// could change it by in the region, and what the tolerance allows.
func (t *Tester) Leeway(s *protocol.Step, in Region) (rounding, allowed float64) {
	swing, offset, length := t.terms(s.E, s.X, in)
	text := t.p.Rounding
	rounding = (t.cuts.unit()+text.Relative)*swing + (t.points.unit()+text.Relative)*offset
	if text.Absolute > 0 {
		rounding += text.Absolute * length
	}
	return rounding, t.tolerance()*swing + pointUlps*rounding
}

// ConstraintLeeway is Leeway for a known constraint, which the oracle did not round.
func (t *Tester) ConstraintLeeway(normal []float64, in Region) (rounding, allowed float64) {
	swing, offset, _ := t.terms(normal, t.scale.first.X, in)
	return unit64 * (swing + offset), t.tolerance()*swing + pointUlps*unit64*(swing+offset)
}

// terms returns Σ|e||y − x| at its largest, Σ|e||x|, and Σ(|y − x| + |e|), for a point x that may be hidden.
func (t *Tester) terms(e, point []float64, in Region) (swing, offset, length float64) {
	if point == nil {
		point, in = t.middle, Anywhere
	}
	for k, slope := range e {
		r := t.reach(k, point[k], in)
		swing, offset, length = swing+math.Abs(slope)*r, offset+math.Abs(slope*point[k]), length+r+math.Abs(slope)
	}
	return swing, offset, length
}

// Levels returns the same two sizes for a gap proved with the given weights.
// WithValues says whether f enters it, and violation is how far its point may be
// from meeting the known constraints.
func (t *Tester) Levels(w protocol.Weights, withValues bool, violation float64, in Region) (rounding, allowed float64) {
	text, total := t.p.Rounding, t.total(w)
	add := func(weight, moreRounding, moreAllowed float64) {
		if weight > 0 {
			rounding, allowed = rounding+weight/total*moreRounding, allowed+weight/total*moreAllowed
		}
	}
	for i, number := range w.Steps {
		s, weight := &t.p.Steps[number-1], w.Values[i]
		cutRounding, cutAllowed := t.Leeway(s, in)
		if add(weight, cutRounding, cutAllowed); withValues && s.HasValue() {
			size := math.Abs(*s.F)
			for k := 0; k < len(s.X) && t.p.StrongConvexity > 0; k++ {
				add(weight, 0, t.p.StrongConvexity*t.reach(k, s.X[k], in)*t.blur(s.X[k]))
			}
			add(2*weight, (t.values.unit()+text.Relative)*size+text.Absolute, t.allow(size))
		}
	}
	for i, weight := range w.Constraints {
		cutRounding, cutAllowed := t.ConstraintLeeway(t.p.Constraints[i].A, in)
		add(math.Abs(weight), cutRounding, cutAllowed+violation)
	}
	return capped(rounding), allowed + t.Floor()
}

// Leverage returns the part of a gap's rounding level that separators and known constraints bring.
func (t *Tester) Leverage(w protocol.Weights) (rounding float64) {
	total := t.total(w)
	for i, number := range w.Steps {
		if s := &t.p.Steps[number-1]; !s.Productive && w.Values[i] > 0 {
			level, _ := t.Leeway(s, Nearby)
			rounding += w.Values[i] / total * level
		}
	}
	for i, weight := range w.Constraints {
		if weight != 0 {
			level, _ := t.ConstraintLeeway(t.p.Constraints[i].A, Nearby)
			rounding += math.Abs(weight) / total * level
		}
	}
	return capped(rounding)
}

// total returns the weight of the productive steps.
func (t *Tester) total(w protocol.Weights) (total float64) {
	for i, number := range w.Steps {
		if t.p.Steps[number-1].Productive {
			total += w.Values[i]
		}
	}
	return total
}

// capped turns a level that overflowed, perhaps to NaN, into the largest number.
func capped(level float64) float64 {
	if level < math.MaxFloat64 {
		return level
	}
	return math.MaxFloat64
}
