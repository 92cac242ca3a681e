package cert

// This file checks a set of weights and forms the sums that its model is made of.

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"certverify/protocol"
)

// A ledger remembers the steps that it has checked, since the many certificates
// of an enclosure weigh the same steps.
type ledger struct {
	p *protocol.Protocol
	// offsets holds ⟨e, x⟩ − c for each step that was found well formed.
	offsets map[int]*big.Float
}

func newLedger(p *protocol.Protocol) *ledger { return &ledger{p, map[int]*big.Float{}} }

func (l *ledger) offset(t int) (*big.Float, error) {
	if offset, known := l.offsets[t]; known {
		return offset, nil
	}
	step := &l.p.Steps[t-1]
	if err := l.p.ValidateStep(step); err != nil {
		return nil, fmt.Errorf("step %d: %w", t, err)
	}
	var sum accumulator
	if step.X == nil {
		sum.add(step.Offset[0], 1)
		sum.add(step.Offset[1], 1)
	}
	factor := l.p.Sign(step)
	for k, x := range step.X {
		sum.add(factor*step.E[k], x)
	}
	if step.C != nil {
		sum.add(*step.C, -1)
	}
	l.offsets[t] = sum.take()
	return l.offsets[t], nil
}

// A cut is a step, or a known constraint seen as a separator, with its weight.
type cut struct {
	*protocol.Step
	// weight is w, and signed is w times the sign that E and F take in a minimization.
	weight, signed float64
	offset         *big.Float // ⟨e, x⟩ − c
}

// sums are one certificate's.
type sums struct {
	p *protocol.Protocol
	// cuts are the weighted steps and constraints, and productive those in I.
	cuts, productive []cut
	// limit weighs the value limit, a productive cut with no slope; ball is the ball's multiplier.
	limit, ball float64
	total       *big.Float // W
	offset      *big.Float // Σ w (⟨e, x⟩ − c)
	slack       *big.Float // Σ w δ
}

func (l *ledger) weigh(w protocol.Weights) (*sums, error) {
	p := l.p
	if err := p.Header.Validate(); err != nil {
		return nil, err
	}
	if err := w.Validate(&p.Header, len(p.Steps)); err != nil {
		return nil, fmt.Errorf("weights: %w", err)
	}
	s := &sums{p: p, limit: w.Limit, ball: w.Ball, offset: exact()}
	for i, t := range w.Steps {
		step, weight := &p.Steps[t-1], w.Values[i]
		if weight == 0 {
			continue
		}
		offset, err := l.offset(t)
		if err != nil {
			return nil, err
		}
		s.add(cut{step, weight, weight * p.Sign(step), offset})
	}
	for i, signed := range w.Constraints {
		if c := p.Constraints[i]; signed > 0 {
			s.add(cut{&protocol.Step{E: c.A}, signed, signed, number(*c.Upper)})
		} else if signed < 0 {
			s.add(cut{&protocol.Step{E: c.A}, -signed, signed, number(-*c.Lower)})
		}
	}
	if len(s.productive) == 0 && s.limit == 0 {
		return nil, errors.New("weights: no productive step has weight")
	}
	s.total = add(number(s.limit), weightedSum(s.productive, func(cut) float64 { return 1 }))
	s.slack = weightedSum(s.cuts, func(c cut) float64 { return p.Slack(c.Step) })
	return s, nil
}

func (s *sums) add(c cut) {
	s.offset.Add(s.offset, scale(c.offset, c.weight))
	s.cuts = append(s.cuts, c)
	if c.Productive {
		s.productive = append(s.productive, c)
	}
}

// weightedSum returns Σ w·term.
func weightedSum(cuts []cut, term func(cut) float64) *big.Float {
	var sum accumulator
	for _, c := range cuts {
		sum.add(c.weight, term(c))
	}
	return sum.take()
}

// A vector gives its exact coordinates on demand, so that few are stored. They must not be changed.
type vector func(k int) *big.Float

func slopeOf(c cut) (float64, []float64) { return c.signed, c.E }
func pointOf(c cut) (float64, []float64) { return c.weight, c.X }

// combine returns the sum of a factor times a vector over the cuts. It works on a
// block of coordinates at a time, because reading one from each cut would miss the cache.
func combine(cuts []cut, length int, term func(cut) (float64, []float64)) vector {
	size, first := min(length, 32), -1
	sums, block := make([]accumulator, size), make([]*big.Float, size)
	return func(k int) *big.Float {
		if from := k - k%size; from != first {
			for _, c := range cuts {
				factor, entries := term(c)
				for i, entry := range entries[from:min(from+size, length)] {
					sums[i].add(factor, entry)
				}
			}
			for i := range block {
				block[i] = sums[i].take()
			}
			first = from
		}
		return block[k-first]
	}
}

func (s *sums) hidesPoint() bool {
	return slices.ContainsFunc(s.productive, func(c cut) bool { return c.X == nil })
}

// values returns Σ_I w (f − η) with the value limit's share, or nil if a step has no value.
func (s *sums) values() *big.Float {
	var sum accumulator
	for _, c := range s.productive {
		if c.F == nil {
			return nil
		}
		sum.add(c.signed, *c.F)
		sum.add(c.weight, -s.p.ValueSlack())
	}
	if s.limit > 0 {
		sum.add(s.limit*sign(s.p), *s.p.ValueLimit)
	}
	return sum.take()
}

// inducedPenalty returns W·h(induced point), from above, or nil if that is not known.
func (s *sums) inducedPenalty() *big.Float {
	if s.limit > 0 || s.hidesPoint() && !s.p.Penalty.IsZero() { // The limit's cut is at no point.
		return nil
	}
	l1, l2 := penaltyTerms(s.p, combine(s.productive, s.p.Dim, pointOf))
	return add(l1, fine().Quo(l2, s.total))
}
