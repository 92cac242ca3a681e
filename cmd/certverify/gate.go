package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"github.com/urfave/cli/v2"

	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/internal/progress"
)

// gateFlags are the flags of the commands that judge many files.
func gateFlags() []cli.Flag {
	return append(verifyFlags(), pointFlag(), jsonFlag(),
		&cli.StringFlag{Name: "junit", Category: outputCategory, Usage: "write a JUnit XML report to `OUT`"},
		&cli.StringFlag{Name: "solution", Category: outputCategory, Usage: "write the point that the gap is about to `OUT`: a number a line, or an array if it ends in .json"},
	)
}

// gate judges the command's files in parallel, and prints the outcomes in order.
func (s *session) gate(c *cli.Context, j judge) error {
	v, err := newVerifier(c)
	if err != nil {
		return err
	}
	targets, err := listTargets(c)
	if err != nil {
		return err
	}
	s.meters = map[string]*progress.Meter{}
	for _, t := range targets {
		s.meters[t.name] = new(progress.Meter)
	}
	pending := v.start(c, targets, j)
	var outcomes []*present.Outcome
	for i, next := range pending {
		meter := s.meters[targets[i].name]
		meter.Show(c.Command.Name + " " + present.Safe(targets[i].name))
		o := <-next
		meter.Stop()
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

// start judges the targets in the background, and returns where each outcome will arrive.
func (v *verifier) start(c *cli.Context, targets []target, j judge) []chan *present.Outcome {
	pending, queue := make([]chan *present.Outcome, len(targets)), make(chan int, len(targets))
	for i := range targets {
		pending[i] = make(chan *present.Outcome, 1)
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
					o = v.judge(c.Context, o.File, j)
				}
				if o.Err == nil && !c.IsSet("solution") {
					o.Result.Protocol = nil // Many files' steps would not fit in memory.
				}
				pending[i] <- o
			}
		}()
	}
	return pending
}

// print records an outcome's verdict and shows it.
func (s *session) print(c *cli.Context, o *present.Outcome) error {
	s.conclude(o.Verdict())
	if o.Err != nil {
		fmt.Fprint(os.Stderr, present.Error(o.Err))
	}
	if underGitHub() { // The runner reads both streams, and standard output may be JSON.
		fmt.Fprint(os.Stderr, present.Annotations(o))
	}
	switch {
	case c.Bool("json"):
		return present.JSON(os.Stdout, o)
	case o.Err != nil:
		return nil
	}
	return present.Text(os.Stdout, o)
}

func underGitHub() bool { return os.Getenv("GITHUB_ACTIONS") == "true" }

func summarize(c *cli.Context, outcomes []*present.Outcome) error {
	var errs []error
	if len(outcomes) > 1 && !c.Bool("json") {
		_, err := fmt.Println(present.Summary(outcomes))
		errs = append(errs, err)
	}
	if c.IsSet("junit") {
		errs = append(errs, outfile.Write(c.String("junit"), func(w io.Writer) error { return present.JUnit(w, outcomes) }))
	}
	if name := os.Getenv("GITHUB_STEP_SUMMARY"); name != "" && underGitHub() {
		errs = append(errs, appendText(name, present.StepSummary(outcomes)))
	}
	if o := outcomes[0]; c.IsSet("solution") && o.Err == nil && o.Result.Gap != nil {
		errs = append(errs, writePoint(c.String("solution"), o.Result.Solution()))
	}
	return cmp.Or(errs...)
}

func appendText(name, text string) error {
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}
