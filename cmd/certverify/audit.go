package main

import (
	"context"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/oracle"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/audit"
)

func auditCommand(s *session) *cli.Command {
	const category = "replay"
	return &cli.Command{
		Name:      "audit",
		Usage:     "check, then test every pair of steps, and ask your own oracle again",
		UsageText: "certverify audit FILE... [--oracle COMMAND] [flags]",
		Description: "With --oracle, the steps that the bounds rest on, at most 2n + 4, are replayed,\n" +
			"and a threshold must also hold for the bound that the oracle's own answers prove.",
		Flags: append(gateFlags(),
			&cli.StringFlag{Name: "oracle", Category: category, Usage: "start `COMMAND`, which answers JSON lines {\"x\":[...]} with {\"productive\":true,\"f\":...,\"e\":[...]}"},
			&cli.DurationFlag{Name: "oracle-timeout", Category: category, Value: time.Minute, Usage: "give up if one answer takes longer than `TIME`"},
		),
		Action: s.audit,
	}
}

func (s *session) audit(c *cli.Context) error {
	var ask func(context.Context, []float64) (protocol.Step, error)
	if c.IsSet("oracle") {
		process, err := oracle.Start(c.String("oracle"), c.Duration("oracle-timeout"))
		if err != nil {
			return err
		}
		defer func() { _ = process.Close() }() // Every answer has been judged by then.
		ask = process.Ask
	}
	return s.gate(c, func(ctx context.Context, p *protocol.Protocol, options verify.Options, o *present.Outcome) error {
		r, err := audit.Check(ctx, p, audit.Options{Options: options, Oracle: ask, Progress: s.meters[o.File].Set})
		if err == nil {
			o.Result, o.Detail, o.Rows = r.Result, r, auditRows(r)
		}
		return err
	})
}

func auditRows(r *audit.Result) []present.Row {
	rows := []present.Row{{Label: "audit", Text: "tested " + present.Count(r.Pairs, "pair") + " of steps"}}
	if r.Replay == nil {
		return rows
	}
	text := "asked the oracle at " + present.Count(len(r.Replay.Steps), "step")
	if gap := r.Replay.Gap; gap != nil {
		text += fmt.Sprintf("; its answers alone prove a gap of at most %s", present.Up(*gap, present.Digits))
	}
	return append(rows, present.Row{Label: "replay", Text: text})
}
