package main

import (
	"cmp"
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
)

// A loader reads files as the flags say.
type loader struct {
	options load.Options
	// domain is that of --domain, or nil.
	domain *protocol.Domain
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
	if c.IsSet("domain") {
		l.domain, err = settings.Domain(c.String("domain"))
		l.options.Domain = l.domain
	}
	return l, err
}

func columns(c *cli.Context) (logs.Columns, error) {
	named := logs.Columns{}
	for _, pair := range c.StringSlice("column") {
		key, name, _ := strings.Cut(pair, "=")
		if name == "" {
			return nil, fmt.Errorf("--column %s names no column; hint: write KEY=NAME, such as f=loss", pair)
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

// loadOne reads a command's only file, with --domain in the place of its own.
func loadOne(c *cli.Context) (*load.Input, error) {
	name := c.Args().First()
	l, err := newLoader(c)
	if err != nil {
		return nil, err
	}
	input, err := l.load(c.Context, name)
	if err != nil || l.domain == nil {
		return input, err
	}
	if err := l.domain.Validate(input.Protocol.Dim); err != nil {
		return nil, fmt.Errorf("%s: --domain does not fit: %w", name, err)
	}
	input.Protocol.Domain = *l.domain
	return input, nil
}

// loadRestated is loadOne, with all the header flags in the place of the file's
// own assumptions. They have the meaning that they have for check.
func loadRestated(c *cli.Context) (*protocol.Protocol, error) {
	input, err := loadOne(c)
	if err != nil {
		return nil, err
	}
	p := input.Protocol
	p.Contains = cmp.Or(protocol.Contains(c.String("contains")), p.Contains)
	p.Sense = cmp.Or(protocol.Sense(c.String("sense")), p.Sense)
	if c.IsSet("strong-convexity") {
		p.StrongConvexity = c.Float64("strong-convexity")
	}
	if c.IsSet("delta") {
		p.Delta = c.Float64("delta")
		for _, s := range p.Steps {
			if s.Productive && s.Delta != nil {
				*s.Delta = max(*s.Delta, p.Delta)
			}
		}
	}
	return p, validateHeader(c, &p.Header)
}

// validateHeader blames the flags for a fault in a header that they have filled in.
func validateHeader(c *cli.Context, h *protocol.Header) error {
	err := h.Validate()
	if bad, ok := errors.AsType[*protocol.Error](err); ok {
		return cmdline.UsageError(c, fmt.Errorf("%s: %w", bad.Key, bad.Err))
	}
	return err
}
