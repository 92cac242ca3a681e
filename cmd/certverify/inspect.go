package main

import (
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
)

func inspectCommand() *cli.Command {
	return &cli.Command{
		Name:      "inspect",
		Usage:     "show what a file holds, without judging it",
		UsageText: "certverify inspect FILE [flags]",
		Flags:     inputFlags(),
		Action: func(c *cli.Context) error {
			input, err := loadOne(c)
			if err != nil {
				return err
			}
			return present.Table(os.Stdout, c.Args().First(), present.Inspect(input))
		},
	}
}
