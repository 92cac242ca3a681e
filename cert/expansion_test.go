package cert_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/cert"
	"certverify/protocol"
)

// padded returns p in so many variables that intervals bound its model. The new ones change no bound.
func padded(p *protocol.Protocol) *protocol.Protocol {
	const dim = 1001
	pad := func(c protocol.Coordinates) []float64 {
		long := make([]float64, dim)
		for k := range p.Dim {
			long[k] = c.At(k)
		}
		return long
	}
	wide := &protocol.Protocol{Header: p.Header, Steps: slices.Clone(p.Steps)}
	wide.Dim = dim
	wide.Domain.Lower = pad(p.Domain.Lower)
	wide.Domain.Upper = pad(p.Domain.Upper)
	wide.Penalty = protocol.Penalty{L1: pad(p.Penalty.L1), L2: pad(p.Penalty.L2)}
	if p.SlopeUnits != nil {
		wide.SlopeUnits = pad(p.SlopeUnits)
	}
	wide.Constraints = slices.Clone(p.Constraints)
	for i, c := range p.Constraints {
		wide.Constraints[i].A = pad(c.A)
	}
	for i, s := range p.Steps {
		wide.Steps[i].E = pad(s.E)
		if s.X != nil {
			wide.Steps[i].X = pad(s.X)
		}
	}
	return wide
}

// onBox draws until the domain is a box.
func onBox(draw func() (*protocol.Protocol, protocol.Weights)) (*protocol.Protocol, protocol.Weights) {
	for {
		if p, w := draw(); p.Domain.Kind == protocol.KindBox {
			return p, w
		}
	}
}

func mustProve(t *testing.T, p *protocol.Protocol, w protocol.Weights) *cert.Proof {
	t.Helper()
	proof, err := cert.Prove(p, w)
	if err != nil {
		t.Fatal(err)
	}
	return proof
}

func TestIntervalsAgainstRationals(t *testing.T) {
	for seed, kind := range kinds {
		g := generator{rand.New(rand.NewPCG(11, uint64(seed))), kind.size}
		for i := range min(kind.cases, 300) {
			p, w := onBox(g.statement)
			got := p.Orient(mustProve(t, padded(p), w).OptimumBound())
			want := stated(p, w, true).least(p.Domain.Lower, p.Domain.Upper)
			if !math.IsInf(got, -1) && (want == nil || q(got).Cmp(want) > 0) {
				t.Fatalf("%s, case %d: the bound %v is FALSE: the minimum is %v", kind.name, i, got, want)
			}
			if isModerate := seed < 3; isModerate && want != nil {
				if least, _ := want.Float64(); !(got >= least-1e-10*(1+math.Abs(least))) {
					t.Fatalf("%s, case %d: the bound %v is loose: the minimum is %v", kind.name, i, got, least)
				}
			}
		}
	}
}

// Constraints and hidden points are left to the exact pieces, which other tests hold against rationals.
func TestIntervalsAgreeWithExactPieces(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(12, 12)), kinds[1].size}
	for i := range 300 {
		p, w := onBox(g.draw)
		got := mustProve(t, padded(p), w).InducedGap()
		want := mustProve(t, p, w).InducedGap()
		if got < want || got > want+1e-10*(1+math.Abs(want)) {
			t.Fatalf("case %d: the gap is %v, not %v", i, got, want)
		}
	}
}

func TestIntervalsAllowForTheSlopesErrors(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(13, 13)), kinds[0].size}
	finite := 0
	for i := range 400 {
		p, w := onBox(g.inexact)
		bound := q(p.Orient(mustProve(t, padded(p), w).OptimumBound()))
		if bound == nil {
			continue
		}
		finite++
		for range 8 {
			if y := g.pointIn(p.Domain, p.Dim); bound.Cmp(worstModel(p, w, true, y)) > 0 {
				t.Fatalf("case %d: the bound %v is above the cuts at %v", i, bound, y)
			}
		}
	}
	if finite < 200 {
		t.Errorf("only %d bounds were finite", finite)
	}
}

// A slope that is exactly at the l1 weight never falls. In intervals it may, towards a side that is far or open.
func TestASlopeAtItsLimitGetsItsExactPiece(t *testing.T) {
	for _, side := range []float64{1e20, math.Inf(1)} {
		h := protocol.Header{Dim: 1, Domain: protocol.Box(-side, side), Penalty: protocol.Penalty{L1: []float64{0.1}}}
		step := protocol.Step{X: []float64{0}, E: []float64{0.1}, F: new(1.0), Productive: true}
		p := &protocol.Protocol{Header: h, Steps: []protocol.Step{step}}
		w := protocol.Weights{Steps: []int{1}, Values: []float64{0.3}}
		if got := mustProve(t, padded(p), w).OptimumBound(); got != 1 {
			t.Errorf("with the sides at %v, the bound is %v, not 1", side, got)
		}
	}
}

// The value limit alone has no point to take the mean of, and the mean of the farthest points overflows.
func TestACentreIsFoundWithoutAMean(t *testing.T) {
	p := &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Everywhere(), ValueLimit: new(3.0)}}
	p.Penalty.L1 = []float64{1}
	for _, x := range []float64{-math.MaxFloat64, math.MaxFloat64} {
		p.Steps = append(p.Steps, protocol.Step{X: []float64{x}, E: []float64{0}, F: new(3.0), Productive: true})
	}
	for _, w := range []protocol.Weights{{Limit: 1}, {Steps: []int{1, 2}, Values: []float64{1, 1}}} {
		if got := mustProve(t, padded(p), w).OptimumBound(); got != 3 {
			t.Errorf("with %+v, the bound is %v, not 3", w, got)
		}
	}
}

// The level is the float64 just below the model's least value on the face, and then the one at or above it.
func TestAFaceIsDecidedToTheLastBit(t *testing.T) {
	for seed, kind := range kinds {
		g := generator{rand.New(rand.NewPCG(14, uint64(seed))), kind.size}
		for i := range min(kind.cases, 300) {
			p, w := onBox(g.statement)
			e := cert.Enclosure{Certificates: []cert.Faces{{Sides: []int{1}, Weights: w}}}
			for range p.Dim {
				three := g.vector(3)
				slices.Sort(three)
				e.Lower = append(e.Lower, three[0])
				e.Center = append(e.Center, three[1])
				e.Upper = append(e.Upper, three[2])
			}
			model := stated(p, w, true)
			onFace := model.least(slices.Concat(e.Upper[:1], e.Lower[1:]), e.Upper)
			level, _ := onFace.Float64()
			if math.Abs(level) >= math.MaxFloat64 {
				continue
			}
			if q(level).Cmp(onFace) < 0 {
				level = math.Nextafter(level, math.Inf(1))
			}
			e.Level = new(p.Orient(level))
			if e.Check(p) == nil {
				t.Fatalf("%s, case %d: a face that reaches the level counts as closed", kind.name, i)
			}
			e.Level = new(p.Orient(math.Nextafter(level, math.Inf(-1))))
			rises := new(big.Rat).Sub(onFace, model.least(e.Center, e.Center)).Sign() > 0
			if err := e.Check(p); seed == 1 && rises != (err == nil) {
				t.Fatalf("case %d: %v, though that the model rises is %v", i, err, rises)
			}
		}
	}
}
