package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/oracle"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
)

func problemFlags() []cli.Flag {
	return append(slices.Concat(oracleFlags(), assumptionFlags(defaults{domain: "a built-in problem's own", contains: string(protocol.FeasibleSet), number: "0"})),
		cmdline.Choice(&cli.StringFlag{
			Name: "problem", Category: problemCategory,
			Usage: "solve the built-in problem `NAME`: nesterov, maxquad, or l1-ball (constrained)",
		}, "nesterov", "maxquad", "l1-ball"),
		&cli.IntFlag{
			Name: "dim", Category: problemCategory, DefaultText: "10 for a built-in problem",
			Usage: "the problem has `N` variables",
		},
		&cli.Float64Flag{
			Name: "mu", Category: problemCategory, Value: 0.1,
			Usage: "nesterov is max(x) + (`M`/2)|x|^2",
		},
		&cli.Uint64Flag{
			Name: "seed", Category: problemCategory,
			Usage: "a built-in problem gets noise of the size of --delta, drawn from seed `S`",
		})
}

// problemOf returns the problem that the flags describe, and what ends its oracle.
func problemOf(c *cli.Context) (p solvers.Problem, closeOracle func() error, err error) {
	switch {
	case c.IsSet("problem") == c.IsSet("oracle"):
		err = cmdline.UsageError(c, errors.New("solve needs either --problem or --oracle"))
	case c.IsSet("oracle"):
		p.Dim, err = c.Int("dim"), cmp.Or(require(c, "dim", "domain"), onlyWith(c, "--problem", "mu", "seed"))
	default:
		p, err = builtIn(c)
	}
	if err != nil {
		return p, nil, err
	}
	if c.IsSet("domain") {
		domain, err := settings.Domain(c.String("domain"))
		if err != nil {
			return p, nil, err
		}
		p.Domain = *domain
	}
	p.Contains, p.Delta, p.StrongConvexity = protocol.Contains(c.String("contains")), c.Float64("delta"), c.Float64("strong-convexity")
	if err := validateHeader(c, &p.Header); err != nil {
		return p, nil, err
	}
	if c.IsSet("problem") {
		if p.Delta > 0 {
			p = problems.Noisy(p, p.Delta, c.Uint64("seed"))
		}
		return p, func() error { return nil }, nil
	}
	process, err := oracle.Start(c.String("oracle"), c.Duration("oracle-timeout"))
	if err != nil {
		return p, nil, err
	}
	p.Oracle = process.Ask
	return p, process.Close, nil
}

func builtIn(c *cli.Context) (solvers.Problem, error) {
	err := cmp.Or(positive(c, "dim", "mu"), onlyWith(c, "--oracle", "oracle-timeout"))
	name, dim := c.String("problem"), cmp.Or(c.Int("dim"), 10)
	if name != "nesterov" {
		err = cmp.Or(err, onlyWith(c, "--problem nesterov", "mu"))
	}
	switch name {
	case "nesterov":
		return problems.Nesterov(dim, c.Float64("mu")).Problem, err
	case "l1-ball":
		return problems.L1Ball(dim).Problem, err
	case "maxquad":
		p := problems.MaxQuad().Problem
		if dim != p.Dim {
			err = fmt.Errorf("maxquad has %d variables, not %d", p.Dim, dim)
		}
		return p, err
	}
	return solvers.Problem{}, fmt.Errorf("there is no problem %q; hint: the problems are nesterov, maxquad and l1-ball; give your own with --oracle", name)
}
