package probe

// This file says where the region is: the domain and the linear constraints.

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
)

const (
	// tolerance is the share of its terms by which a point may break a linear constraint.
	// It is a little less than a check allows, which sums the terms in another order.
	tolerance = 0.9 * protocol.AllowedRounding
	// cancelled is the share of its terms below which a sum that a solver meant to be 0 is taken for that.
	cancelled = 1e-9
)

// A halfspace is ⟨normal, x⟩ ≤ side.
type halfspace struct {
	normal []float64
	side   float64
}

func halfspacesOf(h *protocol.Header) (halfspaces []halfspace) {
	for _, c := range h.Constraints {
		if c.Upper != nil {
			halfspaces = append(halfspaces, halfspace{c.Normal(h.Dim), *c.Upper})
		}
		if c.Lower != nil {
			halfspaces = append(halfspaces, halfspace{scaled(-1, c.Normal(h.Dim)), -*c.Lower})
		}
	}
	return halfspaces
}

// slack returns side − ⟨normal, x⟩, with its true sign and size however small it is, and the size of its terms.
func (h halfspace) slack(x []float64) (slack, terms float64) {
	slack = h.side - floats.Dot(h.normal, x)
	terms = absDot(h.normal, x)
	if math.Abs(slack) < protocol.AllowedShare*terms {
		slack = -cert.Breach(protocol.Constraint{A: h.normal, Upper: &h.side}, x)
	}
	return slack, terms
}

// contains reports whether x is in the domain, and meets the linear constraints to within the tolerance.
func (p *problem) contains(x []float64) bool {
	for k, v := range x {
		if !(p.lower[k] <= v && v <= p.upper[k]) || math.IsInf(v, 0) {
			return false
		}
	}
	for _, h := range p.halfspaces {
		slack, terms := h.slack(x)
		if slack < -tolerance*terms {
			return false
		}
	}
	return p.ballCenter == nil || cert.BeyondBall(p.Domain, x) == 0
}

// widenConstraints moves each side outwards, as far as a move of the given size in every coordinate could take it.
func (p *problem) widenConstraints(move float64) {
	for i, h := range p.halfspaces {
		p.halfspaces[i].side += move * floats.Norm(h.normal, 1)
	}
}

// constraintRows returns the linear constraints on a step from x, which must meet
// them. Where x is on the boundary to within the tolerance, the offset is exactly 0.
func (p *problem) constraintRows(x []float64) []lpsolve.Row {
	rows := make([]lpsolve.Row, len(p.halfspaces))
	for i, h := range p.halfspaces {
		rows[i].Normal = h.normal
		slack, terms := h.slack(x)
		if slack > tolerance*terms {
			rows[i].Offset = slack
		}
	}
	return rows
}

// maxStep returns the greatest multiple of d by which x can move within the region. This is the ratio test.
func (p *problem) maxStep(x, d []float64) float64 {
	most := math.Inf(1)
	for k, v := range d {
		if v > 0 {
			most = min(most, (p.upper[k]-x[k])/v)
		} else if v < 0 {
			most = min(most, (p.lower[k]-x[k])/v)
		}
	}
	for _, row := range p.constraintRows(x) {
		rate := floats.Dot(row.Normal, d)
		if rate > cancelled*absDot(row.Normal, d) { // Otherwise d runs along the constraint.
			most = min(most, row.Offset/rate)
		}
	}
	if p.ballCenter != nil {
		// The positive root of a·t² + 2b·t = c.
		from := minus(x, p.ballCenter)
		a := floats.Dot(d, d)
		b := floats.Dot(from, d)
		c := max(p.Domain.Radius*p.Domain.Radius-floats.Dot(from, from), 0)
		most = min(most, (math.Sqrt(b*b+a*c)-b)/a)
	}
	return max(most, 0)
}
