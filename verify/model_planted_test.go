package verify_test

// This file holds every statement about a model against its exact optimum. A minimizer and its
// multipliers are drawn first, in whole numbers, and the sides and the costs are made to fit them.
// No sum is large enough to round, and the units are powers of two, so float64 holds all of it exactly.

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify"
)

var (
	modelCount = flag.Uint64("models", 280, "number of random models")
	firstModel = flag.Uint64("first-model", 0, "seed of the first random model")
)

var modelKinds = []string{"LP", "QP", "second-order", "exponential", "power", "semidefinite", "mixed"}

// An exactModel is a minimization, with a minimizer x and multipliers z for its cones.
type exactModel struct {
	random          *rand.Rand
	x, costs        []float64
	lower, upper    []float64
	hessian, rows   [][]float64
	low, high, y    []float64
	coneRows        [][]float64
	offsets, z      []float64
	cones           []model.Cone
	illConditioned  bool
	previousNumbers []float64
}

func (e *exactModel) whole(most int) float64 { return float64(e.random.IntN(2*most+1) - most) }

// numbers draws a row. In an ill-conditioned model, it may be nearly parallel to the one before.
func (e *exactModel) numbers() []float64 {
	row := make([]float64, len(e.x))
	for k := range row {
		row[k] = e.whole(3)
	}
	if e.illConditioned && e.previousNumbers != nil && e.random.IntN(2) == 0 {
		floats.AddScaled(row, 1e5, e.previousNumbers)
	} else {
		e.previousNumbers = slices.Clone(row)
	}
	return row
}

// sidesAround returns sides that hold v, and a multiplier that is optimal for them. That may be 0 at a side too.
func (e *exactModel) sidesAround(v float64) (lower, upper, multiplier float64) {
	lower = []float64{v, v - 2, math.Inf(-1)}[e.random.IntN(3)]
	upper = []float64{v, v + 3, math.Inf(1)}[e.random.IntN(3)]
	multiplier = e.whole(3)
	if multiplier > 0 && lower != v || multiplier < 0 && upper != v {
		multiplier = 0
	}
	return lower, upper, multiplier
}

// touching returns an s and a z on the boundaries of a cone of [coneCases] and of its dual, with zᵀs = 0.
func (e *exactModel) touching(kind model.ConeKind) (s, z []float64) {
	a, b, c := e.whole(3), e.whole(3), e.whole(3)
	switch kind {
	case model.SecondOrder:
		s = []float64{a*a + b*b + c*c, a*a + b*b - c*c, 2 * a * c, 2 * b * c}
		return s, []float64{s[0], -s[1], -s[2], -s[3]}
	case model.Exponential:
		if a > 0 {
			return []float64{0, a, a}, []float64{-1, -1, 1}
		}
		return []float64{a, 0, b * b}, []float64{0, 1, 0}
	case model.Power: // Its weights are 3 and 7.
		return []float64{a * a, a * a, 0, -a * a}, []float64{3, 7, 0, 10}
	}
	return []float64{a * a, a * b, b * b, a * c, b * c, c * c}, []float64{b * b, -2 * a * b, a * a, 0, 0, 0}
}

func (e *exactModel) addCone(c coneCase) {
	s, z := e.touching(c.Kind)
	switch e.random.IntN(6) {
	case 0:
		clear(s)
		z = c.inside
	case 1:
		s = c.inside
		clear(z)
	case 2:
		clear(z)
	}
	for i := range s {
		row := e.numbers()
		row[0] = c.inside[i]
		e.coneRows = append(e.coneRows, row)
		e.offsets = append(e.offsets, s[i]-floats.Dot(row, e.x))
		floats.AddScaled(e.costs, z[i], row)
	}
	e.z = append(e.z, z...)
	e.cones = append(e.cones, c.Cone)
}

// drawModel returns a model in which raising variable 0 keeps a point feasible.
func drawModel(seed uint64, kind int) *exactModel {
	random := rand.New(rand.NewPCG(seed, 7))
	n := 2 + random.IntN(4)
	e := &exactModel{random: random, x: make([]float64, n), illConditioned: random.IntN(4) == 0}
	for k := range n {
		e.x[k] = e.whole(5)
		lower, upper, slope := e.sidesAround(e.x[k])
		if k == 0 {
			upper = math.Inf(1)
			slope = max(slope, 0)
		}
		e.lower = append(e.lower, lower)
		e.upper = append(e.upper, upper)
		e.costs = append(e.costs, slope)
		e.hessian = append(e.hessian, make([]float64, n))
	}
	for range random.IntN(6) {
		row := e.numbers()
		low, high, multiplier := e.sidesAround(floats.Dot(row, e.x))
		if row[0] < 0 || high < math.Inf(1) {
			row[0] = 0
			low, high, multiplier = e.sidesAround(floats.Dot(row, e.x))
		}
		e.rows = append(e.rows, row)
		e.low = append(e.low, low)
		e.high = append(e.high, high)
		e.y = append(e.y, multiplier)
		floats.AddScaled(e.costs, multiplier, row)
	}
	name := modelKinds[kind]
	for range 1 + random.IntN(n) {
		if name == "QP" || name == "mixed" {
			root := e.numbers()
			for k := range n {
				floats.AddScaled(e.hessian[k], root[k], root)
			}
			floats.AddScaled(e.costs, -floats.Dot(root, e.x), root)
		}
	}
	for range 1 + random.IntN(2) {
		if name == "mixed" {
			e.addCone(coneCases[random.IntN(len(coneCases))])
		} else if kind >= 2 {
			e.addCone(coneCases[kind-2])
		}
	}
	return e
}

func (e *exactModel) value(x []float64) float64 {
	sum := floats.Dot(e.costs, x)
	for k, row := range e.hessian {
		sum += x[k] * floats.Dot(row, x) / 2
	}
	return sum
}

// A knownFile has the truth about a file's answer, and a threshold that is far from it.
type knownFile struct {
	*model.File
	// optimum has the sign of a minimization.
	optimum, gap, eps float64
}

// file states the model with random units and sense. Its answer is the minimizer, or that with variable 0 raised.
func (e *exactModel) file() knownFile {
	spread := []int{0, 0, 6, 14}[e.random.IntN(4)]
	units := func(count int) []float64 {
		powers := make([]float64, count)
		for i := range powers {
			powers[i] = math.Ldexp(1, int(e.whole(spread)))
		}
		return powers
	}
	n := len(e.x)
	ofColumns, ofRows, ofValue := units(n), units(len(e.rows)), units(1)[0]
	var ofCones []float64
	for _, cone := range e.cones {
		ofCones = append(ofCones, slices.Repeat(units(1), cone.Size)...)
	}
	times := func(v, by []float64) []float64 { return floats.MulTo(make([]float64, len(v)), v, by) }
	over := func(v, by []float64) []float64 { return floats.DivTo(make([]float64, len(v)), v, by) }
	scaled := func(rows [][]float64, ofRows []float64) model.Matrix {
		var entries []model.Entry
		for i, row := range rows {
			for k, v := range row {
				if v != 0 {
					entries = append(entries, model.Entry{Row: i, Column: k, Value: ofRows[i] * v * ofColumns[k]})
				}
			}
		}
		return model.NewMatrix(len(rows), n, entries)
	}

	answer := slices.Clone(e.x)
	answer[0] += float64(e.random.IntN(2))
	known := knownFile{optimum: ofValue * e.value(e.x), gap: ofValue * (e.value(answer) - e.value(e.x))}
	known.eps = max(known.gap/2, 1e-6*max(ofValue, math.Abs(known.optimum)))
	for k, row := range e.hessian {
		clear(row[:k])
	}
	m := &model.Model{
		P: scaled(e.hessian, ofColumns), C: times(e.costs, ofColumns),
		Lower: over(e.lower, ofColumns), Upper: over(e.upper, ofColumns),
		A: scaled(e.rows, ofRows), Low: times(e.low, ofRows), High: times(e.high, ofRows),
		G: scaled(e.coneRows, ofCones), H: times(e.offsets, ofCones), Cones: e.cones,
	}
	known.File = &model.File{Model: m, Answer: over(answer, ofColumns)}
	if len(e.cones) > 0 {
		noise := []float64{0, 1e-12, 1e-9}[e.random.IntN(3)]
		known.Start = &model.Start{
			Point:           over(shaken(e.random, e.x, noise), ofColumns),
			Multipliers:     over(shaken(e.random, e.y, noise), ofRows),
			ConeMultipliers: over(shaken(e.random, e.z, noise), ofCones),
		}
		floats.Scale(ofValue, known.Start.Multipliers)
		floats.Scale(ofValue, known.Start.ConeMultipliers)
	}
	if e.random.IntN(2) == 0 {
		m.Sense = protocol.Max
		ofValue = -ofValue
	}
	floats.Scale(ofValue, m.C)
	floats.Scale(ofValue, m.P.Value)
	return known
}

// falsehood returns what a result says that is false, if anything. A better point that
// breaks something is said to, and is not claimed to be a proof.
func (known knownFile) falsehood(r *verify.Result) string {
	header := protocol.Header{Sense: known.Model.Sense}
	switch {
	case r.Verdict == verify.Refuted:
		return "refuted: " + r.Findings[0].Message
	case r.OptimumBound != nil && header.Orient(*r.OptimumBound) > known.optimum:
		return fmt.Sprintf("the bound is %v, and the optimum %v", header.Orient(*r.OptimumBound), known.optimum)
	case r.Gap != nil && *r.Gap < known.gap, r.Verdict == verify.Certified && known.gap > known.eps:
		return fmt.Sprintf("the gap is %v, not %v", known.gap, *r.Gap)
	case r.GapAtLeast != nil && r.BetterViolation == 0 && *r.GapAtLeast > known.gap:
		return fmt.Sprintf("the gap is %v, not at least %v", known.gap, *r.GapAtLeast)
	}
	return ""
}

func TestNothingFalseIsSaidOfAModel(t *testing.T) {
	undecided := make([]int, len(modelKinds))
	for i := range *modelCount {
		seed := *firstModel + i
		kind := int(seed) % len(modelKinds)
		known := drawModel(seed, kind).file()
		r, stop, err := verify.CertifyModel(t.Context(), known.File, verify.ModelOptions{Eps: &known.eps})
		switch {
		case err != nil:
			t.Errorf("seed %d: %v", seed, err)
		case known.falsehood(r) != "":
			t.Errorf("seed %d: %s", seed, known.falsehood(r))
		case stop == verify.StopDisproved && known.gap <= known.eps:
			t.Errorf("seed %d: a gap of %v is called %v", seed, known.gap, *r.GapAtLeast)
		case stop != verify.StopProved && stop != verify.StopDisproved:
			t.Logf("seed %d, %s: %s, for a gap of %v", seed, modelKinds[kind], stop, known.gap)
			undecided[kind]++
		}
	}
	t.Logf("undecided among %v: %v", modelKinds, undecided)
}

// numbersOf returns the place of every number in some vectors.
func numbersOf(vectors ...[]float64) (places []*float64) {
	for _, vector := range vectors {
		for i := range vector {
			places = append(places, &vector[i])
		}
	}
	return places
}

func TestAProofWithOneNumberChangedIsRefusedOrTrue(t *testing.T) {
	for seed := range *modelCount / 20 {
		known := drawModel(seed, int(seed)%len(modelKinds)).file()
		options := verify.ModelOptions{Eps: &known.eps, Model: known.Model, SeekBetter: true}
		r, _ := certifyModel(t, known.File, options)
		f := r.ModelFile
		p := f.Proof
		p.Anchor = slices.Clone(p.Anchor) // It may share its numbers with the answer.
		places := numbersOf(slices.Concat(p.Multipliers, p.ConeMultipliers, p.Tangent)...)
		places = append(places, numbersOf(p.Anchor, p.Better, p.Scaling)...)
		if p.Factor != nil {
			places = append(places, numbersOf(p.Factor.Value)...)
		}
		for i, place := range append(places, &p.Reach) {
			was := *place
			for k, v := range []float64{0, -was, math.Nextafter(was, 1e300), was * 0.999, was + 1, 1e30, -1e308} {
				*place = v
				p.Infeasible = (i+k)%4 == 0
				if f.Validate() != nil {
					continue
				}
				if wrong := known.falsehood(checkModel(t, f, options)); wrong != "" {
					t.Fatalf("seed %d, number %d from %v to %v: %s", seed, i, was, v, wrong)
				}
			}
			*place = was
		}
	}
}

func TestAModelWithOneNumberChangedIsAnotherModel(t *testing.T) {
	for seed := range uint64(20) {
		mixed := slices.Index(modelKinds, "mixed")
		own := drawModel(seed, mixed).file().Model
		f := drawModel(seed, mixed).file().File
		f.Proof = &model.Proof{Reach: model.MaxReach}
		m := f.Model
		m.Cones = slices.Clone(m.Cones)
		places := numbersOf(m.C, m.Lower, m.Upper, m.Low, m.High, m.H, m.P.Value, m.A.Value, m.G.Value)
		for j := range m.Cones {
			m.Cones[j].Weights = slices.Clone(m.Cones[j].Weights)
			places = append(places, numbersOf(m.Cones[j].Weights)...)
		}
		for _, place := range append(places, &m.R) {
			was := *place
			*place = min(max(math.Nextafter(was, 0.1), -1e19), 1e19)
			r := checkModel(t, f, verify.ModelOptions{Model: own})
			expectOfModel(t, fmt.Sprint(was, " to ", *place), r, verify.Refuted, "model-mismatch")
			*place = was
		}
	}
}
