package report

import (
	"fmt"
	"image/color"

	"certverify/internal/chart"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

var (
	blue   = color.RGBA{0x1f, 0x62, 0xb4, 0xff}
	orange = color.RGBA{0xc8, 0x62, 0x0a, 0xff}
	red    = color.RGBA{0xb4, 0x23, 0x2c, 0xff}
	slate  = color.RGBA{0x3d, 0x47, 0x52, 0xff}
)

// longestSummary is the number of letters that fit across a chart.
const longestSummary = 62

// A figure is a chart and what the page says under it.
type figure struct {
	chart.Chart
	Caption string
}

func (r *Report) figures() []figure {
	switch {
	case r.refuted():
		return []figure{r.valueFigure()}
	case known(r.last().bestValue):
		return []figure{r.gapFigure(), r.optimumFigure()}
	}
	return []figure{r.gapFigure()}
}

// last returns what the whole run proves.
func (r *Report) last() sample {
	if len(r.samples) == 0 {
		return unknownAt(0)
	}
	return r.samples[len(r.samples)-1]
}

func (r *Report) line(label string, c color.RGBA, y func(sample) float64) chart.Series {
	series := chart.Series{Label: label, Color: c}
	for _, s := range r.samples {
		series.Points = append(series.Points, chart.Point{Call: s.calls, Y: y(s)})
	}
	return series
}

func (r *Report) gapFigure() figure {
	result := r.outcome.Result
	f := figure{Chart: chart.Chart{
		Title: "Proved gap", Summary: gapSummary(result), Calls: result.Steps, Log: true, Note: "no gap can be proved",
	}}
	if !known(r.last().gap) {
		return f
	}
	mark := func(label string, c color.RGBA, style chart.Style, y float64) {
		at := []chart.Point{{Call: result.Steps, Y: y}}
		f.Series = append(f.Series, chart.Series{Label: label, Color: c, Style: style, Points: at})
	}
	f.Series = []chart.Series{r.line("least gap", blue, func(s sample) float64 { return s.gap })}
	f.Caption = "The gap that the calls so far prove for their best or induced point, worked out " +
		present.Count(len(r.samples), "time") + " along the run."
	if result.Gap != nil {
		mark("this verdict", slate, chart.Dots, *result.Gap)
		f.Caption += " The dot is the gap that the verdict rests on."
	}
	if result.Threshold != nil {
		mark("threshold", red, chart.Level, *result.Threshold)
	}
	return f
}

// gapSummary states the verdict's gap, for a plot that is seen without its page.
func gapSummary(r *verify.Result) string {
	if r.Gap == nil {
		return "none for the point that was asked about"
	}
	text := "at most " + present.Up(*r.Gap, present.Digits)
	if r.Threshold != nil {
		text += fmt.Sprint("; the threshold is ", *r.Threshold)
	}
	return text
}

func (r *Report) optimumFigure() figure {
	p, last, side := r.outcome.Result.Protocol, r.last(), "lower bound"
	if p.Sense == protocol.Max {
		side = "upper bound"
	}
	f := figure{
		Chart: chart.Chart{Title: "Where the optimum lies", Calls: len(p.Steps), Shade: true, Series: []chart.Series{
			r.line("best value", orange, func(s sample) float64 { return s.bestValue }),
			r.line(side, blue, func(s sample) float64 { return s.optimumBound }),
		}},
		Caption: "The optimum is between the best value so far and the proved " + side + ".",
	}
	if known(last.optimumBound) {
		b := &chart.Band{Low: min(last.optimumBound, last.bestValue), High: max(last.optimumBound, last.bestValue)}
		b.LowLabel, b.HighLabel = present.Interval(b.Low, b.High)
		f.Band, f.Summary = b, "between "+b.LowLabel+" and "+b.HighLabel
		f.Caption += " The dark band is the final interval, enlarged: outside it, the scale is logarithmic."
	} else {
		f.Summary, f.Caption = "no "+side+" is proved", "The optimum may be anywhere in the shade, or beyond."
	}
	if p.ValueSlack() > 0 {
		f.Caption += " The best value is widened by the oracle's error."
	}
	return f
}

func (r *Report) valueFigure() figure {
	values := chart.Series{Label: "value", Color: slate, Style: chart.Dots}
	named := chart.Series{Label: "named by a finding", Color: red, Style: chart.Marks}
	for _, s := range r.samples {
		series := &values
		if s.finding != "" {
			series = &named
		}
		series.Points = append(series.Points, chart.Point{Call: s.calls, Y: s.value})
	}
	f := figure{
		Chart: chart.Chart{
			Title: "Recorded values", Calls: r.outcome.Result.Steps, Series: []chart.Series{values, named},
			Note: "the file records no values",
		},
		Caption: "The values as the file gives them; of a long run, the extremes of each stretch. They prove nothing.",
	}
	if cause, _ := splitCause(r.outcome.Result.Findings); cause != nil {
		f.Summary = shorten("refuted by "+cause.Code+atSteps(cause.Steps), longestSummary)
	}
	return f
}
