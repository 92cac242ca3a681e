package search

// This file states a run as an LP. With s the distance of the optimum below a
// reference value, each cut is a row ⟨e, y⟩ + s·[productive] ≤ ⟨e, x⟩ + its cost.
// The greatest s is the least gap, and the rows' multipliers are the weights that prove it.

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/verdict"
)

// A model is the run's LP: a row for each side of a known constraint, then one
// for each step. It is solved warm as goals change and steps arrive.
type model struct {
	run    *verdict.Run
	tester *consistency.Tester
	// mu is the strong convexity that the model uses.
	mu      float64
	problem lpsolve.Problem
	solver  lpsolve.Solver
	frame
	aim
	// sides gives each constraint row's constraint, numbered from 1, negated for a lower side.
	sides []int
	// offsets holds each step's ⟨e, x − origin⟩ − c, and its term in μ.
	offsets []float64
	// nudged and loosened count the rows that solveLoosening's two stages have seen.
	nudged, loosened int
}

// A frame relates the LP's numbers to the run's.
type frame struct {
	// origin is the point from which y is measured; near the optimum, little cancels.
	origin []float64
	// lean is nil, or each coordinate's share of a slope that the search adds; see findLean.
	lean []float64
	// gain is a power of two that scales the objective, where it is extreme, into a range safe from overflow.
	gain float64
}

// newModel needs a run with a productive step.
func newModel(run *verdict.Run, tester *consistency.Tester, mu float64) *model {
	m := &model{run: run, tester: tester, mu: mu}
	m.recenter()
	return m
}

// recenter moves the origin to the run's anchor, or the nearest point of a box.
func (m *model) recenter() {
	const farthest = 1e300 // Keeps widths finite.
	d, anchor, n := &m.run.Domain, m.run.Step(m.run.Anchor()), m.run.Dim
	m.origin, m.offsets = make([]float64, n), m.offsets[:0]
	lp := &m.problem
	lp.Rows, lp.Radius, m.sides, m.nudged, m.loosened = lp.Rows[:0], d.Radius, m.sides[:0], 0, 0
	if d.Kind == protocol.KindBox {
		lp.Lower, lp.Upper = make([]float64, n), make([]float64, n)
	} else {
		lp.Center = make([]float64, n)
	}
	width, slope := d.Radius, 0.0
	for k := range n {
		x := d.Center.At(k)
		if anchor.X != nil {
			x = anchor.X[k]
		}
		if d.Kind == protocol.KindBox {
			x = min(max(x, d.Lower.At(k)), d.Upper.At(k))
			lp.Lower[k], lp.Upper[k] = max(d.Lower.At(k)-x, -farthest), min(d.Upper.At(k)-x, farthest)
			width = max(width, lp.Upper[k]-lp.Lower[k])
		} else {
			lp.Center[k] = d.Center.At(k) - x
		}
		m.origin[k], slope = x, max(slope, math.Abs(anchor.E[k]))
	}
	oldLean := m.lean
	m.findLean()
	if m.gain == 0 {
		m.gain = safeGain(slope, width)
	}
	lp.Curvature = m.gain * m.mu
	if m.mu > 0 || !slices.Equal(m.lean, oldLean) {
		m.solver = lpsolve.Solver{} // A warm start needs the same normals.
	}
	for i, c := range m.run.Constraints {
		at := floats.Dot(c.A, m.origin)
		if c.Upper != nil {
			lp.Rows = append(lp.Rows, lpsolve.Row{Normal: c.A, Offset: *c.Upper - at})
			m.sides = append(m.sides, i+1)
		}
		if c.Lower != nil {
			lp.Rows = append(lp.Rows, lpsolve.Row{Normal: scaled(-1, c.A), Offset: at - *c.Lower})
			m.sides = append(m.sides, -i-1)
		}
	}
}

// findLean looks for sides of a box that stand for infinity, as in [0, 1e20]. The best
// weights cancel the slope towards such a side, and if their rounding left any, the side
// would multiply it. So the search sees slopes that lean a little that way, and overcorrects.
func (m *model) findLean() {
	const share, far = 1e-12, 1e6
	lp, size := &m.problem, max(1, floats.Norm(m.origin, math.Inf(1)))
	m.lean = nil
	for k := range lp.Lower {
		below, above := -lp.Lower[k], lp.Upper[k]
		if m.mu == 0 && max(below, above) > far*max(size, min(below, above)) {
			if m.lean == nil {
				m.lean = make([]float64, m.run.Dim)
			}
			m.lean[k] = math.Copysign(share, below-above)
		}
	}
}

func safeGain(slope, width float64) float64 {
	const safeExponent = 300
	_, a := math.Frexp(slope)
	_, b := math.Frexp(width)
	if max(a, a+b) < safeExponent && min(a, a+b) > -safeExponent {
		return 1
	}
	return math.Ldexp(1, min(max(-a-b/2, -1000), 1000))
}

func scaled(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

// addRows adds a row for each step that has none.
func (m *model) addRows() {
	lp, missing := &m.problem, len(m.run.Steps)-len(m.offsets)
	lp.Rows, m.offsets = slices.Grow(lp.Rows, missing), slices.Grow(m.offsets, missing)
	for t := len(m.offsets) + 1; t <= len(m.run.Steps); t++ {
		step := m.run.Step(t)
		normal, factor := step.E, m.run.Sign(step)*m.gainOf(step)
		if factor != 1 {
			normal = scaled(factor, normal)
		}
		offset := 0.0
		if step.X == nil {
			offset = m.gainOf(step)*step.Offset[0] - floats.Dot(normal, m.origin) + m.gainOf(step)*step.Offset[1]
		}
		if step.C != nil {
			offset -= *step.C
		}
		e, origin := normal[:len(step.X)], m.origin[:len(step.X)]
		for k, x := range step.X {
			offset += e[k] * (x - origin[k])
		}
		if m.mu > 0 && step.Productive { // Expand (μ/2)‖y − x‖² around the origin.
			normal = slices.Clone(normal)
			for k, x := range step.X {
				d := x - origin[k]
				normal[k], offset = normal[k]-lp.Curvature*d, offset-lp.Curvature/2*d*d
			}
		}
		if m.lean != nil && step.Productive {
			normal = slices.Clone(normal)
			for k, share := range m.lean {
				normal[k] += share * math.Abs(normal[k])
			}
		}
		m.offsets = append(m.offsets, offset)
		offset += m.run.Slack(step)
		lp.Rows = append(lp.Rows, lpsolve.Row{Normal: normal, Offset: offset, Productive: step.Productive})
	}
}

func (m *model) gainOf(step *protocol.Step) float64 {
	if step.Productive {
		return m.gain
	}
	return 1
}
