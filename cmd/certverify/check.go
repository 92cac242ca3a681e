package main

import (
	"context"
	"errors"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

func checkCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "check",
		Usage:     "prove a bound on the optimality gap of each run, or verify a proof",
		UsageText: "certverify check FILE... [flags]",
		Description: "The gap is how much better than the run's point the optimum could be.\n" +
			"FILE is a protocol, a CSV, JSON or NumPy log, the proof that certify wrote of a\n" +
			"model, a folder of them, or - for standard input.",
		Flags:  append(gateFlags(), modelFlag(), reachFlag(), timeLimitFlag()),
		Action: func(c *cli.Context) error { return s.gate(c, check) },
	}
}

func check(ctx context.Context, t task, o *present.Outcome) (err error) {
	if t.proof == nil {
		o.Result, err = verify.Check(ctx, t.protocol, t.options)
		return err
	}
	o.Result, err = verify.CheckModel(ctx, t.proof, t.models.options)
	if errors.Is(err, verify.ErrNoProof) {
		return protocol.WithHint(err, audience.Choose(
			"to judge an answer, run: certverify certify "+o.File+" --at SOLUTION -o PROOF",
			"to judge an answer, call certify_model"))
	}
	if err == nil {
		creditSense(o.Result, t.options.Sense)
		warnOfReading(o.Result, t.models.notes)
	}
	return err
}
