package lpsolve

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/internal/kernel"
)

// combine sets g to Σ w a and returns Σ w c.
func (p *Problem) combine(g []float64, rows []int, weights []float64) (offset float64) {
	normals := make([][]float64, len(rows))
	for i, t := range rows {
		normals[i] = p.Rows[t].Normal
		offset += weights[i] * p.Rows[t].Offset
	}
	clear(g)
	kernel.Combine(g, 1, weights, normals)
	return offset
}

// boxResponse sets y to the point of the box that maximizes −⟨g, y⟩ − (μ/2)‖y‖²,
// and returns that maximum.
func (p *Problem) boxResponse(y, g []float64, mu float64) (value float64) {
	for k, slope := range g {
		switch {
		case slope+mu*p.Lower[k] >= 0:
			y[k] = p.Lower[k]
		case slope+mu*p.Upper[k] <= 0:
			y[k] = p.Upper[k]
		default:
			y[k] = -slope / mu
		}
		value -= y[k] * (slope + mu/2*y[k])
	}
	return value
}

// ballResponse returns the maximum of −⟨g, y⟩ − (μ/2)‖y‖² over the ball. It overwrites g.
func (p *Problem) ballResponse(g []float64, mu float64) float64 {
	length, atCenter := norm(g), -kernel.Dot(g, p.Center)
	if mu == 0 {
		return atCenter + p.Radius*length
	}
	kernel.Axpy(g, mu, p.Center)
	if pull := norm(g); pull > mu*p.Radius {
		return atCenter - mu/2*kernel.Dot(p.Center, p.Center) + p.Radius*(pull-mu/2*p.Radius)
	}
	return length / mu * length / 2
}

// norm returns ‖x‖₂, by the slow route only where squares leave float64's range.
func norm(x []float64) float64 {
	if square := kernel.Dot(x, x); square > 1e-280 && square < 1e280 {
		return math.Sqrt(square)
	}
	return floats.Norm(x, 2)
}

// An incumbent keeps the best of the weights offered to it.
type incumbent struct{ Solution }

func (b *incumbent) offer(candidate Solution) {
	if b.Rows == nil || candidate.Value < b.Value || math.IsNaN(b.Value) {
		b.Solution = candidate
	}
}

// rayLength returns how far to follow weights whose value falls without end, at
// the given rate, so that the result is unmistakably negative.
func rayLength(value, scale, rate float64) float64 {
	const margin = 1e6
	return margin * (math.Abs(value) + scale + rate) / rate
}

// resize returns a slice of the given length, reusing x. Its content is arbitrary.
func resize[T any](x []T, length int) []T {
	if length <= cap(x) {
		return x[:length]
	}
	return make([]T, length, length+length/8)
}

// swapOut removes x[i] by moving the last element into its place.
func swapOut[T any](x []T, i int) []T {
	last := len(x) - 1
	x[i], x[last] = x[last], x[i]
	return x[:last]
}
