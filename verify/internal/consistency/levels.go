package consistency

// This file sizes what the rounding of a file's own numbers does to a cut, and so to a gap.
// An error in a slope counts for as far as the cut is carried, so these sizes depend on a region.

import (
	"math"

	"certverify/protocol"
)

// A Reach is how far a cut is carried.
type Reach int

const (
	// Anywhere is the whole region. Towards an open side, it is as far as Nearby.
	Anywhere Reach = iota
	// Nearby is the part of it around the run's points. A contradiction shows
	// there, so a side of 1e20 must not excuse it.
	Nearby
)

// A region is a box. A ball counts as the cube inside it, whose corners are as far.
type region struct {
	lower, upper protocol.Coordinates
	// extent is the largest coordinate of a point of the domain.
	extent float64
}

func regionOf(d protocol.Domain, dim int) region {
	r := region{lower: d.Lower, upper: d.Upper}
	half := d.Radius / math.Sqrt(float64(dim))
	for k := 0; k < max(len(d.Center), 1) && d.Kind == protocol.KindBall; k++ {
		r.lower, r.upper = append(r.lower, d.Center.At(k)-half), append(r.upper, d.Center.At(k)+half)
	}
	for k := range max(len(r.lower), len(r.upper)) {
		r.extent = max(r.extent, -r.lower.At(k), r.upper.At(k))
	}
	r.extent += d.Radius - half
	return r
}

// Within returns a tester whose region is a box other than the domain.
func (t *Tester) Within(box protocol.Domain) *Tester {
	within := *t
	within.region = regionOf(box, t.p.Dim)
	return &within
}

// distance returns how far a cut at x is carried in coordinate k.
func (t *Tester) distance(k int, x float64, reach Reach) float64 {
	lower, upper := t.region.lower.At(k), t.region.upper.At(k)
	far := max(x-lower, upper-x)
	if reach == Nearby || math.IsInf(far, 0) {
		return min(far, max(lower-x, x-upper, 0)+2*t.spread)
	}
	return far
}

// Leeway returns two sizes for a step's cut: what one rounding of its numbers
// could change it by, and what the tolerance allows.
func (t *Tester) Leeway(s *protocol.Step, reach Reach) (rounding, allowed float64) {
	c := t.carry(s.E, s.X, reach)
	rounding = t.CutUnit()*c.swing + (t.points.unit()+t.text.Relative+t.text.Points.Relative)*c.offset
	if absolute := t.text.Absolute + t.text.Cuts.Absolute; absolute > 0 {
		rounding += absolute * c.distance
	}
	if absolute := t.text.Absolute + t.text.Points.Absolute; absolute > 0 {
		rounding += absolute * c.slope
	}
	if s.C != nil {
		rounding += t.valueRounding(*s.C)
	}
	return rounding, t.share()*c.swing + pointUlps*rounding
}

// ConstraintLeeway is Leeway for a known constraint, which the oracle did not round.
func (t *Tester) ConstraintLeeway(normal []float64, reach Reach) (rounding, allowed float64) {
	c := t.carry(normal, t.scale.first.X, reach)
	rounding = unit64 * (c.swing + c.offset)
	return rounding, t.share()*c.swing + pointUlps*rounding
}

func (t *Tester) valueRounding(f float64) float64 {
	return t.values.unit()*math.Abs(f) + t.lost(t.text.Values, math.Abs(f))
}

// A carry is a cut's terms, as far as it is carried: Σ|e||y − x|, Σ|e||x|, Σ|y − x| and Σ|e|.
type carry struct{ swing, offset, distance, slope float64 }

func (t *Tester) carry(e, point []float64, reach Reach) (c carry) {
	if point == nil { // A hidden point may be anywhere.
		reach = Anywhere
	}
	for k, slope := range e {
		x := 0.0
		if point != nil {
			x = point[k]
		} else if middle := t.region.lower.At(k)/2 + t.region.upper.At(k)/2; math.Abs(middle) < math.Inf(1) {
			x = middle
		}
		slope, distance := math.Abs(slope), t.distance(k, x, reach)
		c = carry{c.swing + slope*distance, c.offset + slope*math.Abs(x), c.distance + distance, c.slope + slope}
	}
	return c
}

// Levels returns the same two sizes for a gap proved with the given weights.
// WithValues says whether f enters it.
func (t *Tester) Levels(w *protocol.Weights, withValues bool, reach Reach) (rounding, allowed float64) {
	total, mu := t.total(w), t.p.StrongConvexity
	add := func(weight, moreRounding, moreAllowed float64) {
		if weight > 0 {
			rounding, allowed = rounding+weight/total*moreRounding, allowed+weight/total*moreAllowed
		}
	}
	for i, number := range w.Steps {
		s, weight := t.run.Step(number), w.Values[i]
		cutRounding, cutAllowed := t.Leeway(s, reach)
		add(weight, cutRounding, cutAllowed)
		if withValues && s.HasValue() {
			for k := 0; k < len(s.X) && mu > 0; k++ {
				add(weight, 0, mu*t.distance(k, s.X[k], reach)*t.blur(s.X[k]))
			}
			add(2*weight, t.valueRounding(*s.F), t.valueError(*s.F))
		}
	}
	for i, weight := range w.Constraints {
		cutRounding, cutAllowed := t.ConstraintLeeway(t.p.Constraints[i].A, reach)
		add(math.Abs(weight), cutRounding, cutAllowed)
	}
	if w.Limit > 0 {
		add(2*w.Limit, t.valueRounding(*t.p.ValueLimit), t.valueError(*t.p.ValueLimit))
	}
	return capped(rounding), allowed + t.Floor()
}

// total returns the weight of the productive cuts.
func (t *Tester) total(w *protocol.Weights) float64 {
	total := w.Limit
	for i, number := range w.Steps {
		if t.run.Step(number).Productive {
			total += w.Values[i]
		}
	}
	return total
}
