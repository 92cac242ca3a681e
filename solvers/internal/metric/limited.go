package metric

// This file keeps B in limited memory, as a diagonal D with the latest updates applied to it.
//
// So that variables may have different units, D is scaled to each new pair and then takes the diagonal of
// its update. That is the rule of Gilbert and Lemaréchal, "Some numerical experiments with
// variable-storage quasi-Newton algorithms", Math. Program. 45 (1989), equation 4.9.

import (
	"math"
	"slices"
)

const (
	// With m pairs, a factorization takes about dim·(2m)² operations. The memory keeps that near this number.
	operations  = 1e7
	fewestPairs = 6
	mostPairs   = 50
)

func (b *BFGS) updateLimited(latest pair) {
	if b.Separable {
		b.fitDiagonal(latest)
	} else {
		b.updateDiagonal(latest)
	}
	affordable := int(math.Sqrt(operations/float64(len(latest.s))) / 2)
	memory := min(max(affordable, fewestPairs), mostPairs)
	b.pairs = append(b.pairs, latest)
	b.pairs = slices.Delete(b.pairs, 0, max(len(b.pairs)-memory, 0)) // To reslice would keep their vectors alive.

	// Each update's terms depend on D and on the updates before it.
	b.Plus = nil
	b.Minus = nil
	for _, p := range b.pairs {
		u, v, ok := b.terms(p)
		if ok {
			b.Plus = append(b.Plus, u)
			b.Minus = append(b.Minus, v)
		}
	}
}

// updateDiagonal learns only from the coordinates that moved. The others' slopes say nothing of their own curvature.
func (b *BFGS) updateDiagonal(p pair) {
	var sy, sDs, yHy float64 // H is the inverse of D.
	for k, d := range b.Diagonal {
		if p.s[k] != 0 {
			sy += p.s[k] * p.y[k]
			sDs += p.s[k] * d * p.s[k]
			yHy += p.y[k] / d * p.y[k]
		}
	}
	for k, d := range b.Diagonal {
		next := d * (yHy / sy)
		if p.s[k] != 0 {
			next *= max(1-p.s[k]*d*p.s[k]/sDs, keptShare)
			next += p.y[k] / sy * p.y[k]
		}
		if next > 0 && next < math.MaxFloat64 {
			b.Diagonal[k] = next
		}
	}
}
