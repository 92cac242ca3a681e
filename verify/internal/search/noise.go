package search

// This file estimates how far the oracle's own rounding may move a gradient. Near an
// optimum the gradient is small because its terms cancel, and the noise is that of the terms.
// For a loss they are about √(curvature·|f|); for a quadratic form, curvature·|x|; and no
// smaller than the gradients on the way there.

import (
	"cmp"
	"math"
	"slices"

	"certverify/protocol"
)

// noiseUlps is the number of roundings of those terms that a gradient is taken to be off by.
const noiseUlps = 8

// A secant is a step seen from the anchor.
type secant struct {
	*protocol.Step
	// rise is ⟨e − e₀, x − x₀⟩, which grows with the distance from the optimum.
	rise float64
}

// noise returns that of each coordinate, in the LP's units.
func (m *model) noise() []float64 {
	run, anchor := m.run, m.run.Step(m.run.Anchor())
	secants := m.secants(anchor)
	terms := make([]float64, run.Dim)
	for _, s := range secants {
		// A line search may overshoot to where the gradient is huge, and says nothing about the optimum.
		for k := 0; k < run.Dim && (s.rise <= secants[0].rise || s.X == nil); k++ {
			terms[k] = max(terms[k], math.Abs(s.E[k]))
		}
	}
	secants = slices.DeleteFunc(secants, func(s secant) bool { return !(s.rise > 0) })
	slices.SortStableFunc(secants, func(a, b secant) int { return cmp.Compare(a.rise, b.rise) })
	// Near secants overrate the curvature at a kink, and far ones that of an exponential.
	near, all := stiffness(anchor, secants[:(len(secants)+1)/2]), stiffness(anchor, secants)
	length := 0.0
	if anchor.F != nil {
		length = math.Sqrt(math.Abs(*anchor.F))
	}
	for k := range near {
		near[k] = min(near[k], all[k])
		length = math.Hypot(length, near[k]*m.origin[k])
	}
	text, unit := run.Rounding, m.unit()
	for k := range terms {
		terms[k] = m.gain * (noiseUlps*unit*max(terms[k], near[k]*length) + text.Absolute + text.Cuts.Absolute)
	}
	return terms
}

// unit returns the oracle's relative rounding: float32's if no entry needs more bits, and one needs most of them.
// Unlike a test that may refute, it can afford to take large whole numbers for rounded ones.
func (m *model) unit() float64 {
	const narrow, short = 1<<(53-24) - 1, 1<<(53-16) - 1
	var bits uint64
	for i := 0; i < len(m.run.Steps) && bits&narrow == 0; i++ {
		for k, s := 0, &m.run.Steps[i]; k < len(s.E) && s.Productive; k++ {
			bits |= math.Float64bits(s.E[k])
		}
	}
	if bits&narrow == 0 && bits&short != 0 {
		return 0x1p-24
	}
	return roundoff / 2
}

// secants returns the productive steps in order.
func (m *model) secants(anchor *protocol.Step) (list []secant) {
	for i := range m.run.Steps {
		s := secant{Step: &m.run.Steps[i]}
		for k := range min(len(s.X), len(anchor.X)) {
			s.rise += m.run.Sign(anchor) * (s.E[k] - anchor.E[k]) * (s.X[k] - anchor.X[k])
		}
		if s.Productive {
			list = append(list, s)
		}
	}
	return list
}

// stiffness estimates the square root of each coordinate's curvature. For any secant,
// (e − e₀)ₖ² ≤ curvature·rise; one in a random direction shows only a share of that.
func stiffness(anchor *protocol.Step, secants []secant) []float64 {
	roots, total := make([]float64, len(anchor.E)), 0.0
	for _, s := range secants {
		total += s.rise
	}
	unit := math.Sqrt(math.Sqrt(float64(min(len(roots), len(secants))))) / math.Sqrt(total)
	for _, s := range secants {
		for k, e := range s.E {
			change := (e - anchor.E[k]) * unit
			roots[k] += change * change
		}
	}
	for k, square := range roots {
		roots[k] = math.Sqrt(square)
	}
	return roots
}
