package solvers

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"certverify/protocol"
)

// An asker stands between a method and the user's oracle.
type asker struct {
	header *protocol.Header
	oracle Oracle
	calls  int
	// primal is the length of the steps' U, once one has it.
	primal int
}

// ask returns a valid answer at x that shares no memory with the oracle.
func (a *asker) ask(ctx context.Context, x []float64) (protocol.Step, error) {
	if err := ctx.Err(); err != nil {
		return protocol.Step{}, err
	}
	a.calls++
	answer, err := a.oracle(ctx, slices.Clone(x))
	if err != nil {
		return protocol.Step{}, err
	}
	step := protocol.Step{
		X: x, E: slices.Clone(answer.E), Productive: answer.Productive,
		F: clone(answer.F), C: clone(answer.C), Delta: clone(answer.Delta), U: slices.Clone(answer.U),
	}
	for _, c := range answer.Constraints {
		step.Constraints = append(step.Constraints, protocol.Nonlinear{C: c.C, E: slices.Clone(c.E)})
	}
	err = a.header.ValidateStep(&step)
	if a.primal = cmp.Or(a.primal, len(step.U)); len(step.U) > 0 && len(step.U) != a.primal {
		err = fmt.Errorf("u has %d numbers, but an earlier step's has %d", len(step.U), a.primal)
	}
	if err != nil {
		return protocol.Step{}, malformed(err)
	}
	return step, nil
}

func malformed(err error) error { return fmt.Errorf("the oracle's answer is malformed: %w", err) }

func clone(v *float64) *float64 {
	if v == nil {
		return nil
	}
	return new(*v)
}
