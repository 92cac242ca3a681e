package main

// This file reads what certify is to ask an oracle about: the problem, the point and the gates.

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"

	"github.com/urfave/cli/v2"

	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/model/solution"
	"certverify/solvers"
	"certverify/verify"
)

// questionOf returns the run that the file and the flags state, and what is to be proved of which point.
func questionOf(c *cli.Context) (run *protocol.Protocol, o solvers.CertifyOptions, err error) {
	v, err := newVerifier(c)
	if err != nil {
		return nil, o, err
	}
	o = solvers.CertifyOptions{Options: v.options, MaxCalls: c.Int("max-calls")}
	run = &protocol.Protocol{Header: protocol.Header{Domain: protocol.Everywhere()}}
	switch {
	case c.NArg() > 0:
		v.loader.options.Domain = cmp.Or(v.loader.options.Domain, new(protocol.Everywhere())) // A table states none.
		input, err := v.load(c.Context, c.Args().First())
		if err != nil {
			return nil, o, err
		}
		run = input.Protocol
	case !c.IsSet("at"):
		return nil, o, cmdline.UsageError(c, errors.New("certify needs a point: give --at, or a file with steps"))
	}
	if c.IsSet("at") {
		o.At, err = readPoint(c.String("at"), &run.Header)
	}
	return run, o, err
}

// readPoint matches a file's numbers to the header's variables. A header that has no
// count of variables, or no names, gets those of the file.
func readPoint(name string, h *protocol.Header) ([]float64, error) {
	point, err := solution.File(name, solution.Variables{Count: h.Dim, Names: h.Names, FromFile: true})
	if err != nil {
		return nil, err
	}
	if point.Note != "" {
		fmt.Fprintf(os.Stderr, "note: %s: %s\n", present.Safe(name), point.Note)
	}
	h.Dim = len(point.X)
	h.Names = point.Names
	return point.X, nil
}

// tooManyFree returns a warning if the problem alone shows that no run could prove a bound, and otherwise "".
func tooManyFree(stated protocol.Header, o verify.Options) string {
	p, err := verify.Restate(&protocol.Protocol{Header: stated}, o)
	if err != nil { // The search reports it.
		return ""
	}
	if p.Domain.Kind == protocol.KindBall || p.StrongConvexity > 0 || p.ValueLimit != nil {
		return ""
	}
	free := 0
	for k := range p.Dim {
		hasSide := !math.IsInf(p.Domain.Lower.At(k), 0) || !math.IsInf(p.Domain.Upper.At(k), 0)
		hasPenalty := p.Penalty.L1.At(k) > 0 || p.Penalty.L2.At(k) > 0
		if !hasSide && !hasPenalty {
			free++
		}
	}
	if free <= verify.MaxEnclosed {
		return ""
	}
	return fmt.Sprintf("%d variables have no bound and no penalty, and a proof can bound at most %d such, "+
		"so the answer may be disproved but hardly certified; %s", free, verify.MaxEnclosed, cureOpenDomain())
}
