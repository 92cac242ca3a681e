package proximal

// Scaling. An open domain has no widths to measure things by, so the scales are read off the rows that
// are nearly tight at the origin. They follow any change of units, so the search does not depend on those.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

// scales holds a typical value, and a typical slope for each coordinate. Their ratio is a typical length.
type scales struct {
	value  float64
	slopes []float64
}

// reach returns the length of y as a value: the most that one coordinate makes of its slope.
func (s *scales) reach(y []float64) (value float64) {
	for k, slope := range s.slopes {
		value = max(value, math.Abs(y[k])*slope)
	}
	return value
}

// box returns how far each coordinate goes within a reach.
func (s *scales) box(reach float64) []float64 {
	lengths := make([]float64, len(s.slopes))
	for k, slope := range s.slopes {
		lengths[k] = reach / slope
	}
	return lengths
}

// Lengths returns a typical length for each coordinate of a problem.
func Lengths(p *lp.Problem) []float64 {
	terms := make([]term, p.Dim())
	for k := range terms {
		terms[k] = termOf(p, k, 0)
	}
	s := measure(p, terms)
	return s.box(s.value)
}

// Alike reports whether two sets of scales are near enough for what was built on one to serve the other.
func Alike(a, b []float64) bool {
	const mismatch = 30 // A digit and a half.
	return slices.EqualFunc(a, b, func(x, y float64) bool { return x/mismatch < y && y/mismatch < x })
}

// measure returns a problem's scales.
func measure(p *lp.Problem, terms []term) scales {
	tightest := p.Tightest()
	lowest := tightest.Offset
	value := nearSlack(p, lowest)
	// The tightest row alone may show that the point gains less than the others' slack.
	gain := 0.0
	for k, a := range tightest.Normal {
		t := terms[k].bare()
		gain += t.gain(a, t.minimizer(a))
	}
	if gain > 0 {
		value = min(value, gain+math.Abs(lowest))
	}

	slopes, sizes := meanSlopes(p, terms, lowest, value)
	addSeparators(p, slopes, sizes)
	for k := range slopes {
		slopes[k] += kernel.Epsilon * (terms[k].l1 + math.Abs(terms[k].slope))
	}
	fillIn(slopes)
	if value == 0 {
		value = valueOfTerms(terms, slopes, lowest, p.Radius)
	}
	return scales{value, slopes}
}

// nearSlack returns the median slack at the origin of the few productive rows that
// are nearest to binding, or 0 if all bind.
func nearSlack(p *lp.Problem, lowest float64) float64 {
	const few = 8
	var least []float64
	for t := range p.Rows {
		row := &p.Rows[t]
		slack := row.Offset - lowest
		if row.Productive && row.Usable() && slack > 0 && (len(least) < few || slack < least[few-1]) {
			at, _ := slices.BinarySearch(least, slack)
			least = slices.Insert(least, at, slack)
			least = least[:min(len(least), few)]
		}
	}
	if least == nil {
		return 0
	}
	return least[len(least)/2]
}

// meanSlopes averages the productive rows, each weighted by how near its slack is to the typical value.
// Where a coordinate is free, the penalty cancels most of a row's entry, so slopes holds what is left
// of the entries. sizes holds the entries themselves where those are less.
func meanSlopes(p *lp.Problem, terms []term, lowest, value float64) (slopes, sizes []float64) {
	n := len(terms)
	tilts := make([]float64, n)
	l1 := make([]float64, n)
	for k := range terms {
		tilts[k] = terms[k].slope
		l1[k] = terms[k].l1
	}
	slopes = make([]float64, n)
	sizes = make([]float64, n)
	total := 0.0
	for t := range p.Rows {
		row := &p.Rows[t]
		if !row.Productive || !row.Usable() {
			continue
		}
		nearness := (value + kernel.Tiny) / (row.Offset - lowest + value + kernel.Tiny)
		for k, a := range row.Normal {
			slopes[k] += nearness * math.Abs(math.Abs(a+tilts[k])-l1[k])
			sizes[k] += nearness * math.Abs(a)
		}
		total += nearness
	}
	for k := range slopes {
		slopes[k] /= total
		sizes[k] = min(sizes[k]/total, slopes[k])
	}
	if slices.Max(sizes) == 0 {
		copy(sizes, slopes)
	}
	return slopes, sizes
}

// addSeparators adds to slopes the mean of the separators, each scaled to the productive rows' sizes.
func addSeparators(p *lp.Problem, slopes, sizes []float64) {
	sum := make([]float64, len(slopes))
	count := 0.0
	for t := range p.Rows {
		row := &p.Rows[t]
		if row.Productive || !row.Usable() {
			continue
		}
		factor := math.Ldexp(1, matchingExponent(row.Normal, sizes))
		for k, a := range row.Normal {
			sum[k] += factor * math.Abs(a)
		}
		count++
	}
	kernel.Axpy(slopes, 1/max(count, 1), sum)
}

// matchingExponent returns the power of two that brings a normal's entries to the given
// sizes. It is a geometric mean, so that no single coordinate rules it.
func matchingExponent(normal, sizes []float64) int {
	var sum, shared int
	for k, a := range normal {
		if a != 0 && sizes[k] != 0 {
			sum += math.Ilogb(sizes[k]) - math.Ilogb(a)
			shared++
		}
	}
	if shared > 0 {
		return int(math.Floor(float64(sum) / float64(shared)))
	}
	largest := slices.Max(sizes)
	length := kernel.Norm(normal)
	if largest > 0 && length > 0 {
		return math.Ilogb(largest) - math.Ilogb(length)
	}
	return 0
}

// fillIn gives the largest slope, or else 1, to each coordinate that has none.
func fillIn(slopes []float64) {
	isScale := func(v float64) bool { return v > 0 && kernel.Finite(v) }
	largest := slices.Max(slopes)
	if !isScale(largest) {
		largest = 1
	}
	for k, slope := range slopes {
		if !isScale(slope) {
			slopes[k] = largest
		}
	}
}

// valueOfTerms is the typical value where all productive rows bind at the origin: the least
// that a breakpoint or a curvature makes of a slope. Too small a value only costs rounds.
func valueOfTerms(terms []term, slopes []float64, lowest, radius float64) float64 {
	value := math.Inf(1)
	for k, slope := range slopes {
		t := &terms[k]
		for _, length := range [...]float64{t.lower, t.upper, t.kink, radius, slope / t.curvature, lowest / slope} {
			if v := math.Abs(slope * length); v > 0 {
				value = min(value, v)
			}
		}
	}
	if math.IsInf(value, 1) {
		return slices.Max(slopes)
	}
	return value
}
