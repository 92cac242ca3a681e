package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/protocol/load"
	"certverify/protocol/logs"
	"certverify/protocol/model/open"
	"certverify/verify"
)

// A loader reads files as the flags say.
type loader struct {
	command string
	options load.Options
	// assumptions are those of the flags.
	assumptions verify.Options
}

func newLoader(c *cli.Context) (l *loader, err error) {
	const mostGiB = 1 << 30
	l = &loader{command: c.Command.Name}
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

// An input is what a file holds: a run or a model, and nil for the other.
type input struct {
	run   *load.Input
	model *open.Input
	// timeLeft is what the reading left of a time limit, or 0 if there is none.
	timeLeft time.Duration
}

// The kinds of file that a command takes.
type kinds struct{ runs, models bool }

// errNotAModel is the error for a run, where only a model is taken.
var errNotAModel = errors.New("not a model")

// load reads a protocol or a log. It refuses a model.
func (l *loader) load(ctx context.Context, name string) (*load.Input, error) {
	in, err := l.open(ctx, name, kinds{runs: true})
	return in.run, err
}

// open reads a file, or standard input for "-". It returns at once on an
// interrupt, even if the read is blocked.
func (l *loader) open(ctx context.Context, name string, taken kinds) (input, error) {
	var in input
	done := make(chan error, 1)
	go func() {
		var err error
		in, err = l.readFile(name, taken)
		done <- err
	}()
	select {
	case err := <-done:
		return in, err
	case <-ctx.Done():
		return input{}, ctx.Err()
	}
}

// readFile opens the file once, since it may be a pipe. Errors start with its name.
func (l *loader) readFile(name string, taken kinds) (in input, err error) {
	file := os.Stdin
	if name == "-" {
		name = "standard input"
	} else if file, err = os.Open(name); err == nil {
		defer func() { _ = file.Close() }() // Nothing was written.
	}
	if err == nil {
		in, err = l.read(file, name, taken)
	}
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if err != nil {
		return input{}, fmt.Errorf("%s: %w", name, err)
	}
	return in, nil
}

func (l *loader) read(file io.Reader, name string, taken kinds) (in input, err error) {
	isModel, content := open.Sniff(file)
	if !taken.runs && slices.Contains([]string{"mps", "qps"}, ending(name)) {
		isModel = true // It is damaged, and the reader of models can say where.
	}
	switch {
	case isModel && !taken.models:
		err = refuseModel(l.command)
	case isModel:
		in.model, err = open.Read(content, open.Options{MaxSize: l.options.MaxSize, Sense: l.assumptions.Sense})
	case !taken.runs:
		err = errNotAModel
	default:
		in.run, err = load.Read(content, l.options)
	}
	return in, err
}

// refuseModel says why a command has no use for a model or its proof.
func refuseModel(command string) error {
	const showsAll = "a proof shows its whole model, since the check needs every number of it"
	const checkIt = "certverify check PROOF --model MODEL verifies a proof against your own copy of the model"
	var why, hint string
	switch command {
	case "seal":
		why, hint = showsAll+", and it rests on no oracle's answers that a signature could vouch for", checkIt
	case "disclose", "mask", "unmask":
		why, hint = showsAll, "to keep the model private, certify the answer with an --oracle, and seal that run"
	case "audit":
		why, hint = "a proof rests on no oracle, so there are no steps to test or replay", checkIt
	case "convert":
		why, hint = "a model has no steps to put in a log", "certverify certify MODEL -o PROOF writes our own format"
	case "recover":
		why, hint = "a model is no run on a Lagrange dual", "certverify certify MODEL --solution OUT writes a point"
	default:
		why, hint = "a model needs no oracle", "run certverify certify MODEL --at SOLUTION, without --oracle"
	}
	if command == "certify" {
		command += " --oracle"
	}
	return protocol.WithHint(fmt.Errorf("%s does not take a model or its proof: %s", command, why), hint)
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
