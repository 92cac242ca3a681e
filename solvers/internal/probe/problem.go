package probe

// This file holds what the header says of the problem, which costs no call.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// A problem is a header with a number for each coordinate wherever the header may give one for all.
type problem struct {
	*protocol.Header
	// ctx ends the present move. Its result is then of no use, but does no harm.
	ctx context.Context
	// sign turns the oracle's values into those of a minimization.
	sign float64
	// lower and upper are the box. If the domain is a ball, they are infinite.
	lower, upper []float64
	// ballCenter is nil if the domain is a box.
	ballCenter []float64
	l1, l2     []float64
	// openCount counts the open coordinates. Each takes a call to bound.
	openCount int
	// hasRay says that some coordinate runs without end from one kink or side.
	hasRay bool
	// halfspaces are the sides of the linear constraints. An equality has two.
	halfspaces []halfspace
}

func newProblem(h *protocol.Header) problem {
	expand := func(c protocol.Coordinates) []float64 {
		v := make([]float64, h.Dim)
		for k := range v {
			v[k] = c.At(k)
		}
		return v
	}
	p := problem{
		Header:     h,
		ctx:        context.Background(),
		sign:       h.Sign(&protocol.Step{Productive: true}),
		l1:         expand(h.Penalty.L1),
		l2:         expand(h.Penalty.L2),
		halfspaces: halfspacesOf(h),
	}
	box := h.Domain
	if h.Domain.Kind == protocol.KindBall {
		box = protocol.Everywhere()
		p.ballCenter = expand(h.Domain.Center)
	}
	p.lower = expand(box.Lower)
	p.upper = expand(box.Upper)
	for k := range h.Dim {
		if p.open(k) {
			p.openCount++
		}
		_, isRay := p.rayOrigin(k)
		p.hasRay = p.hasRay || isRay
	}
	return p
}

// Value returns the objective at an answer that has a value, with the penalty, as that of a minimization.
func Value(h *protocol.Header, answer *protocol.Step) float64 {
	penalty := 0.0
	for k, v := range answer.X {
		penalty += h.Penalty.L1.At(k)*math.Abs(v) + h.Penalty.L2.At(k)*v*v/2
	}
	return h.Sign(answer)*(*answer.F) + penalty
}

// confined reports whether a ball or a stated curvature bounds coordinate k on both sides.
func (p *problem) confined(k int) bool {
	return p.ballCenter != nil || p.l2[k] > 0 || p.StrongConvexity > 0
}

// open reports whether nothing but cuts can bound coordinate k, on either side.
func (p *problem) open(k int) bool {
	return math.IsInf(p.lower[k], 0) && math.IsInf(p.upper[k], 0) && p.l1[k] == 0 && !p.confined(k)
}

// pinned reports whether v is a side of coordinate k, or the kink of its penalty.
func (p *problem) pinned(k int, v float64) bool {
	return v == p.lower[k] || v == p.upper[k] || v == 0 && p.l1[k] > 0
}

// moved returns x + t·d within the box. A step that was meant to end on a side does so exactly.
func (p *problem) moved(x []float64, t float64, d []float64) []float64 {
	y := make([]float64, len(x))
	for k := range y {
		step := t * d[k]
		switch {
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

// minus starts from a copy, which unlike a new vector need not be cleared first.
func minus(a, b []float64) []float64 {
	difference := slices.Clone(a)
	floats.Sub(difference, b)
	return difference
}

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
