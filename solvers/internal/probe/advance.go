package probe

// This file chooses the next move, and tells when moves no longer help.

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/verify"
)

// These are shares of the depth.
const (
	// riseShare is a probe's rise. Its cut lies as far below the centre, which leaves most of the depth for the rest.
	riseShare = 0.25
	// lagShare is how far the best feasible point may lag behind an infeasible centre.
	lagShare = 0.25
	// descentShare is the least decrease that is worth a step.
	descentShare = 0.01
	// lastDescentShare takes its place if no sweep can follow, which would find the slow ways down.
	lastDescentShare = 1e-4
)

const (
	// A search has stalled after patience + 2n moves without progress, in n free coordinates up to 100.
	patience = 30
	// The problem counts as unbounded at horizon times the start's length, or below lowestValue, short of overflow.
	horizon     = 1e12
	lowestValue = -1e200
)

// A State is what a move found.
type State int

const (
	// Moving means that there is more to do.
	Moving State = iota
	// Settled means that the cuts seem to prove the level.
	Settled
	// Stalled means that the moves have stopped helping.
	Stalled
	// Flat means that the objective hardly rose along a direction that nothing else bounds.
	Flat
	// Blocked means that the moves keep ending where the function is undefined.
	Blocked
	// Infeasible means that the cuts seem to leave no feasible point.
	Infeasible
	// Unbounded means that the objective still falls, very far from the start.
	Unbounded
	// TooOpen means that a bound would take more calls than are left, or more faces than a check encloses.
	TooOpen
)

// history is what the search remembers of its own moves.
type history struct {
	moves       int
	startLength float64
	lastAsked   []float64
	// metricScaled says that a secant has set the metric's scale.
	metricScaled bool
	// boundaryFraction is how much of the way to the region's boundary a step may go.
	boundaryFraction float64
	// proximity is the metric's weight in the last tightening.
	proximity float64
	// sweptCuts counts the probes of the last sweep.
	sweeps, sweptCuts int
	// tightened says that there has been a tightening since the last sweep.
	tightened  bool
	sweepAgain bool
	// radius, unless it is 0, is how closely the minimizers are to be enclosed.
	radius   float64
	progress progress
}

// progress holds the records that a stalled search fails to break.
type progress struct {
	merit, decrease float64
	// lastMove is the last that broke one.
	lastMove int
	// backtracks counts the undefined trials since the merit last changed.
	backtracks int
}

// Advance makes one move towards either a proof that the optimum is at least level, or a feasible point below it.
func (s *Search) Advance(level float64, callsLeft int) State {
	s.moves++
	if s.bestBeatsCenter(level) {
		s.center = s.best
	}
	p := s.subproblem(s.boundaryFraction)
	next := p.solve()
	if s.ctx.Err() != nil {
		return Moving
	}
	// The step is found in a bounded time, so its shortfall alone proves little.
	if s.best == nil && next.Shortfall > 0.5 && math.IsInf(p.Bound(), 1) {
		return Infeasible
	}
	s.takeMultipliers(next)
	merit := s.merit(s.center)
	decrease := merit - s.center.value - next.Change
	depth := max(math.Abs(merit-level), s.Floor()/4)
	s.noteDescent(merit, decrease, depth)
	if state := s.reasonToStop(merit, level); state != Moving {
		return state
	}

	tooOpen := s.sweeps == 0 && s.openCount > min(callsLeft, verify.MaxEnclosed)
	if decrease > descentShare*depth || tooOpen && decrease > max(lastDescentShare*depth, s.Loss()) {
		// Beyond a separator there is no value to learn from, so half of the decrease is spent on keeping clear.
		inside := p.solveInside(next, decrease/2, func(c *cut) bool { return c.function == separator })
		s.step(cmp.Or(inside, next), 1, decrease)
		return Moving
	}
	if tooOpen {
		return TooOpen
	}
	if s.MeasureNoise() { // The level depends on the errors.
		return Moving
	}
	if s.Best() > merit+lagShare*depth && s.stepInwards(p, next, depth) {
		return Moving
	}
	switch {
	case !s.sweepIsDue():
		if s.boundaryFraction < 1 { // A proof is about the whole region.
			p = s.subproblem(1)
		}
		return s.tighten(p, merit-depth, depth)
	case s.sweep(next, riseShare*depth):
		return Flat
	}
	return Moving
}

// Unprovable reports whether no check could bound the optimum, whatever is asked.
func (s *Search) Unprovable() bool { return s.openCount > verify.MaxEnclosed && s.ValueLimit == nil }

// bestBeatsCenter reports whether a probe has found a point that is better than
// the centre by more than their errors, and by a thousandth of the way to the level.
func (s *Search) bestBeatsCenter(level float64) bool {
	return s.Best() < s.merit(s.center)-s.Loss()-math.Abs(s.Best()-level)/1e3
}

// reasonToStop returns Moving if there is none.
func (s *Search) reasonToStop(merit, level float64) State {
	limitProvesLevel := s.ValueLimit != nil && s.sign*(*s.ValueLimit) >= level
	switch {
	case floats.Norm(s.center.x, 2) > horizon*s.startLength || merit < lowestValue:
		return Unbounded
	case s.progress.backtracks > patience && s.boundaryFraction < 1:
		return Blocked
	case s.moves-s.progress.lastMove > patience+2*min(s.countFree(), 100):
		return Stalled
	case limitProvesLevel && s.Best() > level && !s.tightened && !s.sweepAgain:
		return Settled
	}
	return Moving
}

// takeMultipliers notes the constraints' multipliers in a solution.
// A merit weight falls only slowly, so that the steps do not cycle.
func (s *Search) takeMultipliers(last *solution) {
	s.ballMultiplier = last.Ball
	for j := range s.multipliers {
		s.multipliers[j] = last.multiplier(j)
		s.meritWeights[j] = max(2*s.multipliers[j], s.meritWeights[j]/2+s.multipliers[j])
	}
}

// noteDescent counts it as progress if the merit has changed noticeably, or the promised decrease has halved.
func (s *Search) noteDescent(merit, decrease, depth float64) {
	p := &s.progress
	noticeable := max(s.Floor()/8, depth/1e4)
	if math.Abs(merit-p.merit) > noticeable {
		p.merit = merit
		p.backtracks = 0
		p.lastMove = s.moves
	}
	if decrease < p.decrease/2 && decrease > s.Loss() {
		p.decrease = decrease
		p.lastMove = s.moves
	}
}

func (s *Search) resetProgress() {
	none := math.Inf(1)
	s.progress = progress{merit: none, decrease: none, lastMove: s.moves}
}

// SweepAgain is for a search that has settled without a proof. If a radius is
// given, the probes' lengths suit an enclosure of that size, whatever they rise by.
func (s *Search) SweepAgain(radius float64) {
	s.sweepAgain = true
	s.radius = radius
	s.resetProgress()
}
