package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func solveCommand(*session) *cli.Command {
	return &cli.Command{Name: "solve", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
