package privacy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/cryptotest"

	"certverify/protocol"
	"certverify/protocol/mask"
	"certverify/protocol/seal"
	"certverify/verify"
)

var everyHide = []Hide{{}, {Points: true}, {Values: true}, {Points: true, Values: true}}

// disclosed returns the disclosure of a run that is sealed under a new key.
func disclosed(t *testing.T, p *protocol.Protocol, hide Hide, o verify.Options) (*protocol.Protocol, error) {
	t.Helper()
	private, _, _ := seal.GenerateKey("owner")
	file, _, err := Disclose(t.Context(), sealWith(private, p), hide, o)
	if err != nil {
		return nil, err
	}
	return read(file)
}

var target = []float64{-1, 1, 2}

// bowl returns a run that closes in on the minimizer of 5 + ½‖x − target‖²,
// under the header. The objective's minimizer is best, and the points keep to the domain.
func bowl(h protocol.Header, best []float64, random *rand.Rand) *protocol.Protocol {
	p := &protocol.Protocol{Header: h}
	p.Dim = len(best)
	for t := range 60 {
		s := protocol.Step{Productive: true, F: new(5.0)}
		for k, x := range best {
			x = max(x+math.Pow(0.88, float64(t))*random.NormFloat64(), h.Domain.Lower.At(k))
			slope := x - target[k]
			s.X, s.E = append(s.X, x), append(s.E, slope)
			*s.F += slope * slope / 2
		}
		p.Steps = append(p.Steps, s)
	}
	return p
}

type statement struct {
	header  protocol.Header
	best    []float64
	optimum float64
}

func statements() map[string]statement {
	everywhere := protocol.Everywhere()
	return map[string]statement{
		"all of space": {protocol.Header{Domain: everywhere}, target, 5},
		"wide sides":   {protocol.Header{Domain: protocol.Box(-1e20, 1e20)}, target, 5},
		"nonnegative":  {protocol.Header{Domain: protocol.Box(0, math.Inf(1))}, []float64{0, 1, 2}, 5.5},
		"curved":       {protocol.Header{Domain: everywhere, StrongConvexity: 0.5}, target, 5},
		"limited":      {protocol.Header{Domain: protocol.Box(-9, 9), ValueLimit: new(5.0)}, target, 5},
		"lasso": {
			protocol.Header{Domain: everywhere, Penalty: protocol.Penalty{L1: []float64{0, 1.5, 1.5}}},
			[]float64{-1, 0, 0.5}, 7.375,
		},
	}
}

// checkGap fails unless the result has a gap that is true and nearly as small as the whole run's.
func checkGap(t *testing.T, got, whole *verify.Result, optimum float64) {
	t.Helper()
	const rounding = 1e-12
	if got.Gap == nil || whole.Gap == nil || *got.Gap > 1.05**whole.Gap+rounding {
		t.Errorf("got %s, and of the whole run %s", show(got), show(whole))
	}
	if got.OptimumBound != nil && *got.OptimumBound > optimum+rounding {
		t.Errorf("the bound %v is above the optimum %v", *got.OptimumBound, optimum)
	}
}

func TestDisclosuresKeepWhatAStatementNeeds(t *testing.T) {
	for name, s := range statements() {
		for _, hide := range everyHide {
			t.Run(fmt.Sprint(name, hide), func(t *testing.T) {
				cryptotest.SetGlobalRandom(t, 6)
				p := bowl(s.header, s.best, rand.New(rand.NewPCG(1, 6)))
				shown, err := disclosed(t, p, hide, verify.Options{})
				if hide.Points && !p.Penalty.IsZero() {
					if err == nil || !strings.Contains(err.Error(), "has a penalty") {
						t.Errorf("got %v", err)
					}
					return
				}
				if err != nil {
					t.Fatal(err)
				}
				if len(shown.Steps) > len(p.Steps)/2 || hide.Values && shown.ValueLimit != nil {
					t.Errorf("%d steps are shown, and the limit %v", len(shown.Steps), shown.ValueLimit)
				}
				for i := 0; i < len(p.Steps) && hide.Values; i++ {
					p.Steps[i].F = nil
				}
				if hide.Points {
					p.StrongConvexity = 0
				}
				whole := must(verify.Check(t.Context(), p, verify.Options{}))
				checkGap(t, must(verify.Check(t.Context(), shown, verify.Options{})), whole, s.optimum)
			})
		}
	}
}

func TestDisclosuresKeepADistance(t *testing.T) {
	o := verify.Options{Distance: new(0.1)}
	for name, s := range statements() {
		p := bowl(s.header, s.best, rand.New(rand.NewPCG(1, 6)))
		shown, err := disclosed(t, p, Hide{}, o)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if r := must(verify.Check(t.Context(), shown, o)); r.Verdict != verify.Certified {
			t.Errorf("%s: %s: %s", name, show(r), r.Reason)
		}
		if _, err := disclosed(t, p, Hide{Points: true}, o); err == nil {
			t.Errorf("%s: a distance was kept without its point", name)
		}
	}
}

func TestADisclosureThatProvesNothingIsRefused(t *testing.T) {
	p := oneVariable([3]float64{0.5, 0.125, 0.5})
	p.Domain, p.StrongConvexity = protocol.Everywhere(), 1
	for _, hide := range everyHide {
		if _, err := disclosed(t, p, hide, verify.Options{}); (err == nil) != (hide == Hide{}) {
			t.Errorf("%+v: %v", hide, err)
		}
	}
}

func TestMasksKeepAStatementOrRefuseIt(t *testing.T) {
	for name, s := range statements() {
		t.Run(name, func(t *testing.T) {
			cryptotest.SetGlobalRandom(t, 6)
			p, secret := bowl(s.header, s.best, rand.New(rand.NewPCG(1, 6))), newSecret()
			masked, change, err := Mask(t.Context(), p, secret, verify.Options{})
			if !p.Penalty.IsZero() {
				if err == nil || !strings.Contains(err.Error(), "a penalty cannot be masked") {
					t.Errorf("got %v", err)
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			checkGap(t, change.After, change.Before, math.Inf(1))
			excess := 5 - s.optimum
			for k, x := range must(mask.Invert(&masked.Header, secret, change.After.Solution())) {
				excess += (x - target[k]) * (x - target[k]) / 2
			}
			if !(excess <= *change.After.Gap+1e-12) {
				t.Errorf("the true gap, %v, is above %s", excess, show(change.After))
			}
		})
	}
}

func TestMaskKeepsALimitOnlyIfItIsNeeded(t *testing.T) {
	for limit, needed := range map[float64]bool{7: true, 0: false} {
		p := oneVariable([3]float64{0.01, 7.0001, 0.02})
		p.ValueLimit = &limit
		masked, change, err := Mask(t.Context(), p, newSecret(), verify.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if (masked.ValueLimit != nil) != needed || needed && math.Abs(*change.After.Gap-1e-4) > 1e-12 {
			t.Errorf("the limit %v became %v: %s", limit, masked.ValueLimit, show(change.After))
		}
	}
}

func TestMaskRefusesAnOpenDomainWithNoEnclosure(t *testing.T) {
	p := oneVariable([3]float64{0, 0, 1})
	p.Domain = protocol.Everywhere()
	_, _, err := Mask(t.Context(), p, newSecret(), verify.Options{})
	if err == nil || !strings.Contains(err.Error(), "an open domain") {
		t.Errorf("got %v", err)
	}
}

// The operator is that of the saddle function (u − ¼)(v + ½) on [−1, 1]², whose duality gap is known.
func TestAMonotoneFieldStaysOne(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 6))
	p := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: protocol.Box(-1, 1), Field: protocol.Monotone}}
	for range 4 {
		u, v := 0.5+random.Float64()/2, random.Float64()
		p.Steps = append(p.Steps, protocol.Step{X: []float64{u, v}, E: []float64{v + 0.5, 0.25 - u}, Productive: true})
	}
	secret := newSecret()
	masked, change, err := Mask(t.Context(), p, secret, verify.Options{})
	if err != nil {
		t.Fatal(err)
	}
	x := must(mask.Invert(&masked.Header, secret, change.After.Solution()))
	u, v := x[0]-0.25, x[1]+0.5
	if gap := max(1.5*u, -0.5*u) - min(0.75*v, -1.25*v); gap > *change.After.Gap+1e-12 {
		t.Errorf("the duality gap, %v, is above %s", gap, show(change.After))
	}
	shown := must(disclosed(t, masked, Hide{Points: true}, verify.Options{}))
	checkGap(t, must(verify.Check(t.Context(), shown, verify.Options{})), change.Before, 0)
	if shown.Field != protocol.Monotone {
		t.Errorf("the field became %q", shown.Field)
	}
}
