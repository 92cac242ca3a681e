package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// ridge returns a problem whose coordinates are smooth, but for one with sides and one with a kink.
func ridge(r *rand.Rand, rows int) *Problem {
	const n = leastSmooth + 10
	p := everywhere(n, each(rows, func(t int) Row {
		return Row{Normal: gaussian(r, n, 0.1), Offset: r.Float64(), Productive: t%4 != 3}
	}))
	p.Curvature = float64(r.IntN(2))
	p.L1 = make([]float64, n)
	p.Zero = gaussian(r, n, 0.01)
	p.Tilt = gaussian(r, n, 0.01)
	for range n {
		p.L2 = append(p.L2, math.Pow(10, 2*r.Float64()))
	}
	p.Lower[5] = -0.01
	p.Upper[5] = 0.01
	p.L1[n-1] = 0.01
	return p
}

func TestAReducedProblemHasTheSameSolution(t *testing.T) {
	for seed := range uint64(6) {
		p := ridge(rand.New(rand.NewPCG(seed, 7)), 12)
		all := p.Rows
		all[9].Normal = slices.Clone(all[2].Normal) // It adds nothing to the span.
		solver := new(Solver)
		changes := []func(){
			func() { p.Rows = all[:8] },
			func() { p.Rows = all },
			func() { all[0].Offset = math.Inf(1) },
			func() { p.L2[0] *= 2 },
			func() { p.Upper[1] = 0 },
			func() { p.Rows = all[:6] },
		}
		for i, change := range changes {
			change()
			if err := checkPenalized(p, solve(t, solver, p)); err != nil || solver.span == nil {
				t.Fatalf("seed %d, change %d: %v, with the span %v", seed, i, err, solver.span != nil)
			}
		}
	}
}

func TestAReducedProblemHasTheSameRay(t *testing.T) {
	p := ridge(rand.New(rand.NewPCG(1, 8)), 3)
	p.Curvature = 0
	p.L2[7] = 0
	for _, row := range p.Rows {
		row.Normal[7] = -1
	}
	s := solve(t, new(Solver), p)
	if err := checkPenalized(p, s); err != nil || s.Ray == nil {
		t.Errorf("%v, with the ray %v", err, s.Ray != nil)
	}
}
