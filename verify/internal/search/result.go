package search

// This file turns a solution of the cutting-plane program (program.go) into a certificate's weights, which are
// the multipliers of its rows. It also asks package cert what they prove exactly, to see if another solve is needed.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/search/faces"
)

// A result is the solution of one variant (retry.go) of a program.
// It is nil if the bound that is sought (goal.go) lets no step have weight.
type result struct {
	p *program
	variant
	// solution has no rows if the solve failed.
	solution lpsolve.Solution
	// attempt has the weights. Its Gap is the program's value, which is not yet proved.
	attempt Attempt
	// fromSteps is the part of that gap that the rows' offsets make.
	fromSteps float64
	// slackAtPoint is the slack of the tightest productive rows at the solution's point.
	slackAtPoint float64
	// overDomain is nil, or the gap that the weights have over the run's domain.
	overDomain *float64
}

func (p *program) newResult(v variant, s lpsolve.Solution) *result {
	r := &result{p: p, variant: v, solution: s}
	weights := p.weights(s.Rows, s.Weights)
	if len(s.Rows) == 0 || weights.Validate(&p.run.Header, len(p.run.Steps)) != nil {
		// The solve failed or overflowed. All the weight goes to one step, which is valid however poor.
		r.solution = lpsolve.Solution{}
		r.attempt = Attempt{
			Weights:  protocol.Weights{Steps: []int{p.lastAdmitted}, Values: []float64{1}},
			Gap:      math.Inf(1),
			LeastGap: math.Inf(-1),
			Stalled:  true,
			step:     v.goal.step,
		}
		return r
	}
	weights.Ball = s.Ball
	if p.hasSlopeErrors { // Without it, cert takes the errors across the whole ball.
		weights.Ball = r.ballMultiplier()
	}
	for i, row := range s.Rows {
		cut := &p.base.Rows[row]
		r.fromSteps += s.Weights[i] * cut.Offset
		r.slackAtPoint += s.Weights[i] * (cut.Offset - cut.Dot(s.Point))
	}
	r.attempt = Attempt{
		Weights:  weights,
		LeastGap: s.Limit,
		Stalled:  s.Stalled,
		Empty:    s.Infeasible,
		step:     v.goal.step,
	}
	if v.zeroIn != nil { // Some rows were left out, and might prove more.
		r.attempt.LeastGap = math.Inf(-1)
		r.fromSteps = 0
	}
	r.attempt = r.withGap(s.Value)
	return r
}

// withGap returns the result's attempt with another gap.
func (r *result) withGap(gap float64) Attempt {
	a := r.attempt
	a.Gap = gap
	a.FromDomain = gap - r.fromSteps
	return a
}

// ballMultiplier returns the Lagrange multiplier λ of a domain that is a ball, or 0. The solver gives it
// only where there is a penalty. Otherwise it follows from (curvature + λ)·radius = ‖slope at the centre‖.
func (r *result) ballMultiplier() float64 {
	base := &r.p.base
	if r.domain.Kind != protocol.KindBall || base.Zero != nil {
		return r.solution.Ball
	}
	const onSphere = 1 - 1e-9 // The solver's point is exact to far more digits.
	center := r.p.fromOrigin(r.domain.Center)
	isInside := floats.Distance(r.solution.Point, center, 2) < onSphere*r.domain.Radius
	if isInside && r.p.hasSlopeErrors {
		// The slope that is left is rounding, and would close a box as wide as the ball.
		return 0
	}
	slopeAtCenter := scaled(base.Curvature, center)
	for i, row := range r.solution.Rows {
		for k, a := range base.Rows[row].Entries() {
			slopeAtCenter[k] += r.solution.Weights[i] * a
		}
	}
	return max(floats.Norm(slopeAtCenter, 2)/r.domain.Radius-base.Curvature, 0)
}

func isBounded(s *lpsolve.Solution) bool { return s.Rows != nil && s.Ray == nil && !s.Infeasible }

// isUnbounded reports whether the cuts fall towards a side that is open, or far (domain.go).
func (r *result) isUnbounded() bool { return r.solution.Ray != nil || r.needsFarSides }

// isHeldByCurvature reports whether every coordinate has some. A slope's rounding then costs only its square.
func (r *result) isHeldByCurvature() bool {
	for k := range r.p.origin {
		if faces.Curvature(&r.p.base, k) == 0 {
			return false
		}
	}
	return !r.isUnbounded()
}

// provedGap returns what some weights make of a goal's gap over a domain, exactly. It may be +Inf.
func (p *program) provedGap(g *goal, w protocol.Weights, d protocol.Domain) float64 {
	within := *p.run.Protocol
	within.Domain = d
	if d.Kind == protocol.KindBox {
		w.Ball = 0
	}
	proof, err := cert.Prove(&within, w)
	switch {
	case err != nil:
		return math.Inf(1)
	case g.usesValues():
		return g.reference - p.run.Orient(proof.OptimumBound())
	}
	return proof.InducedGap()
}

// provedGap returns the gap that the result's weights prove over the run's domain or a box, which may be nil.
func (r *result) provedGap(box *enclosure) float64 {
	over := func(d protocol.Domain) float64 { return r.p.provedGap(r.goal, r.attempt.Weights, d) }
	domain := r.p.run.Domain
	if box != nil && domain.Kind == protocol.KindBox {
		return over(box.domain())
	}
	if r.overDomain == nil {
		r.overDomain = new(over(domain))
	}
	if box == nil {
		return *r.overDomain
	}
	return min(*r.overDomain, over(box.domain())) // The box may reach beyond a ball.
}

// negligibleShare of a gap changes no third digit.
const negligibleShare = 1e-3

// isTight reports whether a proved gap is the program's value, up to a small share and the run's rounding.
func (r *result) isTight(proved float64) bool {
	const roundings = 100 // Each of many terms has a few.
	p := r.p
	terms := math.Abs(r.goal.reference)
	for i, row := range r.solution.Rows {
		for k, a := range p.base.Rows[row].Entries() {
			terms += r.solution.Weights[i] * math.Abs(a*p.origin[k])
		}
	}
	value := r.attempt.Gap
	return proved <= value+negligibleShare*math.Abs(value)+roundings*faces.Epsilon*terms
}
