// Package report turns the outcome of a check into a page, a plot or its numbers.
//
//	r, err := report.New(ctx, outcome, meter.Set)
//	err = r.HTML(w)
//
// Every bound in them is proved, and those of a refuted file hold none.
package report

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"certverify/internal/chart"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

// A Report is an outcome with the history of its run.
type Report struct {
	// Command, the words that make the report again, and the program's Version are shown on the page.
	Command []string
	Version string

	outcome *present.Outcome
	samples []sample
	isBrief bool
}

// New proves the history of an outcome that has a result, and tells progress
// how far that is. The history tests some pairs of steps that a check does not,
// and a contradiction among them refutes the result.
func New(ctx context.Context, o *present.Outcome, progress func(done, total int)) (*Report, error) {
	r := &Report{outcome: o}
	if r.isOfModel() {
		return r, nil
	}
	var err error
	if !r.refuted() {
		r.samples, err = history(ctx, o.Result, progress)
	}
	if r.refuted() {
		r.samples = values(o.Result)
	}
	return r, err
}

// Brief returns a report without the history, which takes further proofs. Only its page may be written.
func Brief(o *present.Outcome) *Report { return &Report{outcome: o, isBrief: true} }

func (r *Report) refuted() bool { return r.outcome.Result.Verdict == verify.Refuted }

func (r *Report) isOfModel() bool { return present.IsOfModel(r.outcome.Result) }

// A Format writes a report in one form.
type Format func(*Report, io.Writer) error

// FormatOf returns the form that a file's ending asks for. Standard output, "-", gets the page.
func FormatOf(name string) (Format, error) {
	if name == "-" {
		return (*Report).HTML, nil
	}
	switch strings.ToLower(filepath.Ext(name)) {
	case ".html", ".htm":
		return (*Report).HTML, nil
	case ".svg":
		return (*Report).SVG, nil
	case ".png":
		return (*Report).PNG, nil
	case ".csv":
		return (*Report).CSV, nil
	}
	return nil, protocol.WithHint(fmt.Errorf("cannot tell what to write to %s", name),
		"end the name in .html (the page), .svg or .png (its plots), or .csv (their numbers)")
}

// SVG writes the plots.
func (r *Report) SVG(w io.Writer) error { return r.plots(w, chart.SVG) }

// PNG writes the plots.
func (r *Report) PNG(w io.Writer) error { return r.plots(w, chart.PNG) }

func (r *Report) plots(w io.Writer, write func(io.Writer, string, ...chart.Chart) error) error {
	if r.isOfModel() {
		return errNoHistory
	}
	const lettersPerChart = 32
	var charts []chart.Chart
	for _, f := range r.figures() {
		charts = append(charts, f.Chart)
	}
	name := shorten(filepath.Base(r.outcome.File), lettersPerChart*len(charts))
	return write(w, name+": "+string(r.outcome.Verdict()), charts...)
}

// CSV writes the plotted numbers with all their digits. One that is not known is left empty.
func (r *Report) CSV(w io.Writer) error {
	if r.isOfModel() {
		return errNoHistory
	}
	var text strings.Builder
	text.WriteString("calls,gap,best_value,optimum_bound,value,finding\n")
	for _, s := range r.samples {
		text.WriteString(strconv.Itoa(s.calls) + ",")
		for _, v := range []float64{s.gap, s.bestValue, s.optimumBound, s.value} {
			if known(v) {
				text.WriteString(strconv.FormatFloat(v, 'g', -1, 64))
			}
			text.WriteByte(',')
		}
		text.WriteString(s.finding + "\n") // A code of ours, which needs no quoting.
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func known(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// shorten makes a user's text safe to show, and drops its middle if it is too long.
func shorten(text string, most int) string {
	letters := []rune(present.Safe(text))
	if len(letters) <= most {
		return string(letters)
	}
	return string(letters[:most/2]) + "…" + string(letters[len(letters)-most/2+1:])
}
