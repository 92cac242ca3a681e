package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
)

// A search is the run's LP: a row for each side of a known constraint, then one
// for each step. It is solved warm as goals change and steps arrive.
type search struct {
	*run
	problem lpsolve.Problem
	solver  lpsolve.Solver
	// sides gives each constraint row's constraint, numbered from 1, negated for a lower side.
	sides []int
	// origin is the point from which y is measured; near the optimum, little cancels.
	origin []float64
	// offsets holds each step's ⟨e, x − origin⟩, and its term in μ.
	offsets []float64
	// lean is nil, or each coordinate's share of a slope that the search adds; see findLean.
	lean []float64
	// mu is the strong convexity that the search uses. gain is a power of two that
	// scales the objective, where it is extreme, into a range safe from overflow.
	mu, gain float64
	// nudged and loosened count the rows that solveLoosening's two stages have seen.
	nudged, loosened int

	goal goal
	// aimed counts the steps whose offsets follow the goal, and fallback is one that it allows.
	aimed, fallback int
	// last is the latest attempt, and (point, level) the LP's solution (y, s) for it.
	last  *attempt
	point []float64
	level float64
}

// newSearch needs a run with a productive step.
func newSearch(r *run, mu float64) *search {
	s := &search{run: r, mu: mu}
	s.recenter()
	return s
}

// recenter moves the origin to the run's anchor, or the nearest point of a box.
func (s *search) recenter() {
	const farthest = 1e300 // Keeps widths finite.
	d, anchor, n := &s.p.Domain, s.step(s.Anchor()), s.p.Dim
	s.origin, s.offsets = make([]float64, n), s.offsets[:0]
	lp := &s.problem
	lp.Rows, lp.Radius, s.sides, s.nudged, s.loosened = lp.Rows[:0], d.Radius, s.sides[:0], 0, 0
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
		s.origin[k], slope = x, max(slope, math.Abs(anchor.E[k]))
	}
	oldLean := s.lean
	s.findLean()
	if s.gain == 0 {
		s.gain = safeGain(slope, width)
	}
	if lp.Curvature = s.gain * s.mu; s.mu > 0 || !slices.Equal(s.lean, oldLean) {
		s.solver = lpsolve.Solver{} // A warm start needs the same normals.
	}
	for i, c := range s.p.Constraints {
		at := floats.Dot(c.A, s.origin)
		if c.Upper != nil {
			lp.Rows, s.sides = append(lp.Rows, lpsolve.Row{Normal: c.A, Offset: *c.Upper - at}), append(s.sides, i+1)
		}
		if c.Lower != nil {
			lp.Rows, s.sides = append(lp.Rows, lpsolve.Row{Normal: scaled(-1, c.A), Offset: at - *c.Lower}), append(s.sides, -i-1)
		}
	}
}

// findLean looks for sides of a box that stand for infinity, as in [0, 1e20]. The best
// weights cancel the slope towards such a side, and if their rounding left any, the side
// would multiply it. So the search sees slopes that lean a little that way, and overcorrects.
func (s *search) findLean() {
	const share, far = 1e-12, 1e6
	lp, size := &s.problem, max(1, floats.Norm(s.origin, math.Inf(1)))
	s.lean = nil
	for k := range lp.Lower {
		below, above := -lp.Lower[k], lp.Upper[k]
		if s.mu == 0 && max(below, above) > far*max(size, min(below, above)) {
			if s.lean == nil {
				s.lean = make([]float64, s.p.Dim)
			}
			s.lean[k] = math.Copysign(share, below-above)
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
func (s *search) addRows() {
	lp, missing := &s.problem, len(s.p.Steps)-len(s.offsets)
	lp.Rows, s.offsets = slices.Grow(lp.Rows, missing), slices.Grow(s.offsets, missing)
	for t := len(s.offsets) + 1; t <= len(s.p.Steps); t++ {
		step := s.step(t)
		normal, factor := step.E, s.p.Sign(step)*s.gainOf(step)
		if factor != 1 {
			normal = scaled(factor, normal)
		}
		offset := 0.0
		if step.X == nil {
			offset = s.gainOf(step)*step.Offset[0] - floats.Dot(normal, s.origin) + s.gainOf(step)*step.Offset[1]
		}
		e, origin := normal[:len(step.X)], s.origin[:len(step.X)]
		for k, x := range step.X {
			offset += e[k] * (x - origin[k])
		}
		if s.mu > 0 && step.Productive { // Expand (μ/2)‖y − x‖² around the origin.
			normal = slices.Clone(normal)
			for k, x := range step.X {
				d := x - origin[k]
				normal[k], offset = normal[k]-lp.Curvature*d, offset-lp.Curvature/2*d*d
			}
		}
		if s.lean != nil && step.Productive {
			normal = slices.Clone(normal)
			for k, share := range s.lean {
				normal[k] += share * math.Abs(normal[k])
			}
		}
		s.offsets = append(s.offsets, offset)
		lp.Rows = append(lp.Rows, lpsolve.Row{Normal: normal, Offset: offset + s.p.Slack(step), Productive: step.Productive})
	}
}

func (s *search) gainOf(step *protocol.Step) float64 {
	if step.Productive {
		return s.gain
	}
	return 1
}
