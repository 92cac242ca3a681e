package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/qp"
)

// ulp is the spacing of float64 at 1.
const ulp = 0x1p-52

// known is what the header says of the problem, which costs no call.
type known struct {
	*protocol.Header
	// sign turns the oracle's values into those of a minimization.
	sign                 float64
	lower, upper, l1, l2 []float64
	// negated holds minus each linear constraint's normal.
	negated [][]float64
	// middle is the centre of a ball, and nil for a box.
	middle []float64
}

func newKnown(h *protocol.Header) known {
	expand := func(c protocol.Coordinates) []float64 {
		v := make([]float64, h.Dim)
		for k := range v {
			v[k] = c.At(k)
		}
		return v
	}
	box, sign := h.Domain, h.Sign(&protocol.Step{Productive: true})
	p := known{Header: h, sign: sign, l1: expand(h.Penalty.L1), l2: expand(h.Penalty.L2)}
	if h.Domain.Kind == protocol.KindBall {
		box, p.middle = protocol.Everywhere(), expand(h.Domain.Center)
	}
	p.lower, p.upper = expand(box.Lower), expand(box.Upper)
	for _, c := range h.Constraints {
		p.negated = append(p.negated, scaled(-1, c.A))
	}
	return p
}

// Value returns the objective at an answer that has a value, with the penalty, as that of a minimization.
func Value(h *protocol.Header, answer *protocol.Step) float64 {
	penalty := 0.0
	for k, v := range answer.X {
		penalty += h.Penalty.L1.At(k)*math.Abs(v) + h.Penalty.L2.At(k)*v*v/2
	}
	return h.Sign(answer)**answer.F + penalty
}

// curved reports whether the header bounds the objective's curvature in coordinate k from below.
func (p *known) curved(k int) bool { return p.l2[k] > 0 || p.StrongConvexity > 0 }

// open reports whether nothing but cuts can bound coordinate k, on either side.
func (p *known) open(k int) bool {
	return math.IsInf(p.lower[k], 0) && math.IsInf(p.upper[k], 0) && p.l1[k] == 0 && !p.curved(k) && p.middle == nil
}

// anchor returns the kink or the one side from which coordinate k is unbounded, and whether it is so.
func (p *known) anchor(k int) (float64, bool) {
	below, above := math.IsInf(p.lower[k], 0), math.IsInf(p.upper[k], 0)
	switch {
	case p.curved(k) || p.middle != nil || !below && !above:
		return 0, false
	case p.l1[k] > 0:
		return 0, true
	case above:
		return p.lower[k], !below
	}
	return p.upper[k], true
}

// pinned reports whether v is a side of coordinate k, or the kink of its penalty.
func (p *known) pinned(k int, v float64) bool {
	return v == p.lower[k] || v == p.upper[k] || v == 0 && p.l1[k] > 0
}

// A limit is one side of a linear constraint on a step from some point: ⟨normal, d⟩ ≤ room, give or take doubt.
type limit struct {
	normal      []float64
	room, doubt float64
	// opposed says that the constraint is an equality, and the next limit is its other side.
	opposed bool
}

func (p *known) limits(x []float64) (limits []limit) {
	for i, c := range p.Constraints {
		product, doubt := floats.Dot(c.A, x), sumError(len(x))*absDot(c.A, x)
		if c.Upper != nil {
			limits = append(limits, limit{c.A, *c.Upper - product, doubt, c.Lower != nil && *c.Lower == *c.Upper})
		}
		if c.Lower != nil {
			limits = append(limits, limit{p.negated[i], product - *c.Lower, doubt, false})
		}
	}
	return limits
}

// rows returns the linear constraints on a step from x, which must meet them. Rounding counts as 0.
func (p *known) rows(x []float64) (rows []qp.Row) {
	limits := p.limits(x)
	for i, l := range limits {
		switch {
		case l.opposed:
			rows = append(rows, qp.Row{Normal: l.normal, Kind: qp.Equality})
		case i > 0 && limits[i-1].opposed:
		case l.room <= l.doubt:
			rows = append(rows, qp.Row{Normal: l.normal, Kind: qp.Inequality})
		default:
			rows = append(rows, qp.Row{Normal: l.normal, Offset: l.room, Kind: qp.Inequality})
		}
	}
	return rows
}

// sumError is the usual relative error of a sum of n rounded terms, with room to spare.
func sumError(n int) float64 { return (4 + math.Sqrt(float64(n))) * ulp }

// holds reports whether x is in the domain and meets the linear constraints, to rounding.
func (p *known) holds(x []float64) bool {
	for k, v := range x {
		if !(p.lower[k] <= v && v <= p.upper[k]) || math.IsInf(v, 0) {
			return false
		}
	}
	if slices.ContainsFunc(p.limits(x), func(l limit) bool { return l.room < -l.doubt }) {
		return false
	}
	return p.beyondBall(x) <= sumError(len(x))
}

// beyondBall returns how far x is outside the ball, in radii. It is negative inside, and for a box.
func (p *known) beyondBall(x []float64) float64 {
	if p.middle == nil {
		return -1
	}
	return floats.Distance(x, p.middle, 2)/p.Domain.Radius - 1
}

// room returns the greatest multiple of d by which x can move within the domain and the linear constraints.
func (p *known) room(x, d []float64) float64 {
	most := math.Inf(1)
	for k, v := range d {
		if v > 0 {
			most = min(most, (p.upper[k]-x[k])/v)
		} else if v < 0 {
			most = min(most, (p.lower[k]-x[k])/v)
		}
	}
	for _, l := range p.limits(x) {
		if rate, parallel := floats.Dot(l.normal, d), 1e-10*absDot(l.normal, d); rate > parallel {
			most = min(most, l.room/rate)
		}
	}
	if p.middle != nil {
		from, r := minus(x, p.middle), p.Domain.Radius
		a, b, c := floats.Dot(d, d), floats.Dot(from, d), max(r*r-floats.Dot(from, from), 0)
		most = min(most, (math.Sqrt(b*b+a*c)-b)/a)
	}
	return max(most, 0)
}

// move returns x + share·d within the box. A step that was meant to end on a side does so exactly.
func (p *known) move(x []float64, share float64, d []float64) []float64 {
	y := make([]float64, len(x))
	for k := range y {
		switch step := share * d[k]; {
		case step <= p.lower[k]-x[k]:
			y[k] = p.lower[k]
		case step >= p.upper[k]-x[k]:
			y[k] = p.upper[k]
		default:
			y[k] = min(max(x[k]+step, p.lower[k]), p.upper[k])
		}
	}
	return y
}

func minus(a, b []float64) []float64 { return floats.SubTo(make([]float64, len(a)), a, b) }

func scaled(factor float64, v []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(v)), factor, v)
}

// absDot returns Σ|aₖbₖ|, the size of the terms of ⟨a, b⟩.
func absDot(a, b []float64) (sum float64) {
	for k, v := range a {
		sum += math.Abs(v * b[k])
	}
	return sum
}
