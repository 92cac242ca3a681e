package cert_test

import (
	"fmt"
	"log"

	"certverify/cert"
	"certverify/protocol"
)

// Two calls on F(x) = |x| over [−1, 2], weighted equally.
func ExampleProve() {
	p := &protocol.Protocol{
		Header: protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)},
		Steps: []protocol.Step{
			{X: []float64{-0.5}, E: []float64{-1}, F: new(0.5), Productive: true},
			{X: []float64{0.25}, E: []float64{1}, F: new(0.25), Productive: true},
		},
	}
	proof, err := cert.Prove(p, protocol.Weights{Steps: []int{1, 2}, Values: []float64{1, 1}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the point", proof.InducedPoint(), "is within", proof.InducedGap(), "of optimal")
	fmt.Println("the minimum is at least", proof.OptimumBound())
	fmt.Println("step 2 is within", proof.StepGap(2), "of optimal")
	// Output:
	// the point [-0.125] is within 0.375 of optimal
	// the minimum is at least 0
	// step 2 is within 0.25 of optimal
}
