package solvers_test

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

func rewritten(t *testing.T, p *protocol.Protocol) *protocol.Protocol {
	t.Helper()
	var file bytes.Buffer
	if err := protocol.Write(&file, p); err != nil {
		t.Fatal(err)
	}
	read, err := protocol.Read(&file, protocol.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return read
}

func seeded(r recipe) *puzzle { return newPuzzle(r, rand.New(rand.NewPCG(1, 1))) }

func (p *puzzle) problem() *protocol.Protocol { return &protocol.Protocol{Header: p.header} }

// plane makes an oracle of a function of two variables, which is undefined where it gives NaN.
func plane(
	f func(x, y float64) (value, dx, dy float64),
	constraints ...func(x, y float64) protocol.Nonlinear,
) solvers.Oracle {
	return func(_ context.Context, at []float64) (protocol.Step, error) {
		value, dx, dy := f(at[0], at[1])
		if sum := value + dx + dy; math.IsNaN(sum) || math.IsInf(sum, 0) {
			return protocol.Step{}, protocol.ErrUndefined
		}
		step := protocol.Step{Productive: true, F: &value, E: []float64{dx, dy}}
		for _, c := range constraints {
			step.Constraints = append(step.Constraints, c(at[0], at[1]))
		}
		return step, nil
	}
}

func bowl(x, y float64) (value, dx, dy float64) { return 1 + (x-1)*(x-1) + y*y, 2 * (x - 1), 2 * y }

func disc(middle float64) func(x, y float64) protocol.Nonlinear {
	return func(x, y float64) protocol.Nonlinear {
		return protocol.Nonlinear{C: (x-middle)*(x-middle) + y*y - 1, E: []float64{2 * (x - middle), 2 * y}}
	}
}

func cone(x, y float64) (value, dx, dy float64) { return x*x + y*y, 2 * x, 2 * y }

func level(_, y float64) (value, dx, dy float64) { return 1 + y*y + y, 0, 2*y + 1 }

func slide(x, y float64) (value, dx, dy float64) { return x*x + y, 2 * x, 1 }

func cliff(_, y float64) (value, dx, dy float64) { return 1e299 * y, 0, 1e299 }

func fading(x, y float64) (value, dx, dy float64) {
	root := math.Sqrt(x)
	return 1/root + y*y, -0.5 / x / root, 2 * y
}

func wall(x, y float64) (value, dx, dy float64) {
	return x + x*math.Sqrt(x) + y*y, 1 + 1.5*math.Sqrt(x), 2 * y
}

func trough(x, y float64) (value, dx, dy float64) {
	growth := math.Exp(x + 3*y)
	return 7*growth - 3*(x+3*y), 7*growth - 3, 21*growth - 9
}

func TestCertifyEndsSoonWithTheCause(t *testing.T) {
	open := protocol.Header{Dim: 2, Domain: protocol.Everywhere()}
	limited, square, clashing := open, open, open
	limited.ValueLimit, square.Domain = new(0.0), protocol.Box(0, 1)
	clashing.Constraints = []protocol.Constraint{
		{A: []float64{1, 1}, Upper: new(0.0)}, {A: []float64{1, 1}, Lower: new(1.0)},
	}
	type gates = verify.Options
	lenient := gates{Eps: new(1e-5), MaxViolation: new(1e-5)}
	for _, c := range []struct {
		name   string
		header protocol.Header
		oracle solvers.Oracle
		x, y   float64
		gates  gates
		want   solvers.Reason
	}{
		{"exact", open, plane(bowl), 1, 0, gates{}, solvers.Rounding},
		{"all zero", open, plane(cone), 0, 0, gates{Eps: new(1e-20)}, solvers.Proved},
		{"below rounding", open, plane(bowl), 1, 0, gates{Eps: new(1e-18)}, solvers.Precision},
		{"relative", open, plane(bowl), 1, 0.01, gates{RelEps: new(2e-4)}, solvers.Proved},
		{"relative, bad", open, plane(bowl), 1, 0.01, gates{RelEps: new(5e-5)}, solvers.Disproved},
		{"near", open, plane(bowl), 1, 0.01, gates{Distance: new(0.011)}, solvers.Proved},
		{"far", open, plane(bowl), 1, 0.01, gates{Distance: new(0.009)}, solvers.Disproved},
		{"outside", square, plane(bowl), 1, -1e-7, gates{}, solvers.Violation},
		{"outside, allowed", square, plane(bowl), 1, -1e-7, lenient, solvers.Proved},
		{"off the disc", open, plane(bowl, disc(-1)), 1e-3, 0, gates{}, solvers.Violation},
		{"off the disc, allowed", open, plane(bowl, disc(-1)), 1e-7, 1e-3, lenient, solvers.Proved},
		{"unbounded", open, plane(slide), 0, 0, gates{}, solvers.Unbounded},
		{"unbounded, and near overflow", open, plane(cliff), 0, 1, gates{}, solvers.Unbounded},
		{"flat", open, plane(trough), -0.8473, 0, gates{Eps: new(1e-6)}, solvers.Flat},
		{"a segment of minimizers", square, plane(level), 0.5, 0, gates{Distance: new(0.1)}, solvers.NotUnique},
		{"no minimizer", open, plane(fading), 3, 0.1, gates{}, solvers.Flat},
		{"no minimizer, but a limit", limited, plane(fading), 3, 0.1, gates{}, solvers.Measured},
		{"a wall", open, plane(wall), 1e-9, 0, gates{Eps: new(1e-6)}, solvers.Undefined},
		{"clashing lines", clashing, plane(bowl), 0, 0, gates{}, solvers.NoFeasiblePoint},
		{"distant discs", open, plane(bowl, disc(-2), disc(2)), 0, 1, gates{}, solvers.NoFeasiblePoint},
	} {
		t.Run(c.name, func(t *testing.T) {
			options := solvers.CertifyOptions{Options: c.gates, At: []float64{c.x, c.y}}
			r, err := solvers.Certify(t.Context(), &protocol.Protocol{Header: c.header}, c.oracle, options)
			if err != nil {
				t.Fatal(err)
			}
			passes := r.Check.Verdict == verify.Certified || r.Check.Verdict == verify.Bounded
			should := slices.Contains([]solvers.Reason{solvers.Proved, solvers.Measured, solvers.Rounding}, c.want)
			if r.Reason != c.want || r.Calls > 150 || passes != should {
				t.Errorf("%s and %s after %d calls: %v", r.Reason, r.Check.Verdict, r.Calls, r.Check.Findings)
			}
		})
	}
}

// TestCertifyIsNotFooledByAWrongGradient starts where the wrong gradient says that the point is optimal.
func TestCertifyIsNotFooledByAWrongGradient(t *testing.T) {
	for seed := range uint64(3 * *puzzles) {
		random := rand.New(rand.NewPCG(seed, 3))
		r := randomRecipe(random, 20)
		r.kinks, r.delta, r.traits = 0, 0, traits{maximize: r.maximize}
		p := newPuzzle(r, random)
		// The values have a slope in one variable that the gradient lacks.
		k := random.IntN(p.dim)
		if math.Abs(p.way[k]) < 0.01*p.units[k] { // The constraints may all but fix it.
			continue
		}
		lying := func(ctx context.Context, x []float64) (protocol.Step, error) {
			step, err := p.ask(ctx, x)
			if err == nil {
				gain := p.scale * (x[k] - p.minimizer[k]) / math.Copysign(p.units[k], p.way[k])
				*step.F -= p.header.Sign(&step) * gain
			}
			return step, err
		}
		options := solvers.CertifyOptions{Options: verify.Options{Eps: new(1e-4 * p.scale)}, At: p.minimizer}
		got, err := solvers.Certify(t.Context(), p.problem(), lying, options)
		if err != nil {
			t.Fatal(err)
		}
		if got.Reason == solvers.Disproved { // The values alone show that, and it is true.
			continue
		}
		if got.Reason != solvers.Refuted ||
			check(t, rewritten(t, got.Protocol), verify.Options{}).Verdict != verify.Refuted {
			t.Errorf("seed %d: %s after %d calls, with %+v", seed, got.Reason, got.Calls, r)
		}
	}
}

func TestCertifyWithAFloat32Oracle(t *testing.T) {
	p := seeded(recipe{dim: 10, traits: traits{single: true}})
	size := math.Abs(p.value(p.minimizer))
	for eps, want := range map[float64]solvers.Reason{1e-4 * size: solvers.Proved, 1e-8 * size: solvers.Precision} {
		x, _ := p.answer(1e-6)
		if r := p.certify(t, x, verify.Options{Eps: &eps}); r.Reason != want || *r.Check.Gap < 0x1p-24*size {
			t.Errorf("at %g: %s, with a gap of %g", eps, r.Reason, *r.Check.Gap)
		}
	}
}

func TestCertifyResumes(t *testing.T) {
	p := seeded(recipe{dim: 12, kinks: 4, curves: 2, digits: 2})
	x, gap := p.answer(0.01)
	options := solvers.CertifyOptions{Options: verify.Options{Eps: new(1.1 * gap)}, At: x}
	whole, err := solvers.Certify(t.Context(), p.problem(), p.ask, options)
	if err != nil || whole.Reason != solvers.Proved {
		t.Fatalf("got %+v, %v", whole, err)
	}
	lost := errors.New("no licence")
	for want, fail := range map[solvers.Reason]func(context.CancelFunc) error{
		solvers.OracleFailed: func(context.CancelFunc) error { return lost },
		solvers.Interrupted:  func(cancel context.CancelFunc) error { cancel(); return nil },
	} {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		broken, err := solvers.Certify(ctx, p.problem(), func(ctx context.Context, x []float64) (protocol.Step, error) {
			step, err := p.ask(ctx, x)
			if calls++; calls == whole.Calls*2/3 {
				err = fail(cancel)
			}
			return step, err
		}, options)
		if cancel(); broken.Reason != want || !errors.Is(err, lost) && !errors.Is(err, context.Canceled) {
			t.Fatalf("got %s, %v; want %s", broken.Reason, err, want)
		}
		// The file alone names the point and the threshold.
		rest, err := solvers.Certify(t.Context(), rewritten(t, broken.Protocol), p.ask, solvers.CertifyOptions{})
		if err != nil || rest.Reason != solvers.Proved || rest.Calls >= whole.Calls ||
			!slices.Equal(rest.Check.Solution(), x) {
			t.Errorf(
				"resumed: %s after %d calls, against %d from the start; %v",
				rest.Reason,
				rest.Calls,
				whole.Calls,
				err,
			)
		}
	}
}

func TestCertifyKeepsToItsCalls(t *testing.T) {
	p := seeded(recipe{dim: 30})
	x, _ := p.answer(1e-12)
	for limit, want := range map[int]solvers.Reason{1: solvers.CallLimit, 20: solvers.OpenDomain} {
		r, err := solvers.Certify(t.Context(), p.problem(), p.ask, solvers.CertifyOptions{At: x, MaxCalls: limit})
		if err != nil || r.Reason != want || r.Calls > limit || r.Check.Verdict != verify.NotCertified {
			t.Errorf("within %d calls: %+v, %v", limit, r, err)
		}
	}
}

func TestCertifyRefusals(t *testing.T) {
	answering := func(step protocol.Step, err error) solvers.Oracle {
		return func(context.Context, []float64) (protocol.Step, error) { return step, err }
	}
	at, e := solvers.CertifyOptions{At: []float64{2, 2}}, []float64{1, 1}
	for want, c := range map[string]struct {
		oracle  solvers.Oracle
		options solvers.CertifyOptions
	}{
		"an oracle":        {nil, at},
		"no point":         {plane(bowl), solvers.CertifyOptions{}},
		"has 1 numbers":    {plane(bowl), solvers.CertifyOptions{At: []float64{1}}},
		"not finite":       {plane(bowl), solvers.CertifyOptions{At: []float64{1, math.NaN()}}},
		"negative":         {plane(bowl), solvers.CertifyOptions{MaxCalls: -1}},
		"nobody has":       {plane(bowl), solvers.CertifyOptions{Options: verify.Options{Signer: "key"}}},
		"the point itself": {answering(protocol.Step{}, protocol.ErrUndefined), at},
		"is infeasible":    {answering(protocol.Step{E: e}, nil), at},
		"has no value":     {answering(protocol.Step{Productive: true, E: e}, nil), at},
		"the first had 1": {func(ctx context.Context, x []float64) (protocol.Step, error) {
			if x[0] == 2 {
				return plane(bowl, disc(2))(ctx, x)
			}
			return plane(bowl)(ctx, x)
		}, at},
	} {
		problem := &protocol.Protocol{Header: protocol.Header{Dim: 2, Domain: protocol.Everywhere()}}
		_, err := solvers.Certify(t.Context(), problem, c.oracle, c.options)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCertifySaysWhereAPolicyChangedTheProblem(t *testing.T) {
	h := protocol.Header{Dim: 2, Domain: protocol.Everywhere(), Penalty: protocol.Penalty{L1: []float64{1}}}
	o := solvers.CertifyOptions{At: []float64{1, 0}}
	o.Policy = &verify.Policy{Eps: new(1e-6), Domain: &h.Domain}
	r, err := solvers.Certify(t.Context(), &protocol.Protocol{Header: h}, plane(bowl), o)
	if err != nil {
		t.Fatal(err)
	}
	if found := r.Check.Findings; len(found) != 1 || found[0].Code != "policy-differs" {
		t.Errorf("%+v", found)
	}
}

// A sweep would take a call for each variable.
func TestCertifyNeedsNoSweepWhereTheValueLimitSuffices(t *testing.T) {
	const dim = 60
	problem := everywhere(dim)
	problem.ValueLimit = new(0.0)
	oracle := func(_ context.Context, x []float64) (protocol.Step, error) {
		return protocol.Step{Productive: true, F: new(floats.Dot(x, x) / 2), E: x}, nil
	}
	r := certify(t, problem, oracle, slices.Repeat([]float64{1e-6}, dim), verify.Options{Eps: new(1e-6)})
	if r.Reason != solvers.Proved || r.Calls >= dim {
		t.Errorf("%s after %d calls", r.Reason, r.Calls)
	}
}

// A new sweep would take a call for each variable.
func TestCertifyOnlyTestsTheGradientsOfARunThatIsProved(t *testing.T) {
	p := seeded(recipe{dim: 50})
	x, gap := p.answer(0.01)
	gates := verify.Options{Eps: new(1.1 * gap)}
	first := certify(t, p.problem(), p.ask, x, gates)
	again := certify(t, first.Protocol, p.ask, x, gates)
	if again.Reason != solvers.Proved || again.Calls >= p.dim {
		t.Errorf("%s after %d calls", again.Reason, again.Calls)
	}
}

func TestCertifyProvesWithTheStepsThatItKeeps(t *testing.T) {
	p := seeded(recipe{dim: 16, kinks: 32, curves: 1, digits: 6})
	x, gap := p.answer(0.1)
	gates := verify.Options{Eps: new(1.001 * gap)}
	whole := p.certify(t, x, gates)
	solvers.KeepOnlyNeededSteps(t)
	thin := p.certify(t, x, gates)
	if thin.Reason != solvers.Proved || thin.Calls != whole.Calls || thin.Check.Steps >= whole.Check.Steps {
		t.Errorf("%s after %d calls, with %d of %d steps", thin.Reason, thin.Calls, thin.Check.Steps, whole.Check.Steps)
	}
}
