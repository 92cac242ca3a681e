package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol/seal"
)

func keygenCommand() *cli.Command {
	return &cli.Command{
		Name:      "keygen",
		Usage:     "make a pair of keys for sealing runs",
		UsageText: "certverify keygen -o NAME",
		Description: "NAME.key seals, and must stay private. NAME.pub goes to whoever checks.\n" +
			"Every seal shows NAME, without its folder. Neither file is ever overwritten.",
		Flags:  []cli.Flag{outputFlag("`NAME`.key and NAME.pub")},
		Action: keygen,
	}
}

func keygen(c *cli.Context) error {
	if err := require(c, "output"); err != nil {
		return err
	}
	name := c.String("output")
	_, base := filepath.Split(name)
	if c.NArg() > 0 || name == "-" || base == "" {
		err := errors.New("keygen takes only -o NAME, the name of two files without their endings")
		return cmdline.UsageError(c, err)
	}
	private, public, err := seal.GenerateKey(base)
	if err := cmp.Or(err, c.Err()); err != nil {
		return err
	}
	publicKey := outfile.Key{Name: name + ".pub", Text: public, Public: true}
	if err := outfile.Create(publicKey, outfile.Key{Name: name + ".key", Text: private}); err != nil {
		return err
	}
	// The keys are whole, so a message that cannot be shown is no failure.
	_, _ = fmt.Fprintf(os.Stdout, "%s.key: private; it seals\n%[1]s.pub: public; give it to whoever checks\n",
		present.Safe(name))
	return nil
}
