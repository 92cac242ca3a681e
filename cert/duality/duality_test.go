package duality_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"certverify/cert/duality"
	"certverify/protocol/model"
)

func TestExactMultipliersProveTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 500 {
		p := plant(random)
		bound := boundOf(t, p.Model, &p.proof)
		if bound.Value() == -inf || rat(bound.Value()).Cmp(p.value(p.x)) != 0 || bound.ReachCost != 0 {
			t.Fatalf("model %d: the bound is %v, and the optimum %v", i, bound.Value(), p.value(p.x))
		}
	}
}

// noise returns numbers of which half are 0, and the rest of about one size: tiny, ordinary or huge.
func noise(random *rand.Rand, length int) []float64 {
	size := []float64{5e-324, 1e-50, 1e-17, 1, 1e17, 1e307}[random.IntN(6)]
	vector := make([]float64, length)
	for i := range vector {
		vector[i] = size * random.NormFloat64() * float64(random.IntN(2))
	}
	return vector
}

func TestAnyProofGivesItsFormulaAndNoMoreThanTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	finite := 0
	for i := range 1500 {
		p := plant(random)
		proof := &p.proof
		for range random.IntN(3) {
			proof.Multipliers = append(proof.Multipliers, noise(random, p.Rows()))
			proof.Tangent = append(proof.Tangent, noise(random, p.Columns()))
		}
		for k, v := range noise(random, p.Columns()) {
			proof.Anchor[k] = min(max(p.x[k]+v, p.Lower[k], -model.MaxReach), p.Upper[k], model.MaxReach)
		}
		got := boundOf(t, p.Model, proof).Value()
		want := p.reference(proof)
		if want == nil {
			if got != -inf {
				t.Fatalf("model %d: a multiplier points at an open side, but the bound is %v", i, got)
			}
			continue
		}
		finite++
		if !isFloor(got, want) || want.Cmp(p.value(p.x)) > 0 || want.Cmp(p.value(proof.Anchor)) > 0 {
			t.Fatalf("model %d: the bound is %v, the formula %v", i, got, want.FloatString(20))
		}
		infeasible, err := newChecker(t, p.Model, proof).Infeasible(t.Context(), proof, proof.Reach)
		if infeasible || err != nil {
			t.Fatalf("model %d is feasible, but: %v, %v", i, infeasible, err)
		}
	}
	if finite < 500 {
		t.Errorf("only %d proofs gave a bound", finite)
	}
}

func TestAPointIsMeasuredExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for i := range 500 {
		p := plant(random)
		x := noise(random, p.Columns())
		for k := range x {
			x[k] += p.x[k]
		}
		checker := newChecker(t, p.Model, &p.proof)
		point, _ := checker.Measure(t.Context(), x)
		best, _ := checker.Measure(t.Context(), p.x)
		gap := minus(p.value(x), p.value(p.x))
		if !isCeiling(point.Value(), p.value(x)) || !isFloor(best.Lead(point), gap) {
			t.Fatalf("model %d: the value is %v, and the lead %v", i, point.Value(), best.Lead(point))
		}
		if got := boundOf(t, p.Model, &p.proof).Gap(point); !isCeiling(got, gap) {
			t.Fatalf("model %d: the gap is %v", i, got)
		}
		for j, row := range p.rows {
			activity := product(row, fractions(model.Long{x}, len(x)))
			want := new(big.Rat)
			if p.Low[j] > -inf && activity.Cmp(rat(p.Low[j])) < 0 {
				want = minus(rat(p.Low[j]), activity)
			}
			if p.High[j] < inf && activity.Cmp(rat(p.High[j])) > 0 {
				want = minus(activity, rat(p.High[j]))
			}
			if !isCeiling(point.Breaches[j], want) {
				t.Fatalf("model %d: row %d is broken by %v, not %v", i, j, want, point.Breaches[j])
			}
		}
	}
}

// free returns the model that minimizes ½xᵀPx, with no rows and no bounds.
func free(hessian ...[]float64) *model.Model {
	n := len(hessian)
	m := &model.Model{C: make([]float64, n), A: model.NewMatrix(0, n, nil)}
	m.P = sparse(hessian, n, func(i, k int, v float64) float64 {
		if i > k {
			return 0
		}
		return v
	})
	for range n {
		m.Lower = append(m.Lower, -inf)
		m.Upper = append(m.Upper, inf)
	}
	return m
}

// contradictory minimizes x between 0 and 2 under x ≥ 1 + 2⁻⁵² and x ≤ 1.
func contradictory() *model.Model {
	return &model.Model{
		P: model.NewMatrix(1, 1, nil), C: []float64{1}, Lower: []float64{0}, Upper: []float64{2},
		A: sparse([][]float64{{1}, {1}}, 1, all), Low: []float64{1 + 0x1p-52, -inf}, High: []float64{inf, 1},
	}
}

func TestRowsThatContradictByARoundingProveNoHighBound(t *testing.T) {
	m := contradictory()
	proof := &model.Proof{Multipliers: model.Long{{1e300, -1e300}, {1, 0}}, Reach: 1}
	if got := boundOf(t, m, proof).Value(); got != -inf {
		t.Errorf("with no anchor, the bound is %v", got)
	}
	for _, anchor := range []float64{-1e300, 0, 1, 1 + 0x1p-52, 2, 1e300} {
		proof.Anchor = []float64{anchor}
		if got := boundOf(t, m, proof).Value(); got > 1+0x1p-52 {
			t.Errorf("with the anchor %v, the bound is %v", anchor, got)
		}
	}
	if infeasible, _ := newChecker(t, m, proof).Infeasible(t.Context(), proof, 1); !infeasible {
		t.Error("the contradiction is not proved")
	}
	m.Low[0] = 1
	proof.Multipliers = proof.Multipliers[:1]
	if infeasible, _ := newChecker(t, m, proof).Infeasible(t.Context(), proof, 1); infeasible {
		t.Error("a bound of 0 proves a contradiction")
	}
}

// The row x ≥ 2 + 2⁻⁵¹ contradicts the bound x ≤ 2. An anchor beyond that bound would meet the row.
func TestTheAnchorIsHeldWithinTheBounds(t *testing.T) {
	m := contradictory()
	m.Low[0] = 2 + 0x1p-51
	proof := &model.Proof{Multipliers: model.Long{{1e300, 0}}, Anchor: []float64{3}, Reach: 9}
	if got := boundOf(t, m, proof).Value(); got != 2 {
		t.Errorf("the bound is %v", got)
	}
}

func TestARowThatOverflowsAtTheAnchorProvesNothing(t *testing.T) {
	m := contradictory()
	m.A.Value[1] = math.MaxFloat64
	proof := &model.Proof{Multipliers: model.Long{{0, -1e-300}}, Anchor: []float64{2}, Reach: 9}
	if got := boundOf(t, m, proof).Value(); got != -inf {
		t.Errorf("the bound is %v", got)
	}
}

func TestAnOpenSideIsClosedAtTheReach(t *testing.T) {
	m := free([]float64{0})
	m.C[0] = -2
	proof := &model.Proof{Anchor: []float64{0}, Reach: 8}
	if bound := boundOf(t, m, proof); bound.Value() != -16 || bound.ReachCost != 16 {
		t.Errorf("%v, at a cost of %v", bound.Value(), bound.ReachCost)
	}
	m.Lower[0] = 100
	if got := boundOf(t, m, proof).Value(); got != -200 {
		t.Errorf("with a bound beyond the reach: %v", got)
	}
}

func TestConvexity(t *testing.T) {
	ones := new(sparse([][]float64{{1}, {1}, {1}}, 1, all))
	nearlyOnes := func(last float64) *model.Model {
		return free([]float64{1, 1, 1}, []float64{1, 1, 1}, []float64{1, 1, last})
	}
	uneven := free([]float64{1, 2}, []float64{2, 4})
	saddle := free([]float64{1, 2}, []float64{2, 1})
	for name, c := range map[string]struct {
		m     *model.Model
		proof model.Proof
		want  duality.Convexity
	}{
		"linear":                 {free([]float64{0}), model.Proof{}, duality.Convex},
		"dominant":               {free([]float64{1, -1}, []float64{-1, 1}), model.Proof{}, duality.Convex},
		"dominant once scaled":   {uneven, model.Proof{Scaling: []float64{6, 3}}, duality.Convex},
		"not scaled":             {uneven, model.Proof{}, duality.Unproved},
		"an exact factor":        {nearlyOnes(1), model.Proof{Factor: ones}, duality.Convex},
		"no factor":              {nearlyOnes(1), model.Proof{}, duality.Unproved},
		"short by a rounding":    {nearlyOnes(1 - 0x1p-50), model.Proof{Factor: ones}, duality.NearlyConvex},
		"short by more":          {nearlyOnes(1 - 1e-8), model.Proof{Factor: ones}, duality.Unproved},
		"a saddle":               {saddle, model.Proof{}, duality.Unproved},
		"a saddle, scaled small": {saddle, model.Proof{Scaling: []float64{1e-300, 1e-300}}, duality.Unproved},
		"a saddle, shown":        {saddle, model.Proof{NegativeCurvature: []float64{1, -1}}, duality.NotConvex},
		"a flat direction":       {uneven, model.Proof{NegativeCurvature: []float64{2, -1}}, duality.Unproved},
		"a negative diagonal":    {free([]float64{-5e-324}), model.Proof{}, duality.Unproved},
		"a zero diagonal":        {free([]float64{0, 1e-99}, []float64{1e-99, 1}), model.Proof{}, duality.Unproved},
	} {
		c.proof.Reach = 1
		c.proof.Anchor = make([]float64, c.m.Columns())
		if got, _ := newChecker(t, c.m, &c.proof).Convexity(); got != c.want {
			t.Errorf("%s: %v, not %v", name, got, c.want)
		}
		hasBound := boundOf(t, c.m, &c.proof).Value() > -inf
		if hasBound != (c.want == duality.Convex || c.want == duality.NearlyConvex) {
			t.Errorf("%s: there is a bound: %v", name, hasBound)
		}
	}
}

// Each matrix is LLᵀ with one entry changed so that it is indefinite, and L is offered as its factor.
func TestNoFactorPassesAnIndefiniteMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	for i := range 500 {
		p := plant(random)
		j, k := random.IntN(p.Columns()), random.IntN(p.Columns())
		wrong := p.hessian[j][j] + p.hessian[k][k] + 1 // Its square is above the product of the two.
		if j == k {
			wrong = -1
		}
		p.hessian[j][k] = wrong
		p.hessian[k][j] = wrong
		proof := &model.Proof{Factor: p.proof.Factor, Reach: 1}
		if got, _ := newChecker(t, free(p.hessian...), proof).Convexity(); got != duality.Unproved {
			t.Fatalf("matrix %d: %v", i, got)
		}
	}
}

// Along (t, −t) the objective is t − 2⁻⁵⁰t², whose top is at t = 2⁴⁹. The tangent there
// is flat, at a height of 2⁴⁸, although the objective is negative at t = −1.
func TestADistantTangentGainsNothingFromARoundingsCurvature(t *testing.T) {
	m := free([]float64{1, 1 + 0x1p-50}, []float64{1 + 0x1p-50, 1})
	m.C = []float64{0.5, -0.5}
	top := []float64{0x1p49, -0x1p49}
	proof := &model.Proof{Tangent: model.Long{top}, Anchor: top, Reach: model.MaxReach}
	convexity, share := newChecker(t, m, proof).Convexity()
	bound := boundOf(t, m, proof)
	if convexity != duality.NearlyConvex || share != 0x1p-49 || bound.ReachCost != 0 {
		t.Fatalf("%v, by a share of %v, at a cost of %v", convexity, share, bound.ReachCost)
	}
	// That is the minimum of t + 2⁻⁵⁰t², the objective with its diagonal raised by the share.
	if bound.Value() != -0x1p48 {
		t.Errorf("the bound is %v", bound.Value())
	}
}

// The factor is valid, since its entries are tiny, but it would take n² steps.
func TestAFactorWithADenseColumnIsNotMultipliedOut(t *testing.T) {
	const n = 2000
	m := &model.Model{C: make([]float64, n), Lower: make([]float64, n), Upper: make([]float64, n)}
	var diagonal, column []model.Entry
	for k := range n {
		diagonal = append(diagonal, model.Entry{Row: k, Column: k, Value: 1})
		column = append(column, model.Entry{Row: k, Value: 1e-9})
	}
	m.A = model.NewMatrix(0, n, nil)
	m.P = model.NewMatrix(n, n, diagonal)
	proof := &model.Proof{Factor: new(model.NewMatrix(n, 1, column)), Reach: 1}
	if got, _ := newChecker(t, m, proof).Convexity(); got != duality.Unproved {
		t.Errorf("%v", got)
	}
}

func TestMalformedInputIsAnError(t *testing.T) {
	m := contradictory()
	good := &model.Proof{Reach: 1}
	checker := newChecker(t, m, good)
	for name, proof := range map[string]*model.Proof{
		"none":             nil,
		"NaN":              {Reach: 1, Multipliers: model.Long{{math.NaN(), 0}}},
		"infinite":         {Reach: 1, Tangent: model.Long{{inf}}},
		"a short term":     {Reach: 1, Multipliers: model.Long{{1, 0}, {1}}},
		"a long anchor":    {Reach: 1, Anchor: []float64{1, 1}},
		"too many terms":   {Reach: 1, Tangent: make(model.Long, model.MaxTerms+1)},
		"a scaling of 0":   {Reach: 1, Scaling: []float64{0}},
		"a factor too big": {Reach: 1, Factor: new(model.NewMatrix(2, 1, nil))},
	} {
		_, newError := duality.New(t.Context(), m, proof)
		_, boundError := checker.Bound(t.Context(), proof, 1)
		_, infeasibleError := checker.Infeasible(t.Context(), proof, 1)
		if newError == nil || boundError == nil || infeasibleError == nil {
			t.Errorf("%s: %v, %v, %v", name, newError, boundError, infeasibleError)
		}
	}
	for _, reach := range []float64{0, -1, 2e30, math.NaN()} {
		if _, err := checker.Bound(t.Context(), good, reach); err == nil {
			t.Errorf("a reach of %v is taken", reach)
		}
	}
	for _, x := range [][]float64{nil, {1, 2}, {math.NaN()}} {
		if _, err := checker.Measure(t.Context(), x); err == nil {
			t.Errorf("the point %v is taken", x)
		}
	}
}
