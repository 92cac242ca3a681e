package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"certverify/internal/dense/kernel"
)

// randomMetric applies some BFGS updates to the identity, and holds the result in either form.
func randomMetric(r *rand.Rand, n, updates int, dense bool) Metric {
	m := Metric{Diagonal: slices.Repeat([]float64{1}, n)}
	for range updates {
		s := gaussian(r, n, 1)
		y := floats.ScaleTo(make([]float64, n), math.Exp(r.NormFloat64()), s)
		bs := m.Times(s)
		floats.Scale(1/math.Sqrt(dot(s, bs)), bs)
		floats.Scale(1/math.Sqrt(dot(s, y)), y)
		m.Plus = append(m.Plus, y)
		m.Minus = append(m.Minus, bs)
	}
	if !dense {
		return m
	}
	whole := Metric{Diagonal: make([]float64, n), Dense: mat.NewSymDense(n, nil)}
	for k, axis := range kernel.Matrix(n, n) {
		axis[k] = 1
		for j, v := range m.Times(axis) {
			whole.Dense.SetSym(k, j, v)
		}
		whole.Diagonal[k] = whole.Dense.At(k, k)
	}
	return whole
}

// plainStep returns a problem with one cut, and no slope, penalty or side.
func plainStep(metric Metric) *StepProblem {
	n := len(metric.Diagonal)
	v := kernel.Matrix(5, n)
	p := &StepProblem{Slope: v[0], L1: v[1], Zero: v[2], L2: v[3], Metric: metric, Weight: 1}
	p.Lower = slices.Repeat([]float64{math.Inf(-1)}, n)
	p.Upper = slices.Repeat([]float64{math.Inf(1)}, n)
	p.Rows = []Row{{Normal: v[4], Productive: true}}
	return p
}

func opposite(row Row) Row {
	return Row{Normal: floats.ScaleTo(make([]float64, len(row.Normal)), -1, row.Normal), Offset: -row.Offset}
}

// plantStep returns a problem whose slope is chosen so that a given move meets the optimality conditions.
func plantStep(r *rand.Rand, metric Metric, constraints int, onBall bool) (p *StepProblem, move []float64) {
	n := len(metric.Diagonal)
	p = plainStep(metric)
	p.Weight = math.Exp(r.NormFloat64())
	p.Zero = gaussian(r, n, 1)
	move = gaussian(r, n, 1)
	gradient := floats.ScaleTo(make([]float64, n), p.Weight, metric.Times(move))
	for k, v := range move {
		p.L1[k] = float64(r.IntN(2))
		p.L2[k] = float64(r.IntN(2))
		subgradient := math.Copysign(p.L1[k], v-p.Zero[k])
		switch choice := r.IntN(4); {
		case choice == 0:
			p.Zero[k] = v
			subgradient *= r.Float64()
		case choice == 1 && v < 0 && !onBall:
			p.Lower[k] = v
			subgradient -= r.Float64()
		case !onBall:
			p.Lower[k] = min(v, 0) - r.Float64()
		}
		gradient[k] += p.L2[k]*v + subgradient
	}
	if onBall {
		p.Center = gaussian(r, n, 0.1)
		p.Radius = floats.Distance(move, p.Center, 2)
		floats.AddScaled(gradient, r.Float64(), kernel.Sum(move, -1, p.Center))
	}
	p.Rows = nil
	cuts := 1 + r.IntN(4)
	for i := range cuts + constraints {
		row := Row{Normal: gaussian(r, n, 1), Productive: i < cuts}
		row.Offset = dot(row.Normal, move)
		multiplier := r.Float64()
		if row.Productive {
			multiplier = 1 / float64(cuts)
		} else if r.IntN(2) == 0 {
			p.Rows = append(p.Rows, opposite(row))
		}
		floats.AddScaled(gradient, multiplier, row.Normal)
		p.Rows = append(p.Rows, row,
			Row{Normal: row.Normal, Offset: row.Offset + r.Float64(), Productive: row.Productive})
	}
	if constraints > 0 && r.IntN(2) == 0 { // A constraint that depends on the last, up to rounding.
		last := p.Rows[len(p.Rows)-2]
		normal := floats.ScaleTo(make([]float64, n), -0.3, last.Normal)
		p.Rows = append(p.Rows, Row{Normal: normal, Offset: -0.3 * last.Offset})
	}
	floats.ScaleTo(p.Slope, -1, gradient)
	return p, move
}

func TestPlantedSteps(t *testing.T) {
	for seed := range uint64(*problems) {
		r := rand.New(rand.NewPCG(seed, 20))
		n := 1 + r.IntN(12)
		onBall := seed%8 < 2
		constraints := r.IntN(n)
		if onBall { // Enough of them would leave a single point of the sphere.
			constraints /= 4
		}
		p, want := plantStep(r, randomMetric(r, n, r.IntN(n+1), seed%2 == 0), constraints, onBall)
		got := p.Solve()
		if floats.Distance(got.Move, want, 2) > 0.01 || got.Shortfall > 1e-4 {
			t.Errorf("seed %d: got %.3f with the shortfall %g, want %.3f", seed, got.Move, got.Shortfall, want)
		}
	}
}

func TestPlantedStepWithManySidesAndKinks(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 21))
	p, want := plantStep(r, randomMetric(r, 5000, 6, false), 3, false)
	if distance := floats.Distance(p.Solve().Move, want, math.Inf(1)); distance > 1e-6 {
		t.Errorf("the step is off by %g", distance)
	}
}

func TestDiagonalStepAndBound(t *testing.T) {
	// max(−2d, d − 3) + d²/2 on [−1, 4] is least at d = 1, and without the square too.
	p := plainStep(Metric{Diagonal: []float64{1}})
	p.Lower[0], p.Upper[0], p.Slope[0] = -1, 4, -2
	p.Rows = append(p.Rows, Row{Normal: []float64{3}, Offset: 3, Productive: true})
	step := p.SolveDiagonal()
	if math.Abs(step.Move[0]-1) > 1e-9 || math.Abs(step.Change+2) > 1e-9 || math.Abs(p.Bound()+2) > 0.02 {
		t.Errorf("got %+v, and the bound %g", step, p.Bound())
	}
}

func TestShortfall(t *testing.T) {
	p := plainStep(Metric{Diagonal: []float64{1}})
	p.Rows = append(p.Rows, Row{Normal: []float64{-1}, Offset: -4})
	onBall := *p
	onBall.Center, onBall.Radius = []float64{0}, 1
	if got := onBall.Solve(); got.Shortfall < 0.7 {
		t.Errorf("d ≥ 4 within the unit ball gives %+v", got)
	}
	p.Lower, p.Upper = []float64{0}, []float64{1}
	for _, got := range []Step{p.Solve(), p.SolveDiagonal()} {
		if got.Move[0] != 1 || math.Abs(got.Shortfall-0.75) > 1e-9 || !math.IsInf(p.Bound(), 1) {
			t.Errorf("d ≥ 4 within [0, 1] gives %+v, and the bound %g", got, p.Bound())
		}
	}
}

func TestStepLeavesADegenerateVertex(t *testing.T) {
	p := plainStep(Metric{Diagonal: []float64{1, 1}})
	p.Slope[0] = -2
	p.Lower = []float64{0, 0}
	equal := Row{Normal: []float64{1, -1}}
	p.Rows = append(p.Rows, equal, opposite(equal))
	if got := p.Solve().Move; !floats.EqualApprox(got, []float64{1, 1}, 1e-9) {
		t.Errorf("got %v", got)
	}
}

// The metric has one direction of almost no curvature, which the equalities forbid and the slope favours.
func TestStepMeetsEqualitiesUnderAnIllConditionedMetric(t *testing.T) {
	const n = 8
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 22))
		flat := gaussian(r, n, 1)
		floats.Scale((1-1e-12)/kernel.Norm(flat), flat)
		p := plainStep(Metric{Diagonal: slices.Repeat([]float64{1}, n), Minus: [][]float64{flat}})
		p.Slope = gaussian(r, n, 1)
		for range 3 {
			row := Row{Normal: gaussian(r, n, 1)}
			p.Rows = append(p.Rows, row, opposite(row))
		}
		move := p.Solve().Move
		for _, row := range p.Rows {
			if missed := dot(row.Normal, move) / kernel.Norm(move); !(missed <= 1e-13) {
				t.Errorf("seed %d: an equality is missed by %g", seed, missed)
			}
		}
	}
}

func TestStepUnderAMetricThatRoundingMadeIndefinite(t *testing.T) {
	p := plainStep(Metric{Diagonal: []float64{1, 1}, Dense: mat.NewSymDense(2, []float64{1, 1 + 1e-12, 1 + 1e-12, 1})})
	p.Slope = []float64{-1, -1}
	if got := p.Solve().Move; !floats.EqualApprox(got, []float64{0.5, 0.5}, 1e-3) {
		t.Errorf("got %v", got)
	}
}
