package probe

import (
	"slices"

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
	const faintest = 1e-30
	m := s.model(1)
	m.Weight = min(s.weight*10, 0.1)
	far, fall := m.plan(qp.SolveDiagonal), level-s.center.value
	if far.Change >= fall && qp.Bound(&m.Problem) >= fall {
		return Settled
	}
	for far.Change >= fall {
		if m.Weight /= 30; m.Weight < faintest {
			return Settled
		}
		far = m.plan(qp.SolveDiagonal)
	}
	s.weight = m.Weight
	// The weight that it takes to fall so low measures how flat the model's floor has become.
	if depth := s.weight * (s.center.value - level - far.Change); depth < s.progress.depth/2 {
		s.progress.depth, s.progress.move = depth, s.moves
	}
	s.tightenings++
	s.try(far, min(s.reach(far.Step, probeRise*slack), s.share), slack)
	return Moving
}
