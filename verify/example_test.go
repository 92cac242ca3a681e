package verify_test

import (
	"context"
	"fmt"
	"log"

	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/verify"
)

func ExampleCheck() {
	input, err := load.File("../fixtures/lbfgsb-logistic.msgpack", load.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := verify.Check(context.Background(), input.Protocol, verify.Options{
		Eps: new(1e-6), StrongConvexity: new(0.01),
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict, "at step", result.PointStep)
	// Output: certified at step 19
}

// Bisection on (x − 0.3)² stops as soon as its answer is proved good enough.
func ExampleOnline() {
	online, err := verify.NewOnline(protocol.Header{Dim: 1, Domain: protocol.Box(0, 1)})
	if err != nil {
		log.Fatal(err)
	}
	for low, high, calls := 0.0, 1.0, 1; ; calls++ {
		x := (low + high) / 2
		f, e := (x-0.3)*(x-0.3), 2*(x-0.3)
		if err := online.Add(protocol.Step{X: []float64{x}, E: []float64{e}, F: &f, Productive: true}); err != nil {
			log.Fatal(err)
		}
		bound, err := online.Bound(context.Background())
		if err != nil {
			log.Fatal(err)
		}
		if bound.Gap <= 1e-6 {
			fmt.Println("proved after", calls, "calls")
			break
		}
		if e > 0 {
			high = x
		} else {
			low = x
		}
	}
	// Output: proved after 10 calls
}
