package report

// This file has the one axis that all variables share. It always shows 0. It is linear, unless the
// variables differ so much in size that the small ones would vanish. Then it is linear only near 0,
// and logarithmic on either side: v is placed at sign(v)·log(1 + |v|/unit).

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

type axis struct {
	Ticks []tick
	IsLog bool
	unit  float64
	// low and high are the ends, after stretch.
	low, high float64
}

type tick struct {
	At    float64
	Label string
}

// newAxis takes the numbers of each variable.
func newAxis(spans [][]float64) axis {
	const (
		mostLinearRatio = 100  // Of the largest size to a small one, which then still takes a few pixels.
		mostRatio       = 1e12 // Anything smaller is as good as 0.
	)
	var least, most float64
	var sizes []float64
	for _, span := range spans {
		size := 0.0
		for _, v := range span {
			if known(v) {
				least, most = min(least, v), max(most, v)
				size = max(size, math.Abs(v))
			}
		}
		sizes = append(sizes, size)
	}
	top := max(-least, most)
	if top == 0 {
		return axis{Ticks: []tick{{50, "0"}}, unit: 1, low: -1, high: 1}
	}
	sizes = slices.DeleteFunc(sizes, func(size float64) bool { return size == 0 || size < top/mostRatio })
	slices.Sort(sizes)
	small := sizes[len(sizes)/4]

	a := axis{unit: top}
	if small < top/mostLinearRatio {
		a = axis{unit: small, IsLog: true}
	}
	a.low, a.high = a.stretch(least), a.stretch(most)
	a.mark(least, most)
	return a
}

func (a *axis) stretch(v float64) float64 {
	if a.IsLog {
		return math.Copysign(math.Log1p(math.Abs(v)/a.unit), v)
	}
	return v / a.unit
}

// place returns the per cent of the width. An open side is at the very edge, and all else within a margin.
func (a *axis) place(v float64) float64 {
	const margin = 7
	share := (a.stretch(v) - a.low) / (a.high - a.low)
	return math.Round(10*min(max(margin+(100-2*margin)*share, 0), 100)) / 10
}

// tickRoom is the per cent of the width that a label takes.
const tickRoom = 15

// mark puts ticks at 0, and at as many round numbers between least and most as have room.
func (a *axis) mark(least, most float64) {
	a.Ticks = []tick{{a.place(0), "0"}}
	add := func(digit, power int) {
		// Parsing gives the nearest float64, which prints short. One out of range is infinite, and left out.
		size, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, power), 64)
		for _, v := range []float64{-size, size} {
			crowds := func(t tick) bool { return math.Abs(t.At-a.place(v)) < tickRoom }
			if least <= v && v <= most && !slices.ContainsFunc(a.Ticks, crowds) {
				a.Ticks = append(a.Ticks, tick{a.place(v), strconv.FormatFloat(v, 'g', -1, 64)})
			}
		}
	}
	highest := int(math.Floor(math.Log10(max(-least, most))))
	if a.IsLog {
		for power := highest; power > int(math.Log10(a.unit))-1; power-- {
			add(1, power)
		}
		return
	}
	// The smallest round step that has room, in tenths of the highest power of ten.
	for _, step := range []int{2, 5, 10, 20, 50} {
		for multiple := 1; multiple <= 100/tickRoom && (multiple == 1 || len(a.Ticks) > 1); multiple++ {
			add(step*multiple, highest-1)
		}
		if len(a.Ticks) > 1 {
			return
		}
	}
}
