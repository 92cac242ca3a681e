package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/privacy"
)

func discloseCommand(s *session) *cli.Command {
	return &cli.Command{
		Name:      "disclose",
		Usage:     "keep only the steps of a sealed run that its bounds need",
		UsageText: "certverify disclose SEALED [--hide points,values] -o OUT [flags]",
		Description: "It needs no key, and `certverify check OUT --signer NAME.pub` still verifies the owner's seal.\n" +
			"If the auditor will give a policy or other assumptions, give them here too: they decide which steps are needed.",
		Flags: append(preparationFlags(), productFlag("the disclosure to `OUT`"),
			&cli.StringSliceFlag{Name: "hide", Category: outputCategory, Usage: "also leave out `WHAT`: points, values, or points,values"}),
		Action: s.disclose,
	}
}

func (s *session) disclose(c *cli.Context) error {
	if err := checkFileAndOutput(c); err != nil {
		return err
	}
	hide, err := parseHide(c.StringSlice("hide"))
	if err != nil {
		return usageError(c, err)
	}
	var file []byte
	change, err := s.prepare(c, func(ctx context.Context, p *protocol.Protocol, o verify.Options) (change *privacy.Change, err error) {
		file, change, err = privacy.Disclose(ctx, p, hide, o)
		return change, err
	})
	if change == nil {
		return err
	}
	err = writeProduct(c, func(w io.Writer) error {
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
	return present.Table(summaryStream(c), heading, changeRows(change))
}

func parseHide(words []string) (hide privacy.Hide, err error) {
	for _, word := range words {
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
