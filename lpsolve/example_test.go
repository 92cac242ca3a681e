package lpsolve_test

import (
	"context"
	"fmt"
	"log"

	"certverify/lpsolve"
)

// The cuts of |x| at −0.5 and at 0.25, on the interval [−1, 2].
func Example() {
	solution, err := new(lpsolve.Solver).Solve(context.Background(), &lpsolve.Problem{
		Rows: []lpsolve.Row{
			{Normal: []float64{-1}, Offset: 0.5, Productive: true},
			{Normal: []float64{1}, Offset: 0.25, Productive: true},
		},
		Lower: []float64{-1},
		Upper: []float64{2},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.6f %.6f\n", solution.Weights, solution.Value, solution.Limit)
	// Output: [0.5 0.5] 0.375000 0.375000
}
