package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func convertCommand() *cli.Command {
	return &cli.Command{Name: "convert", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
