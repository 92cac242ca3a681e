package probe

// This file says where the region is: the domain and the linear constraints.

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
)

const (
	// tolerance is the share of its terms by which a point may break a linear constraint.
	// It is a little less than a check allows, which sums the terms in another order.
	tolerance = 0.95 * protocol.AllowedRounding
	// cancelled is the share of its terms below which a sum that a solver meant to be 0 is taken for that.
	cancelled = 1e-9
)

// A halfspace is ⟨Normal, x⟩ ≤ Offset.
type halfspace struct{ lpsolve.Row }

func halfspacesOf(h *protocol.Header) (halfspaces []halfspace) {
	var normals []iter.Seq2[int, float64]
	for _, c := range h.Constraints {
		normals = append(normals, c.Entries())
	}
	for i, row := range lpsolve.ConstraintRows(normals, h.Dim) {
		c := h.Constraints[i]
		if c.Upper != nil {
			row.Offset = *c.Upper
			halfspaces = append(halfspaces, halfspace{row})
		}
		if c.Lower != nil {
			row.Normal = scaled(-1, row.Normal)
			row.Offset = -*c.Lower
			halfspaces = append(halfspaces, halfspace{row})
		}
	}
	return halfspaces
}

// IsSparse reports whether the linear constraints go to the sparse solver, whose every step costs many factorizations.
func (p *problem) IsSparse() bool { return len(p.halfspaces) > 0 && p.halfspaces[0].IsSparse() }

// slack returns Offset − ⟨Normal, x⟩, with its true sign and size however small it is, and the size of its terms.
func (h halfspace) slack(x []float64) (slack, terms float64) {
	slack = h.Offset - h.Dot(x)
	terms = termsOf(h.Row, x)
	if math.Abs(slack) < protocol.AllowedShare*terms {
		exact := protocol.Constraint{A: h.Normal, Upper: &h.Offset}
		if h.IsSparse() {
			exact = protocol.Constraint{Index: h.Index, Value: h.Normal, Upper: &h.Offset}
		}
		slack = -cert.Breach(exact, x)
	}
	return slack, terms
}

// termsOf returns Σ|aₖxₖ| for a row's normal a.
func termsOf(row lpsolve.Row, x []float64) (sum float64) {
	for k, a := range row.Entries() {
		sum += math.Abs(a * x[k])
	}
	return sum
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
		p.halfspaces[i].Offset += move * floats.Norm(h.Normal, 1)
	}
}

// constraintRows returns the linear constraints on a step from x, which must meet
// them. Where x is on the boundary to within the tolerance, the offset is exactly 0.
func (p *problem) constraintRows(x []float64) []lpsolve.Row {
	rows := make([]lpsolve.Row, len(p.halfspaces))
	for i, h := range p.halfspaces {
		rows[i] = lpsolve.Row{Normal: h.Normal, Index: h.Index}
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
		rate := row.Dot(d)
		if rate > cancelled*termsOf(row, d) { // Otherwise d runs along the constraint.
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
