package lpsolve

// The value of some weights, by Lagrange duality. If the productive weights sum to 1, then s
// drops out of the weighted sum of the rows, and with the slope g = Σ w a the maximum is at most
//
//	Σ w c + max over the domain of (−⟨g, y⟩ − (μ/2)‖y‖²).
//
// The second term is the domain's response to g.

import (
	"cmp"
	"math"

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

// boxResponse returns the maximum of −⟨g, y⟩ over the box.
func (p *Problem) boxResponse(g []float64) (value float64) {
	for k, slope := range g {
		value -= min(slope*p.Lower[k], slope*p.Upper[k])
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

// ballValue returns the value of a solution's weights on the ball, with g as room for their slope.
func (p *Problem) ballValue(g []float64, s *Solution) float64 {
	offset := p.combine(g, s.Rows, s.Weights)
	return offset + p.ballResponse(g, p.Curvature)
}

// rayLength returns how far to follow weights whose value falls without end, at
// the given rate, so that the result is unmistakably negative.
func rayLength(value, scale, rate float64) float64 {
	const margin = 1e6
	return margin * cmp.Or(math.Abs(value)+scale, 1) / rate
}
