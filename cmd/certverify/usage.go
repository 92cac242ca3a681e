package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
)

// checkUsage is the first step of a command that takes one file.
func checkUsage(c *cli.Context, required ...string) error {
	if c.NArg() != 1 {
		return cmdline.UsageError(c, fmt.Errorf("%s takes one file, not %d", c.Command.Name, c.NArg()))
	}
	return cmp.Or(require(c, required...), checkOutputs(c, c.Args().First()))
}

// require fails unless each of the flags was given.
func require(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		if !c.IsSet(flag) {
			written := strings.Replace("--"+flag, "--output", "-o", 1)
			return cmdline.UsageError(c, fmt.Errorf("%s needs %s", c.Command.Name, written))
		}
	}
	return nil
}

// onlyWith fails if one of the flags was given, since they need a choice that was not made.
func onlyWith(c *cli.Context, choice string, flags ...string) error {
	for _, flag := range flags {
		if c.IsSet(flag) {
			return cmdline.UsageError(c, fmt.Errorf("--%s applies only with %s", flag, choice))
		}
	}
	return nil
}

// optional returns the number that a flag was given, or nil.
func optional(c *cli.Context, flag string) *float64 {
	if !c.IsSet(flag) {
		return nil
	}
	return new(c.Float64(flag))
}
