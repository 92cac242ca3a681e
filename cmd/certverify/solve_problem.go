package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/oracle"
	"certverify/protocol"
	"certverify/solvers"
	"certverify/solvers/problems"
)

func problemFlags() []cli.Flag {
	unset := defaults{
		domain: "the file's, or a built-in problem's own", contains: "the file's, or feasible-set",
		number: "the file's, or 0",
	}
	return append(slices.Concat(oracleFlags(), assumptionFlags(unset), readingFlags()),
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

// problemOf returns the problem that the file and the flags describe, and what ends its oracle.
func problemOf(c *cli.Context) (p solvers.Problem, closeOracle func() error, err error) {
	switch {
	case c.IsSet("problem") == c.IsSet("oracle"):
		err = cmdline.UsageError(c, errors.New("solve needs either --problem or --oracle"))
	case c.NArg() > 0:
		p.Header, err = headerOfFile(c)
	case c.IsSet("oracle"):
		p.Dim = c.Int("dim")
		err = cmp.Or(require(c, "dim", "domain"), onlyWith(c, "--problem", "mu", "seed"))
	default:
		p, err = builtIn(c)
	}
	if err == nil && c.NArg() == 0 {
		err = assume(c, &p.Header)
	}
	if err != nil {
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

// headerOfFile returns the problem of the command's file, without what describes that file's own steps.
func headerOfFile(c *cli.Context) (protocol.Header, error) {
	for _, flag := range []string{"problem", "dim", "mu", "seed"} {
		if c.IsSet(flag) {
			err := fmt.Errorf("%s states the problem, so --%s does not apply", c.Args().First(), flag)
			return protocol.Header{}, cmdline.UsageError(c, err)
		}
	}
	input, err := loadOne(c)
	if err != nil {
		return protocol.Header{}, err
	}
	h := input.Protocol.Header
	h.Solver, h.Rounding = "", protocol.Rounding{}
	return h, nil
}

// assume writes the assumption flags into the header of a problem that has no file.
func assume(c *cli.Context, h *protocol.Header) error {
	o, err := assumptions(c)
	if err != nil {
		return err
	}
	restated, err := restate(c, &protocol.Protocol{Header: *h}, o)
	if err == nil {
		*h = restated.Header
	}
	return err
}

func builtIn(c *cli.Context) (solvers.Problem, error) {
	err := cmp.Or(positive(c, "dim", "mu"), onlyWith(c, "--oracle", "oracle-timeout", "sense", "value-limit"))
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
	return solvers.Problem{}, protocol.WithHint(fmt.Errorf("there is no problem %q", name),
		"the problems are nesterov, maxquad and l1-ball; give your own with --oracle")
}
