package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/verify"
	"certverify/verify/privacy"
)

// prepare gives the command's file to the work of disclose or mask. If work finds
// it refuted, prepare shows why and returns no change.
func (s *invocation) prepare(
	c *cli.Context, work func(context.Context, task) (*privacy.Change, error),
) (change *privacy.Change, err error) {
	o, err := judgeOne(c, func(ctx context.Context, t task, _ *present.Outcome) (err error) {
		change, err = work(ctx, t)
		return err
	})
	if err != nil {
		return nil, err
	}
	if refuted, ok := errors.AsType[*privacy.RefutedError](o.Err); ok {
		s.conclude(verify.Refuted)
		o.Result, o.Err = refuted.Result, nil
		o.Rows = []present.Row{{Label: "output", Text: "none: it could hide the fault"}}
		return nil, present.Text(os.Stderr, o)
	}
	return change, o.Err
}

// changeRows compares the gaps of a file that was written with those of its source.
func changeRows(change *privacy.Change) (rows []present.Row) {
	show := func(bound *float64) string {
		if bound == nil {
			return "none"
		}
		return present.Up(*bound, present.Digits)
	}
	add := func(label string, before, after *float64) {
		if before != nil || after != nil {
			text := fmt.Sprintf("gap %s; before, %s", show(after), show(before))
			rows = append(rows, present.Row{Label: label, Text: text})
		}
	}
	before, after := change.Before, change.After
	add("induced point", before.GapInduced, after.GapInduced)
	add("best step", before.GapBest, after.GapBest)
	if before.Point == verify.PointSolution {
		add("solver's answer", before.Gap, after.Gap)
	}
	if after.MaxDistance != nil {
		text := fmt.Sprintf("%s; before, %s", show(after.Distance), show(before.Distance))
		rows = append(rows, present.Row{Label: "distance", Text: text})
	}
	return rows
}
