package verdict

// This file proves weights, after checking that they have the support that their bound needs.

import (
	"math"

	"certverify/cert"
	"certverify/protocol"
)

// A Certificate is a set of weights that is proved to bound the optimum, or one point's gap.
// The methods that return a bound accept a nil certificate, which proves nothing.
type Certificate struct {
	run     *Run
	weights protocol.Weights
	proof   *cert.Proof
	// box is the enclosure over which the proof minimizes, or nil for the domain.
	box *Box
	// doubt is added to every gap.
	doubt float64
}

// Proofs are the certificates of one check. Any may be nil.
type Proofs struct {
	// Optimum bounds the optimum, Induced the point that it induces, and Single a step that has no value.
	Optimum, Induced, Single *Certificate
	Box                      *Box
}

// ProveOptimum proves weights on steps with values, over the domain or the box,
// whichever is tighter. Those steps need not be feasible. It returns nil if the weights bound nothing.
func (r *Run) ProveOptimum(w protocol.Weights, box *Box) *Certificate {
	return r.prove(w, box, func(c *Certificate) float64 { return -c.Bound() })
}

// ProvePoint is ProveOptimum for the gap of the point that the weights induce.
func (r *Run) ProvePoint(w protocol.Weights, box *Box) *Certificate {
	return r.prove(w, box, (*Certificate).InducedGap)
}

// prove returns the certificate with the least finite cost.
func (r *Run) prove(w protocol.Weights, box *Box, cost func(*Certificate) float64) (best *Certificate) {
	try := func(p *protocol.Protocol, w protocol.Weights, box *Box) {
		proof, err := cert.Prove(p, w)
		if c := (&Certificate{run: r, weights: w, proof: proof, box: box}); err == nil && cost(c) < cost(best) {
			best = c
		}
	}
	try(r.Protocol, w, nil)
	if box != nil {
		within := *r.Protocol
		within.Domain, w.Ball = box.Domain(), 0
		try(&within, w, box)
	}
	return best
}

// Weights returns the weights, which must not be changed.
func (c *Certificate) Weights() *protocol.Weights { return &c.weights }

// Proof returns their evaluation over Box, without the doubt.
func (c *Certificate) Proof() *cert.Proof { return c.proof }

// Box returns the enclosure that the bound rests on, or nil if it rests on the domain.
func (c *Certificate) Box() *Box { return c.box }

// Weaken loosens the certificate's bounds by doubt. Nothing can tighten them.
func (c *Certificate) Weaken(doubt float64) {
	if math.IsNaN(doubt) {
		doubt = math.Inf(1)
	}
	c.doubt = max(c.doubt, doubt)
}

// Bound returns a number that is at most the minimum.
func (c *Certificate) Bound() float64 {
	if c == nil {
		return math.Inf(-1)
	}
	bound := c.run.Orient(c.proof.OptimumBound())
	if c.box != nil {
		bound = min(bound, c.box.level)
	}
	return 0 - addUp(-bound, c.doubt)
}

// StepGap bounds the gap of step t, by its value. It is negative if the step beats the bound.
func (c *Certificate) StepGap(t int) float64 {
	if c == nil {
		return math.Inf(1)
	}
	gap := c.proof.StepGap(t)
	if c.box != nil && gap < math.Inf(1) {
		gap = max(gap, addUp(c.run.value(t), -c.box.level))
	}
	return addUp(gap, c.doubt)
}

// InducedGap bounds the gap of the induced point. That point has no value to
// hold against a level, so a box serves only if it surely holds a minimizer.
func (c *Certificate) InducedGap() float64 {
	if c == nil || c.box != nil && c.box.witness.Violation > 0 {
		return math.Inf(1)
	}
	return addUp(c.proof.InducedGap(), c.doubt)
}

// Standing returns that of the induced point.
func (c *Certificate) Standing() Standing {
	r := c.run
	s := r.worst(&c.weights)
	if s.Violation == 0 || !s.Feasible {
		return s
	}
	// Large terms may cancel in an average, and their allowance goes with them. Their roundings stay.
	blurs := make([]float64, r.Dim)
	for _, t := range r.Support(&c.weights) {
		for k, blur := 0, blurOf(r.Step(t).X); k < len(r.Step(t).X); k++ {
			blurs[k] = max(blurs[k], blur(k))
		}
	}
	if point := c.proof.InducedPoint(); point != nil {
		s.Feasible = measure(&r.Header, point, func(k int) float64 { return blurs[k] }).Feasible
	}
	return s
}

// Support returns the productive steps that have weight. The weights must be valid.
func (r *Run) Support(w *protocol.Weights) (steps []int) {
	for i, t := range w.Steps {
		if w.Values[i] > 0 && r.Step(t).Productive {
			steps = append(steps, t)
		}
	}
	return steps
}

// worst joins the standings of the weights' support. By convexity, no average of those points breaks more.
func (r *Run) worst(w *protocol.Weights) Standing {
	worst := Standing{Feasible: true}
	for _, t := range r.Support(w) {
		s := r.Standing(t)
		worst.Violation, worst.Feasible = max(worst.Violation, s.Violation), worst.Feasible && s.Feasible
		worst.hidden = worst.hidden || s.hidden
	}
	return worst
}

// value returns a number that is at least the objective at step t, or +Inf.
func (r *Run) value(t int) float64 { return r.Orient(cert.Value(r.Protocol, t)) }
