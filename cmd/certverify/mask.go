package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/mask"
	"certverify/verify/privacy"
)

func maskCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "mask",
		Usage:     "hide a run's coordinates and its values' level, but keep its gap",
		UsageText: "certverify mask FILE --secret KEYFILE -o OUT [flags]",
		Description: "The run is secretly rotated and shifted, and its values offset. A gap proved on\n" +
			"OUT is true of FILE. Lengths, angles and differences of values stay visible.\n" +
			"Assumptions given here are written into OUT.",
		Flags: append(trustFlags(), outputFlag("the masked run to `OUT`"),
			cmdline.Input(&cli.StringFlag{
				Name: "secret", Category: keysCategory,
				Usage: "use the secret in `KEYFILE`, which is made if it is missing",
			})),
		Action: s.mask,
	}
}

func (s *invocation) mask(c *cli.Context) error {
	if err := checkUsage(c, "secret", "output"); err != nil {
		return err
	}
	// A new secret is saved only once there is a masked run that needs it.
	var fresh string
	secret, err := readKey(c, "secret", mask.ParseSecret)
	if errors.Is(err, fs.ErrNotExist) && c.String("secret") != "-" {
		fresh = mask.GenerateSecret()
		secret, err = mask.ParseSecret(fresh)
	}
	if err != nil {
		return err
	}
	var masked *protocol.Protocol
	change, err := s.prepare(c, func(ctx context.Context, t task) (change *privacy.Change, err error) {
		masked, change, err = privacy.Mask(ctx, t.protocol, secret, t.options)
		return change, err
	})
	if change == nil {
		return err
	}
	rows := changeRows(change)
	if fresh != "" {
		if err := saveSecret(c, fresh); err != nil {
			return err
		}
		const advice = "; keep it private, and keep it for `certverify unmask`"
		rows = append(rows, present.Row{Label: "new secret", Text: c.String("secret") + advice})
	}
	if err := writeOutput(c, "output", func(w io.Writer) error { return protocol.Write(w, masked) }); err != nil {
		return err
	}
	heading := fmt.Sprintf("%s: %s masked", c.String("output"), present.Count(len(masked.Steps), "step"))
	return present.Table(resultStream(c), heading, rows)
}

func saveSecret(c *cli.Context, text string) error {
	if err := outfile.Create(outfile.Key{Name: c.String("secret"), Text: text}); err != nil {
		return err
	}
	err := checkOutputs(c) // Only a file that exists can be known under another name.
	if err != nil {
		_ = os.Remove(c.String("secret"))
	}
	return err
}
