package duality_test

import (
	"context"
	"errors"
	"testing"

	"certverify/cert/duality"
	"certverify/protocol/model"
)

// A countdown is a context that ends once it has been asked a number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestAnInterruptAtAnyMomentGivesAnErrorAndNoResult(t *testing.T) {
	for _, c := range epigraphs {
		m := *c.model
		m.P = sparse([][]float64{{1}}, 1, all)
		m.A = m.P
		m.Low = []float64{c.optimum}
		m.High = []float64{inf}
		proof := conicProof(c.optimum, c.z)
		proof.Multipliers = model.Long{{1}}
		checker := newChecker(t, &m, proof)
		outside := []float64{c.optimum - 1}
		point, _ := checker.Measure(t.Context(), outside)
		slack := make([]float64, len(m.H))
		for name, call := range map[string]func(context.Context) error{
			"New":        func(ctx context.Context) error { return errorOf(duality.New(ctx, &m, proof)) },
			"Bound":      func(ctx context.Context) error { return errorOf(checker.Bound(ctx, proof, 9)) },
			"Infeasible": func(ctx context.Context) error { return errorOf(checker.Infeasible(ctx, proof, 9)) },
			"Measure":    func(ctx context.Context) error { return errorOf(checker.Measure(ctx, outside)) },
			"Charge":     func(ctx context.Context) error { return errorOf(checker.Charge(ctx, point, proof)) },
			"NearCones":  func(ctx context.Context) error { return errorOf(checker.NearCones(ctx, point, slack)) },
		} {
			for moment := 0; ; moment++ {
				ctx := &countdown{t.Context(), moment}
				err := call(ctx)
				if ctx.left >= 0 && moment > 0 && err == nil {
					break
				}
				if !errors.Is(err, context.Canceled) {
					t.Fatalf("%s of %s, at moment %d: %v", name, m.Cones[0].Kind, moment, err)
				}
			}
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
