package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/internal/settings"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify"
)

// A verifier reads files and judges them as the flags say.
type verifier struct {
	*loader
	options verify.Options
	// models is nil unless the command takes a model.
	models *modelFlags
}

func newVerifier(c *cli.Context) (*verifier, error) {
	l, err := newLoader(c)
	if err != nil {
		return nil, err
	}
	o := l.assumptions
	o.Eps = optional(c, "eps")
	o.RelEps = optional(c, "rel-eps")
	o.Point = verify.Point(c.String("point"))
	o.MaxViolation = optional(c, "max-violation")
	o.Distance = optional(c, "distance")
	o.Strict = c.Bool("strict")
	o.Method = verify.Method(c.String("method"))
	o.Alpha = c.Float64("alpha")
	o.TimeLimit = c.Duration("time-limit")
	if c.IsSet("policy") {
		if o.Policy, err = settings.Policy(c.String("policy")); err != nil {
			return nil, err
		}
	}
	if o.Policy != nil && l.options.Domain == nil { // A table has no header to take one from.
		l.options.Domain = o.Policy.Domain
	}
	if o.Signer, err = signer(c, o.Policy); err != nil {
		return nil, err
	}
	if err := o.Validate(); err != nil {
		return nil, cmdline.UsageError(c, err)
	}
	v := &verifier{loader: l, options: o}
	if takesModels(c) {
		v.models, err = readModelFlags(c, v)
	}
	return v, err
}

// open reads a file within the time limit. A read that is nearly done may
// run over, so that even the shortest limit gives a verdict on a small file.
func (v *verifier) open(ctx context.Context, name string, taken kinds) (input, error) {
	const overrun = time.Second
	if v.options.TimeLimit == 0 {
		return v.loader.open(ctx, name, taken)
	}
	deadline := time.Now().Add(v.options.TimeLimit)
	limited, cancel := context.WithDeadline(ctx, deadline.Add(overrun))
	defer cancel()
	in, err := v.loader.open(limited, name, taken)
	if errors.Is(err, context.DeadlineExceeded) {
		err = protocol.WithHint(fmt.Errorf("%s: the time limit came before it was read", name),
			"raise "+audience.Option("time-limit"))
	}
	in.timeLeft = max(time.Until(deadline), time.Nanosecond)
	return in, err
}

// A task is a protocol to judge, or else the proof of a model.
type task struct {
	protocol *protocol.Protocol
	options  verify.Options

	proof  *model.File
	models *modelFlags

	progress func(done, total int)
}

// A judge does a command's work on a task, and fills in the outcome.
type judge func(context.Context, task, *present.Outcome) error

// judge reads a file and gives it to j.
func (v *verifier) judge(ctx context.Context, name string, meter *progress.Meter, j judge) *present.Outcome {
	o := &present.Outcome{File: name}
	in, err := v.open(ctx, name, kinds{runs: true, models: v.models != nil})
	if err != nil {
		o.Err = err
		return o
	}
	t := task{options: v.options, progress: meter.Set}
	t.options.TimeLimit = in.timeLeft
	if in.model != nil {
		o.SHA256 = in.model.SHA256
		t.proof = in.model.File
		t.models = new(*v.models)
		t.models.options.TimeLimit = in.timeLeft
	} else {
		o.SHA256 = in.run.SHA256
		t.protocol = in.run.Protocol
	}
	err = v.models.fit(in)
	if err == nil {
		err = j(ctx, t, o)
	}
	if err != nil {
		o.Err = fmt.Errorf("%s: %w", name, err)
	}
	return o
}

// judgeOne judges a command's only file. A fault of the file is in the outcome;
// the error is one of usage, or an interrupt.
func judgeOne(c *cli.Context, j judge) (*present.Outcome, error) {
	v, err := newVerifier(c)
	if err != nil {
		return nil, err
	}
	meter := startMeter(c)
	defer meter.Stop()
	o := v.judge(c.Context, c.Args().First(), meter, j)
	return o, c.Err()
}

// startMeter shows that the command is at work on its file.
func startMeter(c *cli.Context) *progress.Meter {
	meter := new(progress.Meter)
	meter.Show(c.Command.Name, present.Safe(strings.Join(c.Args().Slice(), " ")))
	return meter
}
