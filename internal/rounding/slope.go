package rounding

// This file guesses how far the oracle's own rounding may move a gradient, for a file that does not say.
//
// Near an optimum the gradient is small because its terms cancel, and its error is that of the terms.
// With hₖ the curvature in coordinate k, they are about √(hₖ·|f|) for a loss, and √(hₖ·Σ hⱼxⱼ²) for
// a quadratic form. They are also no smaller than the gradients on the way there. The curvatures
// come from secants: for a convex quadratic, (change of eₖ)² ≤ hₖ·⟨change of e, change of x⟩.

import (
	"cmp"
	"math"
	"slices"

	"certverify/protocol"
)

// slopeRoundings is how many roundings of those terms a gradient is taken to be off by.
const slopeRoundings = 8

// SlopeNoise guesses that entry k of the gradient at Steps[i] may be off by floor[k] + growth[k]·distances[i],
// beside the relative error that Cuts gives. The run's productive step that is nearest the optimum is anchor.
func (g *Guess) SlopeNoise(p *protocol.Protocol, anchor int) (floor, growth, distances []float64) {
	best := &p.Steps[anchor-1]
	share := slopeRoundings * g.slopeUnit()
	var steps []*protocol.Step
	for i := range p.Steps {
		if p.Steps[i].Productive {
			steps = append(steps, &p.Steps[i])
		}
	}
	roots := curvatureRoots(&p.Header, steps, share)

	length := 0.0 // √(|f| + Σ hⱼxⱼ²)
	if best.F != nil {
		length = math.Sqrt(math.Abs(*best.F))
	}
	for k, x := range best.X {
		length = math.Hypot(length, roots[k]*x)
	}
	floor = largestSlopes(&p.Header, steps, best)
	for k, root := range roots {
		floor[k] = share*max(floor[k], root*length) + g.Cuts().Absolute
		growth = append(growth, share*root)
	}

	// Far along a flat line the gradient is still small, but its terms are not.
	distances = make([]float64, len(p.Steps))
	for i := range p.Steps {
		if p.Steps[i].Productive {
			distances[i] = distance(p.Steps[i].X, best.X, roots)
		}
	}
	return floor, growth, distances
}

// slopeUnit returns the relative error of one rounding inside a gradient. Cancellation shortens the
// gradients, so they may fit float32 with only the values or the points long enough to show it.
// This guess refutes nothing, so it may take whole numbers for rounded ones.
func (g *Guess) slopeUnit() float64 {
	fits := func(w width) bool { return !w.wide && (w.long || g.cuts.long) }
	if !g.cuts.wide && (fits(g.values) || fits(g.points)) {
		return Unit32
	}
	return Unit64
}

// A secant joins two productive steps.
type secant struct {
	from, to *protocol.Step
	// rise is ⟨change of e, change of x⟩, or 0 if a point is hidden.
	rise float64
}

func newSecant(h *protocol.Header, from, to *protocol.Step) secant {
	rise := 0.0
	for k := range min(len(from.X), len(to.X)) {
		rise += (to.E[k] - from.E[k]) * (to.X[k] - from.X[k])
	}
	return secant{from: from, to: to, rise: h.Orient(rise)}
}

// largestSlopes returns the largest |eₖ| for each k, over the steps that are no farther out than the first.
// A line search may overshoot to where the gradient is huge, and that says nothing about the optimum.
func largestSlopes(h *protocol.Header, steps []*protocol.Step, best *protocol.Step) []float64 {
	largest := make([]float64, h.Dim)
	farthest := newSecant(h, best, steps[0]).rise
	for _, s := range steps {
		if newSecant(h, best, s).rise > farthest {
			continue
		}
		for k, e := range s.E {
			largest[k] = max(largest[k], math.Abs(e))
		}
	}
	return largest
}

// curvatureRoots estimates each √hₖ from the secants between successive steps. Long ones overrate
// it for an exponential, and short ones at a kink. So it takes the less of what the shorter half and all show.
func curvatureRoots(h *protocol.Header, steps []*protocol.Step, share float64) []float64 {
	// One long secant outweighs all the others, and by chance it may show a root this many times too small.
	const underrating = 3
	var secants []secant
	for i := 1; i < len(steps); i++ {
		if s := newSecant(h, steps[i-1], steps[i]); s.rise > 0 {
			secants = append(secants, s)
		}
	}
	slices.SortStableFunc(secants, func(a, b secant) int { return cmp.Compare(a.rise, b.rise) })
	roots := pooledRoots(secants[:(len(secants)+1)/2], h.Dim)

	// A secant along a flat line rises by noise alone, and would show no curvature at all.
	secants = slices.DeleteFunc(secants, func(s secant) bool {
		length := distance(s.from.X, s.to.X, roots)
		return s.rise <= slopeRoundings*share*length*length
	})
	for k, ofAll := range pooledRoots(secants, h.Dim) {
		if underrating*ofAll < roots[k] {
			roots[k] = underrating * ofAll
		}
	}
	return roots
}

// pooledRoots returns √(Σ (change of eₖ)² / Σ rise). A secant in a random direction shows only about
// 1/dim of hₖ, and one along a steep direction all of it, so this is scaled up halfway.
func pooledRoots(secants []secant, dim int) []float64 {
	total := 0.0
	for _, s := range secants {
		total += s.rise
	}
	directions := float64(min(dim, len(secants)))
	factor := math.Sqrt(math.Sqrt(directions)) / math.Sqrt(total)
	roots := make([]float64, dim)
	for _, s := range secants {
		for k, e := range s.to.E {
			change := (e - s.from.E[k]) * factor
			roots[k] += change * change
		}
	}
	for k, square := range roots {
		roots[k] = math.Sqrt(square)
	}
	return roots
}

// distance returns Σ √hₖ·|xₖ − yₖ| / √dim, which is about √(Σ hₖ(xₖ − yₖ)²). It is 0 if a point is hidden.
func distance(x, y, roots []float64) (sum float64) {
	for k := range min(len(x), len(y)) {
		sum += roots[k] * math.Abs(x[k]-y[k])
	}
	return sum / math.Sqrt(float64(len(roots)))
}
