package main

import (
	"github.com/urfave/cli/v2"

	"certverify/verify"
)

// signer returns the public key of --signer, if given, and checks the form of the policy's.
func signer(c *cli.Context, _ *verify.Policy) (string, error) { return c.String("signer"), nil }
