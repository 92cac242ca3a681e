package cmdline

import (
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"
)

const helpWidth, flagColumn = 80, 26

// These are templates for the library's help.
const (
	helpHeading = "{{.Name}}: {{.Usage}}\n\n{{indent 2 .UsageText}}\n{{with .Description}}\n{{.}}\n{{end}}"
	appHelp     = helpHeading + "\ncommands:\n{{range .VisibleCommands}}  {{.Name}}\t{{.Usage}}\n{{end}}"
	// categoryHelp lists the flags of the category that is put in for %q.
	categoryHelp = "{{range .VisibleFlagCategories}}{{if eq .Name %q}}" +
		"\n{{.Name}}:\n{{range .Flags}}{{flagHelp .}}{{end}}" +
		"{{end}}{{end}}"
)

// commandHelp returns a template that keeps the categories in order, where the library would sort them.
func commandHelp(categories []string) string {
	template := helpHeading
	for _, category := range categories {
		template += fmt.Sprintf(categoryHelp, category)
	}
	return template
}

func init() {
	// At every start the library sorts all flags by this text, which is therefore not their help.
	cli.FlagStringer = nameOf
	cli.HelpPrinter = func(w io.Writer, template string, data any) {
		cli.HelpPrinterCustom(w, template, data, map[string]any{"flagHelp": flagHelp})
	}
}

// flagHelp returns a flag's names, and its usage wrapped in a column beside them.
func flagHelp(f cli.Flag) (text string) {
	placeholder, usage := usageOf(f)
	var labels []string
	for _, name := range f.Names() {
		labels = append(labels, strings.TrimSpace(dashed(name)+" "+placeholder))
	}
	if value := strings.Trim(f.(cli.DocGenerationFlag).GetDefaultText(), `"`); value != "" && takesValue(f) {
		usage += " (default: " + value + ")"
	}
	line := "  " + strings.Join(labels, ", ")
	if len(line)+1 >= flagColumn {
		text, line = line+"\n", ""
	}
	for word := range strings.FieldsSeq(usage) {
		if len(line)+1+len(word) > helpWidth {
			text, line = text+line+"\n", ""
		}
		line = fmt.Sprintf("%-*s %s", flagColumn-1, line, word)
	}
	return text + line + "\n"
}

// usageOf returns the name of a flag's value, which its usage has in backquotes, and the usage without them.
func usageOf(f cli.Flag) (placeholder, usage string) {
	usage = f.(cli.DocGenerationFlag).GetUsage()
	if parts := strings.Split(usage, "`"); len(parts) > 2 {
		placeholder = parts[1]
	}
	return placeholder, strings.Replace(usage, "`", "", 2)
}
