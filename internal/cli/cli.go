// Package cli reads a command line for a program that is used as a gate.
//
//	err := app.Run(ctx, os.Args[1:])
//
// The usual libraries are lenient where a gate must not be: they take a flag after
// a file name for another file, accept the empty value of an unset shell variable,
// and let a second value replace the first. Each of those is a check that silently
// does not happen.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/xrash/smetrics"
)

// An App is a program with commands.
type App struct {
	Name, Version string
	// Usage is one line, UsageText the synopsis, and Description is printed as it is.
	Usage, UsageText, Description string
	Commands                      []*Command
	// Categories are the headings of flags, in the order of the help.
	Categories []string
}

// A Command is described as an App is.
type Command struct {
	Name, Usage, UsageText, Description string
	Flags                               []Flag
	Action                              func(*Context) error
}

// Run runs the command that the words name, or prints help or the version.
func (app *App) Run(ctx context.Context, args []string) (err error) {
	switch {
	case len(args) == 0:
		return fmt.Errorf("no command given; hint: try `%s %s FILE`, or `%[1]s --help`", app.Name, app.Commands[0].Name)
	case args[0] == "help":
		return app.Run(ctx, append(slices.Clone(args[1:min(len(args), 2)]), "--help"))
	case len(args) == 1 && slices.Contains([]string{"-v", "--version", "version"}, args[0]):
		_, err = fmt.Println(app.Name, "version", app.Version)
		return err
	case args[0] == "-h" || args[0] == "--help":
		_, err = fmt.Print(app.help())
		return err
	}
	i := slices.IndexFunc(app.Commands, func(command *Command) bool { return command.Name == args[0] })
	if i < 0 {
		return app.noCommand(args[0])
	}
	c := &Context{Context: ctx, App: app, Command: app.Commands[i], given: map[string]any{}}
	switch err = c.read(args[1:]); {
	case errors.Is(err, errHelp):
		_, err = fmt.Print(app.Help(c.Command))
		return err
	case err != nil:
		return c.UsageError(err)
	}
	return c.Command.Action(c)
}

func (app *App) commandNames() (names []string) {
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	return names
}

func (app *App) noCommand(word string) error {
	hint := "write `" + app.Name + " COMMAND [FILE...] [flags]`"
	if _, err := os.Stat(word); err == nil {
		hint = fmt.Sprintf("to %s that file, write `%s %[1]s %[3]s`", app.Commands[0].Name, app.Name, word)
	} else if name := nearest(word, app.commandNames()); name != "" {
		hint = fmt.Sprintf("the nearest is %q", name)
	}
	return fmt.Errorf("there is no command %q; hint: %s; see `%s --help`", word, hint, app.Name)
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
