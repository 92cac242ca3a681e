package lpsolve

// The sparse method is held against the dense ones, which share no step with it.

import (
	"context"
	"errors"
	"iter"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

const networkDim = 24

// networkRows returns flow conservation on a ring with chords, around a feasible
// origin. The equalities are dependent. A range and an inequality follow them.
func networkRows(r *rand.Rand) (rows []Row) {
	const nodes = networkDim / 3
	balances := make([]Row, nodes)
	for k := range networkDim {
		tail := k % nodes
		head := (tail + 1 + k/nodes) % nodes
		for node, sign := range map[int]float64{tail: 1, head: -1} {
			balances[node].Index = append(balances[node].Index, k)
			balances[node].Normal = append(balances[node].Normal, sign)
		}
	}
	for _, row := range balances {
		opposite := Row{Index: row.Index}
		for _, a := range row.Normal {
			opposite.Normal = append(opposite.Normal, -a)
		}
		rows = append(rows, row, opposite)
	}
	return append(rows,
		Row{Index: []int{0, 5}, Normal: []float64{1, 2}, Offset: r.Float64()},
		Row{Index: []int{0, 5}, Normal: []float64{-1, -2}, Offset: r.Float64()},
		Row{Index: []int{3}, Normal: []float64{1}, Offset: r.Float64()})
}

// denseCopies are moved out a little, or the dense methods could lean on the rounding of dependent equalities.
func denseCopies(rows []Row) (copies []Row) {
	for _, row := range rows {
		row.Offset += 1e-12
		copies = append(copies, row.Dense(networkDim))
	}
	return copies
}

func filled(v float64) []float64 { return slices.Repeat([]float64{v}, networkDim) }

func networkProblem(r *rand.Rand) *Problem {
	p := &Problem{Rows: networkRows(r), Lower: filled(-1), Upper: filled(2)}
	for t := range 40 {
		p.Rows = append(p.Rows, Row{Normal: gaussian(r, networkDim, 1), Offset: r.Float64(), Productive: t%8 != 7})
	}
	return p
}

func TestSparseRowsGiveTheDenseValue(t *testing.T) {
	for name, change := range map[string]func(r *rand.Rand, p *Problem){
		"box":       func(*rand.Rand, *Problem) {},
		"open":      func(_ *rand.Rand, p *Problem) { p.Upper = filled(math.Inf(1)) },
		"curvature": func(_ *rand.Rand, p *Problem) { p.Curvature = 2 },
		"penalty": func(r *rand.Rand, p *Problem) {
			p.L1 = filled(0.1)
			p.L2 = filled(0.5)
			p.Zero = gaussian(r, networkDim, 1)
			p.Tilt = gaussian(r, networkDim, 0.3)
		},
		"ball": func(r *rand.Rand, p *Problem) {
			*p = Problem{Rows: p.Rows, Center: gaussian(r, networkDim, 0.001), Radius: 0.05}
		},
	} {
		for seed := range uint64(10) {
			r := rand.New(rand.NewPCG(seed, 1))
			p := networkProblem(r)
			change(r, p)
			got, err := new(Solver).Solve(t.Context(), p)
			dense := *p
			dense.Rows = denseCopies(p.Rows)
			want, _ := new(Solver).Solve(t.Context(), &dense)
			if err != nil || got.Stalled || !(math.Abs(got.Value-want.Value) <= 2e-4*math.Abs(want.Value)) {
				t.Fatalf("%s %d: the value is %v, not %v (%v)", name, seed, got.Value, want.Value, err)
			}

			// The weights must prove that value by themselves, as one cut.
			sum := Row{Normal: filled(0), Productive: true}
			for i, row := range got.Rows {
				sum.Offset += got.Weights[i] * p.Rows[row].Offset
				for k, a := range p.Rows[row].Entries() {
					sum.Normal[k] += got.Weights[i] * a
				}
			}
			dense.Rows = []Row{sum}
			if name == "open" { // A slope that is wrong by more than rounding would show at this distance.
				dense.Upper = filled(1e8)
			}
			proved, _ := new(Solver).Solve(t.Context(), &dense)
			if !(math.Abs(proved.Value-want.Value) <= 2e-4*math.Abs(want.Value)) {
				t.Errorf("%s %d: the weights prove %v, not %v", name, seed, proved.Value, want.Value)
			}
		}
	}
}

func TestSparseRowsThatLeaveNoPointOrNoBound(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	cut := Row{Normal: filled(-1), Productive: true}
	p := &Problem{Rows: append(networkRows(r), cut), Lower: filled(-1), Upper: filled(math.Inf(1))}
	s, err := new(Solver).Solve(t.Context(), p)
	if err != nil || s.Ray == nil || !(cut.Dot(s.Ray) < 0) {
		t.Errorf("flow round the ring gains without end, but the ray is %v (%v)", s.Ray, err)
	}

	p.Upper = filled(1)
	p.Rows[0].Offset = -1 // One node takes in flow that no other gives.
	p.Rows[1].Offset = 1
	s, err = new(Solver).Solve(t.Context(), p)
	value := 0.0
	slope := filled(0)
	for i, row := range s.Rows {
		value += s.Weights[i] * p.Rows[row].Offset
		for k, a := range p.Rows[row].Entries() {
			slope[k] += s.Weights[i] * a
		}
	}
	for _, g := range slope {
		value += math.Abs(g)
	}
	if err != nil || !s.Infeasible || !(value < -1e3) {
		t.Errorf("the weights of an empty set have the value %v (%v)", value, err)
	}
}

func networkStep(r *rand.Rand) StepProblem {
	p := StepProblem{
		Slope: gaussian(r, networkDim, 1), L1: filled(0.3), Zero: gaussian(r, networkDim, 0.1), L2: filled(0.1),
		Lower: filled(-0.2), Upper: filled(math.Inf(1)), Metric: Metric{Diagonal: filled(1)}, Weight: 2,
		Rows: []Row{
			{Normal: filled(0), Productive: true},
			{Normal: gaussian(r, networkDim, 1), Offset: 0.01, Productive: true},
			{Normal: gaussian(r, networkDim, 1), Offset: 100},
		},
	}
	p.Rows = append(p.Rows, networkRows(r)...)
	return p
}

func TestSparseStepIsTheDenseOne(t *testing.T) {
	var pinned, pinnedExactly float64
	for seed := range uint64(10) {
		p := networkStep(rand.New(rand.NewPCG(seed, 3)))
		dense := p
		dense.Rows = denseCopies(p.Rows)
		got := p.Solve()
		want := dense.Solve()
		for k, d := range want.Move {
			if d == p.Lower[k] || d == p.Zero[k] {
				pinned++
			}
			if got.Move[k] == p.Lower[k] || got.Move[k] == p.Zero[k] {
				pinnedExactly++
			}
			if math.Abs(got.Move[k]-d) > 1e-6 {
				t.Errorf("%d: coordinate %d moves by %v, not %v", seed, k, got.Move[k], d)
			}
		}
		if got.Multipliers[2] != 0 || math.Abs(got.Multipliers[1]-want.Multipliers[1]) > 1e-6 {
			t.Errorf("%d: the multipliers are %v, not %v", seed, got.Multipliers[:3], want.Multipliers[:3])
		}
		if bound := dense.Bound(); !(math.Abs(p.Bound()-bound) <= 2e-3*math.Abs(bound)) {
			t.Errorf("%d: the bound is %v, not %v", seed, p.Bound(), bound)
		}
	}
	if pinnedExactly <= 0.9*pinned { // One that is barely held may stay just off.
		t.Errorf("%v of %v coordinates are exactly on their side or kink", pinnedExactly, pinned)
	}
}

// A context may end at any moment of a dense step.
func TestAStepThatIsCutShortIsWellFormed(t *testing.T) {
	p := networkStep(rand.New(rand.NewPCG(1, 8)))
	p.Rows = denseCopies(p.Rows)
	for polls := range 60 {
		for _, solve := range []func(*StepProblem) Step{(*StepProblem).Solve, (*StepProblem).SolveDiagonal} {
			step := solve(new(p.WithContext(&endingContext{t.Context(), polls})))
			if len(step.Move) != networkDim || len(step.Multipliers) != len(p.Rows) {
				t.Fatalf("after %d polls: %+v", polls, step)
			}
		}
	}
}

// An endingContext ends once it has been asked a number of times.
type endingContext struct {
	context.Context
	polls int
}

func (c *endingContext) Err() error {
	if c.polls--; c.polls < 0 {
		return context.Canceled
	}
	return nil
}

func TestSparseStepGoesPartOfTheWayToARowThatCannotBeMet(t *testing.T) {
	p := networkStep(rand.New(rand.NewPCG(1, 4)))
	p.Rows[2] = Row{Index: []int{7}, Normal: []float64{1}, Offset: -0.3}.Dense(networkDim)
	if step := p.Solve(); step.Shortfall != 0.5 || step.Move[7] > -0.15+1e-9 || !math.IsInf(p.Bound(), 1) {
		t.Errorf("it moves by %v, with the shortfall %v", step.Move[7], step.Shortfall)
	}
}

func TestSparseSolvesHeedTheContext(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	r := rand.New(rand.NewPCG(1, 5))
	if _, err := new(Solver).Solve(ended, networkProblem(r)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	p := networkStep(r).WithContext(ended)
	dense := p
	dense.Rows = denseCopies(p.Rows)
	for _, step := range []Step{p.Solve(), dense.Solve()} {
		if !slices.Equal(step.Move, filled(0)) || len(step.Multipliers) != len(p.Rows) {
			t.Errorf("got %+v", step)
		}
	}
}

func TestPolishMeetsEachRowToTwelveRoundings(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 6))
	rows := networkRows(r)[:2*networkDim/3]
	x := make([]float64, networkDim)
	for k := range x { // An equal flow on each arc of a kind is a circulation.
		x[k] = float64(k/(networkDim/3)) + 1e-7*r.Float64()
	}
	near, ok := Polish(t.Context(), rows, filled(0), filled(3), x)
	if !ok || slices.Min(near) < 0 {
		t.Fatalf("got %v, %v", near, ok)
	}
	for i, row := range rows {
		sum := new(big.Rat)
		terms := 0.0
		for k, a := range row.Entries() {
			sum.Add(sum, new(big.Rat).SetFloat64(a*near[k])) // The entries are ±1.
			terms += near[k]
			if math.Abs(near[k]-x[k]) > 1e-5 {
				t.Errorf("coordinate %d moved from %v to %v", k, x[k], near[k])
			}
		}
		if miss, _ := sum.Float64(); miss > 12*0x1p-53*terms {
			t.Errorf("row %d is missed by %v", i, miss)
		}
	}
}

func TestOnlyManyConstraintsThatAreMostlyZeroAreSparse(t *testing.T) {
	for _, c := range []struct {
		rows, dim, entries int
		isSparse           bool
	}{{100, 100, 10, true}, {100, 100, 11, false}, {99, 1000, 1, false}, {1000, 99, 1, false}} {
		normal := slices.All(slices.Repeat([]float64{2}, c.entries))
		rows := ConstraintRows(slices.Repeat([]iter.Seq2[int, float64]{normal}, c.rows), c.dim)
		last := rows[c.rows-1]
		if last.IsSparse() != c.isSparse || last.At(c.entries-1) != 2 || last.At(c.entries) != 0 {
			t.Errorf("%+v: got %+v", c, last)
		}
	}
}

func TestMalformedSparseRowsAreRefused(t *testing.T) {
	for _, row := range []Row{
		{Index: []int{networkDim}, Normal: []float64{1}},
		{Index: []int{0, 1}, Normal: []float64{1}},
		{Index: []int{0}, Normal: []float64{1}, Productive: true},
	} {
		p := networkProblem(rand.New(rand.NewPCG(1, 7)))
		p.Rows = append(p.Rows, row)
		if _, err := new(Solver).Solve(t.Context(), p); err == nil {
			t.Errorf("%+v was accepted", row)
		}
	}
}
