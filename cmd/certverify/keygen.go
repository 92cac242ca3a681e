package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func keygenCommand() *cli.Command {
	return &cli.Command{Name: "keygen", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
