package main

import (
	"context"
	"fmt"

	"github.com/urfave/cli/v2"

	"certverify/internal/oracle"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify/audit"
)

func auditCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "audit",
		Usage:     "check, test every pair of steps, and ask your own oracle again",
		UsageText: "certverify audit FILE... [--oracle COMMAND] [flags]",
		Description: "With --oracle, the steps that the bounds rest on are replayed: at most 2n + 4\n" +
			"for n variables. A threshold must then hold for the oracle's own answers too.\n\n" + oracleDescription,
		Flags:  append(gateFlags(), oracleFlags()...),
		Action: s.audit,
	}
}

func (s *invocation) audit(c *cli.Context) error {
	var ask func(context.Context, []float64) (protocol.Step, error)
	if c.IsSet("oracle") {
		process, err := oracle.Start(c.String("oracle"), c.Duration("oracle-timeout"))
		if err != nil {
			return err
		}
		defer func() { _ = process.Close() }() // Every answer has been judged by then.
		ask = process.Ask
	} else if err := onlyWith(c, "--oracle", "oracle-timeout"); err != nil {
		return err
	}
	return s.gate(c, func(ctx context.Context, t task, o *present.Outcome) error {
		r, err := audit.Check(ctx, t.protocol, audit.Options{Options: t.options, Oracle: ask, Progress: t.progress})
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
