package privacy

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/protocol/seal"
	"certverify/verify"
)

// Hide says what a disclosure leaves out of the steps that it keeps.
type Hide struct{ Points, Values bool }

// Disclose returns a disclosure of a sealed or disclosed protocol: the steps that
// its bounds rest on under the options, which should be the auditor's.
func Disclose(ctx context.Context, p *protocol.Protocol, hide Hide, o verify.Options) ([]byte, *Change, error) {
	whole, err := checkHonest(ctx, p, o)
	if err != nil {
		return nil, nil, err
	}
	needed := whole
	if hide.Points && !hide.Values && whole.Protocol.StrongConvexity > 0 {
		flat := o // Without the points, strong convexity is of no use, and other weights are best.
		flat.StrongConvexity = new(0.0)
		if needed, err = checkHonest(ctx, p, flat); err != nil {
			return nil, nil, err
		}
	}
	selection := choose(needed, hide)
	// A policy's constraints count for hidden points only if the file shows the same.
	selection.Constraints = selection.Constraints || o.Policy != nil && len(o.Policy.Constraints) > 0
	file, shown, err := discloseAndCheck(ctx, p, selection, o)
	if err == nil && shown.Verdict == verify.Refuted && (!hide.Points || !hide.Values) {
		// The tolerance for rounding grows with the largest numbers in a file.
		selection.Steps[largestStep(p)] = seal.Shown{Point: !hide.Points, Value: !hide.Values}
		file, shown, err = discloseAndCheck(ctx, p, selection, o)
	}
	if err != nil {
		return nil, nil, err
	}
	if shown.Verdict == verify.Refuted {
		return nil, nil, protocol.WithHint(fmt.Errorf("the disclosure would be refuted (%s)", refutation(shown)),
			"`certverify audit` tests every pair of steps; if the fault is rounding, state a delta")
	}
	return file, &Change{whole, shown}, nil
}

// choose selects what a result's bounds rest on.
func choose(r *verify.Result, hide Hide) seal.Selection {
	s := seal.Selection{Steps: map[int]seal.Shown{}}
	show := func(t int, value bool) {
		if t > 0 {
			s.Steps[t] = seal.Shown{Point: !hide.Points, Value: s.Steps[t].Value || value && !hide.Values}
		}
	}
	weigh := func(w *protocol.Weights, values bool) {
		if w == nil {
			return
		}
		for i, t := range w.Steps {
			if w.Values[i] > 0 {
				show(t, values)
			}
		}
		s.Constraints = s.Constraints || slices.ContainsFunc(w.Constraints, func(v float64) bool { return v != 0 })
	}
	weigh(r.Weights, false)
	if end := r.Protocol.End; end != nil {
		show(end.Solution, true)
	}
	if !hide.Values {
		weigh(r.BoundWeights, true)
		weigh(r.PointWeights, false)
		show(r.BestStep, true)
		s.StrongConvexity = !hide.Points && r.BoundWeights != nil
	}
	return s
}

// largestStep returns the productive step with the largest value, or else the first.
func largestStep(p *protocol.Protocol) (largest int) {
	size := -1.0
	for i, s := range p.Steps {
		if s.HasValue() && math.Abs(*s.F) > size {
			largest, size = i+1, math.Abs(*s.F)
		} else if s.Productive && largest == 0 {
			largest = i + 1
		}
	}
	return largest
}

func discloseAndCheck(
	ctx context.Context, p *protocol.Protocol, s seal.Selection, o verify.Options,
) ([]byte, *verify.Result, error) {
	var file bytes.Buffer
	if err := seal.Disclose(&file, p, s); err != nil {
		return nil, nil, err
	}
	shown, err := seal.Read(bytes.NewReader(file.Bytes()), protocol.ReadOptions{MaxSize: math.MaxInt64})
	if err != nil {
		return nil, nil, err
	}
	r, err := verify.Check(ctx, shown, o)
	return file.Bytes(), r, err
}
