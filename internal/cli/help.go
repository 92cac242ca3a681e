package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const helpWidth, commandColumn, flagColumn = 80, 14, 26

func (app *App) help() string {
	text := helpHeading(app.Name, app.Usage, app.UsageText, app.Description) + "\ncommands:\n"
	for _, command := range app.Commands {
		text += helpRow(command.Name, command.Usage, commandColumn)
	}
	return text
}

// Help returns a command's help.
func (app *App) Help(command *Command) string {
	text := helpHeading(command.Name, command.Usage, command.UsageText, command.Description)
	for _, category := range app.Categories {
		flags := slices.DeleteFunc(slices.Clone(command.Flags), func(f Flag) bool { return f.Category != category })
		slices.SortFunc(flags, func(a, b Flag) int { return cmp.Compare(a.Name, b.Name) })
		if len(flags) > 0 {
			text += "\n" + category + ":\n"
		}
		for _, f := range flags {
			text += f.help()
		}
	}
	return text
}

func (f *Flag) help() string {
	value, usage := "", strings.Replace(f.Usage, "`", "", 2)
	if parts := strings.Split(f.Usage, "`"); len(parts) > 2 {
		value = " " + parts[1]
	}
	if text := cmp.Or(f.DefaultText, f.Default); text != "" {
		usage += " (default: " + text + ")"
	}
	label := "--" + f.Name + value
	for _, alias := range f.Aliases {
		label += ", " + strings.Repeat("-", min(len(alias), 2)) + alias + value
	}
	return helpRow(label, usage, flagColumn)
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
