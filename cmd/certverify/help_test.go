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
	for _, command := range new(session).commands() {
		help := commandHelp(command)
		for _, name := range flagNames(command)[1:] {
			if !strings.Contains(help, "\n  --"+name) {
				t.Errorf("%s --help lacks --%s", command.Name, name)
			}
			if !strings.Contains(manual, "--"+name) {
				t.Errorf("the manual lacks --%s", name)
			}
		}
		for line := range strings.Lines(help) {
			if len(line) > helpWidth+1 {
				t.Errorf("%s --help is too wide: %s", command.Name, line)
			}
		}
	}
}
