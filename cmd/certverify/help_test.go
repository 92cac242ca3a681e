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
	app := new(invocation).app()
	for _, command := range app.Commands {
		help := app.Help(command)
		for _, flag := range command.Flags {
			name := flag.Name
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
