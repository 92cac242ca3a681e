package main

import (
	"cmp"
	"context"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/protocol"
	"certverify/verify"
)

func recoverCommand(s *session) *cli.Command {
	return &cli.Command{
		Name:      "recover",
		Usage:     "turn a run on a Lagrange dual into a primal point, with proved bounds",
		UsageText: "certverify recover FILE [flags]",
		Description: "Each productive step must carry u, the inner problem's solution. The bounds are\n" +
			"on the primal point's objective and on its violation of each constraint.",
		Flags: append(verifyFlags(), jsonFlag(), &cli.StringFlag{
			Name: "output", Aliases: []string{"o", "solution"}, Category: outputCategory,
			Usage: "write the primal point to `OUT`: a number a line, or an array if it ends in .json",
		}),
		Action: s.recover,
	}
}

func (s *session) recover(c *cli.Context) error {
	name, err := oneFile(c)
	if err := cmp.Or(err, checkOutputs(c, []string{name}, "output")); err != nil {
		return err
	}
	v, err := newVerifier(c)
	if err != nil {
		return err
	}
	var point []float64
	meter := progress.Start("recover " + present.Safe(name))
	o := v.judge(c.Context, name, func(ctx context.Context, p *protocol.Protocol, options verify.Options, o *present.Outcome) error {
		r, err := verify.Recover(ctx, p, options)
		if err == nil {
			o.Result, o.Detail, o.Rows, point = r.Result, r, present.RecoveryRows(r), r.U
		}
		return err
	})
	meter.Stop()
	if err := c.Err(); err != nil {
		return err
	}
	if err := s.print(c, o); err != nil || point == nil || !c.IsSet("output") {
		return err
	}
	return writePoint(c.String("output"), point)
}
