package main

import (
	"os"
	"strings"
	"testing"
)

func TestEveryFlagIsExplained(t *testing.T) {
	var manual string
	for _, page := range pages(t) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		manual += string(text)
	}
	for _, command := range new(invocation).commands() {
		var out strings.Builder
		program := new(invocation).program()
		program.Writer = &out
		if err := program.Run(t.Context(), []string{command.Name, "--help"}); err != nil {
			t.Fatal(err)
		}
		help := out.String()
		for _, flag := range command.Flags {
			name := flag.Names()[0]
			if !strings.Contains(help, "\n  --"+name) {
				t.Errorf("%s --help lacks --%s", command.Name, name)
			}
			if !strings.Contains(manual, "--"+name) {
				t.Errorf("the manual lacks --%s", name)
			}
		}
		for line := range strings.Lines(help) {
			if len(line) > len("\n")+80 {
				t.Errorf("%s --help is too wide: %s", command.Name, line)
			}
		}
	}
}
