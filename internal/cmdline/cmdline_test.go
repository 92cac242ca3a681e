package cmdline

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/urfave/cli/v2"
)

// runTool returns what a small program makes of a line: its output, then its error.
func runTool(t *testing.T, line string, action func(*cli.Context) []any) string {
	var out strings.Builder
	app := &cli.App{Name: "tool", Version: "1", Writer: &out, Commands: []*cli.Command{{
		Name: "run",
		Flags: []cli.Flag{
			&cli.Float64Flag{Name: "eps", Aliases: []string{"e"}},
			&cli.BoolFlag{Name: "all"},
			&cli.IntFlag{Name: "count"},
			&cli.DurationFlag{Name: "wait", Value: time.Minute},
			Choices(&cli.StringSliceFlag{Name: "tag"}),
			Input(&cli.StringFlag{Name: "key"}),
			ChoiceOrInput(&cli.StringFlag{Name: "shape"}, "ball"),
			Output(&cli.StringFlag{Name: "output", Aliases: []string{"o"}}),
		},
		Action: func(c *cli.Context) error {
			_, err := fmt.Fprintln(&out, action(c)...)
			return err
		},
	}}}
	err := Program{App: app, Synonyms: map[string]string{"tol": "eps"}}.Run(t.Context(), strings.Fields(line))
	return fmt.Sprint(out.String(), err)
}

func TestReadingWords(t *testing.T) {
	read := func(c *cli.Context) []any {
		return []any{c.Args().Slice(), c.Float64("eps"), c.IsSet("eps"), c.Bool("all"), c.StringSlice("tag"),
			c.Duration("wait"), c.Int("count")}
	}
	for line, want := range map[string]string{
		"run a --eps 2 b":            "[a b] 2 true false [] 1m0s 0\n<nil>",
		"run -e=2 --eps 2.0 --all -": "[-] 2 true true [] 1m0s 0\n<nil>",
		"run --tag a,b --tag -c":     "[] 0 false false [a,b -c] 1m0s 0\n<nil>",
		"run --wait 2s -- --eps 1":   "[--eps 1] 0 false false [] 2s 0\n<nil>",
		"run help h --count 010":     "[help h] 0 false false [] 1m0s 10\n<nil>",
		"run --eps 1 --eps 2":        "--eps is given twice, as 1 and as 2",
		"run --all --all=false":      "--all is given twice, as true and as false",
		"run a --eps":                "--eps needs a value",
		"run --tag=":                 "--tag needs a value",
		"run --eps -1 --key=--all":   "[] -1 true false [] 1m0s 0\n<nil>",
		"run -o --eps=1":             "--output needs a value",
		"run -o -e=1":                "--output needs a value",
		"run --eps 1,5":              "takes a number",
		"run --wait 5":               "with its unit",
		"run --all=maybe":            "takes no value",
		"run --esp 1":                "the nearest is --eps",
		"run --TOL=1":                "no flag --TOL; the nearest is --eps",
		"rnu":                        `no command "rnu"`,
		"-- run a --eps 1":           `no command "--"`,
		"-v run a":                   `no command "-v"`,
		"-v":                         "tool version 1\n<nil>",
		"help run":                   "\n<nil>",
		"run a -h":                   "\nnothing was run",
		"help run a":                 "\nnothing was run",
		"":                           "no command",
	} {
		if got := runTool(t, line, read); !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
	}
}

func TestFlagsDeclareTheirFiles(t *testing.T) {
	files := func(c *cli.Context) []any { return []any{Inputs(c), Outputs(c)} }
	for line, want := range map[string]string{
		"run a --shape ball":          "[] []",
		"run --shape @s --key k -o x": "[k s] [x]",
		"run -o x --output x":         "[] [x]",
	} {
		if got := runTool(t, line, files); got != want+"\n<nil>" {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
	}
}
