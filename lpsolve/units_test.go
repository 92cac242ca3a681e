package lpsolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A change of units multiplies the objective, each separator and each variable by a power of two.
type changeOfUnits struct {
	objective       int
	rows, variables []int
}

// randomUnits keeps every exponent within most. Only a linear program on a box gets a unit for each variable.
func randomUnits(r *rand.Rand, p *Problem, most int) changeOfUnits {
	draw := func() int { return r.IntN(2*most+1) - most }
	c := changeOfUnits{draw(), make([]int, len(p.Rows)), make([]int, p.dim())}
	for t, row := range p.Rows {
		c.rows[t] = c.objective
		if !row.Productive {
			c.rows[t] = draw()
		}
	}
	for k := 0; k < len(p.Lower) && p.Curvature == 0; k++ {
		c.variables[k] = draw()
	}
	return c
}

func (c changeOfUnits) apply(p *Problem) *Problem {
	q := *p
	q.Rows, q.Lower, q.Upper = slices.Clone(p.Rows), slices.Clone(p.Lower), slices.Clone(p.Upper)
	q.Curvature = math.Ldexp(p.Curvature, c.objective)
	for k := range q.Lower {
		q.Lower[k], q.Upper[k] = math.Ldexp(p.Lower[k], c.variables[k]), math.Ldexp(p.Upper[k], c.variables[k])
	}
	for t, row := range p.Rows {
		q.Rows[t].Normal, q.Rows[t].Offset = make([]float64, p.dim()), math.Ldexp(row.Offset, c.rows[t])
		for k, a := range row.Normal {
			q.Rows[t].Normal[k] = math.Ldexp(a, c.rows[t]-c.variables[k])
		}
	}
	return &q
}

// undo returns a solution of the changed problem in the first units.
func (c changeOfUnits) undo(s Solution) Solution {
	for i, t := range s.Rows {
		s.Weights[i] = math.Ldexp(s.Weights[i], c.rows[t]-c.objective)
	}
	for k, y := range s.Point {
		s.Point[k] = math.Ldexp(y, -c.variables[k])
	}
	s.Value, s.Limit = math.Ldexp(s.Value, -c.objective), math.Ldexp(s.Limit, -c.objective)
	return s
}

// checkUnits demands the same solution, to the bit, after a random change of units.
func checkUnits(t *testing.T, seed uint64, name string, p *Problem, most int) {
	t.Helper()
	change := randomUnits(rand.New(rand.NewPCG(seed, 9)), p, most)
	want, got := solve(t, new(Solver), p), change.undo(solve(t, new(Solver), change.apply(p)))
	same := slices.Equal(got.Rows, want.Rows) && slices.Equal(got.Weights, want.Weights)
	same = same || want.Value == 0 // Where every row passes through the origin, many weights are best.
	if !same || got.Value != want.Value || got.Stalled != want.Stalled {
		t.Errorf("seed %d (%s): rows %v prove %g, but in other units rows %v prove %g",
			seed, name, want.Rows, want.Value, got.Rows, got.Value)
	}
}

func TestUnitsChangeNothing(t *testing.T) {
	for seed := range uint64(*problems / 2) {
		name, p := randomProblem(seed)
		checkUnits(t, seed, name, p, []int{3, 80, 400}[seed%3])
	}
}

// Here the rows' squares are far beyond float64.
func TestExtremeUnitsChangeNothing(t *testing.T) {
	for _, exponent := range []int{-900, 900} {
		for seed := range uint64(*problems / 20) {
			name, p := randomProblem(seed)
			change := changeOfUnits{exponent, slices.Repeat([]int{exponent}, len(p.Rows)), make([]int, p.dim())}
			want, got := solve(t, new(Solver), p), change.undo(solve(t, new(Solver), change.apply(p)))
			if !slices.Equal(got.Weights, want.Weights) {
				t.Errorf("seed %d (%s), 2^%d: got %v, want %v", seed, name, exponent, got.Weights, want.Weights)
			}
		}
	}
}
