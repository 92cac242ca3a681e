package main

// This file reads what certify is to ask an oracle about: the problem, the point and the gates.

import (
	"cmp"
	"errors"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/solvers"
)

// questionOf returns the run that the file and the flags state, and what is to be proved of which point.
func questionOf(c *cli.Context) (run *protocol.Protocol, o solvers.CertifyOptions, err error) {
	v, err := newVerifier(c)
	if err != nil {
		return nil, o, err
	}
	o = solvers.CertifyOptions{Options: v.options, MaxCalls: c.Int("max-calls")}
	if c.IsSet("at") {
		if o.At, err = settings.Point(c.String("at")); err != nil {
			return nil, o, err
		}
	}
	switch {
	case c.NArg() == 0 && o.At == nil:
		return nil, o, cmdline.UsageError(c, errors.New("certify needs a point: give --at, or a file with steps"))
	case c.NArg() == 0:
		return &protocol.Protocol{Header: protocol.Header{Dim: len(o.At), Domain: protocol.Everywhere()}}, o, nil
	}
	v.loader.options.Domain = cmp.Or(v.loader.options.Domain, new(protocol.Everywhere())) // A table states none.
	input, err := v.load(c.Context, c.Args().First())
	if err != nil {
		return nil, o, err
	}
	return input.Protocol, o, nil
}
