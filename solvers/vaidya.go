package solvers

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"certverify/internal/dense"
)

// Vaidya is the volumetric cutting-plane method ("A new algorithm for minimizing convex functions over convex
// sets", Math. Program. 73, 1996). It keeps a polytope, asks at the point that minimizes log det H, where H is
// the Hessian of the logarithmic barrier, and drops the rows that no longer matter. It needs the
// fewest calls, of order n·log(1/ε). It records the localizer and each shallow cut's B.
//
// A field left at zero takes its default. The paper's experiment is
// Vaidya{Tau: 1, Drop: 0.005, NewtonSteps: 5}.
type Vaidya struct {
	// Tau places a cut √(eᵀH⁻¹e/Tau) beyond its point. The default, +Inf, cuts through it.
	Tau float64
	// Drop is the leverage, in (0, 0.25], below which a row is dropped. The default is 0.05.
	Drop float64
	// NewtonSteps is the most steps towards the centre after a cut. The default is 5.
	NewtonSteps int
}

func (Vaidya) String() string { return "vaidya" }

func (v Vaidya) start(r region) (search, error) {
	v.Tau = cmp.Or(v.Tau, math.Inf(1))
	v.Drop = cmp.Or(v.Drop, 0.05)
	v.NewtonSteps = cmp.Or(v.NewtonSteps, 5)
	switch {
	case !(v.Tau > 0):
		return nil, fmt.Errorf("tau must be above 0, not %v", v.Tau)
	case !(v.Drop > 0 && v.Drop <= 0.25):
		return nil, fmt.Errorf("drop must be in (0, 0.25], not %v", v.Drop)
	case v.NewtonSteps < 0:
		return nil, fmt.Errorf("the number of Newton steps, %d, is negative", v.NewtonSteps)
	}
	if err := r.fitsDense(v); err != nil {
		return nil, err
	}
	return newPolytope(r, v, 1/math.Sqrt(v.Tau)), nil
}

func (v Vaidya) center(p dense.Polytope) (*dense.Center, bool) {
	return p.VolumetricCenter(context.Background(), v.NewtonSteps, centered)
}

func (v Vaidya) mayDrop(r *row) bool { return r.leverage < v.Drop }
