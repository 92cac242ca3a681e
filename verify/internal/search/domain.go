package search

// This file gives the LP its domain. A side far beyond the run's points, as in
// [0, 1e20], stands for infinity, and is searched as such: the best weights cancel the
// slope towards it, and if their rounding left any, the side would multiply that.

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
)

// farFactor is how many times the size of the run's points a side must be away to be far.
const farFactor = 1e5

// size returns that of the origin and of the run's ends.
func (m *model) size() float64 {
	size := floats.Norm(m.origin, math.Inf(1))
	for _, t := range []int{1, len(m.run.Steps)} {
		size = max(size, floats.Norm(m.run.Step(t).X, math.Inf(1)))
	}
	return cmp.Or(size, 1)
}

// opened returns the stated domain without its far sides.
func (m *model) opened() protocol.Domain {
	d, far := m.stated, farFactor*m.size()
	if m.run.Field == protocol.Monotone { // Its gap is over the whole domain.
		return d
	}
	if d.Kind == protocol.KindBall {
		if d.Radius > 2*far*math.Sqrt(float64(m.run.Dim)) && floats.Norm(d.Center, math.Inf(1)) < far {
			return protocol.Everywhere()
		}
		return d
	}
	d.Lower, d.Upper = make([]float64, m.run.Dim), make([]float64, m.run.Dim)
	for k, x := range m.origin {
		d.Lower[k], d.Upper[k] = m.stated.Lower.At(k), m.stated.Upper.At(k)
		if x-d.Lower[k] > far {
			d.Lower[k] = math.Inf(-1)
		}
		if d.Upper[k]-x > far {
			d.Upper[k] = math.Inf(1)
		}
	}
	return d
}

func (m *model) setDomain(d protocol.Domain) {
	if d.Kind != m.domain.Kind {
		m.solver = lpsolve.Solver{}
	}
	m.domain = d
	m.shift(&m.problem, d)
}

// shift gives an LP a domain, measured from the origin.
func (m *model) shift(lp *lpsolve.Problem, d protocol.Domain) {
	const farthest = 1e300 // Keeps the widths of a closed box finite.
	from := func(side protocol.Coordinates) []float64 {
		y := make([]float64, len(m.origin))
		for k, x := range m.origin {
			if y[k] = side.At(k); !math.IsInf(y[k], 0) {
				y[k] = min(max(y[k]-x, -farthest), farthest)
			}
		}
		return y
	}
	if d.Kind == protocol.KindBall {
		lp.Lower, lp.Upper, lp.Center, lp.Radius = nil, nil, from(d.Center), d.Radius
	} else {
		lp.Lower, lp.Upper, lp.Center, lp.Radius = from(d.Lower), from(d.Upper), nil, 0
	}
}

// confine makes an enclosure the domain.
func (m *model) confine(box *cert.Enclosure) {
	m.stated = protocol.Domain{Kind: protocol.KindBox, Lower: box.Lower, Upper: box.Upper}
	m.setDomain(m.opened())
}

// width returns the largest extent of the LP's domain, with an open one as wide as the run's points.
func (m *model) width() float64 {
	lp := &m.problem
	width, size := lp.Radius, m.size()
	for k := range lp.Lower {
		if across := lp.Upper[k] - lp.Lower[k]; math.IsInf(across, 1) {
			width = max(width, size)
		} else {
			width = max(width, across)
		}
	}
	return width
}

// overshoots reports whether a solution goes past a side that was opened.
func (m *model) overshoots(s *lpsolve.Solution) bool {
	d := &m.stated
	if m.domain.Bounded() || s.Rows == nil || s.Infeasible {
		return false
	}
	if d.Kind == protocol.KindBall {
		return s.Ray != nil || floats.Norm(s.Point, 2) > d.Radius/4
	}
	for k, y := range s.Point {
		if s.Ray != nil && s.Ray[k] != 0 {
			y = s.Ray[k] * math.Inf(1)
		}
		x, lower, upper := m.origin[k]+y, d.Lower.At(k), d.Upper.At(k)
		if x < lower && lower != m.domain.Lower.At(k) || x > upper && upper != m.domain.Upper.At(k) {
			return true
		}
	}
	return false
}
