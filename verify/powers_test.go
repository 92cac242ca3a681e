package verify_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

// powers are the exponents of two by which a run's objective, constraints and variables are multiplied.
type powers struct {
	objective              int
	constraints, variables []int
}

// A plainRun minimizes Σ |x − target| + ‖x − target‖²/2 near the origin, which meets every constraint. Its
// numbers have few binary digits, so that the points meet the equality x₀ = x₁ exactly.
type plainRun struct {
	target         []float64
	points, normal [][]float64
	ball           bool
}

func newPlainRun(r *rand.Rand) plainRun {
	n := 3 + r.IntN(5)
	draw := func(size float64) []float64 {
		v := make([]float64, n)
		for k := range v {
			v[k] = size * float64(r.IntN(2049)-1024) / 1024
		}
		return v
	}
	run := plainRun{target: draw(0.25), ball: r.IntN(2) == 0}
	for range 1 + r.IntN(4) {
		run.normal = append(run.normal, draw(1))
	}
	for t := range 3 + r.IntN(40) {
		x := draw(math.Ldexp(1, -3-t/4))
		x[1] = x[0]
		run.points = append(run.points, x)
	}
	return run
}

// times returns v with each entry multiplied by 2^(exponent + sign·that variable's exponent).
func (u powers) times(v []float64, exponent, sign int) []float64 {
	scaled := make([]float64, len(v))
	for k := range v {
		scaled[k] = math.Ldexp(v[k], exponent+sign*u.variables[k])
	}
	return scaled
}

func (run plainRun) protocolIn(u powers) *protocol.Protocol {
	n := len(run.target)
	p := &protocol.Protocol{Header: protocol.Header{Dim: n, Domain: protocol.Ball(1), Contains: protocol.FeasibleSet}}
	if !run.ball {
		lower, upper := slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{0.5}, n)
		p.Domain = protocol.Domain{Kind: protocol.KindBox, Lower: u.times(lower, 0, 1), Upper: u.times(upper, 0, 1)}
	}
	for i, a := range run.normal {
		upper := 0.0
		for _, x := range run.points {
			upper = max(upper, floats.Dot(a, x))
		}
		c := protocol.Constraint{A: u.times(a, u.constraints[i+1], -1)}
		c.Upper = new(math.Ldexp(upper, u.constraints[i+1]))
		p.Constraints = append(p.Constraints, c)
	}
	equality := u.times(append([]float64{1, -1}, make([]float64, n-2)...), u.constraints[0], -1)
	p.Constraints = append(p.Constraints, protocol.Constraint{A: equality, Lower: new(0.0), Upper: new(0.0)})
	for _, x := range run.points {
		e := floats.SubTo(make([]float64, n), x, run.target)
		f := math.Ldexp(floats.Norm(e, 1)+floats.Dot(e, e)/2, u.objective)
		for k := range e {
			e[k] += math.Copysign(1, e[k])
		}
		step := protocol.Step{X: u.times(x, 0, 1), E: u.times(e, u.objective, -1), F: &f, Productive: true}
		p.Steps = append(p.Steps, step)
	}
	return p
}

// A change of units is no change of problem, so both bounds must follow the objective's.
func TestPowersOfTwoChangeNoBound(t *testing.T) {
	for seed := range uint64(600) {
		r := rand.New(rand.NewPCG(seed, 21))
		run, most := newPlainRun(r), []int{10, 80, 300}[seed%3]
		draw := func() int { return r.IntN(2*most+1) - most }
		plain := powers{0, make([]int, len(run.normal)+1), make([]int, len(run.target))}
		changed := powers{draw(), slices.Clone(plain.constraints), slices.Clone(plain.variables)}
		for i := range changed.constraints {
			changed.constraints[i] = draw()
		}
		for k := 0; k < len(changed.variables) && !run.ball; k++ {
			changed.variables[k] = draw()
		}
		want, got := boundsOf(t, run.protocolIn(plain)), boundsOf(t, run.protocolIn(changed))
		for i := range want {
			if back := math.Ldexp(got[i], -changed.objective); math.Abs(back-want[i]) > 1e-8*want[i]+1e-14 {
				t.Errorf("seed %d (ball %v, %v): bound %d is %g, want %g", seed, run.ball, changed, i, back, want[i])
			}
		}
	}
}

// boundsOf returns the gaps of the induced point and of the best step.
func boundsOf(t *testing.T, p *protocol.Protocol) [2]float64 {
	t.Helper()
	r, err := verify.Check(t.Context(), p, verify.Options{})
	if err != nil || r.GapInduced == nil || r.GapBest == nil {
		t.Fatalf("%v, %+v", err, r)
	}
	if slices.ContainsFunc(r.Findings, func(f verify.Finding) bool { return f.Code == "search-stalled" }) {
		t.Error("the search stalled")
	}
	return [2]float64{*r.GapInduced, *r.GapBest}
}
