package solvers

import (
	"testing"

	"certverify/solvers/internal/probe"
	"certverify/verify"
)

// A value limit proves a wide gap before the cuts prove any.
func TestTheDistanceWaitsForTheThreshold(t *testing.T) {
	g := goal{eps: new(1e-6), distance: new(10.0)}
	var r verify.Result
	r.Gap = new(1e3)
	r.Threshold = g.eps
	g.aimAtDistance(&r, new(probe.Search))
	if g.radius != 0 {
		t.Errorf("the search aims at a radius of %g", g.radius)
	}
}

func TestOneFlatSweepDoesNotEndTheSearchForADistance(t *testing.T) {
	for flatSweeps, want := range []Reason{"", "", NotUnique} {
		c := certifier{goal: goal{radius: 1}, latest: new(verify.Result), flatSweeps: flatSweeps}
		if got := c.reasonToGiveUp(); got != want {
			t.Errorf("after %d flat sweeps the reason is %q", flatSweeps, got)
		}
	}
}
