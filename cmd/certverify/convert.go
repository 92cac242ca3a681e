package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/protocol"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:        "convert",
		Usage:       "turn a log into a protocol, or back, without changing a number",
		UsageText:   "certverify convert FILE -o OUT [flags]",
		Description: encodeDescription + "\nAssumptions given here are written into OUT.",
		Flags:       append(headerFlags(), outputFlag("the run to `OUT`")),
		Action:      convert,
	}
}

func convert(c *cli.Context) error {
	if err := cmp.Or(checkUsage(c, "output"), checkEnding(c.String("output"))); err != nil {
		return err
	}
	meter := startMeter(c)
	defer meter.Stop()
	input, err := loadOne(c)
	if err != nil {
		return err
	}
	p, name := input.Protocol, c.Args().First()
	if slices.ContainsFunc(p.Steps, func(s protocol.Step) bool { return s.X == nil }) {
		err := fmt.Errorf("%s: its points are hidden, which only a disclosure can say", name)
		return protocol.WithHint(err, "convert the file that it was made from")
	}
	err = writeOutput(c, "output", func(w io.Writer) error { return encode(w, c.String("output"), p) })
	if err != nil {
		return err
	}
	meter.Stop()
	name = present.Safe(name)
	if p.Signature != nil {
		fmt.Fprintf(os.Stderr, "note: the signature of %s was not verified, and is not in the output\n", name)
	}
	if p.Truncated {
		steps := present.Count(len(p.Steps), "whole step")
		fmt.Fprintf(os.Stderr, "note: %s is cut short; the output has its %s\n", name, steps)
	}
	return nil
}
