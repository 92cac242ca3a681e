package search

// This file makes weights hold in exact arithmetic towards an open side.
//
// There a slope must keep to a limit: to ±l1, or to one side of 0 if the opposite side is closed.
// The best weights put it at the limit, and their rounding and the slopes' errors may put it beyond.
// So the limits are drawn in by a margin, which grows until package cert agrees (Jansson, "Rigorous
// lower and upper bounds in linear programming", 2004). A free coordinate has no room for a margin,
// and needs an enclosure.

import (
	"math"

	"certverify/lpsolve"
	"certverify/verify/internal/search/faces"
)

// A marginStep is how large a margin is made: some roundings of the slope's terms, plus a multiple of its stated error.
type marginStep struct{ roundings, statedErrors float64 }

// marginSteps start small, since a margin costs its size times the point's distance from the kink or the side.
// The stated error needs more than itself, since it changes with the weights.
var marginSteps = []marginStep{{2, 1.001}, {6, 1.01}, {16, 1.1}, {100, 2}, {1e3, 4}, {1e6, 16}}

// firstMargins returns nil, unless the rows are sparse. Their solver cannot start warm, so a second
// solve would double the time. It is given margins at once, which are still below its own error.
func (p *program) firstMargins(v *variant) []float64 {
	const share = 1e-12 // Of a cut's slope. The multipliers of the constraints may make the terms far larger.
	if v.domain.Bounded() || v.zeroIn != nil || !p.isSparse() {
		return nil
	}
	last := p.run.Step(p.lastAdmitted)
	stated := marginSteps[2].statedErrors * p.run.SlopeError(last)
	margins := make([]float64, p.run.Dim)
	for k, slope := range last.E {
		margins[k] = share*math.Abs(slope) + stated*p.run.SlopeUnit(k)
	}
	return margins
}

// raiseMargins takes the next step with a variant's margins, or gives them up if there is none.
func (p *program) raiseMargins(v *variant, s *lpsolve.Solution) {
	if v.raises == len(marginSteps) {
		v.dropMargins()
		return
	}
	step := marginSteps[v.raises]
	margins := make([]float64, p.run.Dim)
	copy(margins, v.margins)
	sigma := p.meanSlopeError(s)
	terms := make([]float64, p.run.Dim)
	for i, row := range s.Rows {
		for k, a := range p.base.Rows[row].Entries() {
			terms[k] += s.Weights[i] * math.Abs(a)
		}
	}
	for k := range margins {
		stated := sigma * p.run.SlopeUnit(k)
		if stated == 0 && p.isExactlyWithinLimits(v, s, k) {
			continue
		}
		margins[k] = max(margins[k], step.roundings*faces.Epsilon*terms[k]+step.statedErrors*stated)
	}
	v.margins = margins
	v.raises++
}

// isExactlyWithinLimits reports whether all the weighted rows have the same slope in coordinate k, and it keeps
// to its limits. No rounding of the weights changes such a slope, and no weights may be able to give it a margin.
func (p *program) isExactlyWithinLimits(v *variant, s *lpsolve.Solution, k int) bool {
	slope, isShared := faces.SharedSlope(p.base.Rows, s.Rows, k)
	l1 := p.run.Penalty.L1.At(k)
	fallsUpwards := slope < -l1 && math.IsInf(v.domain.Upper.At(k), 1)
	fallsDownwards := slope > l1 && math.IsInf(v.domain.Lower.At(k), -1)
	return isShared && !fallsUpwards && !fallsDownwards
}

// keepsLimits reports whether a solution proves a bound, exactly, once the free coordinates are fixed.
func (p *program) keepsLimits(v *variant, s *lpsolve.Solution) bool {
	if v.domain.Bounded() {
		return true
	}
	problem := p.problemOn(v.domain)
	fixed := p.newBox()
	hasLimits := false
	for k, x := range p.origin {
		if faces.Free(&problem, k) {
			fixed.Lower[k] = x
			fixed.Upper[k] = x
			continue
		}
		fixed.Lower[k] = v.domain.Lower.At(k)
		fixed.Upper[k] = v.domain.Upper.At(k)
		isOpen := math.IsInf(fixed.Upper[k]-fixed.Lower[k], 1)
		hasLimits = hasLimits || isOpen && faces.Curvature(&problem, k) == 0
	}
	return !hasLimits || p.provedGap(v.goal, p.weights(s.Rows, s.Weights), fixed) < math.Inf(1)
}
