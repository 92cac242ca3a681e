// Certverify proves how far from optimal a solver's answer is, from the log of
// its oracle calls alone.
//
//	certverify check run.msgpack --eps 1e-6
//
// The commands and exit codes are described in docs/commands.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v2"

	"certverify/internal/present"
	"certverify/internal/progress"
	"certverify/verify"
)

// version follows semantic versioning.
const version = "1.0.0"

func (s *session) commands() []*cli.Command {
	commands := []*cli.Command{
		checkCommand(s),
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
	for _, command := range commands {
		command.HideHelpCommand = true
	}
	return commands
}

// A session gathers the verdicts of one run of the program.
type session struct {
	verdicts []verify.Verdict
	// meters holds the progress meter of each file being judged, by name.
	meters map[string]*progress.Meter
}

// conclude records a verdict. A command that records none and returns no error exits 0.
func (s *session) conclude(v verify.Verdict) { s.verdicts = append(s.verdicts, v) }

// exitCode is the one place where the exit code is decided.
func (s *session) exitCode() (code int) {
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
	tuneMemory()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)                            // A second Ctrl-C ends the program at once.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // A closed pipe becomes an error to report.
	s := new(session)
	if err := s.run(ctx, os.Args[1:]); err != nil {
		if errors.Is(err, context.Canceled) {
			err = errors.New("interrupted")
		}
		fmt.Fprint(os.Stderr, present.Error(err))
		s.conclude(present.Unreadable)
	}
	os.Exit(s.exitCode())
}

func (s *session) run(ctx context.Context, args []string) error {
	app := &cli.App{
		Name:    "certverify",
		Usage:   "prove how far from optimal a solver's answer is, from its log of oracle calls",
		Version: version,
		Description: "Exit codes: 0 certified or bounded; 1 not certified; 2 bad usage or unreadable input; 3 refuted.\n" +
			"Start with: certverify check FILE --eps 1e-6",
		UsageText:       "certverify COMMAND [FILE...] [flags]",
		Commands:        s.commands(),
		HideHelpCommand: true,
	}
	return dispatch(ctx, app, args)
}
