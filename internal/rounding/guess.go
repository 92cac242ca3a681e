package rounding

// This file guesses how far off an honest oracle's numbers may be, from the numbers alone: by a share of
// the terms that were summed, by what was lost in text, and by a floor for what cancelled inside the oracle.

import (
	"math"

	"certverify/protocol"
)

// Tolerance64 and Tolerance32 are the share of its terms by which a sum may be off. In the sample
// runs, honest files stay below 4e-16 of their terms (3e-9 in float32), and faulty ones exceed 2e-4.
const (
	Tolerance64 = 1e-9
	Tolerance32 = 1e-4
)

// pointRoundings is how many roundings may lie between a logged point and the one that was meant.
const pointRoundings = 8

// A Guess is learnt from the productive steps of one run. It may be copied.
type Guess struct {
	// text is what the header says was lost when the numbers were written.
	text                 protocol.Rounding
	points, cuts, values width
	terms                terms
	floor                float64
}

// NewGuess starts the guess for a run whose header states some rounding, or none.
func NewGuess(stated protocol.Rounding) Guess { return Guess{text: stated} }

// Observe takes in the run's next step.
func (g *Guess) Observe(s *protocol.Step) {
	if !s.Productive {
		return
	}
	g.points.observe(s.X...)
	g.cuts.observe(s.E...)
	if s.F != nil {
		g.values.observe(*s.F)
	}
	if g.cuts.isFloat32() { // Points that fit float32 then are float32, however short.
		g.points.longFraction = true
	}
	g.terms.observe(s, !g.points.wide && !g.cuts.wide)
	g.floor = g.cancellation()
}

// Tolerance returns the share of its terms by which a sum of this run's numbers may be off.
func (g *Guess) Tolerance() float64 {
	if g.cuts.isFloat32() || g.values.isFloat32() {
		return Tolerance32
	}
	return Tolerance64
}

// Floor returns the error that cancellation inside the oracle may leave in any value, however small.
func (g *Guess) Floor() float64 { return g.floor }

// Points returns the error of one rounding of a coordinate, with what text lost.
func (g *Guess) Points() protocol.Precision { return g.withText(g.points.unit(), g.text.Points) }

// Cuts is Points for an entry of a cut.
func (g *Guess) Cuts() protocol.Precision { return g.withText(g.cuts.unit(), g.text.Cuts) }

// Values is Points for a value.
func (g *Guess) Values() protocol.Precision { return g.withText(g.values.unit(), g.text.Values) }

// PointError returns how far a logged coordinate may be from the one that the oracle saw.
func (g *Guess) PointError(x float64) float64 {
	return errorOf(x, g.withText(pointRoundings*g.points.unit(), g.text.Points))
}

// SlopeError returns how far off an entry of a cut may be.
func (g *Guess) SlopeError(e float64) float64 {
	return errorOf(e, g.withText(g.Tolerance(), g.text.Cuts))
}

// ValueError returns how far off a value may be, beside the floor.
func (g *Guess) ValueError(f float64) float64 {
	return errorOf(f, g.withText(g.Tolerance(), g.text.Values))
}

// withText adds to a relative error what text lost of one kind of number.
func (g *Guess) withText(relative float64, kind protocol.Precision) protocol.Precision {
	return protocol.Precision{
		Relative: relative + g.text.Relative + kind.Relative,
		Absolute: g.text.Absolute + kind.Absolute,
	}
}

func errorOf(v float64, p protocol.Precision) float64 { return p.Relative*math.Abs(v) + p.Absolute }
