package main

import (
	"context"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/verify"
)

func recoverCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "recover",
		Usage:     "turn a run on a Lagrange dual into a primal point, with bounds",
		UsageText: "certverify recover FILE [-o OUT] [flags]",
		Description: "Each step with feasible multipliers must carry u, the inner problem's solution.\n" +
			"The bounds are on the primal point's objective and constraints.",
		Flags:  append(verdictFlags(), jsonFlag(), outputFlag("the primal point to `OUT`: "+pointFormats, "solution")),
		Action: s.recover,
	}
}

func (s *invocation) recover(c *cli.Context) error {
	if err := checkUsage(c); err != nil {
		return err
	}
	var point []float64
	o, err := judgeOne(c, func(ctx context.Context, t task, o *present.Outcome) error {
		r, err := verify.Recover(ctx, t.protocol, t.options)
		if err == nil {
			o.Result, o.Detail, o.Rows, point = r.Result, r, present.RecoveryRows(r), r.U
		}
		return err
	})
	if err != nil {
		return err
	}
	if err := s.print(c, o); err != nil || point == nil || !c.IsSet("output") {
		return err
	}
	return writePoint(c, "output", point)
}
