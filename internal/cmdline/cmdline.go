// Package cmdline makes a urfave/cli application strict enough to be a gate.
//
//	err := cmdline.Program{App: app}.Run(ctx, os.Args[1:])
//
// Left to itself, the library takes a flag after a file name for another file, accepts the empty
// value of an unset shell variable, lets a second value replace the first, and answers
// `-v check FILE` with the version and exit 0. Each of those is a check that silently does not
// happen. So the words are first arranged into the one form that it cannot misread:
//
//	COMMAND --flag=value... -- FILE...
package cmdline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"

	"certverify/internal/audience"
	"certverify/protocol"
)

// A Program is an application whose first command is the usual one.
type Program struct {
	*cli.App
	// Categories are the headings of flags, in the order of the help.
	Categories []string
	// Synonyms lead from what other programs call a flag to its name here. They are only suggested.
	Synonyms map[string]string
}

// Run runs the command that the words name, or prints help or the version.
func (p Program) Run(ctx context.Context, words []string) error {
	p.configure()
	switch {
	case len(words) == 0:
		hint := fmt.Sprintf("try `%s %s FILE`, or `%[1]s --help`", p.Name, p.Commands[0].Name)
		return protocol.WithHint(errors.New("no command given"), hint)
	case len(words) == 1 && slices.Contains([]string{"-v", "--version", "version"}, words[0]):
		return p.show(ctx, "--version")
	case asksForHelp(words[0]) && (len(words) == 1 || asksForHelp(words[1])):
		return cmp.Or(p.show(ctx, "--help"), onlyHelp(words))
	case asksForHelp(words[0]):
		return p.Run(ctx, append([]string{words[1], "--help"}, words[2:]...))
	}
	command := p.Command(words[0])
	if command == nil {
		return p.noCommand(words[0])
	}
	arranged, err := p.arrange(command, words[1:])
	switch {
	case errors.Is(err, errHelp):
		return cmp.Or(p.show(ctx, command.Name, "--help"), onlyHelp(words))
	case err != nil:
		return usageError(p.App, command, err)
	}
	return p.RunContext(ctx, append([]string{p.Name, command.Name}, arranged...))
}

// configure turns off what the library would do on its own.
func (p Program) configure() {
	p.DisableSliceFlagSeparator = true              // A column's name may hold a comma.
	p.ExitErrHandler = func(*cli.Context, error) {} // It would exit with the code of an oracle that failed.
	p.CustomAppHelpTemplate = appHelp
	help := commandHelp(p.Categories)
	for _, command := range p.Commands {
		command.CustomHelpTemplate = help
		command.HideHelpCommand = true // "help" and "h" are names of files.
	}
	p.HideHelpCommand = true
	p.Setup()
}

// show prints what the library answers to the words. Its own printing would hide a failed write.
func (p Program) show(ctx context.Context, words ...string) error {
	var text strings.Builder
	out := p.Writer
	p.Writer = &text
	err := p.RunContext(ctx, append([]string{p.Name}, words...))
	p.Writer = out
	_, failed := fmt.Fprint(out, text.String())
	return cmp.Or(err, failed)
}

func asksForHelp(word string) bool { return word == "help" || word == "-h" || word == "--help" }

// onlyHelp fails if the words ask for more than help: a stray -h must not pass a gate.
func onlyHelp(words []string) error {
	if len(words) > 2 {
		return errors.New("nothing was run, since help was asked for")
	}
	return nil
}

func (p Program) noCommand(word string) error {
	hint := "write `" + p.Name + " COMMAND [FILE...] [flags]`"
	if _, err := os.Stat(word); err == nil {
		hint = fmt.Sprintf("to %s that file, write `%s %[1]s %[3]s`", p.Commands[0].Name, p.Name, word)
	} else if name := nearest(word, commandNames(p.App)); name != "" {
		hint = fmt.Sprintf("the nearest is %q", name)
	}
	return protocol.WithHint(fmt.Errorf("there is no command %q", word), hint+"; see `"+p.Name+" --help`")
}

func commandNames(app *cli.App) (names []string) {
	for _, command := range app.Commands {
		names = append(names, command.Name)
	}
	return names
}

// UsageError adds to err the way to the command's help, unless it has a better hint.
func UsageError(c *cli.Context, err error) error { return usageError(c.App, c.Command, err) }

func usageError(app *cli.App, command *cli.Command, err error) error {
	if protocol.HintOf(err) != "" {
		return err
	}
	if audience.IsPython() {
		return err
	}
	return protocol.WithHint(err, fmt.Sprintf("see `%s %s --help`", app.Name, command.Name))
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
