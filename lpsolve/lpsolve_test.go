package lpsolve

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"certverify/internal/dense/kernel"
)

var problems = flag.Int("problems", 2000, "number of random problems")

// upperBound evaluates weights without the package's help, and returns the size of the terms that cancel.
func upperBound(p *Problem, s Solution) (value, scale float64) {
	g, y, size := make([]float64, p.dim()), make([]float64, p.dim()), make([]float64, p.dim())
	for i, t := range s.Rows {
		value += s.Weights[i] * p.Rows[t].Offset
		for k, a := range p.Rows[t].Normal {
			g[k], size[k] = g[k]+s.Weights[i]*a, size[k]+s.Weights[i]*math.Abs(a)
		}
	}
	mu := p.Curvature
	if p.Lower != nil {
		for k := range y {
			y[k] = min(max(-g[k]/(mu+1e-300), p.Lower[k]), p.Upper[k])
			scale += size[k] * (p.Upper[k] - p.Lower[k])
		}
	} else {
		for k := range y {
			y[k] = -g[k] - mu*p.Center[k]
		}
		divisor := max(mu, math.Sqrt(dot(y, y))/p.Radius, 1e-300)
		for k := range y {
			y[k] = p.Center[k] + y[k]/divisor
		}
		scale = math.Sqrt(dot(size, size)) * p.Radius
	}
	return value - dot(g, y) - mu/2*dot(y, y), scale + math.Abs(value)
}

// lowerBound evaluates a point, and fails if it is not feasible.
func lowerBound(p *Problem, y []float64) (float64, error) {
	const slack = 1e-9
	extent, distance := make([]float64, len(y)), 0.0
	for k := range y {
		if p.Lower == nil {
			extent[k], distance = p.Radius, math.Hypot(distance, y[k]-p.Center[k])
			continue
		}
		extent[k] = p.Upper[k] - p.Lower[k]
		if y[k] < p.Lower[k] || y[k] > p.Upper[k] {
			return 0, errors.New("the point is outside the box")
		}
	}
	if distance > p.Radius*(1+slack) {
		return 0, errors.New("the point is outside the ball")
	}
	level := math.Inf(1)
	for t, row := range p.Rows {
		room, size := row.Offset-dot(row.Normal, y), 0.0
		for k, a := range row.Normal {
			size += math.Abs(a) * extent[k]
		}
		if row.Productive {
			level = min(level, room+100*roundoff*size)
		} else if room < -slack*size {
			return 0, fmt.Errorf("the point breaks separator %d by %g", t, -room)
		}
	}
	return level - p.Curvature/2*dot(y, y), nil
}

// checkOptimal holds the weights against the point: weak duality makes that a proof.
func checkOptimal(p *Problem, s Solution) error {
	total := 0.0
	for i, t := range s.Rows {
		total += s.Weights[i] * sFactor(p.Rows[t])
	}
	switch {
	case s.Stalled || s.Infeasible:
		return fmt.Errorf("stalled %v, infeasible %v, at %g above %g", s.Stalled, s.Infeasible, s.Value, s.Limit)
	case len(s.Rows) == 0 || len(s.Rows) > p.dim()+1 || !slices.IsSorted(s.Rows):
		return fmt.Errorf("rows %v", s.Rows)
	case slices.Min(s.Weights) <= 0 || math.Abs(total-1) > 1e-12:
		return fmt.Errorf("weights %v", s.Weights)
	}
	upper, scale := upperBound(p, s)
	lower, err := lowerBound(p, s.Point)
	allowed := 1e-5*math.Abs(upper) + allowedUlps*roundoff*scale + 1e-20
	if err == nil && (upper-lower > allowed || math.Abs(upper-s.Value) > allowed) {
		err = fmt.Errorf("the weights give %g, reported as %g, the point %g (scale %g)", upper, s.Value, lower, scale)
	}
	return err
}

func solve(t *testing.T, s *Solver, p *Problem) Solution {
	t.Helper()
	solution, err := s.Solve(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

func TestWeightsMeetThePoint(t *testing.T) {
	for seed := range uint64(*problems) {
		name, p := randomProblem(seed)
		if err := checkOptimal(p, solve(t, new(Solver), p)); err != nil {
			t.Errorf("seed %d (%s, %d x %d): %v", seed, name, len(p.Rows), p.dim(), err)
		}
	}
}

// checkWarmStarts solves a problem again and again, with more rows and other offsets.
func checkWarmStarts(t *testing.T, seed uint64) {
	t.Helper()
	name, p := randomProblem(seed)
	r := rand.New(rand.NewPCG(seed, 1))
	all := p.Rows
	solver := new(Solver)
	for m := 1; m <= len(all); m += 1 + r.IntN(20) {
		p.Rows = all[:m]
		if row := &all[r.IntN(m)]; row != &all[0] && r.IntN(2) == 0 {
			row.Offset = math.Inf(1)
		} else {
			row.Offset *= 2
		}
		if err := checkOptimal(p, solve(t, solver, p)); err != nil {
			t.Errorf("seed %d (%s, %d x %d): %v", seed, name, m, p.dim(), err)
			return
		}
	}
}

func TestWarmStarts(t *testing.T) {
	for seed := range uint64(*problems / 10) {
		checkWarmStarts(t, seed)
	}
}

func TestAgreesWithGonum(t *testing.T) {
	const n, m = 5, 30
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 2))
		p := &Problem{Rows: families[0].rows(r, n, m)}
		p.Lower, p.Upper = slices.Repeat([]float64{-1}, n), slices.Repeat([]float64{0.5}, n)
		g, h, c := mat.NewDense(m+2*n, n+1, nil), make([]float64, m+2*n), make([]float64, n+1)
		for i, row := range p.Rows {
			g.SetRow(i, append(slices.Clone(row.Normal), sFactor(row)))
			h[i] = row.Offset
		}
		for k := range n {
			g.Set(m+k, k, 1)
			g.Set(m+n+k, k, -1)
			h[m+k], h[m+n+k] = p.Upper[k], -p.Lower[k]
		}
		c[n] = -1
		c, a, b := lp.Convert(c, g, h, nil, nil)
		negated, _, err := lp.Simplex(c, a, b, 1e-10, nil)
		if got := solve(t, new(Solver), p).Value; err != nil || math.Abs(got+negated) > 1e-8 {
			t.Errorf("seed %d: %g, but gonum has %g, %v", seed, got, -negated, err)
		}
	}
}

func TestInfeasibleSeparators(t *testing.T) {
	for seed := range uint64(*problems / 10) {
		name, p := randomProblem(seed)
		r := rand.New(rand.NewPCG(seed, 3))
		normal, opposite := gaussian(r, p.dim(), 1), make([]float64, p.dim())
		for k := range normal {
			if p.Lower != nil && p.Upper[k] > p.Lower[k] {
				normal[k] /= p.Upper[k] - p.Lower[k]
			}
			opposite[k] = -normal[k]
		}
		p.Rows = append(p.Rows, Row{Normal: normal}, Row{Normal: opposite, Offset: -1e-3})
		s := solve(t, new(Solver), p)
		if value, _ := upperBound(p, s); !s.Infeasible || value >= 0 {
			t.Errorf("seed %d (%s): infeasible %v, value %g", seed, name, s.Infeasible, value)
		}
	}
}

func TestIsDeterministic(t *testing.T) {
	for seed := range uint64(50) {
		_, p := randomProblem(seed)
		if a, b := solve(t, new(Solver), p), solve(t, new(Solver), p); !reflect.DeepEqual(a, b) {
			t.Errorf("seed %d: two answers", seed)
		}
	}
}

func TestHonoursTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for seed := range uint64(20) {
		_, p := randomProblem(seed)
		if _, err := new(Solver).Solve(ctx, p); !errors.Is(err, context.Canceled) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestRefusesMalformedProblems(t *testing.T) {
	one := []float64{1}
	for name, p := range map[string]Problem{
		"no domain":   {Rows: []Row{{Normal: one, Productive: true}}},
		"two domains": {Rows: []Row{{Normal: one, Productive: true}}, Lower: one, Upper: one, Center: one, Radius: 1},
		"short row":   {Rows: []Row{{Normal: nil, Offset: 0, Productive: true}}, Lower: one, Upper: one},
		"only separators": {
			Rows: []Row{{Normal: one}, {Normal: one, Offset: math.Inf(1), Productive: true}}, Lower: one, Upper: one,
		},
	} {
		if _, err := new(Solver).Solve(t.Context(), &p); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// Overflow may cost tightness, but never a panic or a hang.
func TestSurvivesExtremeNumbers(t *testing.T) {
	extremes := []float64{0, 5e-324, 1e-300, 1e-160, 1, 1e160, 1e300, math.MaxFloat64}
	for seed := range uint64(*problems / 4) {
		_, p := randomProblem(seed)
		r := rand.New(rand.NewPCG(seed, 4))
		for range 1 + r.IntN(30) {
			row := &p.Rows[r.IntN(len(p.Rows))]
			v := math.Copysign(extremes[r.IntN(len(extremes))], r.NormFloat64())
			if r.IntN(3) == 0 {
				row.Offset = v
			} else {
				row.Normal[r.IntN(p.dim())] = v
			}
		}
		s := solve(t, new(Solver), p)
		if len(s.Rows) != len(s.Weights) || slices.ContainsFunc(s.Weights, math.IsNaN) {
			t.Errorf("seed %d: weights %v", seed, s.Weights)
		}
	}
}

// A run that converges under equalities has rows that differ only in their last digits, and so a basis
// that is all but singular. The weights must not be lost on the way there.
func TestConvergedRunsUnderEqualities(t *testing.T) {
	for seed := range uint64(*problems / 4) {
		r := rand.New(rand.NewPCG(seed, 12))
		n, m := 6+r.IntN(10), 200+r.IntN(200)
		p := &Problem{Lower: make([]float64, n), Upper: make([]float64, n)}
		for k := range n {
			p.Lower[k] = -r.Float64() * float64(min(r.IntN(4), 1))
			p.Upper[k] = p.Lower[k] + 1
		}
		slope := make([]float64, n)
		for range 3 {
			normal, opposite, factor := make([]float64, n), make([]float64, n), r.NormFloat64()
			for _, k := range r.Perm(n)[:2+r.IntN(3)] {
				normal[k] = math.Copysign(1, r.NormFloat64())
				opposite[k], slope[k] = -normal[k], slope[k]+factor*normal[k]
			}
			p.Rows = append(p.Rows, Row{Normal: normal, Offset: 4 * roundoff},
				Row{Normal: opposite, Offset: 4 * roundoff})
		}
		for t := range m {
			normal := gaussian(r, n, math.Pow(1e-14, float64(t)/float64(m)))
			offset := dot(normal, normal)
			for k := range normal {
				normal[k] += slope[k]
			}
			p.Rows = append(p.Rows, Row{Normal: normal, Offset: offset, Productive: true})
		}
		// The origin is feasible and the last offsets are below 1e-26, so the best value is about 0.
		s := solve(t, new(Solver), p)
		if value, scale := upperBound(p, s); value > 1e-12*scale || math.IsInf(s.Limit, -1) {
			t.Errorf("seed %d: the weights give %g, and the point %g", seed, value, s.Limit)
		}
	}
}

// Whatever a search achieves, it may keep quiet only if its own point shows that little more is to be had.
func checkStalledIsTrue(t *testing.T, seed uint64) {
	t.Helper()
	name, p := randomProblem(seed)
	r := rand.New(rand.NewPCG(seed, 13))
	for i := range p.Rows { // Every row gets a scale of its own, the productive ones too.
		row := &p.Rows[i]
		exponent := r.IntN(161) - 80
		row.Normal = kernel.Ldexp(row.Normal, exponent)
		row.Offset = math.Ldexp(row.Offset, exponent)
	}
	s := solve(t, new(Solver), p)
	if s.Stalled {
		return
	}
	upper, scale := upperBound(p, s)
	lower, err := lowerBound(p, s.Point)
	if err != nil || upper-lower > 0.01*math.Abs(lower)+100*roundoff*scale {
		t.Errorf("seed %d (%s): the weights give %g, the point %g, %v", seed, name, upper, lower, err)
	}
}

func TestStalledTellsTheTruth(t *testing.T) {
	for seed := range uint64(*problems / 2) {
		checkStalledIsTrue(t, seed)
	}
}
