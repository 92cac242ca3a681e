package main

import (
	"cmp"
	"fmt"
	"io"
	"runtime"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/internal/progress"
)

// gateFlags are the flags of the commands that judge many files.
func gateFlags() []cli.Flag {
	return append(verdictFlags(), pointFlag(), jsonFlag(),
		cmdline.Output(&cli.StringFlag{
			Name: "junit", Category: outputCategory,
			Usage: "write a JUnit XML report to `OUT`",
		}),
		cmdline.Output(&cli.StringFlag{
			Name: "solution", Category: outputCategory,
			Usage: "write the point whose gap is bounded to `OUT`: " + pointFormats,
		}),
	)
}

// gate judges the command's files in parallel, and prints the outcomes in order.
func (s *invocation) gate(c *cli.Context, j judge) error {
	v, err := newVerifier(c)
	if err != nil {
		return err
	}
	targets, err := listTargets(c)
	if err != nil {
		return err
	}
	jobs := v.start(c, targets, j)
	var outcomes []*present.Outcome
	for i := range jobs {
		job := &jobs[i]
		job.meter.Show(c.Command.Name, present.Safe(targets[i].name))
		o := <-job.outcome
		job.meter.Stop()
		if err := c.Err(); err != nil {
			return err
		}
		if err := s.print(c, o); err != nil {
			return err
		}
		outcomes = append(outcomes, o)
	}
	return summarize(c, outcomes)
}

// A job is a target being judged.
type job struct {
	meter   progress.Meter
	outcome chan *present.Outcome
}

// start judges the targets in the background.
func (v *verifier) start(c *cli.Context, targets []target, j judge) []job {
	jobs, queue := make([]job, len(targets)), make(chan int, len(targets))
	for i := range targets {
		jobs[i].outcome = make(chan *present.Outcome, 1)
		queue <- i
	}
	close(queue)
	workers := min(runtime.GOMAXPROCS(0), len(targets))
	if c.IsSet("oracle") { // There is one oracle, and it answers in turn.
		workers = 1
	}
	for range workers {
		go func() {
			for i := range queue {
				o := &present.Outcome{File: targets[i].name, Err: targets[i].err}
				if o.Err == nil {
					o = v.judge(c.Context, o.File, &jobs[i].meter, j)
				}
				if o.Err == nil && !c.IsSet("solution") && !audience.IsPython() {
					o.Result.Protocol = nil // Many files' steps would not fit in memory.
					o.Result.ModelFile = nil
				}
				jobs[i].outcome <- o
			}
		}()
	}
	return jobs
}

// summarize writes what is due once every file is judged.
func summarize(c *cli.Context, outcomes []*present.Outcome) error {
	var errs []error
	if len(outcomes) > 1 && !c.Bool("json") {
		_, err := fmt.Fprintln(resultStream(c), present.Summary(outcomes))
		errs = append(errs, err)
	}
	if c.IsSet("junit") {
		errs = append(errs, writeOutput(c, "junit", func(w io.Writer) error { return present.JUnit(w, outcomes) }))
	}
	errs = append(errs, summarizeForGitHub(outcomes))
	if o := outcomes[0]; c.IsSet("solution") && o.Err == nil && o.Result.Gap != nil {
		errs = append(errs, writePoint(c, "solution", o.Result.Solution()))
	}
	return cmp.Or(errs...)
}
