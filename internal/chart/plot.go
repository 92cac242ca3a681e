package chart

import (
	"math"
	"slices"
)

// A plot is a chart that is being drawn, with its top left corner at origin.
type plot struct {
	*Chart
	canvas
	origin xy
	axis   axis
	left   float64
}

func (c *Chart) draw(on canvas, origin xy) {
	var fitted []float64
	for _, s := range c.Series {
		for _, point := range s.Points {
			if finite(point.Y) {
				fitted = append(fitted, point.Y)
			}
		}
	}
	p := plot{Chart: c, canvas: on, origin: origin, axis: newAxis(fitted, c.Log), left: 12}
	if c.Band != nil {
		p.axis = newFunnel(*c.Band, fitted).axis()
	}
	for _, t := range p.axis.ticks {
		p.left = max(p.left, textWidth(t.label)+12)
	}
	if c.Shade {
		p.shade(c.Series[0].Points, c.Series[1].Points)
	}
	if b := c.Band; b != nil {
		p.box(band, p.place(0, p.axis.share(b.Low)), p.place(float64(p.lastCall()), p.axis.share(b.High)))
	}
	p.frame()
	for _, s := range c.Series {
		p.series(s)
	}
	if len(fitted) == 0 {
		at, half := p.place(float64(p.lastCall())/2, 0.5), textWidth(c.Note)/2
		p.box(paper, xy{at.x - half, at.y - 1.5*textSize}, xy{at.x + half, at.y + textSize})
		p.text(face{muted, textSize, 0.5}, at, c.Note)
	}
}

func (c *Chart) lastCall() int { return max(c.Calls, 1) }

// place returns where a call and a share of the plot's height lie, kept within the plot.
func (p *plot) place(call, share float64) xy {
	x := p.left + (plotRight-p.left)*call/float64(p.lastCall())
	return p.at(x, plotBottom-(plotBottom-plotTop)*min(max(share, 0), 1))
}

func (p *plot) at(x, y float64) xy { return xy{p.origin.x + x, p.origin.y + y} }

func (p *plot) frame() {
	end := float64(p.lastCall())
	p.text(face{ink, titleSize, 0}, p.at(4, 20), p.Title)
	p.text(face{ink, textSize, 0}, p.at(4, 40), p.Summary)
	p.legend()
	for _, t := range p.axis.ticks {
		at := p.place(0, t.share)
		p.line(pen{color: grid, width: 1}, at, p.place(end, t.share))
		p.text(face{muted, textSize, 1}, xy{at.x - 7, at.y + 4.5}, t.label)
	}
	p.line(pen{color: muted, width: 1}, p.place(0, 0), p.place(end, 0))
	for _, t := range callTicks(p.lastCall(), plotRight-p.left) {
		at := p.place(t.share*end, 0)
		p.line(pen{color: muted, width: 1}, at, xy{at.x, at.y + 4})
		p.text(face{muted, textSize, 0.5}, xy{at.x, at.y + 19}, t.label)
	}
	p.text(face{muted, textSize, 0.5}, p.at((p.left+plotRight)/2, height-6), p.Unit)
}

func (p *plot) legend() {
	const keyWidth, y = 20, 60
	x := 4.0
	for _, s := range p.Series {
		if !slices.ContainsFunc(s.Points, func(point Point) bool { return finite(point.Y) || s.Style == Marks }) {
			continue
		}
		if s.Style == Steps || s.Style == Level {
			p.line(s.pen(), p.at(x, y), p.at(x+keyWidth, y))
		} else {
			p.dot(s.Color, p.at(x+keyWidth-4, y), 4)
		}
		p.text(face{muted, textSize, 0}, p.at(x+keyWidth+6, y+4.5), s.Label)
		x += keyWidth + 12 + textWidth(s.Label)
	}
}

func (s *Series) pen() pen {
	if s.Style == Steps {
		return pen{color: s.Color, width: 2}
	}
	return pen{color: s.Color, width: 1, dashed: true}
}

func (p *plot) series(s Series) {
	if s.Style == Steps {
		p.steps(s)
		return
	}
	radius := 4.0
	if s.Style == Dots && len(s.Points) > 1 {
		radius = 2.2
	}
	for _, point := range s.Points {
		call, share := float64(point.Call), p.axis.share(point.Y)
		if s.Style == Marks {
			p.line(s.pen(), p.place(call, 0), p.place(call, 1))
		}
		switch {
		case !finite(point.Y):
		case s.Style == Level:
			p.line(s.pen(), p.place(0, share), p.place(float64(p.lastCall()), share))
		default:
			p.dot(s.Color, p.place(call, share), radius)
		}
	}
}

// steps draws the line from its first finite point to its last.
func (p *plot) steps(s Series) {
	var path []xy
	for _, point := range s.Points {
		if !finite(point.Y) {
			continue
		}
		at := p.place(float64(point.Call), p.axis.share(point.Y))
		if len(path) > 0 {
			path = append(path, xy{at.x, path[len(path)-1].y})
		}
		path = append(path, at)
	}
	if path = slices.Compact(path); len(path) > 1 {
		p.line(s.pen(), path...)
	}
	if len(path) > 0 {
		p.dot(s.Color, path[len(path)-1], 2.5)
	}
}

// shade fills the space between two lines. Where one is infinite, it reaches the edge.
func (p *plot) shade(a, b []Point) {
	share := func(v float64) float64 {
		if math.IsInf(v, 0) {
			return v
		}
		return p.axis.share(v)
	}
	for i := 0; i+1 < len(a); i++ {
		if !math.IsNaN(a[i].Y) && !math.IsNaN(b[i].Y) {
			p.box(shade, p.place(float64(a[i].Call), share(a[i].Y)), p.place(float64(a[i+1].Call), share(b[i].Y)))
		}
	}
}
