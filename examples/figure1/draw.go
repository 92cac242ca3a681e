package main

import (
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// The colours stay apart for readers who are colour-blind.
var (
	blue   = color.RGBA{0x00, 0x72, 0xb2, 0xff}
	orange = color.RGBA{0xd5, 0x5e, 0x00, 0xff}
	gray   = color.Gray{Y: 0xd8}
	black  = color.RGBA{A: 0xff}
)

// styles follows the paper's dashes, and adds a thin line for the best weights.
var styles = [curveCount]struct {
	label string
	line  draw.LineStyle
}{
	vaidyaCert: {
		"Vaidya, ε cert (paper's LP)", draw.LineStyle{Color: blue, Width: 1.6, Dashes: []vg.Length{1.6, 2}},
	},
	vaidyaOpt:     {"Vaidya, ε opt", draw.LineStyle{Color: blue, Width: 1.3}},
	ellipsoidCert: {"ellipsoid, ε cert", draw.LineStyle{Color: orange, Width: 1.3, Dashes: []vg.Length{6, 2, 1.3, 2}}},
	ellipsoidOpt:  {"ellipsoid, ε opt", draw.LineStyle{Color: orange, Width: 1.3, Dashes: []vg.Length{4, 2}}},
	bestCert:      {"Vaidya, ε cert (best weights)", draw.LineStyle{Color: black, Width: 0.7}},
}

func drawFigure(w io.Writer, rows [][]*panel) error {
	plots := make([][]*plot.Plot, len(rows))
	for i, row := range rows {
		for j, p := range row {
			chart, err := p.chart(i+j == 0)
			if err != nil {
				return err
			}
			plots[i] = append(plots[i], chart)
		}
	}
	const width, height, gap = 4.6 * vg.Inch, 3.1 * vg.Inch, 10
	tiles := draw.Tiles{
		Rows: len(rows), Cols: len(rows[0]),
		PadX: gap, PadY: gap, PadTop: gap, PadBottom: gap, PadLeft: gap, PadRight: gap,
	}
	canvas := vgimg.New(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows))
	for i, row := range plot.Align(plots, tiles, draw.New(canvas)) {
		for j, tile := range row {
			plots[i][j].Draw(tile)
		}
	}
	return png.Encode(w, fewColors(canvas.Image()))
}

func (p *panel) chart(withLegend bool) (*plot.Plot, error) {
	chart := plot.New()
	chart.Title.Text, chart.X.Label.Text = fmt.Sprintf("n = %d, μ = %g", p.dim, p.mu), "oracle calls"
	chart.X.Min, chart.Y.Scale, chart.Y.Tick.Marker = 0, plot.LogScale{}, decades{}
	chart.Legend.Left, chart.Legend.XOffs, chart.Legend.YOffs, chart.Legend.TextStyle.Font.Size = true, 4, 4, 10
	chart.Legend.Padding = 3
	var calls plot.ConstantTicks
	for t := 0; t <= 50*p.dim; t += 10 * p.dim {
		calls = append(calls, plot.Tick{Value: float64(t), Label: fmt.Sprint(t)})
	}
	chart.X.Tick.Marker = calls
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = gray, gray
	chart.Add(grid)
	for i, curve := range p.curves {
		line, err := plotter.NewLine(curve)
		if err != nil {
			return nil, err
		}
		line.LineStyle = styles[i].line
		if chart.Add(line); withLegend {
			chart.Legend.Add(styles[i].label, line)
		}
	}
	return chart, nil
}

// decades marks only the powers of ten.
type decades struct{}

func (decades) Ticks(from, to float64) (ticks []plot.Tick) {
	for _, tick := range (plot.LogTicks{}).Ticks(from, to) {
		if tick.Label != "" {
			ticks = append(ticks, plot.Tick{Value: tick.Value, Label: fmt.Sprintf("%.0e", tick.Value)})
		}
	}
	return ticks
}

// fewColors keeps a few tints of each ink, which makes the file much smaller.
func fewColors(full image.Image) image.Image {
	const tints = 10
	palette := color.Palette{color.White, gray, color.Gray{Y: 0xf2}}
	for _, ink := range []color.RGBA{blue, orange, black} {
		for i := range tints {
			tint := func(v uint8) uint8 { return v + uint8(int(0xff-v)*i/tints) }
			palette = append(palette, color.RGBA{tint(ink.R), tint(ink.G), tint(ink.B), 0xff})
		}
	}
	small := image.NewPaletted(full.Bounds(), palette)
	for y := range small.Rect.Dy() {
		for x := range small.Rect.Dx() {
			small.Set(x, y, full.At(x, y))
		}
	}
	return small
}
