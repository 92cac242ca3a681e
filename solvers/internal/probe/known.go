package probe

import (
	"math"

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

// pinned reports whether v is a side of coordinate k, or the kink of its penalty.
func (p *known) pinned(k int, v float64) bool {
	return v == p.lower[k] || v == p.upper[k] || v == 0 && p.l1[k] > 0
}

// rows returns the linear constraints on a step from x. One that holds to rounding counts as holding exactly.
func (p *known) rows(x []float64) (rows []qp.Row) {
	for _, c := range p.Constraints {
		product, size := 0.0, 0.0
		for k, a := range c.A {
			product, size = product+a*x[k], size+math.Abs(a*x[k])
		}
		add := func(normal []float64, offset float64, kind qp.Kind) {
			if math.Abs(offset) <= sumError(len(x))*size {
				offset = 0
			}
			rows = append(rows, qp.Row{Normal: normal, Offset: offset, Kind: kind})
		}
		if c.Lower != nil && c.Upper != nil && *c.Lower == *c.Upper {
			add(c.A, *c.Upper-product, qp.Equality)
			continue
		}
		if c.Upper != nil {
			add(c.A, *c.Upper-product, qp.Inequality)
		}
		if c.Lower != nil {
			add(scaled(-1, c.A), product-*c.Lower, qp.Inequality)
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
	for _, row := range p.rows(x) {
		if row.Offset < 0 || row.Kind == qp.Equality && row.Offset > 0 {
			return false
		}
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
	for _, row := range p.rows(x) {
		rate, size := 0.0, 0.0
		for k, a := range row.Normal {
			rate, size = rate+a*d[k], size+math.Abs(a*d[k])
		}
		if row.Kind == qp.Equality {
			rate, row.Offset = math.Abs(rate), 0
		}
		if parallel := 1e-10 * size; rate > parallel {
			most = min(most, row.Offset/rate)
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
