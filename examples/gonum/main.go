// Gonum records a run of L-BFGS on standard output:
//
//	go run ./examples/gonum | certverify check - --eps 1e-6
package main

import (
	"io"
	"log"
	"math"
	"os"

	"gonum.org/v1/gonum/optimize"

	"certverify/protocol"
	"certverify/protocol/gonumrec"
)

// problem is Σ exp(x) + x²/2. It is 3 at 0, and above |x|²/2, so the minimizer is within √6 of 0.
var problem = optimize.Problem{
	Func: func(x []float64) (f float64) {
		for _, v := range x {
			f += math.Exp(v) + v*v/2
		}
		return f
	},
	Grad: func(grad, x []float64) {
		for k, v := range x {
			grad[k] = math.Exp(v) + v
		}
	},
}

func record(out io.Writer) error {
	header := protocol.Header{Dim: 3, Domain: protocol.Ball(2.5), Contains: protocol.Minimizer}
	recorder, err := gonumrec.New(out, header, problem)
	if err != nil {
		return err
	}
	settings := &optimize.Settings{GradientThreshold: 1e-7}
	result, err := optimize.Minimize(recorder.Problem(), []float64{1, 2, -3}, settings, &optimize.LBFGS{})
	if err != nil {
		return err
	}
	return recorder.End(result.X)
}

func main() {
	if err := record(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
