package solvers

import "cmp"

// AnalyticCenter is the cutting-plane method of Atkinson and Vaidya, with central
// cuts. It asks at the point that maximizes the product of the slacks, which is
// cheaper to find than Vaidya's. It records the localizer.
type AnalyticCenter struct{}

func (AnalyticCenter) String() string { return "analytic-center" }

func (a AnalyticCenter) start(r region) (search, error) {
	p := &polytope{barrier: a, newtonSteps: 10}
	return p.start(r, a)
}

func (AnalyticCenter) derivatives(float64) (gradient, hessian float64) { return 1, 1 }

// useless looks at a row each time that its slack has doubled. A slack can also
// settle while the polytope shrinks away from the row, so a negligible row goes too.
func (AnalyticCenter) useless(r *row) bool {
	const small, negligible = 0.04, 0.005 // Leverages.
	if r.mark = cmp.Or(r.mark, r.slack); r.slack <= 2*r.mark {
		return r.leverage < negligible
	}
	r.mark = r.slack
	return r.leverage < small
}
