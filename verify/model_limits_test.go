package verify_test

// This file has the edges of a model's decision: allowances, the reach and the time limit.

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify"
)

// inOneCone returns a file with no objective, whose answer is the entries of a cone.
func inOneCone(cone model.Cone, entries ...float64) *model.File {
	n := len(entries)
	f := freeModel(make([]float64, n)...)
	identity := make([]model.Entry, n)
	for k := range identity {
		identity[k] = model.Entry{Row: k, Column: k, Value: 1}
	}
	cone.Size = n
	f.Model.Cones = []model.Cone{cone}
	f.Model.G = model.NewMatrix(n, n, identity)
	f.Model.H = make([]float64, n)
	f.Answer = entries
	f.Proof = &model.Proof{Anchor: entries, Reach: model.MaxReach}
	return f
}

func TestALargeEntryOfAConeExcusesNoOther(t *testing.T) {
	disc := model.Cone{Kind: model.SecondOrder}
	exponential := model.Cone{Kind: model.Exponential}
	power := model.Cone{Kind: model.Power, Weights: []float64{1, 1}}
	matrix := model.Cone{Kind: model.Semidefinite}
	const near, far = 1 + 1.5e-9, 1 + 1e-8
	for _, c := range []struct {
		cone    model.Cone
		entries []float64
		allowed bool
	}{
		{disc, []float64{5, 3, -4 * near}, true},
		{disc, []float64{5, 3, -4 * far}, false},
		{exponential, []float64{math.Log(1e12) * near, 1, 1e12}, true},
		{exponential, []float64{math.Log(1e12) * far, 1, 1e12}, false},
		{exponential, []float64{1000, 1, 1e12}, false},
		{exponential, []float64{1000, 1, 1e19}, false},
		{power, []float64{1e12, 1, -1e6 * near}, true},
		{power, []float64{1e12, 1, -1e6 * far}, false},
		{power, []float64{1e12, -100, 0}, false},
		{matrix, []float64{1e12, 1e6 * near, 1}, true},
		{matrix, []float64{1e12, 1e6 * far, 1}, false},
		{matrix, []float64{1e12, 0, -100}, false},
	} {
		r := checkModel(t, inOneCone(c.cone, c.entries...), verify.ModelOptions{})
		if r.Violation == 0 || (r.Verdict == verify.Bounded) != c.allowed {
			t.Errorf("%s %v: %s, with a violation of %v", c.cone.Kind, c.entries, r.Verdict, r.Violation)
		}
	}
}

func TestABetterPointGainsNothingByBreakingABound(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		f := freeModel(sign)
		f.Model.Lower[0] = min(sign*1e12, sign*2e12)
		f.Model.Upper[0] = max(sign*1e12, sign*2e12)
		f.Answer = []float64{sign * 1e12}
		f.Proof = &model.Proof{Anchor: f.Answer, Better: []float64{sign * (1e12 - 1e-3)}, Reach: model.MaxReach}
		if r := checkModel(t, f, verify.ModelOptions{Eps: new(0.0)}); r.Verdict != verify.Certified {
			t.Errorf("the optimum is called worse by %v", *r.GapAtLeast)
		}
	}
}

// The multiplier shows that no x up to the reach of 10 meets x ≥ 20.
func TestAFeasibleAnswerBeyondTheReachIsNotCalledInfeasible(t *testing.T) {
	slight := []model.StatedBreach{{Violation: 1e-3}}
	for name, c := range map[string]struct {
		answer       []float64
		stated       *model.StatedAnswer
		maxViolation *float64
		want         verify.Verdict
	}{
		"feasible":          {[]float64{20}, nil, nil, verify.NotCertified},
		"feasible enough":   {[]float64{20 - 1e-12}, nil, new(0.0), verify.NotCertified},
		"not feasible":      {[]float64{15}, nil, nil, verify.Refuted},
		"allowed within it": {[]float64{10}, nil, new(10.0), verify.Refuted},
		"stated":            {nil, &model.StatedAnswer{}, nil, verify.NotCertified},
		"stated, allowed":   {nil, &model.StatedAnswer{Breaches: slight}, new(1.0), verify.NotCertified},
		"stated, broken":    {nil, &model.StatedAnswer{Breaches: slight}, nil, verify.Refuted},
	} {
		f := freeModel(0)
		f.Model.A = denseMatrix([]float64{1})
		f.Model.Low = []float64{20}
		f.Model.High = []float64{math.Inf(1)}
		f.Answer = c.answer
		f.Stated = c.stated
		f.Proof = &model.Proof{Multipliers: model.Long{{1}}, Anchor: []float64{20}, Infeasible: true, Reach: 10}
		r := checkModel(t, f, verify.ModelOptions{MaxViolation: c.maxViolation})
		if r.Verdict != c.want || r.OptimumBound != nil {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

// Along (t, −t) the objective is −2⁻³⁶t², so the model is unbounded.
func TestMoreThanRoundingsOfCurvatureAreNotAssumedAway(t *testing.T) {
	f := freeModel(0, 0)
	f.Model.P = denseMatrix([]float64{1, 1 + 0x1p-36}, []float64{0, 1})
	f.Answer = []float64{0, 0}
	if r, _ := certifyModel(t, f, verify.ModelOptions{}); r.OptimumBound != nil {
		t.Errorf("the bound is %v", *r.OptimumBound)
	}
}

func TestWhatTheTimeLimitLeavesUncheckedDoesNotPass(t *testing.T) {
	r := checkModel(t, discProof(-5, 0), verify.ModelOptions{TimeLimit: time.Nanosecond})
	expectOfModel(t, "late", r, verify.NotCertified, "no-certificate")
	if r.OptimumBound != nil || !strings.Contains(r.Reason, "time limit") {
		t.Errorf("got %+v", r)
	}
}

// The model minimizes x for x ≤ 0 and y ≥ 0, so the reach of 10 gives the bound −10.
func TestOnlyAFeasiblePointBeyondTheReachVoidsTheBound(t *testing.T) {
	for name, c := range map[string]struct {
		answer, better []float64
		hasBound       bool
	}{
		"the answer":               {[]float64{-11, 0}, nil, false},
		"a better point":           {[]float64{0, 0}, []float64{-11, 0}, false},
		"one that is not feasible": {[]float64{0, 0}, []float64{-11, -1}, true},
		"one that is no better":    {[]float64{0, 0}, []float64{-10, 11}, true},
		"and no answer":            {nil, []float64{-10, 0}, true},
	} {
		f := freeModel(1, 0)
		f.Model.Upper[0] = 0
		f.Model.Lower[1] = 0
		f.Answer = c.answer
		f.Proof = &model.Proof{Anchor: []float64{0, 0}, Better: c.better, Reach: 10}
		if r := checkModel(t, f, verify.ModelOptions{}); (r.OptimumBound != nil) != c.hasBound {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestABetterPointMayLieOnABound(t *testing.T) {
	f := freeModel(-1)
	f.Model.Upper[0] = 1
	f.Answer = []float64{0}
	f.Proof = &model.Proof{Anchor: f.Answer, Better: []float64{1}, Reach: model.MaxReach}
	if r := checkModel(t, f, verify.ModelOptions{}); r.GapAtLeast == nil || *r.GapAtLeast != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestAStatedValueMayBeatTheBoundByAShareOfItsSize(t *testing.T) {
	for _, c := range []struct {
		optimum, excess float64
		want            verify.Verdict
	}{
		{-1e6, 5e-4, verify.Bounded},
		{-1e6, 2e-3, verify.NotCertified},
		{0, 5e-10, verify.Bounded},
		{0, 2e-9, verify.NotCertified},
	} {
		f := statedProof(c.optimum - c.excess)
		f.Model.R = c.optimum + 5
		if r := checkModel(t, f, verify.ModelOptions{}); r.Verdict != c.want {
			t.Errorf("%+v: %s", c, r.Verdict)
		}
	}
}

func TestAFailedProofOfInfeasibilityLeavesTheBound(t *testing.T) {
	f := statedProof(-5)
	f.Proof.Infeasible = true
	expectOfModel(t, "stated", checkModel(t, f, verify.ModelOptions{}), verify.Bounded)
}

func TestWhatCannotBeCheckedIsAnError(t *testing.T) {
	for name, o := range map[string]verify.ModelOptions{
		"a negative reach":  {Reach: -1},
		"too long a reach":  {Reach: 2 * model.MaxReach},
		"a malformed model": {Model: new(model.Model)},
	} {
		if o.Validate() == nil {
			t.Errorf("%s is taken", name)
		}
	}
	bare := &model.File{Model: discProof().Model}
	if _, err := verify.CheckModel(t.Context(), bare, verify.ModelOptions{}); !errors.Is(err, verify.ErrNoProof) {
		t.Errorf("with no proof: %v", err)
	}
}

func TestOptionsMaySpellOutWhatHoldsAnyway(t *testing.T) {
	policy := &verify.Policy{Eps: new(0.0), Dim: 2, Point: verify.PointAuto, Field: protocol.Gradient}
	options := verify.ModelOptions{Policy: policy, Model: discProof().Model, Reach: model.MaxReach}
	r := checkModel(t, discProof(-5, 0), options)
	expectOfModel(t, "spelt out", r, verify.Certified)
	if r.ViolationAt != "" {
		t.Errorf("the answer is said to break %q", r.ViolationAt)
	}
}
