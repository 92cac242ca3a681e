package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/internal/dense/kernel"
)

// Problems that are large enough for blocks of pivots, a crash basis, and rows that enter together.

// probes returns the cuts of a quadratic at the given points, less its minimizer, in axes that a reflection has turned.
func probes(r *rand.Rand, points [][]float64) []Row {
	n := len(points[0])
	mirror := gaussian(r, n, 1)
	reflect := func(v []float64) { kernel.Axpy(v, -2*dot(mirror, v)/dot(mirror, mirror), mirror) }
	return each(len(points), func(t int) Row {
		row := Row{Normal: make([]float64, n), Productive: true}
		for k, x := range points[t] {
			row.Normal[k] = x * math.Pow(30, float64(k)/float64(n))
			row.Offset += x * x
		}
		reflect(row.Normal)
		return row
	})
}

// corners returns n + 1 points around the origin.
func corners(n int) [][]float64 {
	points := kernel.Matrix(n+1, n)
	for k := range n {
		points[k][k], points[n][k] = 1e-2, -1e-2/math.Sqrt(float64(n))
	}
	return points
}

// opposites returns a descent towards the origin, and then two probes along each axis from where it ended.
func opposites(r *rand.Rand, n int) (points [][]float64) {
	for t := range 30 {
		points = append(points, gaussian(r, n, math.Pow(0.6, float64(t))))
	}
	end := points[len(points)-1]
	for k := range 2 * n {
		points = append(points, slices.Clone(end))
		points[len(points)-1][k/2] += 1e-2 * float64(2*(k%2)-1)
	}
	return points
}

// inCubeAndBall returns the rows' problem on a cube and on the ball inside it.
func inCubeAndBall(rows []Row, radius float64) map[string]*Problem {
	ball := &Problem{Rows: rows, Center: make([]float64, len(rows[0].Normal)), Radius: radius}
	n := len(ball.Center)
	cube := &Problem{Rows: rows}
	cube.Lower = slices.Repeat([]float64{-radius}, n)
	cube.Upper = slices.Repeat([]float64{radius}, n)
	return map[string]*Problem{"box": cube, "ball": ball}
}

// Without a crash basis, n + 1 active rows would take at least n pivots.
func TestProbesTakeFewPivots(t *testing.T) {
	const n = 300
	r := rand.New(rand.NewPCG(1, 10))
	for shape, points := range map[string][][]float64{"corners": corners(n), "opposites": opposites(r, n)} {
		for domain, p := range inCubeAndBall(probes(rand.New(rand.NewPCG(2, 10)), points), 10) {
			solver := new(Solver)
			s := solve(t, solver, p)
			if err := checkOptimal(p, s); err != nil || solver.state.simplex.Pivots >= n {
				t.Errorf("%s, %s: %d pivots, %v", shape, domain, solver.state.simplex.Pivots, err)
			}
			checkUnits(t, 1, shape+", "+domain, p, 400)
		}
	}
}

// Once the cube has served for a ball, its basis is the warm start, until the ball itself binds.
func TestABallStaysOnItsCubeWhileThatServes(t *testing.T) {
	const n = 260
	p := inCubeAndBall(probes(rand.New(rand.NewPCG(2, 10)), corners(n)), 10)["ball"]
	solver := new(Solver)
	solve(t, solver, p)
	p.Rows[0].Offset *= 2
	s := solve(t, solver, p)
	if err := checkOptimal(p, s); err != nil || !solver.state.onCube {
		t.Fatalf("with another offset: on the cube is %v, %v", solver.state.onCube, err)
	}
	p.Radius = kernel.Norm(s.Point) / 2
	if err := checkOptimal(p, solve(t, solver, p)); err != nil || solver.state.onCube {
		t.Errorf("in a smaller ball: on the cube is %v, %v", solver.state.onCube, err)
	}
}

// A domain that binds makes the crash basis wrong.
func TestProbesInASmallDomain(t *testing.T) {
	const n = 260
	r := rand.New(rand.NewPCG(3, 10))
	points := corners(n)
	for k := range points[n] {
		points[n][k] *= math.Copysign(1, r.Float64()-0.1)
	}
	for _, radius := range []float64{1e-4, 1} {
		for domain, p := range inCubeAndBall(probes(r, points), radius) {
			if err := checkOptimal(p, solve(t, new(Solver), p)); err != nil {
				t.Errorf("%s of radius %g: %v", domain, radius, err)
			}
		}
	}
}

// Each family is solved cold, in other units, and warm with more rows and other offsets.
func TestLargeProblems(t *testing.T) {
	for seed := range uint64(max(*problems/2000, 1) * len(families)) {
		r, f := rand.New(rand.NewPCG(seed, 11)), families[int(seed)%len(families)]
		n := []int{130, 260}[r.IntN(2)]
		rows := f.rows(r, n, n+10+r.IntN(n))
		for domain, p := range inCubeAndBall(rows[:len(rows)-9], math.Pow(10, 3*r.Float64()-1)) {
			p.Rows = slices.Clone(p.Rows)
			solver := new(Solver)
			if err := checkOptimal(p, solve(t, solver, p)); err != nil {
				t.Errorf("seed %d (%s, %s): %v", seed, f.name, domain, err)
			}
			if n < 200 {
				checkUnits(t, seed, f.name+", "+domain, p, 80)
			}
			p.Rows = slices.Clone(rows)
			for i := 0; i < len(rows); i += 7 {
				p.Rows[i].Offset /= 2
			}
			if err := checkOptimal(p, solve(t, solver, p)); err != nil {
				t.Errorf("seed %d (%s, %s), warm: %v", seed, f.name, domain, err)
			}
		}
	}
}

func TestLargeInfeasibleProblems(t *testing.T) {
	const n = 260
	r := rand.New(rand.NewPCG(4, 10))
	rows, sum := probes(r, corners(n)), make([]float64, n)
	for range 60 { // Any 60 of these can hold.
		rows = append(rows, Row{Normal: gaussian(r, n, 1)})
		kernel.Axpy(sum, -1, rows[len(rows)-1].Normal)
	}
	for domain, p := range inCubeAndBall(append(rows, Row{Normal: sum, Offset: -1e-3}), 10) {
		s := solve(t, new(Solver), p)
		if value, _ := upperBound(p, s); !s.Infeasible || value >= 0 {
			t.Errorf("%s: infeasible %v, value %g", domain, s.Infeasible, value)
		}
	}
}

func BenchmarkProbes(b *testing.B) {
	const n = 1000
	r := rand.New(rand.NewPCG(1, 10))
	for shape, points := range map[string][][]float64{"corners": corners(n), "opposites": opposites(r, n)} {
		for domain, p := range inCubeAndBall(probes(r, points), 10) {
			b.Run(shape+"/"+domain, func(b *testing.B) {
				for b.Loop() {
					if s, err := new(Solver).Solve(b.Context(), p); err != nil || s.Stalled {
						b.Fatal(err, s.Value, s.Limit)
					}
				}
			})
		}
	}
}
