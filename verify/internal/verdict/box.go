package verdict

// This file decides what an enclosure shows about the minimizers.

import (
	"cmp"
	"math"

	"certverify/cert"
	"certverify/protocol"
)

// A Box is a proved enclosure: the optimum is the least value in it, or else above its level.
type Box struct {
	enclosure *cert.Enclosure
	level     float64
	// witness is that of a point whose value is within the level. If it is feasible, the box holds a minimizer.
	witness Standing
	// inside says that the box lies where the domain hides no other minimizer from it.
	inside bool
}

// Enclose proves an enclosure, or returns nil.
func (r *Run) Enclose(e *cert.Enclosure) *Box {
	if e == nil || r.Field == protocol.Monotone || r.check(e) != nil || !r.closed(e) {
		return nil
	}
	b := &Box{e, math.Inf(1), unknown, r.Contains != protocol.Minimizer || r.strictlyInside(e)}
	if e.Level == nil { // Each certificate's induced point is the witness, so it must break nothing.
		for _, faces := range e.Certificates {
			if r.worst(&faces.Weights).Violation > 0 {
				return nil
			}
		}
		b.witness = Standing{Feasible: true}
		return b
	}
	b.level = r.Orient(*e.Level)
	for _, t := range []int{r.leaders.BestFeasible, r.leaders.BestExact} {
		if r.value(t) <= b.level {
			b.witness = r.Standing(t)
		}
	}
	return b
}

// check is e.Check, on two halves at once, since there may be thousands of certificates.
func (r *Run) check(e *cert.Enclosure) error {
	first, second, half, failure := *e, *e, len(e.Certificates)/2, make(chan error)
	first.Certificates, second.Certificates = e.Certificates[:half], e.Certificates[half:]
	go func() { failure <- first.Check(r.Protocol) }()
	return cmp.Or(second.Check(r.Protocol), <-failure)
}

// closed reports whether each side of an enclosure has a certificate, or needs none.
func (r *Run) closed(e *cert.Enclosure) bool {
	outer, has := r.Domain, map[int]bool{}
	if outer.Kind == protocol.KindBall {
		outer = protocol.Everywhere()
	}
	for _, faces := range e.Certificates {
		for _, side := range faces.Sides {
			has[side] = true
		}
	}
	for k := range r.Dim {
		if e.Lower[k] > outer.Lower.At(k) && !has[-(k+1)] || e.Upper[k] < outer.Upper.At(k) && !has[k+1] {
			return false
		}
	}
	return true
}

// strictlyInside reports whether an enclosure keeps clear of the domain's boundary. The
// minimizers form a convex set, so if one lies in the domain, none can then lie outside it.
func (r *Run) strictlyInside(e *cert.Enclosure) bool {
	d, reach := r.Domain, make([]float64, r.Dim)
	for k := range reach {
		reach[k] = max(addUp(e.Upper[k], -d.Center.At(k)), addUp(d.Center.At(k), -e.Lower[k]))
		lower, upper := d.Lower.At(k), d.Upper.At(k)
		clears := (e.Lower[k] > lower || math.IsInf(lower, -1)) && (e.Upper[k] < upper || math.IsInf(upper, 1))
		if d.Kind == protocol.KindBox && !clears || d.Kind == protocol.KindBall && reach[k] >= d.Radius {
			return false
		}
	}
	return d.Kind == protocol.KindBox || cert.BeyondBall(protocol.Ball(math.Nextafter(d.Radius, 0)), reach) == 0
}

// Enclosure returns the box and its certificates.
func (b *Box) Enclosure() *cert.Enclosure { return b.enclosure }

// Domain returns the box alone.
func (b *Box) Domain() protocol.Domain {
	return protocol.Domain{Kind: protocol.KindBox, Lower: b.enclosure.Lower, Upper: b.enclosure.Upper}
}

// HoldsAll reports whether the box, which may be nil, holds every minimizer, and
// the violation of the point on which that rests.
func (b *Box) HoldsAll() (holds bool, violation float64) {
	if b == nil || !b.inside || !b.witness.Feasible {
		return false, 0
	}
	return true, b.witness.Violation
}

// distance returns how far a minimizer can be from x in any coordinate.
func (b *Box) distance(x []float64) (most float64) {
	if holds, _ := b.HoldsAll(); !holds || x == nil {
		return math.Inf(1)
	}
	for k, v := range x {
		most = max(most, addUp(b.enclosure.Upper[k], -v), addUp(v, -b.enclosure.Lower[k]))
	}
	return most
}
