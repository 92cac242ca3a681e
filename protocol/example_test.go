package protocol_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"math"

	"certverify/protocol"
)

// Record a few subgradient steps on F(x) = |x|, and read them back.
func Example() {
	var file bytes.Buffer
	w, err := protocol.NewWriter(&file, protocol.Header{Dim: 1, Domain: protocol.Box(-1, 2)})
	if err != nil {
		log.Fatal(err)
	}
	for x, length := 1.5, 2.0; length > 0.25; length /= 2 {
		slope := math.Copysign(1, x)
		err := w.Step(protocol.Step{X: []float64{x}, E: []float64{slope}, F: new(math.Abs(x)), Productive: true})
		if err != nil {
			log.Fatal(err)
		}
		x -= length * slope
	}
	if err := w.End(protocol.End{Solution: 3}); err != nil {
		log.Fatal(err)
	}

	p, err := protocol.Read(&file, protocol.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(p.Steps), "steps on the", p.Domain, "ended at", p.Steps[p.End.Solution-1].X)
	// Output: 3 steps on the box [-1, 2] ended at [0.5]
}

// Read step by step, without holding the run in memory.
func ExampleReader() {
	var file bytes.Buffer
	err := protocol.Write(&file, &protocol.Protocol{
		Header: protocol.Header{Dim: 1, Domain: protocol.Ball(1)},
		Steps: []protocol.Step{
			{X: []float64{2}, E: []float64{1}}, {X: []float64{0.5}, E: []float64{1}, Productive: true},
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	r, err := protocol.NewReader(&file, protocol.ReadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Header().Domain)
	for {
		step, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(step.X, "productive:", step.Productive)
	}
	fmt.Println("closed:", r.End() != nil)
	// Output:
	// ball of radius 1 around 0
	// [2] productive: false
	// [0.5] productive: true
	// closed: false
}

func ExampleError() {
	h := protocol.Header{Dim: 2, Domain: protocol.Ball(-1)}
	if fault, ok := errors.AsType[*protocol.Error](h.Validate()); ok {
		fmt.Printf("%s | %s | %v\n", fault.Place, fault.Key, fault.Err)
	}
	// Output: header | domain.radius | must be a finite number above 0, not -1
}
