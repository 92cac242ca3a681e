package solvers

import (
	"context"

	"certverify/internal/dense"
)

// AnalyticCenter is the method of Atkinson and Vaidya ("A cutting plane algorithm for convex programming that uses
// analytic centers", Math. Program. 69, 1995), with central cuts. It asks at the point that maximizes the
// product of the slacks, which is cheaper to find than Vaidya's. It records the localizer.
type AnalyticCenter struct{}

func (AnalyticCenter) String() string { return "analytic-center" }

func (a AnalyticCenter) start(r region) (search, error) {
	if err := r.fitsDense(a); err != nil {
		return nil, err
	}
	return newPolytope(r, a, 0), nil
}

func (AnalyticCenter) center(p dense.Polytope) (*dense.Center, bool) {
	const mostSteps = 10 // After one cut, two or three are usual.
	return p.AnalyticCenter(context.Background(), mostSteps, centered)
}

// mayDrop reviews a row each time that its slack has doubled, and drops it if its leverage is small. A slack
// can also settle while the polytope shrinks away from the row, so a negligible row goes at any time.
func (AnalyticCenter) mayDrop(r *row) bool {
	const (
		small      = 0.04
		negligible = 0.005
	)
	if r.reviewedSlack == 0 {
		r.reviewedSlack = r.slack
	}
	if r.slack <= 2*r.reviewedSlack {
		return r.leverage < negligible
	}
	r.reviewedSlack = r.slack
	return r.leverage < small
}
