package faces

// This file says how far off the rows' slopes may be. Each face must hold with every slope as much worse.

import (
	"math"

	"certverify/internal/rounding"
)

// Epsilon is the distance from 1 to the next float64.
const Epsilon = 2 * rounding.Unit64

// SumError estimates the rounding of a sum of so many products, as a share of their sizes.
// Each product has a few roundings of its own, and those of the sum add up as a random walk does.
func SumError(count int) float64 { return (4 + math.Sqrt(float64(count))) * Epsilon }

// Noise is the sum of the errors of each entry of each row.
type Noise struct {
	// Stated errors are part of the proof, so weights that ignore them are rejected.
	Stated SlopeErrors
	// Guessed ones only keep slopes that differ by rounding from closing a side.
	Guessed []SlopeErrors
	// Relative is one more guess, as a share of the entry.
	Relative float64
}

// SlopeErrors says that entry k of row t may be off by Sizes[t]·Units[k]. The zero value stands for none.
type SlopeErrors struct{ Sizes, Units []float64 }

// at returns the error of entry k of row t.
func (e *SlopeErrors) at(t, k int) float64 { return entry(e.Sizes, t) * entry(e.Units, k) }

// sum returns the size of the error of a weighted sum of rows.
func (e *SlopeErrors) sum(rows []int, weights []float64) (size float64) {
	for i, t := range rows {
		size += weights[i] * entry(e.Sizes, t)
	}
	return size
}

// GuessedAt returns the guessed error of entry k of row t, without the relative one.
func (n *Noise) GuessedAt(t, k int) (sum float64) {
	for i := range n.Guessed {
		sum += n.Guessed[i].at(t, k)
	}
	return sum
}

// at is GuessedAt with the stated error.
func (n *Noise) at(t, k int) float64 { return n.Stated.at(t, k) + n.GuessedAt(t, k) }
