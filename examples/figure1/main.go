// Figure1 repeats the experiment of Gladin, Gasnikov and Dvurechensky, "Accuracy
// Certificates for Convex Minimization with Inexact Oracle". It draws the six
// panels of their Figure 1, and prints where each curve ends.
//
//	go run ./examples/figure1 -o figure1.png
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"sync"
	"text/tabwriter"

	"gonum.org/v1/plot/plotter"

	"certverify/internal/outfile"
	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
	"certverify/verify"
)

// The curves of a panel.
const (
	vaidyaCert = iota
	vaidyaOpt
	ellipsoidCert
	ellipsoidOpt
	bestCert
	curveCount
)

// A panel is the experiment at one size. Its curves have a point every dim calls.
type panel struct {
	dim    int
	mu     float64
	curves [curveCount]plotter.XYs
}

func main() {
	log.SetFlags(0)
	name := flag.String("o", "figure1.png", "write the picture to this PNG `file`")
	flag.Parse()
	rows, err := measure(context.Background(), []int{10, 20, 30}, []float64{0.01, 0.1})
	if err == nil {
		err = outfile.Write(*name, func(w io.Writer) error { return drawFigure(w, rows) })
	}
	if err == nil {
		err = printTable(os.Stdout, rows)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func measure(ctx context.Context, dims []int, mus []float64) ([][]*panel, error) {
	rows, errs := make([][]*panel, len(dims)), make([]error, len(dims)*len(mus))
	var group sync.WaitGroup
	for i, dim := range dims {
		for j, mu := range mus {
			p := &panel{dim: dim, mu: mu}
			rows[i] = append(rows[i], p)
			group.Go(func() { errs[i*len(mus)+j] = p.measure(ctx) })
		}
	}
	group.Wait()
	return rows, errors.Join(errs...)
}

func (p *panel) measure(ctx context.Context) error {
	ball := problems.Nesterov(p.dim, p.mu)
	cube := ball // The authors' Vaidya runs, and certifies, on the cube around the ball.
	cube.Domain = protocol.Box(-ball.Domain.Radius, ball.Domain.Radius)
	vaidya, err := p.run(ctx, cube, solvers.Vaidya{Tau: 1, Drop: 0.005, NewtonSteps: 5})
	if err != nil {
		return err
	}
	ellipsoid, err := p.run(ctx, ball, solvers.Ellipsoid{})
	if err != nil {
		return err
	}
	var errs [3]error
	p.curves[vaidyaCert], p.curves[vaidyaOpt], errs[0] = certify(ctx, cube, vaidya, verify.MethodPaper)
	p.curves[ellipsoidCert], p.curves[ellipsoidOpt], errs[1] = certify(ctx, ball, ellipsoid, verify.MethodSupplied)
	p.curves[bestCert], _, errs[2] = certify(ctx, cube, vaidya, verify.MethodOptimal)
	return errors.Join(errs[:]...)
}

// run returns the protocol as it stood after every dim calls.
func (p *panel) run(
	ctx context.Context, problem problems.Known, m solvers.Method,
) (prefixes []*protocol.Protocol, err error) {
	_, err = solvers.Solve(ctx, problem.Problem, m, solvers.Options{
		MaxCalls: 50 * p.dim,
		Watch: func(steps int, sofar func() *protocol.Protocol) {
			if steps%p.dim == 0 {
				prefixes = append(prefixes, sofar())
			}
		},
	})
	return prefixes, err
}

// certify returns, for each prefix, the proved residual and the true gap of the induced point.
func certify(
	ctx context.Context, problem problems.Known, prefixes []*protocol.Protocol, weights verify.Method,
) (proved, actual plotter.XYs, err error) {
	for _, prefix := range prefixes {
		r, err := verify.Check(ctx, prefix, verify.Options{Method: weights, Point: verify.PointInduced})
		if err != nil {
			return nil, nil, err
		}
		if r.Verdict != verify.Bounded {
			return nil, nil, fmt.Errorf("%s after %d calls is %s", prefix.Solver, r.Steps, r.Verdict)
		}
		step, err := problem.Oracle(ctx, r.Solution())
		if err != nil {
			return nil, nil, err
		}
		proved = append(proved, plotter.XY{X: float64(r.Steps), Y: *r.EpsCert})
		actual = append(actual, plotter.XY{X: float64(r.Steps), Y: *step.F - problem.Optimum})
	}
	return proved, actual, nil
}

func printTable(w io.Writer, rows [][]*panel) error {
	text := "n\tmu\tVaidya cert\topt\tellipsoid cert\topt\tbest weights\n"
	for _, row := range rows {
		for _, p := range row {
			text += fmt.Sprintf("%d\t%g", p.dim, p.mu)
			for _, curve := range p.curves {
				text += fmt.Sprintf("\t%.3e", curve[len(curve)-1].Y)
			}
			text += "\n"
		}
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	_, err := io.WriteString(table, text)
	return errors.Join(err, table.Flush())
}
