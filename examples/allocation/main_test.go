package main

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// optimum is the least loss of 50 jobs, from solving the KKT equations with SciPy.
const optimum = -1.7982073316666

func TestAllocation(t *testing.T) {
	const eps = 1e-6
	c := newCluster(50)
	primal, err := c.allocate(t.Context(), eps)
	if err != nil {
		t.Fatal(err)
	}
	if gap := c.loss(primal.U) - optimum; gap > *primal.ObjectiveGap+1e-11 || math.Abs(gap) > 2*eps {
		t.Errorf("the loss is %g above the optimum, and the bound is %g", gap, *primal.ObjectiveGap)
	}
	for k, excess := range c.excess(primal.U) {
		if bound := primal.ConstraintBounds[k]; excess > bound+1e-14 || bound > eps {
			t.Errorf("%s: the excess is %g, and the bound is %g", resources[k], excess, bound)
		}
	}
	if slices.Min(primal.U) < 0 || slices.Max(primal.U) > 1 {
		t.Error("a rate is outside [0, 1]")
	}
	if text := c.report(primal); !strings.Contains(text, "used 100.0%") {
		t.Errorf("no resource is used up:\n%s", text)
	}
}
