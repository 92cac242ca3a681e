package main

import (
	"slices"
	"time"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/protocol"
)

// The flags that commands share are declared here, so that each means one thing in
// all of them. These are their headings in --help.
const (
	problemCategory     = "the problem"
	gateCategory        = "when to pass"
	methodCategory      = "the method"
	auditorCategory     = "from the auditor"
	assumptionsCategory = "assumptions"
	weightsCategory     = "the certificate"
	oracleCategory      = "your oracle"
	keysCategory        = "keys"
	outputCategory      = "output"
	readingCategory     = "reading the file"
)

var categories = []string{
	problemCategory, keysCategory, auditorCategory, oracleCategory, gateCategory, outputCategory,
	assumptionsCategory, methodCategory, weightsCategory, readingCategory,
}

// synonyms are what solvers call the flags, for the error that a guess gets.
var synonyms = map[string]string{
	"tol": "eps", "tolerance": "eps", "threshold": "eps", "epsilon": "eps", "gap": "eps", "max-gap": "eps",
	"atol": "eps", "abs-tol": "eps", "ftol": "eps", "gap-tol": "eps", "accuracy": "eps", "precision": "eps",
	"rtol": "rel-eps", "rel-tol": "rel-eps", "reltol": "rel-eps", "rel-gap": "rel-eps",
	"bounds": "domain", "radius": "domain", "box": "domain", "ball": "domain",
	"maxiter": "max-calls", "max-iter": "max-calls", "iterations": "max-calls", "max-steps": "max-calls",
	"feas-tol": "max-violation", "feastol": "max-violation", "ctol": "max-violation", "xtol": "distance",
	"maximize": "sense", "minimize": "sense", "mu": "strong-convexity", "noise": "delta", "out": "output",
}

const pointFormats = "a number a line, or an array if it ends in .json"

// verdictFlags are the flags of every command that gives a verdict on a file.
func verdictFlags() []cli.Flag {
	return append(trustFlags(),
		&cli.Float64Flag{
			Name: "eps", Category: gateCategory, DefaultText: "the file's claim, if any",
			Usage: "pass only if the gap is proved to be at most `E`",
		},
		&cli.Float64Flag{
			Name: "rel-eps", Category: gateCategory, DefaultText: "none",
			Usage: "pass only if the gap is at most `E` times the size of the optimum",
		},
		&cli.Float64Flag{
			Name: "distance", Category: gateCategory, DefaultText: "none",
			Usage: "pass only if every minimizer is proved to be within `D` of the point, in each variable",
		},
		&cli.BoolFlag{Name: "strict", Category: gateCategory, Usage: "pass only if there is no warning"},
		cmdline.Choice(&cli.StringFlag{
			Name: "method", Category: weightsCategory, DefaultText: "optimal",
			Usage: "weigh the steps by `METHOD`: optimal (the tightest bound), paper (the paper's " +
				"LP) or supplied (the file's own weights)",
		}, "optimal", "paper", "supplied"),
		&cli.Float64Flag{
			Name: "alpha", Category: weightsCategory,
			Usage: "with --method paper, stop at (1 - `A`) of the LP's optimum",
		})
}

// trustFlags say how a file is read, whose word is taken, and for what.
func trustFlags() []cli.Flag {
	return append(headerFlags(), maxViolationFlag(),
		cmdline.Input(&cli.StringFlag{
			Name: "policy", Category: gateCategory,
			Usage: "take the threshold and the assumptions from the JSON in `FILE`, not from the solver",
		}),
		cmdline.Input(&cli.StringFlag{
			Name: "signer", Category: gateCategory,
			Usage: "refute a file that was not sealed with the public key in `KEY.pub`",
		}))
}

func maxViolationFlag() cli.Flag {
	return &cli.Float64Flag{
		Name: "max-violation", Category: gateCategory, DefaultText: "rounding only",
		Usage: "let the point break each constraint and side by `V`, in its own units",
	}
}

// defaults says in words what holds without each of the assumption flags.
type defaults struct{ domain, contains, number string }

var fromFile = defaults{"the file's", "the file's", "the file's"}

func assumptionFlags(d defaults) []cli.Flag {
	return []cli.Flag{
		domainFlag(d),
		cmdline.Choice(&cli.StringFlag{
			Name: "contains", Category: assumptionsCategory, DefaultText: d.contains,
			Usage: "the domain holds `WHAT`: the whole feasible-set, or just a minimizer, as with " +
				"an unconstrained solver",
		}, "feasible-set", "minimizer"),
		&cli.Float64Flag{
			Name: "delta", Category: assumptionsCategory, DefaultText: d.number,
			Usage: "the oracle's values, and the tangent planes from its gradients, may be off by `D`",
		},
		&cli.Float64Flag{
			Name: "strong-convexity", Category: assumptionsCategory, DefaultText: d.number,
			Usage: "the objective minus (`MU`/2)|x|^2 is still convex",
		},
		cmdline.ChoiceOrInput(&cli.StringFlag{
			Name: "l1", Category: assumptionsCategory, DefaultText: d.number,
			Usage: "the objective is the oracle's plus `W`|x| in each variable; @FILE gives a weight for each",
		}),
		cmdline.ChoiceOrInput(&cli.StringFlag{
			Name: "l2", Category: assumptionsCategory, DefaultText: d.number,
			Usage: "the objective is the oracle's plus (`W`/2)x^2 in each variable; @FILE gives a weight for each",
		}),
		&cli.Float64Flag{
			Name: "value-limit", Category: assumptionsCategory, DefaultText: "the file's, if any",
			Usage: "the oracle's value is never below `L` (never above, for max), as a loss is never below 0",
		},
		cmdline.Choice(&cli.StringFlag{
			Name: "sense", Category: assumptionsCategory, DefaultText: "the file's, or min",
			Usage: "the problem is a `SENSE`: min of a convex objective, or max of a concave one",
		}, "min", "max"),
	}
}

func domainFlag(d defaults) cli.Flag {
	return cmdline.ChoiceOrInput(&cli.StringFlag{
		Name: "domain", Category: assumptionsCategory, DefaultText: d.domain,
		Usage: "the feasible set (or see --contains) lies in `B`: " +
			"all (of space), ball:R, box:LO:HI (inf is open), or @FILE in JSON",
	}, "all", "ball:", "box:")
}

// headerFlags say how a file is read, and what replaces its header's assumptions.
func headerFlags() []cli.Flag { return slices.Concat(readingFlags(), assumptionFlags(fromFile)) }

// readingFlags are the flags of every command that reads a protocol.
func readingFlags() []cli.Flag {
	return []cli.Flag{
		cmdline.Choices(&cli.StringSliceFlag{
			Name: "column", Category: readingCategory,
			Usage: "name a log's column as `KEY=NAME`, such as x=w for w1, w2, ...; KEY is x, e " +
				"(the gradient), f, productive, delta, value_delta, slope_delta, c, violation, b, u or ignore",
		}, "x=", "e=", "f=", "productive=", "delta=", "value_delta=", "slope_delta=", "c=", "violation=", "b=", "u=",
			"ignore="),
		&cli.BoolFlag{
			Name: "allow-truncated", Category: readingCategory,
			Usage: "use the whole steps of a file that is cut short",
		},
		&cli.Float64Flag{
			Name: "max-size", Category: readingCategory, Value: float64(protocol.DefaultMaxSize >> 30),
			Usage: "refuse a file whose decoded numbers exceed `GIB` gibibytes",
		},
	}
}

func oracleFlags() []cli.Flag {
	return []cli.Flag{
		&cli.StringFlag{
			Name: "oracle", Category: oracleCategory,
			Usage: "ask the program `COMMAND` for values and gradients; it is split into words, with no shell",
		},
		&cli.DurationFlag{
			Name: "oracle-timeout", Category: oracleCategory, Value: time.Minute, DefaultText: "1m",
			Usage: "give up if an answer takes longer than `TIME`, such as 30s or 2h; 0 is no limit",
		},
	}
}

const oracleDescription = "The oracle is started once. For each line {\"x\":[...]} that it reads, it writes\n" +
	"and flushes {\"productive\":true,\"f\":VALUE,\"e\":GRADIENT}, or, for an infeasible x,\n" +
	"{\"productive\":false,\"e\":E} with <E, y - x> <= 0 for every feasible y."

func pointFlag() cli.Flag {
	return cmdline.Choice(&cli.StringFlag{
		Name: "point", Category: gateCategory, DefaultText: "auto",
		Usage: "bound the gap at `POINT`: best (by value), last, induced (a weighted average), " +
			"or auto (the solver's answer if named, else the tightest)",
	}, "auto", "best", "last", "induced")
}

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Category: outputCategory, Usage: "print one JSON object for each file"}
}

// outputFlag is -o. What is written is named as in "the page to `OUT`".
func outputFlag(what string, aliases ...string) cli.Flag {
	return cmdline.Output(&cli.StringFlag{
		Name: "output", Aliases: append([]string{"o"}, aliases...), Category: outputCategory,
		Usage: "write " + what,
	})
}
