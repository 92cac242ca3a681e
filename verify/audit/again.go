package audit

// This file bounds the gate's point from the oracle's answers alone. A cut can
// be invented and still fit every point asked, so each gate must hold for those too.

import (
	"cmp"
	"context"
	"math"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
	"certverify/verify/internal/verdict"
)

// proveAgain checks the oracle's answers as a run of their own, for the file's point.
func (r *replayer) proveAgain(ctx context.Context, relEps *float64) error {
	answers := &protocol.Protocol{Header: r.header, Steps: r.answers}
	answers.End = &protocol.End{Solution: r.twin[r.PointStep]}
	gates := verify.Options{RelEps: relEps, MaxViolation: r.MaxViolation, Distance: r.MaxDistance}
	ofAnswers, err := r.checkAnswers(ctx, answers, gates)
	if err != nil {
		return err
	}
	run := ranking.NewRun(ofAnswers.Protocol, r.MaxViolation)
	gap := ofAnswers.Gap
	refuted := ofAnswers.Verdict == verify.Refuted
	if r.PointStep == 0 && !refuted {
		gap, refuted = r.proveInduced(ctx, run, ofAnswers)
	}
	if refuted {
		r.Add(verify.Finding{
			Severity: verify.Error, Code: "replay-cut",
			Message: "the oracle's own answers contradict the file's assumptions",
			Hint:    "the domain may hold no minimizer, or delta may be understated",
		})
		return nil
	}
	if r.PointStep == 0 || r.twin[r.PointStep] > 0 {
		r.Replay.Gap = gap
		r.Replay.OptimumBound = ofAnswers.OptimumBound
	}
	if r.twin[r.PointStep] > 0 {
		r.tightenByFilesWeights(ctx, run)
	}
	r.gateAgain(ctx, run, ofAnswers, relEps)
	return ctx.Err()
}

// gateAgain withholds the certificate unless the oracle's answers meet every gate too.
func (r *replayer) gateAgain(ctx context.Context, run *ranking.Run, ofAnswers *verify.Result, relEps *float64) {
	threshold := r.Threshold
	if relEps != nil { // The file could inflate the optimum's size, too.
		threshold = ofAnswers.Threshold
	}
	gap := r.Replay.Gap
	switch {
	case r.Verdict == verify.NotCertified:
	case gap == nil && !r.allows(run):
		r.Withhold("by the oracle's own answers, the point breaks a constraint by more than is allowed")
	case relEps != nil && threshold == nil:
		r.Withhold("a relative threshold needs the oracle's own values")
		r.Hint = "have the oracle answer with f, or give --eps"
	case threshold != nil && (gap == nil || *gap > *threshold):
		r.Withhold("the file's cuts meet the threshold, but the oracle's own answers do not")
		r.Hint = "they differ, legally if at a kink; `certverify check` takes the file's on trust"
	case r.MaxDistance != nil && !r.isNear(ctx, run, ofAnswers):
		r.Withhold("the file's cuts prove the distance, but the oracle's own answers do not")
	}
}

// allows reports whether the oracle's answers allow the steps that make up the gate's point.
func (r *replayer) allows(run *ranking.Run) bool {
	steps := []int{r.PointStep}
	if r.PointStep == 0 {
		steps = r.Protocol.Support(r.Weights)
	}
	return !slices.ContainsFunc(steps, func(t int) bool { return !run.Allowed(r.twin[t]) })
}

// tightenByFilesWeights puts the weights that bound the file's step on the oracle's answers. A search
// on these few answers may find worse ones, so an oracle that only repeats the file could fail its gate.
func (r *replayer) tightenByFilesWeights(ctx context.Context, run *ranking.Run) {
	box := r.filesBox(ctx, run)
	tester := r.tester.For(run.Protocol)
	known := consistency.GapTest{Supplied: r.Method == verify.MethodSupplied}
	var e verdict.Evidence
	if r.BoundWeights != nil {
		c := run.ProveOptimum(r.onAnswers(*r.BoundWeights), box)
		if c != nil && tester.TestOptimum(c, known) == nil {
			e.Optimum = c
		}
	}
	if r.PointWeights != nil {
		c := run.ProvePoint(r.onAnswers(*r.PointWeights), box)
		if c != nil && tester.TestInduced(c, known) == nil {
			e.Single = c
		}
	}
	d := run.Decide(e, verdict.Gates{}) // The answers name the point as their solution.
	if !d.Passed || r.Replay.Gap != nil && *r.Replay.Gap <= d.Gap {
		return
	}
	r.Replay.Gap = &d.Gap
	if d.By == e.Optimum {
		r.Replay.OptimumBound = new(run.Orient(d.Bound))
	}
}

// proveInduced bounds the file's induced point: it puts the file's weights on the oracle's answers.
func (r *replayer) proveInduced(
	ctx context.Context, run *ranking.Run, ofAnswers *verify.Result,
) (gap *float64, refuted bool) {
	if !r.allows(run) { // Without one of its steps, the weights would induce another point.
		return nil, false
	}
	weights := r.onAnswers(*r.Weights)
	c := run.ProvePoint(weights, r.filesBox(ctx, run))
	other := run.ProvePoint(weights, run.Enclose(ctx, boxOf(ofAnswers)))
	if verdict.AssessInduced(other).Gap < verdict.AssessInduced(c).Gap {
		c = other
	}
	known := consistency.GapTest{Supplied: r.Method == verify.MethodSupplied}
	// The test also weakens c by the rounding that a negative gap shows, as a check does.
	if c != nil && r.tester.For(run.Protocol).TestInduced(c, known) != nil {
		return nil, true
	}
	induced := verdict.AssessInduced(c)
	if induced.Allowed(run.MaxViolation) && induced.Gap < math.Inf(1) {
		gap = new(max(induced.Gap, 0))
	}
	return gap, false
}

// onAnswers moves weights from the file's steps to their twins, and drops those that have none.
func (r *replayer) onAnswers(w protocol.Weights) protocol.Weights {
	moved := protocol.Weights{Constraints: w.Constraints, Limit: w.Limit, Ball: w.Ball}
	for i, t := range w.Steps {
		if r.twin[t] > 0 {
			moved.Steps = append(moved.Steps, r.twin[t])
			moved.Values = append(moved.Values, w.Values[i])
		}
	}
	return moved
}

func boxOf(r *verify.Result) *cert.Enclosure { return cmp.Or(r.Enclosure, r.BoundBox) }

// filesBox returns the file's enclosure if its weights prove it from the oracle's answers too, or nil.
func (r *replayer) filesBox(ctx context.Context, run *ranking.Run) *verdict.Box {
	if boxOf(r.Result.Result) == nil {
		return nil
	}
	e := *boxOf(r.Result.Result)
	e.Certificates = slices.Clone(e.Certificates)
	for i := range e.Certificates {
		e.Certificates[i].Weights = r.onAnswers(e.Certificates[i].Weights)
	}
	return run.Enclose(ctx, &e)
}

// isNear reports whether the oracle's answers prove every minimizer to be within the limit of the gate's point.
func (r *replayer) isNear(ctx context.Context, run *ranking.Run, ofAnswers *verify.Result) bool {
	// The file's enclosure has met the gate, so it is enough that the answers prove it too.
	box := r.filesBox(ctx, run)
	if box != nil && box.HoldsAll {
		return true
	}
	if ofAnswers.Enclosure == nil {
		return false
	}
	if r.PointStep > 0 && ofAnswers.Distance != nil {
		return *ofAnswers.Distance <= *r.MaxDistance
	}
	most := 0.0
	for k, x := range r.Solution() {
		most = max(most, ofAnswers.Enclosure.Upper[k]-x, x-ofAnswers.Enclosure.Lower[k])
	}
	return most < *r.MaxDistance
}

// checkAnswers checks the oracle's answers. The tolerance for rounding grows with a run's largest
// numbers, which these few may lack. So if they are refuted, the whole run's tolerance
// is added to their δ, which only loosens the bound.
func (r *replayer) checkAnswers(ctx context.Context, p *protocol.Protocol, o verify.Options) (*verify.Result, error) {
	own, err := verify.Check(ctx, p, o)
	if err != nil || own.Verdict != verify.Refuted {
		return own, err
	}
	loosened := *p
	loosened.Delta = min(p.Delta+r.tester.Floor(), math.MaxFloat64)
	loosened.ValueDelta = new(p.ValueSlack()) // It must not follow δ.
	return verify.Check(ctx, &loosened, o)
}

// relativeEps returns the relative threshold, if that is the kind in force.
func (o *Options) relativeEps() *float64 {
	if o.Eps == nil && o.RelEps == nil && o.Policy != nil {
		return o.Policy.RelEps
	}
	return o.RelEps
}
