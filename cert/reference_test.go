package cert_test

import (
	"math/big"

	"certverify/protocol"
)

// This file evaluates the bounds a second way: in rationals, with normalized
// weights, straight from their definitions. It calls nothing in cert or protocol
// that a bound depends on.

type rat = *big.Rat

func q(v float64) rat     { return new(big.Rat).SetFloat64(v) }
func minus(a, b rat) rat  { return new(big.Rat).Sub(a, b) }
func over(a, b rat) rat   { return new(big.Rat).Quo(a, b) }
func times(a, b rat) rat  { return new(big.Rat).Mul(a, b) }
func squared(a rat) rat   { return times(a, a) }
func negative(a rat) rat  { return new(big.Rat).Neg(a) }
func rational(a rat) surd { return surd{a, q(0), q(0), q(0)} }
func plus(terms ...rat) rat {
	sum := new(big.Rat)
	for _, term := range terms {
		sum.Add(sum, term)
	}
	return sum
}

// A surd is a + b√s, with b ≥ 0. Cert may overstate b√s, and a term of the size
// inexact, by 2^−250 of themselves.
type surd struct{ a, b, s, inexact rat }

func (x surd) shifted(by rat) surd { return surd{plus(x.a, by), x.b, x.s, x.inexact} }

func (x surd) loosened() surd {
	return surd{plus(x.a, times(q(0x1p-250), x.inexact)), plus(x.b, times(q(0x1p-250), x.b)), x.s, q(0)}
}

// atMost compares exactly, by squaring.
func (x surd) atMost(v rat) bool {
	room := minus(v, x.a)
	return room.Sign() >= 0 && times(squared(x.b), x.s).Cmp(squared(room)) <= 0
}

// A term is a weighted cut of a minimization: xi·(⟨e, y⟩ − offset − delta).
type term struct {
	xi, offset, delta rat
	e                 []rat
	// step is nil unless the cut is productive.
	step *protocol.Step
}

type reference struct {
	p         *protocol.Protocol
	terms     []term
	sign, eta rat
}

func newReference(p *protocol.Protocol, w protocol.Weights) *reference {
	r := &reference{p: p, sign: q(1), eta: q(p.Delta)}
	if p.Sense == protocol.Max {
		r.sign = q(-1)
	}
	if p.ValueDelta != nil {
		r.eta = q(*p.ValueDelta)
	}
	total := q(0)
	for i, number := range w.Steps {
		if w.Values[i] == 0 {
			continue
		}
		s := &p.Steps[number-1]
		t := term{xi: q(w.Values[i]), offset: q(0), delta: q(0), e: scaled(q(1), s.E)}
		if s.Productive {
			t.step, t.delta, t.e, total = s, q(p.Delta), scaled(r.sign, s.E), plus(total, t.xi)
		}
		if s.Delta != nil {
			t.delta = q(*s.Delta)
		}
		if s.X == nil {
			t.offset = plus(q(s.Offset[0]), q(s.Offset[1]))
		}
		for k, x := range s.X {
			t.offset = plus(t.offset, times(t.e[k], q(x)))
		}
		r.terms = append(r.terms, t)
	}
	for i, weight := range w.Constraints {
		if c := p.Constraints[i]; weight > 0 {
			r.terms = append(r.terms, term{xi: q(weight), offset: q(*c.Upper), delta: q(0), e: scaled(q(1), c.A)})
		} else if weight < 0 {
			r.terms = append(r.terms, term{xi: q(-weight), offset: q(-*c.Lower), delta: q(0), e: scaled(q(-1), c.A)})
		}
	}
	for i := range r.terms {
		r.terms[i].xi = over(r.terms[i].xi, total)
	}
	return r
}

func scaled(factor rat, vector []float64) (result []rat) {
	for _, v := range vector {
		result = append(result, times(factor, q(v)))
	}
	return result
}

func coordinate(c protocol.Coordinates, k int) rat {
	if len(c) == 0 {
		return q(0)
	}
	return q(c[k%len(c)])
}

// sum returns Σ ξ·f over all cuts.
func (r *reference) sum(f func(term) rat) rat {
	sum := q(0)
	for _, t := range r.terms {
		sum.Add(sum, times(t.xi, f(t)))
	}
	return sum
}

// mean returns Σ ξ·f over the productive cuts.
func (r *reference) mean(f func(term) rat) rat {
	return r.sum(func(t term) rat {
		if t.step == nil {
			return q(0)
		}
		return f(t)
	})
}

// all reports whether each weighted productive step has a property.
func (r *reference) all(has func(*protocol.Step) bool) bool {
	for _, t := range r.terms {
		if t.step != nil && !has(t.step) {
			return false
		}
	}
	return true
}

func hasPoint(s *protocol.Step) bool { return s.X != nil }
func hasValue(s *protocol.Step) bool { return s.F != nil }

func (r *reference) slope(k int) rat { return r.sum(func(t term) rat { return t.e[k] }) }
func (r *reference) offset() rat     { return r.sum(func(t term) rat { return t.offset }) }
func (r *reference) slack() rat      { return r.sum(func(t term) rat { return t.delta }) }

func (r *reference) residual() surd {
	d, result := r.p.Domain, rational(r.offset())
	for k := range r.p.Dim {
		g := r.slope(k)
		if d.Kind == protocol.KindBall {
			result.a, result.b, result.s = minus(result.a,
				times(g, coordinate(d.Center, k))), q(d.Radius), plus(result.s, squared(g))
			continue
		}
		least := times(g, coordinate(d.Lower, k))
		if other := times(g, coordinate(d.Upper, k)); other.Cmp(least) < 0 {
			least = other
		}
		result.a = minus(result.a, least)
	}
	return result
}

// negatedOptimum returns minus the bound on the minimum. It needs values.
func (r *reference) negatedOptimum() surd {
	constant := minus(r.slack(), r.mean(func(t term) rat { return minus(times(r.sign, q(*t.step.F)), r.eta) }))
	if r.p.StrongConvexity == 0 || !r.all(hasPoint) {
		return r.residual().shifted(constant)
	}
	// The model is least at z over all space. Evaluate it at y: on a box the
	// projection of z, on a ball z itself.
	d, mu, halfMu := r.p.Domain, q(r.p.StrongConvexity), over(q(r.p.StrongConvexity), q(2))
	model, distance := negative(r.offset()), q(0)
	for k := range r.p.Dim {
		y := minus(r.mean(func(t term) rat { return q(t.step.X[k]) }), over(r.slope(k), mu))
		lower, upper := coordinate(d.Lower, k), coordinate(d.Upper, k)
		if d.Kind == protocol.KindBox && y.Cmp(lower) < 0 {
			y = lower
		} else if d.Kind == protocol.KindBox && y.Cmp(upper) > 0 {
			y = upper
		}
		model = plus(model, times(r.slope(k), y), times(halfMu, r.mean(func(t term) rat {
			return squared(minus(y, q(t.step.X[k])))
		})))
		distance = plus(distance, squared(minus(y, coordinate(d.Center, k))))
	}
	result := surd{minus(constant, model), q(0), q(0), times(mu, distance)}
	if radius := q(d.Radius); d.Kind == protocol.KindBall && distance.Cmp(squared(radius)) > 0 {
		// Moving from z to the ball costs (μ/2)(√distance − R)².
		result = surd{
			minus(result.a, times(halfMu, plus(distance, squared(radius)))), times(mu, radius), distance, q(0),
		}
	}
	return result
}
