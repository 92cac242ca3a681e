package dense_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"certverify/internal/dense"
	"certverify/internal/dense/qr"
)

func gaussians(r *rand.Rand, count, n int) [][]float64 {
	vectors := make([][]float64, count)
	for i := range vectors {
		for range n {
			vectors[i] = append(vectors[i], r.NormFloat64())
		}
	}
	return vectors
}

func combination(factors []float64, vectors [][]float64) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, factor := range factors {
		floats.AddScaled(sum, factor, vectors[i])
	}
	return sum
}

func TestQRRecoversACombinationAfterARemoval(t *testing.T) {
	vectors := gaussians(rand.New(rand.NewPCG(1, 0)), 5, 9)
	var f qr.Factors
	for _, v := range vectors {
		f.Append(qr.NewProjection(slices.Clone(v)))
	}
	f.Remove(1)
	want := []float64{3, -1, 0.5, 2}
	got, added := f.Append(qr.NewProjection(combination(want, slices.Delete(vectors, 1, 2))))
	f.Solve(got)
	if added || f.Len() != 4 || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("added %v, with the factors %v", added, got)
	}
}

func TestEliminateLeavesOutWhatDependsUpToRounding(t *testing.T) {
	equations := [][]float64{{0.1, 0.2, 0.7, -1}, {0.3, 0.1, 0.3, -2}, {0.4, 0.3, 1, -3}}
	e := dense.Eliminate(equations, []float64{1, 1, 1})
	if len(e.Pivots) != 2 {
		t.Fatalf("the pivots are %v", e.Pivots)
	}
	x := e.Complete([]float64{5, 5, 5, 1})
	for _, equation := range equations {
		if product := floats.Dot(equation, x); math.Abs(product) > 1e-14 {
			t.Errorf("%v is off by %g", equation, product)
		}
	}
}

func TestNullSpaceKeepsToTheScaledCoordinates(t *testing.T) {
	got := slices.Collect(dense.Eliminate([][]float64{{9, 1, 2, 0}}, []float64{0, 1, 1, 1}).NullSpace())
	want := [][]float64{{0, 1, -0.5, 0}, {0, 0, 0, 1}}
	if !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("got %v", got)
	}
}

// simplex is the x ≥ 0 with Σ x ≤ 1, seen from near a corner. Both of its centres are its centroid.
func simplex(n int, start float64) dense.Polytope {
	p := dense.Polytope{Normals: [][]float64{slices.Repeat([]float64{1}, n)}, Slacks: []float64{1 - float64(n)*start}}
	for k := range n {
		normal := make([]float64, n)
		normal[k] = -1
		p.Normals = append(p.Normals, normal)
		p.Slacks = append(p.Slacks, start)
	}
	return p
}

func TestCentersOfASimplex(t *testing.T) {
	const n, start = 60, 1e-9
	p := simplex(n, start)
	analytic, analyticOK := p.AnalyticCenter(t.Context(), 60, 1e-9)
	volumetric, volumetricOK := p.VolumetricCenter(t.Context(), 200, 1e-9)
	if !analyticOK || !volumetricOK {
		t.Fatal(analyticOK, volumetricOK)
	}
	for _, c := range []*dense.Center{analytic, volumetric} {
		if !c.Converged || math.Abs(start+c.Move[7]-1.0/(n+1)) > 1e-8 || math.Abs(c.Leverages[3]-n/(n+1.0)) > 1e-6 {
			t.Errorf("converged %v, at %g, with the leverage %g", c.Converged, c.Move[7], c.Leverages[3])
		}
	}
}

func TestWeightsOfTheAnalyticCenter(t *testing.T) {
	const n, m = 40, 200
	r := rand.New(rand.NewPCG(2, 0))
	p := dense.Polytope{Normals: gaussians(r, m, n)}
	for range m {
		p.Slacks = append(p.Slacks, math.Pow(1e-6, r.Float64()))
	}
	c, ok := p.AnalyticCenter(t.Context(), 40, 0.5)
	if !ok || !c.Converged {
		t.Fatal("no centre")
	}
	left := floats.Norm(combination(c.Weights, p.Normals), 2)
	if slices.Min(c.Weights) <= 0 || left > 1e-13*floats.Sum(c.Weights) {
		t.Errorf("the weights leave %g", left)
	}
	for k, weights := range c.AxisWeights() {
		sum := combination(weights, p.Normals)
		sum[k]--
		if floats.Norm(sum, 2) > 1e-10 {
			t.Errorf("axis %d is missed by %g", k, floats.Norm(sum, 2))
		}
	}
}

func TestSolveInvertsTheHessian(t *testing.T) {
	p := simplex(3, 0.1)
	hessian := mat.NewSymDense(3, nil)
	for i, normal := range p.Normals {
		hessian.SymRankOne(hessian, 1/(p.Slacks[i]*p.Slacks[i]), mat.NewVecDense(3, normal))
	}
	c, _ := p.AnalyticCenter(t.Context(), 0, 0)
	v := []float64{1, -2, 4}
	solution, width := c.Solve(v)
	var back mat.VecDense
	back.MulVec(hessian, mat.NewVecDense(3, solution))
	if !floats.EqualApprox(back.RawVector().Data, v, 1e-12) || math.Abs(width*width-floats.Dot(v, solution)) > 1e-12 {
		t.Errorf("got %v and %g", solution, width)
	}
}

func TestPolytopesWithoutACenter(t *testing.T) {
	for name, p := range map[string]dense.Polytope{
		"a quadrant":       {Normals: [][]float64{{1, 0}, {0, 1}}, Slacks: []float64{1, 1}},
		"a strip":          {Normals: [][]float64{{1, 1}, {-1, -1}}, Slacks: []float64{1, 1}},
		"a point outside":  {Normals: [][]float64{{1}, {-1}}, Slacks: []float64{2, -1}},
		"overflowing rows": {Normals: [][]float64{{1e300}, {-1e300}}, Slacks: []float64{1e-300, 1}},
		"no rows":          {},
	} {
		if _, ok := p.AnalyticCenter(t.Context(), 20, 0.5); ok {
			t.Errorf("%s has a centre", name)
		}
	}
}
