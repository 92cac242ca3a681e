package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/outfile"
	"certverify/protocol"
)

// checkOutputs fails if an output would replace an input, another output or anybody's secret.
func checkOutputs(c *cli.Context, inputs ...string) error {
	// Any word of an oracle's command may name its source or its data.
	words := strings.FieldsFunc(c.String("oracle"), func(r rune) bool { return strings.ContainsRune(` "'`, r) })
	names := cmdline.Outputs(c)
	for i, name := range names {
		if err := outfile.Distinct(name, slices.Concat(inputs, cmdline.Inputs(c), words)...); err != nil {
			return err
		}
		if slices.ContainsFunc(names[:i], func(other string) bool { return samePlace(name, other) }) {
			return protocol.WithHint(fmt.Errorf("two outputs would go to %s", name), "choose another name for one")
		}
		if holdsSecret(name) {
			err := fmt.Errorf("%s holds a secret, which is never overwritten", name)
			return protocol.WithHint(err, "choose another name")
		}
	}
	return nil
}

func samePlace(a, b string) bool {
	return filepath.Clean(a) == filepath.Clean(b) || outfile.Distinct(a, b) != nil
}

// resultStream is where a command tells its result: standard output, unless a file goes there.
func resultStream(c *cli.Context) io.Writer {
	if slices.Contains(cmdline.Outputs(c), "-") {
		return os.Stderr
	}
	return os.Stdout
}

// writeOutput writes the file that a flag names, unless the command is interrupted first.
func writeOutput(c *cli.Context, flag string, write func(io.Writer) error) error {
	return outfile.Write(c.String(flag), func(w io.Writer) error {
		return cmp.Or(write(interruptible{c.Context, w}), c.Err())
	})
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

// writePoint writes a vector with all its digits: a number a line, or a JSON array.
func writePoint(c *cli.Context, flag string, point []float64) error {
	name := c.String(flag)
	if point == nil {
		return fmt.Errorf("cannot write %s: the file hides the point", name)
	}
	return writeOutput(c, flag, func(w io.Writer) error {
		if ending(name) == "json" {
			return json.NewEncoder(w).Encode(point)
		}
		for _, v := range point {
			if _, err := fmt.Fprintln(w, v); err != nil {
				return err
			}
		}
		return nil
	})
}
