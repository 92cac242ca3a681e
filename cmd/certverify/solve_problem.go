package main

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/oracle"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
)

func problemFlags() []cli.Flag {
	const category = "the problem"
	return []cli.Flag{
		&cli.StringFlag{Name: "problem", Category: category, Usage: "solve the built-in problem `NAME`: nesterov, maxquad, or l1-ball (constrained)"},
		&cli.StringFlag{Name: "oracle", Category: category, Usage: "ask the program `COMMAND` for values and gradients; it is split into words, with no shell"},
		&cli.DurationFlag{Name: "oracle-timeout", Category: category, Value: time.Minute, Usage: "give up if an answer takes longer than `TIME`, such as 30s or 2h; 0 is no limit"},
		&cli.IntFlag{Name: "dim", Category: category, DefaultText: "10 for a built-in problem", Usage: "the problem has `N` variables"},
		&cli.Float64Flag{Name: "mu", Category: category, Value: 0.1, Usage: "nesterov is max(x) + (`M`/2)|x|^2"},
		&cli.Uint64Flag{Name: "seed", Category: category, Usage: "draw the noise of --delta from seed `S`"},
		&cli.StringFlag{Name: "domain", Category: assumptionsCategory, Usage: "search within `B`: ball:R, box:LO:HI, or @FILE with one in JSON"},
		&cli.StringFlag{Name: "contains", Category: assumptionsCategory, DefaultText: "feasible-set", Usage: "`WHAT` the domain is known to hold: feasible-set or minimizer"},
		&cli.Float64Flag{Name: "delta", Category: assumptionsCategory, Usage: "the oracle's cuts and values may be off by `D`; a built-in problem gets that much noise"},
		&cli.Float64Flag{Name: "strong-convexity", Category: assumptionsCategory, Usage: "the objective minus (`MU`/2)|x|^2 is still convex, as with a ridge term"},
	}
}

// problemOf returns the problem that the flags describe, and what ends its oracle.
func problemOf(c *cli.Context) (p solvers.Problem, closeOracle func() error, err error) {
	switch {
	case c.IsSet("problem") == c.IsSet("oracle"):
		err = usageError(c, errors.New("solve needs either --problem or --oracle"))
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
	if bad, ok := errors.AsType[*protocol.Error](p.Validate()); ok {
		return p, nil, usageError(c, fmt.Errorf("%s: %w", bad.Key, bad.Err))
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
