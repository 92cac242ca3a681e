package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func sealCommand() *cli.Command {
	return &cli.Command{Name: "seal", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
