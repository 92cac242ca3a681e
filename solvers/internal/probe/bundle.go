package probe

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/qp"
)

// A cut is the function height + ⟨e, y − x⟩, which is nowhere above the function that it is of.
type cut struct {
	x, e   []float64
	height float64
	// of is objective, separator, or the index of a nonlinear constraint.
	of int
	// used is the last move in which the cut was made or had a multiplier.
	used int
}

const (
	objective = -1
	// A separator says that the oracle gives no value beyond it.
	separator = -2
)

// A sample is the oracle's answer at a point that has a value, turned into that of a minimization.
type sample struct {
	*cut
	// value is the height with the penalty.
	value       float64
	constraints []*cut
	// slack is the δ of its cut.
	slack float64
}

func (s *sample) feasible() bool {
	return !slices.ContainsFunc(s.constraints, func(c *cut) bool { return c.height > 0 })
}

// read returns an answer's sample, if it has a value, and all its cuts.
func (p *known) read(answer *protocol.Step) (*sample, []*cut) {
	var cuts []*cut
	for j, c := range answer.Constraints {
		cuts = append(cuts, &cut{x: answer.X, e: c.E, height: c.C, of: j})
	}
	if !answer.Productive {
		own := &cut{x: answer.X, e: answer.E, height: *cmp.Or(answer.C, new(0.0)) - p.Slack(answer), of: separator}
		return nil, append(cuts, own)
	}
	own := &cut{x: answer.X, e: answer.E, height: p.sign * *answer.F, of: objective}
	if p.sign < 0 {
		own.e = scaled(-1, own.e)
	}
	return &sample{own, Value(p.Header, answer), slices.Clip(cuts), p.Slack(answer)}, append(cuts, own)
}

// row states a cut for a step from the centre. That of the objective is relative to the centre's
// own, and strong convexity bends it: the common term (μ/2)‖d‖² is left to the caller.
func (s *Search) row(c *cut) qp.Row {
	away := minus(s.center.x, c.x)
	height := c.height + floats.Dot(c.e, away)
	if c.of != objective {
		return qp.Row{Normal: c.e, Offset: -height, Kind: qp.Inequality}
	}
	normal := minus(c.e, s.center.e)
	if mu := s.StrongConvexity; mu > 0 {
		height += mu * floats.Dot(away, away) / 2
		floats.AddScaled(normal, mu, away)
	}
	// Rounding must not lift a cut above the centre, least of all one that was made far away.
	doubt := s.noise.unit * (math.Abs(c.height) + absDot(c.e, away))
	return qp.Row{Normal: normal, Offset: max(s.center.height-height, 0) + doubt, Kind: qp.Cut}
}

// capacity is how many cuts the model keeps: enough to surround a point in the coordinates
// that move, as far as a subproblem stays cheap. A sweep's cuts always have room.
func (s *Search) capacity() int {
	const work, numbers, fewest = 2e7, 2e6, 10
	moving := float64(len(s.face()) + 1)
	return int(max(min(50+4*moving, math.Sqrt(work/moving), numbers/float64(s.Dim)), fewest)) + 2*s.swept
}

// prune drops the cuts that have been idle longest. If that takes one which the plan rests
// on, the plan's combination of them stands in, so that the model's minimum does not fall.
func (s *Search) prune(p *plan) {
	for i, c := range p.cuts {
		if p.Multipliers[i] > 0 {
			c.used = s.moves
		}
	}
	surplus := len(s.bundle) - s.capacity()
	if surplus <= 0 {
		return
	}
	slices.SortStableFunc(s.bundle, func(a, b *cut) int { return a.used - b.used })
	needed := s.bundle[surplus-1].used == s.moves
	s.bundle = slices.Delete(s.bundle, 0, surplus)
	if needed {
		s.bundle = append(s.bundle, s.combine(p)...)
	}
}

// combine returns, for each function, the mean of its cuts under the plan's multipliers.
func (s *Search) combine(p *plan) (means []*cut) {
	for of := separator; of < len(s.center.constraints); of++ {
		mean, total := &cut{x: s.center.x, e: make([]float64, s.Dim), of: of, used: s.moves}, p.multiplier(of)
		if total <= 0 {
			continue
		}
		if of == objective {
			mean.height = s.center.height
			copy(mean.e, s.center.e)
		}
		for i, c := range p.cuts {
			if share := p.Multipliers[i] / total; c.of == of && share > 0 {
				mean.height -= share * p.rows[i].Offset
				floats.AddScaled(mean.e, share, p.rows[i].Normal)
			}
		}
		means = append(means, mean)
	}
	return means
}
