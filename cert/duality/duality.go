// Package duality proves bounds on a linear, quadratic or conic program, by weak duality.
//
//	checker, err := duality.New(ctx, m, proof)
//	bound, err := checker.Bound(ctx, proof, model.MaxReach)
//	answer, err := checker.Measure(ctx, x)
//	gap := bound.Gap(answer)
//
// Like package cert, it is trusted: wherever a proof came from, what is returned here is true.
// Sums are exact, and each result is rounded outwards once.
//
// The formulas, and all values, are those of a minimization; a maximization is negated first:
//
//	minimize  f(x) = ½xᵀPx + cᵀx + r   under   lower ≤ x ≤ upper,  low ≤ Ax ≤ high  and  Gx + h ∈ K.
//
// bound.go bounds the optimum, rows.go and cones.go weigh the constraints for it, convexity.go tests P,
// and point.go measures a point. Another kind of cone needs a file like second_order.go.
//
// Once its context ends, a loop here may stop short. Every exported function then returns the
// context's error, in the place of whatever it had summed.
//
// No number here is of a degree above 8 in float64, which is what package exact has room for.
// A long vector is a sum, so its terms add to the work, but not to the degree.
package duality

import (
	"context"
	"errors"
	"iter"
	"math/big"

	"certverify/cert/internal/exact"
	"certverify/protocol"
	"certverify/protocol/model"
)

// A Checker proves things of one model, which must not change while the checker is in use.
type Checker struct {
	m *model.Model
	// sign is −1 for a maximization, and otherwise 1.
	sign float64
	// hessian is sign·P with both of its triangles. rows is Aᵀ, whose columns are the rows, and coneRows is Gᵀ.
	hessian, rows, coneRows model.Matrix

	convexity Convexity
	// shift is the diagonal of a matrix E ≥ 0 such that P + E is positive semidefinite. A nil entry is 0.
	shift []*big.Float
	// share is at least Eₖₖ/Pₖₖ for each variable with an open side.
	share float64
}

// New returns a checker of m, and tests the objective's convexity with the proof's factor, scaling
// and negative curvature. It fails if the model or the proof is malformed, or with the context's error.
func New(ctx context.Context, m *model.Model, proof *model.Proof) (*Checker, error) {
	if err := validate(m, proof); err != nil {
		return nil, err
	}
	c := &Checker{m: m, sign: 1}
	if m.Sense == protocol.Max {
		c.sign = -1
	}
	c.hessian = symmetric(&m.P, c.sign)
	c.rows = transpose(&m.A)
	if len(m.Cones) > 0 {
		c.coneRows = transpose(&m.G)
	}
	c.testConvexity(ctx, proof)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return c, nil
}

func validate(m *model.Model, proof *model.Proof) error {
	if proof == nil {
		return errors.New("there is no proof")
	}
	file := model.File{Model: m, Proof: proof}
	return file.Validate()
}

// untilDone counts from 0 to n − 1, or until the context ends.
func untilDone(ctx context.Context, n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range n {
			if ctx.Err() != nil || !yield(i) {
				return
			}
		}
	}
}

// quadratic returns xᵀPx.
func (c *Checker) quadratic(ctx context.Context, x model.Long) *big.Float {
	var sum exact.Accumulator
	total := exact.Zero()
	for k := range untilDone(ctx, c.m.Columns()) {
		if length(&c.hessian, k) == 0 {
			continue
		}
		addProduct(&sum, 1, &c.hessian, k, x)
		product := sum.Take()
		total.Add(total, exact.Mul(product, entry(&sum, x, k)))
	}
	return total
}
