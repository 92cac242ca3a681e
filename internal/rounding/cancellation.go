package rounding

// This file guesses the size of the terms inside the oracle. They may cancel, as when a sum of squares
// is expanded, and a small value then carries the rounding of large terms.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

const (
	// cancelledRoundings is how many roundings of the terms that cancelled a value may be off by.
	cancelledRoundings = 32
	// largestShare of the run's largest value stands for the terms, where nothing else shows them.
	largestShare = 1e-5
	// largestOvershoot is how many times the first step's size a later one may count for. A line
	// search can overshoot to a value of 1e30, which says nothing of the other steps.
	largestOvershoot = 1e6
	// wholeFloat32 is the size from which every float32 is a whole number.
	wholeFloat32 = 1 << 23
)

// cancellation returns the floor: the greatest of four guesses at what cancelled.
func (g *Guess) cancellation() float64 {
	t := &g.terms
	unit := max(g.cuts.unit(), g.values.unit())

	ofLargest := g.Tolerance() * largestShare * t.largest()
	// A run that descends to an optimum near 0 still has terms as large as its first value.
	ofFirst := cancelledRoundings * unit * t.firstValue
	// A run that starts near such an optimum has no large value. But if x² − 2000x + 10⁶ is summed near
	// x = 1000, each value is a multiple of the last bit of 10⁶, and the curvature times x² is of that
	// size too. Either sign alone may be chance, so the smaller counts.
	ofCurvature := cancelledRoundings * min(t.lowestBit, unit*t.quadratic)
	return max(ofLargest, ofFirst, ofCurvature, g.ofWholeFloat32())
}

// ofWholeFloat32 allows for a float32 run whose numbers are too large to have the fractions that would show it.
func (g *Guess) ofWholeFloat32() float64 {
	if g.values.wide || !g.values.long && !g.cuts.long && !g.points.long {
		return 0
	}
	size := 0.0
	if g.values.long {
		size = g.terms.largest()
	}
	if !g.points.wide && !g.cuts.wide {
		size = max(size, min(g.terms.linear, g.terms.ceiling))
	}
	if size < wholeFloat32 {
		return 0
	}
	return cancelledRoundings * Unit32 * size
}

// terms gathers, from the productive steps, signs of the size of the numbers inside the oracle.
type terms struct {
	// first is the first step that shows its point, and firstValue the |f| of the very first.
	first      protocol.Step
	firstValue float64
	// ceiling is the most that any step counts for.
	ceiling float64
	// value is the largest |f|, or what stands in for it at a step that has none.
	value float64
	// lowestBit is the greatest power of two that divides every value. It is 0 until one is not 0.
	lowestBit float64
	// linear is the largest Σ|eₖxₖ|, while the points and cuts fit float32.
	linear float64
	// quadratic is the largest curvature seen, times ‖x‖²: the terms of an expanded square.
	quadratic float64
}

func (t *terms) largest() float64 { return min(t.value, t.ceiling) }

func (t *terms) observe(s *protocol.Step, fitsFloat32 bool) {
	if t.first.E == nil {
		t.start(s)
	}
	if t.first.X == nil {
		t.first = *s
	}
	if fitsFloat32 {
		t.linear = larger(t.linear, sumOfTerms(s.E, s.X, nil))
	}
	if s.F == nil {
		t.value = larger(t.value, sumOfTerms(s.E, s.X, t.first.X))
		return
	}
	t.value = max(t.value, math.Abs(*s.F))
	bit := lowestBit(*s.F)
	if bit > 0 && (t.lowestBit == 0 || bit < t.lowestBit) {
		t.lowestBit = bit
	}
	lacksLowBits := t.lowestBit == 0 || t.lowestBit > Unit64*t.largest()
	if lacksLowBits && s.X != nil && math.Abs(*s.F) <= t.ceiling {
		t.observeCurvature(s)
	}
}

func (t *terms) start(s *protocol.Step) {
	t.first = *s
	if s.F != nil {
		t.firstValue = math.Abs(*s.F)
	}
	linear := floats.Norm(s.E, 1) * max(1, floats.Norm(s.X, math.Inf(1)))
	t.ceiling = largestOvershoot * max(1, t.firstValue, linear)
}

func (t *terms) observeCurvature(s *protocol.Step) {
	distance := floats.Distance(s.X, t.first.X, 2)
	if distance == 0 {
		return
	}
	curvature := floats.Distance(s.E, t.first.E, 2) / distance
	length := floats.Norm(s.X, 2)
	t.quadratic = larger(t.quadratic, curvature*length*length)
}

// sumOfTerms returns Σ|eₖ(xₖ − fromₖ)|.
func sumOfTerms(e, x []float64, from protocol.Coordinates) (sum float64) {
	for k, v := range x {
		sum += math.Abs(e[k] * (v - from.At(k)))
	}
	return sum
}

// lowestBit returns the greatest power of two that divides v, or 0 for 0.
func lowestBit(v float64) float64 {
	fraction, exponent := math.Frexp(math.Abs(v))
	digits := uint64(fraction * 0x1p53)
	return math.Ldexp(float64(digits&-digits), exponent-53)
}

// larger is max, but passes over a NaN from overflow.
func larger(known, v float64) float64 {
	if v > known {
		return v
	}
	return known
}
