package cert

// This file checks a set of weights, and turns what it weighs into cuts.

import (
	"errors"
	"fmt"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
)

// A cut is a step with its weight.
type cut struct {
	*protocol.Step
	// weight is w. signedWeight is w times the sign that E and F take in a minimization.
	weight, signedWeight float64
	// offset is ⟨e, x⟩ − c.
	offset *big.Float
}

// checkedSteps is a protocol with a valid header. It remembers the steps that it has
// checked, since the many certificates of an enclosure weigh the same steps.
type checkedSteps struct {
	p *protocol.Protocol
	// offsets holds ⟨e, x⟩ − c for each step that was found well formed.
	offsets map[int]*big.Float
}

func newCheckedSteps(p *protocol.Protocol) (*checkedSteps, error) {
	if err := p.Header.Validate(); err != nil {
		return nil, err
	}
	return &checkedSteps{p: p, offsets: map[int]*big.Float{}}, nil
}

// combine checks a set of weights, and sums the cuts that it weighs.
func (s *checkedSteps) combine(w protocol.Weights) (*combination, error) {
	if err := w.Validate(&s.p.Header, len(s.p.Steps)); err != nil {
		return nil, fmt.Errorf("weights: %w", err)
	}
	cuts := make([]cut, 0, len(w.Steps))
	for i, t := range w.Steps {
		if w.Values[i] == 0 {
			continue
		}
		c, err := s.stepCut(t, w.Values[i])
		if err != nil {
			return nil, fmt.Errorf("step %d: %w", t, err)
		}
		cuts = append(cuts, c)
	}
	sum := newCombination(s.p, cuts, w)
	if sum.total.Sign() == 0 {
		return nil, errors.New("weights: no productive step has weight")
	}
	return sum, nil
}

func (s *checkedSteps) stepCut(t int, weight float64) (cut, error) {
	step := &s.p.Steps[t-1]
	if s.offsets[t] == nil {
		if err := s.p.ValidateStep(step); err != nil {
			return cut{}, err
		}
		if step.X == nil && step.Extent == nil && s.p.SlopeError(step) > 0 {
			return cut{}, errors.New("its slope has an error, and nothing bounds its hidden point")
		}
		s.offsets[t] = offsetOf(step, s.p.Sign(step))
	}
	return cut{Step: step, weight: weight, signedWeight: weight * s.p.Sign(step), offset: s.offsets[t]}, nil
}

// offsetOf returns ⟨e, x⟩ − c, where e is the step's E times sign.
func offsetOf(step *protocol.Step, sign float64) *big.Float {
	var sum exact.Accumulator
	if step.X == nil { // A disclosure gives the product in the place of the point.
		sum.Add(step.Offset[0], 1)
		sum.Add(step.Offset[1], 1)
	}
	for k, x := range step.X {
		sum.Add(sign*step.E[k], x)
	}
	if step.C != nil {
		sum.Add(*step.C, -1)
	}
	return sum.Take()
}
