package qp

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Solve returns the minimizer, or the best step that it found in a bounded time.
// A ball that binds is priced into the objective, by a search for its multiplier.
func Solve(p *Problem) Solution {
	// The room is not negative inside the ball. It is nearly linear in the multiplier, so secants converge fast.
	room := func(s Solution) float64 { return p.Radius/floats.Distance(s.Step, p.Center, 2) - 1 }
	if p.Center == nil {
		return solveInBox(p)
	}
	outside := p.priced(0)
	if room(outside) >= 0 {
		return outside
	}
	inside := p.priced(floats.Norm(p.Slope, 2)/p.Radius + p.Weight*floats.Min(p.Metric.Diagonal()))
	for tries := 0; !(room(inside) >= -ulp); tries++ {
		if tries == 20 { // The constraints leave nothing of the ball.
			outside.Shortfall = 1
			return outside
		}
		outside, inside = inside, p.priced(16*inside.Ball)
	}
	low, high := room(outside), room(inside)
	for tries := 0; tries < 60 && room(inside) > 2*ulp; tries++ {
		// Halving the other end's room keeps it from standing still.
		trial := p.priced(outside.Ball + (inside.Ball-outside.Ball)*low/(low-high))
		if room(trial) >= -ulp {
			inside, high, low = trial, room(trial), low/2
		} else {
			outside, low, high = trial, room(trial), high/2
		}
	}
	return inside
}

// priced solves the problem with multiplier·‖d − Center‖²/2 in the place of the ball.
func (p *Problem) priced(multiplier float64) Solution {
	bent := *p
	bent.Center = nil
	bent.Slope = floats.AddScaledTo(make([]float64, len(p.Slope)), p.Slope, -multiplier, p.Center)
	bent.L2 = slices.Clone(p.L2)
	floats.AddConst(multiplier, bent.L2)
	s := solveInBox(&bent)
	s.Ball, s.Change = multiplier, p.change(s.Step)
	return s
}
