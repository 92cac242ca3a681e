package metric

// This file fits the diagonal D for steps that use nothing else of B.
//
// The diagonal of a BFGS update learns about one coordinate's worth from each pair, and leaves the rest to
// the pairs themselves. Here each coordinate learns from its own secant: the new D minimizes
//
//	‖D^½·s − D^−½·y‖²  +  w·Σ (Dₖ/oldₖ + oldₖ/Dₖ).
//
// Without the second term that is Dₖ = |yₖ/sₖ|, which is the Hessian of a separable quadratic. That term keeps
// D positive, and holds a coordinate that has hardly moved, whose slope changed through the others.

import "math"

// memoryShare is the w above, as a share of the mean coordinate's sₖ·Dₖ·sₖ.
// One update can then lower a typical entry about six times.
const memoryShare = 0.03

// fitDiagonal first scales D as a whole to the pair. It learns only from the coordinates that moved.
func (b *BFGS) fitDiagonal(p pair) {
	var moved, sDs, yHy float64 // H is the inverse of D.
	for k, d := range b.Diagonal {
		if p.s[k] != 0 {
			moved++
			sDs += p.s[k] * d * p.s[k]
			yHy += p.y[k] / d * p.y[k]
		}
	}
	scale := math.Sqrt(yHy / sDs)
	w := memoryShare * scale * sDs / moved
	for k, d := range b.Diagonal {
		next := scale * d
		if p.s[k] != 0 {
			next *= math.Sqrt((w + p.y[k]/next*p.y[k]) / (w + p.s[k]*next*p.s[k]))
		}
		if next > 0 && next < math.MaxFloat64 {
			b.Diagonal[k] = next
		}
	}
}
