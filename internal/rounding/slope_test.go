package rounding

import (
	"math"
	"testing"

	"certverify/protocol"
)

// noiseAt returns the guess for the last of some points in one variable, of which number best is the anchor.
func noiseAt(slope func(x float64) float64, best int, points ...float64) float64 {
	p := &protocol.Protocol{Header: protocol.Header{Dim: 1}}
	g := NewGuess(p.Rounding)
	for _, x := range points {
		step := protocol.Step{X: []float64{x}, E: []float64{slope(x)}, Productive: true}
		p.Steps = append(p.Steps, step)
		g.Observe(&step)
	}
	floor, growth, distances := g.SlopeNoise(p, best)
	return floor[0] + growth[0]*distances[len(points)-1]
}

// Each case's terms are known, and the guess should be between a few and a few hundred roundings of them.
func TestSlopeNoiseIsThatOfTheTerms(t *testing.T) {
	parabola := func(x float64) float64 { return math.Pi * (x - 1e6) }
	exponential := func(x float64) float64 { return math.Exp(x) - math.E }
	kink := func(x float64) float64 { return math.Copysign(math.Pi, x-1) }
	for name, c := range map[string]struct{ got, terms float64 }{
		"terms that cancel":  {noiseAt(parabola, 3, 1e6+1e-3, 1e6-1e-3, 1e6), math.Pi * 1e6},
		"far from the best":  {noiseAt(parabola, 1, 1e6, 1e6+1e-3, 1e12), math.Pi * 1e12},
		"a steep start":      {noiseAt(math.Sinh, 3, 10, 1e-3, 0), math.Sinh(10)},
		"an overshoot":       {noiseAt(exponential, 6, 0, 60, 0.5, 0.9, 1.01, 1), math.E},
		"a zigzag at a kink": {noiseAt(kink, 5, 0, 2, 1-1e-13, 1+1e-13, 1-1e-14, 1+1e-14, 1-1e-15), math.Pi},
	} {
		if roundings := c.got / c.terms / Unit64; !(4 <= roundings && roundings <= 300) {
			t.Errorf("%s: %g roundings", name, roundings)
		}
	}
}
