package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// Help is laid out here: the library sorts the headings by name, which puts --eps
// last, and lets a flag's line run to twice the width of a terminal.
const helpWidth, commandColumn, flagColumn = 80, 14, 26

func appHelp(app *cli.App) string {
	text := helpHeading(app.Name, app.Usage, app.UsageText, app.Description) + "\ncommands:\n"
	for _, command := range app.Commands {
		text += helpRow(command.Name, command.Usage, commandColumn)
	}
	return text
}

func commandHelp(command *cli.Command) string {
	text := helpHeading(command.Name, command.Usage, command.UsageText, command.Description)
	for _, category := range []string{
		problemCategory, keysCategory, auditorCategory, oracleCategory, gateCategory, outputCategory,
		assumptionsCategory, methodCategory, weightsCategory, readingCategory,
	} {
		flags := slices.DeleteFunc(slices.Clone(command.Flags), func(f cli.Flag) bool { return f.(cli.CategorizableFlag).GetCategory() != category })
		slices.SortFunc(flags, func(a, b cli.Flag) int { return cmp.Compare(a.Names()[0], b.Names()[0]) })
		if len(flags) > 0 {
			text += "\n" + category + ":\n"
		}
		for _, f := range flags {
			names, usage, _ := strings.Cut(f.String(), "\t")
			text += helpRow(names, usage, flagColumn)
		}
	}
	return text
}

func helpHeading(name, usage, synopsis, description string) string {
	text := fmt.Sprintf("%s: %s\n\n  %s\n", name, usage, strings.ReplaceAll(synopsis, "\n", "\n  "))
	if description != "" {
		text += "\n" + description + "\n"
	}
	return text
}

// helpRow returns a label, and words that wrap in a column beside it.
func helpRow(label, words string, column int) (text string) {
	line := "  " + label + " "
	if len(line) >= column {
		text, line = "  "+label+"\n", ""
	}
	for word := range strings.FieldsSeq(words) {
		if len(line)+1+len(word) > helpWidth {
			text, line = text+line+"\n", ""
		}
		line = fmt.Sprintf("%-*s %s", column-1, line, word)
	}
	return text + line + "\n"
}
