package cert_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"certverify/cert"
	"certverify/protocol"
)

func single(h protocol.Header, x, e []float64) (*protocol.Protocol, protocol.Weights) {
	h.Dim = len(x)
	return &protocol.Protocol{Header: h,
			Steps: []protocol.Step{{X: x, E: e, F: new(0.0), Productive: true}}}, protocol.Weights{
			Steps: []int{1}, Values: []float64{1},
		}
}

// Only when all else cancels does the direction of a root's or a quotient's
// rounding, at 256 bits, reach a float64.
func TestRootsAndQuotientsRoundOutwards(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 100 {
		large, tiny := 1+random.Float64(), math.Ldexp(random.Float64(), -200)
		for _, mu := range []float64{0, 0.5} {
			p, w := single(protocol.Header{Domain: protocol.Ball(1), StrongConvexity: mu}, []float64{1, 0},
				[]float64{-large, tiny})
			compare(t, p, w)
			p.Steps[0].E[0] = large
			p.Steps[0].F = new(2*large - 2*mu)
			compare(t, p, w)
		}
		for _, domain := range []protocol.Domain{protocol.Ball(4), protocol.Box(-4, 4)} {
			p, w := single(protocol.Header{Domain: domain, StrongConvexity: 3}, []float64{large, tiny}, []float64{0, 0})
			compare(t, p, w)
		}
		p, w := single(protocol.Header{Domain: protocol.Ball(1)}, []float64{0, 0}, []float64{-large, -tiny})
		compare(t, p, w)
	}
}

// The longest exact numbers arise when the least and the greatest float64 meet in every factor.
func TestWidestSpreadOfExponents(t *testing.T) {
	const least, most = 5e-324, math.MaxFloat64
	for _, mu := range []float64{0, least, most} {
		for _, domain := range []protocol.Domain{
			protocol.Ball(most), protocol.Box(-most, least), protocol.Box(most, most),
		} {
			p := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: domain, StrongConvexity: mu},
				Steps: []protocol.Step{
					{X: []float64{most, most}, E: []float64{-most, -most}, F: new(0.0), Productive: true},
					{X: []float64{least, least}, E: []float64{-least, -least}, F: new(0.0), Productive: true},
					{X: []float64{most, most}, E: []float64{most, most}},
				}}
			compare(t, p, protocol.Weights{Steps: []int{1, 2, 3}, Values: []float64{most, least, most}})
			compare(t, p, protocol.Weights{Steps: []int{1, 2}, Values: []float64{most, least}})
		}
	}
}

// The reference shares its formulas with cert. This holds them against a true
// optimum: F(x) = ±(|x − a| + (μ/2)(x − a)²), with an oracle that errs all it may.
func TestBoundsHoldForAKnownFunction(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	eighths := func(n int) float64 { return float64(random.IntN(n)) / 8 } // So that floats are exact.
	for i := range 3000 {
		a, mu, sign := eighths(17)-1, eighths(3), float64(1-i%2*2)
		f := func(x float64) float64 { return math.Abs(x-a) + mu/2*(x-a)*(x-a) }
		p := &protocol.Protocol{Header: protocol.Header{
			Dim: 1, Domain: []protocol.Domain{protocol.Box(-1, 1), protocol.Ball(1)}[random.IntN(2)],
			Sense: []protocol.Sense{protocol.Min, protocol.Max}[i%2],
			Delta: eighths(3), ValueDelta: new(eighths(3)), StrongConvexity: mu,
		}}
		var w protocol.Weights
		for number := range 2 {
			x := eighths(17) - 1
			side := math.Copysign(1, x-a)
			if 2*math.Abs(x-a) <= p.Delta { // The other side's slope is a δ-subgradient.
				side = -side
			}
			value := f(x) + float64(random.IntN(3)-1)**p.ValueDelta
			p.Steps = append(p.Steps, protocol.Step{
				X: []float64{x}, E: []float64{sign * (side + mu*(x-a))}, F: new(sign * value), Productive: true,
			})
			w.Steps, w.Values = append(w.Steps, number+1), append(w.Values, 1)
		}
		proof, err := cert.Prove(p, w)
		if err != nil {
			t.Fatal(err)
		}
		if sign*proof.OptimumBound() > 0 || proof.InducedGap() < f(proof.InducedPoint()[0]) ||
			proof.StepGap(1) < f(p.Steps[0].X[0]) {
			t.Fatalf("a false bound for a = %v: %+v", a, p)
		}
	}
}

func TestProveRefusesWhatIsMalformed(t *testing.T) {
	type (
		run     = protocol.Protocol
		weights = protocol.Weights
	)
	for want, edit := range map[string]func(*run, *weights){
		"no productive step has weight": func(_ *run, w *weights) { w.Values[0] = 0 },
		"no productive step":            func(p *run, _ *weights) { p.Steps[0].Productive = false },
		`"values": -1 is negative`:      func(_ *run, w *weights) { w.Values[0] = -1 },
		`"values": NaN`:                 func(_ *run, w *weights) { w.Values[0] = math.NaN() },
		`"values": +Inf`:                func(_ *run, w *weights) { w.Values[0] = math.Inf(1) },
		"0 numbers for 1 steps":         func(_ *run, w *weights) { w.Values = nil },
		"no step 0":                     func(_ *run, w *weights) { w.Steps[0] = 0 },
		"no step 2":                     func(_ *run, w *weights) { w.Steps[0] = 2 },
		"-1 weighs a side":              func(_ *run, w *weights) { w.Constraints = []float64{-1} },
		"has 2 numbers, not 1":          func(_ *run, w *weights) { w.Constraints = []float64{1, 1} },
		`"domain.lower"`:                func(p *run, _ *weights) { p.Domain = protocol.Box(1, -1) },
		`"domain.radius"`:               func(p *run, _ *weights) { p.Domain = protocol.Ball(-1) },
		`header: key "delta"`:           func(p *run, _ *weights) { p.Delta = -1 },
		`"value_delta"`:                 func(p *run, _ *weights) { p.ValueDelta = new(-1.0) },
		`"strong_convexity"`:            func(p *run, _ *weights) { p.StrongConvexity = math.NaN() },
		`"sense"`:                       func(p *run, _ *weights) { p.Sense = "maximize" },
		`step 1: key "x"`:               func(p *run, _ *weights) { p.Steps[0].X = nil },
		`step 1: key "offset"`: func(p *run, _ *weights) {
			p.Steps[0].X, p.Steps[0].Offset = nil, &[2]float64{0, math.Inf(-1)}
		},
		`step 1: key "e"`:     func(p *run, _ *weights) { p.Steps[0].E[0] = math.Inf(1) },
		`step 1: key "f"`:     func(p *run, _ *weights) { p.Steps[0].F = new(math.NaN()) },
		`step 1: key "delta"`: func(p *run, _ *weights) { p.Steps[0].Delta = new(-1.0) },
	} {
		p, w := single(protocol.Header{Domain: protocol.Ball(1),
			Constraints: []protocol.Constraint{{A: []float64{1}, Upper: new(1.0)}}}, []float64{0}, []float64{1})
		edit(p, &w)
		if proof, err := cert.Prove(p, w); proof != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoGapForAStepThatIsMissingOrMalformed(t *testing.T) {
	p, w := single(protocol.Header{Domain: protocol.Ball(1)}, []float64{0}, []float64{1})
	p.Steps = append(p.Steps, protocol.Step{X: []float64{0}, E: []float64{1}, F: new(math.Inf(-1)), Productive: true})
	proof, err := cert.Prove(p, w)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range []int{-1, 0, 2, 3} {
		if gap := proof.StepGap(step); !math.IsInf(gap, 1) {
			t.Errorf("step %d has the gap %v", step, gap)
		}
	}
}

func TestZeroIsNeverNegative(t *testing.T) {
	for _, sense := range []protocol.Sense{protocol.Min, protocol.Max} {
		proof, err := cert.Prove(single(protocol.Header{Domain: protocol.Box(-1, 1), Sense: sense}, []float64{0},
			[]float64{0}))
		if err != nil {
			t.Fatal(err)
		}
		for i, v := range []float64{
			proof.Residual(), proof.InducedGap(), proof.OptimumBound(), proof.StepGap(1), proof.ConstraintBounds()[0],
		} {
			if math.Float64bits(v) != 0 {
				t.Errorf("%s: result %d is %v", sense, i, v)
			}
		}
	}
}

func BenchmarkProve(b *testing.B) {
	const dim = 200
	g := generator{rand.New(rand.NewPCG(5, 5)), (*rand.Rand).Float64}
	p := &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Box(-1, 1)}}
	var w protocol.Weights
	for t := range dim + 1 {
		p.Steps = append(p.Steps, protocol.Step{
			X: g.vector(dim), E: g.vector(dim), F: new(g.number()), Productive: true,
		})
		w.Steps, w.Values = append(w.Steps, t+1), append(w.Values, g.positive())
	}
	for b.Loop() {
		if _, err := cert.Prove(p, w); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkProveWide(b *testing.B) {
	const dim = 100_000
	g := generator{rand.New(rand.NewPCG(5, 5)), (*rand.Rand).Float64}
	p, w := single(protocol.Header{Domain: protocol.Box(-1, 1)}, g.vector(dim), g.vector(dim))
	for b.Loop() {
		if _, err := cert.Prove(p, w); err != nil {
			b.Fatal(err)
		}
	}
}
