package privacy

// This file keeps a box's bounds true on the ball that a mask puts in its place.
//
// A certificate on a box uses the box's faces, with multipliers that cancel the slope of its
// weighted cuts. Those faces, summed with their multipliers, are one half-space that touches
// the box at a corner (a surrogate constraint). With it, the certificate proves as much on any
// domain. One by one the faces would be up to n dense vectors, and would give away the axes.

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
	"certverify/verify"
)

// negligible is the share of a gap that is not worth a half-space.
const negligible = 1e-4

// withFaces returns the result's protocol with a half-space for each certificate that uses the box's faces.
func withFaces(r *verify.Result) *protocol.Protocol {
	p := *r.Protocol
	if p.End != nil { // A mask drops its weights, which would not fit the new header.
		p.End = &protocol.End{Claim: p.End.Claim, Solution: p.End.Solution}
	}
	if p.Domain.Kind != protocol.KindBox || !p.Domain.Bounded() {
		return &p
	}
	p.Steps = slices.Clip(p.Steps)
	p.Constraints = slices.Clip(p.Constraints)
	serve := func(w *protocol.Weights, gap *float64, mu float64) {
		if w == nil || gap == nil {
			return
		}
		normal := faceMultipliers(r.Protocol, w, mu)
		length := floats.Norm(normal, 2)
		matters := length*diameter(&p) > negligible*(*gap)
		if !matters || math.IsInf(length, 0) {
			return
		}
		_, exponent := math.Frexp(length)
		for k := range normal {
			normal[k] = math.Ldexp(normal[k], -exponent)
		}
		addFace(&p, normal)
	}
	serve(r.Weights, r.GapInduced, 0)
	serve(r.BoundWeights, r.GapBest, p.StrongConvexity)
	serve(r.PointWeights, r.Gap, 0)
	return &p
}

// faceMultipliers returns the downhill slope of the weighted cuts where they are lowest on the box:
// positive at an upper face and negative at a lower. It need not be exact, as any direction gives a valid half-space.
func faceMultipliers(p *protocol.Protocol, w *protocol.Weights, mu float64) []float64 {
	downhill := make([]float64, p.Dim)
	pointSum := make([]float64, p.Dim)
	total := 0.0
	for i, t := range w.Steps {
		s := &p.Steps[t-1]
		floats.AddScaled(downhill, -w.Values[i]*p.Sign(s), s.E)
		if s.Productive && s.X != nil {
			floats.AddScaled(pointSum, w.Values[i], s.X)
			total += w.Values[i]
		}
	}
	for i, weight := range w.Constraints {
		for k, a := range p.Constraints[i].Entries() {
			downhill[k] -= weight * a
		}
	}
	for k := range downhill {
		downhill[k] /= total
		if mu == 0 {
			continue
		}
		// Curvature stops the descent in a coordinate, unless a face does so first.
		mean := pointSum[k] / total
		atUpper := downhill[k] - mu*(p.Domain.Upper.At(k)-mean)
		atLower := downhill[k] - mu*(p.Domain.Lower.At(k)-mean)
		downhill[k] = max(0, atUpper) + min(0, atLower)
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
		corner[k] = p.Domain.Lower.At(k)
		if slope > 0 {
			corner[k] = p.Domain.Upper.At(k)
		}
	}
	beyond := 0.0 // The most by which a point that states no violation lies outside the half-space.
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
