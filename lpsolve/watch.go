package lpsolve

import (
	"math"
	"math/rand/v2"
)

// A watch notices a search whose value has stopped falling. Choices are then
// made at random, which ends the cycles of a degenerate vertex, and ever larger
// violations count as rounding, which ends the cycles that rounding makes.
type watch struct {
	// least is the lowest value seen, and idle the number of iterations since.
	least float64
	idle  int
	// shuffle is nil while the value falls.
	shuffle *rand.Rand
	// spells counts the long stretches without progress.
	spells int
}

// observe notes an iteration's value, and its number of active rows.
func (a *watch) observe(value float64, active int) {
	const mostSpells = 10
	a.idle++
	switch {
	case a.idle == 1 || value < a.least-roundoff*math.Abs(a.least):
		a.least, a.idle, a.shuffle = value, 1, nil
	case a.idle%(50+2*active) == 0:
		a.shuffle, a.spells = rand.New(rand.NewPCG(uint64(a.idle), 0)), min(a.spells+1, mostSpells)
	}
}

// shuffled returns a positive score as it is, or a random one if the search is stuck.
func (a *watch) shuffled(score float64) float64 {
	if a.shuffle != nil {
		return 1 + a.shuffle.Float64()
	}
	return score
}
