package verify

// This file gets candidate certificates from the source that the options name. None is trusted.

import (
	"context"
	"math"

	"certverify/verify/internal/search"
)

// PaperLP describes the solution λ of the paper's LP, in plain floats.
type PaperLP struct {
	// Objective is D, the sum of λ‖e‖ over the productive cuts.
	Objective float64 `json:"D"`
	// Sum is d, the sum of λ over them.
	Sum float64 `json:"d"`
	// Lemma2 is 2/d, the paper's bound on the residual.
	Lemma2 float64 `json:"two_over_d"`
}

func (c *check) propose(ctx context.Context) (err error) {
	run := c.run
	switch {
	case run.Leaders().Last == 0:
	case c.result.Method == MethodOptimal:
		_, step := run.Select(string(c.options.Point))
		want := search.Request{Step: step, Distance: c.options.Distance, Lean: c.options.isLean(run.Protocol)}
		c.found, err = search.Best(ctx, run, c.tester, want)
	case c.result.Method == MethodPaper:
		err = c.proposePaper(ctx)
	case run.End != nil && run.End.Weights != nil:
		supplied := &search.Attempt{Weights: *run.End.Weights, LeastGap: math.Inf(-1)}
		c.found = search.Found{Optimum: supplied, Induced: supplied}
	}
	return err
}

func (c *check) proposePaper(ctx context.Context) error {
	r := c.result
	paper, err := search.Paper(ctx, c.run, c.tester, c.options.Alpha)
	c.found = search.Found{Optimum: paper.Attempt, Induced: paper.Attempt}
	if deep := paper.Deep; len(deep) > 0 {
		r.warn("deep-cut", deep, "b is below <e, x> at step %d (%d in all): that is not a shallow cut, "+
			"so the central cut was used", deep[0], len(deep))
	}
	if paper.Unbounded {
		r.warn("paper-unbounded", nil,
			"the cuts leave a polytope with no interior, so the paper's LP is unbounded; its ray is the certificate")
	} else if paper.Sum > 0 {
		r.Paper = &PaperLP{Objective: paper.Objective, Sum: paper.Sum, Lemma2: 2 / paper.Sum}
	}
	return err
}
