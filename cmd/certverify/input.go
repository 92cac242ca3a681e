package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/protocol/logs"
	"certverify/verify"
)

// A loader reads files as the flags say.
type loader struct {
	options load.Options
	// assumptions are those of the flags.
	assumptions verify.Options
}

func newLoader(c *cli.Context) (l *loader, err error) {
	const mostGiB = 1 << 30
	l = new(loader)
	size := c.Float64("max-size")
	if !(size > 0 && size <= mostGiB) {
		return nil, fmt.Errorf("--max-size must be a number of gibibytes above 0, not %v", size)
	}
	l.options.MaxSize, l.options.AllowTruncated = max(1, int64(size*(1<<30))), c.Bool("allow-truncated")
	if l.options.Columns, err = columns(c); err != nil {
		return nil, err
	}
	l.assumptions, err = assumptions(c)
	l.options.Domain = l.assumptions.Domain
	return l, err
}

// assumptions returns what the flags put in the place of a header's keys.
func assumptions(c *cli.Context) (o verify.Options, err error) {
	o.Contains, o.Sense = protocol.Contains(c.String("contains")), protocol.Sense(c.String("sense"))
	o.Delta, o.StrongConvexity = optional(c, "delta"), optional(c, "strong-convexity")
	o.ValueLimit = optional(c, "value-limit")
	if o.L1, err = penalty(c, "l1"); err != nil {
		return o, err
	}
	if o.L2, err = penalty(c, "l2"); err != nil {
		return o, err
	}
	if c.IsSet("domain") {
		o.Domain, err = settings.Domain(c.String("domain"))
	}
	return o, err
}

func penalty(c *cli.Context, flag string) (*protocol.Coordinates, error) {
	if !c.IsSet(flag) {
		return nil, nil
	}
	weights, err := settings.Penalty(c.String(flag))
	if err != nil {
		return nil, fmt.Errorf("--%s %w", flag, err)
	}
	return weights, nil
}

func columns(c *cli.Context) (logs.Columns, error) {
	named := logs.Columns{}
	for _, pair := range c.StringSlice("column") {
		key, name, _ := strings.Cut(pair, "=")
		if name == "" {
			return nil, protocol.WithHint(fmt.Errorf("--column %s names no column", pair),
				"write KEY=NAME, such as f=loss")
		}
		named[key] = append(named[key], name)
	}
	return named, named.Validate()
}

// load reads a file, or standard input for "-". It returns at once on an
// interrupt, even if the read is blocked.
func (l *loader) load(ctx context.Context, name string) (*load.Input, error) {
	var input *load.Input
	done := make(chan error, 1)
	go func() {
		var err error
		if name != "-" {
			input, err = load.File(name, l.options)
		} else if input, err = load.Read(os.Stdin, l.options); err != nil {
			err = fmt.Errorf("standard input: %w", err)
		}
		done <- err
	}()
	select {
	case err := <-done:
		return input, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// loadOne reads a command's only file, with the flags' assumptions in the place of its own.
func loadOne(c *cli.Context) (*load.Input, error) {
	l, err := newLoader(c)
	if err != nil {
		return nil, err
	}
	input, err := l.load(c.Context, c.Args().First())
	if err != nil {
		return nil, err
	}
	input.Protocol, err = restate(c, input.Protocol, l.assumptions)
	return input, err
}

// restate returns p under the flags' assumptions, and blames the flags if they do not fit it.
func restate(c *cli.Context, p *protocol.Protocol, assumptions verify.Options) (*protocol.Protocol, error) {
	restated, err := verify.Restate(p, assumptions)
	if bad, ok := errors.AsType[*protocol.Error](err); ok {
		err = fmt.Errorf("the flags do not fit the problem: %s: %w", bad.Key, bad.Err)
	}
	if err != nil {
		return nil, cmdline.UsageError(c, err)
	}
	return restated, nil
}
