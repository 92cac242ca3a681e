package probe

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/solvers/internal/qp"
)

// try asks at a share of the plan's step, learns from the answer, and moves the centre there if it is better.
// There is no line search: after a failure, the new cut and the new curvature mend the next plan. It
// backs off only from where the function is undefined, or so steep that it says nothing of the centre.
func (s *Search) try(p *plan, share, decrease float64) {
	const mostTries, steep = 40, 100
	s.prune(p)
	for tries := range mostTries {
		x := s.move(s.center.x, share, p.Step)
		if slices.Equal(x, s.center.x) {
			break
		}
		count := len(s.bundle)
		trial := s.sample(x)
		if trial == nil && len(s.bundle) > count { // A separator.
			return
		}
		if trial == nil {
			share /= float64(2 + tries)
			s.progress.undefined++
			continue
		}
		q := s.secant(trial)
		if !q.smooth && q.behind > steep*max(decrease, s.Floor()) {
			share /= 10
			continue
		}
		descended := s.merit(trial) < s.merit(s.center)
		s.learn(q, descended)
		if descended {
			s.center = trial
		}
		return
	}
	s.progress.move -= 10 // Nothing was learnt, so the next plan is likely to be the same.
}

// tighten looks for a place where the model is below level, and asks towards it where the objective
// has risen by a part of the slack. The cut from there is still close at the centre, and steep
// enough to lift that place.
func (s *Search) tighten(level, slack float64) State {
	m := s.model(1)
	s.weight = min(s.weight*10, 0.1)
	far := s.solve(m, s.weight, qp.SolveDiagonal)
	for s.center.value+far.Change >= level {
		if s.weight <= s.faintest {
			return Settled
		}
		s.weight /= 10
		far = s.solve(m, s.weight, qp.SolveDiagonal)
	}
	// The weight that it takes to fall so low measures how flat the model's floor has become.
	if depth := s.weight * (s.center.value - level - far.Change); depth < s.progress.depth/2 {
		s.progress.depth, s.progress.move = depth, s.moves
	}
	s.tightenings++
	s.try(far, min(s.reach(far.Step, probeRise*slack), s.share), slack)
	return Moving
}

// compare tests a trial's cut and the centre's against each other's values. A small
// contradiction shows the oracle's noise. After a large one it asks at the centre again,
// since a check compares each step with the one before it.
func (s *Search) compare(trial *sample) {
	c, step := s.center, minus(trial.x, s.center.x)
	rise, bend := trial.height-c.height, s.StrongConvexity*floats.Dot(step, step)/2
	misfit := max(
		floats.Dot(c.e, step)-rise-c.slack,
		rise-floats.Dot(trial.e, step)-trial.slack,
	) + bend - 2*s.ValueSlack()
	size := math.Abs(c.height) + math.Abs(trial.height) + absDot(c.e, step) + absDot(trial.e, step)
	if misfit <= s.noise.seen+s.rounding(size) {
		return
	}
	if misfit > s.tolerance()*size && misfit > 4*s.noise.seen {
		s.Contradicted = true
		s.ask(c.x)
	}
	s.noise.seen = misfit
}

// tolerance is the share of the values by which a check lets two steps contradict each other.
func (s *Search) tolerance() float64 {
	if s.noise.unit == unit32 {
		return 1e-4
	}
	return 1e-9
}
