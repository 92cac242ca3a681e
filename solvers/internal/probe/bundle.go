package probe

// This file holds the bundle: the cuts that make up the model. When it is full, idle cuts are dropped, and
// active ones are replaced by their aggregate (Kiwiel, "Proximity control in bundle methods for convex
// nondifferentiable minimization", Math. Program. 46, 1990).

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/lpsolve"
	"certverify/protocol"
)

// A cut is the plane height + ⟨slope, y − x⟩, which is nowhere above its function.
type cut struct {
	x, slope []float64
	height   float64
	// function is objective, separator, or the index of a nonlinear constraint.
	function int
	// lastUsed is the last move in which the cut was made or had a multiplier.
	lastUsed int
	// sources are the points of the answers that an aggregate is made of. It is nil for any other cut.
	sources pointSet
}

// A pointSet tells points apart by their memory, which all the records of one answer share.
type pointSet map[*float64]bool

// addSourcesOf adds the points of the answers on which a cut rests.
func (set pointSet) addSourcesOf(c *cut) {
	set[&c.x[0]] = true
	maps.Copy(set, c.sources)
}

const (
	objective = -1
	// A separator says that the oracle gives no value beyond it.
	separator = -2
)

// A sample is an answer that has a value, turned into that of a minimization. Its cut is the objective's.
type sample struct {
	*cut
	answer *protocol.Step
	// value is the height with the penalty.
	value       float64
	constraints []*cut
}

// read returns an answer's sample, or nil if it has no value, and all its cuts.
func (p *problem) read(answer *protocol.Step) (*sample, []*cut) {
	var constraints []*cut
	for j, c := range answer.Constraints {
		constraints = append(constraints, &cut{x: answer.X, slope: c.E, height: c.C, function: j})
	}
	constraints = slices.Clip(constraints)
	if !answer.Productive {
		own := &cut{x: answer.X, slope: answer.E, height: -p.Slack(answer), function: separator}
		if answer.C != nil {
			own.height += *answer.C
		}
		return nil, append(constraints, own)
	}
	own := &cut{x: answer.X, slope: answer.E, height: p.sign * *answer.F, function: objective}
	if p.sign < 0 {
		own.slope = scaled(-1, own.slope)
	}
	return &sample{own, answer, Value(p.Header, answer), constraints}, append(constraints, own)
}

// row states a cut for a step d from the centre. A cut of the objective is taken relative to the centre's
// own, so that its offset is its linearization error there. Strong convexity bends it; the term
// (μ/2)‖d‖², which all such cuts share, is left to the caller.
func (s *Search) row(c *cut) lpsolve.Row {
	var change, terms float64
	for k, e := range c.slope {
		term := e * (s.center.x[k] - c.x[k])
		change += term
		terms += math.Abs(term)
	}
	height := c.height + change
	if c.function != objective {
		return lpsolve.Row{Normal: c.slope, Offset: -height}
	}
	normal := minus(c.slope, s.center.slope)
	if mu := s.StrongConvexity; mu > 0 {
		toCenter := minus(s.center.x, c.x)
		height += mu * floats.Dot(toCenter, toCenter) / 2
		floats.AddScaled(normal, mu, toCenter)
	}
	// Rounding must not lift a cut above the centre, least of all one that was made far away.
	roundoff := 2 * rounding.Unit64 * (math.Abs(c.height) + terms)
	return lpsolve.Row{Normal: normal, Offset: max(s.center.height-height, 0) + roundoff, Productive: true}
}

// capacity returns how many cuts the bundle keeps. In n free coordinates that is 50 + 4n, which surrounds
// a point, as far as a subproblem stays cheap. The cuts of a sweep always have room.
func (s *Search) capacity() int {
	const (
		operations = 2e7 // A subproblem with m cuts takes about m²n.
		numbers    = 2e6 // And it reads m·Dim.
		fewest     = 10
		// The sparse solver works through each cut in each of its iterations.
		mostIfSparse = 30
	)
	n := float64(s.countFree() + 1)
	affordable := min(math.Sqrt(operations/n), numbers/float64(s.Dim))
	if s.IsSparse() {
		affordable = min(affordable, mostIfSparse)
	}
	return int(max(min(50+4*n, affordable), fewest)) + s.sweptCuts
}

// prune drops the cuts that have been idle longest. If that takes one on which the
// solution rests, their aggregates stand in, so that the model's minimum does not fall.
func (s *Search) prune(last *solution) {
	for i, c := range last.cuts {
		if last.Multipliers[i] > 0 {
			c.lastUsed = s.moves
		}
	}
	surplus := len(s.bundle) - s.capacity()
	if surplus <= 0 {
		return
	}
	slices.SortStableFunc(s.bundle, func(a, b *cut) int { return a.lastUsed - b.lastUsed })
	dropsActive := s.bundle[surplus-1].lastUsed == s.moves
	s.bundle = slices.Delete(s.bundle, 0, surplus)
	if dropsActive {
		s.bundle = append(s.bundle, s.aggregates(last)...)
	}
}

// Needs returns a test of whether the model or the best value rests on a recorded step.
func (s *Search) Needs() func(*protocol.Step) bool {
	needed := pointSet{}
	for _, c := range s.modelCuts() {
		needed.addSourcesOf(c)
	}
	needed[&s.BestPoint()[0]] = true
	return func(step *protocol.Step) bool { return needed[&step.X[0]] }
}

// aggregates returns, for each function that is active in a solution, the mean of its cuts under their multipliers.
func (s *Search) aggregates(last *solution) (means []*cut) {
	for function := separator; function < len(s.center.constraints); function++ {
		total := last.multiplier(function)
		if total <= 0 {
			continue
		}
		mean := &cut{x: s.center.x, slope: make([]float64, s.Dim), function: function, lastUsed: s.moves}
		mean.sources = pointSet{}
		if function == objective {
			mean.height = s.center.height
			copy(mean.slope, s.center.slope)
		}
		for i, c := range last.cuts {
			weight := last.Multipliers[i] / total
			if c.function == function && weight > 0 {
				mean.sources.addSourcesOf(c)
				mean.height -= weight * last.rows[i].Offset
				floats.AddScaled(mean.slope, weight, last.rows[i].Normal)
			}
		}
		means = append(means, mean)
	}
	return means
}
