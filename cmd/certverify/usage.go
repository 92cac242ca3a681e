package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// dispatch runs the command that the words name. The library describes and holds the
// flags, but does not read the words: it would take a flag after a file name for
// another file, and so drop a gate, and its set-up slows every run.
func dispatch(ctx context.Context, app *cli.App, args []string) error {
	switch {
	case len(args) == 0:
		return errors.New("no command given; hint: try `certverify check FILE`, or `certverify --help`")
	case args[0] == "help":
		return dispatch(ctx, app, append(args[1:min(len(args), 2)], "--help"))
	case len(args) == 1 && slices.Contains([]string{"-v", "--version", "version"}, args[0]):
		_, err := fmt.Println(app.Name, "version", app.Version)
		return err
	case args[0] == "-h" || args[0] == "--help":
		_, err := fmt.Print(appHelp(app))
		return err
	}
	command := app.Command(args[0])
	if command == nil {
		return noCommand(app, args[0])
	}
	set, err := readFlags(command, args[1:])
	if errors.Is(err, flag.ErrHelp) {
		_, err := fmt.Print(commandHelp(command))
		return err
	}
	c := cli.NewContext(app, set, nil)
	c.Context, c.Command.Name = ctx, command.Name
	if err != nil {
		return usageError(c, err)
	}
	return command.Action(c)
}

func noCommand(app *cli.App, word string) error {
	var names []string
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	hint := "write `certverify COMMAND [FILE...] [flags]`"
	if _, err := os.Stat(word); err == nil {
		hint = "to check that file, write `certverify check " + word + "`"
	} else if name := nearest(word, names); name != "" {
		hint = fmt.Sprintf("the nearest is %q", name)
	}
	return fmt.Errorf("there is no command %q; hint: %s; see `certverify --help`", word, hint)
}

// readFlags reads a command's flags from anywhere among its words.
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
			if near := nearest(name, flagNames(command)); near != "" {
				return nil, fmt.Errorf("%s has no flag %s; the nearest is --%s", command.Name, args[0], near)
			}
			return nil, fmt.Errorf("%s has no flag %s", command.Name, args[0])
		case joined:
		case !command.Flags[i].(cli.DocGenerationFlag).TakesValue():
			value = "true"
		case len(args) > 1:
			value, args = args[1], args[1:]
		}
		if err := setFlag(set, command.Flags[i], value); err != nil {
			return nil, err
		}
	}
	return set, set.Parse(append(files, args[min(1, len(args)):]...))
}

// setFlag refuses the two ways in which a gate could vanish unseen: an empty value,
// as an unset shell variable gives, and a second value in the place of the first.
func setFlag(set *flag.FlagSet, f cli.Flag, value string) error {
	name, given := f.Names()[0], false
	set.Visit(func(other *flag.Flag) { given = given || other.Name == name })
	held := set.Lookup(name).Value
	first := held.String()
	_, repeats := held.(*repeated)
	switch {
	case value == "":
		return fmt.Errorf("--%s needs a value", name)
	case set.Set(name, value) != nil:
		return fmt.Errorf("--%s takes %s, not %q", name, kindOf(f), value)
	case given && !repeats && held.String() != first:
		return fmt.Errorf("--%s is given twice, as %s and as %s", name, first, value)
	}
	return nil
}

func kindOf(f cli.Flag) string {
	switch f.(type) {
	case *cli.BoolFlag:
		return "no value"
	case *cli.DurationFlag:
		return "a time with its unit, such as 30s or 2h"
	case *cli.IntFlag, *cli.Uint64Flag:
		return "a whole number in digits"
	}
	return "a number, such as 0.5 or 1e-6"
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

// nearest returns the known word that word may be a slip for, or nothing.
func nearest(word string, known []string) string {
	distance := func(other string) int { return smetrics.WagnerFischer(word, other, 1, 1, 2) }
	best := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if 2*distance(best) >= len(word)+len(best) { // At least half of the letters differ.
		return ""
	}
	return best
}

func usageError(c *cli.Context, err error) error {
	return fmt.Errorf("%w; hint: see `certverify %s --help`", err, c.Command.Name)
}

// checkUsage is the first step of a command that takes one file.
func checkUsage(c *cli.Context, required ...string) error {
	if c.NArg() != 1 {
		return usageError(c, fmt.Errorf("%s takes one file, not %d", c.Command.Name, c.NArg()))
	}
	return cmp.Or(require(c, required...), checkOutputs(c, c.Args().First()))
}
