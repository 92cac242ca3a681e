package cli

import (
	"fmt"
	"strings"
	"testing"
)

func TestReadingWords(t *testing.T) {
	for line, want := range map[string]string{
		"run a --eps 2 b":            "[a b] 2 true false [] 1m0s",
		"run -e=2 --eps 2.0 --all -": "[-] 2 true true [] 1m0s",
		"run --tag a,b --tag -c":     "[] 0 false false [a,b -c] 1m0s",
		"run --wait 2s -- --eps 1":   "[--eps 1] 0 false false [] 2s",
		"run --eps 1 --eps 2":        "given twice",
		"run a --eps":                "needs a value",
		"run --tag=":                 "needs a value",
		"run --eps --all":            "takes a number",
		"run --wait 5":               "with its unit",
		"run --all=maybe":            "takes no value",
		"run --esp 1":                "the nearest is --eps",
		"rnu":                        `the nearest is "run"`,
		"":                           "no command",
	} {
		var got string
		app := &App{Name: "tool", Commands: []*Command{{
			Name: "run",
			Flags: []Flag{
				{Name: "eps", Aliases: []string{"e"}, Kind: Number}, {Name: "all", Kind: Switch},
				{Name: "tag", Kind: Texts}, {Name: "wait", Kind: Duration, Default: "1m"},
			},
			Action: func(c *Context) error {
				got = fmt.Sprint(c.Args, c.Float64("eps"), c.IsSet("eps"), c.Bool("all"), c.Texts("tag"), c.Duration("wait"))
				return nil
			},
		}}}
		if err := app.Run(t.Context(), strings.Fields(line)); err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
	}
}
