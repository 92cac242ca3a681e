package chart

import (
	"fmt"
	"html"
	"image/color"
	"io"
	"strings"
)

// SVG writes a heading and a row of charts as an SVG file.
func SVG(w io.Writer, heading string, charts ...Chart) error {
	s := newSVG(sheetSize(charts), heading)
	sheet(s, heading, charts)
	_, err := io.WriteString(w, strings.Replace(s.end(), "<svg", `<svg xmlns="http://www.w3.org/2000/svg"`, 1))
	return err
}

// Element returns the chart as an svg element for an HTML page.
func (c *Chart) Element() string {
	s := newSVG(xy{width, height}, c.Title+": "+c.Summary)
	c.draw(s, xy{})
	return s.end()
}

type svg struct{ strings.Builder }

func newSVG(size xy, title string) *svg {
	s := new(svg)
	s.printf(`<svg width="%g" height="%g" viewBox="0 0 %[1]g %[2]g" `, size.x, size.y)
	s.printf(`role="img" aria-label="%s" font-family="system-ui, sans-serif">`+"\n", html.EscapeString(title))
	return s
}

func (s *svg) printf(format string, args ...any) { fmt.Fprintf(&s.Builder, format, args...) }

func (s *svg) end() string { return s.String() + "</svg>\n" }

func hex(c color.RGBA) string { return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B) }

func (s *svg) line(p pen, path ...xy) {
	s.printf(`<path fill="none" stroke="%s" stroke-width="%g"`, hex(p.color), p.width)
	if p.dashed {
		s.printf(` stroke-dasharray="%d"`, dashLength)
	}
	s.printf(` d="M%.1f %.1f`, path[0].x, path[0].y)
	for i, to := range path[1:] {
		if to.x == path[i].x {
			s.printf("V%.1f", to.y)
		} else {
			s.printf("H%.1f", to.x)
		}
	}
	s.WriteString("\"/>\n")
}

// box asks for crisp edges, so that no seam shows between neighbours.
func (s *svg) box(c color.RGBA, from, to xy) {
	s.printf(`<path fill="%s" shape-rendering="crispEdges" d="M%.1f %.1fH%.1fV%.1fH%.1[2]fz"/>`+"\n",
		hex(c), from.x, from.y, to.x, to.y)
}

func (s *svg) dot(c color.RGBA, at xy, radius float64) {
	s.printf(`<circle fill="%s" cx="%.1f" cy="%.1f" r="%g"/>`+"\n", hex(c), at.x, at.y, radius)
}

func (s *svg) text(f face, at xy, text string) {
	anchor := [...]string{"start", "middle", "end"}[int(2*f.anchor)]
	s.printf(`<text fill="%s" font-size="%g" text-anchor="%s" x="%.1f" y="%.1f">%s</text>`+"\n",
		hex(f.color), f.size, anchor, at.x, at.y, html.EscapeString(text))
}
