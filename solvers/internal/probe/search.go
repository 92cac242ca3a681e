// Package probe chooses where to ask an oracle, so that its cuts bound the optimum tightly.
// Nothing here is trusted: package verify proves whatever the answers show.
//
// The method is a proximal bundle method with a variable metric (Lemaréchal and Sagastizábal, "Variable
// metric bundle methods: from conceptual to implementable forms", Math. Program. 76, 1997). The cuts,
// with the header's penalty and constraints, make a model that lies below the objective. The metric,
// which BFGS updates maintain, holds the curvature that the cuts lack.
//
// A bundle method ends near a minimizer. This one goes on until its model proves a wanted level.
// A [Search] keeps a centre, and each move is one of three:
//
//   - descend (step.go): ask at the minimizer of the model plus the metric's term. That is a
//     quasi-Newton step where the objective is smooth, and a bundle step at kinks.
//   - sweep (sweep.go): ask along conjugate directions, so that the gradients surround 0.
//   - tighten (tighten.go): find where the model is still below the level, and ask a short way towards there.
//
// Three words recur. A probe is a question asked for its cut, not for its value. Its rise is how far
// the objective there lies above the centre's cut. The depth is how far the level lies below the centre.
package probe

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/solvers/internal/metric"
)

// An Oracle answers at a point, with the answer's X set. It returns nil where the
// function is undefined, and everywhere once the caller wants no more calls.
type Oracle struct {
	// Ask adds its answer to the run.
	Ask func(x []float64) *protocol.Step
	// AskAside does not. It serves to measure the noise.
	AskAside func(x []float64) *protocol.Step
	// Errors has seen every answer.
	Errors *Errors
}

// A Search is the state of the method. All its values are those of a minimization, with the penalty.
type Search struct {
	problem
	oracle Oracle
	random *rand.Rand

	// center is where steps start. best is the feasible sample with the least value, or nil.
	center, best *sample
	bundle       []*cut
	metric       *metric.BFGS

	// multipliers are those of the nonlinear constraints in the last subproblem, and ballMultiplier the ball's.
	multipliers    []float64
	ballMultiplier float64
	// meritWeights price the nonlinear constraints' violations. They exceed the multipliers, so that none pays.
	meritWeights []float64

	history
	precision
}

// The reasons for which a search cannot start.
var (
	ErrInfeasible = errors.New("the domain and the linear constraints leave no point")
	ErrNoStart    = errors.New("there is no value at a point that meets the linear constraints")
)

// New starts from the best of the answers so far, the last of which must have a value.
// If none of them meets the header's constraints, it asks at the nearest point that does.
func New(ctx context.Context, h *protocol.Header, answers []protocol.Step, oracle Oracle) (*Search, error) {
	given := &answers[len(answers)-1]
	count := len(given.Constraints)
	s := &Search{
		problem:      newProblem(h),
		oracle:       oracle,
		random:       rand.New(rand.NewPCG(1, 2)),
		multipliers:  make([]float64, count),
		meritWeights: make([]float64, count),
		history:      history{boundaryFraction: 1, proximity: 1},
	}
	s.ctx = ctx
	var inRegion []*sample
	for i := range answers {
		answer := &answers[i]
		if answer.Productive && (answer.F == nil || len(answer.Constraints) != count) {
			continue
		}
		if sample := s.add(answer); sample != nil && s.contains(answer.X) {
			inRegion = append(inRegion, sample)
		}
	}
	if len(inRegion) == 0 {
		first, err := s.askNear(given.X)
		if err != nil {
			return nil, err
		}
		inRegion = append(inRegion, first)
	}
	s.center = cmp.Or(s.best, inRegion[len(inRegion)-1])

	// Until a secant shows better, the value is taken to change by its own size over the point's length.
	const leastChange = 1e-100 // At a minimizer whose value is 0, any curvature will do.
	length := s.length()
	change := max(s.terms(), floats.Norm(s.center.slope, 2)*length, leastChange)
	s.metric = metric.New(s.Dim, change/length/length)
	s.metric.Separable = s.IsSparse()
	s.startLength = length
	s.resume(inRegion)
	s.resetProgress()
	return s, nil
}

// askNear gets a first sample near a point that breaks the header's constraints.
func (s *Search) askNear(x []float64) (*sample, error) {
	start, err := s.project(x, 1)
	// Constraints may contradict each other in their last digits, as when a side of 0 is stated as −1e-16.
	// The user's point can still pass, so the search goes on within slightly wider ones.
	for _, share := range []float64{protocol.AllowedRounding, protocol.AllowedShare} {
		if err != nil {
			s.widenConstraints(share * floats.Norm(x, math.Inf(1)))
			start, err = s.project(x, 1)
		}
	}
	if err != nil {
		return nil, err
	}
	first := s.sample(start)
	if first == nil { // The function may be undefined on the boundary, which the next projection keeps off.
		first = s.sample(x)
	}
	if first == nil {
		return nil, ErrNoStart
	}
	return first, nil
}

// resume fits the metric to the last steps of an earlier run, and keeps the cuts that are highest at the centre.
func (s *Search) resume(samples []*sample) {
	recent := samples[max(len(samples)-s.capacity(), 0):]
	for i := 1; i < len(recent) && s.ctx.Err() == nil; i++ {
		q := s.secant(recent[i-1], recent[i])
		if q.smooth && q.curvature > s.Loss() {
			s.updateMetric(q, false)
		}
	}
	offsets := map[*cut]float64{}
	for _, c := range s.bundle {
		offsets[c] = s.row(c).Offset
	}
	slices.SortStableFunc(s.bundle, func(a, b *cut) int { return cmp.Compare(offsets[a], offsets[b]) })
	s.bundle = s.bundle[:min(len(s.bundle), s.capacity())]
}

// add puts an answer's cuts in the bundle, and returns its sample, or nil if it has no value.
func (s *Search) add(answer *protocol.Step) *sample {
	sample, cuts := s.read(answer)
	for _, c := range cuts {
		c.lastUsed = s.moves
		if s.mayBind(c) {
			s.bundle = append(s.bundle, c)
		}
	}
	if sample != nil && sample.value < s.Best() && s.feasible(answer) {
		s.best = sample
	}
	return sample
}

// mayBind is false for the cut of a nonlinear constraint that is met, and has not been active.
func (s *Search) mayBind(c *cut) bool {
	if c.function == objective || c.function == separator || c.height > 0 {
		return true
	}
	return c.function < len(s.meritWeights) && s.meritWeights[c.function] > 0
}

// feasible reports whether a check would let an answer's point disprove another.
func (s *Search) feasible(answer *protocol.Step) bool {
	return answer.Violation == 0 && s.oracle.Errors.surelyFeasible(answer) && s.contains(answer.X)
}

// Within gives the further moves another context.
func (s *Search) Within(ctx context.Context) { s.ctx = ctx }

// sample asks at x, or next to it if rounding has left x outside the header's
// constraints. It returns nil if that gives no value.
func (s *Search) sample(x []float64) *sample {
	if s.ctx.Err() != nil {
		return nil
	}
	x, err := s.project(x, s.boundaryFraction)
	if err != nil || slices.Equal(x, s.lastAsked) {
		return nil
	}
	s.lastAsked = x
	answer := s.oracle.Ask(x)
	if answer == nil {
		s.boundaryFraction = cautiousFraction
		return nil
	}
	trial := s.add(answer)
	if trial != nil && s.center != nil {
		s.testAgainstCenter(trial)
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

// BestPoint returns the feasible point with the least value, or else the centre.
func (s *Search) BestPoint() []float64 { return cmp.Or(s.best, s.center).x }

// merit is the exact penalty function: a sample's value plus its weighted violations.
func (s *Search) merit(at *sample) float64 {
	merit := at.value
	for j, c := range at.constraints {
		merit += s.meritWeights[j] * max(c.height, 0)
	}
	return merit
}

// length returns the scale of the points: the centre's, or at 0 how far it takes the value to double.
func (s *Search) length() float64 {
	c := s.center
	for _, length := range []float64{floats.Norm(c.x, 2), math.Abs(c.height) / floats.Norm(c.slope, 2)} {
		if length > 0 && !math.IsInf(length, 0) {
			return length
		}
	}
	return 1
}
