package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func unmaskCommand(*session) *cli.Command {
	return &cli.Command{Name: "unmask", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
