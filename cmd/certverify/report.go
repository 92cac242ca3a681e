package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func reportCommand(*session) *cli.Command {
	return &cli.Command{Name: "report", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
