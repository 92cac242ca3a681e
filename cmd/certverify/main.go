// Certverify proves how far from optimal a solver's answer is, from the log of
// its oracle calls alone, or from its linear or quadratic model.
//
//	certverify check run.msgpack --eps 1e-6
//
// The commands and exit codes are described in docs/commands.md.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/verify"
)

// version follows semantic versioning.
const version = "1.2.0"

func (s *invocation) commands() []*cli.Command {
	return []*cli.Command{
		checkCommand(s),
		certifyCommand(s),
		inspectCommand(),
		auditCommand(s),
		reportCommand(s),
		recoverCommand(s),
		solveCommand(s),
		convertCommand(),
		keygenCommand(),
		sealCommand(),
		discloseCommand(s),
		maskCommand(s),
		unmaskCommand(s),
		completionCommand(),
	}
}

// An invocation gathers the verdicts of one run of the program.
type invocation struct {
	verdicts []verify.Verdict
}

// conclude records a verdict. A command that records none and returns no error exits 0.
func (s *invocation) conclude(v verify.Verdict) { s.verdicts = append(s.verdicts, v) }

// print records an outcome's verdict and shows it.
func (s *invocation) print(c *cli.Context, o *present.Outcome) error {
	s.conclude(o.Verdict())
	if o.Err != nil {
		present.Error(os.Stderr, o.Err)
	}
	annotateForGitHub(o)
	if err := attachForPython(o); err != nil {
		return err
	}
	switch {
	case c.Bool("json"):
		return present.JSON(resultStream(c), o)
	case o.Err != nil:
		return nil
	}
	return present.Text(resultStream(c), o)
}

// exitCode is the one place where the exit code is decided.
func (s *invocation) exitCode() (code int) {
	for _, verdict := range s.verdicts {
		switch verdict {
		case verify.Certified, verify.Bounded:
		case verify.NotCertified:
			code = max(code, 1)
		case verify.Refuted:
			code = max(code, 3)
		default:
			code = max(code, 2)
		}
	}
	return code
}

func main() {
	audience.Set(os.Getenv(audience.Variable))
	tuneMemory()
	ctx := untilInterrupted()
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // A closed pipe becomes an error to report.
	s := new(invocation)
	if err := s.program().Run(ctx, os.Args[1:]); err != nil {
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		present.Error(os.Stderr, err)
		s.conclude(present.Unreadable)
	}
	os.Exit(s.exitCode())
}

func (s *invocation) program() cmdline.Program {
	app := &cli.App{
		Name:    "certverify",
		Usage:   "prove how far from optimal a solver's answer is",
		Version: version,
		Description: "Start with: certverify check FILE --eps 1e-6\n" +
			"or, for an LP or QP: certverify certify MODEL.mps --at SOLUTION --rel-eps 1e-6\n\n" +
			"The oracle is the function that gives a solver values and gradients. FILE holds\n" +
			"each call as a step: in a protocol (MessagePack), or a CSV, JSON or NumPy log.\n" +
			"The gap is how much better than the run's point the optimum could be.\n\n" +
			"The name - is standard input or output. Exit codes:\n" +
			"  0  certified: the gap is within the threshold; or bounded, if there is none\n" +
			"  1  not certified: that is not proved, though the point may be good\n" +
			"  2  bad usage, unreadable input or a failed write\n" +
			"  3  refuted: the file contradicts itself or what was assumed, or a model is\n" +
			"     infeasible or not convex",
		UsageText: "certverify COMMAND [FILE...] [flags]\ncertverify COMMAND --help\ncertverify --version",
		Commands:  s.commands(),
	}
	return cmdline.Program{App: app, Categories: categories, Synonyms: synonyms}
}
