package ranking

// This file hands a run's leaders and a search's proposals to package verdict.

import (
	"context"
	"math"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// Enclose proves an enclosure with the run's witnesses, or returns nil.
func (r *Run) Enclose(ctx context.Context, e *cert.Enclosure) *verdict.Box {
	return verdict.Enclose(ctx, r.Protocol, e, r.Witnesses())
}

// ProveOptimum proves weights on steps with values, over the domain or the box,
// whichever is tighter. It returns nil if the weights bound nothing.
func (r *Run) ProveOptimum(w protocol.Weights, box *verdict.Box) *verdict.Certificate {
	return r.tighter(w, box, func(c *verdict.Certificate) float64 { return -c.Bound() })
}

// ProvePoint is ProveOptimum for the gap of the point that the weights induce.
func (r *Run) ProvePoint(w protocol.Weights, box *verdict.Box) *verdict.Certificate {
	return r.tighter(w, box, func(c *verdict.Certificate) float64 { return verdict.AssessInduced(c).Gap })
}

// tighter returns the certificate with the lesser cost, or nil if neither is finite.
func (r *Run) tighter(
	w protocol.Weights, box *verdict.Box, cost func(*verdict.Certificate) float64,
) *verdict.Certificate {
	candidates := []*verdict.Certificate{verdict.Prove(r.Protocol, w, nil)}
	if box != nil {
		candidates = append(candidates, verdict.Prove(r.Protocol, w, box))
	}
	var best *verdict.Certificate
	least := math.Inf(1)
	for _, c := range candidates {
		if own := cost(c); own < least {
			best = c
			least = own
		}
	}
	return best
}

// Decide holds a point against the gates, under the run's allowance and with its leaders added to the evidence.
func (r *Run) Decide(e verdict.Evidence, g verdict.Gates) verdict.Decision {
	e.Best = r.leaders.Best
	e.Witnesses = r.Witnesses()
	g.MaxViolation = r.MaxViolation
	return verdict.Decide(r.Protocol, e, g)
}
