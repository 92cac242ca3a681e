package audit_test

import (
	"context"
	"testing"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/audit"
)

func at(x, e, f float64) protocol.Step {
	return protocol.Step{X: []float64{x}, E: []float64{e}, F: &f, Productive: true}
}

func line(steps ...protocol.Step) *protocol.Protocol {
	return &protocol.Protocol{Header: protocol.Header{Dim: 1, Domain: protocol.Box(-4, 4)}, Steps: steps}
}

func oracleOf(answer func(x float64) protocol.Step) func(context.Context, []float64) (protocol.Step, error) {
	return func(_ context.Context, x []float64) (protocol.Step, error) { return answer(x[0]), nil }
}

func TestRelativeThresholdNeedsTheOraclesValues(t *testing.T) {
	const shift = 1e9
	valued := func(x float64) protocol.Step { return at(x, 2*x, x*x+shift) }
	silent := func(x float64) protocol.Step {
		s := valued(x)
		s.F = nil
		return s
	}
	p, policy := line(valued(1), valued(-1)), &verify.Policy{RelEps: new(1e-6)}
	for _, o := range []verify.Options{{RelEps: policy.RelEps, Point: verify.PointInduced}, {Policy: policy, Point: verify.PointInduced}} {
		if r := run(t, p, audit.Options{Options: o, Oracle: oracleOf(valued)}); r.Verdict != verify.Certified {
			t.Errorf("with values: %s", r.Verdict)
		}
		if r := run(t, p, audit.Options{Options: o, Oracle: oracleOf(silent)}); r.Verdict != verify.NotCertified {
			t.Errorf("without values: %s", r.Verdict)
		}
	}
}

// The values near the optimum carry the noise of the large first one, which is not replayed.
func TestReplayKeepsTheRunsTolerance(t *testing.T) {
	noisy := func(x float64) protocol.Step {
		if x == 1e-9 {
			return at(x, 2*x, x*x-1e-14)
		}
		return at(x, 2*x, x*x)
	}
	p := line(noisy(3), noisy(-2e-9), noisy(3e-9), noisy(1e-9))
	r := run(t, p, audit.Options{Options: verify.Options{Eps: new(1e-12)}, Oracle: oracleOf(noisy)})
	if r.Verdict != verify.Certified || r.Replay.Steps[0] == 1 {
		t.Errorf("%s, %+v, %+v", r.Verdict, r.Replay, r.Findings)
	}
}
