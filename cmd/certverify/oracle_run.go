package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/protocol"
)

// This file holds what the commands that record an oracle's answers share: solve and certify.

// checkOracleRun finds faults of usage before the oracle is started.
func checkOracleRun(c *cli.Context) error {
	files := c.Args().Slice()
	if len(files) > 1 {
		return cmdline.UsageError(c, fmt.Errorf("%s takes at most one file, not %d", c.Command.Name, len(files)))
	}
	streams := slices.Concat(files, cmdline.Inputs(c), cmdline.Outputs(c))
	if c.String("oracle") == "-" && slices.Contains(streams, "-") {
		return cmdline.UsageError(c, errors.New("--oracle - takes standard input and output, so no file can be -"))
	}
	return cmp.Or(positive(c, "max-calls"), checkOutputs(c, files...), checkEnding(c.String("output")))
}

// brokeOff explains a run that ended early, after its steps were written to the named file.
func brokeOff(name string, run *protocol.Protocol, err error) error {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	return fmt.Errorf("%s holds the %s so far: %w", name, present.Count(len(run.Steps), "step"), err)
}

// gapText is the end of a line of progress. It is empty while the bound says nothing.
// The relation is "at least" or "at most", and the bound is rounded so that it stays true.
func gapText(relation string, bound float64) string {
	const digits = 2
	if !(bound > 0) || math.IsInf(bound, 0) {
		return ""
	}
	round := present.Up
	if relation == "at least" {
		round = present.Down
	}
	return fmt.Sprintf(", gap %s %s", relation, round(bound, digits))
}
