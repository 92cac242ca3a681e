package faces

// This file fits the box to the minorants.
//
// A face grows with the box, and a minorant's minimum over it falls. So the distance at which one side is closed
// depends on all the others, and the box is a fixed point. It is grown from the origin, each side a little beyond
// its closing distance, until all are closed. That is the ε-inflation of interval methods (Rump, "Verification
// methods", Acta Numerica 19, 2010). Where the slopes are no more than their errors there is
// no fixed point: the sides push each other out for ever.

import (
	"context"
	"math"
	"slices"
)

const (
	// The inflation is the share by which a side is moved beyond its closing distance. It starts too small
	// to matter, and doubles each round, so that growing ends even where the sides push each other hard.
	firstInflation = 1e-3
	mostInflation  = 0.25
	// maxRounds allows 8 doublings, and 8 rounds at mostInflation. A side that grows after that is given up.
	maxRounds = 16
	// leastDistance keeps a side off the origin, and the products that prove it from underflowing.
	leastDistance = 1e-300
)

// fit sets fitted and closedBy, and reports whether it gave up a side. If the context ends, they are of no use.
func (c *closing) fit(ctx context.Context) (gaveUp bool) {
	c.fitted = make([]float64, len(c.outer))
	c.closedBy = make([]*minorant, len(c.outer))
	for s := range side(len(c.outer)) {
		if c.isSkipped(s) {
			c.fitted[s] = c.outer[s]
		}
	}
	inflation := firstInflation
	for round := 0; ctx.Err() == nil; round++ {
		grew := false
		for s, distance := range c.closingDistances() {
			if distance < c.fitted[s] || c.fitted[s] == c.outer[s] {
				continue
			}
			if round >= maxRounds && distance < c.outer[s] {
				distance = math.Inf(1)
				gaveUp = true
			}
			c.fitted[s] = min(c.roundOutwards(side(s), distance*(1+inflation)), c.outer[s])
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

// closingDistances returns the least distance at which any minorant closes each side,
// with the other sides as they are. It sets closedBy to those minorants.
func (c *closing) closingDistances() []float64 {
	distances := slices.Repeat([]float64{math.Inf(1)}, len(c.fitted))
	decreases := map[*minorant]totalDecrease{}
	var minorants []*minorant
	for s := range side(len(distances)) {
		if c.fitted[s] == c.outer[s] { // It can go no farther.
			continue
		}
		minorants = append(append(minorants[:0], c.forAnySide...), c.forOneSide[s]...)
		for _, m := range minorants {
			decrease, isKnown := decreases[m]
			if !isKnown {
				decrease = c.totalDecrease(m, c.fitted)
				decreases[m] = decrease
			}
			distance := c.closingDistance(m, s, decrease)
			if distance < distances[s] {
				distances[s] = distance
				c.closedBy[s] = m
			}
		}
	}
	return distances
}

// closingDistance is [Problem.closesAt] in the fitted box, given the minorant's total decrease over it.
func (c *closing) closingDistance(m *minorant, s side, total totalDecrease) float64 {
	return c.closesAt(m, s, c.Level, total.without(c.decrease(m, s.k(), c.fitted)))
}

// roundOutwards moves a side out to where the origin plus it is a float64.
func (c *closing) roundOutwards(s side, distance float64) float64 {
	origin := s.sign() * c.Origin[s.k()]
	return math.Nextafter(origin+max(distance, leastDistance), math.Inf(1)) - origin
}
