package main

import (
	"cmp"
	"context"
	"io"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/internal/report"
)

func reportCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:      "report",
		Usage:     "check a run or a proof, and write a page with its verdict and plots",
		UsageText: "certverify report FILE -o OUT [flags]",
		Description: "The plots show how the proved gap fell as the oracle was called. The page also\n" +
			"shows each variable's value and, if one is proved, where the minimizer lies. It\n" +
			"is written whatever the verdict, and the exit code is the verdict's. The proof\n" +
			"of a model has no calls to plot, and gets only the page.",
		Flags: append(verdictFlags(), pointFlag(), modelFlag(), reachFlag(), jsonFlag(),
			outputFlag("to `OUT`: the page if it ends in .html or is -, the plots if in .svg or .png, "+
				"their numbers if in .csv")),
		Action: s.report,
	}
}

func (s *invocation) report(c *cli.Context) error {
	if err := checkUsage(c, "output"); err != nil {
		return err
	}
	format, err := report.FormatOf(c.String("output"))
	if err != nil {
		return err
	}
	var r *report.Report
	o, err := judgeOne(c, func(ctx context.Context, t task, o *present.Outcome) (err error) {
		if err = check(ctx, t, o); err == nil {
			r, err = report.New(ctx, o, t.progress)
		}
		return err
	})
	if err != nil {
		return err
	}
	if o.Err == nil {
		r.Command, r.Version = append([]string{c.App.Name}, os.Args[1:]...), version
		err = writeOutput(c, "output", func(w io.Writer) error { return format(r, w) })
	}
	return cmp.Or(err, s.print(c, o))
}
