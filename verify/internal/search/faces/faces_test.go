package faces

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"certverify/lpsolve"
)

// polyhedron returns a problem on all of space whose rows, 2n of which face each other, leave the origin inside.
func polyhedron(t *testing.T, r *rand.Rand, n int) *Problem {
	zeros := make([]float64, n)
	p := &Problem{Origin: zeros}
	p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, n), slices.Repeat([]float64{math.Inf(1)}, n)
	for i := range 4 * n {
		normal := make([]float64, n)
		for k := range normal {
			if normal[k] = r.NormFloat64(); i >= 3*n {
				normal[k] = -p.Rows[i-n].Normal[k]
			}
		}
		p.Rows = append(p.Rows, lpsolve.Row{Normal: normal, Offset: 0.1 + r.Float64(), Productive: true})
	}
	var err error
	if p.Best, err = new(lpsolve.Solver).Solve(t.Context(), &p.Problem); err != nil {
		t.Fatal(err)
	}
	return p
}

// extent returns how far the polyhedron reaches towards a side, by gonum's simplex method.
func extent(t *testing.T, p *Problem, s side) float64 {
	n := len(p.Origin)
	g, h, c := mat.NewDense(len(p.Rows), n, nil), make([]float64, len(p.Rows)), make([]float64, n)
	for i, row := range p.Rows {
		g.SetRow(i, row.Normal)
		h[i] = row.Offset
	}
	c[s.k()] = -s.sign()
	c, a, b := lp.Convert(c, g, h, nil, nil)
	negated, _, err := lp.Simplex(c, a, b, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	return -negated
}

func TestSidesAreNearTheExtents(t *testing.T) {
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(seed, 0))
		p := polyhedron(t, r, 1+r.IntN(6))
		for requiredOnly, factor := range map[bool]float64{false: 1.05, true: float64(2 * len(p.Rows))} {
			box, err := Close(t.Context(), p, Request{RequiredOnly: requiredOnly})
			if err != nil {
				t.Fatal(err)
			}
			for s := range side(2 * len(p.Origin)) {
				got, want := s.sign()*[][]float64{box.Lower, box.Upper}[s%2][s.k()], extent(t, p, s)
				if got < want || got > factor*want {
					t.Errorf("seed %d, requiredOnly %v: side %d is at %g, the polyhedron's at %g",
						seed, requiredOnly, s, got, want)
				}
			}
		}
	}
}

func TestARoughSideTakesTheFirstWeightsThatComeNear(t *testing.T) {
	p := polyhedron(t, rand.New(rand.NewPCG(1, 5)), 6)
	var widths []float64
	for _, rough := range []bool{false, true} {
		c := newClosing(t.Context(), p, Request{Rough: rough})
		c.closeBySolves(t.Context())
		widths = append(widths, floats.Sum(c.fitted))
	}
	if widths[1] <= widths[0] || widths[1] > 16*widths[0] {
		t.Errorf("the sides add up to %g, and the rough ones to %g", widths[0], widths[1])
	}
}

func TestNoiseAsLargeAsTheRowsClosesNothing(t *testing.T) {
	p := polyhedron(t, rand.New(rand.NewPCG(1, 1)), 4)
	p.Noise.Stated = SlopeErrors{Sizes: slices.Repeat([]float64{10}, len(p.Rows)), Units: []float64{0, 0, 0, 1}}
	box, err := Close(t.Context(), p, Request{})
	if err != nil || len(box.Certificates) > 0 {
		t.Errorf("%+v, %v", box, err)
	}
}

func TestManyLowerSidesShareWeights(t *testing.T) {
	const n = 210
	p := polyhedron(t, rand.New(rand.NewPCG(1, 2)), n)
	box, err := Close(t.Context(), p, Request{RequiredOnly: true})
	if err != nil || len(box.Certificates) > n+n/4 || math.IsInf(slices.Max(box.Upper)-slices.Min(box.Lower), 1) {
		t.Errorf("%d closers, %v", len(box.Certificates), err)
	}
}

func TestBranchesAgreeWithAGrid(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	for range 300 {
		w := branch{near: r.NormFloat64(), kink: float64(r.IntN(2)) * r.Float64(), curvature: float64(r.IntN(2))}
		w.far = w.near + r.Float64()
		end, height, least := 3*r.Float64(), r.Float64(), 0.0
		for i := range 1001 {
			least = min(least, w.at(end*float64(i)/1000))
		}
		if got := w.minimum(end); got > least+1e-12 || got < least-1e-2 {
			t.Errorf("%+v up to %g: %g, not %g", w, end, got, least)
		}
		d := w.crossing(height)
		if math.IsInf(d, 1) != (w.at(1e9) <= height) || d < 1e9 && math.Abs(w.at(d)-height) > 1e-9 {
			t.Errorf("%+v reaches %g at %g", w, height, d)
		}
	}
}

func TestDroppingSkippedCoordinatesMovesNoSide(t *testing.T) {
	p := polyhedron(t, rand.New(rand.NewPCG(1, 4)), 6)
	p.L2 = []float64{1, 0, 2, 3, 0, 4}
	c := newClosing(t.Context(), solved(t, p), Request{SkipCurved: true})
	c.closeByCenter(t.Context())
	for s := range side(len(c.fitted)) {
		if c.isSkipped(s) != math.IsInf(c.fitted[s], 1) {
			t.Fatalf("side %d is at %g", s, c.fitted[s])
		}
		for _, short := range c.forOneSide[s] {
			whole := c.newMinorant(short.rows, short.weights)
			got := c.closingDistance(short, s, c.totalDecrease(short, c.fitted))
			want := c.closingDistance(whole, s, c.totalDecrease(whole, c.fitted))
			if len(short.slope) != 2 || !(math.Abs(got-want) <= 1e-12*want) {
				t.Errorf("with %d coordinates, side %d is at %g, not %g", len(short.slope), s, got, want)
			}
		}
	}
}
