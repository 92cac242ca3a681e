package verdict

// This file decides what an enclosure shows about the minimizers.
//
// Package cert proves that every feasible point within the enclosure's level lies in the box.
// The minimizers are among those points only if some feasible point, a witness, is within the level.

import (
	"context"
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
)

// A Box is a proved enclosure: the optimum is the least value in it, or else above its level.
// Its fields must not be changed.
type Box struct {
	Enclosure *cert.Enclosure
	// Domain is the box alone.
	Domain protocol.Domain
	// HoldsAll says that it holds every minimizer, once the linear constraints are moved out by up to Violation.
	HoldsAll  bool
	Violation float64

	level float64
	// holdsOne says that it holds a minimizer of the problem as it stands.
	holdsOne bool
}

// Enclose proves an enclosure with some steps as its witnesses, or returns nil, as it does if the context ends.
func Enclose(ctx context.Context, p *protocol.Protocol, e *cert.Enclosure, witnesses []int) *Box {
	if e == nil || p.Field == protocol.Monotone {
		return nil
	}
	b := &Box{Enclosure: e, Domain: protocol.Domain{Kind: protocol.KindBox, Lower: e.Lower, Upper: e.Upper}}
	prove := b.proveWithLevel
	if e.Level == nil {
		prove = b.proveWithoutLevel
	}
	if !prove(ctx, p, witnesses) || !certifiesEachSide(p, e) {
		return nil
	}
	if p.Contains == protocol.Minimizer && !strictlyInside(e, p.Domain) {
		b.HoldsAll = false
		b.Violation = 0
	}
	return b
}

func (b *Box) proveWithLevel(ctx context.Context, p *protocol.Protocol, steps []int) bool {
	b.level = p.Orient(*b.Enclosure.Level)
	showsNothing := func(w Witness) bool { return !(w.Value <= b.level) || !isNearlyExact(p, w) }
	witness := upperWitness(slices.DeleteFunc(measureWitnesses(p, steps), showsNothing))

	// Hardly any float64 point meets an equality exactly. So for a witness that misses by
	// rounding, the box is proved for the slightly wider problem in which it is feasible.
	if witness.WithinRounding && witness.Violation > 0 {
		wider := widenedToHold(p, p.Steps[witness.Step-1].X)
		if b.Enclosure.CheckContext(ctx, wider) == nil {
			b.HoldsAll = true
			b.Violation = witness.Violation
			return true
		}
	}
	b.holdsOne = witness.Feasible && witness.Violation == 0
	b.HoldsAll = b.holdsOne
	return b.Enclosure.CheckContext(ctx, p) == nil
}

// proveWithoutLevel takes each certificate's induced point for the witness, so their steps must break nothing.
func (b *Box) proveWithoutLevel(ctx context.Context, p *protocol.Protocol, _ []int) bool {
	if b.Enclosure.CheckContext(ctx, p) != nil {
		return false
	}
	var steps []int
	for _, faces := range b.Enclosure.Certificates {
		steps = append(steps, p.Support(&faces.Weights)...)
	}
	slices.Sort(steps)
	b.level = math.Inf(1)
	b.holdsOne = true
	b.HoldsAll = true
	return worstStanding(p, slices.Compact(steps)).Violation == 0
}

// isNearlyExact reports whether a witness breaks nothing, or only linear constraints and only by rounding.
func isNearlyExact(p *protocol.Protocol, w Witness) bool {
	if w.Violation == 0 {
		return true
	}
	return w.WithinRounding && Measure(widenedToHold(p, p.Steps[w.Step-1].X), w.Step).Violation == 0
}

// widenedToHold returns p with the sides of each linear constraint that x breaks moved out by its breach.
func widenedToHold(p *protocol.Protocol, x []float64) *protocol.Protocol {
	wider := *p
	wider.Constraints = slices.Clone(p.Constraints)
	for i := range wider.Constraints {
		c := &wider.Constraints[i]
		breach := max(cert.Breach(*c, x), 0)
		if c.Lower != nil {
			c.Lower = new(addDown(*c.Lower, -breach))
		}
		if c.Upper != nil {
			c.Upper = new(addUp(*c.Upper, breach))
		}
	}
	return &wider
}

// certifiesEachSide reports whether each side of an enclosure has a certificate, or is no tighter than the domain's.
func certifiesEachSide(p *protocol.Protocol, e *cert.Enclosure) bool {
	outer := p.Domain
	if outer.Kind == protocol.KindBall {
		outer = protocol.Everywhere()
	}
	certified := map[int]bool{}
	for _, faces := range e.Certificates {
		for _, side := range faces.Sides {
			certified[side] = true
		}
	}
	for k := range p.Dim {
		if e.Lower[k] > outer.Lower.At(k) && !certified[-(k+1)] {
			return false
		}
		if e.Upper[k] < outer.Upper.At(k) && !certified[k+1] {
			return false
		}
	}
	return true
}

// strictlyInside reports whether an enclosure keeps clear of the domain's boundary. The
// minimizers form a convex set, so if one lies in the domain, none can then lie outside it.
func strictlyInside(e *cert.Enclosure, domain protocol.Domain) bool {
	if domain.Kind == protocol.KindBall {
		return strictlyInsideBall(e, domain)
	}
	for k := range e.Center {
		lower := domain.Lower.At(k)
		upper := domain.Upper.At(k)
		clearOfLower := e.Lower[k] > lower || math.IsInf(lower, -1)
		clearOfUpper := e.Upper[k] < upper || math.IsInf(upper, 1)
		if !clearOfLower || !clearOfUpper {
			return false
		}
	}
	return true
}

func strictlyInsideBall(e *cert.Enclosure, ball protocol.Domain) bool {
	corner := make([]float64, len(e.Center)) // The farthest one, measured from the ball's centre.
	for k := range corner {
		corner[k] = fartherSide(e, k, ball.Center.At(k))
		if corner[k] >= ball.Radius { // Also if it is infinite.
			return false
		}
	}
	smaller := protocol.Ball(math.Nextafter(ball.Radius, 0))
	return cert.BeyondBall(smaller, corner) == 0
}

// fartherSide returns, from above, how far v is from the farther side of coordinate k.
func fartherSide(e *cert.Enclosure, k int, v float64) float64 {
	return max(addUp(e.Upper[k], -v), addUp(v, -e.Lower[k]))
}

// distanceFrom returns how far a minimizer can be from x in any coordinate. The box and x may be nil.
func (b *Box) distanceFrom(x []float64) float64 {
	if b == nil || !b.HoldsAll || x == nil {
		return math.Inf(1)
	}
	distance := 0.0
	for k, v := range x {
		distance = max(distance, fartherSide(b.Enclosure, k, v))
	}
	return distance
}
