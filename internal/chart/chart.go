// Package chart draws numbers against oracle calls, as SVG or PNG.
//
//	err := chart.PNG(w, "run.msgpack", chart.Chart{Title: "Gap", Calls: 500, Log: true, Series: series})
//
// It exists because plotting libraries parse their fonts when the program
// starts, which every other command would pay for.
package chart

import (
	"image/color"
	"math"
	"unicode/utf8"
)

// A Chart is one plot, with the calls from 0 to Calls along the bottom.
type Chart struct {
	// Summary is a line under the title that says what the plot comes to.
	Title, Summary string
	Calls          int
	// Unit says what the calls are.
	Unit   string
	Series []Series
	// Log makes the vertical axis logarithmic, with a place at its foot for 0.
	Log bool
	// Band, if set, takes at least a fifth of the height, unless it has no width.
	Band *Band
	// Shade fills the space between the first two series, which must share their calls.
	Shade bool
	// Note is written across a chart that has no point to show.
	Note string
}

// A Series is points of one meaning, in order of call.
type Series struct {
	Label  string
	Color  color.RGBA
	Style  Style
	Points []Point
}

// A Point is a number at a call. One that is not finite is not drawn.
type Point struct {
	Call int
	Y    float64
}

// Style says how a series is drawn.
type Style int

const (
	// Steps holds each point's height until the next point.
	Steps Style = iota
	// Dots draws the points alone.
	Dots
	// Level draws a dashed line across the chart at each point's height.
	Level
	// Marks draws a dashed line up the chart at each point's call, and a large dot.
	Marks
)

// Sizes in CSS pixels. A chart is small enough for its text to be legible on a phone.
const (
	width, height = 440, 330
	plotTop       = 82
	plotBottom    = height - 44
	plotRight     = width - 22
	textSize      = 13
	titleSize     = 15
	margin        = 12
	headingHeight = 44
)

var (
	paper = color.RGBA{0xff, 0xff, 0xff, 0xff}
	band  = color.RGBA{0xbc, 0xd4, 0xef, 0xff}
	shade = color.RGBA{0xe8, 0xf0, 0xf9, 0xff}
	grid  = color.RGBA{0xdd, 0xe2, 0xe8, 0xff}
	muted = color.RGBA{0x59, 0x63, 0x6e, 0xff}
	ink   = color.RGBA{0x1b, 0x22, 0x2a, 0xff}
)

// A canvas is what SVG and PNG have in common. Y grows downwards.
type canvas interface {
	// line joins points by horizontal and vertical strokes.
	line(p pen, path ...xy)
	box(c color.RGBA, from, to xy)
	dot(c color.RGBA, at xy, radius float64)
	text(f face, at xy, text string)
}

type xy struct{ x, y float64 }

type pen struct {
	color  color.RGBA
	width  float64
	dashed bool
}

const dashLength = 4

type face struct {
	color color.RGBA
	size  float64
	// anchor is the share of the text that lies left of its place: 0, ½ or 1.
	anchor float64
}

// textWidth is generous, since the viewer of an SVG chooses the font.
func textWidth(text string) float64 { return 0.62 * textSize * float64(utf8.RuneCountInString(text)) }

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// sheet draws a heading above a row of charts.
func sheet(on canvas, heading string, charts []Chart) {
	on.box(paper, xy{}, sheetSize(charts))
	on.text(face{ink, titleSize, 0}, xy{margin + 4, 26}, heading)
	const rule = headingHeight - 6
	on.line(pen{color: grid, width: 1}, xy{margin + 4, rule}, xy{sheetSize(charts).x - margin - 4, rule})
	for i := range charts {
		charts[i].draw(on, xy{float64(margin + i*(width+margin)), headingHeight})
	}
}

func sheetSize(charts []Chart) xy {
	return xy{float64(margin + len(charts)*(width+margin)), headingHeight + height + margin}
}
