package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// dispatch runs the command that the words name. The library describes the flags
// and prints help, but does not read the words: it would take a flag after a file
// name for another file, and so drop a gate, and its set-up slows every run.
func dispatch(ctx context.Context, app *cli.App, args []string) error {
	switch {
	case len(args) == 0:
		return errors.New("no command given; hint: try `certverify check FILE`, or `certverify --help`")
	case args[0] == "help":
		return dispatch(ctx, app, append(args[1:min(len(args), 2)], "--help"))
	case len(args) == 1 && (args[0] == "-v" || args[0] == "--version"):
		_, err := fmt.Println(app.Name, "version", app.Version)
		return err
	case len(args) == 1 && (args[0] == "-h" || args[0] == "--help"):
		return app.Run([]string{app.Name, "--help"})
	case strings.HasPrefix(args[0], "-"):
		return fmt.Errorf("%s is not a command; hint: write `certverify COMMAND [FILE...] [flags]`", args[0])
	}
	command := app.Command(args[0])
	if command == nil {
		var names []string
		for _, command := range app.Commands {
			names = append(names, command.Name)
		}
		return fmt.Errorf("there is no command %q; hint: the nearest is %q; see `certverify --help`", args[0], nearest(args[0], names))
	}
	set, err := readFlags(command, args[1:])
	if errors.Is(err, flag.ErrHelp) {
		return app.Run([]string{app.Name, command.Name, "--help"})
	}
	c := cli.NewContext(app, set, nil)
	if c.Context, c.Command.Name = ctx, command.Name; err != nil {
		return usageError(c, err)
	}
	return command.Action(c)
}

// readFlags reads a command's flags from anywhere among its words. It refuses an
// empty value, as an unset shell variable gives.
func readFlags(command *cli.Command, args []string) (*flag.FlagSet, error) {
	set, files := flag.NewFlagSet(command.Name, flag.ContinueOnError), []string{"--"}
	for _, f := range command.Flags {
		if err := f.Apply(set); err != nil {
			return nil, err
		}
	}
	for ; len(args) > 0 && args[0] != "--"; args = args[1:] {
		if len(args[0]) < 2 || args[0][0] != '-' {
			files = append(files, args[0])
			continue
		}
		name, value, joined := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
		i := slices.IndexFunc(command.Flags, func(f cli.Flag) bool { return slices.Contains(f.Names(), name) })
		switch {
		case name == "h" || name == "help":
			return nil, flag.ErrHelp
		case i < 0:
			return nil, fmt.Errorf("%s has no flag %s; the nearest is --%s", command.Name, args[0], nearest(name, flagNames(command)))
		case joined:
		case !command.Flags[i].(cli.DocGenerationFlag).TakesValue():
			value = "true"
		case len(args) > 1:
			value, args = args[1], args[1:]
		}
		if name = command.Flags[i].Names()[0]; value == "" {
			return nil, fmt.Errorf("--%s needs a value", name)
		}
		if set.Set(name, value) != nil {
			return nil, fmt.Errorf("%q is not a value for --%s", value, name)
		}
	}
	return set, set.Parse(append(files, args[min(1, len(args)):]...))
}

// repeated is the value of a flag that may be given many times. The library's own would split at commas.
type repeated []string

func (r *repeated) String() string { return strings.Join(*r, " ") }

func (r *repeated) Set(value string) error {
	*r = append(*r, value)
	return nil
}

func flagNames(command *cli.Command) []string {
	names := []string{"help"}
	for _, f := range command.Flags {
		names = append(names, f.Names()[0])
	}
	return names
}

func nearest(word string, known []string) string {
	return slices.MinFunc(known, func(a, b string) int {
		return smetrics.WagnerFischer(word, a, 1, 1, 2) - smetrics.WagnerFischer(word, b, 1, 1, 2)
	})
}

func usageError(c *cli.Context, err error) error {
	return fmt.Errorf("%w; hint: see `certverify %s --help`", err, c.Command.Name)
}

// oneFile returns the name of a command's only file.
func oneFile(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", usageError(c, fmt.Errorf("%s takes one file, not %d", c.Command.Name, c.NArg()))
	}
	return c.Args().First(), nil
}

// require fails unless each of the flags was given.
func require(c *cli.Context, flags ...string) error {
	for _, name := range flags {
		if !c.IsSet(name) {
			return usageError(c, fmt.Errorf("%s needs --%s", c.Command.Name, name))
		}
	}
	return nil
}
