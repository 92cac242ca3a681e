package cmdline

import (
	"strings"

	"github.com/urfave/cli/v2"
)

// Input declares that a flag names a file which the command reads.
func Input(f *cli.StringFlag) cli.Flag { return &textFlag{f, traits{role: input}} }

// Output declares that a flag names a file which the command writes.
func Output(f *cli.StringFlag) cli.Flag { return &textFlag{f, traits{role: output}} }

// Choice declares the values that a shell offers for a flag. One that ends in ":" or "=" is the
// start of a value. The command still has to refuse others.
func Choice(f *cli.StringFlag, values ...string) cli.Flag {
	return &textFlag{f, traits{values: values}}
}

// ChoiceOrInput is Choice for a flag that also takes @FILE, which the command then reads.
func ChoiceOrInput(f *cli.StringFlag, values ...string) cli.Flag {
	return &textFlag{f, traits{inputAfterAt, values}}
}

// Choices is Choice for a flag that may be given several times.
func Choices(f *cli.StringSliceFlag, values ...string) cli.Flag {
	return &listFlag{f, traits{values: values}}
}

// Inputs returns the files that the given flags make the command read.
func Inputs(c *cli.Context) []string {
	names := valuesWith(c, input)
	for _, value := range valuesWith(c, inputAfterAt) {
		if name, isFile := strings.CutPrefix(value, "@"); isFile {
			names = append(names, name)
		}
	}
	return names
}

// Outputs returns the files that the given flags make the command write.
func Outputs(c *cli.Context) []string { return valuesWith(c, output) }

func valuesWith(c *cli.Context, r role) (values []string) {
	for _, f := range c.Command.Flags {
		if traitsOf(f).role == r && c.IsSet(nameOf(f)) {
			values = append(values, c.String(nameOf(f)))
		}
	}
	return values
}

// A role says whether a flag's value names a file.
type role int

const (
	noFile role = iota
	input
	inputAfterAt
	output
)

// traits are what the library's flags cannot say about themselves.
type traits struct {
	role   role
	values []string
}

type textFlag struct {
	*cli.StringFlag
	traits
}

type listFlag struct {
	*cli.StringSliceFlag
	traits
}

func traitsOf(f cli.Flag) traits {
	switch f := f.(type) {
	case *textFlag:
		return f.traits
	case *listFlag:
		return f.traits
	}
	return traits{role: noFile}
}

func nameOf(f cli.Flag) string { return f.Names()[0] }

func takesValue(f cli.Flag) bool { return f.(cli.DocGenerationFlag).TakesValue() }

func takesList(f cli.Flag) bool {
	list, ok := f.(cli.DocGenerationSliceFlag)
	return ok && list.IsSliceFlag()
}

// dashed returns a flag's name as it is usually written.
func dashed(name string) string { return strings.Repeat("-", min(len(name), 2)) + name }
