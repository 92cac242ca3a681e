package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
)

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and flags in a shell",
		UsageText: "certverify completion bash|zsh|fish",
		ArgsUsage: "bash|zsh|fish",
		Description: "Add one of these lines to ~/.bashrc, ~/.zshrc or ~/.config/fish/config.fish:\n" +
			"  source <(certverify completion bash)\n  source <(certverify completion zsh)\n" +
			"  certverify completion fish | source",
		Action: func(c *cli.Context) error {
			script, err := cmdline.Completion(c.App, strings.Join(c.Args().Slice(), " "))
			if err != nil {
				return cmdline.UsageError(c, err)
			}
			_, err = fmt.Print(script)
			return err
		},
	}
}
