package cert

// This file forms the weighted sums of cuts that a certificate's model is made of.

import (
	"math/big"
	"slices"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// A combination is the cuts that one certificate weighs, with their sums.
type combination struct {
	p *protocol.Protocol
	// cuts are the weighted steps, and productive those in I.
	cuts, productive []cut
	// columns has, for each coordinate, the terms that the weighted constraints add to its slope.
	columns map[int][]product
	// limit weighs the value limit, which is a productive cut with no slope.
	limit float64
	// ball is the multiplier of a domain that is a ball.
	ball float64

	total      *big.Float // W
	offset     *big.Float // Σ w (⟨e, x⟩ − c)
	slack      *big.Float // Σ w δ
	slopeError *big.Float // Σ w σ
}

func newCombination(p *protocol.Protocol, cuts []cut, w protocol.Weights) *combination {
	sum := &combination{p: p, cuts: cuts, limit: w.Limit, ball: w.Ball}
	sum.offset = exact.WeightedSum(cuts, func(c cut) (*big.Float, float64) { return c.offset, c.weight })
	sum.productive = make([]cut, 0, len(cuts))
	var total, slack, slopeError exact.Accumulator
	total.Add(w.Limit, 1)
	for _, c := range cuts {
		if c.Productive {
			sum.productive = append(sum.productive, c)
			total.Add(c.weight, 1)
		}
		slack.Add(c.weight, p.Slack(c.Step))
		slopeError.Add(c.weight, p.SlopeError(c.Step))
	}
	sum.total = total.Take()
	sum.slack = slack.Take()
	sum.slopeError = slopeError.Take()
	sum.addConstraints(w.Constraints)
	return sum
}

// A product is a constraint's multiplier times one entry of its normal.
type product struct{ multiplier, entry float64 }

// addConstraints takes in each multiplier times ⟨a, y⟩ − side, which is at most 0 at a feasible y.
// The side is the upper one for a positive multiplier, and the lower one for a negative.
func (s *combination) addConstraints(multipliers []float64) {
	s.columns = map[int][]product{}
	var offset exact.Accumulator
	for i, multiplier := range multipliers {
		if multiplier == 0 {
			continue
		}
		c := s.p.Constraints[i]
		side := c.Upper
		if multiplier < 0 {
			side = c.Lower
		}
		offset.Add(multiplier, *side)
		for k, entry := range c.Entries() {
			s.columns[k] = append(s.columns[k], product{multiplier, entry})
		}
	}
	s.offset.Add(s.offset, offset.Take())
}

// normals returns the weighted sum of the constraints' normals.
func (s *combination) normals() vector {
	var sum exact.Accumulator
	return func(k int) *big.Float {
		if s.columns[k] == nil {
			return zero
		}
		for _, term := range s.columns[k] {
			sum.Add(term.multiplier, term.entry)
		}
		return sum.Take()
	}
}

// A vector gives its exact coordinates on demand, so that few are stored. They must not be changed.
type vector func(k int) *big.Float

// A term picks one of a cut's vectors, with the factor that it has in a weighted sum.
type term func(cut) (factor float64, entries []float64)

func slopeOf(c cut) (float64, []float64)  { return c.signedWeight, c.E }
func pointOf(c cut) (float64, []float64)  { return c.weight, c.X }
func primalOf(c cut) (float64, []float64) { return c.weight, c.U }

// blockSize is how many coordinates vectorSum works on at a time. Reading
// a single one from each cut would miss the processor's cache.
const blockSize = 32

// vectorSum returns the sum of a term over the cuts. Each term must have the given length.
func vectorSum(cuts []cut, length int, of term) vector {
	size := min(length, blockSize)
	sums := make([]exact.Accumulator, size)
	block := make([]*big.Float, size)
	first := -1 // The coordinate that block[0] holds.

	fill := func() {
		end := min(first+size, length)
		for _, c := range cuts {
			factor, entries := of(c)
			for i, entry := range entries[first:end] {
				sums[i].Add(factor, entry)
			}
		}
		for i := range block {
			block[i] = sums[i].Take()
		}
	}
	return func(k int) *big.Float {
		if start := k - k%size; start != first {
			first = start
			fill()
		}
		return block[k-first]
	}
}

// roughSlopes returns Σ w e in plain floats, with a bound on its error.
func (s *combination) roughSlopes() *exact.RoughSum {
	sum := exact.NewRoughSum(s.p.Dim)
	for _, c := range s.cuts {
		sum.Add(slopeOf(c))
	}
	return sum
}

// productiveWeight returns Σ_I w over the steps alone, without the value limit.
func (s *combination) productiveWeight() *big.Float {
	return exact.Sub(s.total, exact.From(s.limit))
}

// average returns the weighted mean of a vector over the productive steps, rounded to
// float64. It is nil unless there is such a step, and each has that vector in the same length.
func (s *combination) average(of term) []float64 {
	if len(s.productive) == 0 {
		return nil
	}
	_, first := of(s.productive[0])
	for _, c := range s.productive {
		_, entries := of(c)
		if len(entries) == 0 || len(entries) != len(first) {
			return nil
		}
	}
	sum := vectorSum(s.productive, len(first), of)
	weight := s.productiveWeight()
	mean := make([]float64, len(first))
	for k := range mean {
		mean[k] = exact.RatioNearest(sum(k), weight)
	}
	return mean
}

func (s *combination) hidesPoint() bool {
	return slices.ContainsFunc(s.productive, func(c cut) bool { return c.X == nil })
}

// values returns Σ_I w (f − η) with the value limit's share, or nil if a step has no value.
func (s *combination) values() *big.Float {
	var sum exact.Accumulator
	for _, c := range s.productive {
		if c.F == nil {
			return nil
		}
		sum.Add(c.signedWeight, *c.F)
		sum.Add(c.weight, -s.p.ValueError(c.Step))
	}
	if s.limit > 0 {
		sum.Add(s.limit, s.p.Orient(*s.p.ValueLimit))
	}
	return sum.Take()
}

// inducedPenalty returns W·h(induced point), from above, or nil if that is not known.
func (s *combination) inducedPenalty() *big.Float {
	if s.limit > 0 { // The value limit's cut is at no point.
		return nil
	}
	if s.hidesPoint() && !s.p.Penalty.IsZero() {
		return nil
	}
	// The sum of the points is W times the induced one. So its l1 term has one factor W, and its l2 term two.
	points := vectorSum(s.productive, s.p.Dim, pointOf)
	l1 := exact.Zero()
	l2 := exact.Zero()
	for k := range s.p.Dim {
		if kink := s.p.Penalty.L1.At(k); kink > 0 {
			l1.Add(l1, exact.Scale(exact.Abs(points(k)), kink))
		}
		if curvature := s.p.Penalty.L2.At(k); curvature > 0 {
			l2.Add(l2, exact.Scale(exact.Mul(points(k), points(k)), curvature))
		}
	}
	return exact.Add(l1, exact.QuoUp(exact.Half(l2), s.total))
}
