package main

import (
	"cmp"
	"fmt"
	"strings"

	"certverify/internal/cli"
)

// checkUsage is the first step of a command that takes one file.
func checkUsage(c *cli.Context, required ...string) error {
	if len(c.Args) != 1 {
		return c.UsageError(fmt.Errorf("%s takes one file, not %d", c.Command.Name, len(c.Args)))
	}
	return cmp.Or(require(c, required...), checkOutputs(c, c.Args[0]))
}

// require fails unless each of the flags was given.
func require(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		if !c.IsSet(flag) {
			return c.UsageError(fmt.Errorf("%s needs %s", c.Command.Name, strings.Replace("--"+flag, "--output", "-o", 1)))
		}
	}
	return nil
}

// onlyWith fails if one of the flags was given, since they need a choice that was not made.
func onlyWith(c *cli.Context, choice string, flags ...string) error {
	for _, flag := range flags {
		if c.IsSet(flag) {
			return c.UsageError(fmt.Errorf("--%s applies only with %s", flag, choice))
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
