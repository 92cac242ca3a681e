package audit_test

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/audit"
)

var extremeRuns = flag.Uint64("extreme", 300, "number of protocols of extreme numbers")

// extreme returns a small valid protocol whose numbers span all of float64.
func extreme(seed uint64) *protocol.Protocol {
	r := rand.New(rand.NewPCG(seed, 2))
	all := []float64{5e-324, 1e-308, 1e-300, 1e-160, 1e-20, 0.1, 3, 1e20, 1e160, 1e300, 1e308, math.MaxFloat64}
	sizes := []float64{0, 1, all[r.IntN(len(all))], all[r.IntN(len(all))], all[r.IntN(len(all))]}
	size := func() float64 { return sizes[r.IntN(len(sizes))] }
	number := func() float64 { return size() * float64(1-2*r.IntN(2)) }
	maybe := func(draw func() float64) float64 { return draw() * float64(r.IntN(4)/3) }
	p := &protocol.Protocol{Header: protocol.Header{
		Dim: 1 + r.IntN(3), Contains: protocol.Minimizer,
		Sense: []protocol.Sense{protocol.Min, protocol.Max}[r.IntN(2)],
		Domain: []protocol.Domain{protocol.Box(-size(), size()), protocol.Box(0, size()),
			protocol.Ball(sizes[2])}[r.IntN(3)],
		Delta: maybe(size), StrongConvexity: maybe(size), Rounding: protocol.Rounding{Relative: maybe(size)},
	}}
	vector := func(draw func() float64) (v []float64) {
		for range p.Dim {
			v = append(v, draw())
		}
		return v
	}
	if p.Domain.Kind == protocol.KindBall {
		p.Domain.Center = vector(func() float64 { return maybe(number) })
	}
	for range r.IntN(5) / 2 {
		p.Constraints = append(p.Constraints, protocol.Constraint{A: vector(number), Upper: new(number())})
	}
	p.End = &protocol.End{Weights: &protocol.Weights{}}
	coordinate := []func() float64{size, number}[r.IntN(2)]
	for t := range 1 + r.IntN(4) {
		s := protocol.Step{X: vector(coordinate), E: vector(number), U: vector(number), B: new(number())}
		s.Productive = r.IntN(4) > 0 || !slices.ContainsFunc(s.E, func(v float64) bool { return v != 0 })
		if r.IntN(3) > 0 {
			s.F = new(number())
		}
		p.Steps, p.End.Solution = append(p.Steps, s), r.IntN(t+2)
		p.End.Weights.Steps, p.End.Weights.Values = append(p.End.Weights.Steps, t+1), append(p.End.Weights.Values,
			size())
	}
	if r.IntN(2) == 0 {
		restate(p, r, size, number)
	}
	return p
}

// restate may give a protocol open sides, a penalty, a value limit, violations and the values of constraints.
func restate(p *protocol.Protocol, r *rand.Rand, size, number func() float64) {
	often := func() bool { return r.IntN(2) == 0 }
	if often() {
		p.Domain = []protocol.Domain{protocol.Everywhere(), protocol.Box(number(), math.Inf(1))}[r.IntN(2)]
	}
	if often() {
		p.Contains = protocol.FeasibleSet
	}
	if often() {
		p.Penalty = protocol.Penalty{L1: []float64{size()}, L2: []float64{size()}}
	}
	if often() {
		p.ValueLimit, p.End.Weights.Limit = new(number()), size()
	}
	for i := range p.Steps {
		switch s := &p.Steps[i]; {
		case often():
		case s.Productive:
			s.Violation = size()
		default:
			s.X, s.C = p.Steps[max(i-1, 0)].X, new(number())
		}
	}
}

// survive fails unless every kind of check ends, with a result that is coherent and that JSON can hold.
func survive(t *testing.T, p *protocol.Protocol) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	marshal := func(result any) {
		if _, err := json.Marshal(result); err != nil {
			t.Errorf("%v, in %+v", err, result)
		}
	}
	echo := func(_ context.Context, x []float64) (protocol.Step, error) {
		return p.Steps[slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return slices.Equal(s.X, x) })], nil
	}
	for _, o := range []audit.Options{
		{Options: verify.Options{Eps: new(1.0)}, Oracle: echo},
		{Options: verify.Options{RelEps: new(2.0), Point: verify.PointLast}, Oracle: echo},
		{Options: verify.Options{Distance: new(math.MaxFloat64), MaxViolation: new(1.0)}, Oracle: echo},
		{Options: verify.Options{Distance: new(1.0), Point: verify.PointInduced}, Oracle: echo},
		{Options: verify.Options{Method: verify.MethodPaper}},
		{Options: verify.Options{Method: verify.MethodSupplied}},
	} {
		r, err := audit.Check(ctx, p, o)
		if err != nil {
			t.Fatalf("%+v: %v", o, err)
		}
		marshal(r)
		passed := r.Verdict == verify.Certified || r.Verdict == verify.Bounded
		if passed && (r.Gap == nil || *r.Gap < 0 || r.Threshold != nil && *r.Gap > *r.Threshold) {
			t.Errorf("%s with %+v", r.Verdict, r.Bounds)
		}
		marshal(r.Solution())
	}
	if recovery, err := verify.Recover(ctx, p, verify.Options{}); err == nil {
		marshal(recovery)
	}
	online, _ := verify.NewOnline(p.Header)
	for _, s := range p.Steps {
		_ = online.Add(s) // It is valid.
		if bound, _ := online.Bound(ctx); !(bound.Gap >= 0) || ctx.Err() != nil {
			t.Errorf("online, the gap is %v; %v", bound.Gap, ctx.Err())
		}
	}
}

func TestExtremeNumbers(t *testing.T) {
	for seed := range *extremeRuns {
		if survive(t, extreme(seed)); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func FuzzCheck(f *testing.F) {
	for seed := range uint64(30) {
		var file bytes.Buffer
		if err := protocol.Write(&file, extreme(seed)); err != nil {
			f.Fatal(err)
		}
		f.Add(file.Bytes())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := protocol.Read(bytes.NewReader(data), protocol.ReadOptions{AllowTruncated: true, MaxSize: 1 << 16})
		if err == nil {
			survive(t, p)
		}
	})
}
