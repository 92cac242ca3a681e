package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/verify/privacy"
)

func discloseCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "disclose",
		Usage:     "keep only the steps of a sealed run that its bounds need",
		UsageText: "certverify disclose SEALED [--hide points,values] -o OUT [flags]",
		Description: "It needs no key, and `certverify check OUT --signer NAME.pub` still verifies the\n" +
			"owner's seal. If the auditor will give a policy or other assumptions, give them\n" +
			"here too: they decide which steps are needed.",
		Flags: append(trustFlags(), outputFlag("the disclosure to `OUT`"),
			&cli.Float64Flag{
				Name: "distance", Category: gateCategory, DefaultText: "none",
				Usage: "also keep the steps that the auditor's --distance `D` needs",
			},
			cmdline.Choices(&cli.StringSliceFlag{
				Name: "hide", Category: outputCategory,
				Usage: "also leave out `WHAT`: points, values, or points,values",
			}, "points", "values")),
		Action: s.disclose,
	}
}

func (s *invocation) disclose(c *cli.Context) error {
	if err := checkUsage(c, "output"); err != nil {
		return err
	}
	hide, err := parseHide(c.StringSlice("hide"))
	if err != nil {
		return cmdline.UsageError(c, err)
	}
	var file []byte
	change, err := s.prepare(c, func(ctx context.Context, t task) (change *privacy.Change, err error) {
		file, change, err = privacy.Disclose(ctx, t.protocol, hide, t.options)
		return change, err
	})
	if change == nil {
		return err
	}
	err = writeOutput(c, "output", func(w io.Writer) error {
		_, err := w.Write(file)
		return err
	})
	if err != nil {
		return err
	}
	var points, values int
	for _, step := range change.After.Protocol.Steps {
		if step.X != nil {
			points++
		}
		if step.F != nil {
			values++
		}
	}
	heading := fmt.Sprintf("%s: %d of %s, with %s and %s", c.String("output"), change.After.Steps,
		present.Count(change.Before.Steps, "step"), present.Count(points, "point"), present.Count(values, "value"))
	return present.Table(resultStream(c), heading, changeRows(change))
}

func parseHide(lists []string) (hide privacy.Hide, err error) {
	if len(lists) == 0 {
		return hide, nil
	}
	for word := range strings.SplitSeq(strings.Join(lists, ","), ",") {
		switch strings.TrimSpace(word) {
		case "points":
			hide.Points = true
		case "values":
			hide.Values = true
		default:
			return hide, fmt.Errorf("--hide takes points, values or points,values, not %q", word)
		}
	}
	return hide, nil
}
