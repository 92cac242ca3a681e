package main

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v2"
	"golang.org/x/term"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/outfile"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/solvers"
	"certverify/verify"
)

func solveCommand(s *invocation) *cli.Command {
	return &cli.Command{
		Name:  "solve",
		Usage: "find a minimum or an equilibrium to a proved gap, and record the run",
		UsageText: "certverify solve --problem NAME [flags] -o OUT\n" +
			"certverify solve --oracle COMMAND --dim N --domain B [flags] -o OUT\n" +
			"certverify solve FILE --oracle COMMAND [flags] -o OUT",
		Description: "The header of FILE states the problem; its steps are not used.\n" +
			"Only a FILE can state linear constraints, or a monotone field.\n\n" +
			oracleDescription + "\n\n" + encodeDescription +
			"\nAfter Ctrl-C or a failure of the oracle, OUT holds the steps so far.",
		Flags: append(problemFlags(), pointFlag(), jsonFlag(), outputFlag("the run to `OUT`"),
			cmdline.Choice(&cli.StringFlag{
				Name: "method", Category: methodCategory, Value: "vaidya",
				Usage: "solve with `METHOD`: vaidya (fewest calls), analytic-center, ellipsoid, or " +
					"subgradient (for many variables)",
			}, "vaidya", "analytic-center", "ellipsoid", "subgradient"),
			&cli.Float64Flag{
				Name: "tau", Category: methodCategory, DefaultText: "through the point",
				Usage: "vaidya: a smaller `T` cuts further from the point; the paper has 1",
			},
			&cli.Float64Flag{
				Name: "drop", Category: methodCategory, DefaultText: "0.05",
				Usage: "vaidya: forget a cut whose leverage is below `L`; the paper has 0.005",
			},
			&cli.IntFlag{
				Name: "newton-steps", Category: methodCategory, DefaultText: "5",
				Usage: "vaidya: take up to `N` steps towards the centre after a cut",
			},
			&cli.Float64Flag{
				Name: "eps", Category: gateCategory, DefaultText: "none",
				Usage: "stop once the gap is proved to be at most `E`, and fail if it never is",
			},
			&cli.IntFlag{
				Name: "max-calls", Category: methodCategory, DefaultText: "100000, or what fits in 1 GiB",
				Usage: "stop after `N` steps",
			},
		),
		Action: s.solve,
	}
}

func (s *invocation) solve(c *cli.Context) error {
	method, err := methodOf(c)
	err = cmp.Or(err, require(c, "output"), checkOracleRun(c))
	if err != nil {
		return err
	}
	problem, closeOracle, err := problemOf(c)
	if err != nil {
		return err
	}
	o, err := runSolver(c, problem, method)
	if closeErr := closeOracle(); err == nil && o.Err == nil && closeErr != nil {
		o.Err = fmt.Errorf("%s is not to be trusted: %w", o.File, closeErr)
	}
	if err != nil {
		return err
	}
	return s.print(c, o)
}

// runSolver writes the run. It fails if nothing was written; if the run broke off, the outcome has the error.
func runSolver(c *cli.Context, problem solvers.Problem, method solvers.Method) (*present.Outcome, error) {
	o, hash := &present.Outcome{File: c.String("output")}, sha256.New()
	meter := startMeter(c)
	defer meter.Stop()
	options := solvers.Options{
		Eps: optional(c, "eps"), Point: verify.Point(c.String("point")), MaxCalls: c.Int("max-calls"),
	}
	if term.IsTerminal(int(os.Stderr.Fd())) { // Otherwise nobody would see the gaps, which take time.
		options.Progress = func(steps int, gap float64) {
			meter.Say(present.Count(steps, "step") + gapText("at most", gap))
		}
	}
	var run *solvers.Result
	// Not writeOutput: an interrupt keeps the steps so far.
	err := outfile.Write(o.File, func(w io.Writer) error {
		w = io.MultiWriter(w, hash)
		if !isLog(o.File) && !isCompressed(o.File) { // Only MessagePack is written as the run goes.
			options.Record = w
		}
		run, o.Err = solvers.Solve(c.Context, problem, method, options)
		if run == nil || len(run.Protocol.Steps) == 0 {
			return o.Err
		}
		if options.Record == nil {
			return encode(w, o.File, run.Protocol)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	o.SHA256 = hex.EncodeToString(hash.Sum(nil))
	if o.Err != nil {
		o.Err = brokeOff(o.File, run.Protocol, o.Err)
		return o, nil
	}
	o.Result, o.Rows = run.Check, []present.Row{{Label: "stopped", Text: explain(run.Reason)}}
	o.Detail = struct {
		*verify.Result
		Stop solvers.Reason `json:"stop"`
	}{run.Check, run.Reason}
	return o, nil
}

func explain(reason solvers.Reason) string {
	return map[solvers.Reason]string{
		solvers.Proved:          "the gap is proved to be within --eps",
		solvers.CallLimit:       "the limit on calls is reached; --max-calls raises it",
		solvers.Stationary:      "the oracle's last answer leaves no way down within the domain",
		solvers.Precision:       "float64 has no digits left to place another point",
		solvers.NoFeasiblePoint: "no feasible point was found; a thin set needs its equalities stated in a FILE",
		solvers.Refuted:         "the oracle's answers contradict each other",
	}[reason]
}

func methodOf(c *cli.Context) (solvers.Method, error) {
	tuning := []string{"tau", "drop", "newton-steps"}
	vaidya := solvers.Vaidya{Tau: c.Float64("tau"), Drop: c.Float64("drop"), NewtonSteps: c.Int("newton-steps")}
	if c.String("method") == vaidya.String() {
		return vaidya, positive(c, tuning...)
	}
	for _, method := range []solvers.Method{solvers.AnalyticCenter{}, solvers.Ellipsoid{}, solvers.Subgradient{}} {
		if c.String("method") == method.String() {
			return method, onlyWith(c, "--method vaidya", tuning...)
		}
	}
	return nil, protocol.WithHint(fmt.Errorf("there is no method %q", c.String("method")),
		"the methods are vaidya, analytic-center, ellipsoid and subgradient")
}

// positive fails if one of the numeric flags was given and is not above 0.
func positive(c *cli.Context, flags ...string) error {
	for _, flag := range flags {
		whole, _ := c.Value(flag).(int)
		number, _ := c.Value(flag).(float64)
		if c.IsSet(flag) && whole <= 0 && !(number > 0) {
			return fmt.Errorf("%s must be above 0, not %v", audience.Option(flag), c.Value(flag))
		}
	}
	return nil
}
