package lpsolve

// Where the rows span only part of the space, g can be zero in every coordinate. All breakpoints
// then lie at 0, the value cannot fall, and nothing guides the simplex method to a point in the
// box. The cure is to tilt the objective very slightly, at random (Koberstein, "The dual simplex
// method, techniques for a fast and stable implementation", 2005, on cost perturbation).
// The search then maximizes s − ⟨tilt, y⟩. Weights are always offered at their true value.

import (
	"math"
	"math/rand/v2"

	"certverify/lpsolve/internal/kernel"
)

const (
	// plateauLength is the number of iterations without progress that make a plateau.
	plateauLength = 32
	// Across the box, a tilt changes the value by at least tiltUlps roundings, and at most tiltShare of it.
	tiltUlps, tiltShare = 1e4, 1e-4
)

// objective returns what the pivots bring down.
func (x *simplex) objective() float64 {
	if x.tilt == nil {
		return x.s
	}
	return x.s - kernel.Dot(x.tilt, x.y)
}

// tiltSize returns the least tilt that rounding will not drown.
func (x *simplex) tiltSize() float64 {
	return max(tiltUlps*roundoff*x.scale, defaultTolerance*math.Abs(x.s))
}

// needsTilt reports whether the search is on a plateau, with a value that is large enough to bear a tilt.
func (x *simplex) needsTilt() bool {
	return x.idle >= plateauLength && x.tilt == nil && x.p.coarseness == 0 && x.tiltSize() < tiltShare*math.Abs(x.s)
}

// addTilt pushes each held coordinate towards its side, which leaves the weights as they are.
func (x *simplex) addTilt() {
	x.refresh()
	random, each := rand.New(rand.NewPCG(0, 0)), x.tiltSize()/float64(len(x.y))
	x.tilt, x.watch = make([]float64, len(x.y)), watch{}
	for k, side := range x.side {
		if side != 0 {
			x.tilt[k] = side * each * (1 + random.Float64()) / 2 / x.width[k]
		}
	}
	kernel.Axpy(x.g, 1, x.tilt)
}

// removeTilt offers the weights that the present basis has without a tilt.
func (x *simplex) removeTilt() {
	if x.tilt != nil {
		x.tilt = nil
		x.repairWeights()
	}
}

// originSuffices reports whether a search that is stuck has weights that the origin shows to be the best.
// That ends the plateaus whose value is too near to rounding for a tilt.
func (x *simplex) originSuffices() bool {
	nearOrigin := x.best.Value-x.lowest <= noiseUlps*roundoff*x.scale
	return x.spells > 0 && nearOrigin && x.p.levelAtOrigin() == x.lowest
}
