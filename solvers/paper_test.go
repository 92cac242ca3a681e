package solvers_test

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
	"certverify/verify"
)

// TestLemma2 holds the paper's certificate, at every few steps of real runs, to
// ε_cert ≤ 2/d, and to ε_cert ≤ εW/(r − ε) once ε = 2/D is below r.
func TestLemma2(t *testing.T) {
	cube, l1 := problems.MaxQuad().Problem, problems.L1Ball(4).Problem
	sum := func(e []float64) float64 { return floats.Norm(e, 1) }
	for _, c := range []struct {
		problem solvers.Problem
		// radius is r, that of the largest ball in X, and support is the largest ⟨e, y⟩ on X.
		radius  float64
		support func(e []float64) float64
	}{
		{cube, 1, sum},
		{problems.Noisy(cube, 1e-3, 1), 1, sum},
		{l1, 0.5, func(e []float64) float64 { return floats.Norm(e, math.Inf(1)) }},
		{problems.Nesterov(4, 1).Problem, 5, func(e []float64) float64 { return 5 * floats.Norm(e, 2) }},
	} {
		variation, tested := 0.0, 0
		watch := func(steps int, sofar func() *protocol.Protocol) {
			p := sofar()
			if s := p.Steps[steps-1]; s.Productive {
				variation = max(variation, c.support(s.E)-floats.Dot(s.E, s.X))
			}
			if steps%7 != 0 {
				return
			}
			for _, alpha := range []float64{0, 0.5} {
				r := check(t, p, verify.Options{Method: verify.MethodPaper, Alpha: alpha})
				if r.Paper == nil {
					t.Fatalf("%s, step %d: the paper's LP has no solution: %+v", p.Problem, steps, r.Findings)
				}
				if *r.EpsCert > 2/r.Paper.Sum {
					t.Errorf("%s, step %d: the residual %g is above 2/d = %g",
						p.Problem, steps, *r.EpsCert, 2/r.Paper.Sum)
				}
				if eps := 2 / r.Paper.Objective; eps < c.radius {
					if tested++; *r.EpsCert > eps*variation/(c.radius-eps) {
						t.Errorf("%s, step %d: the residual %g is above Lemma 2's %g",
							p.Problem, steps, *r.EpsCert, eps*variation/(c.radius-eps))
					}
				}
			}
		}
		record(t, c.problem, paperVaidya, solvers.Options{MaxCalls: 35 * c.problem.Dim, Watch: watch})
		if tested < 20 {
			t.Errorf("%s: the lemma applied only %d times", c.problem.Problem, tested)
		}
	}
}

func authorsRun(t *testing.T, name string) *protocol.Protocol {
	t.Helper()
	file, err := os.Open("../fixtures/paper-" + name + "-n10.msgpack")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	p, err := protocol.Read(file, protocol.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// TestAgainstTheAuthors repeats the runs that the paper's own code recorded.
func TestAgainstTheAuthors(t *testing.T) {
	for _, c := range []struct {
		method solvers.Method
		source verify.Method
		// factor is how far the residuals may differ. Vaidya's centres are not exact, so the runs part.
		factor float64
	}{{solvers.Ellipsoid{}, verify.MethodSupplied, 1.001}, {paperVaidya, verify.MethodPaper, 1.25}} {
		theirs, p := authorsRun(t, c.method.String()), problems.Nesterov(10, 0.1).Problem
		p.Domain = theirs.Domain
		_, ours := record(t, p, c.method, solvers.Options{MaxCalls: len(theirs.Steps)})
		got, want := check(t, ours, verify.Options{Method: c.source}), check(
			t,
			theirs,
			verify.Options{Method: verify.MethodSupplied},
		)
		if ratio := *got.EpsCert / *want.EpsCert; max(ratio, 1/ratio) > c.factor {
			t.Errorf("%v: the residual is %g, and the authors' is %g", c.method, *got.EpsCert, *want.EpsCert)
		}
	}
}

func TestRowsAreDropped(t *testing.T) {
	for _, method := range methods[:3] {
		_, p := record(t, problems.MaxQuad().Problem, method, solvers.Options{MaxCalls: 300})
		if rows := len(p.End.Localizer); rows <= p.Dim || rows > 15*p.Dim {
			t.Errorf("%v keeps %d of %d rows", method, rows, len(p.Steps))
		}
		if shallow := p.Steps[0].B != nil; shallow != (method == paperVaidya) {
			t.Errorf("%#v: shallow is %v", method, shallow)
		}
	}
}
