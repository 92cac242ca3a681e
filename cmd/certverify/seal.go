package main

import (
	"fmt"
	"io"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/protocol/seal"
	"certverify/verify"
)

func sealCommand() *cli.Command {
	return &cli.Command{
		Name:      "seal",
		Usage:     "sign a run, so that any part of it can be shown as yours",
		UsageText: "certverify seal FILE --key NAME.key -o OUT [flags]",
		Description: "A seal says that these were your oracle's answers, under these assumptions. It does not judge them.\n" +
			"OUT still holds the whole run; `certverify disclose` cuts it down for an auditor.",
		Flags: append(inputFlags(), productFlag("the sealed file to `OUT`"),
			&cli.StringFlag{Name: "key", Usage: "sign with the private key in `NAME.key`"}),
		Action: sealRun,
	}
}

func sealRun(c *cli.Context) error {
	if err := checkFileAndOutput(c, "key"); err != nil {
		return err
	}
	key, err := readKey(c, "key", seal.ParsePrivateKey)
	if err != nil {
		return err
	}
	meter := progress.Start("seal " + present.Safe(c.Args().First()))
	defer meter.Stop()
	input, err := loadOne(c)
	if err != nil {
		return err
	}
	p := input.Protocol
	err = writeProduct(c, func(w io.Writer) error {
		if err := seal.Write(w, p, verify.Feasible(p), key); err != nil {
			return fmt.Errorf("%s: %w", c.Args().First(), err)
		}
		return nil
	})
	if meter.Stop(); err != nil {
		return err
	}
	return present.Table(summaryStream(c), fmt.Sprintf("%s: %s sealed by %s", c.String("output"), present.Count(len(p.Steps), "step"), key.Name()), nil)
}
