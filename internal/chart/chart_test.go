package chart

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// recorder is a canvas that keeps the strokes of one colour, and every place that is drawn at.
type recorder struct {
	strokes [][]xy
	places  []xy
}

var green = color.RGBA{0, 0x80, 0, 0xff}

func (r *recorder) line(p pen, path ...xy) {
	if r.places = append(r.places, path...); p.color == green && path[0].y >= plotTop {
		r.strokes = append(r.strokes, path)
	}
}
func (r *recorder) box(_ color.RGBA, from, to xy)      { r.places = append(r.places, from, to) }
func (r *recorder) dot(_ color.RGBA, at xy, _ float64) { r.places = append(r.places, at) }
func (r *recorder) text(_ face, at xy, _ string)       { r.places = append(r.places, at) }

func awkwardNumbers(random *rand.Rand) []float64 {
	special := []float64{0, 5e-324, 1e-310, 1e-6, 1, math.Nextafter(1, 2), 1e8 + 0.1, 1e8 + 0.2, math.MaxFloat64}
	numbers := make([]float64, 1+random.IntN(3))
	for i := range numbers {
		if numbers[i] = special[random.IntN(len(special))]; random.IntN(2) == 0 {
			numbers[i] = math.Ldexp(random.Float64(), random.IntN(1<<random.IntN(12))-random.IntN(2)*1074) * 1e-3
		}
		numbers[i] = math.Copysign(min(numbers[i], math.MaxFloat64), random.NormFloat64())
	}
	return numbers
}

func showsAll(a axis, numbers []float64) bool {
	return !slices.ContainsFunc(numbers, func(v float64) bool { return !(a.share(v) >= 0 && a.share(v) <= 1) })
}

func TestABandIsWideAndItsTicksAreTrue(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 20000 {
		ends := awkwardNumbers(random)
		b := Band{Low: slices.Min(ends), High: slices.Max(ends)}
		numbers := slices.Sorted(slices.Values(append(awkwardNumbers(random), ends...)))
		a := newFunnel(b, numbers).axis()
		if !showsAll(a, numbers) || b.Low < b.High && !(a.share(b.High)-a.share(b.Low) >= 0.2) || len(a.ticks) > 12 {
			t.Fatalf("%v around %v: a number is lost, the band is thin, or the ticks are %v", numbers, b, a.ticks)
		}
		for i, v := range numbers[1:] {
			if a.share(v) < a.share(numbers[i])-1e-9 {
				t.Fatalf("%v around %v: the order is lost", numbers, b)
			}
		}
	}
	a := newFunnel(Band{Low: 5, High: 5.001, LowLabel: "low", HighLabel: "high"}, []float64{-6, 6.5}).axis()
	for label, v := range map[string]float64{"low": 5, "high": 5.001, "10 below": -5, "1 above": 6.001} {
		i := slices.IndexFunc(a.ticks, func(at tick) bool { return at.label == label })
		if i < 0 || math.Abs(a.ticks[i].share-a.share(v)) > 1e-9 {
			t.Errorf("%q belongs at %v, among %v", label, a.share(v), a.ticks)
		}
	}
}

func TestAxesShowEveryNumberWithTrueLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 20000 {
		numbers, log := awkwardNumbers(random), i%2 == 0
		for k := 0; k < len(numbers) && log; k++ {
			numbers[k] = math.Abs(numbers[k])
		}
		a := newAxis(numbers, log)
		if !showsAll(a, numbers) || len(a.ticks) < 2 || len(a.ticks) > 9 {
			t.Fatalf("%v, log %v: a number is off the chart, or the ticks are %v", numbers, log, a.ticks)
		}
		for _, tick := range a.ticks {
			v, err := strconv.ParseFloat(tick.label, 64)
			beyondFloat64 := log && tick.label != "0" && (err != nil || v < 1e-320)
			if !beyondFloat64 && !(math.Abs(a.share(v)-tick.share) < 0.005) {
				t.Fatalf("%v, log %v: %v belongs at %v", numbers, log, tick, a.share(v))
			}
		}
	}
}

func TestNothingIsDrawnOutsideTheChart(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for i := range 2000 {
		var points []Point
		for k, v := range append(awkwardNumbers(random), math.NaN(), math.Inf(1)) {
			points = append(points, Point{k + 1, math.Abs(v)})
		}
		c := Chart{Calls: 5 << random.IntN(20), Log: i%2 == 0, Shade: true}
		if i%4 == 1 {
			c.Band = &Band{Low: min(points[0].Y, 1), High: points[0].Y}
		}
		for _, style := range []Style{Steps, Dots, Level, Marks} {
			c.Series = append(c.Series, Series{Style: style, Points: points})
		}
		var r recorder
		c.draw(&r, xy{})
		for _, at := range r.places {
			if !(at.x >= 0 && at.x <= width && at.y >= 0 && at.y <= height) {
				t.Fatalf("%+v is drawn at %v", c, at)
			}
		}
	}
}

func TestStepsHoldTheirHeightFromTheFirstKnownPoint(t *testing.T) {
	c := Chart{Calls: 4, Series: []Series{{Color: green, Points: []Point{{1, math.Inf(1)}, {3, 2}, {4, 1}}}}}
	var r recorder
	c.draw(&r, xy{})
	if len(r.strokes) != 1 || len(r.strokes[0]) != 3 {
		t.Fatalf("strokes %v, want one of three corners", r.strokes)
	}
	p := r.strokes[0]
	if p[0].x < width/2 || p[1] != (xy{plotRight, p[0].y}) || p[2].x != plotRight || p[2].y <= p[1].y {
		t.Errorf("path %v, want across from call 3 to the last, and down", p)
	}
}

func TestSVGKeepsTextAsText(t *testing.T) {
	const heading = `"></text><script>&`
	var out bytes.Buffer
	if err := SVG(&out, heading, Chart{Title: heading}); err != nil {
		t.Fatal(err)
	}
	var parsed struct {
		XMLName xml.Name `xml:"http://www.w3.org/2000/svg svg"`
		Label   string   `xml:"aria-label,attr"`
		Texts   []string `xml:"text"`
	}
	err := xml.Unmarshal(out.Bytes(), &parsed)
	if err != nil || parsed.Label != heading || parsed.Texts[0] != heading || parsed.Texts[1] != heading {
		t.Errorf("%v: %+v", err, parsed)
	}
	if element := (&Chart{Title: heading}).Element(); strings.Contains(element, "<script") {
		t.Error(element)
	}
}

func TestPNGPutsALineWhereItBelongs(t *testing.T) {
	c := Chart{Calls: 10, Series: []Series{{Color: green, Points: []Point{{0, 7}, {10, 7}}}}}
	var out bytes.Buffer
	if err := PNG(&out, "heading", c); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&out)
	if err != nil {
		t.Fatal(err)
	}
	middle := pixel(xy{margin + width/2, headingHeight + (plotTop+plotBottom)/2})
	if on, above := picture.At(middle.X, middle.Y), picture.At(middle.X, middle.Y-8); on != green || above != paper {
		t.Errorf("a constant's line is %v, and the paper above it %v", on, above)
	}
}
