package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// A Recovery is the primal point behind a run on the Lagrange dual of
// min f(u), g(u) ≤ 0, with proved bounds. Without a certificate for the induced
// point, or if the run is refuted, only Result is set.
type Recovery struct {
	*Result
	// U is û = Σ ξ u, rounded to float64. The bounds are for the exact average.
	U []float64 `json:"u,omitempty"`
	// ObjectiveGap is at least f(û) − Opt. It can be negative, since û may be slightly infeasible.
	ObjectiveGap *float64 `json:"objective_gap,omitempty"`
	// ConstraintBounds is at least g(û), constraint by constraint.
	ConstraintBounds []float64 `json:"constraint_bounds,omitempty"`
	// Violation is at least the norm of g(û)'s positive part: the 1-norm for a
	// box, and the 2-norm for a ball. ViolationNorm says which.
	Violation     *float64 `json:"violation,omitempty"`
	ViolationNorm int      `json:"violation_norm,omitempty"`
}

// Recover checks a dual run whose productive steps carry U, and recovers the
// primal point. The threshold is held against the induced point's gap.
func Recover(ctx context.Context, p *protocol.Protocol, o Options) (*Recovery, error) {
	if i := slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return s.Productive && len(s.U) == 0 }); i >= 0 {
		return nil, fmt.Errorf(`step %d has no primal point; hint: record the inner problem's solution as "u" at every productive step`, i+1)
	}
	o.Point = PointInduced
	r, err := Check(ctx, p, o)
	if err != nil {
		return nil, err
	}
	if r.Verdict == Refuted {
		return &Recovery{Result: r}, nil
	}
	if err := checkDual(r.Protocol); err != nil {
		return nil, fmt.Errorf("%w; hint: recovery needs multipliers x >= 0 and a feasible set that holds 0, such as the box [0, L+1]", err)
	}
	if r.Gap == nil {
		return &Recovery{Result: r}, nil
	}
	proof, err := cert.Prove(r.Protocol, *r.Weights)
	if err != nil {
		return nil, err
	}
	recovery := &Recovery{Result: r, U: proof.PrimalPoint(), ConstraintBounds: proof.ConstraintBounds(), ViolationNorm: 1}
	// The first is infinite if rounding left a multiplier just below 0; Proposition 2 gives the second.
	recovery.ObjectiveGap = cmp.Or(finite(proof.ObjectiveGap()), r.GapInduced)
	violation, euclidean, _ := proof.Violation()
	if r.Protocol.Domain.Kind == protocol.KindBall {
		violation, recovery.ViolationNorm = euclidean, 2
	}
	recovery.Violation = finite(violation)
	return recovery, nil
}

// checkDual tests what Proposition 2 asks of the multipliers' set: it holds 0,
// and no point with a negative coordinate.
func checkDual(p *protocol.Protocol) error {
	origin := make([]float64, p.Dim)
	zero := protocol.Step{X: origin, E: origin, Productive: true}
	tester := consistency.New(p)
	if tester.Outside(zero.X) > 0 {
		return fmt.Errorf("the domain, a %v, does not hold 0", p.Domain)
	}
	if feasible, _ := tester.Feasible(&zero); !feasible {
		return errors.New("a known constraint excludes 0")
	}
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Productive && tester.Negative(s.X) {
			return fmt.Errorf("the point of step %d has a negative multiplier", i+1)
		} else if !s.Productive && tester.Excludes(s, &zero) {
			return fmt.Errorf("the separator of step %d cuts off 0", i+1)
		}
	}
	return nil
}
