package solvers_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

func TestCertifyMeasuresAMissFarAboveTheThreshold(t *testing.T) {
	for name, c := range map[string]struct {
		recipe recipe
		want   solvers.Reason
	}{
		"in units that span 10⁶":     {recipe{dim: 20, digits: 6}, solvers.Measured},
		"at kinks":                   {recipe{dim: 15, kinks: 30}, solvers.Measured},
		"too many to sweep":          {recipe{dim: 420}, solvers.LevelledOff},
		"too many for any enclosure": {recipe{dim: verify.MaxEnclosed + 100}, solvers.LevelledOff},
	} {
		t.Run(name, func(t *testing.T) {
			p := seeded(c.recipe)
			x, gap := p.answer(0.1)
			r := p.certify(t, x, verify.Options{Eps: new(gap / 1e6)})
			if r.Reason != solvers.Disproved || r.Descent != c.want || *r.Check.GapAtLeast < gap/2 {
				t.Errorf("%s and %s: a miss of %g is given as %g", r.Reason, r.Descent, gap, *r.Check.GapAtLeast)
			}
			if gain := p.value(x) - p.value(r.Better()); gain < *r.Check.GapAtLeast {
				t.Errorf("the better point gains %g, not %g", gain, *r.Check.GapAtLeast)
			}
		})
	}
}

func TestCertifySaysWhatEndedTheDescent(t *testing.T) {
	options := solvers.CertifyOptions{At: []float64{0, 0}}
	options.Eps = new(1e-6)
	r, err := solvers.Certify(t.Context(), everywhere(2), plane(slide), options)
	if err != nil || r.Reason != solvers.Disproved || r.Descent != solvers.Unbounded {
		t.Errorf("on a slide: %+v, %v", r, err)
	}
	options.MaxCalls = 8
	r, err = solvers.Certify(t.Context(), everywhere(2), plane(slide), options)
	if err != nil || r.Reason != solvers.Disproved || r.Descent != solvers.CallLimit || r.Calls > options.MaxCalls {
		t.Errorf("with few calls: %+v, %v", r, err)
	}
}

func TestCertifyGivesUpAtOnceWhereNoProofCanExist(t *testing.T) {
	p := seeded(recipe{dim: verify.MaxEnclosed + 100})
	x, _ := p.answer(1e-6)
	r := certify(t, p.problem(), p.ask, x, verify.Options{Eps: new(1e-3)})
	if r.Reason != solvers.OpenDomain || r.Calls > 15 {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}

// A gradient of exactly 0 proves a bound in any number of open variables, so it must be tested.
func TestCertifyTestsAZeroGradientInManyVariables(t *testing.T) {
	const dim = verify.MaxEnclosed + 100
	lazy := func(_ context.Context, x []float64) (protocol.Step, error) {
		return protocol.Step{Productive: true, F: new(math.Sqrt2 * floats.Dot(x, x)), E: make([]float64, dim)}, nil
	}
	r := certify(t, everywhere(dim), lazy, slices.Repeat([]float64{1}, dim), verify.Options{Eps: new(1e-6)})
	if r.Check.Verdict == verify.Certified {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}
