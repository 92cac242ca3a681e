package main

import (
	"cmp"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/zstd"
	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/logs"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		Usage:     "turn a log into a protocol, or back, without changing a number",
		UsageText: "certverify convert LOG -o OUT [flags]",
		Description: "The ending of OUT chooses the format: .csv, .tsv, .json, .jsonl or .npz, and otherwise\n" +
			"MessagePack. A further .gz or .zst compresses it. The assumptions are written into OUT.",
		Flags: append(inputFlags(),
			&cli.StringFlag{Name: "output", Aliases: []string{"o"}, Category: outputCategory, Usage: "write to `OUT`, or - for standard output"},
			&cli.StringFlag{Name: "contains", Category: assumptionsCategory, Usage: "`WHAT` the domain is known to hold: feasible-set or minimizer"},
			&cli.Float64Flag{Name: "delta", Category: assumptionsCategory, DefaultText: "the file's", Usage: "the oracle's cuts and values may be off by `D`"},
			&cli.StringFlag{Name: "sense", Category: assumptionsCategory, Usage: "the run looked for a `SENSE`: min of a convex objective, or max of a concave one"},
		),
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	if err := cmp.Or(require(c, "output"), checkOutputs(c, c.Args().Slice(), "output")); err != nil {
		return err
	}
	input, err := loadOne(c)
	if err != nil {
		return err
	}
	p, name := input.Protocol, c.Args().First()
	if slices.ContainsFunc(p.Steps, func(s protocol.Step) bool { return s.X == nil }) {
		return fmt.Errorf("%s: its points are hidden, which only a disclosure can say; hint: convert the file that it was made from", name)
	}
	if err := restate(c, p); err != nil {
		return usageError(c, err)
	}
	err = outfile.Write(c.String("output"), func(w io.Writer) error {
		return encode(interruptible{c.Context, w}, strings.ToLower(c.String("output")), p)
	})
	if err != nil {
		return err
	}
	if p.Signature != nil {
		fmt.Fprintf(os.Stderr, "note: the signature of %s was not verified, and is not in the output\n", present.Safe(name))
	}
	if p.Truncated {
		fmt.Fprintf(os.Stderr, "note: %s is cut short; the output has its %s\n", present.Safe(name), present.Count(len(p.Steps), "whole step"))
	}
	return nil
}

// restate gives the flags the meaning that they have for check.
func restate(c *cli.Context, p *protocol.Protocol) error {
	p.Contains = cmp.Or(protocol.Contains(c.String("contains")), p.Contains)
	p.Sense = cmp.Or(protocol.Sense(c.String("sense")), p.Sense)
	if c.IsSet("delta") {
		p.Delta = c.Float64("delta")
		for _, s := range p.Steps {
			if s.Productive && s.Delta != nil {
				*s.Delta = max(*s.Delta, p.Delta)
			}
		}
	}
	return p.Header.Validate()
}

// encode writes p as the endings of the name say.
func encode(w io.Writer, name string, p *protocol.Protocol) (err error) {
	ending := filepath.Ext(name)
	var compressor io.WriteCloser
	switch format := logs.Format(strings.TrimPrefix(ending, ".")); format {
	case "gz":
		compressor = gzip.NewWriter(w)
	case "zst":
		if compressor, err = zstd.NewWriter(w); err != nil {
			return err
		}
	case logs.CSV, logs.TSV, logs.JSON, logs.JSONLines, logs.NPZ:
		return logs.Write(w, format, p)
	default:
		return protocol.Write(w, p)
	}
	format := strings.TrimSuffix(name, ending)
	if inner := filepath.Ext(format); inner == ".gz" || inner == ".zst" {
		err = fmt.Errorf("%s would be compressed twice, and could not be read", name)
	} else {
		err = encode(compressor, format, p)
	}
	return cmp.Or(err, compressor.Close())
}

// An interruptible writer fails after Ctrl-C, so that no output is left.
type interruptible struct {
	ctx context.Context
	io.Writer
}

func (w interruptible) Write(data []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.Writer.Write(data)
}
