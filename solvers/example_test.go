package solvers_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"certverify/protocol"
	"certverify/solvers"
)

// Minimize |x − 1| + (y + 2)² on a box, to a proved gap of 1e-9.
func Example() {
	problem := solvers.Problem{
		Header: protocol.Header{Dim: 2, Domain: protocol.Box(-10, 10)},
		Oracle: func(_ context.Context, x []float64) (protocol.Step, error) {
			f := math.Abs(x[0]-1) + (x[1]+2)*(x[1]+2)
			return protocol.Step{Productive: true, F: &f, E: []float64{math.Copysign(1, x[0]-1), 2 * (x[1] + 2)}}, nil
		},
	}
	result, err := solvers.Solve(context.Background(), problem, solvers.Vaidya{}, solvers.Options{Eps: new(1e-9)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.3f\n", result.Reason, result.Check.Solution())
	// Output: proved [1.000 -2.000]
}

// Maximize u₁ + u₂ on the unit disc.
func ExampleLagrangian() {
	disc := solvers.Lagrangian{
		Objective:   func(u []float64) float64 { return -u[0] - u[1] },
		Constraints: func(u []float64) []float64 { return []float64{u[0]*u[0] + u[1]*u[1] - 1} },
		Count:       1,
		Minimize: func(_ context.Context, x []float64) ([]float64, error) {
			u := min(1/(2*x[0]), 1) // U is the unit square.
			return []float64{u, u}, nil
		},
		Bound: 10, Norm: 2,
	}
	primal, _, err := disc.Solve(context.Background(), solvers.Vaidya{}, solvers.Options{Eps: new(1e-9)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f\n", primal.Verdict, primal.U)
	// Output: certified [0.7071 0.7071]
}
