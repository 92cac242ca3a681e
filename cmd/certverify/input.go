package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/protocol/logs"
)

const readingCategory = "reading the file"

// inputFlags are the flags of every command that reads a protocol.
func inputFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{Name: "domain", Category: assumptionsCategory, Usage: "a minimizer lies in `B`, whatever the file says: ball:R, box:LO:HI, or @FILE with one in JSON"},
		&cli.GenericFlag{Name: "column", Category: readingCategory, Value: new(repeated), Usage: "name a log's column as `KEY=NAME`, such as x=w for w1, w2, ...; KEY is x, e, f, productive, delta, b, u or ignore"},
		&cli.BoolFlag{Name: "allow-truncated", Category: readingCategory, DisableDefaultText: true, Usage: "use the whole steps of a file that is cut short"},
		&cli.Float64Flag{Name: "max-size", Category: readingCategory, Value: float64(protocol.DefaultMaxSize >> 30), Usage: "refuse a file whose decoded numbers exceed `GIB` gibibytes"},
	}
}

// A loader reads files as the input flags say.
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
	for _, pair := range *c.Generic("column").(*repeated) {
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
	name, err := oneFile(c)
	if err != nil {
		return nil, err
	}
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

// settingFiles returns the files that a command reads beside its protocols.
func settingFiles(c *cli.Context) []string {
	names := []string{c.String("policy"), c.String("signer"), c.String("key"), c.String("secret")}
	if name, isFile := strings.CutPrefix(c.String("domain"), "@"); isFile {
		names = append(names, name)
	}
	return names
}

// checkOutputs fails if one of the flags names a file that the command reads.
func checkOutputs(c *cli.Context, inputs []string, flags ...string) error {
	for _, flag := range flags {
		if err := outfile.Distinct(c.String(flag), append(settingFiles(c), inputs...)...); err != nil {
			return err
		}
	}
	return nil
}
