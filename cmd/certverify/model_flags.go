package main

// This file reads the flags for a model. A flag that cannot apply to a file is an error
// for that file, since a gate that is dropped in silence is a gate passed.

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify"
)

func modelFlag() cli.Flag {
	return cmdline.Input(&cli.StringFlag{
		Name: "model", Category: gateCategory,
		Usage: "refute a proof that is not about the model in the file `MODEL`",
	})
}

func reachFlag() cli.Flag {
	return &cli.Float64Flag{
		Name: "reach", Category: assumptionsCategory, DefaultText: "1e30",
		Usage: "a model has a minimizer with no coordinate beyond `R` in size",
	}
}

func timeLimitFlag() cli.Flag {
	return &cli.DurationFlag{
		Name: "time-limit", Category: gateCategory, DefaultText: "none",
		Usage: "stop after a `TIME` such as 30s on a file, and report what is proved so far",
	}
}

func betterFlag() cli.Flag {
	return cmdline.Output(&cli.StringFlag{
		Name: "better", Category: outputCategory,
		Usage: "write the best point found to `OUT`, if it beats the answer",
	})
}

// takesModels reports whether the command can judge a model. Those that can have --reach.
func takesModels(c *cli.Context) bool {
	return slices.ContainsFunc(c.Command.Flags, func(f cli.Flag) bool { return f.Names()[0] == "reach" })
}

// modelFlags are what the flags ask of a model.
type modelFlags struct {
	options verify.ModelOptions
	// notes are those on reading the auditor's model.
	notes []string
	// unfitForModels and unfitForRuns tell of a flag that does not apply to such a file, if one was given.
	unfitForModels, unfitForRuns error
}

func readModelFlags(c *cli.Context, v *verifier) (*modelFlags, error) {
	f := &modelFlags{unfitForModels: unfitForModels(c), unfitForRuns: unfitForRuns(c)}
	f.options = verify.ModelOptions{
		Eps:          v.options.Eps,
		RelEps:       v.options.RelEps,
		MaxViolation: v.options.MaxViolation,
		Strict:       v.options.Strict,
		Policy:       v.options.Policy,
		Reach:        c.Float64("reach"),
		TimeLimit:    v.options.TimeLimit,
		MaxSize:      v.loader.options.MaxSize,
		SeekBetter:   c.IsSet("better"),
	}
	if reach := f.options.Reach; c.IsSet("reach") && !(reach > 0 && reach <= model.MaxReach) {
		err := fmt.Errorf("%s must be above 0 and at most 1e30, not %v", audience.Option("reach"), reach)
		return nil, cmdline.UsageError(c, err)
	}
	if !c.IsSet("model") {
		return f, nil
	}
	name := c.String("model")
	if name == "-" && slices.Contains(c.Args().Slice(), "-") {
		return nil, errors.New("standard input can be read only once")
	}
	own, err := v.open(c.Context, name, kinds{models: true})
	if errors.Is(err, errNotAModel) {
		err = protocol.WithHint(err, audience.Option("model")+" takes an MPS or QPS file, or our own file of a model")
	}
	if err != nil {
		return nil, err
	}
	f.options.Model = own.model.Model
	f.notes = own.model.Notes
	return f, nil
}

// warnOfReading adds a warning for each part of an MPS file that some solvers read otherwise.
func warnOfReading(r *verify.Result, notes []string) {
	for _, note := range notes {
		r.Add(verify.Finding{Severity: verify.Warning, Code: "mps-reading", Message: note})
	}
}

// creditSense says so if a flag gave a model its sense, which happens as the file is read.
func creditSense(r *verify.Result, flag protocol.Sense) {
	if flag != "" {
		r.Assumptions.Sense.Source = verify.FromFlag
	}
}

// fit fails if a flag does not apply to the input. The flags are nil for a command that takes no model.
func (f *modelFlags) fit(in input) error {
	switch {
	case f == nil:
		return nil
	case in.model != nil:
		return f.unfitForModels
	}
	return f.unfitForRuns
}

func unfitForRuns(c *cli.Context) error {
	for _, flag := range []string{"model", "reach"} {
		if c.IsSet(flag) {
			return fmt.Errorf("%s applies only to the proof of a model, and this is a solver's run",
				audience.Option(flag))
		}
	}
	return nil
}

// unfitForModels lists the flags that do apply, so that one which is added later is refused, not ignored.
func unfitForModels(c *cli.Context) error {
	honoured := []string{
		"at", "model", "reach", "sense", "max-size", "time-limit",
		"eps", "rel-eps", "max-violation", "strict", "policy",
		"output", "json", "junit", "solution", "better",
	}
	for _, f := range c.Command.Flags {
		flag := f.Names()[0]
		if c.IsSet(flag) && !slices.Contains(honoured, flag) {
			why := cmp.Or(whyUnfit()[flag], "a model states its whole problem, and has no oracle and no steps")
			return fmt.Errorf("%s does not apply to a model: %s", audience.Option(flag), why)
		}
	}
	return nil
}

func whyUnfit() map[string]string {
	return map[string]string{
		"distance": "its proof bounds the optimal value, and does not say where the minimizers lie",
		"signer":   "its proof is not signed; " + audience.Option("model") + " pins what a proof is about",
		"domain": "it has its own bounds; " + audience.Option("reach") +
			" limits the variables that have none",
		"allow-truncated": "a part of it would be another problem",
	}
}
