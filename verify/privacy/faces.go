package privacy

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

// negligible is the share of a gap that is not worth a face.
const negligible = 1e-4

// withFaces returns the result's protocol with the faces of its box that its
// certificates lean on, so that they hold as well on a ball around the box.
//
// A certificate's faces are summed with their multipliers into one half-space
// that touches the box. One by one they would be up to n dense vectors, and
// would give away the axes.
func withFaces(r *verify.Result) *protocol.Protocol {
	p := *r.Protocol
	if p.End != nil { // A mask drops its weights, which would not fit the new header.
		p.End = &protocol.End{Claim: p.End.Claim, Solution: p.End.Solution}
	}
	if p.Domain.Kind != protocol.KindBox || !p.Domain.Bounded() {
		return &p
	}
	p.Steps, p.Constraints = slices.Clip(p.Steps), slices.Clip(p.Constraints)
	for _, c := range []struct {
		weights *protocol.Weights
		gap     *float64
		mu      float64
	}{{r.Weights, r.GapInduced, 0}, {r.BoundWeights, r.GapBest, p.StrongConvexity}, {r.PointWeights, r.Gap, 0}} {
		if c.weights == nil || c.gap == nil {
			continue
		}
		normal := pressure(r.Protocol, c.weights, c.mu)
		if length := floats.Norm(normal, 2); length*diameter(&p) > negligible**c.gap && !math.IsInf(length, 0) {
			_, exponent := math.Frexp(length)
			for k := range normal {
				normal[k] = math.Ldexp(normal[k], -exponent)
			}
			addFace(&p, normal)
		}
	}
	return &p
}

// pressure returns the downhill slope of the weighted cuts where they are lowest
// on the box. It need not be exact: any direction gives a valid face.
func pressure(p *protocol.Protocol, w *protocol.Weights, mu float64) []float64 {
	downhill, mean, total := make([]float64, p.Dim), make([]float64, p.Dim), 0.0
	for i, t := range w.Steps {
		s := &p.Steps[t-1]
		floats.AddScaled(downhill, -w.Values[i]*p.Sign(s), s.E)
		if s.Productive && s.X != nil {
			floats.AddScaled(mean, w.Values[i], s.X)
			total += w.Values[i]
		}
	}
	for i, weight := range w.Constraints {
		floats.AddScaled(downhill, -weight, p.Constraints[i].A)
	}
	for k := range downhill {
		if downhill[k] /= total; mu > 0 {
			// Curvature stops the descent in a coordinate, unless a side does so first.
			x := mean[k] / total
			above, below := p.Domain.Upper.At(k)-x, p.Domain.Lower.At(k)-x
			downhill[k] = max(0, downhill[k]-mu*above) + min(0, downhill[k]-mu*below)
		}
	}
	return downhill
}

func diameter(p *protocol.Protocol) (length float64) {
	for k := range p.Dim {
		length = math.Hypot(length, p.Domain.Upper.At(k)-p.Domain.Lower.At(k))
	}
	return length
}

// addFace adds the half-space with the given normal that touches the box.
func addFace(p *protocol.Protocol, normal []float64) {
	corner := make([]float64, p.Dim)
	for k, slope := range normal {
		if corner[k] = p.Domain.Lower.At(k); slope > 0 {
			corner[k] = p.Domain.Upper.At(k)
		}
	}
	beyond := 0.0
	for _, s := range p.Steps {
		if s.Productive && s.Violation == 0 {
			height := 0.0
			for k, x := range s.X {
				height += normal[k] * (x - corner[k])
			}
			beyond = max(beyond, height)
		}
	}
	// A separator may cut off no feasible point. If all must be in the box, they
	// are beyond it only by rounding; otherwise the face has to be a constraint.
	if beyond == 0 || p.Contains != protocol.Minimizer && len(p.Constraints) == 0 {
		p.Steps = append(p.Steps, protocol.Step{X: corner, E: normal, Delta: &beyond})
		return
	}
	const bits = 128 // Holds a product exactly.
	side := new(big.Float).SetPrec(bits).SetMode(big.ToPositiveInf)
	for k, slope := range normal {
		side.Add(side, new(big.Float).SetPrec(bits).Mul(big.NewFloat(slope), big.NewFloat(corner[k])))
	}
	nearest, _ := side.Float64()
	upper := math.Nextafter(nearest, math.Inf(1))
	p.Constraints = append(p.Constraints, protocol.Constraint{A: normal, Upper: &upper})
}
