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
	"certverify/verify/internal/search/faces"
)

// noiseUlps is the number of roundings of those terms that a gradient is taken to be off by.
const noiseUlps = 8

// A secant joins two productive steps.
type secant struct {
	from, to *protocol.Step
	// rise is ⟨change of e, change of x⟩, or 0 if a point is hidden.
	rise float64
}

func (m *model) secant(from, to *protocol.Step) secant {
	rise := 0.0
	for k := range min(len(from.X), len(to.X)) {
		rise += (to.E[k] - from.E[k]) * (to.X[k] - from.X[k])
	}
	return secant{from, to, m.run.Orient(rise)}
}

// noise returns that of the rows, in the LP's units.
func (m *model) noise() faces.Noise {
	anchor, text, share := m.run.Step(m.run.Anchor()), m.run.Rounding, noiseUlps*m.unit()
	var steps []*protocol.Step
	for i := range m.run.Steps {
		if s := &m.run.Steps[i]; s.Productive {
			steps = append(steps, s)
		}
	}
	near, least := m.stiffnesses(steps, share)
	length := 0.0
	if anchor.F != nil {
		length = math.Sqrt(math.Abs(*anchor.F))
	}
	for k, x := range m.origin {
		length = math.Hypot(length, least[k]*x)
	}
	floor := m.largestSlopes(steps, anchor)
	for k := range floor {
		floor[k] = m.gain * (share*max(floor[k], least[k]*length) + text.Absolute + text.Cuts.Absolute)
	}
	// Far along a flat line the gradient is still small, but its terms are not.
	distances := make([]float64, len(m.problem.Rows))
	for i := range distances {
		if s := m.stepOf(i); s != nil && s.Productive {
			distances[i] = distance(s.X, m.origin, near)
		}
	}
	relative := m.tester.CutUnit() + 2*roundoff
	return faces.Noise{Floor: floor, Drift: scaled(m.gain*share, near), Distance: distances, Relative: relative}
}

// largestSlopes leaves out the steps that are farther out than the first. A line search may
// overshoot to where the gradient is huge, and that says nothing about the optimum.
func (m *model) largestSlopes(steps []*protocol.Step, anchor *protocol.Step) []float64 {
	largest, start := make([]float64, m.run.Dim), m.secant(anchor, steps[0]).rise
	for _, s := range steps {
		if m.secant(anchor, s).rise > start {
			continue
		}
		for k, e := range s.E {
			largest[k] = max(largest[k], math.Abs(e))
		}
	}
	return largest
}

// stiffnesses estimates the square root of each coordinate's curvature, from the shorter half of the
// secants between successive steps. Those overrate it at a kink, as long ones do for an
// exponential, so least is the lesser of that and the estimate from all.
func (m *model) stiffnesses(steps []*protocol.Step, share float64) (near, least []float64) {
	var secants []secant
	for i := 1; i < len(steps); i++ {
		if s := m.secant(steps[i-1], steps[i]); s.rise > 0 {
			secants = append(secants, s)
		}
	}
	slices.SortStableFunc(secants, func(a, b secant) int { return cmp.Compare(a.rise, b.rise) })
	near = m.stiffness(secants[:(len(secants)+1)/2])
	// A secant along a flat line changes by noise alone, and would show no curvature at all.
	isFlat := func(s secant) bool {
		noise := noiseUlps * share * distance(s.from.X, s.to.X, near)
		for k, root := range near {
			if math.Abs(s.to.E[k]-s.from.E[k]) > noise*root {
				return false
			}
		}
		return true
	}
	least = m.stiffness(slices.DeleteFunc(secants, isFlat))
	for k := range least {
		least[k] = min(least[k], near[k])
	}
	return near, least
}

// stiffness pools secants. For any one, (change of eₖ)² ≤ curvature·rise; one in a
// random direction shows only a share of that, for which the pool is scaled up a little.
func (m *model) stiffness(secants []secant) []float64 {
	roots, total := make([]float64, m.run.Dim), 0.0
	for _, s := range secants {
		total += s.rise
	}
	unit := math.Sqrt(math.Sqrt(float64(min(len(roots), len(secants))))) / math.Sqrt(total)
	for _, s := range secants {
		for k, e := range s.to.E {
			change := (e - s.from.E[k]) * unit
			roots[k] += change * change
		}
	}
	for k, square := range roots {
		roots[k] = math.Sqrt(square)
	}
	return roots
}

// distance measures x − y by a stiffness. It is 0 if x is hidden.
func distance(x, y, stiffness []float64) (sum float64) {
	for k, v := range x {
		sum += math.Abs(v-y[k]) * stiffness[k]
	}
	return sum / math.Sqrt(float64(len(y)))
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
