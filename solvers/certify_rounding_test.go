package solvers_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

// A fit is the problem of minimizing ‖Ax − b‖²/2, whose optimum is known in exact fractions.
type fit struct {
	a [][]float64
	b []float64
}

// newFit draws features around an offset, and targets that a plane through them misses by some noise.
func newFit(random *rand.Rand, offset, noise float64) fit {
	var f fit
	for range 30 {
		u, v := random.NormFloat64(), random.NormFloat64()
		f.a = append(f.a, []float64{u + offset, v + offset, 1})
		f.b = append(f.b, u-v+2+noise*random.NormFloat64())
	}
	return f
}

func rat(v float64) *big.Rat { return new(big.Rat).SetFloat64(v) }

func rats(v []float64) (exact []*big.Rat) {
	for _, entry := range v {
		exact = append(exact, rat(entry))
	}
	return exact
}

func addProduct(sum, x, y *big.Rat) { sum.Add(sum, new(big.Rat).Mul(x, y)) }

func (f fit) exactValue(x []*big.Rat) *big.Rat {
	sum := new(big.Rat)
	for i, row := range f.a {
		residual := rat(-f.b[i])
		for k, entry := range row {
			addProduct(residual, rat(entry), x[k])
		}
		addProduct(sum, residual, residual)
	}
	return sum.Mul(sum, rat(0.5))
}

// exactMinimizer solves the normal equations by Gauss–Jordan elimination.
func (f fit) exactMinimizer() (x []*big.Rat) {
	n := len(f.a[0])
	system := make([][]*big.Rat, n)
	for j := range system {
		system[j] = rats(make([]float64, n+1))
		for i, row := range f.a {
			for k, entry := range append(row[:n:n], f.b[i]) {
				addProduct(system[j][k], rat(row[j]), rat(entry))
			}
		}
	}
	for j, pivotRow := range system {
		for i, row := range system {
			factor := new(big.Rat).Quo(row[j], pivotRow[j])
			factor.Neg(factor)
			for k := 0; k <= n && i != j; k++ {
				addProduct(row[k], factor, pivotRow[k])
			}
		}
	}
	for j, row := range system {
		x = append(x, new(big.Rat).Quo(row[n], row[j]))
	}
	return x
}

// pointNear returns the float64 point that lies about the given distance from the minimizer.
func (f fit) pointNear(distance float64, random *rand.Rand) (x []float64) {
	for _, exact := range f.exactMinimizer() {
		v, _ := exact.Float64()
		x = append(x, v+distance*random.NormFloat64())
	}
	return x
}

// hold fails the test if a result says anything of the point that is false in exact fractions.
func (f fit) hold(t *testing.T, x []float64, r *verify.Result) {
	t.Helper()
	minimizer := f.exactMinimizer()
	optimum := f.exactValue(minimizer)
	gap := new(big.Rat).Sub(f.exactValue(rats(x)), optimum)
	shown, _ := gap.Float64()
	switch {
	case r.Verdict == verify.Refuted:
		t.Errorf("an honest oracle is refuted: %v", r.Findings)
	case r.Gap != nil && rat(*r.Gap).Cmp(gap) < 0:
		t.Errorf("the gap is %g, not at most %g", shown, *r.Gap)
	case r.GapAtLeast != nil && rat(*r.GapAtLeast).Cmp(gap) > 0:
		t.Errorf("the gap is %g, not at least %g", shown, *r.GapAtLeast)
	case r.OptimumBound != nil && rat(*r.OptimumBound).Cmp(optimum) > 0:
		t.Errorf("the bound %v is above the optimum", *r.OptimumBound)
	}
	for k := 0; k < len(x) && r.Enclosure != nil; k++ {
		v, _ := minimizer[k].Float64()
		if v < r.Enclosure.Lower[k] || v > r.Enclosure.Upper[k] {
			t.Errorf("the enclosure misses the minimizer in variable %d", k+1)
		}
	}
}

func (f fit) plain() solvers.Oracle { return squares(f.a, f.b) }

// single computes in float32, and then scales by a float64, which may hide that.
func (f fit) single(scale float64) solvers.Oracle {
	return func(_ context.Context, x []float64) (protocol.Step, error) {
		var value float32
		slope := make([]float32, len(x))
		for i, row := range f.a {
			residual := float32(-f.b[i] / scale)
			for k, entry := range row {
				residual += float32(entry/scale) * float32(x[k])
			}
			value += residual * residual / 2
			for k, entry := range row {
				slope[k] += residual * float32(entry/scale)
			}
		}
		step := protocol.Step{Productive: true, F: new(float64(value) * scale * scale)}
		for _, entry := range slope {
			step.E = append(step.E, float64(entry)*scale*scale)
		}
		return step, nil
	}
}

// expanded computes ⟨x, AᵀA·x⟩/2 − ⟨Aᵀb, x⟩ + ‖b‖²/2 term by term, so that large terms cancel.
func (f fit) expanded() solvers.Oracle {
	return func(_ context.Context, x []float64) (protocol.Step, error) {
		step := protocol.Step{Productive: true, F: new(floats.Dot(f.b, f.b) / 2), E: make([]float64, len(x))}
		for i, row := range f.a {
			for j := range x {
				for k := range x {
					*step.F += row[j] * x[j] * row[k] * x[k] / 2
					step.E[j] += row[j] * x[k] * row[k]
				}
				*step.F -= row[j] * x[j] * f.b[i]
				step.E[j] -= row[j] * f.b[i]
			}
		}
		return step, nil
	}
}

// printed passes an oracle's values and slopes through two formats of printf.
func printed(oracle solvers.Oracle, values, slopes string) solvers.Oracle {
	reread := func(format string, v *float64) { *v, _ = strconv.ParseFloat(fmt.Sprintf(format, *v), 64) }
	return func(ctx context.Context, x []float64) (protocol.Step, error) {
		step, err := oracle(ctx, x)
		if err != nil {
			return step, err
		}
		reread(values, step.F)
		for k := range step.E {
			reread(slopes, &step.E[k])
		}
		for j := range step.Constraints {
			c := &step.Constraints[j]
			reread(values, &c.C)
			for k := range c.E {
				reread(slopes, &c.E[k])
			}
		}
		return step, nil
	}
}

func everywhere(dim int) *protocol.Protocol {
	return &protocol.Protocol{Header: protocol.Header{Dim: dim, Domain: protocol.Everywhere()}}
}

func certify(
	t *testing.T, problem *protocol.Protocol, oracle solvers.Oracle, x []float64, o verify.Options,
) *solvers.Result {
	t.Helper()
	r, err := solvers.Certify(t.Context(), problem, oracle, solvers.CertifyOptions{Options: o, At: x})
	if err != nil {
		t.Fatal(err)
	}
	o.VerdictOnly = true
	again := check(t, rewritten(t, r.Protocol), o)
	if again.Verdict != r.Check.Verdict || again.Gap != nil && *again.Gap != *r.Check.Gap {
		t.Errorf("certify says %s, and a check of its file %s", r.Check.Verdict, again.Verdict)
	}
	return r
}

func TestCertifyWithOraclesThatRound(t *testing.T) {
	digits := func(values, slopes string) func(fit) solvers.Oracle {
		return func(f fit) solvers.Oracle { return printed(f.plain(), values, slopes) }
	}
	for _, c := range []struct {
		name          string
		offset, noise float64
		oracle        func(fit) solvers.Oracle
		// provable is a threshold that the minimizer must pass, or 0.
		provable float64
	}{
		{"float64", 0, 1, fit.plain, 1e-11},
		{"7 digits", 0, 1, digits("%.7g", "%.7g"), 2e-3},
		{"7 digits of an exact fit", 0, 0, digits("%.7g", "%.7g"), 1e-12},
		{"12 digits", 0, 1, digits("%.12g", "%.12g"), 1e-7},
		{"4 decimals", 0, 1, digits("%.4f", "%.4f"), 2e-2},
		{"4 decimals of an exact fit", 0, 0, digits("%.4f", "%.4f"), 2e-2},
		{"4 decimals of the slopes alone", 0, 1, digits("%v", "%.4f"), 1e-5},
		{"4 decimals of the values alone", 0, 1, digits("%.4f", "%v"), 2e-2},
		{"float32", 0, 1, func(f fit) solvers.Oracle { return f.single(1) }, 2e-3},
		{"float32, hidden", 0, 1, func(f fit) solvers.Oracle { return f.single(1.1) }, 2e-3},
		{"float32, printed", 3, 1, func(f fit) solvers.Oracle { return printed(f.single(1), "%.9g", "%.9g") }, 2e-3},
		{"an expanded square", 1e3, 1e-2, fit.expanded, 1e-5},
		{"features near 1e4", 1e4, 1e-5, fit.plain, 1e-10},
		{"features near 1e6", 1e6, 1e-5, fit.plain, 0},
		{"features near 1e8", 1e8, 1e-5, fit.plain, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed := range uint64(1 + *puzzles/20) {
				random := rand.New(rand.NewPCG(seed, 22))
				f := newFit(random, c.offset, c.noise)
				for _, distance := range []float64{0, 1e-7, 3e-4, 0.3} {
					x := f.pointNear(distance, random)
					for _, eps := range []*float64{nil, new(1e-6), new(1e-16)} {
						f.hold(t, x, certify(t, everywhere(3), c.oracle(f), x, verify.Options{Eps: eps}).Check)
					}
				}
				if c.provable == 0 {
					continue
				}
				r := certify(t, everywhere(3), c.oracle(f), f.pointNear(0, random), verify.Options{Eps: &c.provable})
				if r.Reason != solvers.Proved || r.Calls > 100 {
					t.Errorf("seed %d: the minimizer is %s after %d calls", seed, r.Reason, r.Calls)
				}
			}
		})
	}
}

// The two columns differ in their last bits, and only that difference explains the targets.
func TestCertifyWithTwinColumns(t *testing.T) {
	for seed := range uint64(*puzzles) {
		random := rand.New(rand.NewPCG(seed, 23))
		var f fit
		for range 6 {
			u := random.NormFloat64()
			f.a = append(f.a, []float64{u, u * (1 + float64(1+random.IntN(4))*0x1p-52)})
			f.b = append(f.b, 5*u+random.NormFloat64())
		}
		var along, square float64
		for i, row := range f.a {
			along += row[0] * f.b[i]
			square += row[0] * row[0]
		}
		x := []float64{along / square / 2, along / square / 2}
		f.hold(t, x, certify(t, everywhere(2), f.plain(), x, verify.Options{RelEps: new(1e-8)}).Check)
	}
}

func TestCertifyBelievesStatedErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 24))
	f := newFit(random, 0, 1)
	x := f.pointNear(1e-3, random)
	stating := func(ctx context.Context, x []float64) (protocol.Step, error) {
		step, err := f.plain()(ctx, x)
		step.ValueDelta = new(1e-12)
		step.SlopeDelta = new(2e-12)
		return step, err
	}
	inHeader := everywhere(3)
	inHeader.ValueDelta = new(1e-12)
	inHeader.SlopeDelta = 2e-12
	for name, r := range map[string]*solvers.Result{
		"answers": certify(t, everywhere(3), stating, x, verify.Options{}),
		"header":  certify(t, inHeader, f.plain(), x, verify.Options{}),
	} {
		run := r.Protocol
		if r.Reason != solvers.Measured || r.Calls != len(run.Steps) || len(run.SlopeUnits) > 0 {
			t.Errorf("%s: %s, with %d steps of %d calls", name, r.Reason, len(run.Steps), r.Calls)
		}
		for i := range run.Steps {
			if step := &run.Steps[i]; run.ValueError(step) != 1e-12 || run.SlopeError(step) != 2e-12 {
				t.Errorf("%s: step %d has other errors than were stated", name, i+1)
			}
		}
	}
}

// A run that was cut short could not measure its noise, so the errors that it states are too small.
func TestCertifyRaisesAnEarlierRunsErrors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 25))
	f := newFit(random, 0, 1)
	x := f.pointNear(3e-4, random)
	oracle := printed(f.plain(), "%.4f", "%.4f")
	short, err := solvers.Certify(t.Context(), everywhere(3), oracle, solvers.CertifyOptions{At: x, MaxCalls: 1})
	if err != nil {
		t.Fatal(err)
	}
	r := certify(t, short.Protocol, oracle, nil, verify.Options{})
	f.hold(t, x, r.Check)
	first := &r.Protocol.Steps[0]
	if r.Protocol.ValueError(first) < 5e-5 || r.Protocol.SlopeError(first)*r.Protocol.SlopeUnit(0) < 5e-5 {
		t.Errorf("the first step states %g and %g", *first.ValueDelta, *first.SlopeDelta)
	}
}

func TestCertifyRefutesFaultsOfAnOracleThatRounds(t *testing.T) {
	for name, function := range map[string]func(x, y float64) (value, dx, dy float64){
		"a missing term": func(x, y float64) (value, dx, dy float64) {
			return 1 + (x-1)*(x-1) + y*y + x/2, 2 * (x - 1), 2 * y
		},
		"a saddle": func(x, y float64) (value, dx, dy float64) {
			return 1 + (x-1)*(x-1) - y*y, 2 * (x - 1), -2 * y
		},
		"ripples": func(x, y float64) (value, dx, dy float64) {
			return 1 + (x-1)*(x-1) + y*y + math.Cos(100*y)/100, 2 * (x - 1), 2*y - math.Sin(100*y)
		},
		"no gradient": func(x, y float64) (value, dx, dy float64) { return 1 + x*x + y*y, 0, 0 },
	} {
		for _, format := range []string{"%v", "%.7g", "%.4f"} {
			r := certify(t, everywhere(2), printed(plane(function), format, format), []float64{1, 0}, verify.Options{})
			if r.Reason != solvers.Refuted {
				t.Errorf("%s in %s: %s", name, format, r.Reason)
			}
		}
	}
}

// The minimizer of y on the unit disc is (0, −1). Printed, a constraint that is broken by less than 5e-5 reads 0.
func TestCertifyWithARoundedConstraint(t *testing.T) {
	height := func(_, y float64) (value, dx, dy float64) { return y, 0, 1 }
	exactHeight := func(ctx context.Context, x []float64) (protocol.Step, error) {
		step, err := printed(plane(height, disc(0)), "%.4f", "%.4f")(ctx, x)
		step.F = &x[1]
		return step, err
	}
	r := certify(t, everywhere(2), exactHeight, []float64{0, -1}, verify.Options{MaxViolation: new(1e-2)})
	if r.Reason != solvers.Rounding || r.Check.GapAtLeast != nil || *r.Check.Gap > 1e-2 {
		t.Errorf("the minimizer is %s, with a gap between %v and %v", r.Reason, r.Check.GapAtLeast, r.Check.Gap)
	}
	r = certify(t, everywhere(2), exactHeight, []float64{0, -0.9}, verify.Options{Eps: new(0.09)})
	if r.Reason != solvers.Disproved || *r.Check.GapAtLeast > 0.1 {
		t.Errorf("a point with a gap of 0.1 is %s", r.Reason)
	}
	r = certify(t, everywhere(2), exactHeight, []float64{0, -1.00002}, verify.Options{Eps: new(1e-2)})
	if r.Check.Verdict != verify.NotCertified || r.Reason != solvers.Violation {
		t.Errorf("a point outside is %s, and %s", r.Check.Verdict, r.Reason)
	}
}

// Only (1, 0) has x ≥ 1 on the unit disc. At (1, −1e-9) the constraint is broken, but evaluates to exactly 0.
func TestCertifyFindsNothingBetterThanTheOnlyFeasiblePoint(t *testing.T) {
	problem := everywhere(2)
	problem.Domain.Lower = protocol.Coordinates{1, math.Inf(-1)}
	height := func(_, y float64) (value, dx, dy float64) { return y, 0, 1 }
	for _, eps := range []*float64{nil, new(1e-6), new(1e-12)} {
		r := certify(t, problem, plane(height, disc(0)), []float64{1, 0}, verify.Options{Eps: eps})
		provablyWorse := r.Check.GapAtLeast != nil && r.Check.BetterViolation == 0
		if provablyWorse || r.Reason == solvers.Disproved || r.Reason == solvers.NoFeasiblePoint {
			t.Errorf("%s, with %+v", r.Reason, r.Check)
		}
	}
}

// The oracle says only on which side of the unit circle a point is, and prints the normal with 4 decimals.
func TestCertifyWithRoundedSeparators(t *testing.T) {
	inside := printed(plane(func(x, y float64) (value, dx, dy float64) {
		return (x-3)*(x-3) + (y-4)*(y-4), 2 * (x - 3), 2 * (y - 4)
	}), "%.4f", "%.4f")
	oracle := func(ctx context.Context, x []float64) (protocol.Step, error) {
		if length := floats.Norm(x, 2); length > 1 {
			round := func(v float64) float64 { return math.Round(v/length*1e4) / 1e4 }
			return protocol.Step{E: []float64{round(x[0]), round(x[1])}}, nil
		}
		return inside(ctx, x)
	}
	r := certify(t, everywhere(2), oracle, []float64{0.1, 0.2}, verify.Options{})
	if r.Reason != solvers.Measured {
		t.Fatalf("%s after %d calls", r.Reason, r.Calls)
	}
	// Each δ must cover the error of the normal as far as the best point.
	best := r.Protocol.Steps[r.Check.BestStep-1].X
	for i, step := range r.Protocol.Steps {
		if !step.Productive && r.Protocol.Slack(&step) < 4e-5*floats.Distance(step.X, best, 1) {
			t.Errorf("separator %d has a δ of %g", i+1, r.Protocol.Slack(&step))
		}
	}
}

// The value falls by many digits on the way, and its noise with it.
func TestCertifyMeasuresTheNoiseAgainAfterALongDescent(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 27))
	f := newFit(random, 0, 1)
	oracle := printed(f.plain(), "%.7g", "%.7g")
	// A run that goes on from another is checked at once, and so measures its noise at the start.
	oneCall := solvers.CertifyOptions{At: []float64{1e8, 0, 0}, MaxCalls: 1}
	short, err := solvers.Certify(t.Context(), everywhere(3), oracle, oneCall)
	if err != nil {
		t.Fatal(err)
	}
	r := certify(t, short.Protocol, oracle, nil, verify.Options{})
	best := &r.Protocol.Steps[r.Check.BestStep-1]
	if eta := r.Protocol.ValueError(best); eta > 1e-4**best.F {
		t.Errorf("a value of %g is said to be off by %g", *best.F, eta)
	}
}

// At a corner of the box, a random direction may lead nowhere.
func TestCertifyMeasuresTheNoiseAtACorner(t *testing.T) {
	for _, corner := range [][]float64{{1, 1}, {1, 2}, {2, 1}, {2, 2}} {
		outwards := func(x, y float64) (value, dx, dy float64) {
			dx = (3 - 2*corner[0]) / 3
			dy = (3 - 2*corner[1]) / 7
			return dx*x + dy*y, dx, dy
		}
		problem := everywhere(2)
		problem.Domain = protocol.Box(1, 2)
		hidden := func(ctx context.Context, x []float64) (protocol.Step, error) {
			step, err := plane(outwards)(ctx, x)
			*step.F = float64(*step.F+1e8) - 1e8
			return step, err
		}
		r := certify(t, problem, hidden, corner, verify.Options{})
		if stated := r.Protocol.ValueError(&r.Protocol.Steps[0]); stated < 0x1p-27 {
			t.Errorf("at %v, a value is said to be off by %g", corner, stated)
		}
	}
}

// A slope of 1e-9 next to one of 1 may be what is left of terms near 1. Between kinks, its error shows no scatter.
func TestCertifyGivesNoSlopeLessErrorThanThoseNearby(t *testing.T) {
	kinked := func(_ context.Context, x []float64) (protocol.Step, error) {
		slope := max(sign(x[0]), -1e-9)
		return protocol.Step{Productive: true, F: new(1 + slope*x[0]), E: []float64{slope}}, nil
	}
	run := certify(t, everywhere(1), kinked, []float64{0}, verify.Options{Eps: new(1e-6)}).Protocol
	for i := range run.Steps {
		if stated := run.SlopeError(&run.Steps[i]) * run.SlopeUnit(0); stated < 1e-16 {
			t.Errorf("step %d has a slope error of %g", i+1, stated)
		}
	}
}

// With no threshold, the probes are as short as the stated errors allow.
func TestCertifyProbesBeyondStatedErrors(t *testing.T) {
	for _, slopeError := range []float64{0, 1e-3} {
		oracle := func(ctx context.Context, x []float64) (protocol.Step, error) {
			step, err := plane(cone)(ctx, []float64{x[0] - 1, x[1] - 1})
			step.ValueDelta = new(1e-15 * *step.F)
			step.SlopeDelta = new(slopeError)
			return step, err
		}
		r := certify(t, everywhere(2), oracle, []float64{1, 1}, verify.Options{})
		if r.Reason != solvers.Rounding || r.Calls > 30 {
			t.Errorf("with slopes off by %g: %s after %d calls", slopeError, r.Reason, r.Calls)
		}
	}
}

// The first step ends where the constraint y ≥ −1 seems to be met by 1e-9, which is less than its noise.
func TestCertifyStepsInsideAConstraintsNoise(t *testing.T) {
	floor := func(_, y float64) protocol.Nonlinear {
		return protocol.Nonlinear{C: float64(1e8-1-y) - 1e8 - 1e-9, E: []float64{0, -1}}
	}
	height := func(x, y float64) (value, dx, dy float64) { return x*x + y, 2 * x, 1 }
	r := certify(t, everywhere(2), plane(height, floor), []float64{0, -0.999}, verify.Options{Eps: new(1e-4)})
	if r.Reason != solvers.Disproved {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}
