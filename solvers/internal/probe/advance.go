package probe

// This file chooses the next move, and tells when moves no longer help.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/qp"
)

// The slack is how far the level lies from the centre's merit. These are shares of it.
const (
	// A probe is made where the objective lies this far above its tangent, so that its cut is as far below the centre.
	probeRise = 0.25
	// The best feasible point may lag this far behind an infeasible centre.
	lag = 0.25
	// This much is given up to keep slopes clear of their limits.
	leaning = 0.1
)

// patience is how many fruitless moves a search makes, beyond two for each variable.
const patience = 30

// A State is what a move found.
type State int

const (
	// Moving means that there is more to do.
	Moving State = iota
	// Settled means that the cuts seem to prove the bound.
	Settled
	// Stalled means that the moves have stopped helping.
	Stalled
	// Flat means that the objective hardly rose along a direction that nothing else bounds.
	Flat
	// Blocked means that they keep ending where the function is undefined.
	Blocked
	// Infeasible means that the cuts seem to leave no feasible point.
	Infeasible
	// Unbounded means that the objective still falls, very far from the start.
	Unbounded
	// TooOpen means that a bound would take more calls than are left, or more faces than a check encloses.
	TooOpen
)

// course is what the search remembers of its own moves.
type course struct {
	moves int
	// asked is the point of the last question.
	asked []float64
	// scaled says that the metric has been fitted to a measurement.
	scaled bool
	// share is how much of the way to a boundary a step may go.
	share float64
	// weight is that of the metric in the last tightening.
	weight float64
	// swept counts the directions of the last sweep, and tightenings the moves since.
	sweeps, swept, tightenings int
	// radius, unless it is 0, is how far the minimizers are to be enclosed.
	radius float64
	// horizon is the distance from 0 beyond which the problem counts as unbounded.
	horizon  float64
	progress progress
}

// progress holds the records that a stalled search fails to break.
type progress struct {
	merit, decrease, depth float64
	// move is the last that broke one.
	// undefined counts the times that a step backed off since the merit fell.
	move, undefined int
}

// Advance makes one move towards either a proof that the optimum is at least level, or a
// feasible point below it. It is told how many calls are left.
func (s *Search) Advance(level float64, calls int) State {
	s.moves++
	if s.Best() < s.merit(s.center)-s.doubt()-math.Abs(s.Best()-level)/1e3 { // A probe has found it.
		s.center = s.best
	}
	m := s.model(s.share)
	near := m.plan(qp.Solve)
	if near.Shortfall > 0.5 && s.best == nil {
		return Infeasible
	}
	s.price(near)
	merit := s.merit(s.center)
	decrease, slack := merit-s.center.value-near.Change, max(math.Abs(merit-level), s.Floor()/4)
	s.noteProgress(merit, decrease, slack)
	switch {
	case floats.Norm(s.center.x, 2) > s.horizon || merit < -1e200:
		return Unbounded
	case s.progress.undefined > patience && s.share < 1:
		return Blocked
	case s.stalled():
		return Stalled
	case s.ValueLimit != nil && s.sign**s.ValueLimit >= level && s.tightenings == 0 && s.Best() > level:
		return Settled
	case decrease > s.worthwhile()*slack:
		// Beyond a separator there is no value to learn from, so half of the decrease is spent on keeping clear.
		s.try(m.inward(near, decrease/2, func(c *cut) bool { return c.of == separator }), 1, decrease)
	case s.Best() > merit+lag*slack:
		s.try(m.inward(near, lag*slack/4, func(c *cut) bool { return c.of != objective }), 1, slack)
	case s.sweeps == 0 && s.countOpen() > min(calls, mostOpen):
		return TooOpen
	case s.sweepIsDue():
		if flat := s.sweep(near, probeRise*slack); flat {
			return Flat
		}
	default:
		return s.tighten(merit-slack, slack)
	}
	return Moving
}

// worthwhile returns the share of the slack that a step must promise. A simplex of
// many probes is thin, so the first sweep needs the centre that much nearer the minimizer.
func (s *Search) worthwhile() float64 {
	if s.sweeps == 0 {
		return 1 / max(100, 4*float64(s.countOpen()))
	}
	return 0.01
}

// price takes the multipliers of a plan. A price falls only slowly, so that the merit does not cycle.
func (s *Search) price(p *plan) {
	s.ball = p.Ball
	for j := range s.multipliers {
		s.multipliers[j] = p.multiplier(j)
		s.prices[j] = max(2*s.multipliers[j], s.prices[j]/2+s.multipliers[j])
	}
}

func (s *Search) noteProgress(merit, decrease, slack float64) {
	p := &s.progress
	if math.Abs(merit-p.merit) > max(s.Floor()/8, slack/1e4) {
		p.merit, p.move, p.undefined = merit, s.moves, 0
	}
	if decrease < p.decrease/2 && decrease > s.doubt() {
		p.decrease, p.move = decrease, s.moves
	}
}

// stalled reports whether many moves have neither lowered the value nor tightened the model.
func (s *Search) stalled() bool {
	return s.moves-s.progress.move > patience+2*min(len(s.face()), 100)
}

func (s *Search) forgetStall() {
	s.progress = progress{merit: math.Inf(1), decrease: math.Inf(1), depth: math.Inf(1), move: s.moves}
}

// Coarsen gives up on the last two digits, after a stall.
func (s *Search) Coarsen() {
	s.noise.floor = 100 * s.Floor()
	s.forgetStall()
}

// Insist makes the search sweep again, after it has settled without a proof. If a radius
// is given, the probes' lengths suit an enclosure of that size, whatever they rise by.
func (s *Search) Insist(radius float64) {
	s.tightenings, s.radius = math.MaxInt/2, radius
	s.forgetStall()
}
