package chart

import (
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"math"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
)

// density is the number of image pixels to a CSS pixel.
const density = 2

// PNG writes a heading and a row of charts as a PNG file.
func PNG(w io.Writer, heading string, charts ...Chart) error {
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		return err
	}
	b := bitmap{image.NewRGBA(image.Rectangle{Max: pixel(sheetSize(charts))}), map[float64]font.Face{}}
	for _, size := range []float64{textSize, titleSize} {
		b.faces[size], err = opentype.NewFace(typeface, &opentype.FaceOptions{Size: size, DPI: 72 * density})
		if err != nil {
			return err
		}
	}
	sheet(b, heading, charts)
	return png.Encode(w, b.image)
}

type bitmap struct {
	image *image.RGBA
	faces map[float64]font.Face
}

func pixel(at xy) image.Point {
	return image.Pt(int(math.Round(density*at.x)), int(math.Round(density*at.y)))
}

func (b bitmap) box(c color.RGBA, from, to xy) {
	draw.Draw(b.image, image.Rectangle{pixel(from), pixel(to)}.Canon(), image.NewUniform(c), image.Point{}, draw.Src)
}

func (b bitmap) line(p pen, path ...xy) {
	half := p.width / 2
	for i, to := range path[1:] {
		low := xy{min(path[i].x, to.x), min(path[i].y, to.y)}
		high := xy{max(path[i].x, to.x), max(path[i].y, to.y)}
		length, period := math.Inf(1), math.Inf(1)
		if p.dashed {
			length, period = dashLength-p.width, 2*dashLength
		}
		for done := 0.0; done <= high.x-low.x+high.y-low.y; done += period {
			b.box(p.color,
				xy{min(low.x+done, high.x) - half, min(low.y+done, high.y) - half},
				xy{min(low.x+done+length, high.x) + half, min(low.y+done+length, high.y) + half})
		}
	}
}

func (b bitmap) dot(c color.RGBA, at xy, radius float64) {
	mask := image.NewAlpha(image.Rectangle{pixel(at), pixel(at)}.Inset(-int(density*radius) - 2))
	for y := mask.Rect.Min.Y; y < mask.Rect.Max.Y; y++ {
		for x := mask.Rect.Min.X; x < mask.Rect.Max.X; x++ {
			inside := density*radius - math.Hypot(float64(x)+0.5-density*at.x, float64(y)+0.5-density*at.y)
			mask.SetAlpha(x, y, color.Alpha{uint8(255 * min(max(inside+0.5, 0), 1))})
		}
	}
	draw.DrawMask(b.image, mask.Rect, image.NewUniform(c), image.Point{}, mask, mask.Rect.Min, draw.Over)
}

func (b bitmap) text(f face, at xy, text string) {
	d := font.Drawer{Dst: b.image, Src: image.NewUniform(f.color), Face: b.faces[f.size]}
	d.Dot = fixed.P(pixel(at).X, pixel(at).Y)
	d.Dot.X -= fixed.Int26_6(f.anchor * float64(d.MeasureString(text)))
	d.DrawString(text)
}
