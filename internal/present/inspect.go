package present

import (
	"fmt"
	"math"
	"strings"

	"certverify/protocol"
	"certverify/protocol/load"
)

// Inspect describes what a file holds, and judges nothing.
func Inspect(input *load.Input) []Row {
	p := input.Protocol
	var rows []Row
	add := func(present bool, label, format string, args ...any) {
		if present {
			rows = append(rows, Row{label, fmt.Sprintf(format, args...)})
		}
	}
	add(true, "format", "%s", strings.TrimSuffix(input.Format+", "+input.Compression, ", "))
	add(true, "sha256", "%s", input.SHA256)
	add(p.Problem != "", "problem", "%s", p.Problem)
	add(p.Solver != "", "solver", "%s", p.Solver)
	add(true, "variables", "%d", p.Dim)
	add(p.Sense == protocol.Max, "sense", "max")
	add(p.Contains != protocol.Minimizer, "domain", "%v, said to hold the feasible set", p.Domain)
	add(p.Contains == protocol.Minimizer, "domain", "%v, said to hold a minimizer", p.Domain)
	add(len(p.Constraints) > 0, "constraints", "%d", len(p.Constraints))
	add(true, "oracle error", "delta %g in cuts, %g in values", p.Delta, p.ValueSlack())
	add(p.StrongConvexity > 0, "strong convexity", "%g", p.StrongConvexity)
	add(p.Rounding != protocol.Rounding{}, "rounding", "%g relative, %g absolute", p.Rounding.Relative, p.Rounding.Absolute)
	add(len(p.Meta) > 0, "meta", "%s", Count(len(p.Meta), "byte"))

	var productive, valued, primal, hidden int
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range p.Steps {
		if s.Productive {
			productive++
		}
		if s.HasValue() {
			valued, low, high = valued+1, min(low, *s.F), max(high, *s.F)
		}
		if len(s.U) > 0 {
			primal++
		}
		if s.X == nil {
			hidden++
		}
	}
	add(true, "steps", "%d: %d productive, %s", len(p.Steps), productive, Count(len(p.Steps)-productive, "separator"))
	add(valued > 0, "values", "at %s, from %v to %v", Count(valued, "step"), low, high)
	add(primal > 0, "primal points", "at %s", Count(primal, "step"))
	add(hidden > 0, "hidden points", "at %s", Count(hidden, "step"))
	add(p.Signature != nil, "signature", "present; `check --signer` verifies it")
	add(p.Truncated, "end", "the file is cut inside a record")
	add(p.End == nil && !p.Truncated, "end", "no end record")
	if e := p.End; e != nil {
		if e.Claim != nil {
			add(true, "claim", "%v", *e.Claim)
		}
		add(e.Solution > 0, "solution", "step %d", e.Solution)
		if e.Weights != nil {
			add(true, "weights", "on %s", Count(len(e.Weights.Steps), "step"))
		}
		add(len(e.Localizer) > 0, "localizer", "%s", Count(len(e.Localizer), "cut"))
	}
	return rows
}
