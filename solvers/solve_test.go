package solvers_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"strings"
	"testing"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
	"certverify/verify"
)

func TestMethodsConverge(t *testing.T) {
	for _, p := range []problems.Known{
		problems.Nesterov(1, 1), problems.Nesterov(6, 0.1), problems.MaxQuad(), problems.L1Ball(5),
	} {
		for _, method := range methods {
			eps := 1e-9
			if method == (solvers.Subgradient{}) {
				eps = 0.2
			}
			run, written := record(t, p.Problem, method, solvers.Options{Eps: &eps})
			if run.Reason != solvers.Proved {
				t.Fatalf("%s, %v: stopped as %s", p.Header.Problem, method, run.Reason)
			}
			// With no options, the threshold is the record's claim.
			r := check(t, written, verify.Options{})
			if r.Verdict != verify.Certified || *r.OptimumBound > p.Optimum+1e-14 || *r.BestValue < p.Optimum-1e-14 {
				t.Errorf("%s, %v: %s, with the optimum %v in [%v, %v]",
					p.Header.Problem, method, r.Verdict, p.Optimum, *r.OptimumBound, *r.BestValue)
			}
		}
	}
}

func TestStopsAtTheFirstProof(t *testing.T) {
	for _, point := range []verify.Point{verify.PointAuto, verify.PointInduced} {
		run, written := record(t, problems.MaxQuad().Problem, solvers.Vaidya{},
			solvers.Options{Eps: new(1e-4), Point: point})
		written.Steps, written.End = written.Steps[:len(written.Steps)-1], nil
		earlier := check(t, written, verify.Options{Point: point})
		if run.Reason != solvers.Proved || *earlier.Gap <= 1e-4 {
			t.Errorf("%s: stopped as %s, and the step before proves %g", point, run.Reason, *earlier.Gap)
		}
	}
}

func TestManyVariables(t *testing.T) {
	run, written := record(t, problems.Nesterov(2000, 1).Problem, solvers.Subgradient{},
		solvers.Options{Eps: new(0.03)})
	// The bounds are spaced out, but the run must not go on for long once it could stop.
	written.Steps, written.End = written.Steps[:len(written.Steps)*3/5], nil
	if earlier := check(t, written, verify.Options{}); run.Reason != solvers.Proved || *earlier.Gap <= 0.03 {
		t.Errorf("stopped as %s after %d steps, and %d prove %g",
			run.Reason, run.Check.Steps, earlier.Steps, *earlier.Gap)
	}
}

func on(domain protocol.Domain, answer func(x []float64) protocol.Step) solvers.Problem {
	oracle := func(_ context.Context, x []float64) (protocol.Step, error) { return answer(x), nil }
	return solvers.Problem{Header: protocol.Header{Dim: 2, Domain: domain}, Oracle: oracle}
}

func TestReasons(t *testing.T) {
	slope := func([]float64) protocol.Step { return protocol.Step{Productive: true, E: []float64{1, -1}} }
	square := func(x []float64) protocol.Step {
		return protocol.Step{Productive: true, F: new((x[0]*x[0] + x[1]*x[1]) / 2), E: x}
	}
	for _, c := range []struct {
		name    string
		problem solvers.Problem
		reason  solvers.Reason
		verdict verify.Verdict
	}{
		{"zero subgradient", on(protocol.Ball(1), square), solvers.Proved, verify.Certified},
		{"one point", on(protocol.Box(2, 2), slope), solvers.Proved, verify.Certified},
		{"no floats inside", on(protocol.Box(1, math.Nextafter(1, 2)), slope), "", verify.Certified},
		{"infeasible", on(protocol.Box(-1, 1), func([]float64) protocol.Step {
			return protocol.Step{E: []float64{1, 2}}
		}), solvers.NoFeasiblePoint, verify.NotCertified},
		{"wrong sign", on(protocol.Box(-1, 3), func(x []float64) protocol.Step {
			return protocol.Step{Productive: true, F: square(x).F, E: []float64{-x[0], -x[1]}}
		}), solvers.Refuted, verify.Refuted},
	} {
		for _, method := range methods {
			run, _ := record(t, c.problem, method, solvers.Options{Eps: new(1e-9), MaxCalls: 500})
			if c.reason != "" && run.Reason != c.reason || run.Check.Verdict != c.verdict {
				t.Errorf("%s, %v: stopped as %s, with the verdict %s", c.name, method, run.Reason, run.Check.Verdict)
			}
		}
	}
	for _, method := range methods {
		run, written := record(t, on(protocol.Ball(1), square), method, solvers.Options{})
		r := check(t, written, verify.Options{Method: verify.MethodSupplied})
		if run.Reason != solvers.Stationary || *r.Gap != 0 {
			t.Errorf("%v: at a zero subgradient, stopped as %s with a gap of %v", method, run.Reason, *r.Gap)
		}
	}
	for _, method := range methods[:4] {
		for _, p := range []solvers.Problem{problems.L1Ball(3).Problem, on(protocol.Box(0, 1), square)} {
			run, _ := record(t, p, method, solvers.Options{})
			if run.Reason != solvers.Precision || *run.Check.Gap > 1e-9 {
				t.Errorf("%v: with no limit, stopped as %s with a gap of %v", method, run.Reason, *run.Check.Gap)
			}
		}
	}
}

func TestExtremeScales(t *testing.T) {
	for _, size := range []float64{1e-300, 1e-150, 1e150, 1e300} {
		p := on(protocol.Box(-size, size), func(x []float64) protocol.Step {
			return protocol.Step{
				Productive: true,
				E:          []float64{math.Copysign(1/size, x[0]-size/3), math.Copysign(1/size, x[1]+size/7)},
			}
		})
		for _, method := range methods {
			if run, _ := record(t, p, method, solvers.Options{Eps: new(0.05)}); run.Reason != solvers.Proved {
				t.Errorf("%v on a box of size %g: stopped as %s", method, size, run.Reason)
			}
		}
	}
}

func TestBrokenRunKeepsItsSteps(t *testing.T) {
	for want, spoil := range map[string]func(*protocol.Step, context.CancelFunc) error{
		"out of licences":   func(*protocol.Step, context.CancelFunc) error { return errors.New("out of licences") },
		"NaN":               func(s *protocol.Step, _ context.CancelFunc) error { s.E[0] = math.NaN(); return nil },
		"+Inf":              func(s *protocol.Step, _ context.CancelFunc) error { *s.F = math.Inf(1); return nil },
		"has 1 numbers":     func(s *protocol.Step, _ context.CancelFunc) error { s.E = s.E[:1]; return nil },
		"an earlier step's": func(s *protocol.Step, _ context.CancelFunc) error { s.U = s.E; return nil },
		"canceled": func(_ *protocol.Step, cancel context.CancelFunc) error {
			cancel()
			return errors.New("killed")
		},
	} {
		for _, method := range methods {
			ctx, cancel := context.WithCancel(t.Context())
			p, calls := problems.MaxQuad().Problem, 0
			honest := p.Oracle
			p.Oracle = func(ctx context.Context, x []float64) (protocol.Step, error) {
				step, err := honest(ctx, x)
				clear(x) // The loop must not rely on it.
				if step.U, calls = []float64{1}, calls+1; calls == 8 {
					err = spoil(&step, cancel)
				}
				return step, err
			}
			var file bytes.Buffer
			run, err := solvers.Solve(ctx, p, method, solvers.Options{Record: &file})
			reason := solvers.OracleFailed
			if ctx.Err() != nil {
				reason = solvers.Interrupted
			}
			cancel()
			if err == nil || !strings.Contains(err.Error(), want) || run.Reason != reason {
				t.Fatalf("%v: got %v, want %q", method, err, want)
			}
			if r := check(t, readBack(t, &file, run), verify.Options{}); r.Verdict != verify.Bounded || r.Steps < 7 {
				t.Errorf("%v after %q: %s with %d steps", method, want, r.Verdict, r.Steps)
			}
		}
	}
}

// A shortWriter takes so many writes.
type shortWriter int

func (w *shortWriter) Write(data []byte) (int, error) {
	if *w--; *w < 0 {
		return 0, io.ErrShortWrite
	}
	return len(data), nil
}

func TestLostRecord(t *testing.T) {
	for writes := range shortWriter(4) { // The header, two steps and the end.
		run, err := solvers.Solve(t.Context(), problems.MaxQuad().Problem, solvers.Vaidya{},
			solvers.Options{MaxCalls: 2, Record: new(writes)})
		if run != nil || !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("after %d writes: %v", writes, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	small, plane := problems.L1Ball(2).Problem, problems.L1Ball(2).Problem
	plane.Constraints = []protocol.Constraint{equality(1, 1, 1), equality(2.001, 2, 2)}
	open := small
	open.Domain = protocol.Box(0, math.Inf(1))
	for want, c := range map[string]struct {
		problem solvers.Problem
		method  solvers.Method
		options solvers.Options
	}{
		"required":     {problem: small},
		"dim":          {problem: problems.L1Ball(0).Problem, method: solvers.Vaidya{}},
		"contradicts":  {problem: plane, method: solvers.Vaidya{}},
		"bounded":      {problem: open, method: solvers.Vaidya{}},
		"at most 1000": {problem: problems.L1Ball(1001).Problem, method: solvers.Ellipsoid{}},
		"tau":          {problem: small, method: solvers.Vaidya{Tau: math.NaN()}},
		"drop":         {problem: small, method: solvers.Vaidya{Drop: 0.5}},
		"Newton":       {problem: small, method: solvers.Vaidya{NewtonSteps: -1}},
		"eps":          {small, solvers.Vaidya{}, solvers.Options{Eps: new(-1.0)}},
		"calls":        {small, solvers.Vaidya{}, solvers.Options{MaxCalls: -1}},
	} {
		_, err := solvers.Solve(t.Context(), c.problem, c.method, c.options)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkSolve gives a table of docs/performance.md.
func BenchmarkSolve(b *testing.B) {
	for _, p := range []problems.Known{problems.Nesterov(30, 0.1), problems.MaxQuad(), problems.L1Ball(20)} {
		for _, m := range []struct {
			name string
			solvers.Method
		}{
			{"vaidya", methods[0]}, {"vaidya-paper", methods[1]},
			{"analytic-center", methods[2]}, {"ellipsoid", methods[3]},
		} {
			name, _, _ := strings.Cut(p.Header.Problem, ",")
			b.Run(name+"/"+m.name, func(b *testing.B) {
				for b.Loop() {
					run, err := solvers.Solve(b.Context(), p.Problem, m.Method, solvers.Options{Eps: new(1e-6)})
					if err != nil || run.Reason != solvers.Proved {
						b.Fatal(run, err)
					}
					b.ReportMetric(float64(run.Check.Steps), "calls")
				}
			})
		}
	}
}
