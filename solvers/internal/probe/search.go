// Package probe chooses where to ask an oracle, so that its cuts bound the optimum tightly.
// Nothing here is trusted: package verify proves whatever the answers show.
//
// It is a bundle method with a quasi-Newton metric. The cuts, with the header's penalty and
// constraints, make a model that lies below the objective; the metric holds the curvature that
// the cuts lack. A [Search] keeps a centre, and each move is one of these:
//
//   - descend: ask at the minimizer of the model plus the metric's term. That is a BFGS step
//     where the objective is smooth, and a proximal bundle step at kinks.
//   - sweep: once little descent is left, ask along conjugate directions, so that the gradients surround 0.
//   - tighten: weaken the metric until the model falls below the wanted bound, and ask a short
//     way towards that place. When it no longer falls so low, the bound should be provable.
package probe

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/metric"
)

// An Ask returns the oracle's answer at x, with X set. It returns nil where the
// function is undefined, and everywhere once the caller wants no more calls.
type Ask func(x []float64) *protocol.Step

// A Search is the state of the method. All its values are those of a minimization, with the penalty.
type Search struct {
	known
	ask    Ask
	random *rand.Rand
	noise  noise
	// center is where steps start, and best the feasible sample with the least value, or nil.
	center, best *sample
	bundle       []*cut
	metric       metric.Metric
	lagrangian
	course
	// Contradicted is set when two answers disagree by more than rounding; the later steps show it.
	Contradicted bool
}

// lagrangian holds the latest multipliers of the nonlinear constraints and the ball.
type lagrangian struct {
	multipliers []float64
	ball        float64
	// prices are somewhat higher, so that no violation pays.
	prices []float64
}

// New starts from the best of the answers so far, the last of which must have a value. If no answer
// meets the header's constraints, it asks at the nearest point that does; if there is none, it returns nil.
func New(h *protocol.Header, answers []protocol.Step, ask Ask) *Search {
	s := &Search{known: newKnown(h), ask: ask, noise: noise{grain: math.Inf(1)}, random: rand.New(rand.NewPCG(1, 2))}
	s.course = course{share: 1, weight: 1}
	given := &answers[len(answers)-1]
	count := len(given.Constraints)
	s.multipliers, s.prices = make([]float64, count), make([]float64, count)
	var samples []*sample
	for i := range answers {
		if a := &answers[i]; !a.Productive || a.F != nil && len(a.Constraints) == count {
			if sample := s.take(a); sample != nil && s.holds(a.X) {
				samples = append(samples, sample)
			}
		}
	}
	if s.center = s.best; s.center == nil && len(samples) > 0 {
		s.center = samples[len(samples)-1]
	}
	for tries := 0; s.center == nil && tries < 2; tries++ { // The second keeps off the boundary.
		s.center = s.sample(given.X)
	}
	if s.center == nil {
		return nil
	}
	// Until something is measured, the value is taken to change by its own size over the point's.
	length := s.length()
	change := max(s.size(), floats.Norm(s.center.e, 2)*length, 1e-100)
	s.metric, s.horizon = metric.New(s.Dim, change/length/length), 1e12*length
	s.noise.spacing = change * s.noise.unit * s.noise.unit
	s.recall(samples)
	s.forgetStall()
	return s
}

// recall fits the metric to the last steps of an earlier run, and keeps the cuts that are closest at the centre.
func (s *Search) recall(samples []*sample) {
	center := s.center
	samples = samples[max(len(samples)-s.capacity(), 0):]
	for i := 1; i < len(samples); i++ {
		s.center = samples[i-1]
		if q := s.secant(samples[i]); q.smooth && q.curvature > s.doubt() {
			s.learn(q, false)
		}
	}
	s.center = center
	depths := map[*cut]float64{}
	for _, c := range s.bundle {
		depths[c] = s.row(c).Offset
	}
	slices.SortStableFunc(s.bundle, func(a, b *cut) int { return int(math.Copysign(1, depths[a]-depths[b])) })
	s.bundle = slices.Clone(s.bundle[:min(len(s.bundle), s.capacity())])
}

// take adds an answer to the model, and returns its sample, if it has a value.
func (s *Search) take(answer *protocol.Step) *sample {
	sample, cuts := s.read(answer)
	for _, c := range cuts {
		if c.used = s.moves; c.of < 0 || c.height > 0 || c.of < len(s.prices) && s.prices[c.of] > 0 {
			s.bundle = append(s.bundle, c)
		}
	}
	if sample == nil {
		return nil
	}
	s.noise.observe(sample.height)
	if (s.best == nil || sample.value < s.best.value) && sample.feasible() && answer.Violation == 0 &&
		s.holds(sample.x) {
		s.best = sample
	}
	return sample
}

// sample asks at x, or where rounding has left the header's constraints, next to it.
// It returns nil if that gives no value.
func (s *Search) sample(x []float64) *sample {
	if x = s.project(x, s.share); x == nil || slices.Equal(x, s.asked) {
		return nil
	}
	s.asked = x
	answer := s.ask(x)
	if answer == nil {
		s.share = shyShare
		return nil
	}
	trial := s.take(answer)
	if trial != nil && s.center != nil {
		s.compare(trial)
	}
	return trial
}

// Best returns the least value at a feasible point, or +Inf.
func (s *Search) Best() float64 {
	if s.best == nil {
		return math.Inf(1)
	}
	return s.best.value
}

// merit is a sample's value plus the price of its violations.
func (s *Search) merit(at *sample) float64 {
	merit := at.value
	for j, c := range at.constraints {
		merit += s.prices[j] * max(c.height, 0)
	}
	return merit
}
