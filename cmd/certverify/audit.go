package main

import (
	"errors"

	"github.com/urfave/cli/v2"
)

func auditCommand(*session) *cli.Command {
	return &cli.Command{Name: "audit", Action: func(*cli.Context) error { return errors.ErrUnsupported }}
}
