package probe

import (
	"math"
	"slices"

	"certverify/solvers/internal/qp"
)

// try asks at a share of the plan's step, learns from the answer, and moves the centre there if it is better
// by enough. There is no line search: after a failure, the new cut and the new curvature mend
// the next plan. It backs off only from where the function is undefined, or so steep that it says
// nothing of the centre.
func (s *Search) try(p *plan, share, decrease float64) {
	const mostTries, steep, sufficient = 40, 100, 1e-4
	s.prune(p)
	first := share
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
		descended := s.merit(trial) < s.merit(s.center)-sufficient*decrease*share/first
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
	m, fall := s.model(1), level-s.center.value
	if s.tightenings > 0 { // A linear objective needs no lean, and may have no room for one.
		fall += s.lean(m, leaning*slack)
	}
	if qp.Bound(&m.Problem) >= fall {
		return Settled
	}
	// The probes approach what they aim at from outside, so they must aim beyond what is needed.
	if s.tightenings > 0 {
		fall += s.lean(m, 2*leaning*slack)
	}
	// The greatest weight that lets it fall so low gives the nearest such place, whose direction is the most telling.
	m.Weight = min(4*s.weight, 1)
	far := m.plan(qp.SolveDiagonal)
	for ; !(far.Change < fall); far = m.plan(qp.SolveDiagonal) {
		// The model falls in inverse proportion to the weight, until cuts or sides stop it.
		if m.Weight *= min(max(far.Change/fall/2, 1e-6), 0.25); !(m.Weight > faintest) {
			return Settled
		}
	}
	s.weight = m.Weight
	// The weight that it takes to fall so low measures how flat the model's floor has become.
	if depth := s.weight * slack; depth < s.progress.depth/2 {
		s.progress.depth, s.progress.move = depth, s.moves
	}
	s.tightenings++
	share := min(s.reach(far.Step, probeRise*slack), s.share)
	s.try(far, share, slack)
	return Moving
}

// lean tilts the model down towards each open side that only a side or an l1 term opposes, and returns how
// much that lowers it at the centre, at most cost. A proof needs the slope there on the right side of
// its limit, by more than rounding.
func (s *Search) lean(m *model, cost float64) float64 {
	tilts, lowered := make([]float64, s.Dim), 0.0
	for k, curvature := range s.metric.Diagonal() {
		if anchor, leans := s.anchor(k); leans {
			tilts[k] = math.Sqrt(curvature)
			lowered += tilts[k] * math.Abs(s.center.x[k]-anchor)
		}
	}
	// A probe's own gradient must be able to outweigh the tilt.
	scale := min(cost/lowered, math.Sqrt(cost/float64(s.Dim))/100)
	m.L1 = slices.Clone(m.L1)
	for k, tilt := range tilts {
		switch {
		case m.L1[k] > 0:
			m.L1[k] = max(m.L1[k]-scale*tilt, m.L1[k]/2)
		case math.IsInf(s.upper[k], 1):
			m.Slope[k] -= scale * tilt
		default:
			m.Slope[k] += scale * tilt
		}
	}
	return scale * lowered
}
