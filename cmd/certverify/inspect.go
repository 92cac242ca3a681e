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
		Flags:     append(readingFlags(), domainFlag(fromFile)),
		Action:    inspect,
	}
}

func inspect(c *cli.Context) error {
	if err := checkUsage(c); err != nil {
		return err
	}
	meter := startMeter(c)
	input, err := loadOne(c)
	if meter.Stop(); err != nil {
		return err
	}
	return present.Table(os.Stdout, c.Args().First(), present.Inspect(input))
}
