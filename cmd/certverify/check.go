package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/verify"
)

func checkCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "prove a bound on the optimality gap of each run",
		UsageText: "certverify check FILE... [flags]",
		Description: "The gap is how much better than the run's point the optimum could be.\n" +
			"FILE is a protocol, a CSV, JSON or NumPy log, a folder of them, or - for\nstandard input.",
		Flags:  gateFlags(),
		Action: func(c *cli.Context) error { return s.gate(c, check) },
	}
}

func check(ctx context.Context, t task, o *present.Outcome) (err error) {
	o.Result, err = verify.Check(ctx, t.protocol, t.options)
	return err
}
