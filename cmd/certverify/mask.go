package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/mask"
	"certverify/verify"
	"certverify/verify/privacy"
)

func maskCommand(s *session) *cli.Command {
	return &cli.Command{
		Name:      "mask",
		Usage:     "hide a run's coordinates and the level of its values, and keep its gap",
		UsageText: "certverify mask FILE --secret KEYFILE -o OUT [flags]",
		Description: "The run is secretly rotated and shifted, and its values offset. A gap proved on OUT is true of FILE.\n" +
			"Lengths, angles and differences of values stay visible. Assumptions given here are written into OUT.",
		Flags: append(preparationFlags(), productFlag("the masked run to `OUT`"),
			&cli.StringFlag{Name: "secret", Usage: "use the secret in `KEYFILE`, which is made if it is missing"}),
		Action: s.mask,
	}
}

func (s *session) mask(c *cli.Context) error {
	if err := checkFileAndOutput(c, "secret"); err != nil {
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
	change, err := s.prepare(c, func(ctx context.Context, p *protocol.Protocol, o verify.Options) (change *privacy.Change, err error) {
		masked, change, err = privacy.Mask(ctx, p, secret, o)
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
		rows = append(rows, present.Row{Label: "new secret", Text: c.String("secret") + "; keep it private, and keep it for `certverify unmask`"})
	}
	if err := writeProduct(c, func(w io.Writer) error { return protocol.Write(w, masked) }); err != nil {
		return err
	}
	return present.Table(summaryStream(c), fmt.Sprintf("%s: %s masked", c.String("output"), present.Count(len(masked.Steps), "step")), rows)
}

func saveSecret(c *cli.Context, text string) error {
	if err := outfile.Create(outfile.Key{Name: c.String("secret"), Text: text}); err != nil {
		return err
	}
	err := checkOutputs(c, nil, "output") // Only a file that exists can be known under another name.
	if err != nil {
		_ = os.Remove(c.String("secret"))
	}
	return err
}
