package rounding

// This file estimates the errors of an oracle that states none, and that can be asked again.
//
// Three things add up to an answer's error. The digits of the numbers show what was lost in printing or
// in float32 (measure_format.go). Their scatter along a short line shows what cancelled inside the
// oracle (measure_line.go). And a few roundings are allowed in any case, since an error that is the
// same all along the line causes no scatter.

import (
	"math"
	"slices"

	"certverify/protocol"
)

const (
	// leastRoundings is how many roundings of its terms any number is taken to be off by.
	leastRoundings = 8
	// largestGrowth limits the share of a value's terms that a scatter is extended to. It is about a
	// hundred roundings of float32. A greater share comes of a value near 0, and says nothing of large ones.
	largestGrowth = 1e-5
	// A line's points lie about a spacing apart, in units of the caller's direction. The first spacing
	// moves a float64 by many roundings, and the last leaves the region that the direction was made for.
	firstSpacing  = 1e-7
	lastSpacing   = 10
	spacingFactor = 100
	// Where the objective is 0, the direction is only a guess, and its digits are sought this far out.
	farthestProbe = 1e6
)

// Noise estimates how far off an oracle's answers are. An answer is about one or more functions:
// number 0 is the objective, and number j is the j-th of its Constraints.
//
// The zero value allows a few roundings of float64.
type Noise struct {
	functions []functionNoise
	// measured says that the oracle was asked at points with all their digits. Until
	// then, its answers may be short because the points were.
	measured bool
}

// functionNoise is what is known of the errors of one function.
type functionNoise struct {
	values, slopes format
	scatter        scatter
	slopeDigits    slopeDigits
}

// slopeDigits says what to make of slopes that have few digits. Those of 2x + |y| are short because they are exact.
type slopeDigits int

const (
	// likeValues takes them to be written as the values are.
	likeValues slopeDigits = iota
	// cutOff takes their own digits for all that was kept.
	cutOff
	// exact takes them as they are.
	exact
)

// A reading is one function's part of an answer.
type reading struct {
	x     []float64
	value float64
	slope []float64
}

// readingsOf splits an answer that has a value into its functions.
func readingsOf(answer *protocol.Step) []reading {
	readings := []reading{{answer.X, *answer.F, answer.E}}
	for _, c := range answer.Constraints {
		readings = append(readings, reading{answer.X, c.C, c.E})
	}
	return readings
}

// terms returns |f| + Σ|eₖxₖ|. Rounding the value and the point changes the value by a share of this.
func (r reading) terms() float64 { return math.Abs(r.value) + sumOfTerms(r.slope, r.x, nil) }

// Observe reads the digits of an answer. It should see each one that the oracle gives.
func (n *Noise) Observe(answer *protocol.Step) {
	if !answer.HasValue() {
		return
	}
	for j, r := range readingsOf(answer) {
		if j == len(n.functions) {
			n.functions = append(n.functions, functionNoise{})
		}
		n.functions[j].values.observe(r.value)
		n.functions[j].slopes.observe(r.slope...)
	}
}

// Measure asks along a ray from the point near which the errors matter. It takes nine calls
// of a float64 oracle, and up to about twenty of a coarser one.
//
// Ask returns the answer at that point plus t times a direction, or nil if it has none. The direction
// should move each variable about as far as it takes to double the objective.
func (n *Noise) Measure(ask func(t float64) *protocol.Step) {
	n.measured = true
	n.measureScatter(ask)
	// An objective that has not changed, such as a small one printed as 0.0000, shows its digits further out.
	for t := 1.0 / spacingFactor; t <= farthestProbe; t *= spacingFactor {
		if len(n.functions) == 0 || n.functions[0].values.varied || ask(t) == nil {
			break
		}
	}
}

func (n *Noise) measureScatter(ask func(t float64) *protocol.Step) {
	var first []line
	for spacing := firstSpacing; spacing <= lastSpacing; spacing *= spacingFactor {
		lines, ended := n.walk(ask, spacing)
		if ended {
			break
		}
		if lines == nil {
			continue
		}
		explained := n.adopt(lines)
		if explained && (first != nil || !n.takesDecimalsForExact()) {
			return
		}
		// A coarse part of the oracle may not have moved yet, so one longer line is tried. If that is no better
		// explained, the gradient is wrong, and the shorter line is the one that takes less of the fault for noise.
		if first != nil {
			break
		}
		first = lines
	}
	n.adopt(first)
}

// takesDecimalsForExact reports whether slopes that may have been printed
// are taken as they are. On one line, they can agree with the values by chance.
func (n *Noise) takesDecimalsForExact() bool {
	return slices.ContainsFunc(n.functions, func(f functionNoise) bool {
		return f.slopeDigits == exact && f.slopes.decimals >= leastDigits && !f.slopes.isFull()
	})
}

// walk asks at the points of one line, and returns it for each function. It returns nil
// if a value stands still, for then the line is too short; and ended if an answer is missing.
func (n *Noise) walk(ask func(t float64) *protocol.Step, spacing float64) (lines []line, ended bool) {
	// A solver's answer often lies near many kinks. A line that starts far from it,
	// compared with its own length, is unlikely to cross one.
	start := math.Sqrt(spacing)
	for _, position := range positions {
		answer := ask(start + position*spacing)
		if answer == nil || !answer.HasValue() {
			return nil, true
		}
		for j, r := range readingsOf(answer) {
			if j == len(lines) {
				lines = append(lines, nil)
			}
			lines[j] = append(lines[j], r)
			if lines[j].standsStill() {
				return nil, false
			}
		}
	}
	return lines, false
}

// adopt takes each function's scatter from its line, and reports whether
// the errors now explain how far the values and the slopes disagree.
func (n *Noise) adopt(lines []line) (explained bool) {
	explained = true
	for j, l := range lines {
		f := &n.functions[j]
		f.scatter = l.scatter()
		f.slopeDigits = likeValues
		if l.valuesAreFull() {
			f.slopeDigits = exact
		}
		if l.slopesMove() || !n.explains(j, l) {
			f.slopeDigits = cutOff
		}
		explained = explained && n.explains(j, l)
	}
	return explained
}

// explains reports whether the errors cover the mismatch of a typical interval of a function's line.
func (n *Noise) explains(function int, l line) bool {
	r := l[0]
	valueError := n.ValueError(function, r.x, r.value, r.slope)
	slopeErrors := n.SlopeErrors(function, r.x, r.slope)
	uncovered := 0
	for i := range intervals {
		allowed := 2*valueError + sumOfTerms(slopeErrors, l[i+1].x, l[i].x)
		if math.Abs(l.mismatch(i)) > allowed {
			uncovered++
		}
	}
	return uncovered <= outliers
}

// ValueError returns how far off a function's value at x may be, given its slope there.
func (n *Noise) ValueError(function int, x []float64, value float64, slope []float64) float64 {
	f := n.function(function)
	terms := reading{x, value, slope}.terms()
	scattered := f.scatter.value * f.scatter.growth(x)
	if f.scatter.value > 0 {
		scattered = max(scattered, terms*min(f.scatter.value/f.scatter.terms, largestGrowth))
	}
	least := leastRoundings * f.values.unit() * terms
	return min(f.values.lost(value)+max(scattered, least), math.MaxFloat64)
}

// SlopeErrors returns how far off each entry of a function's slope at x may be.
func (n *Noise) SlopeErrors(function int, x, slope []float64) []float64 {
	f := n.function(function)
	var written format
	switch f.slopeDigits {
	case likeValues:
		written = f.slopes.joinedWith(f.values)
	case cutOff:
		written = f.slopes
	}
	growth := f.scatter.growth(x)
	errors := make([]float64, len(slope))
	for k, e := range slope {
		scattered := f.scatter.slopes.At(k) * growth
		least := leastRoundings * written.unit() * math.Abs(e)
		errors[k] = min(written.lost(e)+max(scattered, least), math.MaxFloat64)
	}
	return errors
}

// IsCoarse reports whether a function's values are off by more than the share of their terms that feasibility allows.
func (n *Noise) IsCoarse(function int) bool {
	f := n.function(function)
	return f.values.isSingle() || f.values.lost(f.values.first)+f.scatter.value > protocol.AllowedShare*f.scatter.terms
}

// function returns what is known of one function, which is nothing before a measurement.
func (n *Noise) function(j int) functionNoise {
	if !n.measured || j >= len(n.functions) {
		return functionNoise{}
	}
	f := n.functions[j]
	if !f.values.varied { // A constant may be short and exact.
		f.values = format{}
	}
	return f
}
