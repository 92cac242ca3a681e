package qp

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/metric"
)

// plant returns a problem whose slope is chosen so that a given step meets the optimality conditions.
func plant(random *rand.Rand) (p *Problem, step []float64) {
	n := 1 + random.IntN(12)
	draw := func() []float64 {
		v := make([]float64, n)
		for k := range v {
			v[k] = random.NormFloat64()
		}
		return v
	}
	step = draw()
	p = &Problem{
		L1: make([]float64, n), L2: make([]float64, n), Zero: draw(), Lower: draw(), Upper: draw(),
		Slope: make([]float64, n), Metric: metric.New(n, 1), Weight: math.Exp(random.NormFloat64()),
	}
	for range n {
		s := draw()
		p.Metric.Update(s, floats.ScaleTo(draw(), math.Exp(random.NormFloat64()), s))
	}
	for k, v := range step {
		p.Lower[k], p.Upper[k] = min(v, 0)-random.Float64(), math.Inf(1)
		p.L1[k], p.L2[k] = float64(random.IntN(2)), float64(random.IntN(2))
	}
	balance := p.gradient(step)
	for k, v := range step {
		switch balance[k] += p.l1Slope(k, v); random.IntN(4) {
		case 0:
			balance[k] += p.L1[k]*(2*random.Float64()-1) - p.l1Slope(k, v)
			p.Zero[k] = v
		case 1:
			if v < 0 {
				p.Lower[k], balance[k] = v, balance[k]-random.Float64()
			}
		}
	}
	cuts := 1 + random.IntN(4)
	for i := range cuts + random.IntN(n) {
		row, multiplier := Row{Normal: draw()}, 1/float64(cuts)
		if row.Offset = floats.Dot(row.Normal, step); i >= cuts {
			row.Kind, multiplier = Inequality+Kind(random.IntN(2)), random.Float64()
		}
		floats.AddScaled(balance, multiplier, row.Normal)
		p.Rows = append(p.Rows, row, Row{row.Normal, row.Offset + random.Float64(), min(row.Kind, Inequality)})
	}
	floats.ScaleTo(p.Slope, -1, balance)
	return p, step
}

func TestSolveFindsPlantedSteps(t *testing.T) {
	for seed := range uint64(2000) {
		p, want := plant(rand.New(rand.NewPCG(seed, 0)))
		if got := Solve(p); floats.Distance(got.Step, want, 2) > 0.01 || got.Shortfall > 1e-4 {
			t.Errorf("seed %d: got %.3f with shortfall %g, want %.3f", seed, got.Step, got.Shortfall, want)
		}
	}
}

func TestShortfall(t *testing.T) {
	zero := []float64{0}
	p := &Problem{
		Slope: zero, L1: zero, Zero: zero, L2: zero, Lower: zero, Upper: []float64{1},
		Rows: []Row{{Normal: zero}, {[]float64{-1}, -4, Inequality}}, Metric: metric.New(1, 1), Weight: 1,
	}
	if got := Solve(p); got.Step[0] != 1 || math.Abs(got.Shortfall-0.75) > 1e-9 {
		t.Errorf("d ≥ 4 within [0, 1] gives %+v", got)
	}
}

func TestLeavesADegenerateVertex(t *testing.T) {
	zero := []float64{0, 0}
	p := &Problem{
		Slope: []float64{-2, 0}, L1: zero, Zero: zero, L2: zero, Lower: zero, Upper: []float64{9, 9},
		Rows: []Row{{Normal: zero}, {[]float64{1, -1}, 0, Equality}}, Metric: metric.New(2, 1), Weight: 1,
	}
	if got := Solve(p).Step; !floats.EqualApprox(got, []float64{1, 1}, 1e-9) {
		t.Errorf("got %v", got)
	}
}
