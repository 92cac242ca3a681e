package duality_test

// This file has cases in which one sign or one direction of rounding decides.

import (
	"math"
	"testing"

	"certverify/cert/duality"
	"certverify/protocol"
	"certverify/protocol/model"
)

// P misses dominance by e = 2⁻⁴⁰ in each row. At w = (t, t) the tangent is made flat, at the
// height 0, so the bound is minus ½e·d² for each variable, where d is the way to its farther bound.
func TestABoxPaysForCurvatureOutToItsFartherSide(t *testing.T) {
	const e = 0x1p-40
	for w, farther := range map[float64]float64{-2: 9, 1: 6, 4: 7, 10: 13, -5: 12} {
		m := free([]float64{1, -1 - e}, []float64{-1 - e, 1})
		m.Lower = []float64{-3, -3}
		m.Upper = []float64{7, 7}
		m.C = []float64{e * w, e * w}
		m.R = -e * w * w
		proof := &model.Proof{Tangent: model.Long{{w, w}}, Anchor: []float64{0, 0}, Reach: 1}
		if got := boundOf(t, m, proof).Value(); got != -e*farther*farther {
			t.Errorf("at %v, the bound is %v·e", w, got/e)
		}
	}
}

func TestHowFarPMayBeFromSemidefinite(t *testing.T) {
	for _, c := range []struct {
		excess, lower, upper float64
		want                 duality.Convexity
	}{
		{0x1p-43, -inf, 1, duality.NearlyConvex},
		{0x1p-43, 0, inf, duality.NearlyConvex},
		{0x1p-42, -inf, 1, duality.Unproved},
		{0x1p-30, 0, 1, duality.Convex},
		{0x1p-29, 0, 1, duality.Unproved},
	} {
		m := free([]float64{1, 1 + c.excess}, []float64{1 + c.excess, 1})
		m.Lower = []float64{c.lower, c.lower}
		m.Upper = []float64{c.upper, c.upper}
		if got, _ := newChecker(t, m, &model.Proof{Reach: 1}).Convexity(); got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestAnEntryOffTheDiagonalIsNotTakenForAMissingOneOnIt(t *testing.T) {
	proof := &model.Proof{Factor: new(sparse([][]float64{{1}, {0x1p-70}}, 1, all)), Reach: 1}
	m := free([]float64{1, 0x1p-70}, []float64{0x1p-70, 0})
	if got, _ := newChecker(t, m, proof).Convexity(); got != duality.Unproved {
		t.Errorf("the convexity is %v", got)
	}
	point, _ := newChecker(t, free([]float64{0, 1}, []float64{1, 0}), proof).Measure(t.Context(), []float64{2, 3})
	if point.Value() != 6 {
		t.Errorf("2·3 is %v", point.Value())
	}
}

// The point 0 breaks the row by 3, and the cone by √3, which is no float64.
func TestAPointIsChargedByTheSizesOfItsMultipliers(t *testing.T) {
	m := epigraph(model.Cone{Kind: model.SecondOrder, Size: 4}, 0, 0, 1, 1, 1)
	m.A = sparse([][]float64{{-1}}, 1, all)
	m.Low = []float64{-inf}
	m.High = []float64{-3}
	proof := &model.Proof{Multipliers: model.Long{{-2}}, Reach: 1}
	checker := newChecker(t, m, proof)
	point, _ := checker.Measure(t.Context(), []float64{0})
	if breach := rat(point.ConeBreaches[0]); times(breach, breach).Cmp(rat(3)) < 0 {
		t.Errorf("the breach is %v", point.ConeBreaches[0])
	}
	if charged, _ := checker.Charge(t.Context(), point, proof); charged.Value() != 6 {
		t.Errorf("the charge is %v", charged.Value())
	}

	m.LogObjective = true
	proof.Multipliers = model.Long{{-1.0 / 4}}
	m.R = 1.0 / 4
	checker = newChecker(t, m, proof)
	point, _ = checker.Measure(t.Context(), []float64{0})
	if charged, _ := checker.Charge(t.Context(), point, proof); charged.Value() != math.Nextafter(math.E, 3) {
		t.Errorf("e is at most %v", charged.Value())
	}
}

// Beyond the range of the exponential, its two directions are far apart.
func TestAHugeLogarithmIsRoundedOutwards(t *testing.T) {
	for _, sense := range []protocol.Sense{protocol.Min, protocol.Max} {
		m := free([]float64{0})
		m.Sense = sense
		m.C[0] = 1
		m.LogObjective = true
		proof := &model.Proof{Reach: 1}
		checker := newChecker(t, m, proof)
		for _, x := range []float64{-2000, 2000} {
			point, _ := checker.Measure(t.Context(), []float64{x})
			charged, _ := checker.Charge(t.Context(), point, proof)
			if !(point.Lead(point) < 0 && charged.Lead(point) < 0) {
				t.Errorf("%s: exp(%v) is taken for exact", sense, x)
			}
		}
	}
}

func TestMultipliersOutsideTheDualConeProveNothing(t *testing.T) {
	m := epigraph(model.Cone{Kind: model.SecondOrder, Size: 2}, 0, 0, 1)
	m.Lower[0] = 0
	if got := boundOf(t, m, conicProof(1, []float64{1, -2})).Value(); got != -inf {
		t.Errorf("the bound is %v", got)
	}
}

// Each point is outside its cone, and comes in by a move of one entry by 1⅛, but not by ⅛.
func TestEachEntryOfAConeMovesInwardsByItsSlack(t *testing.T) {
	disc := model.Cone{Kind: model.SecondOrder, Size: 3}
	exponential := model.Cone{Kind: model.Exponential, Size: 3}
	power := model.Cone{Kind: model.Power, Size: 3, Weights: []float64{1, 1}}
	matrix := model.Cone{Kind: model.Semidefinite, Size: 3}
	for _, c := range []struct {
		cone  model.Cone
		s     []float64
		entry int
	}{
		{disc, []float64{4, 3, 4}, 0},
		{disc, []float64{5, 3, -5}, 2},
		{disc, []float64{3, 3, 0.25}, 2},
		{exponential, []float64{1, 1, 1}, 0},
		{exponential, []float64{0, 2, 1}, 1},
		{exponential, []float64{3, 1, 10}, 1},
		{exponential, []float64{0, 2, 1}, 2},
		{exponential, []float64{-1, -1, 0}, 1},
		{power, []float64{3, 1, 2}, 0},
		{power, []float64{1, 3, 2}, 1},
		{power, []float64{4, 1, -3}, 2},
		{matrix, []float64{3, 2, 1}, 0},
		{matrix, []float64{1, 2, 3}, 2},
		{matrix, []float64{4, -3, 1}, 1},
	} {
		checker := newChecker(t, epigraph(c.cone, 0, c.s...), conicProof(0))
		point, _ := checker.Measure(t.Context(), []float64{0})
		for move, want := range map[float64]bool{1.125: true, 0.125: false} {
			slack := make([]float64, len(c.s))
			slack[c.entry] = move
			if near, err := checker.NearCones(t.Context(), point, slack); err != nil || near[0] != want {
				t.Errorf("%+v, by %v: %v, %v", c, move, near, err)
			}
		}
	}
}

// The matrix is vvᵀ for v = (1, 3, 7)/10, with its entries rounded. Shrinking one of them by 1 would spoil it.
func TestASingularMatrixIsNearItsCone(t *testing.T) {
	m := epigraph(model.Cone{Kind: model.Semidefinite, Size: 6}, 0, 0.01, 0.03, 0.09, 0.07, 0.21, 0.49)
	checker := newChecker(t, m, conicProof(0))
	point, _ := checker.Measure(t.Context(), []float64{0})
	near, _ := checker.NearCones(t.Context(), point, []float64{0, 1, 0, 0, 0, 0})
	if point.ConeBreaches[0] == 0 || !near[0] {
		t.Errorf("the breach is %v, and near is %v", point.ConeBreaches[0], near[0])
	}
}

// With 0.9 off the diagonal in the place of −0.9, the matrix would be definite.
func TestShrinkingKeepsTheSigns(t *testing.T) {
	m := epigraph(model.Cone{Kind: model.Semidefinite, Size: 6}, 0, 1, -0.9, 1, -0.9, -0.9, 1)
	checker := newChecker(t, m, conicProof(0))
	point, _ := checker.Measure(t.Context(), []float64{0})
	if near, _ := checker.NearCones(t.Context(), point, make([]float64, 6)); near[0] {
		t.Error("an indefinite matrix is near the cone with no slack")
	}
}

func TestAStatedPointOrAMalformedSlackIsAnError(t *testing.T) {
	proof := conicProof(0)
	checker := newChecker(t, epigraph(model.Cone{Kind: model.SecondOrder, Size: 1}, 0, -1), proof)
	if _, err := checker.Assume(nil); err == nil {
		t.Error("no answer is taken for one")
	}
	stated, _ := checker.Assume(&model.StatedAnswer{})
	_, chargeError := checker.Charge(t.Context(), stated, proof)
	_, nearError := checker.NearCones(t.Context(), stated, []float64{0})
	if chargeError == nil || nearError == nil {
		t.Errorf("a stated point gives %v and %v", chargeError, nearError)
	}
	point, _ := checker.Measure(t.Context(), []float64{0})
	for _, slack := range [][]float64{{0, 0}, {-1}, {inf}, {math.NaN()}} {
		if _, err := checker.NearCones(t.Context(), point, slack); err == nil {
			t.Errorf("the slack %v is taken", slack)
		}
	}
}
