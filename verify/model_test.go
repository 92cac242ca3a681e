package verify_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/protocol/model/open"
	"certverify/verify"
)

// diet minimizes 2x + 3y under x + y ≥ 4, x ≤ 3 and x, y ≥ 0. The optimum is 9, at (3, 1).
const diet = `ROWS
 N cost
 G need
 L stock
COLUMNS
 x cost 2 need 1
 x stock 1
 y cost 3 need 1
RHS
 rhs need 4 stock 3
ENDATA
`

// mpsModel reads a model, after replacing old texts by new ones.
func mpsModel(t *testing.T, text string, oldNew ...string) *model.Model {
	t.Helper()
	input, err := open.Read(strings.NewReader(strings.NewReplacer(oldNew...).Replace(text)), open.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return input.Model
}

// dietProof returns the exact proof of the optimum, with an answer.
func dietProof(t *testing.T, answer ...float64) *model.File {
	proof := &model.Proof{Multipliers: model.Long{{3, -1}}, Anchor: []float64{3, 1}, Reach: model.MaxReach}
	return &model.File{Model: mpsModel(t, diet), Answer: answer, Proof: proof}
}

func checkModel(t *testing.T, f *model.File, o verify.ModelOptions) *verify.Result {
	t.Helper()
	r, err := verify.CheckModel(t.Context(), f, o)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(r); err != nil {
		t.Fatal(err)
	}
	return r
}

// certifyModel also demands that a check of the proof gives the very same result.
func certifyModel(t *testing.T, f *model.File, o verify.ModelOptions) (*verify.Result, verify.Stop) {
	t.Helper()
	r, stop, err := verify.CertifyModel(t.Context(), f, o)
	if err != nil {
		t.Fatal(err)
	}
	if again := checkModel(t, r.ModelFile, o); !reflect.DeepEqual(again, r) {
		t.Errorf("certify gives %+v, and check %+v", r, again)
	}
	return r, stop
}

func expectOfModel(t *testing.T, name string, r *verify.Result, verdict verify.Verdict, findings ...string) {
	t.Helper()
	var got []string
	for _, f := range r.Findings {
		got = append(got, f.Code)
	}
	if r.Verdict != verdict || !slices.Equal(got, findings) {
		t.Errorf("%s: %s with %+v, not %s with %v", name, r.Verdict, r.Findings, verdict, findings)
	}
}

func TestAModelGoesThroughTheGates(t *testing.T) {
	type options = verify.ModelOptions
	none := []string{"no-certificate"}
	for name, c := range map[string]struct {
		answer   []float64
		options  options
		verdict  verify.Verdict
		findings []string
	}{
		"optimal":         {[]float64{3, 1}, options{Eps: new(0.0), Strict: true}, verify.Certified, nil},
		"no gate":         {[]float64{2, 2}, options{}, verify.Bounded, nil},
		"at the gate":     {[]float64{2, 2}, options{Eps: new(1.0)}, verify.Certified, nil},
		"past the gate":   {[]float64{2, 2}, options{Eps: new(math.Nextafter(1, 0))}, verify.NotCertified, nil},
		"relative":        {[]float64{2, 2}, options{RelEps: new(0.112)}, verify.Certified, nil},
		"relative, short": {[]float64{2, 2}, options{RelEps: new(0.111)}, verify.NotCertified, nil},
		"no answer":       {nil, options{MaxViolation: new(1e300)}, verify.NotCertified, none},
		"within default":  {[]float64{3, 1 - 3e-9}, options{}, verify.Bounded, nil},
		"past default":    {[]float64{3, 1 - 5e-9}, options{}, verify.NotCertified, none},
		"past a bound":    {[]float64{-1e-9, 5}, options{}, verify.NotCertified, none},
		"a limit of 0":    {[]float64{3, 1 - 1e-12}, options{MaxViolation: new(0.0)}, verify.NotCertified, none},
		"huge":            {[]float64{-1e308, -1e308}, options{}, verify.NotCertified, none},
		"gains by a violation": {
			[]float64{3, 0.5}, options{Eps: new(0.1), MaxViolation: new(0.5)},
			verify.Certified, []string{"beyond-optimum"},
		},
		"and is strict": {
			[]float64{3, 0.5}, options{Eps: new(0.1), MaxViolation: new(0.5), Strict: true},
			verify.NotCertified, []string{"beyond-optimum"},
		},
		"a policy's gate": {
			[]float64{2, 2}, options{Policy: &verify.Policy{Eps: new(0.5)}},
			verify.NotCertified, []string{"policy-open"},
		},
		"a policy's sense": {
			[]float64{3, 1}, options{Policy: &verify.Policy{Eps: new(1.0), Sense: protocol.Max}},
			verify.Refuted, []string{"policy-mismatch"},
		},
		"a policy's dimension": {
			[]float64{3, 1}, options{Policy: &verify.Policy{Eps: new(1.0), Dim: 3}},
			verify.Refuted, []string{"policy-mismatch"},
		},
		"the auditor's model": {
			[]float64{3, 1}, options{Model: mpsModel(t, diet), Policy: &verify.Policy{Eps: new(0.0), Strict: true}},
			verify.Certified, nil,
		},
		"another model": {
			[]float64{3, 1}, options{Model: mpsModel(t, diet, "need 4", "need 4.000000000000001")},
			verify.Refuted, []string{"model-mismatch"},
		},
	} {
		expectOfModel(t, name, checkModel(t, dietProof(t, c.answer...), c.options), c.verdict, c.findings...)
	}
}

// The larger violation is within the allowance of its huge terms, so the smaller one is the reason.
func TestWhatAnAnswerBreaksIsNamed(t *testing.T) {
	f := dietProof(t, 3+1e-6, 1e9-4)
	f.Model.Low[0] = 1e9 - 0.5
	r := checkModel(t, f, verify.ModelOptions{})
	if r.ViolationAt != "need" || !strings.Contains(r.Reason, `the row "stock"`) {
		t.Errorf("%q: %s", r.ViolationAt, r.Reason)
	}
	r = checkModel(t, dietProof(t, -2, 7), verify.ModelOptions{MaxViolation: new(1.0)})
	if r.ViolationAt != "x" || r.Violation != 2 || r.Findings[0].Hint != "--max-violation 2 would allow it" {
		t.Errorf("%+v", r)
	}
}

func TestOnlyAPointWithinRoundingShowsThatAnAnswerIsBad(t *testing.T) {
	for y, counts := range map[float64]bool{1: true, 1 - 0x1p-52: true, 1 - 1e-12: false} {
		f := dietProof(t, 2, 2)
		f.Proof.Better = []float64{3, y}
		r := checkModel(t, f, verify.ModelOptions{Eps: new(0.5), MaxViolation: new(1.0)})
		switch {
		case !counts && (r.GapAtLeast != nil || *r.BestValue != 10):
			t.Errorf("y = %v counts: %+v", y, r.Bounds)
		case counts && (*r.GapAtLeast < 1 || *r.Gap < *r.GapAtLeast || r.BetterViolation != 1-y || *r.BestValue > 9):
			t.Errorf("y = %v: %+v", y, r.Bounds)
		}
	}
}

// Whatever is done to a proof, the gap of 1 is never understated.
func TestNoChangeToAProofPassesABadAnswer(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	numbers := []float64{0, 1, -1, 3 + 0x1p-51, 1e-300, 1e15, -1e15, 1e308, -1e308}
	for i := range 2000 {
		f := dietProof(t, 2, 2)
		p := f.Proof
		p.Multipliers = append(p.Multipliers, []float64{0, 0})
		p.Tangent = model.Long{{0, 0}}
		p.Better = []float64{2, 2}
		p.Infeasible = random.IntN(4) == 0
		p.Reach = []float64{1e-9, 2, model.MaxReach}[random.IntN(3)]
		vectors := [][]float64{p.Multipliers[0], p.Multipliers[1], p.Tangent[0], p.Anchor, p.Better}
		for range 1 + random.IntN(3) {
			vectors[random.IntN(len(vectors))][random.IntN(2)] = numbers[random.IntN(len(numbers))]
		}
		r := checkModel(t, f, verify.ModelOptions{Eps: new(math.Nextafter(1, 0)), Model: f.Model})
		if r.Verdict != verify.NotCertified || r.OptimumBound != nil && *r.OptimumBound > 9 {
			t.Fatalf("change %d: %+v gives %+v", i, p, r)
		}
	}
}

// The model minimizes −x for x ≥ 0, so that every bound comes from the reach.
func TestTheReachNeverMisleads(t *testing.T) {
	const ray = "ROWS\n N cost\nCOLUMNS\n x cost -1\nENDATA\n"
	type options = verify.ModelOptions
	file := func(answer, reach float64, better ...float64) *model.File {
		proof := &model.Proof{Anchor: []float64{0}, Reach: reach, Better: better}
		return &model.File{Model: mpsModel(t, ray), Answer: []float64{answer}, Proof: proof}
	}
	r := checkModel(t, file(10, 10), options{Eps: new(0.0)})
	expectOfModel(t, "the file's own", r, verify.Certified, "reach-binding")
	if a := r.Assumptions.Reach; r.Reach != 10 || a.Source != verify.FromFile || a.Default {
		t.Errorf("%v, %+v", r.Reach, a)
	}
	r = checkModel(t, file(10, 10), options{Eps: new(0.0), Reach: 20})
	expectOfModel(t, "the flag's", r, verify.NotCertified, "reach-binding")

	for name, r := range map[string]*verify.Result{
		"infinity":             checkModel(t, file(10, model.MaxReach), options{}),
		"the auditor's model":  checkModel(t, file(10, 10), options{Model: mpsModel(t, ray)}),
		"an answer beyond it":  checkModel(t, file(11, 10), options{}),
		"a better one past it": checkModel(t, file(10, 10, 11), options{}),
	} {
		expectOfModel(t, name, r, verify.NotCertified, "no-certificate")
		if r.OptimumBound != nil {
			t.Errorf("%s: the bound is %v", name, *r.OptimumBound)
		}
	}
	r = checkModel(t, file(10, 10), options{Policy: &verify.Policy{Eps: new(1.0)}})
	expectOfModel(t, "a policy", r, verify.NotCertified, "no-certificate", "policy-open")
}

// The objective is (x + y)²/2 − x − y, or with another product of x and y a saddle.
const trough = `ROWS
 N cost
COLUMNS
 x cost -1
 y cost -1
BOUNDS
 FR b x
 FR b y
QUADOBJ
 x x 1
 x y 1.0
 y y 1
ENDATA
`

func TestConvexityIsNeverTakenOnAFilesWord(t *testing.T) {
	stationary := func(product string) *verify.Result {
		m := mpsModel(t, trough, "1.0", product, "cost -1", "cost 0")
		origin := []float64{0, 0}
		f := &model.File{Model: m, Answer: origin, Proof: &model.Proof{Anchor: origin, Reach: model.MaxReach}}
		return checkModel(t, f, verify.ModelOptions{Eps: new(1e-9)})
	}
	expectOfModel(t, "a saddle", stationary("1.00001"), verify.NotCertified, "no-certificate")
	if r := stationary("1"); r.Verdict != verify.Certified || r.Assumptions.Convexity != nil {
		t.Errorf("convex: %+v", r)
	}
	r := stationary("1.0000000000000002")
	if r.Verdict != verify.Certified || r.Assumptions.Convexity.Value != 0x1p-51 {
		t.Errorf("convex but for a rounding: %+v", r)
	}
}

func TestAPolicyThatAModelCannotHonourIsRefused(t *testing.T) {
	for key, y := range map[string]verify.Policy{
		"domain":      {Domain: new(protocol.Ball(1))},
		"contains":    {Contains: protocol.Minimizer},
		"constraints": {Constraints: []protocol.Constraint{{A: []float64{1, 1}, Upper: new(1.0)}}},
		"signer":      {Signer: "key"},
		"distance":    {Distance: new(1.0)},
		"point":       {Point: verify.PointLast},
		"delta":       {Delta: 1},
		"penalty":     {Penalty: protocol.Penalty{L1: protocol.Coordinates{1}}},
		"value_limit": {ValueLimit: new(0.0)},
		"field":       {Field: protocol.Monotone},
	} {
		y.Eps = new(1.0)
		_, checkErr := verify.CheckModel(t.Context(), dietProof(t, 3, 1), verify.ModelOptions{Policy: &y})
		_, _, certifyErr := verify.CertifyModel(t.Context(), dietProof(t, 3, 1), verify.ModelOptions{Policy: &y})
		for _, err := range []error{checkErr, certifyErr} {
			if err == nil || !strings.Contains(err.Error(), `sets "`+key+`"`) {
				t.Errorf("%s: %v", key, err)
			}
		}
	}
}

func TestCertifyModelSaysWhyItStopped(t *testing.T) {
	type options = verify.ModelOptions
	gate := options{Eps: new(1e-6)}
	const maximize = "OBJSENSE\n MAX\nROWS"
	concave := mpsModel(t, trough, "ROWS", maximize, "x 1", "x -1", "y 1", "y -1")
	for name, c := range map[string]struct {
		m       *model.Model
		answer  []float64
		options options
		stop    verify.Stop
		// optimum is checked unless it is 0.
		optimum float64
	}{
		"good":       {mpsModel(t, diet), []float64{3, 1}, gate, verify.StopProved, 9},
		"our own":    {mpsModel(t, diet), nil, gate, verify.StopProved, 9},
		"bad":        {mpsModel(t, diet), []float64{2, 2}, gate, verify.StopDisproved, 9},
		"bad, by %":  {mpsModel(t, diet), []float64{2, 2}, options{RelEps: new(0.01)}, verify.StopDisproved, 9},
		"no gate":    {mpsModel(t, diet), []float64{2, 2}, options{}, verify.StopMeasured, 9},
		"exact":      {mpsModel(t, diet), []float64{3, 1}, options{}, verify.StopRounding, 9},
		"violation":  {mpsModel(t, diet), []float64{1, 1}, gate, verify.StopViolation, 9},
		"quadratic":  {mpsModel(t, trough), []float64{4, -3}, gate, verify.StopProved, -0.5},
		"concave":    {concave, []float64{0, 0}, gate, verify.StopDisproved, 0.5},
		"unbounded":  {mpsModel(t, diet, "ROWS", maximize), []float64{3, 1}, options{}, verify.StopUnbounded, 0},
		"not convex": {mpsModel(t, trough, "1.0", "2"), nil, gate, verify.StopRefuted, 0},
	} {
		r, stop := certifyModel(t, &model.File{Model: c.m, Answer: c.answer}, c.options)
		passes := slices.Contains([]verify.Stop{verify.StopProved, verify.StopMeasured, verify.StopRounding}, stop)
		switch {
		case stop != c.stop || passes != (r.Verdict == verify.Certified || r.Verdict == verify.Bounded):
			t.Errorf("%s: %s, %s", name, r.Verdict, stop)
		case c.optimum != 0 && math.Abs(*r.OptimumBound-c.optimum) > 1e-6:
			t.Errorf("%s: the bound is %v", name, *r.OptimumBound)
		case stop == verify.StopDisproved && *r.Gap > 2**r.GapAtLeast:
			t.Errorf("%s: the gap is between %v and %v", name, *r.GapAtLeast, *r.Gap)
		}
	}
}

// The matrix is vvᵀ for v = (0.1, 0.3, 0.7) in decimals, so its float64 is semidefinite only up to rounding.
func TestASingularObjectiveIsCertifiedWithItsAssumption(t *testing.T) {
	const text = "ROWS\n N cost\nCOLUMNS\n x cost -0.1\n y cost -0.3\n z cost -0.7\n" +
		"QUADOBJ\n x x 0.01\n x y 0.03\n x z 0.07\n y y 0.09\n y z 0.21\n z z 0.49\nENDATA\n"
	f := &model.File{Model: mpsModel(t, text), Answer: []float64{10, 0, 0}}
	r, stop := certifyModel(t, f, verify.ModelOptions{Eps: new(1e-6)})
	if stop != verify.StopProved || r.Assumptions.Convexity == nil || math.Abs(*r.OptimumBound+0.5) > 1e-6 {
		t.Errorf("%s: %+v", stop, r)
	}
}

func TestAnInfeasibleModelIsProvedSo(t *testing.T) {
	short := mpsModel(t, diet, "ENDATA", "BOUNDS\n UP b y 0.5\nENDATA")
	r, _ := certifyModel(t, &model.File{Model: short}, verify.ModelOptions{})
	expectOfModel(t, "short", r, verify.Refuted, "infeasible")
	if len(r.Multipliers) == 0 || r.Multipliers[0][0] <= 0 || r.Multipliers[0][1] >= 0 {
		t.Errorf("the multipliers are %v", r.Multipliers)
	}
	crossed := mpsModel(t, diet, "ENDATA", "BOUNDS\n LO b y 2\n UP b y 1\nENDATA")
	r, _ = certifyModel(t, &model.File{Model: crossed, Answer: []float64{3, 1}}, verify.ModelOptions{})
	expectOfModel(t, "crossed", r, verify.Refuted, "infeasible")
}

func TestAStartMayBeGoodOrBad(t *testing.T) {
	for _, multipliers := range [][]float64{{3, -1}, {0, 0}, {-1e308, 1e308}} {
		f := &model.File{Model: mpsModel(t, diet), Answer: []float64{3, 1}}
		f.Start = &model.Start{Multipliers: multipliers}
		if _, stop := certifyModel(t, f, verify.ModelOptions{Eps: new(1e-6)}); stop != verify.StopProved {
			t.Errorf("from %v: %s", multipliers, stop)
		}
	}
}

func TestTheLimitsOfAModelsSearch(t *testing.T) {
	for _, text := range []string{diet, trough} {
		f := &model.File{Model: mpsModel(t, text), Answer: []float64{3, 1}}
		r, stop, err := verify.CertifyModel(t.Context(), f, verify.ModelOptions{TimeLimit: time.Nanosecond})
		if err != nil || stop != verify.StopTimeLimit || r.Verdict != verify.NotCertified {
			t.Errorf("a time limit: %v, %s", err, stop)
		}
		ctx, cancel := context.WithDeadline(t.Context(), time.Time{})
		defer cancel()
		if _, _, err := verify.CertifyModel(ctx, f, verify.ModelOptions{}); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("the caller's own deadline: %v", err)
		}
	}
	f := &model.File{Model: mpsModel(t, diet)}
	if _, _, err := verify.CertifyModel(t.Context(), f, verify.ModelOptions{MaxSize: 1}); protocol.HintOf(err) == "" {
		t.Errorf("a limit on size: %v", err)
	}
}
