// Kuhn records a plain extragradient loop on Kuhn poker, whose value is −1/18. It then sets the
// loop's own answers beside the point that the run's best certificate induces.
//
//	go run ./examples/kuhn -rounds 50 -o kuhn.msgpack
package main

import (
	"bytes"
	"context"
	"flag"
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

// extragradient returns its calls of the field, and its usual answers: the average and the last point.
func extragradient(rounds int) (run *protocol.Protocol, average, last []float64) {
	const stride = 1 // Below 1/L, where L is the field's Lipschitz constant.
	run = &protocol.Protocol{Header: header()}
	move := func(from, at []float64) []float64 {
		e := field(at)
		run.Steps = append(run.Steps, protocol.Step{X: at, E: e, Productive: true})
		return project(floats.AddScaledTo(make([]float64, dim), from, -stride, e))
	}
	x, average := project(make([]float64, dim)), make([]float64, dim)
	for range rounds {
		ahead := move(x, x)
		x = move(x, ahead)
		floats.AddScaled(average, 1/float64(rounds), ahead)
	}
	return run, average, x
}

func main() {
	log.SetFlags(0)
	rounds := flag.Int("rounds", 50, "the number of rounds, of two calls each")
	name := flag.String("o", "", "write the run to this `file`, for certverify check")
	flag.Parse()
	if *rounds < 1 {
		log.Fatal("-rounds must be at least 1")
	}
	run, average, last := extragradient(*rounds)
	result, err := verify.Check(context.Background(), run, verify.Options{})
	if err == nil && *name != "" {
		err = save(*name, run)
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("point    value      duality gap")
	row := func(name string, x []float64) { fmt.Printf("%-8s %.6f  %.1e\n", name, value(x), dualityGap(x)) }
	row("average", average)
	row("last", last)
	row("induced", result.Solution())
	fmt.Printf("The induced point's gap is proved to be at most %v.\n", *result.Gap)
}

func save(name string, run *protocol.Protocol) error {
	var file bytes.Buffer
	if err := protocol.Write(&file, run); err != nil {
		return err
	}
	return os.WriteFile(name, file.Bytes(), 0o666)
}
