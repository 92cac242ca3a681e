package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/privacy"
)

// This file holds what seal, disclose, mask and unmask share.

func productFlag(what string) cli.Flag {
	return &cli.StringFlag{Name: "output", Aliases: []string{"o"}, Category: outputCategory, Usage: "write " + what}
}

// checkFileAndOutput checks the usage of a command that turns one file into
// another, which must not replace an input or anybody's secret.
func checkFileAndOutput(c *cli.Context, required ...string) error {
	name, err := oneFile(c)
	if err := cmp.Or(err, require(c, append(required, "output")...)); err != nil {
		return err
	}
	if err := checkOutputs(c, []string{name, c.String("weights"), c.String("disclosure")}, "output"); err != nil {
		return err
	}
	output := c.String("output")
	if info, err := os.Stat(output); err == nil && info.Mode().IsRegular() {
		if text, _ := readKeyText(output); strings.HasPrefix(text, privatePrefix) {
			return fmt.Errorf("%s holds a secret, which is never overwritten; hint: choose another name", output)
		}
	}
	return nil
}

// writeProduct writes the file of --output, unless the command is interrupted first.
func writeProduct(c *cli.Context, write func(io.Writer) error) error {
	return outfile.Write(c.String("output"), func(w io.Writer) error { return cmp.Or(write(w), c.Err()) })
}

// summaryStream is where a command tells what it wrote.
func summaryStream(c *cli.Context) io.Writer {
	if c.String("output") == "-" {
		return os.Stderr
	}
	return os.Stdout
}

// preparationFlags are the flags of check that decide what a certificate needs.
func preparationFlags() []cli.Flag {
	return slices.DeleteFunc(verifyFlags(), func(flag cli.Flag) bool {
		return slices.Contains([]string{"eps", "rel-eps", "method", "alpha"}, flag.Names()[0])
	})
}

// prepare reads the command's file and gives it to work. If work finds it refuted,
// prepare shows why and returns no change.
func (s *session) prepare(c *cli.Context, work func(context.Context, *protocol.Protocol, verify.Options) (*privacy.Change, error)) (change *privacy.Change, err error) {
	v, err := newVerifier(c)
	if err != nil {
		return nil, err
	}
	meter := progress.Start(c.Command.Name + " " + present.Safe(c.Args().First()))
	o := v.judge(c.Context, c.Args().First(), func(ctx context.Context, p *protocol.Protocol, options verify.Options, _ *present.Outcome) (err error) {
		change, err = work(ctx, p, options)
		return err
	})
	meter.Stop()
	if refuted, ok := errors.AsType[*privacy.RefutedError](o.Err); ok {
		s.conclude(verify.Refuted)
		o.Result, o.Err, o.Rows = refuted.Result, nil, []present.Row{{Label: "output", Text: "none: it could hide the fault"}}
		return nil, present.Text(os.Stderr, o)
	}
	return change, o.Err
}

// changeRows compares the gaps of a file that was written with those of its source.
func changeRows(change *privacy.Change) (rows []present.Row) {
	show := func(gap *float64) string {
		if gap == nil {
			return "none"
		}
		return present.Up(*gap, present.Digits)
	}
	add := func(label string, before, after *float64) {
		if before != nil || after != nil {
			rows = append(rows, present.Row{Label: label, Text: fmt.Sprintf("gap %s; before, %s", show(after), show(before))})
		}
	}
	before, after := change.Before, change.After
	add("induced point", before.GapInduced, after.GapInduced)
	add("best step", before.GapBest, after.GapBest)
	if before.Point == verify.PointSolution {
		add("solver's answer", before.Gap, after.Gap)
	}
	return rows
}
