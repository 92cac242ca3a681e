package report

import (
	"image/color"
	"math"
	"slices"

	"certverify/internal/chart"
	"certverify/internal/present"
	"certverify/protocol"
)

var (
	blue   = color.RGBA{0x1f, 0x62, 0xb4, 0xff}
	orange = color.RGBA{0xc8, 0x62, 0x0a, 0xff}
	red    = color.RGBA{0xb4, 0x23, 0x2c, 0xff}
	slate  = color.RGBA{0x3d, 0x47, 0x52, 0xff}
)

// A figure is a chart and what the page says under it.
type figure struct {
	chart.Chart
	Caption string
}

func (r *Report) figures() []figure {
	switch {
	case r.refuted():
		return []figure{r.valueFigure()}
	case slices.ContainsFunc(r.samples, func(s sample) bool { return known(s.bestValue) }):
		return []figure{r.gapFigure(), r.optimumFigure()}
	}
	return []figure{r.gapFigure()}
}

func (r *Report) points(y func(sample) float64) (points []chart.Point) {
	for _, s := range r.samples {
		points = append(points, chart.Point{Call: s.calls, Y: y(s)})
	}
	return points
}

func (r *Report) gapFigure() figure {
	result := r.outcome.Result
	f := figure{Chart: chart.Chart{Title: "Proved gap", Calls: result.Steps, Log: true, Note: "no gap can be proved"}}
	if len(r.samples) == 0 || !known(r.samples[len(r.samples)-1].gap) {
		return f
	}
	f.Caption = "The gap that the calls so far prove for their best or induced point, worked out " + present.Count(len(r.samples), "time") + " along the run."
	f.Series = []chart.Series{{Label: "least gap", Color: blue, Points: r.points(func(s sample) float64 { return s.gap })}}
	if result.Gap != nil {
		f.Series = append(f.Series, chart.Series{Label: "this verdict", Color: slate, Style: chart.Dots, Points: []chart.Point{{Call: result.Steps, Y: *result.Gap}}})
		f.Caption += " The dot is the gap that the verdict rests on."
	}
	if result.Threshold != nil {
		f.Series = append(f.Series, chart.Series{Label: "threshold", Color: red, Style: chart.Level, Points: []chart.Point{{Y: *result.Threshold}}})
	}
	return f
}

func (r *Report) optimumFigure() figure {
	result, side := r.outcome.Result, "lower bound"
	if result.Protocol.Sense == protocol.Max {
		side = "upper bound"
	}
	f := figure{
		Chart: chart.Chart{Title: "Where the optimum lies", Calls: result.Steps, Shade: true, FitFrom: r.zoom(), Series: []chart.Series{
			{Label: "best value", Color: orange, Points: r.points(func(s sample) float64 { return s.bestValue })},
			{Label: side, Color: blue, Points: r.points(func(s sample) float64 { return s.optimumBound })},
		}},
		Caption: "The optimum is between the best value so far and the proved " + side + ". The first calls may lie off the chart.",
	}
	if result.Protocol.ValueSlack() > 0 {
		f.Caption += " The best value is widened by the oracle's error."
	}
	return f
}

// zoom returns the call from which the optimum's chart is scaled. The first
// bounds are often so loose that they would flatten the rest.
func (r *Report) zoom() (calls int) {
	// A narrower interval, against its place, would take long labels.
	const skipped, narrowest = 0.2, 1e-4
	for _, s := range r.samples {
		if float64(s.calls) > skipped*float64(r.outcome.Result.Steps) || math.Abs(s.bestValue-s.optimumBound) <= narrowest*math.Abs(s.bestValue) {
			break
		}
		calls = s.calls
	}
	return calls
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
	return figure{
		Chart:   chart.Chart{Title: "Recorded values", Calls: r.outcome.Result.Steps, Series: []chart.Series{values, named}, Note: "the file records no values"},
		Caption: "The values as the file gives them; of a long run, the extremes of each stretch. They prove nothing.",
	}
}
