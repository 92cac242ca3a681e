package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func discloseCommand(*session) *cli.Command {
	return &cli.Command{Name: "disclose", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
