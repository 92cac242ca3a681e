package probe

// This file raises the model to the level. It finds a place where the model is lower, as Kelley's
// cutting-plane method would, but probes only a short way towards it. The cut from there is
// still close to the objective at the centre, and steep enough to lift that place.

import (
	"math"
	"slices"
)

const (
	// tiltShare of the depth is given up to keep slopes clear of their limits.
	tiltShare = 0.1
	// leastProximity is a weight of the metric at which the model alone decides the step.
	leastProximity = 1e-30
	// nearWeights is the factor by which the weight seldom falls from one tightening to the next.
	nearWeights = 100
)

// tighten makes one such probe, or finds that the model has reached the level.
func (s *Search) tighten(p *subproblem, level, depth float64) State {
	low := s.lowPlace(p, level-s.center.value, depth)
	if low == nil {
		return Settled
	}
	s.tightened = true
	t := min(s.stepForRise(low.Move, riseShare*depth), s.boundaryFraction)
	s.step(low, t, depth)
	return Moving
}

// lowPlace returns a step to where the model's change is below the target, or nil if there is none.
func (s *Search) lowPlace(p *subproblem, target, depth float64) *solution {
	// A linear objective is settled at once, and may have no room for a tilt.
	if s.hasRay && (s.tightened || s.sweepAgain) {
		target += s.tilt(p, tiltShare*depth)
	} else if s.tightened { // A weight near the last one usually serves, and saves the far dearer bound.
		if low := s.nearestBelow(p, target, s.proximity/nearWeights); low != nil {
			return low
		}
	}
	if p.Bound() >= target {
		return nil
	}
	return s.nearestBelow(p, target, leastProximity)
}

// nearestBelow lowers the metric's weight until the model's change is below the target. The greatest such
// weight gives the nearest such place, whose direction is the most telling. It returns nil if there is none.
func (s *Search) nearestBelow(p *subproblem, target, leastWeight float64) *solution {
	p.Weight = min(4*s.proximity, 1)
	for p.Weight > leastWeight && s.ctx.Err() == nil {
		low := p.solveDiagonal()
		if low.Change < target {
			s.proximity = p.Weight
			return low
		}
		// The model falls in inverse proportion to the weight, until cuts or sides stop it.
		p.Weight *= min(max(low.Change/target/2, 1e-6), 0.25)
	}
	return nil
}

// tilt lowers the model towards each open side that only an l1 term or the other side opposes. A proof needs the
// slope there to be on the right side of its limit by more than rounding, and the probes
// that lift the tilted model give it that. It returns by how much the centre is lowered, at most cost.
func (s *Search) tilt(p *subproblem, cost float64) float64 {
	tilts := make([]float64, s.Dim)
	lowered := 0.0
	for k, curvature := range s.metric.Diagonal {
		origin, isRay := s.rayOrigin(k)
		if isRay {
			tilts[k] = math.Sqrt(curvature)
			lowered += tilts[k] * math.Abs(s.center.x[k]-origin)
		}
	}
	// A probe changes the gradient by about √(cost/Dim) of these units, which must far outweigh the tilt.
	scale := min(cost/lowered, math.Sqrt(cost/float64(s.Dim))/100)
	p.L1 = slices.Clone(p.L1)
	for k, tilt := range tilts {
		switch {
		case p.L1[k] > 0:
			p.L1[k] = max(p.L1[k]-scale*tilt, p.L1[k]/2)
		case math.IsInf(s.upper[k], 1):
			p.Slope[k] -= scale * tilt
		default:
			p.Slope[k] += scale * tilt
		}
	}
	return scale * lowered
}

// rayOrigin reports whether coordinate k runs without end from one kink or side, and returns where that is.
func (p *problem) rayOrigin(k int) (origin float64, isRay bool) {
	openBelow := math.IsInf(p.lower[k], 0)
	openAbove := math.IsInf(p.upper[k], 0)
	switch {
	case p.confined(k) || p.open(k) || !openBelow && !openAbove:
		return 0, false
	case p.l1[k] > 0:
		return 0, true
	case openAbove:
		return p.lower[k], true
	}
	return p.upper[k], true
}
