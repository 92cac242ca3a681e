package privacy

// This file keeps each point's standing towards the feasible set through a mask.
//
// Masked coordinates cannot show it: a box has become a ball, the constraints' sides have
// moved outwards by their rounding, and the default allowance depends on the coordinates.
// So every violation is measured in the original and stated in the masked step, which also
// says whether the allowance tolerated it.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/ranking"
)

// keepStandings makes the same points count as feasible as in the original, and no violation smaller.
func keepStandings(p *protocol.Protocol, original *ranking.Run) {
	for i := range p.Steps {
		s := &p.Steps[i]
		s.Violation = 0
		s.Tolerated = false
		if original.Standing(i + 1).Feasible {
			admit(p, s)
		}
	}
	masked := ranking.NewRun(p, nil)
	for i := range p.Steps {
		s := &p.Steps[i]
		if !s.Productive {
			continue
		}
		before := original.Standing(i + 1)
		now := masked.Standing(i + 1)
		if before.Feasible && !now.Feasible {
			meetSeparators(p.Steps[i+1:])
		}
		if before.Violation > 0 {
			// A stated violation counts only if it is above what the file's own constraints show.
			s.Violation = coarselyAbove(max(before.Violation, now.Violation))
			s.Tolerated = before.Feasible
		}
	}
}

// coarselyAbove returns a number a little above v, of few digits. With all of them,
// the distance beyond a side would give a coordinate away.
func coarselyAbove(v float64) float64 {
	const bits = 10
	fraction, exponent := math.Frexp(v)
	coarse := math.Ldexp(math.Floor(fraction*(1<<bits))+1, exponent-bits)
	return min(max(coarse, math.Nextafter(v, math.Inf(1))), math.MaxFloat64)
}

// admit widens the domain and the constraints, if need be, until they hold a step's point.
func admit(p *protocol.Protocol, s *protocol.Step) {
	if verify.Feasible(&protocol.Protocol{Header: p.Header, Steps: []protocol.Step{*s}})[0] {
		return
	}
	if p.Contains != protocol.Minimizer {
		p.Domain.Radius += cert.BeyondBall(p.Domain, s.X)
	}
	for _, c := range p.Constraints {
		product := floats.Dot(c.Normal(p.Dim), s.X)
		if c.Lower != nil {
			*c.Lower = min(*c.Lower, product)
		}
		if c.Upper != nil {
			*c.Upper = max(*c.Upper, product)
		}
	}
}

// meetSeparators widens the nonlinear constraints at the start of steps until they hold their point.
func meetSeparators(steps []protocol.Step) {
	for i := range steps {
		s := &steps[i]
		if s.Productive || !floats.Equal(s.X, steps[0].X) {
			return
		}
		if s.C != nil && *s.C > 0 {
			s.C = new(0.0)
		}
	}
}
