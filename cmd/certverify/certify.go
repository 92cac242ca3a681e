package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/oracle"
	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/solvers"
)

func certifyCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:  "certify",
		Usage: "decide whether any solver's answer is optimal, by model or oracle",
		UsageText: "certverify certify MODEL [--at SOLUTION] [-o PROOF] [flags]\n" +
			"certverify certify [FILE] --oracle COMMAND [--at POINT] [-o OUT] [flags]",
		Description: certifyModelDescription + "\n\n" +
			"An oracle is asked at points until the gap is proved to be within the\n" +
			"threshold or above it; with no threshold, until it is known to a factor of 2.\n" +
			"If it is above, up to 250 more calls find out by how much.\n" +
			"FILE is a protocol or log, even a header with no steps. Without one, flags\n" +
			"state the problem, and the domain is all of space. check OUT needs no oracle.\n" +
			"After Ctrl-C or a failure of the oracle, OUT holds the steps so far.\n\n" + oracleDescription + "\n" +
			"It may add \"constraints\":[{\"c\":VALUE,\"e\":GRADIENT},...] for nonlinear ones,\n" +
			"c <= 0, and answers {\"undefined\":true} where it has no finite value or gradient.",
		Flags: append(slices.Concat(gateFlags(), oracleFlags()), reachFlag(), timeLimitFlag(), betterFlag(),
			outputFlag("the run, or a model's proof, to `OUT`"),
			cmdline.Input(&cli.StringFlag{
				Name: "at", Category: problemCategory, DefaultText: "FILE's solution, or else its best step",
				Usage: "judge the point in the file `POINT`: numbers, or names and values, " +
					"as pandas, NumPy or R save them; for a model, also a solver's solution file",
			}),
			&cli.IntFlag{
				Name: "max-calls", Category: oracleCategory, DefaultText: "2000 and 50 a variable, fewer in very many",
				Usage: "ask the oracle at most `N` times",
			}),
		Action: s.certify,
	}
}

func (s *invocation) certify(c *cli.Context) error {
	if !c.IsSet("oracle") && c.NArg() == 1 {
		return s.certifyModel(c)
	}
	if err := onlyWith(c, "a model", "reach"); err != nil {
		return err
	}
	if err := cmp.Or(require(c, "oracle"), checkOracleRun(c)); err != nil {
		return err
	}
	start := time.Now()
	run, options, err := questionOf(c)
	if err != nil {
		return err
	}
	if options.TimeLimit > 0 { // The reading counts too.
		options.TimeLimit = max(options.TimeLimit-time.Since(start), time.Nanosecond)
	}
	result, err := inquire(c, run, options)
	if errors.Is(err, solvers.ErrNoPoint) {
		return protocol.WithHint(err, "name a file that holds it with --at")
	}
	if err != nil && (result == nil || len(result.Protocol.Steps) == 0) {
		return err
	}
	o := &present.Outcome{File: cmp.Or(c.String("output"), c.String("at"), c.Args().First()), Err: err}
	if c.IsSet("output") {
		if o.SHA256, err = writeRun(o.File, result.Protocol); err != nil {
			return err
		}
		if o.Err != nil {
			o.Err = brokeOff(o.File, result.Protocol, o.Err)
		}
	} else if o.Err != nil {
		return o.Err
	}
	if o.Err == nil {
		describeCertified(o, result)
	}
	if err := s.print(c, o); err != nil {
		return err
	}
	if c.IsSet("better") && o.Err == nil && result.Better() != nil {
		err = writePoint(c, "better", result.Better())
	}
	return cmp.Or(err, summarize(c, []*present.Outcome{o}))
}

// inquire starts the oracle, and runs Certify with it.
func inquire(c *cli.Context, run *protocol.Protocol, o solvers.CertifyOptions) (*solvers.Result, error) {
	process, err := oracle.Start(c.String("oracle"), c.Duration("oracle-timeout"))
	if err != nil {
		return nil, err
	}
	if c.String("oracle") == "-" {
		c.Context = whileCallerLives(c.Context, process.Silent())
	}
	defer context.AfterFunc(c.Context, process.Kill)() // A second Ctrl-C would leave it running.
	servesPython := audience.IsPython() && c.String("oracle") == "-"
	switch warning := tooManyFree(run.Header, o.Options); {
	case warning == "" || !audience.OwnsOracle(): // The package warns of its own problems, in their terms.
	case servesPython:
		fmt.Println("warn", warning)
	default:
		fmt.Fprintln(os.Stderr, "note:", warning)
	}
	meter := startMeter(c)
	defer meter.Stop()
	o.Progress = func(calls int, gap float64) { meter.Say(present.Count(calls, "call") + gapText("at least", gap)) }
	if servesPython {
		o.Progress = tellPython()
	}
	result, err := solvers.Certify(c.Context, run, process.Ask, o)
	if closeErr := process.Close(); err == nil && closeErr != nil {
		err = fmt.Errorf("the answers are not to be trusted: %w", closeErr)
	}
	return result, err
}

// tellPython passes on the progress to the Python package, which counts the calls and draws the line itself.
// Whenever the words change, they go between two questions, on a line that starts with "note".
func tellPython() func(calls int, gap float64) {
	told := ""
	return func(_ int, gap float64) {
		if words := gapText("at least", gap); words != told {
			fmt.Println("note" + words)
			told = words
		}
	}
}

// writeRun returns the hash of what it wrote. Unlike writeOutput, it goes on after an interrupt.
func writeRun(name string, run *protocol.Protocol) (string, error) {
	hash := sha256.New()
	err := outfile.Write(name, func(w io.Writer) error { return encode(io.MultiWriter(w, hash), name, run) })
	return hex.EncodeToString(hash.Sum(nil)), err
}
