package solvers_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/probe"
)

// A recipe lists what a puzzle is made of. The zero value, with a dimension, is a smooth function on all of space.
type recipe struct {
	dim int
	// digits is how many powers of ten the variables' units span, and scale that of the values.
	digits, scale float64
	// kinks, equalities, inequalities and curves count absolute values, and linear and nonlinear constraints.
	kinks, equalities, inequalities, curves int
	// Each of l1, l2 and sides is the share of the variables that have one.
	l1, l2, sides float64
	// delta is the error of the oracle, as a share of the scale.
	delta float64
	traits
}

type traits struct {
	// entropy adds terms x·log x, whose gradient is not finite on a side; separators hides the curves' values.
	entropy, separators bool
	// linear leaves the smooth terms out, and zero makes the optimum's value 0.
	ball, strong, maximize, linear, zero, single bool
}

// A puzzle is a problem whose minimizer was chosen first. Each term is 0 and least there, and
// one linear term balances the penalty and the constraints' multipliers.
type puzzle struct {
	recipe
	header protocol.Header
	// minimizer + t·way is feasible for t in [0, 1].
	minimizer, way, units, slope []float64
	smooth, absolute             []term
	curved                       []term
	entropic                     []bool
	offset                       float64
}

// A term is a function of ⟨a, x − minimizer⟩, where a is sparse.
type term struct {
	coordinates []int
	a           []float64
	shape       float64
}

func (t term) dot(d []float64) (sum float64) {
	for i, k := range t.coordinates {
		sum += t.a[i] * d[k]
	}
	return sum
}

func (t term) addTo(e []float64, factor float64) []float64 {
	for i, k := range t.coordinates {
		e[k] += factor * t.a[i]
	}
	return e
}

func newPuzzle(r recipe, random *rand.Rand) *puzzle {
	n := r.dim
	vector := func() []float64 { return make([]float64, n) }
	p := &puzzle{recipe: r, minimizer: vector(), way: vector(), units: vector(), slope: vector()}
	p.entropic, p.scale = make([]bool, n), math.Pow(10, r.scale)
	h := &p.header
	h.Dim, h.Penalty = n, protocol.Penalty{L1: vector(), L2: vector()}
	h.Domain = protocol.Domain{Kind: protocol.KindBox, Lower: vector(), Upper: vector()}
	for k := range n {
		p.plantVariable(k, random)
	}
	for k := 0; k < 2*n && !r.linear; k++ {
		p.smooth = append(p.smooth, p.newTerm(random, k%n, 100))
	}
	for k := range r.kinks {
		p.absolute = append(p.absolute, p.newTerm(random, k%n, 100))
	}
	p.plantConstraints(random)
	if r.strong {
		h.StrongConvexity = p.scale / 10 / floats.Max(p.units) / floats.Max(p.units)
	}
	if r.maximize {
		h.Sense = protocol.Max
	}
	if !r.zero {
		p.offset = 10 * random.NormFloat64()
	}
	h.Delta = r.delta * p.scale
	return p
}

func (p *puzzle) plantVariable(k int, random *rand.Rand) {
	h, chance := &p.header, func(share float64) bool { return random.Float64() < share }
	unit := math.Pow(10, p.digits*(random.Float64()-0.5))
	x, way, balance := unit*random.NormFloat64(), unit*random.NormFloat64(), 0.0
	lower, upper := math.Inf(-1), math.Inf(1)
	if chance(p.l1) {
		h.Penalty.L1[k], balance = p.scale/unit, math.Copysign(1/unit, x)
		if chance(0.8) {
			x, balance = 0, balance*random.Float64()
		}
	}
	if chance(p.l2) {
		h.Penalty.L2[k], balance = p.scale/unit/unit/10, balance+x/unit/unit/10
	}
	switch {
	case p.ball:
	case p.entropy && h.Penalty.L1[k]+h.Penalty.L2[k] == 0:
		x = unit * math.Exp(2*random.NormFloat64()-2)
		p.entropic[k], lower, way = true, 0, x*(random.Float64()-0.9)
	case chance(p.sides):
		behind, ahead := x-way*random.Float64(), x+way*(1+random.Float64())
		if chance(0.5) { // The side behind is active, now and then with no multiplier.
			behind, balance = x, balance-math.Copysign(max(random.Float64()-0.1, 0)/unit, way)
		}
		if chance(0.5) && !p.linear {
			ahead = math.Copysign(math.Inf(1), way)
		}
		lower, upper = min(behind, ahead), max(behind, ahead)
	}
	h.Domain.Lower[k], h.Domain.Upper[k] = lower, upper
	p.minimizer[k], p.way[k], p.units[k], p.slope[k] = x, way, unit, -balance
}

// newTerm returns one that involves variable k. In many variables, it has only a few others.
func (p *puzzle) newTerm(random *rand.Rand, k, denseDim int) term {
	t := term{coordinates: []int{k}, shape: random.Float64()}
	for other := 0; other < p.dim && p.dim <= denseDim; other++ {
		t.coordinates = append(t.coordinates, other)
	}
	for len(t.coordinates) < 4 {
		t.coordinates = append(t.coordinates, random.IntN(p.dim))
	}
	for _, k := range t.coordinates {
		t.a = append(t.a, random.NormFloat64()/p.units[k]/math.Sqrt(float64(len(t.coordinates))))
	}
	return t
}

func (p *puzzle) plantConstraints(random *rand.Rand) {
	h := &p.header
	for i := range p.equalities + p.inequalities + p.curves {
		t := p.newTerm(random, i%p.dim, p.dim)
		if t.dot(p.way) > 0 {
			floats.Scale(-1, t.a)
		}
		if i < p.equalities {
			t.a[0] -= t.dot(p.way) / p.way[t.coordinates[0]]
		}
		a, active := t.addTo(make([]float64, p.dim), 1), i < p.equalities || random.IntN(3) > 0
		limit := floats.Dot(a, p.minimizer)
		if t.shape = 0; active {
			floats.AddScaled(p.slope, -random.Float64()/floats.Norm(floats.MulTo(slices.Clone(a), a, p.units), 2), a)
		} else {
			t.shape = random.Float64()
		}
		switch {
		case i < p.equalities:
			h.Constraints = append(h.Constraints, protocol.Constraint{A: a, Lower: &limit, Upper: &limit})
		case i < p.equalities+p.inequalities:
			h.Constraints = append(h.Constraints, protocol.Constraint{A: a, Upper: new(limit + t.shape)})
		default:
			p.curved = append(p.curved, t)
		}
	}
	if p.ball { // The minimizer is on its boundary, and the way leads to its centre.
		center := floats.AddTo(make([]float64, p.dim), p.minimizer, p.way)
		h.Domain = protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: floats.Norm(p.way, 2)}
		floats.AddScaled(p.slope, 1/floats.Dot(p.way, p.way), p.way)
	}
}

// exact returns the answer of a minimization at x, before any error is added.
func (p *puzzle) exact(x []float64) protocol.Step {
	d := floats.SubTo(make([]float64, p.dim), x, p.minimizer)
	f, e := floats.Dot(p.slope, d), slices.Clone(p.slope)
	for _, t := range p.smooth {
		switch v := t.dot(d); {
		case t.shape < 0.3:
			f, e = f+v*v/2, t.addTo(e, v)
		case t.shape < 0.5:
			f, e = f+math.Expm1(v)-v, t.addTo(e, math.Expm1(v))
		default:
			f, e = f+v*v/(math.Hypot(v, t.shape)+t.shape), t.addTo(e, v/math.Hypot(v, t.shape))
		}
	}
	for _, t := range p.absolute {
		slope := math.Copysign(1, t.dot(d)) + 1.8*(t.shape-0.5)
		f, e = f+slope*t.dot(d), t.addTo(e, slope)
	}
	mu := p.header.StrongConvexity / p.scale
	for k, v := range d {
		if f, e[k] = f+mu*v*v/2, e[k]+mu*v; p.entropic[k] {
			log := math.Log1p(v / p.minimizer[k])
			f, e[k] = f+(x[k]*log-v)/p.units[k], e[k]+log/p.units[k]
		}
	}
	floats.Scale(p.scale, e)
	step := protocol.Step{X: x, Productive: true, F: new(p.scale * (f + p.offset)), E: e}
	for _, t := range p.curved {
		c := protocol.Nonlinear{C: t.dot(d) - t.shape, E: t.addTo(make([]float64, p.dim), 1)}
		bend := -t.dot(p.way) / floats.Dot(p.way, p.way)
		c.C += bend * floats.Dot(d, d) / 2
		floats.AddScaled(c.E, bend, d)
		step.Constraints = append(step.Constraints, c)
	}
	return step
}

func (p *puzzle) ask(_ context.Context, x []float64) (protocol.Step, error) {
	step := p.exact(x)
	if !(math.Abs(*step.F)+floats.Norm(step.E, 1) < 1e30*p.scale) {
		return step, protocol.ErrUndefined
	}
	if p.separators {
		for _, c := range step.Constraints {
			if c.C > 0 {
				return protocol.Step{E: c.E}, nil
			}
		}
		step.Constraints = nil
	}
	*step.F += p.header.Delta * math.Sin(1e15*floats.Dot(x, p.slope)+1e15*x[0])
	if p.single {
		*step.F = float64(float32(*step.F))
		for k, v := range step.E {
			step.E[k] = float64(float32(v))
		}
	}
	*step.F *= p.header.Sign(&step)
	floats.Scale(p.header.Sign(&step), step.E)
	return step, nil
}

// value returns the whole objective, as that of a minimization.
func (p *puzzle) value(x []float64) float64 {
	step := p.exact(x)
	return probe.Value(&protocol.Header{Penalty: p.header.Penalty}, &step)
}

// answer returns the point a share of the way from the minimizer, and its true gap.
func (p *puzzle) answer(share float64) (x []float64, gap float64) {
	x = floats.AddScaledTo(make([]float64, p.dim), p.minimizer, share, p.way)
	return x, p.value(x) - p.value(p.minimizer)
}
