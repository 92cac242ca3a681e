package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func maskCommand(*session) *cli.Command {
	return &cli.Command{Name: "mask", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
