package mask_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"certverify/protocol"
	"certverify/protocol/mask"
)

func Example() {
	secret, err := mask.ParseSecret(mask.GenerateSecret())
	if err != nil {
		log.Fatal(err)
	}
	p := &protocol.Protocol{
		Header: protocol.Header{Dim: 2, Domain: protocol.Ball(10)},
		Steps:  []protocol.Step{{X: []float64{1, 2}, E: []float64{3, 4}, Productive: true}},
	}
	masked, err := mask.Apply(context.Background(), p, secret, 0)
	if err != nil {
		log.Fatal(err)
	}
	step := masked.Steps[0]
	point, err := mask.Invert(&masked.Header, secret, step.X)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("anyone sees the cut's length, %.6f\n", math.Hypot(step.E[0], step.E[1]))
	fmt.Printf("the owner sees the point, %.6f\n", point)
	// Output:
	// anyone sees the cut's length, 5.000000
	// the owner sees the point, [1.000000 2.000000]
}
