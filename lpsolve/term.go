package lpsolve

import "math"

// A term is one coordinate's share of all that is separable in a problem:
//
//	l1·(|y − kink| − |kink|) + slope·y + (curvature/2)·y²  on [lower, upper],
//
// and of the proximal term (stiffness/2)(y − center)². Its sides and its kink are its stops.
type term struct {
	lower, upper, kink   float64
	l1, slope, curvature float64
	stiffness, center    float64
}

// A place says where a coordinate is among its term's stops: held at one, or loose between two.
type place int8

const (
	atLower place = iota
	belowKink
	atKink
	aboveKink
	atUpper
)

func (at place) loose() bool { return at == belowKink || at == aboveKink }

// entry returns v[k], or 0 if v is nil.
func entry(v []float64, k int) float64 {
	if v == nil {
		return 0
	}
	return v[k]
}

// term returns coordinate k's term. A ball counts as (λ/2)‖y − Center‖², less its constant.
func (p *Problem) term(k int, lambda float64) term {
	zero, l2 := entry(p.Zero, k), entry(p.L2, k)
	t := term{
		lower: math.Inf(-1), upper: math.Inf(1), kink: zero, l1: entry(p.L1, k),
		slope: entry(p.Tilt, k) - l2*zero - lambda*entry(p.Center, k), curvature: p.Curvature + l2 + lambda,
	}
	if p.Lower != nil {
		t.lower, t.upper = p.Lower[k], p.Upper[k]
	}
	return t
}

func (t *term) clamp(y float64) float64 { return min(max(y, t.lower), t.upper) }

func (t *term) placeOf(y float64) place {
	switch {
	case y <= t.lower:
		return atLower
	case y >= t.upper:
		return atUpper
	case t.l1 == 0 || y > t.kink:
		return aboveKink
	case y < t.kink:
		return belowKink
	}
	return atKink
}

// extent returns the values that y can take in a place. Without a kink, aboveKink is all between the sides.
func (t *term) extent(at place) (from, to float64) {
	switch {
	case at == atLower:
		return t.lower, t.lower
	case at == atUpper:
		return t.upper, t.upper
	case at == atKink:
		return t.kink, t.kink
	case t.l1 == 0:
		return t.lower, t.upper
	case at == belowKink:
		return t.lower, min(t.kink, t.upper)
	}
	return max(t.kink, t.lower), t.upper
}

// has reports whether the term has such a place.
func (t *term) has(at place) bool {
	from, to := t.extent(at)
	if at.loose() {
		return from < to && (t.l1 > 0 || at == aboveKink)
	}
	return !math.IsInf(from, 0) && t.placeOf(from) == at
}

// beside returns the loose place just above or just below the stop y.
func (t *term) beside(y float64, above bool) place {
	if t.l1 == 0 || y > t.kink || y == t.kink && above {
		return aboveKink
	}
	return belowKink
}

// slopeIn returns the slope that the term has at the origin, by the formula of a loose place.
func (t *term) slopeIn(at place) float64 {
	if at == belowKink {
		return t.slope - t.l1
	}
	return t.slope + t.l1
}

// cost returns the term at y by the formula of a place, without the proximal term.
func (t *term) cost(y float64, at place) float64 {
	sign := 1.0
	if at == belowKink || !at.loose() && y < t.kink {
		sign = -1
	}
	// The bracket is 0 on the origin's side of the kink, so that nothing cancels there.
	return t.l1*(sign*y-(sign*t.kink+math.Abs(t.kink))) + y*(t.slope+t.curvature/2*y)
}

// holding returns the range of slopes g for which y minimizes g·y + the term, with the proximal term.
func (t *term) holding(y float64) (least, most float64) {
	pull := t.curvature*y + t.stiffness*(y-t.center)
	least, most = -t.slopeIn(t.beside(y, true))-pull, -t.slopeIn(t.beside(y, false))-pull
	if y >= t.upper {
		least = math.Inf(-1)
	}
	if y <= t.lower {
		most = math.Inf(1)
	}
	return least, most
}

// unstopped returns the y that minimizes g·y + the formula of a loose place, whatever its stops.
func (t *term) unstopped(g float64, at place) float64 {
	pull := t.stiffness*t.center - (g + t.slopeIn(at))
	if pull == 0 {
		return 0
	}
	return pull / (t.curvature + t.stiffness)
}

// response returns the y that minimizes g·y + the term, with the proximal term. It may be infinite.
func (t *term) response(g float64) float64 {
	y := t.unstopped(g, aboveKink)
	if t.l1 > 0 && y < t.kink {
		y = min(t.unstopped(g, belowKink), t.kink)
	}
	return t.clamp(y)
}

// bare returns the term without the proximal term.
func (t *term) bare() term {
	b := *t
	b.stiffness = 0
	return b
}

// gain returns −g·y − the term at y, without the proximal term.
func (t *term) gain(g, y float64) float64 {
	if math.IsInf(y, 0) {
		return math.Inf(1)
	}
	return -g*y - t.cost(y, t.placeOf(y))
}
