package cert_test

// This file tests the slopes' errors against their definition, with no centre and no triangle inequality.

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/cert"
	"certverify/protocol"
)

// inexact returns a statement whose steps have errors of their own, and of the header's.
func (g generator) inexact() (*protocol.Protocol, protocol.Weights) {
	p, w := g.statement()
	p.SlopeDelta = g.nonnegative()
	for range []int{0, 1, p.Dim}[g.IntN(3)] {
		p.SlopeUnits = append(p.SlopeUnits, g.nonnegative())
	}
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Productive && g.oneIn(2) {
			s.SlopeDelta = new(g.nonnegative())
			s.ValueDelta = new(g.nonnegative())
		}
	}
	return p, w
}

// worstModel returns the model at y, with each cut lowered by σ·Σ u|y − x| as the format defines it.
func worstModel(p *protocol.Protocol, w protocol.Weights, values bool, y []float64) rat {
	total := q(w.Limit)
	loss := q(0)
	for i, t := range w.Steps {
		s := &p.Steps[t-1]
		if !s.Productive {
			continue
		}
		total.Add(total, q(w.Values[i]))
		for k, x := range s.X {
			distance := new(big.Rat).Abs(minus(q(y[k]), q(x)))
			radius := times(q(p.SlopeError(s)), q(p.SlopeUnit(k)))
			loss.Add(loss, times(q(w.Values[i]), times(radius, distance)))
		}
	}
	return minus(stated(p, w, values).least(y, y), over(loss, total))
}

// pointIn returns a point of a box or a ball, often on its boundary.
func (g generator) pointIn(d protocol.Domain, dim int) []float64 {
	y := make([]float64, dim)
	for k := range y {
		y[k] = d.Center.At(k)
		if d.Kind == protocol.KindBox {
			y[k] = min(max(4*g.number(), d.Lower.At(k)), d.Upper.At(k))
		}
	}
	if d.Kind == protocol.KindBall {
		y[g.IntN(dim)] += d.Radius * float64(g.IntN(5)-2) / 2
	}
	return y
}

func TestNoBoundIsAboveTheWorstCuts(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(9, 9)), kinds[0].size}
	finite := 0
	for i := range 2000 {
		p, w := g.inexact()
		proof, err := cert.Prove(p, w)
		if err != nil {
			t.Fatal(err)
		}
		bound := q(p.Orient(proof.OptimumBound()))
		gap := q(proof.InducedGap())
		w.Ball = 0
		for range 4 {
			y := g.pointIn(p.Domain, p.Dim)
			if bound != nil && bound.Cmp(worstModel(p, w, true, y)) > 0 {
				t.Fatalf("case %d: the bound %v is above the cuts at %v", i, bound, y)
			}
			if gap != nil && gap.Cmp(minus(stated(p, w, false).induced, worstModel(p, w, false, y))) < 0 {
				t.Fatalf("case %d: the gap %v is below what the cuts allow at %v", i, gap, y)
			}
		}
		if bound != nil {
			finite++
		}
	}
	if finite < 1000 {
		t.Errorf("only %d bounds were finite", finite)
	}
}

func TestNoGoodPointLiesBeyondAFaceThatIsClosed(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(10, 10)), kinds[0].size}
	closed := 0
	for i := range 6000 {
		p, w := g.inexact()
		w.Ball = 0
		e := cert.Enclosure{Center: g.vector(p.Dim), Level: new(8 * g.number())}
		for _, z := range e.Center {
			e.Lower = append(e.Lower, z-float64(g.IntN(3)))
			e.Upper = append(e.Upper, z+float64(g.IntN(3)))
		}
		k := g.IntN(p.Dim)
		e.Certificates = []cert.Faces{{Sides: []int{k + 1}, Weights: w}}
		if e.Check(p) != nil {
			continue
		}
		closed++
		y := g.pointIn(protocol.Domain{Kind: protocol.KindBox, Lower: e.Lower, Upper: e.Upper}, p.Dim)
		y[k] = e.Upper[k]
		for range 8 { // Outwards along the ray from the centre.
			if worstModel(p, w, true, y).Cmp(q(p.Orient(*e.Level))) <= 0 {
				t.Fatalf("case %d: %v is within the level", i, y)
			}
			for j, z := range e.Center {
				y[j] += y[j] - z
			}
		}
	}
	if closed < 200 {
		t.Errorf("only %d faces were closed", closed)
	}
}

// Whatever holds a coordinate keeps its slope's error from making the bound infinite.
func TestAnErrorInAHeldCoordinateLeavesABound(t *testing.T) {
	open := protocol.Everywhere()
	for name, c := range map[string]struct {
		h     protocol.Header
		slope float64
	}{
		"a lower side": {protocol.Header{Domain: protocol.Box(0, math.Inf(1))}, 1},
		"an upper one": {protocol.Header{Domain: protocol.Box(math.Inf(-1), 0)}, -1},
		"an l1 weight": {protocol.Header{Domain: open, Penalty: protocol.Penalty{L1: []float64{2}}}, 1},
		"an l2 weight": {protocol.Header{Domain: open, Penalty: protocol.Penalty{L2: []float64{2}}}, 1},
		"a unit of 0":  {protocol.Header{Domain: open, SlopeUnits: []float64{0}}, 0},
	} {
		c.h.SlopeDelta = 0.25
		p, w := single(c.h, []float64{0}, []float64{c.slope})
		if bound := mustProve(t, p, w).OptimumBound(); math.IsInf(bound, 0) {
			t.Errorf("with %s, the bound is %v", name, bound)
		}
	}
}

// One step is its own centre, so its bound loses nothing. Its slopes (1, −2) are off by up to (0.5, 1).
func TestOneCutsErrorIsExact(t *testing.T) {
	for name, c := range map[string]struct {
		h    protocol.Header
		want float64
	}{
		"on a box":         {protocol.Header{Domain: protocol.Box(0, 4)}, -1.5*1 - 3*3},
		"on all of space":  {protocol.Header{Domain: protocol.Everywhere()}, math.Inf(-1)},
		"with a curvature": {protocol.Header{Domain: protocol.Everywhere(), StrongConvexity: 1}, -(1.5*1.5 + 3*3) / 2},
		"on a large ball":  {protocol.Header{Domain: protocol.Ball(1e6), StrongConvexity: 1}, -(1.5*1.5 + 3*3) / 2},
	} {
		c.h.SlopeDelta = 0.25
		c.h.SlopeUnits = []float64{2, 4}
		proof, err := cert.Prove(single(c.h, []float64{1, 1}, []float64{1, -2}))
		if err != nil || proof.OptimumBound() != c.want {
			t.Errorf("%s: %v, %v", name, proof.OptimumBound(), err)
		}
	}
}

func TestABallIsCrossedInItsWorstDirection(t *testing.T) {
	h := protocol.Header{Domain: protocol.Ball(2), SlopeDelta: 1, SlopeUnits: []float64{3, 4}}
	proof, err := cert.Prove(single(h, []float64{0, 0}, []float64{0, 0}))
	if err != nil || proof.OptimumBound() != -10 {
		t.Errorf("%v, %v", proof.OptimumBound(), err)
	}
}

func TestAHiddenPointNeedsItsExtent(t *testing.T) {
	p, w := single(protocol.Header{Domain: protocol.Box(-1, 1), SlopeDelta: 0.5}, []float64{3}, []float64{0})
	p.Steps[0].X = nil
	p.Steps[0].Offset = new([2]float64)
	if _, err := cert.Prove(p, w); err == nil {
		t.Error("its cut counts as exact")
	}
	p.Steps[0].Extent = new(3.0)
	proof, err := cert.Prove(p, w)
	if err != nil || proof.OptimumBound() != -0.5*(3+1) {
		t.Errorf("%v, %v", proof.OptimumBound(), err)
	}
}

func TestThePrimalBoundsAllowForTheSlopesErrors(t *testing.T) {
	h := protocol.Header{Domain: protocol.Box(0, 9), SlopeDelta: 0.5, SlopeUnits: []float64{1, 2}}
	proof, err := cert.Prove(single(h, []float64{2, 3}, []float64{0, 4}))
	if err != nil {
		t.Fatal(err)
	}
	sum, _, _ := proof.Violation()
	bounds := proof.ConstraintBounds()
	if !slices.Equal(bounds, []float64{0.5, -3}) || sum != 0.5 || proof.ObjectiveGap() != 12+0.5*(2+6) {
		t.Errorf("%v, %v, %v", bounds, sum, proof.ObjectiveGap())
	}
}
