package cert_test

// This file holds penalties, limits, constraint values, open sides and enclosures
// against rationals. Its minima come from trying every point where one could be.

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"certverify/cert"
	"certverify/protocol"
)

// A line is the model's part in one coordinate: slope·y + kink·|y| + (bend/2)·y².
type line struct{ slope, kink, bend rat }

func (l line) at(y rat) rat {
	return plus(times(l.slope, y), times(l.kink, new(big.Rat).Abs(y)), times(over(l.bend, q(2)), squared(y)))
}

// least returns nil for −∞.
func (l line) least(lower, upper float64) (least rat) {
	candidates := []rat{q(0), q(lower), q(upper)} // An infinite side gives nil.
	for side, open := range map[float64]bool{-1: math.IsInf(lower, 0), 1: math.IsInf(upper, 0)} {
		outwards := plus(times(q(side), l.slope), l.kink)
		if l.bend.Sign() > 0 {
			candidates = append(candidates, over(times(q(-side), outwards), l.bend))
		} else if open && outwards.Sign() < 0 {
			return nil
		}
	}
	for _, y := range candidates {
		inside := y != nil && (q(lower) == nil || y.Cmp(q(lower)) >= 0) && (q(upper) == nil || y.Cmp(q(upper)) <= 0)
		if inside && (least == nil || l.at(y).Cmp(least) < 0) {
			least = l.at(y)
		}
	}
	return least
}

// A statement is the model L of the package comment, with normalized weights.
type statement struct {
	constant rat
	lines    []line
	// induced is h(induced point).
	induced rat
}

func penalty(p *protocol.Protocol, k int) line {
	return line{q(0), coordinate(p.Penalty.L1, k), coordinate(p.Penalty.L2, k)}
}

// stated builds the model. Without values it has no f, η or μ.
func stated(p *protocol.Protocol, w protocol.Weights, values bool) statement {
	sign, total := q(p.Sign(&protocol.Step{Productive: true})), q(w.Limit)
	for i, t := range w.Steps {
		if p.Steps[t-1].Productive {
			total.Add(total, q(w.Values[i]))
		}
	}
	s, mean := statement{constant: q(0), induced: q(0)}, make([]rat, p.Dim)
	for k := range p.Dim {
		s.lines, mean[k] = append(s.lines, penalty(p, k)), q(0)
	}
	bowl := func(weight rat, center protocol.Coordinates) { // Adds (weight/2)‖y − center‖².
		for k := range s.lines {
			l, c := &s.lines[k], coordinate(center, k)
			l.bend, l.slope = plus(l.bend, weight), minus(l.slope, times(weight, c))
			s.constant.Add(s.constant, times(over(weight, q(2)), squared(c)))
		}
	}
	for i, t := range w.Steps {
		step, xi, turn := &p.Steps[t-1], over(q(w.Values[i]), total), q(1)
		height := q(-p.Slack(step))
		if step.Productive {
			turn = sign
		} else if step.C != nil {
			height.Add(height, q(*step.C))
		}
		if step.Productive && values {
			height.Add(height, minus(times(sign, q(*step.F)), q(p.ValueError(step))))
			bowl(times(xi, q(p.StrongConvexity)), step.X)
		}
		for k, e := range scaled(turn, step.E) {
			s.lines[k].slope = plus(s.lines[k].slope, times(xi, e))
			height.Sub(height, times(e, q(step.X[k])))
			if step.Productive {
				mean[k].Add(mean[k], times(xi, q(step.X[k])))
			}
		}
		s.constant.Add(s.constant, times(xi, height))
	}
	if w.Limit > 0 {
		s.constant.Add(s.constant, times(over(q(w.Limit), total), times(sign, q(*p.ValueLimit))))
	}
	lambda := over(q(w.Ball), total)
	bowl(lambda, p.Domain.Center)
	s.constant.Sub(s.constant, times(over(lambda, q(2)), squared(q(p.Domain.Radius))))
	for k := range mean {
		s.induced.Add(s.induced, penalty(p, k).at(mean[k]))
	}
	return s
}

func (s statement) least(lower, upper protocol.Coordinates) rat {
	sum := s.constant
	for k, l := range s.lines {
		least := l.least(lower.At(k), upper.At(k))
		if least == nil {
			return nil
		}
		sum = plus(sum, least)
	}
	return sum
}

func (g generator) statement() (*protocol.Protocol, protocol.Weights) {
	p := &protocol.Protocol{Header: g.header()}
	p.Constraints, p.ValueLimit = nil, new(g.number())
	for _, weights := range []*protocol.Coordinates{&p.Penalty.L1, &p.Penalty.L2} {
		for range []int{0, 1, p.Dim}[g.IntN(3)] {
			*weights = append(*weights, g.nonnegative())
		}
	}
	for k := range p.Domain.Lower {
		if g.oneIn(2) {
			p.Domain.Lower[k] = math.Inf(-1)
		}
		if g.oneIn(2) {
			p.Domain.Upper[k] = math.Inf(1)
		}
	}
	var w protocol.Weights
	for t := range 1 + g.IntN(3) {
		s := protocol.Step{X: g.vector(p.Dim), E: g.vector(p.Dim), F: new(g.number()), Productive: true}
		if t > 0 && g.oneIn(2) {
			s.Productive, s.C = false, new(g.number())
		}
		p.Steps, w.Steps, w.Values = append(p.Steps, s), append(w.Steps, t+1), append(w.Values, g.positive())
	}
	if g.oneIn(3) {
		w.Limit = g.positive()
	}
	if p.Domain.Kind == protocol.KindBall {
		w.Ball = g.nonnegative()
	}
	return p, w
}

// ceilingOf fails unless got is at least want and, but for the quotients' last bits, the least such float64.
func ceilingOf(name string, got float64, want rat, tight bool) error {
	below := q(math.Nextafter(math.Nextafter(got, math.Inf(-1)), math.Inf(-1)))
	switch {
	case math.IsInf(got, 1) && want == nil:
	case want == nil || !math.IsInf(got, 1) && q(got).Cmp(want) < 0:
		return fmt.Errorf("%s %v is FALSE: it is %v", name, got, want)
	case tight && below != nil && below.Cmp(want) > 0 && math.Abs(got) > 1e-60:
		return fmt.Errorf("%s %v is loose: it is %v", name, got, want)
	}
	return nil
}

func value(p *protocol.Protocol, t int, side float64) rat {
	s := &p.Steps[t-1]
	sum := plus(q(p.Sign(s)**s.F), q(side*p.ValueError(s)))
	for k, x := range s.X {
		sum.Add(sum, penalty(p, k).at(q(x)))
	}
	return sum
}

func compareStatement(p *protocol.Protocol, w protocol.Weights, tight bool) []error {
	proof, err := cert.Prove(p, w)
	if err != nil {
		return []error{err}
	}
	sign, box := p.Sign(&p.Steps[0]), p.Domain
	if box.Kind == protocol.KindBall {
		box = protocol.Everywhere()
	}
	var negated, gap, induced rat
	if least := stated(p, w, true).least(box.Lower, box.Upper); least != nil {
		negated, gap = negative(least), minus(value(p, 1, +1), least)
	}
	flat := stated(p, w, false)
	if least := flat.least(box.Lower, box.Upper); least != nil && w.Limit == 0 {
		induced = minus(flat.induced, least)
	}
	errs := []error{ceilingOf("Value", sign*cert.Value(p, 1), value(p, 1, +1), true)}
	if last := len(p.Steps); p.Steps[last-1].Productive {
		errs = append(errs, ceilingOf("−Lead", -cert.Lead(p, 1, last), minus(value(p, 1, +1), value(p, last, -1)),
			true))
	}
	if p.Domain.Kind == protocol.KindBox {
		return append(errs, ceilingOf("−OptimumBound", -sign*proof.OptimumBound(), negated, tight),
			ceilingOf("StepGap", proof.StepGap(1), gap, tight), ceilingOf("InducedGap", proof.InducedGap(), induced,
				tight))
	}
	// On a ball the bound is at least the multiplier's, and at most the model anywhere in it.
	w.Ball = 0
	got, model := q(sign*proof.OptimumBound()), stated(p, w, true)
	if center := model.least(p.Domain.Center, p.Domain.Center); got != nil && got.Cmp(center) > 0 {
		errs = append(errs, fmt.Errorf("OptimumBound %v is above the model at the centre", got))
	}
	if tight && negated != nil && !p.Penalty.IsZero() && plus(got, negated).Cmp(q(-1e-9)) < 0 {
		errs = append(errs, fmt.Errorf("OptimumBound %v is below the multiplier's", got))
	}
	return errs
}

func TestStatementsAgainstRationals(t *testing.T) {
	for seed, kind := range kinds {
		g := generator{rand.New(rand.NewPCG(2, uint64(seed))), kind.size}
		for i := range kind.cases / 2 {
			p, w := g.statement()
			for _, err := range compareStatement(p, w, seed < 2) {
				if err != nil {
					t.Fatalf("%s, case %d: %v", kind.name, i, err)
				}
			}
		}
	}
}

// On a ball, no multiplier may lift the bound above the model at any point of the ball.
func TestAnyBallMultiplierIsSafe(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(6, 6)), kinds[0].size}
	for range 3000 {
		p, w := g.statement()
		p.Domain, w.Ball = protocol.Domain{Kind: protocol.KindBall, Center: g.vector(p.Dim), Radius: 2}, g.nonnegative()
		proof, err := cert.Prove(p, w)
		if err != nil {
			t.Fatal(err)
		}
		y := append(protocol.Coordinates{}, p.Domain.Center...)
		y[g.IntN(p.Dim)] += float64(g.IntN(9)-4) / 2
		w.Ball = 0
		if q(p.Sign(&p.Steps[0])*proof.OptimumBound()).Cmp(stated(p, w, true).least(y, y)) > 0 {
			t.Fatalf("the bound %v is above the model at %v: %+v", proof.OptimumBound(), y, p)
		}
	}
}

func TestFacesAgainstRationals(t *testing.T) {
	g, closed := generator{rand.New(rand.NewPCG(7, 7)), kinds[0].size}, 0
	for i := range 6000 {
		p, w := g.statement()
		e := cert.Enclosure{Center: g.vector(p.Dim), Level: new(g.number())}
		reach := func() float64 { return []float64{0, 1, 2, 8, math.Inf(1)}[g.IntN(5)] }
		for _, z := range e.Center {
			e.Lower, e.Upper = append(e.Lower, z-reach()), append(e.Upper, z+reach())
		}
		model, level := stated(p, w, true), q(p.Sign(&p.Steps[0])**e.Level)
		if w.Limit == 0 && g.oneIn(3) {
			model = stated(p, w, false)
			e.Level, level = nil, model.induced
		}
		k := g.IntN(p.Dim)
		side, lower, upper := k+1, append(protocol.Coordinates{}, e.Lower...), append(protocol.Coordinates{},
			e.Upper...)
		if g.oneIn(2) {
			side, upper[k] = -side, lower[k]
		}
		lower[k], e.Certificates = upper[k], []cert.Faces{{Sides: []int{side}, Weights: w}}
		var margin rat // It stays nil for a face that is open, or on which the model has no minimum.
		if !math.IsInf(lower[k], 0) && model.least(lower, upper) != nil {
			if center := model.least(e.Center, e.Center); center.Cmp(level) > 0 {
				level = center
			}
			margin = minus(model.least(lower, upper), level)
		}
		err := e.Check(p)
		if (err == nil) != (margin != nil && margin.Sign() > 0) {
			t.Fatalf("case %d: %v, with the margin %v", i, err, margin)
		}
		if err == nil {
			closed++
		}
	}
	if closed < 500 {
		t.Errorf("only %d faces were closed", closed)
	}
}

func TestMalformedEnclosuresAreRefused(t *testing.T) {
	for name, edit := range map[string]func(*protocol.Protocol, *cert.Enclosure){
		"":                   func(*protocol.Protocol, *cert.Enclosure) {},
		"a short side":       func(_ *protocol.Protocol, e *cert.Enclosure) { e.Lower = nil },
		"a short upper side": func(_ *protocol.Protocol, e *cert.Enclosure) { e.Upper = nil },
		"a short centre":     func(_ *protocol.Protocol, e *cert.Enclosure) { e.Center = nil },
		"a side that is NaN": func(_ *protocol.Protocol, e *cert.Enclosure) { e.Lower[0] = math.NaN() },
		"a centre outside":   func(_ *protocol.Protocol, e *cert.Enclosure) { e.Center[0] = -2 },
		"a centre above": func(_ *protocol.Protocol, e *cert.Enclosure) {
			e.Center[0] = 2
			e.Certificates = nil
		},
		"side -2": func(_ *protocol.Protocol, e *cert.Enclosure) { e.Certificates[0].Sides[0] = -2 },
		"an infinite centre": func(_ *protocol.Protocol, e *cert.Enclosure) {
			e.Lower[0], e.Center[0] = math.Inf(-1), math.Inf(-1)
		},
		"an infinite level": func(_ *protocol.Protocol, e *cert.Enclosure) { *e.Level = math.Inf(-1) },
		"side 0":            func(_ *protocol.Protocol, e *cert.Enclosure) { e.Certificates[0].Sides[0] = 0 },
		"side 2":            func(_ *protocol.Protocol, e *cert.Enclosure) { e.Certificates[0].Sides[0] = 2 },
		"no weights": func(_ *protocol.Protocol, e *cert.Enclosure) {
			e.Certificates[0].Weights.Values[0] = 0
		},
		"a step with no value": func(p *protocol.Protocol, _ *cert.Enclosure) { p.Steps[0].F = nil },
		"a bad second face": func(_ *protocol.Protocol, e *cert.Enclosure) {
			e.Certificates = append(e.Certificates, cert.Faces{Sides: []int{-1}, Weights: e.Certificates[0].Weights})
		},
	} {
		p, w := single(protocol.Header{Domain: protocol.Everywhere()}, []float64{0}, []float64{1})
		e := &cert.Enclosure{Lower: []float64{-1}, Upper: []float64{1}, Center: []float64{0}, Level: new(0.5)}
		e.Certificates = []cert.Faces{{Sides: []int{1}, Weights: w}}
		edit(p, e)
		if err := e.Check(p); (err == nil) != (name == "") {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The objective x − y falls without end in both coordinates, so on a face of either it still does in the other.
func TestNoFaceIsClosedBesideAnotherOpenSide(t *testing.T) {
	p, w := single(protocol.Header{Domain: protocol.Everywhere()}, []float64{0, 0}, []float64{1, -1})
	e := cert.Enclosure{
		Lower: []float64{math.Inf(-1), -1}, Upper: []float64{1, math.Inf(1)}, Center: []float64{0, 0}, Level: new(0.0),
		Certificates: []cert.Faces{{Sides: []int{1}, Weights: w}},
	}
	if e.Check(p) == nil {
		t.Error("the face counts as closed")
	}
}

func TestAPenaltyIsExactWhereASquareUnderflows(t *testing.T) {
	h := protocol.Header{Domain: protocol.Everywhere(), Penalty: protocol.Penalty{L2: []float64{0x1p1000}}}
	p, _ := single(h, []float64{0x1p-600}, []float64{0})
	if got := cert.Value(p, 1); got != 0x1p-201 {
		t.Errorf("the value is %v", got)
	}
}

func TestTheValueLimitInducesNoPoint(t *testing.T) {
	p, w := single(protocol.Header{Domain: protocol.Box(0, 1), ValueLimit: new(0.0)}, []float64{1}, []float64{1})
	p.Steps[0].U = []float64{1}
	w.Limit = 1
	proof := mustProve(t, p, w)
	if proof.InducedPoint() != nil || proof.PrimalPoint() != nil || !math.IsInf(proof.ObjectiveGap(), 1) {
		t.Errorf("got %v, %v and %v", proof.InducedPoint(), proof.PrimalPoint(), proof.ObjectiveGap())
	}
}

func TestAHiddenPointHasNoPenalty(t *testing.T) {
	h := protocol.Header{Domain: protocol.Box(-1, 1), Penalty: protocol.Penalty{L1: []float64{1}}}
	p, w := single(h, []float64{0}, []float64{1})
	p.Steps[0].X, p.Steps[0].Offset = nil, new([2]float64)
	proof, err := cert.Prove(p, w)
	if err != nil {
		t.Fatal(err)
	}
	for i, v := range []float64{proof.InducedGap(), proof.StepGap(1), cert.Value(p, 1), -cert.Lead(p, 1, 1)} {
		if !math.IsInf(v, 1) || proof.OptimumBound() != 0 {
			t.Errorf("result %d is %v, and the bound %v", i, v, proof.OptimumBound())
		}
	}
}

func TestBreachesAgainstRationals(t *testing.T) {
	for seed, kind := range kinds {
		g := generator{rand.New(rand.NewPCG(8, uint64(seed))), kind.size}
		for range kind.cases {
			x, a := g.vector(3), g.vector(3)
			lower, upper := g.sides(1)
			product, square := q(0), q(0)
			for k := range x {
				product, square = plus(product, times(q(a[k]), q(x[k]))), plus(square, squared(minus(q(x[k]), q(a[k]))))
			}
			breach := minus(product, q(upper[0]))
			if under := minus(q(lower[0]), product); under.Cmp(breach) > 0 {
				breach = under
			}
			got := cert.Breach(protocol.Constraint{A: a, Lower: &lower[0], Upper: &upper[0]}, x)
			if err := ceilingOf("Breach", got, breach, true); err != nil {
				t.Fatal(err)
			}
			radius, c := g.positive(), comparison{}
			beyond := cert.BeyondBall(protocol.Domain{Kind: protocol.KindBall, Center: a, Radius: radius}, x)
			if square.Cmp(squared(q(radius))) <= 0 {
				c.require(beyond == 0, "a point of the ball is %v beyond it", beyond)
			} else {
				c.roundedUp("BeyondBall", beyond, surd{q(-radius), q(1), square, q(0)})
			}
			if len(c.faults) > 0 {
				t.Fatal(c.faults)
			}
		}
	}
}

func TestBreachOfOneSide(t *testing.T) {
	for want, c := range map[float64]protocol.Constraint{
		2: {A: []float64{1}, Upper: new(1.0)}, -2: {A: []float64{1}, Lower: new(1.0)},
	} {
		if got := cert.Breach(c, []float64{3}); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
