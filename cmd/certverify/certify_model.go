package main

// This file is the command certify, for a model in the place of an oracle.

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"certverify/internal/audience"
	"certverify/internal/cmdline"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/protocol/model/solution"
	"certverify/verify"
)

const certifyModelDescription = "MODEL is a linear or convex quadratic program, in MPS or QPS, or a conic\n" +
	"one in our own format. SOLUTION is your solver's own solution file, or names and\n" +
	"values; without it, the search's own point is judged. check PROOF verifies the\n" +
	"result again, with no search."

func (s *invocation) certifyModel(c *cli.Context) error {
	name := c.Args().First()
	if err := cmp.Or(checkOutputs(c, name), checkProofEnding(c.String("output"))); err != nil {
		return err
	}
	v, err := newVerifier(c)
	if err != nil {
		return err
	}
	meter := startMeter(c)
	defer meter.Stop()

	in, err := v.open(c.Context, name, kinds{models: true})
	if errors.Is(err, errNotAModel) {
		needs := audience.Choose("certify needs --oracle, since ", "")
		return cmdline.UsageError(c, fmt.Errorf("%s%s is not a model in MPS or QPS", needs, name))
	}
	if err != nil {
		return err
	}
	if err := v.models.fit(in); err != nil {
		return cmdline.UsageError(c, err)
	}
	v.models.options.TimeLimit = in.timeLeft
	file := in.model.File
	var point *solution.Point
	if c.IsSet("at") {
		if point, err = solution.File(c.String("at"), solution.VariablesOf(file.Model)); err != nil {
			return err
		}
		file.Answer = point.X
		file.Stated = nil
	}

	r, stop, err := verify.CertifyModel(c.Context, file, v.models.options)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	creditSense(r, v.options.Sense)
	warnOfReading(r, in.model.Notes)
	if stop == verify.StopViolation && point != nil {
		blameDigits(r, point)
	}
	o := &present.Outcome{File: name, SHA256: in.model.SHA256, Result: r}
	describeModelStop(o, stop, !file.HasAnswer())
	if c.IsSet("output") {
		o.File = c.String("output")
		if o.SHA256, err = writeProof(c, r.ModelFile); err != nil {
			return err
		}
	}
	meter.Stop()
	if err := s.print(c, o); err != nil {
		return err
	}
	if c.IsSet("better") && r.GapAtLeast != nil {
		err = writePoint(c, "better", r.ModelFile.Proof.Better)
	}
	return cmp.Or(err, summarize(c, []*present.Outcome{o}))
}

// checkProofEnding fails if the name of a proof promises a format that it would not get.
func checkProofEnding(name string) error {
	inner := name
	if isCompressed(name) {
		inner = strings.TrimSuffix(name, filepath.Ext(name))
	}
	if isLog(inner) || checkEnding(name) != nil || slices.Contains([]string{"qps", "sol"}, ending(inner)) {
		return protocol.WithHint(fmt.Errorf("%s: a proof cannot be written as .%s", name, ending(inner)),
			"end the name in .msgpack; a further .gz or .zst compresses it"+
				audience.Choose(", and --solution writes the point", ""))
	}
	return nil
}

// writeProof returns the hash of what it wrote.
func writeProof(c *cli.Context, file *model.File) (string, error) {
	hash := sha256.New()
	err := writeOutput(c, "output", func(w io.Writer) error {
		return compress(io.MultiWriter(w, hash), c.String("output"), func(w io.Writer, _ string) error {
			return file.Write(w)
		})
	})
	return hex.EncodeToString(hash.Sum(nil)), err
}

// blameDigits warns if the rounding of the printed numbers can explain all that the answer breaks.
func blameDigits(r *verify.Result, point *solution.Point) {
	allowed := *cmp.Or(r.MaxViolation, new(0.0))
	// The estimate leaves out cones, so it could blame the digits for what they do not explain.
	if point.Digits == 0 || r.Cones > 0 || !withinPrinting(r.ModelFile.Model, point, allowed) {
		return
	}
	r.Add(verify.Finding{
		Severity: verify.Warning,
		Code:     "few-digits",
		Message: fmt.Sprintf("the solution was printed with %s, and their rounding can explain the violation",
			present.Count(point.Digits, "significant digit")),
		Hint: "for more digits, " + point.MoreDigits,
	})
}

// withinPrinting reports whether no violation is beyond what is allowed and what printing could add. It is only advice.
func withinPrinting(m *model.Model, point *solution.Point, allowed float64) bool {
	activity := make([]float64, m.Rows())
	slack := make([]float64, m.Rows())
	for k, v := range point.X {
		rounding := point.Rounding(k) + protocol.AllowedShare*math.Abs(v)
		if max(m.Lower[k]-v, v-m.Upper[k]) > allowed+rounding {
			return false
		}
		rows, coefficients := m.A.Column(k)
		for j, i := range rows {
			activity[i] += coefficients[j] * v
			slack[i] += math.Abs(coefficients[j]) * rounding
		}
	}
	for i, v := range activity {
		if max(m.Low[i]-v, v-m.High[i]) > allowed+slack[i] {
			return false
		}
	}
	return true
}
