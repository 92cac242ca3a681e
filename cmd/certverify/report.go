package main

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/internal/report"
	"certverify/protocol"
	"certverify/verify"
)

func reportCommand(s *session) *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "check a run, and write a page with its verdict and plots",
		UsageText: "certverify report FILE -o OUT [flags]",
		Description: "The plots show how the proved gap fell as the oracle was called. The report is\n" +
			"written whatever the verdict, and the exit code is the verdict's.",
		Flags: append(verifyFlags(), pointFlag(), &cli.StringFlag{
			Name: "output", Aliases: []string{"o"}, Category: outputCategory,
			Usage: "write to `OUT`: the page if it ends in .html, the plots if in .svg or .png, their numbers if in .csv",
		}),
		Action: s.report,
	}
}

func (s *session) report(c *cli.Context) error {
	name, err := oneFile(c)
	if err := cmp.Or(err, require(c, "output"), checkOutputs(c, []string{name}, "output")); err != nil {
		return err
	}
	format, err := report.FormatOf(c.String("output"))
	if err != nil {
		return err
	}
	v, err := newVerifier(c)
	if err != nil {
		return err
	}
	var r *report.Report
	meter := progress.Start("report " + present.Safe(name))
	o := v.judge(c.Context, name, func(ctx context.Context, p *protocol.Protocol, options verify.Options, o *present.Outcome) (err error) {
		if err = check(ctx, p, options, o); err == nil {
			r, err = report.New(ctx, o, meter.Set)
		}
		return err
	})
	meter.Stop()
	if err := c.Err(); err != nil {
		return err
	}
	if o.Err == nil {
		r.Command, r.Version = append([]string{c.App.Name}, os.Args[1:]...), version
		err = outfile.Write(c.String("output"), func(w io.Writer) error { return format(r, w) })
	}
	return cmp.Or(err, s.print(c, o))
}
