package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// arrange checks the command's name, and puts the words in the order that the library needs.
func arrange(app *cli.App, args []string) ([]string, error) {
	if len(args) == 0 {
		return nil, errors.New("no command given; hint: try `certverify check FILE`, or `certverify --help`")
	}
	if args[0] == "help" {
		return arrange(app, append(args[1:min(len(args), 2)], "--help"))
	}
	if len(args) == 1 && slices.Contains([]string{"-h", "--help", "-v", "--version"}, args[0]) {
		return args, nil
	}
	if command := app.Command(args[0]); command != nil {
		if command.Name != "completion" { // The library would set up every command, at a cost that small files notice.
			app.Commands = []*cli.Command{command}
		}
		rest, err := flagsFirst(command, args[1:])
		return append([]string{command.Name}, rest...), err
	}
	if strings.HasPrefix(args[0], "-") {
		return nil, fmt.Errorf("%s is not a command; hint: write `certverify COMMAND [FILE...] [flags]`", args[0])
	}
	var names []string
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	return nil, fmt.Errorf("there is no command %q; hint: the nearest is %q; see `certverify --help`", args[0], nearest(args[0], names))
}

// flagsFirst moves a command's flags before its other words. The library stops
// reading flags at the first file name, which would silently drop a gate. For
// the same reason it refuses an empty value, as an unset shell variable gives.
func flagsFirst(command *cli.Command, args []string) ([]string, error) {
	takesValue := map[string]bool{}
	for _, flag := range command.Flags {
		for _, name := range flag.Names() {
			takesValue[name] = flag.(cli.DocGenerationFlag).TakesValue()
		}
	}
	var flags, words []string
	for len(args) > 0 {
		arg := args[0]
		args = args[1:]
		if arg == "--" {
			words = append(words, args...)
			break
		}
		if len(arg) < 2 || arg[0] != '-' {
			words = append(words, arg)
			continue
		}
		name, value, joined := strings.Cut(strings.TrimLeft(arg, "-"), "=")
		if name == "h" || name == "help" {
			return []string{"--help"}, nil
		}
		needsValue, known := takesValue[name]
		if !known {
			return nil, fmt.Errorf("%s has no flag %s; hint: the nearest is --%s; see `certverify %[1]s --help`", command.Name, arg, nearest(name, flagNames(command)))
		}
		if needsValue && !joined && len(args) > 0 {
			value, args = args[0], args[1:]
			arg += "=" + value
		}
		if needsValue && value == "" {
			return nil, fmt.Errorf("--%s needs a value", name)
		}
		flags = append(flags, arg)
	}
	return slices.Concat(flags, []string{"--"}, words), nil
}

func flagNames(command *cli.Command) []string {
	names := []string{"help"}
	for _, flag := range command.Flags {
		names = append(names, flag.Names()[0])
	}
	return slices.Compact(names)
}

func nearest(word string, known []string) string {
	return slices.MinFunc(known, func(a, b string) int {
		return smetrics.WagnerFischer(word, a, 1, 1, 2) - smetrics.WagnerFischer(word, b, 1, 1, 2)
	})
}

func usageError(c *cli.Context, err error, _ bool) error {
	return fmt.Errorf("%w; hint: see `%s --help`", err, c.Command.HelpName)
}

// oneFile returns the name of a command's only file.
func oneFile(c *cli.Context) (string, error) {
	if c.NArg() != 1 {
		return "", usageError(c, fmt.Errorf("%s takes one file, not %d", c.Command.Name, c.NArg()), true)
	}
	return c.Args().First(), nil
}

// require fails unless each of the flags was given. The library's own check prints
// the whole help to standard output.
func require(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		if !c.IsSet(flag) {
			return usageError(c, fmt.Errorf("%s needs --%s", c.Command.Name, flag), true)
		}
	}
	return nil
}
