package sifting

// Rounding can make a dual method cycle: two rows each look violated while the other is active, and
// the value never falls. The cure is an expanding tolerance. After each long stretch without
// progress, a larger violation counts as rounding, until the rows of the cycle are left alone.

import (
	"math"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

type progress struct {
	// least is the lowest value seen, and idle the number of pivots since.
	least float64
	idle  int
	// stretches counts the long stretches without progress.
	stretches int
	started   bool
}

// Observe notes the value after some pivots, and the number of active rows.
func (w *Set) Observe(value float64, pivots, active int) {
	w.pivots += pivots
	if !w.started || value < w.least-kernel.Epsilon*math.Abs(w.least) {
		w.least = value
		w.idle = 0
		w.started = true
		return
	}
	// To leave a degenerate vertex can honestly take a few pivots for each active row.
	stretch := 50 + 2*active
	w.stretches += (w.idle+pivots)/stretch - w.idle/stretch
	w.idle += pivots
}

// Idle returns the number of pivots since the value last fell.
func (w *Set) Idle() int { return w.idle }

// NewObjective says that the values to come cannot be compared with those so far.
func (w *Set) NewObjective() { w.started = false }

// ToleratedUlps returns the violation, in units of its noise, that is left alone at present.
func (w *Set) ToleratedUlps() float64 {
	if w.stretches == 0 {
		return NoiseUlps
	}
	return min(math.Ldexp(NoiseUlps, w.stretches), lp.DriftUlps)
}
