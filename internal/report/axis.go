package report

// This file has the one axis that all variables share. It always shows 0. It is linear, unless the
// variables differ so much in size that the small ones would vanish. Then it is linear only near 0,
// and logarithmic on either side: v is placed at sign(v)·log(1 + |v|/unit).

import (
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

// mark puts ticks at 0, and at as many round numbers between least and most as have room.
func (a *axis) mark(least, most float64) {
	const room, decades = 17, 13 // The per cent that a label takes, and the powers of ten to try.
	a.Ticks = []tick{{a.place(0), "0"}}
	digits := []int{5, 2, 1}
	if a.IsLog {
		digits = []int{1}
	}
	highest := int(math.Floor(math.Log10(max(-least, most))))
	for power := highest; power > highest-decades; power-- {
		for _, digit := range digits {
			// Parsing gives the nearest float64, which prints short.
			size, _ := strconv.ParseFloat(strconv.Itoa(digit)+"e"+strconv.Itoa(power), 64) // Infinity is left out below.
			for _, v := range []float64{-size, size} {
				crowds := func(t tick) bool { return math.Abs(t.At-a.place(v)) < room }
				if least <= v && v <= most && !slices.ContainsFunc(a.Ticks, crowds) {
					a.Ticks = append(a.Ticks, tick{a.place(v), strconv.FormatFloat(v, 'g', -1, 64)})
				}
			}
		}
	}
}
