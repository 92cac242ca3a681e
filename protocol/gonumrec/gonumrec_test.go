package gonumrec_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"certverify/protocol"
	"certverify/protocol/gonumrec"
	"certverify/verify"
)

var (
	header = protocol.Header{Dim: 2, Domain: protocol.Ball(5), Contains: protocol.Minimizer}
	// bowl has its minimum, 0, at (1, −2).
	bowl = optimize.Problem{
		Func: func(x []float64) float64 { return (x[0]-1)*(x[0]-1) + 3*(x[1]+2)*(x[1]+2) },
		Grad: func(grad, x []float64) { grad[0], grad[1] = 2*(x[0]-1), 6*(x[1]+2) },
		Hess: func(hess *mat.SymDense, _ []float64) { hess.CopySym(mat.NewDiagDense(2, []float64{2, 6})) },
	}
)

func Example() {
	var file bytes.Buffer
	recorder, err := gonumrec.New(&file, header, bowl)
	if err != nil {
		log.Fatal(err)
	}
	result, err := optimize.Minimize(recorder.Problem(), []float64{0, 0}, nil, &optimize.BFGS{})
	if err != nil {
		log.Fatal(err)
	}
	if err := recorder.End(result.X); err != nil {
		log.Fatal(err)
	}

	p, err := protocol.Read(&file, protocol.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	proof, err := verify.Check(context.Background(), p, verify.Options{Eps: new(1e-6)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(proof.Verdict)
	// Output: certified
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestEveryMethodRunsUnchanged(t *testing.T) {
	for name, method := range map[string]func() optimize.Method{
		"BFGS":       func() optimize.Method { return &optimize.BFGS{} },
		"LBFGS":      func() optimize.Method { return &optimize.LBFGS{} },
		"CG":         func() optimize.Method { return &optimize.CG{} },
		"Newton":     func() optimize.Method { return &optimize.Newton{} },
		"descent":    func() optimize.Method { return &optimize.GradientDescent{} },
		"NelderMead": func() optimize.Method { return &optimize.NelderMead{} },
		"CMA-ES":     func() optimize.Method { return &optimize.CmaEsChol{Src: rand.NewPCG(1, 2)} },
	} {
		t.Run(name, func(t *testing.T) {
			var file bytes.Buffer
			settings := &optimize.Settings{Concurrent: 4, GradientThreshold: 1e-7}
			plain := must(optimize.Minimize(bowl, []float64{0, 0}, settings, method()))
			recorder := must(gonumrec.New(&file, header, bowl))
			result := must(optimize.Minimize(recorder.Problem(), []float64{0, 0}, settings, method()))
			if err := recorder.End(result.X); err != nil || !slices.Equal(result.X, plain.X) {
				t.Fatalf("got %v, %v; want %v", result.X, err, plain.X)
			}
			p := must(protocol.Read(&file, protocol.ReadOptions{}))
			r := must(verify.Check(t.Context(), p, verify.Options{Eps: new(1e-5)}))
			if r.Verdict != verify.Certified || !slices.Equal(r.Solution(), result.X) || *r.Gap < result.F {
				t.Errorf("true gap %g, but got %+v", result.F, r)
			}
		})
	}
}

func TestNonFiniteProbesAreCounted(t *testing.T) {
	var file bytes.Buffer
	recorder := must(gonumrec.New(&file, header, bowl))
	problem, far := recorder.Problem(), []float64{1e200, 0}
	if f := problem.Func(far); !math.IsInf(f, 1) {
		t.Errorf("the method got %v, not the problem's value", f)
	}
	problem.Grad(make([]float64, 2), far)
	if recorder.End(far) == nil {
		t.Error("an infinite solution was named")
	}
	if p := must(protocol.Read(&file, protocol.ReadOptions{})); len(p.Steps) != 0 || recorder.Skipped() != 1 {
		t.Errorf("%d steps, %d skipped", len(p.Steps), recorder.Skipped())
	}
}

func TestGradIsNotCalledOutsideTheObjectivesDomain(t *testing.T) {
	// 10x − log x is least at 0.1, and a first step from 0.5 lands below 0.
	barrier := optimize.Problem{
		Func: func(x []float64) float64 { return 10*x[0] - math.Log(max(x[0], 0)) },
		Grad: func(grad, x []float64) {
			if x[0] <= 0 {
				t.Errorf("Grad was called at %v", x)
			}
			grad[0] = 10 - 1/x[0]
		},
	}
	recorder := must(gonumrec.New(io.Discard, protocol.Header{Dim: 1, Domain: protocol.Box(0, 1)}, barrier))
	settings := &optimize.Settings{GradientThreshold: 1e-6}
	result := must(optimize.Minimize(recorder.Problem(), []float64{0.5}, settings, &optimize.BFGS{}))
	if err := recorder.End(result.X); err != nil || recorder.Skipped() == 0 || math.Abs(result.X[0]-0.1) > 1e-6 {
		t.Errorf("got %v and %v, with %d skipped", result.X, err, recorder.Skipped())
	}
}

// A smallDisk has room for the header alone.
type smallDisk struct{ full bool }

func (d *smallDisk) Write(data []byte) (int, error) {
	if d.full {
		return 0, io.ErrShortWrite
	}
	d.full = true
	return len(data), nil
}

func TestFailedWriteStopsTheMethod(t *testing.T) {
	recorder := must(gonumrec.New(new(smallDisk), header, bowl))
	_, err := optimize.Minimize(recorder.Problem(), []float64{0, 0}, nil, nil)
	if !errors.Is(err, io.ErrShortWrite) || !errors.Is(recorder.End([]float64{1, 1}), io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
}

func TestGradientIsRequired(t *testing.T) {
	if _, err := gonumrec.New(io.Discard, header, optimize.Problem{Func: bowl.Func}); err == nil {
		t.Error("accepted")
	}
}
