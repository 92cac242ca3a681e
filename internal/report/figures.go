package report

import (
	"fmt"
	"image/color"
	"slices"
	"strings"

	"certverify/internal/chart"
	"certverify/internal/present"
	"certverify/protocol"
	"certverify/verify"
)

var (
	blue   = color.RGBA{0x1f, 0x62, 0xb4, 0xff}
	orange = color.RGBA{0xc8, 0x62, 0x0a, 0xff}
	red    = color.RGBA{0xb4, 0x23, 0x2c, 0xff}
	violet = color.RGBA{0x6b, 0x3f, 0xd0, 0xff}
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
	case known(r.last().bestValue) || known(r.last().optimumBound):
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

// blank returns a figure with its axis along the run.
func (r *Report) blank(title string) figure {
	p, unit := r.outcome.Result.Protocol, "oracle calls"
	if slices.ContainsFunc(p.Steps, func(s protocol.Step) bool { return s.C != nil }) {
		unit = "steps, with those of constraints"
	}
	return figure{Chart: chart.Chart{Title: title, Calls: len(p.Steps), Unit: unit}}
}

func (r *Report) gapFigure() figure {
	result := r.outcome.Result
	f, proves := r.blank("Proved gap"), "The gap that the calls so far prove for their best or induced point"
	if result.Protocol.Field == protocol.Monotone {
		f.Title, proves = "Proved duality gap", "The duality gap that the calls so far prove for their induced point"
	}
	f.Summary, f.Log, f.Note = gapSummary(result), true, "no gap can be proved"
	if known(r.last().gap) {
		f.Series = []chart.Series{r.line("so far", blue, func(s sample) float64 { return s.gap })}
		f.Caption = proves + ", worked out " + present.Count(len(r.samples), "time") + " along the run."
	}
	mark := func(y *float64, label string, c color.RGBA, style chart.Style, caption string) {
		if y != nil {
			at := []chart.Point{{Call: result.Steps, Y: *y}}
			f.Series = append(f.Series, chart.Series{Label: label, Color: c, Style: style, Points: at})
			f.Caption += caption
		}
	}
	mark(result.Gap, "verdict", slate, chart.Dots, " The dot is the gap that the verdict rests on.")
	mark(result.GapAtLeast, "at least", violet, chart.Level, " The point's true gap is on or above the violet line.")
	if len(f.Series) > 0 {
		mark(result.Threshold, "threshold", red, chart.Level, "")
	}
	if result.MaxViolation != nil && known(r.last().gap) {
		f.Caption += " The allowed violation counts at the last call only."
	}
	return f
}

// gapSummary states the verdict's gap, for a plot that is seen without its page.
func gapSummary(r *verify.Result) string {
	var parts []string
	if r.GapAtLeast != nil {
		parts = append(parts, "at least "+present.Down(*r.GapAtLeast, present.Digits))
	}
	if r.Gap != nil {
		parts = append(parts, "at most "+present.Up(*r.Gap, present.Digits))
	}
	if len(parts) == 0 {
		return "none for the point in question"
	}
	text := strings.Join(parts, ", ")
	if r.Threshold == nil {
		return text
	}
	if whole := fmt.Sprintf("%s; threshold %.*g", text, present.Digits, *r.Threshold); len(whole) <= longestSummary {
		return whole
	}
	return text
}

func (r *Report) optimumFigure() figure {
	result, last := r.outcome.Result, r.last()
	side, low, high := "lower bound", last.optimumBound, last.bestValue
	if result.Protocol.Sense == protocol.Max {
		side, low, high = "upper bound", high, low
	}
	f := r.blank("Where the optimum lies")
	f.Summary, f.Shade, f.Series = present.Between(low, high), true, []chart.Series{
		r.line("best value", orange, func(s sample) float64 { return s.bestValue }),
		r.line(side, blue, func(s sample) float64 { return s.optimumBound }),
	}
	switch {
	case !known(last.optimumBound):
		f.Caption = "No " + side + " is proved, so the optimum may be any distance from the best value."
	case !known(last.bestValue):
		f.Caption = "No feasible point has a value, so only the " + side + " is known."
	default:
		f.Band = &chart.Band{Low: low, High: high}
		f.Band.LowLabel, f.Band.HighLabel = present.Interval(low, high)
		f.Caption = "The optimum is between the best value so far and the proved " + side +
			". The dark band is the final interval, enlarged: outside it, the scale is logarithmic."
	}
	if !result.Protocol.Penalty.IsZero() {
		f.Caption += " Values include the penalty."
	}
	if result.Protocol.ValueSlack() > 0 {
		f.Caption += " The best value is widened by the oracle's error."
	}
	if violation := result.BestValueViolation; violation > 0 {
		f.Caption += " The best value rests on a point with a violation of " + present.Up(violation, 2) + "."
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
	f := r.blank("Recorded values")
	f.Series, f.Note = []chart.Series{values, named}, "the file records no values"
	f.Caption = "The values as the file gives them; of a long run, the extremes of each stretch. They prove nothing."
	if !r.outcome.Result.Protocol.Penalty.IsZero() {
		f.Caption += " The penalty is added."
	}
	if cause, _ := splitCause(r.outcome.Result.Findings); cause != nil {
		f.Summary = shorten("refuted by "+cause.Code+atSteps(cause.Steps), longestSummary)
	}
	return f
}
