package solvers_test

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
	"certverify/verify"
)

var methods = []solvers.Method{
	solvers.Vaidya{},
	paperVaidya,
	solvers.AnalyticCenter{},
	solvers.Ellipsoid{},
	solvers.Subgradient{},
}

var paperVaidya = solvers.Vaidya{Tau: 1, Drop: 0.005, NewtonSteps: 5}

var seeds = flag.Int("seeds", 80, "the number of random problems")

// A planted problem is built around its minimizer. With d = x − minimizer,
// F(x) = optimum + scale·(max_i ⟨pieces_i, d⟩ + μ‖d‖²/2 − ⟨wall, d⟩). The pieces sum
// to 0, and ⟨wall, d⟩ ≤ 0 on the feasible set, so no feasible point is lower.
type planted struct {
	protocol.Header
	minimizer, wall    []float64
	pieces             [][]float64
	mu, scale, optimum float64
	// separates says that the oracle must enforce the wall.
	separates bool
}

func plant(random *rand.Rand) *planted {
	n := 1 + random.IntN(6)
	vector := func(size float64) []float64 { // Short numbers keep the construction exact.
		v := make([]float64, n)
		for k := range v {
			v[k] = size * float64(random.IntN(255)-127) / 128
		}
		return v
	}
	radius, center := math.Ldexp(1, random.IntN(12)-4), vector(8)
	p := &planted{
		Header: protocol.Header{
			Dim:    n,
			Domain: protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: radius},
		},
		minimizer: floats.AddTo(make([]float64, n), center, vector(radius/4)),
		wall:      make([]float64, n),
		pieces: [][]float64{
			make([]float64, n),
		},
		mu:    float64(random.IntN(3)) / radius,
		scale: math.Ldexp(1, random.IntN(21)-10),
	}
	p.optimum = p.scale * random.NormFloat64()
	for range random.IntN(2 * n) {
		p.pieces = append(p.pieces, vector(1))
		floats.Sub(p.pieces[0], p.pieces[len(p.pieces)-1])
	}
	k := random.IntN(n)
	switch kind := random.IntN(4); kind {
	case 1: // The minimizer is on the domain's boundary.
		p.minimizer, p.wall[k] = slices.Clone(center), 1
		p.minimizer[k] += radius
	case 2, 3:
		p.wall, p.separates = vector(1), kind == 2
		if p.wall[k] = 1; !p.separates {
			p.Constraints = []protocol.Constraint{{A: p.wall, Upper: new(floats.Dot(p.wall, p.minimizer))}}
		}
	}
	if random.IntN(2) == 0 {
		lower, upper := slices.Clone(center), slices.Clone(center)
		floats.AddConst(-radius, lower)
		floats.AddConst(radius, upper)
		if fixed := random.IntN(2 * n); fixed < n && fixed != k {
			lower[fixed], upper[fixed] = p.minimizer[fixed], p.minimizer[fixed]
		}
		p.Domain = protocol.Domain{Kind: protocol.KindBox, Lower: lower, Upper: upper}
	}
	if random.IntN(3) == 0 {
		p.Sense = protocol.Max
	}
	return p
}

// excess returns F(x) − optimum and a subgradient.
func (p *planted) excess(x []float64) (float64, []float64) {
	d := floats.SubTo(make([]float64, len(x)), x, p.minimizer)
	top := slices.MaxFunc(p.pieces,
		func(a, b []float64) int { return int(math.Copysign(1, floats.Dot(a, d)-floats.Dot(b, d))) })
	e := floats.SubTo(make([]float64, len(x)), top, p.wall)
	f := floats.Dot(e, d) + p.mu*floats.Dot(d, d)/2
	floats.AddScaled(e, p.mu, d)
	floats.Scale(p.scale, e)
	return p.scale * f, e
}

func (p *planted) sign() float64 { return p.Sign(&protocol.Step{Productive: true}) }

func (p *planted) ask(_ context.Context, x []float64) (protocol.Step, error) {
	if p.separates && floats.Dot(p.wall, floats.SubTo(make([]float64, len(x)), x, p.minimizer)) > 0 {
		return protocol.Step{E: p.wall}, nil
	}
	f, e := p.excess(x)
	floats.Scale(p.sign(), e)
	return protocol.Step{Productive: true, F: new(p.sign() * (p.optimum + f)), E: e}, nil
}

func TestNoBoundIsBelowTheTrueGap(t *testing.T) {
	for seed := range uint64(*seeds) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := plant(random)
		problem, delta := solvers.Problem{Header: p.Header, Oracle: p.ask}, 0.0
		if random.IntN(2) == 0 {
			delta = p.scale * math.Pow(10, -8*random.Float64())
			problem = problems.Noisy(problem, delta, seed)
		}
		options := solvers.Options{MaxCalls: 1 + random.IntN(40<<random.IntN(6))}
		if random.IntN(2) == 0 {
			options.Eps = new(p.scale * math.Pow(10, -10*random.Float64()))
		}
		for _, method := range methods {
			t.Run(fmt.Sprint(seed, "/", method), func(t *testing.T) {
				run, written := record(t, problem, method, options)
				if run.Reason == solvers.Precision && *run.Check.Gap > 1e-9*p.scale+3*delta {
					t.Errorf("float64 ran out at a gap of %g", *run.Check.Gap)
				}
				if options.Eps != nil && (run.Reason == solvers.Proved) != (run.Check.Verdict == verify.Certified) {
					t.Errorf("stopped as %s, but the verdict is %s", run.Reason, run.Check.Verdict)
				}
				p.testBounds(t, run.Check)
				for _, source := range []verify.Method{verify.MethodPaper, verify.MethodSupplied} {
					p.testBounds(t, check(t, written, verify.Options{Method: source, Point: verify.PointInduced}))
				}
			})
		}
	}
}

func (p *planted) testBounds(t *testing.T, r *verify.Result) {
	t.Helper()
	if r.Verdict == verify.Refuted {
		t.Fatalf("an honest run is refuted: %+v", r.Findings)
	}
	if r.Gap == nil {
		return
	}
	// The oracle itself rounds, and so does the induced point.
	rounding := 1e-13 * p.scale * (1 + floats.Norm(p.minimizer, 1))
	if gap, _ := p.excess(r.Solution()); gap > *r.Gap+rounding+1e-13*gap || gap < -rounding {
		t.Errorf("%s weights prove %g at the %s point, whose gap is %g", r.Method, *r.Gap, r.Point, gap)
	}
	if r.OptimumBound != nil && p.sign()**r.OptimumBound > p.optimum+rounding {
		t.Errorf("%s weights bound the optimum %v by %v", r.Method, p.optimum, p.sign()**r.OptimumBound)
	}
}

// record returns a run, and the protocol that is read back from its record.
func record(
	t *testing.T, p solvers.Problem, m solvers.Method, o solvers.Options,
) (*solvers.Result, *protocol.Protocol) {
	t.Helper()
	var file bytes.Buffer
	o.Record = &file
	run, err := solvers.Solve(t.Context(), p, m, o)
	if err != nil {
		t.Fatal(err)
	}
	return run, readBack(t, &file, run)
}

func readBack(t *testing.T, file *bytes.Buffer, run *solvers.Result) *protocol.Protocol {
	t.Helper()
	written, err := protocol.Read(file, protocol.ReadOptions{})
	if err != nil || written.End == nil || len(written.Steps) != len(run.Protocol.Steps) {
		t.Fatalf("the record is not the whole run: %v", err)
	}
	return written
}

func check(t *testing.T, p *protocol.Protocol, o verify.Options) *verify.Result {
	t.Helper()
	r, err := verify.Check(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
