package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// A checker is the state of one call of Check.
type checker struct {
	*run
	options Options
	result  *Result
	// induced bounds the induced point, valued the optimum, and single a named
	// step that has no value. Any may be nil.
	induced, valued, single *certificate
	// atRounding says that the gap is no larger than the rounding of the file's numbers.
	atRounding bool
}

// A certificate is an attempt with its proof.
type certificate struct {
	*attempt
	proof *cert.Proof
}

func (r *run) prove(a *attempt, err error) (*certificate, error) {
	if a == nil || err != nil {
		return nil, err
	}
	proof, err := cert.Prove(r.p, a.weights)
	if err != nil {
		return nil, fmt.Errorf("internal failure: %w", err)
	}
	return &certificate{a, proof}, nil
}

func (c *checker) findCertificates(ctx context.Context) error {
	switch {
	case c.Last == 0:
		return nil
	case c.options.Method == MethodPaper:
		return c.adopt(c.solvePaper(ctx))
	case c.options.Method == MethodSupplied:
		return c.adopt(c.supplied(), nil)
	}
	// Each search starts where the last one ended, while that one's weights are being proved.
	var errs [3]error
	var proofs sync.WaitGroup
	s := newSearch(c.run, 0)
	find := func(into **certificate, failure *error, s *search, g goal) {
		a, err := s.solve(ctx, g)
		proofs.Go(func() { *into, *failure = c.prove(a, err) })
	}
	find(&c.induced, &errs[0], s, c.inducedGoal)
	if _, t := c.namedPoint(); t > 0 && c.feasible[t-1] && c.step(t).F == nil {
		find(&c.single, &errs[1], s, func(other int) (float64, bool) { return c.p.Slack(c.step(t)), other == t })
	}
	if mu := c.p.StrongConvexity; mu > 0 {
		s = newSearch(c.run, mu)
	}
	find(&c.valued, &errs[2], s, c.valuedGoal())
	proofs.Wait()
	return cmp.Or(errs[:]...)
}

func (c *checker) supplied() *attempt {
	if c.p.End == nil || c.p.End.Weights == nil {
		return nil
	}
	// The search keeps clear of this, but huge weights on two cuts that miss each other by rounding prove any bound.
	w := *c.p.End.Weights
	return &attempt{weights: w, limit: math.Inf(-1), least: c.tester.Leverage(w)}
}

// adopt uses one set of weights for each bound that it can prove.
func (c *checker) adopt(a *attempt, err error) error {
	if a == nil || err != nil {
		return err
	}
	var productive []int
	for i, t := range a.weights.Steps {
		if a.weights.Values[i] > 0 && c.step(t).Productive {
			productive = append(productive, t)
		}
	}
	if len(productive) == 0 {
		return nil
	}
	proved, err := c.prove(a, nil)
	if !slices.ContainsFunc(productive, func(t int) bool { return !c.feasible[t-1] }) {
		c.induced = proved
	}
	if !slices.ContainsFunc(productive, func(t int) bool { return c.step(t).F == nil }) {
		c.valued = proved
	}
	return err
}

// A gap is a certificate's bound for one point.
type gap struct {
	*certificate
	// bound is +Inf if there is none.
	bound float64
	// valued says whether values enter the bound.
	valued bool
	// refutation is set if the proved gap is negative beyond the tolerance.
	refutation *Finding
}

// gapOf returns the gap of step t's point, or for t = 0 of the induced point.
//
// No true gap is negative, so a negative proof shows an error in the file of at
// least that size. Within the tolerance, that size is reported as the gap: more
// than was proved is still true, and 0 would claim too much.
func (r *run) gapOf(c *certificate, t int) gap {
	if c == nil {
		return gap{bound: math.Inf(1)}
	}
	if t > 0 && t != r.Best && c.proof.StepGap(r.Best) < 0 { // The error must not cancel what t is worse by.
		g := r.gapOf(c, r.Best)
		g.bound = sumUp(g.bound, sumUp(r.value(t), -r.value(r.Best)))
		return g
	}
	g := gap{certificate: c, valued: t > 0}
	if t > 0 {
		g.bound = c.proof.StepGap(t)
	} else {
		g.bound = c.proof.InducedGap()
	}
	if g.bound >= 0 {
		g.bound = max(g.bound, c.least)
		return g
	}
	rounding, allowed := r.levels(g, consistency.Nearby)
	if g.bound < -allowed {
		g.refutation = r.negativeGap(c, g.bound)
	}
	g.bound = max(-g.bound, rounding)
	return g
}

// sumUp returns a number that is at least a + b.
func sumUp(a, b float64) float64 { return math.Nextafter(a+b, math.Inf(1)) }

// levels returns what one rounding of each of the file's numbers could change a gap by, and what the tolerance allows.
func (r *run) levels(g gap, in consistency.Region) (rounding, allowed float64) {
	return r.tester.Levels(g.weights, g.valued, r.violation, in)
}

func (r *run) negativeGap(c *certificate, bound float64) *Finding {
	hint := "a gradient or a separator is wrong, delta is understated, or the function is not convex; `certverify audit` may name the pair"
	if r.p.StrongConvexity > 0 {
		hint = "the strong convexity may be overstated; or " + hint
	}
	if r.p.Contains == protocol.Minimizer || len(r.p.Constraints) > 0 {
		hint = "the domain probably holds no minimizer: enlarge it; otherwise " + hint
	}
	message := fmt.Sprintf("together, the steps prove a gap of %.3g, and no true gap is negative", bound)
	if c.empty {
		message = "the separators and known constraints leave no point of the domain"
	}
	return &Finding{
		Severity: Error, Code: "negative-gap", Steps: c.weights.Steps[:min(len(c.weights.Steps), maxListed)], Hint: hint,
		Message: message,
	}
}
