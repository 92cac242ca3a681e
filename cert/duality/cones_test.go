package duality_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"certverify/cert/duality"
	"certverify/protocol"
	"certverify/protocol/model"
)

// epigraph minimizes one free variable, which is one entry of a cone whose other entries are fixed.
func epigraph(cone model.Cone, row int, offset ...float64) *model.Model {
	return &model.Model{
		P: model.NewMatrix(1, 1, nil), C: []float64{1},
		Lower: []float64{-inf}, Upper: []float64{inf},
		A: model.NewMatrix(0, 1, nil),
		G: model.NewMatrix(len(offset), 1, []model.Entry{{Row: row, Value: 1}}), H: offset,
		Cones: []model.Cone{cone},
	}
}

func conicProof(anchor float64, z ...[]float64) *model.Proof {
	return &model.Proof{ConeMultipliers: z, Anchor: []float64{anchor}, Reach: model.MaxReach}
}

// epigraphs have known optima, and the multipliers that prove them.
var epigraphs = []struct {
	model   *model.Model
	optimum float64
	z       []float64
}{
	{epigraph(model.Cone{Kind: model.SecondOrder, Size: 5}, 0, 0, 2, 2, -2, 2), 4, []float64{1, -0.5, -0.5, 0.5, -0.5}},
	{epigraph(model.Cone{Kind: model.Exponential, Size: 3}, 2, 0, 3, 0), 3, []float64{-1, -1, 1}},
	{epigraph(model.Cone{Kind: model.Power, Size: 3, Weights: []float64{1, 1}}, 0, 0, 2, 2), 2, []float64{1, 1, -2}},
	{epigraph(model.Cone{Kind: model.Semidefinite, Size: 3}, 0, 0, 2, 1), 4, []float64{1, -4, 4}},
}

func TestEachConeProvesAKnownOptimum(t *testing.T) {
	for _, c := range epigraphs {
		proof := conicProof(c.optimum, c.z)
		if got := boundOf(t, c.model, proof).Value(); got != c.optimum {
			t.Errorf("%s: the bound is %v, not %v", c.model.Cones[0].Kind, got, c.optimum)
		}
		checker := newChecker(t, c.model, proof)
		at, _ := checker.Measure(t.Context(), []float64{c.optimum})
		below, _ := checker.Measure(t.Context(), []float64{c.optimum - 1e-9})
		if at.ConeBreaches[0] != 0 || !(below.ConeBreaches[0] > 1e-10 && below.ConeBreaches[0] < 1.1e-9) {
			t.Errorf("%s: the breaches are %v and %v", c.model.Cones[0].Kind, at.ConeBreaches, below.ConeBreaches)
		}
	}
}

func TestNoConeMultipliersProveMoreThanTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	for _, c := range epigraphs {
		finite := 0
		for range 500 {
			// The anchor is far above the optimum, so it is not what holds the bound down.
			proof := conicProof(1e6, c.z, noise(random, len(c.z)))
			bound := boundOf(t, c.model, proof).Value()
			infeasible, err := newChecker(t, c.model, proof).Infeasible(t.Context(), proof, proof.Reach)
			if bound > c.optimum || infeasible || err != nil {
				t.Fatalf("%v proves %v, %v, %v", proof.ConeMultipliers, bound, infeasible, err)
			}
			if bound > -inf {
				finite++
			}
		}
		if finite < 50 {
			t.Errorf("%s: only %d proofs gave a bound", c.model.Cones[0].Kind, finite)
		}
	}
}

func TestAContradictionInAConeProvesInfeasibilityButNoBound(t *testing.T) {
	// x ≤ 1 and x ≥ |1 + 2⁻⁵²| contradict each other by a rounding.
	m := epigraph(model.Cone{Kind: model.SecondOrder, Size: 2}, 0, 0, 1+0x1p-52)
	m.Upper[0] = 1
	proof := conicProof(1, []float64{1e30, -1e30})
	if got := boundOf(t, m, proof).Value(); got != 1 {
		t.Errorf("the bound is %v, and the anchor's value 1", got)
	}
	if infeasible, _ := newChecker(t, m, proof).Infeasible(t.Context(), proof, proof.Reach); !infeasible {
		t.Error("the contradiction is not proved")
	}
	proof.ConeMultipliers = append(proof.ConeMultipliers, []float64{0, -5e-324})
	if infeasible, _ := newChecker(t, m, proof).Infeasible(t.Context(), proof, proof.Reach); infeasible {
		t.Error("a multiplier outside the dual cone is taken for a proof")
	}
}

func TestALogarithmicObjectiveIsRoundedOutwards(t *testing.T) {
	// math.E is below e. The optimum is e in both senses, at x = 1.
	above := math.Nextafter(math.E, 3)
	for sense, want := range map[protocol.Sense]struct{ bound, value, other float64 }{
		protocol.Min: {math.E, above, 2},
		protocol.Max: {-above, -math.E, 0},
	} {
		m := &model.Model{
			Sense: sense, LogObjective: true,
			P: model.NewMatrix(1, 1, nil), C: []float64{1}, A: model.NewMatrix(0, 1, nil),
			Lower: []float64{min(1, want.other)}, Upper: []float64{max(1, want.other)},
		}
		proof := conicProof(1)
		checker := newChecker(t, m, proof)
		best, _ := checker.Measure(t.Context(), []float64{1})
		other, _ := checker.Measure(t.Context(), []float64{want.other})
		bound := boundOf(t, m, proof)
		if bound.Value() != want.bound || best.Value() != want.value || bound.Gap(best) > 1e-20 {
			t.Errorf("%s: the bound is %v, and the value %v", sense, bound.Value(), best.Value())
		}
		miss := math.Abs(math.Exp(want.other) - math.E)
		if lead, gap := best.Lead(other), bound.Gap(other); lead >= gap || math.Abs(lead-miss) > 1e-14 {
			t.Errorf("%s: a miss of %v is put between %v and %v", sense, miss, lead, gap)
		}

		m.Lower[0], m.Upper[0] = -inf, inf
		far, _ := checker.Measure(t.Context(), []float64{1e300})
		if bound = boundOf(t, m, proof); bound.Value() > 0 || !(bound.Gap(far) > 0) || far.Lead(far) > 0 {
			t.Errorf("%s: an unbounded logarithm gives %v", sense, bound.Value())
		}
	}
}

// BenchmarkCones bounds an optimum, and measures a point that is just outside every cone.
func BenchmarkCones(b *testing.B) {
	identity := func(n int, diagonal float64) (triangle []float64) {
		for j := range n {
			triangle = append(append(triangle, slices.Repeat([]float64{0.1}, j)...), diagonal)
		}
		return triangle
	}
	many := slices.Repeat([]float64{0.1}, 1e5-1)
	power := model.Cone{Kind: model.Power, Weights: []float64{0.37, 0.63}}
	for _, c := range []struct {
		cone  model.Cone
		count int
		s, z  []float64
	}{
		{model.Cone{Kind: model.SecondOrder}, 16000, []float64{0.499, 0.3, 0.4}, []float64{1.1, 0.6, 0.8}},
		{model.Cone{Kind: model.SecondOrder}, 1, append([]float64{1}, many...), append([]float64{1e3}, many...)},
		{model.Cone{Kind: model.Exponential}, 5000, []float64{0.3, 1, 1.349}, []float64{-0.3, 0.1, 0.7}},
		{power, 5000, []float64{0.3, 1, 0.7}, []float64{0.3, 0.7, 0.1}},
		{model.Cone{Kind: model.Semidefinite}, 1, identity(100, 0.0999), identity(100, 0.3)},
		{model.Cone{Kind: model.Semidefinite}, 1, identity(500, 0.0999), identity(500, 0.3)},
	} {
		c.cone.Size = len(c.s)
		m := epigraph(c.cone, 0, slices.Repeat(c.s, c.count)...)
		m.Cones = slices.Repeat(m.Cones, c.count)
		m.Lower[0], m.Upper[0] = 0, 0
		proof := conicProof(0, slices.Repeat(c.z, c.count))
		b.Run(fmt.Sprintf("%d %s of %d", c.count, c.cone.Kind, c.cone.Size), func(b *testing.B) {
			for b.Loop() {
				checker, _ := duality.New(b.Context(), m, proof)
				bound, _ := checker.Bound(b.Context(), proof, proof.Reach)
				point, _ := checker.Measure(b.Context(), proof.Anchor)
				if bound.Value() == -inf || point.ConeBreaches[0] == 0 {
					b.Fatal(bound.Value(), point.ConeBreaches[0])
				}
			}
		})
	}
}
