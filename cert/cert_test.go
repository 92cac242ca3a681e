package cert_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"certverify/cert"
	"certverify/protocol"
)

// A generator draws protocols whose numbers are all of one kind.
type generator struct {
	*rand.Rand
	size func(*rand.Rand) float64
}

var extremes = []float64{
	0, 0, 5e-324, 0x1p-1022 - 5e-324, 0x1p-1022, 0x1p-537, 1 - 0x1p-53, 1, 3, 0x1p512, math.MaxFloat64,
}

var kinds = []struct {
	name  string
	cases int
	size  func(*rand.Rand) float64
}{
	{
		"small integers, with ties and total cancellation", 1500, func(r *rand.Rand) float64 {
			return float64(r.IntN(4))
		},
	},
	{"ordinary", 500, func(r *rand.Rand) float64 { return math.Ldexp(r.Float64(), r.IntN(8)-4) }},
	{"nearly equal", 200, func(r *rand.Rand) float64 { return 1 + float64(r.IntN(4))*0x1p-52 }},
	{"subnormal", 60, func(r *rand.Rand) float64 { return float64(r.IntN(100)) * 5e-324 }},
	{"subnormal products", 60, func(r *rand.Rand) float64 { return math.Ldexp(r.Float64(), r.IntN(40)-545) }},
	{"overflowing products", 60, func(r *rand.Rand) float64 { return math.Ldexp(r.Float64(), r.IntN(8)+509) }},
	{"any exponent", 60, func(r *rand.Rand) float64 { return math.Ldexp(r.Float64(), r.IntN(2098)-1074) }},
	{"extremes", 100, func(r *rand.Rand) float64 { return extremes[r.IntN(len(extremes))] }},
}

func (g generator) oneIn(n int) bool     { return g.IntN(n) == 0 }
func (g generator) nonnegative() float64 { return g.size(g.Rand) }
func (g generator) number() float64      { return math.Copysign(g.nonnegative(), g.NormFloat64()) }

func (g generator) positive() float64 {
	for {
		if v := g.nonnegative(); v > 0 {
			return v
		}
	}
}

func (g generator) vector(length int) []float64 {
	vector := make([]float64, length)
	for k := range vector {
		vector[k] = g.number()
	}
	return vector
}

func (g generator) sides(length int) (lower, upper []float64) {
	lower, upper = g.vector(length), g.vector(length)
	for k := range length {
		lower[k], upper[k] = min(lower[k], upper[k]), max(lower[k], upper[k])
	}
	return lower, upper
}

func (g generator) header() protocol.Header {
	h := protocol.Header{
		Dim: 1 + g.IntN(3), Sense: []protocol.Sense{"", protocol.Min, protocol.Max, protocol.Max}[g.IntN(4)],
	}
	if length := []int{1, h.Dim, 0}[g.IntN(3)]; length > 0 && !g.oneIn(3) {
		h.Domain.Kind = protocol.KindBox
		h.Domain.Lower, h.Domain.Upper = g.sides(length)
	} else {
		h.Domain = protocol.Domain{Kind: protocol.KindBall, Center: g.vector(length), Radius: g.positive()}
	}
	if g.oneIn(2) {
		h.Delta = g.nonnegative()
	}
	if g.oneIn(2) {
		h.ValueDelta = new(g.nonnegative())
	}
	if g.oneIn(2) {
		h.StrongConvexity = g.nonnegative()
	}
	for g.oneIn(3) {
		lower, upper := g.sides(1)
		h.Constraints = append(h.Constraints, protocol.Constraint{
			A: g.vector(h.Dim), Lower: &lower[0], Upper: &upper[0],
		})
	}
	return h
}

func (g generator) step(dim int, productive, dual bool) protocol.Step {
	s := protocol.Step{X: g.vector(dim), E: g.vector(dim), Productive: productive}
	for k := 0; k < dim && dual && productive; k++ {
		s.X[k] = math.Abs(s.X[k])
	}
	if !productive {
		s.E[0] = math.Copysign(g.positive(), s.E[0])
	}
	if !g.oneIn(12) {
		s.F, s.U = new(g.number()), g.vector(2)
	}
	if g.oneIn(3) {
		s.Delta, s.B = new(g.nonnegative()), new(g.number())
	}
	if g.oneIn(6) {
		if s.Offset = (*[2]float64)(g.vector(2)); !g.oneIn(3) { // Beside a point, an offset counts for nothing.
			s.X = nil
		}
	}
	return s
}

func (g generator) draw() (*protocol.Protocol, protocol.Weights) {
	p, dual := &protocol.Protocol{Header: g.header()}, g.oneIn(2)
	for t := range 1 + g.IntN(4) {
		p.Steps = append(p.Steps, g.step(p.Dim, t == 0 || !g.oneIn(3), dual))
	}
	w := protocol.Weights{Steps: []int{1}, Values: []float64{g.positive()}, Constraints: g.vector(len(p.Constraints))}
	for i, weight := range w.Constraints { // A side without weight may be absent.
		if c := &p.Constraints[i]; weight >= 0 && g.oneIn(2) {
			c.Lower = nil
		} else if weight <= 0 && g.oneIn(2) {
			c.Upper = nil
		}
	}
	for range g.IntN(5) { // A step may come twice.
		w.Steps, w.Values = append(w.Steps, 1+g.IntN(len(p.Steps))), append(w.Values, g.nonnegative())
	}
	return p, w
}

// A comparison gathers how a proof differs from the reference.
type comparison struct {
	*reference
	proof  *cert.Proof
	faults []string
}

func (c *comparison) require(holds bool, format string, args ...any) {
	if !holds {
		c.faults = append(c.faults, fmt.Sprintf(format, args...))
	}
}

// roundedUp requires got to be the least float64 that is at least want.
func (c *comparison) roundedUp(name string, got float64, want surd) {
	if math.IsNaN(got) || math.IsInf(got, -1) {
		c.require(false, "%s is %v", name, got)
		return
	}
	c.require(math.IsInf(got, 1) || want.atMost(q(got)), "%s %v is FALSE", name, got)
	below := math.Nextafter(got, math.Inf(-1))
	c.require(math.IsInf(below, -1) || !want.loosened().atMost(q(below)), "%s %v is loose", name, got)
}

func (c *comparison) average(name string, got []float64, vector func(*protocol.Step) []float64) {
	if !c.all(func(s *protocol.Step) bool { return vector(s) != nil }) {
		c.require(got == nil, "%s is %v, though a step has none", name, got)
		return
	}
	c.require(len(got) == len(vector(&c.p.Steps[0])), "%s is %v", name, got)
	for k, v := range got {
		want, _ := c.mean(func(t term) rat { return q(vector(t.step)[k]) }).Float64()
		// A subnormal is rounded twice.
		c.require(v == want || math.Abs(v-want) == 5e-324, "%s has %v, not %v", name, v, want)
	}
}

func (c *comparison) bounds() {
	c.roundedUp("Residual", c.proof.Residual(), c.residual())
	c.roundedUp("InducedGap", c.proof.InducedGap(), c.residual().shifted(c.slack()))
	c.average("InducedPoint", c.proof.InducedPoint(), func(s *protocol.Step) []float64 { return s.X })
	sign, _ := c.sign.Float64()
	var optimum surd
	if got := -sign * c.proof.OptimumBound(); c.all(hasValue) {
		optimum = c.negatedOptimum()
		c.roundedUp("the negated OptimumBound", got, optimum)
	} else {
		c.require(math.IsInf(got, 1), "OptimumBound without values is %v", -sign*got)
	}
	for i, s := range c.p.Steps {
		if got := c.proof.StepGap(i + 1); c.all(hasValue) && s.Productive && s.F != nil {
			c.roundedUp("StepGap", got, optimum.shifted(plus(times(c.sign, q(*s.F)), c.eta)))
		} else {
			c.require(math.IsInf(got, 1), "StepGap without values is %v", got)
		}
	}
}

func (c *comparison) primalBounds() {
	c.average("PrimalPoint", c.proof.PrimalPoint(), func(s *protocol.Step) []float64 { return s.U })
	bounds, sum, square, largest := c.proof.ConstraintBounds(), q(0), q(0), q(0)
	for k := range c.p.Dim {
		g := c.mean(func(t term) rat { return negative(t.e[k]) })
		c.roundedUp("ConstraintBounds", bounds[k], rational(g))
		if g.Sign() > 0 {
			sum, square = plus(sum, g), plus(square, squared(g))
		}
		if g.Cmp(largest) > 0 {
			largest = g
		}
	}
	one, two, infinity := c.proof.Violation()
	c.roundedUp("Violation's 1-norm", one, rational(sum))
	c.roundedUp("Violation's 2-norm", two, surd{q(0), q(1), square, q(0)})
	c.roundedUp("Violation's ∞-norm", infinity, rational(largest))
	if got := c.proof.ObjectiveGap(); c.all(func(s *protocol.Step) bool { return s.X != nil && slices.Min(s.X) >= 0 }) {
		c.roundedUp("ObjectiveGap", got, rational(c.mean(func(t term) rat { return plus(t.offset, t.delta) })))
	} else {
		c.require(math.IsInf(got, 1), "ObjectiveGap with a hidden or negative multiplier is %v", got)
	}
}

func compare(t *testing.T, p *protocol.Protocol, w protocol.Weights) {
	t.Helper()
	proof, err := cert.Prove(p, w)
	if err != nil {
		t.Fatal(err)
	}
	c := comparison{reference: newReference(p, w), proof: proof}
	c.bounds()
	c.primalBounds()
	if len(c.faults) > 0 {
		shown, _ := json.Marshal(p)
		t.Fatalf("%s\nweights %v\n%s", strings.Join(c.faults, "\n"), w, shown)
	}
}

func TestEveryResultIsTheExactOneRoundedOutwards(t *testing.T) {
	for seed, kind := range kinds {
		t.Run(kind.name, func(t *testing.T) {
			t.Parallel()
			g := generator{rand.New(rand.NewPCG(1, uint64(seed))), kind.size}
			for range kind.cases {
				p, w := g.draw()
				compare(t, p, w)
			}
		})
	}
}

// Coordinates are summed in blocks, and the last block is short.
func TestManyCoordinates(t *testing.T) {
	g := generator{rand.New(rand.NewPCG(9, 9)), kinds[1].size}
	for _, dim := range []int{32, 33, 70} {
		p := &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Box(-1, 2), StrongConvexity: 0.5}}
		for range 3 {
			step := protocol.Step{X: g.vector(dim), E: g.vector(dim), F: new(g.number()), Productive: true}
			p.Steps = append(p.Steps, step)
		}
		compare(t, p, protocol.Weights{Steps: []int{1, 2, 3}, Values: []float64{1, 0.3, 2}})
	}
}

func FuzzBounds(f *testing.F) {
	f.Add(uint64(0), uint64(0))
	f.Fuzz(func(t *testing.T, a, b uint64) {
		mixed := func(r *rand.Rand) float64 { return kinds[r.IntN(len(kinds))].size(r) }
		p, w := generator{rand.New(rand.NewPCG(a, b)), mixed}.draw()
		compare(t, p, w)
	})
}
