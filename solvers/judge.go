package solvers

import (
	"context"
	"errors"
	"math"

	"certverify/protocol"
	"certverify/verify"
)

// A bound costs at least a pass over all steps, so only a run within these sizes
// is certified after every step.
const (
	smallDim     = 100
	smallNumbers = 1 << 16
)

// A judge tells when the steps prove the gap that was asked for.
type judge struct {
	header  protocol.Header
	options verify.Options
	// online is nil if no gap was asked for, or is to be shown.
	online *verify.Online
	// next is the step after which a bound is due, and previous the one that gave previousGap.
	next, previous int
	previousGap    float64
	// latest is the last check from scratch.
	latest *verify.Result
}

func newJudge(h protocol.Header, o Options) (*judge, error) {
	j := &judge{header: h, options: verify.Options{Eps: o.Eps, Point: o.Point}, previousGap: math.Inf(1)}
	_, err := verify.Restate(&protocol.Protocol{Header: h}, j.options) // Before any call is spent.
	if err == nil && (o.Eps != nil || o.Progress != nil) {
		j.online, err = verify.NewOnline(h)
	}
	return j, err
}

// add takes in the newest of the steps, and returns Proved, Refuted or nothing.
func (j *judge) add(ctx context.Context, steps []protocol.Step) (Reason, error) {
	if j.online == nil {
		return "", nil
	}
	t, step := len(steps), steps[len(steps)-1]
	if step.U = nil; j.options.Point == verify.PointInduced {
		step.F = nil // Without values, the online bound is the induced point's.
	}
	if err := j.online.Add(step); err != nil || t < j.next {
		return "", err
	}
	bound, err := j.online.Bound(ctx)
	if j.options.Eps == nil { // The gap is only shown, and a fault is left to the last check.
		if j.next = t + t/4; err == nil {
			j.previousGap = bound.Gap
		}
		return "", nil
	}
	if errors.Is(err, verify.ErrRefuted) {
		return j.confirm(ctx, steps, err)
	} else if err != nil {
		return "", err
	}
	if bound.Gap <= *j.options.Eps {
		return j.confirm(ctx, steps, nil)
	}
	if j.header.Dim > smallDim || t*j.header.Dim > smallNumbers {
		j.next = t + j.pause(t, bound.Gap)
	}
	j.previous, j.previousGap = t, bound.Gap
	return "", nil
}

// pause returns how many steps a large run takes before its next bound: half of
// those that the gap needs at its latest rate, but between t/20 and t/2.
func (j *judge) pause(t int, gap float64) int {
	needed := float64(t-j.previous) * math.Log(gap / *j.options.Eps) / math.Log(j.previousGap/gap)
	if !(needed > 0 && needed < float64(t)) { // The gap has hardly fallen, or there is none yet.
		return t / 2
	}
	return max(int(needed/2), t/20)
}

// confirm checks the steps from scratch, as a reader of the file will, and returns as add does.
func (j *judge) confirm(ctx context.Context, steps []protocol.Step, refutation error) (Reason, error) {
	r, err := verify.Check(ctx, &protocol.Protocol{Header: j.header, Steps: steps}, j.options)
	if err != nil {
		return "", err
	}
	if refutation != nil && r.Verdict != verify.Refuted { // The two test different pairs of steps.
		r.Add(verify.Finding{
			Severity: verify.Error, Code: "refuted-online",
			Message: refutation.Error(), Hint: protocol.HintOf(refutation),
		})
	}
	j.latest, j.next = r, len(steps)+len(steps)/10
	return map[verify.Verdict]Reason{verify.Certified: Proved, verify.Refuted: Refuted}[r.Verdict], nil
}
