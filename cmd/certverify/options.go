package main

import (
	"context"
	"fmt"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/verify"
)

const (
	gateCategory        = "the gate"
	assumptionsCategory = "assumptions"
	weightsCategory     = "the certificate"
	outputCategory      = "output"
)

// verifyFlags are the flags of every command that gives a verdict.
func verifyFlags() []cli.Flag {
	return append(inputFlags(),
		&cli.Float64Flag{Name: "eps", Category: gateCategory, DefaultText: "the file's claim, if any", Usage: "pass only if the gap is proved to be at most `E`"},
		&cli.Float64Flag{Name: "rel-eps", Category: gateCategory, DefaultText: "none", Usage: "pass only if the gap is at most `E` times the size of the optimum"},
		&cli.StringFlag{Name: "policy", Category: gateCategory, Usage: "take the threshold and the assumptions from `FILE`, not from the solver"},
		&cli.StringFlag{Name: "signer", Category: gateCategory, Usage: "refute a file that was not sealed with the public key in `KEY.pub`"},
		&cli.StringFlag{Name: "contains", Category: assumptionsCategory, Usage: "`WHAT` the domain is known to hold: feasible-set or minimizer"},
		&cli.Float64Flag{Name: "delta", Category: assumptionsCategory, DefaultText: "the file's", Usage: "the oracle's cuts and values may be off by `D`"},
		&cli.Float64Flag{Name: "strong-convexity", Category: assumptionsCategory, DefaultText: "the file's", Usage: "the objective minus (`MU`/2)|x|^2 is still convex, as with a ridge term"},
		&cli.StringFlag{Name: "method", Category: weightsCategory, DefaultText: "optimal", Usage: "take the weights from `SOURCE`: optimal (the best), paper (the paper's LP) or supplied (the file's)"},
		&cli.Float64Flag{Name: "alpha", Category: weightsCategory, Usage: "with --method paper, stop at (1 - `A`) of the LP's optimum"},
	)
}

func pointFlag() cli.Flag {
	return &cli.StringFlag{
		Name: "point", Category: gateCategory, DefaultText: "auto",
		Usage: "bound the gap at `POINT`: best (value), last, induced (a weighted average), or auto (the solver's answer if named, else the tightest)",
	}
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Category: outputCategory, DisableDefaultText: true, Usage: "print one JSON object for each file"}
}

// A verifier reads files and judges them as the verify flags say.
type verifier struct {
	*loader
	options verify.Options
}

func newVerifier(c *cli.Context) (*verifier, error) {
	l, err := newLoader(c)
	if err != nil {
		return nil, err
	}
	o := verify.Options{
		Eps: optional(c, "eps"), RelEps: optional(c, "rel-eps"), Point: verify.Point(c.String("point")),
		Domain: l.domain, Contains: protocol.Contains(c.String("contains")),
		Delta: optional(c, "delta"), StrongConvexity: optional(c, "strong-convexity"),
		Method: verify.Method(c.String("method")), Alpha: c.Float64("alpha"),
	}
	if c.IsSet("policy") {
		if o.Policy, err = settings.Policy(c.String("policy")); err != nil {
			return nil, err
		}
	}
	if o.Policy != nil && l.options.Domain == nil { // A table has no header to take one from.
		l.options.Domain = o.Policy.Domain
	}
	if o.Signer, err = signer(c, o.Policy); err != nil {
		return nil, err
	}
	if err := o.Validate(); err != nil {
		return nil, usageError(c, err)
	}
	return &verifier{l, o}, nil
}

func optional(c *cli.Context, flag string) *float64 {
	if !c.IsSet(flag) {
		return nil
	}
	return new(c.Float64(flag))
}

// A judge fills in the outcome for a protocol.
type judge func(context.Context, *protocol.Protocol, verify.Options, *present.Outcome) error

func (v *verifier) judge(ctx context.Context, name string, j judge) *present.Outcome {
	o := &present.Outcome{File: name}
	input, err := v.load(ctx, name)
	if err != nil {
		o.Err = err
		return o
	}
	o.SHA256 = input.SHA256
	if err := j(ctx, input.Protocol, v.options, o); err != nil {
		o.Err = fmt.Errorf("%s: %w", name, err)
	}
	return o
}
