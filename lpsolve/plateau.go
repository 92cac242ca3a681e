package lpsolve

// Where the rows span only part of the space, g can be zero in every coordinate. All breakpoints
// then lie at 0, the value cannot fall, and nothing guides the simplex method to a point in the
// box. The cure is to add a tiny random slope, the jitter (Koberstein, "The dual simplex
// method, techniques for a fast and stable implementation", 2005, on cost perturbation).
// The search then maximizes s − ⟨jitter, y⟩. Weights are always offered at their true value.

import (
	"math"
	"math/rand/v2"

	"certverify/lpsolve/internal/kernel"
)

const (
	// plateauLength is the number of iterations without progress that make a plateau.
	plateauLength = 32
	// Across the box, a jitter changes the value by at least jitterUlps roundings, and at most jitterShare of it.
	jitterUlps, jitterShare = 1e4, 1e-4
)

// objective returns what the pivots bring down.
func (x *simplex) objective() float64 {
	if x.jitter == nil {
		return x.s
	}
	return x.s - kernel.Dot(x.jitter, x.y)
}

// jitterSize returns the least jitter that rounding will not drown.
func (x *simplex) jitterSize() float64 {
	return max(jitterUlps*roundoff*x.scale, defaultTolerance*math.Abs(x.s))
}

// needsJitter reports whether the search is on a plateau, with a value that is large enough to bear a jitter.
func (x *simplex) needsJitter() bool {
	stuck := x.idle >= plateauLength && x.jitter == nil && x.p.coarseness == 0
	return stuck && x.jitterSize() < jitterShare*math.Abs(x.s)
}

// addJitter pushes each held coordinate towards its side, which leaves the weights as they are.
func (x *simplex) addJitter() {
	x.refresh()
	random, each := rand.New(rand.NewPCG(0, 0)), x.jitterSize()/float64(len(x.y))
	x.jitter, x.watch = make([]float64, len(x.y)), watch{}
	for k, side := range x.side {
		if side != 0 {
			x.jitter[k] = side * each * (1 + random.Float64()) / 2 / x.width[k]
		}
	}
	kernel.Axpy(x.g, 1, x.jitter)
}

// removeJitter offers the weights that the present basis has without a jitter.
func (x *simplex) removeJitter() {
	if x.jitter != nil {
		x.jitter = nil
		x.repairWeights()
	}
}

// originSuffices reports whether a search that is stuck has weights that the origin shows to be the best.
// That ends the plateaus whose value is too near to rounding for a jitter.
func (x *simplex) originSuffices() bool {
	nearOrigin := x.best.Value-x.lowest <= noiseUlps*roundoff*x.scale
	return x.spells > 0 && nearOrigin && x.p.levelAtOrigin() == x.lowest
}
