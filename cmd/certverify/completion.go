package main

import (
	"fmt"
	"strings"

	"certverify/internal/cli"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and flags in a shell",
		UsageText: "certverify completion bash|zsh|fish",
		Description: "Add one of these lines to ~/.bashrc, ~/.zshrc or ~/.config/fish/config.fish:\n" +
			"  source <(certverify completion bash)\n  source <(certverify completion zsh)\n  certverify completion fish | source",
		Action: func(c *cli.Context) error {
			script, err := c.App.Completion(strings.Join(c.Args, " "))
			if err != nil {
				return c.UsageError(err)
			}
			_, err = fmt.Print(script)
			return err
		},
	}
}
