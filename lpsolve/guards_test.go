package lpsolve

// Cases that need one guard each. The random problems of the other files need the rest.

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
)

// These seeds lie beyond those that run by default.
func TestRareRandomProblems(t *testing.T) {
	for guard, seed := range map[string]uint64{
		"the tolerance expands, to end a cycle among repeated rows": 5659,
		"phase 1 removes a weight that a block has left negative":   7968,
		"the tightest row limits the scale of values":               7141,
	} {
		t.Run(guard, func(t *testing.T) {
			_, p := randomProblem(seed)
			if err := checkOptimal(p, solve(t, new(Solver), p)); err != nil {
				t.Error(err)
			}
		})
	}
	t.Run("a line search stops short of a jump between breakpoints", func(t *testing.T) {
		_, p := penalizedProblem(9557)
		if err := checkPenalized(p, solve(t, new(Solver), p)); err != nil {
			t.Error(err)
		}
	})
	t.Run("a real slope is not hidden by far longer rows", func(t *testing.T) { checkStalledIsTrue(t, 1609) })
	t.Run("a correction that spoils the weights is undone", func(t *testing.T) { checkWarmStarts(t, 549) })
	t.Run("a projection is repeated after a removal", func(t *testing.T) { checkPenalizedWarmStarts(t, 290) })
}

// Two long separators nearly cancel, and a short third one is the negative of their sum. All three
// pass through one point, so the third can look violated only by the rounding of the others.
func TestDependentSeparatorsAreNoContradiction(t *testing.T) {
	const n = 4
	for seed := range uint64(*problems / 10) {
		r := rand.New(rand.NewPCG(seed, 30))
		point := gaussian(r, n, 0.2)
		first := gaussian(r, n, 1)
		second := kernel.Sum(gaussian(r, n, math.Pow(1e-3, r.Float64())), -1, first)
		third := floats.ScaleTo(make([]float64, n), -1, kernel.Sum(first, 1, second))
		rows := each(10, func(int) Row { return Row{Normal: gaussian(r, n, 1), Offset: r.Float64(), Productive: true} })
		for _, normal := range [][]float64{first, second, third} {
			rows = append(rows, Row{Normal: normal, Offset: dot(normal, point)})
		}
		for domain, p := range inCubeAndBall(rows, 3) {
			solver := new(Solver)
			p.Rows = rows[:len(rows)-1] // The long ones become active first.
			solve(t, solver, p)
			p.Rows = rows
			s := solve(t, solver, p)
			atPoint, _ := lowerBound(p, point)
			if s.Infeasible || s.Stalled || s.Value < atPoint-1e-3 {
				t.Errorf("seed %d, %s: got %+v, but a feasible point has %g", seed, domain, s, atPoint)
			}
		}
	}
}

func TestSeparatorBeyondAPenalizedBall(t *testing.T) {
	p := &Problem{
		Rows:   []Row{{Normal: []float64{1, 1}, Offset: 0, Productive: true}, {Normal: []float64{-1, 0}, Offset: -2}},
		Center: []float64{0, 0}, Radius: 1, L1: []float64{1, 1},
	}
	if s := solve(t, new(Solver), p); !s.Infeasible || !(s.Value < 0) {
		t.Errorf("got %+v", s)
	}
}

// The slopes cancel only up to rounding, and over all of space that would leave the weights no value.
func TestBallWithoutCurvatureKeepsAMultiplier(t *testing.T) {
	p := &Problem{
		Rows: []Row{
			{Normal: []float64{0.1, 0}, Offset: 1, Productive: true},
			{Normal: []float64{-0.7, 0}, Offset: 1, Productive: true},
		},
		Center: []float64{0, 0}, Radius: 1, L1: []float64{0, 1},
	}
	for _, slope := range []float64{-0.1, -0.3, -0.7} {
		p.Rows[1].Normal[0] = slope
		if s := solve(t, new(Solver), p); !(s.Ball > 0 && s.Ball < 1e-12) || math.Abs(s.Value-1) > 1e-9 {
			t.Errorf("slope %g: got %+v", slope, s)
		}
	}
}

// With open sides, weights prove nothing unless each coordinate's slope vanishes within the rounding of its own terms.
func TestSlopesVanishInEachCoordinate(t *testing.T) {
	const n = 12
	for seed := range uint64(*problems / 20) {
		r := rand.New(rand.NewPCG(seed, 31))
		p := everywhere(n, each(8*n, func(int) Row {
			normal := make([]float64, n)
			for _, k := range r.Perm(n)[:2] {
				normal[k] = r.NormFloat64() * math.Pow(1e-4, r.Float64())
			}
			return Row{Normal: normal, Offset: r.Float64(), Productive: true}
		}))
		s := solve(t, new(Solver), p)
		if s.Ray != nil {
			continue
		}
		for k := range n {
			var slope, terms float64
			for i, row := range s.Rows {
				slope += s.Weights[i] * p.Rows[row].Normal[k]
				terms += s.Weights[i] * math.Abs(p.Rows[row].Normal[k])
			}
			if math.Abs(slope) > 8*roundoff*terms && terms > 1e-10 {
				t.Errorf("seed %d: coordinate %d keeps %g of its terms", seed, k, slope/terms)
			}
		}
	}
}

// A fixed coordinate has no width, but its terms still count in each row. The best row is
// the first, which is the slackest at the origin.
func TestFixedCoordinateAwayFromTheOrigin(t *testing.T) {
	var rows []Row
	for i := range 200 {
		y := math.Ldexp(1, -i)
		rows = append(rows, Row{Normal: []float64{y}, Offset: y * y / 2, Productive: true},
			Row{Normal: []float64{-y}, Offset: y * y / 2, Productive: true})
	}
	solver := new(Solver)
	for _, at := range []float64{0, 1, -0.5} {
		p := &Problem{Rows: rows, Lower: []float64{at}, Upper: []float64{at}}
		for _, s := range []Solution{solve(t, solver, p), solve(t, new(Solver), p)} {
			if want := -at * at / 2; math.Abs(s.Value-want) > 1e-12 {
				t.Errorf("at %g: got %g, want %g", at, s.Value, want)
			}
		}
	}
}

// l1BallCut returns the cut at x of ‖x − target‖²/2 on the l1 ball. The minimizer is 0 in half of the coordinates.
func l1BallCut(x []float64) Row {
	n := len(x)
	row := Row{Normal: make([]float64, n), Productive: floats.Norm(x, 1) < 1}
	for k, v := range x {
		switch {
		case !row.Productive:
			row.Normal[k] = math.Copysign(1, v)
		case k < n/2:
			row.Normal[k] = v - 1 - 2/float64(n)
		default:
			row.Normal[k] = v - 0.5
		}
	}
	row.Offset = dot(row.Normal, x)
	if row.Productive {
		row.Offset += float64(n/2)/2 + float64(n-n/2)/8 - dot(row.Normal, row.Normal)/2
	}
	return row
}

// The ellipsoid method's separators on the l1 ball are vectors of signs, many of which depend on each
// other exactly. A separator's line then has real entries on separators, and only rounding on the cuts.
func TestSeparatorsThatDependOnEachOtherExactly(t *testing.T) {
	for n := 12; n <= 24; n += 2 {
		size := float64(n)
		p := &Problem{Lower: slices.Repeat([]float64{-1}, n), Upper: slices.Repeat([]float64{1}, n)}
		solver := new(Solver)
		x := make([]float64, n)
		axes := kernel.Matrix(n, n)
		for k := range n {
			axes[k][k] = math.Sqrt(size)
		}
		for step := range 6 * n * n {
			row := l1BallCut(x)
			p.Rows = append(p.Rows, row)
			if s := solve(t, solver, p); s.Stalled || s.Infeasible {
				t.Errorf("n = %d, step %d: %g above %g", n, step, s.Value, s.Limit)
				break
			}
			along := make([]float64, n)
			kernel.Dots(along, axes, row.Normal)
			floats.Scale(1/kernel.Norm(along), along)
			move := make([]float64, n)
			kernel.Combine(move, 1, along, axes)
			floats.AddScaled(x, -1/(size+1), move)
			stretch := size / math.Sqrt(size*size-1)
			for k, axis := range axes {
				floats.Scale(stretch, axis)
				floats.AddScaled(axis, (size/(size+1)-stretch)*along[k], move)
			}
		}
	}
}
