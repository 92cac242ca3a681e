// Allocation shares a cluster's processors, memory, network and power among many
// jobs. It searches only for the four prices at which the jobs, each choosing its
// own rate, stay within the limits; the certificate then gives the allocation.
//
//	go run ./examples/allocation -jobs 10000 -o dual.msgpack
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"strings"

	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

func main() {
	log.SetFlags(0)
	jobs := flag.Int("jobs", 10000, "the number of jobs")
	eps := flag.Float64("eps", 1e-6, "the accuracy to prove")
	name := flag.String("o", "", "write the dual run to this `file`, for certverify recover")
	flag.Parse()
	if *jobs < 1 {
		log.Fatal("-jobs must be at least 1")
	}
	c := newCluster(*jobs)
	primal, err := c.allocate(context.Background(), *eps)
	if err == nil && *name != "" {
		err = save(*name, primal.Protocol)
	}
	if err == nil {
		_, err = io.WriteString(os.Stdout, c.report(primal))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func save(name string, run *protocol.Protocol) error {
	var file bytes.Buffer
	if err := protocol.Write(&file, run); err != nil {
		return err
	}
	return os.WriteFile(name, file.Bytes(), 0o666)
}

func (c cluster) allocate(ctx context.Context, eps float64) (*verify.Recovery, error) {
	// The jobs get a hundredth of the error, which leaves the rest to the prices.
	primal, run, err := c.lagrangian(eps/100).Solve(ctx, solvers.Vaidya{}, solvers.Options{Eps: &eps})
	if err == nil && primal.Verdict != verify.Certified {
		err = errors.New("the accuracy is not proved: the run stopped as " + string(run.Reason))
	}
	return primal, err
}

// report gives bounds with all their digits, since rounding could make them false.
func (c cluster) report(primal *verify.Recovery) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%d jobs, %d steps\n", len(c), primal.Steps)
	fmt.Fprintf(&text, "mean utility %.6f, at most %v below the best\n",
		-c.loss(primal.U), max(*primal.ObjectiveGap, 0))
	prices := primal.Protocol.Steps[primal.BestStep-1].X
	for k, excess := range c.excess(primal.U) {
		fmt.Fprintf(&text, "%-10s  price %.4f  used %5.1f%%  excess at most %v\n",
			resources[k], prices[k], 100*(1+excess), max(primal.ConstraintBounds[k], 0))
	}
	return text.String()
}
