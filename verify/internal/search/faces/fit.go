package faces

// This file fits the box to the models.
//
// How far out a model closes a side depends on how far it falls across the other sides, so the box is a fixed
// point. It is grown from the origin, each time a little beyond what it needs, until it needs no more. That
// is the ε-inflation of interval methods (Rump, "Verification methods", Acta Numerica 19, 2010). Where the
// slopes are no more than their errors there is no fixed point: the sides push each other out for ever.

import (
	"context"
	"math"
	"slices"
)

const (
	// The inflation is the share by which a side is moved beyond its need. It starts too small
	// to matter, and doubles each round, so that growing ends even where the sides push each other hard.
	firstInflation = 1e-3
	mostInflation  = 0.25
	// maxRounds has as many rounds at the most inflation as lead up to it. A side that grows after that is given up.
	maxRounds = 16
	// leastDistance keeps a side off the origin, and the products that prove it from underflowing.
	leastDistance = 1e-300
)

// fit sets fitted and closedBy, and reports whether it gave up a side. If the context ends, they are of no use.
func (c *closing) fit(ctx context.Context) (gaveUp bool) {
	c.fitted = make([]float64, len(c.outer))
	c.closedBy = make([]*model, len(c.outer))
	for s := range side(len(c.outer)) {
		if c.isSkipped(s) {
			c.fitted[s] = c.outer[s]
		}
	}
	inflation := firstInflation
	for round := 0; ctx.Err() == nil; round++ {
		grew := false
		for s, need := range c.needs() {
			if need < c.fitted[s] || c.fitted[s] == c.outer[s] {
				continue
			}
			if round >= maxRounds && need < c.outer[s] {
				need = math.Inf(1)
				gaveUp = true
			}
			c.fitted[s] = min(c.roundOutwards(side(s), need*(1+inflation)), c.outer[s])
			grew = true
		}
		if !grew {
			break
		}
		inflation = min(2*inflation, mostInflation)
	}
	for s, distance := range c.fitted {
		if distance == c.outer[s] {
			c.closedBy[s] = nil
		}
	}
	return gaveUp
}

// needs returns how far out each side must be, given the others, and sets closedBy to the models that ask least.
func (c *closing) needs() []float64 {
	needs := slices.Repeat([]float64{math.Inf(1)}, len(c.fitted))
	falls := map[*model]totalFall{}
	var models []*model
	for s := range side(len(needs)) {
		if c.fitted[s] == c.outer[s] { // It can go no farther.
			continue
		}
		models = append(append(models[:0], c.general...), c.own[s]...)
		for _, m := range models {
			fall, isKnown := falls[m]
			if !isKnown {
				fall = c.totalFall(m, c.fitted)
				falls[m] = fall
			}
			need := c.need(m, s, fall)
			if need < needs[s] {
				needs[s] = need
				c.closedBy[s] = m
			}
		}
	}
	return needs
}

// need returns how far out a model closes a side, given its fall across the box.
func (c *closing) need(m *model, s side, total totalFall) float64 {
	return c.closesAt(m, s, c.Level, total.without(c.fall(m, s.k(), c.fitted)))
}

// roundOutwards moves a side out to where the origin plus it is a float64.
func (c *closing) roundOutwards(s side, distance float64) float64 {
	origin := s.sign() * c.Origin[s.k()]
	return math.Nextafter(origin+max(distance, leastDistance), math.Inf(1)) - origin
}
