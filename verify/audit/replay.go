package audit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
	"certverify/verify"
	"certverify/verify/internal/consistency"
)

// maxListed is the number of disagreements that are reported one by one.
const maxListed = 3

// A Replay is what the auditor's oracle said.
type Replay struct {
	// Steps are those at whose points it was called, once each.
	Steps []int `json:"steps"`
	// Gap and OptimumBound are what its answers prove by themselves, for the same point.
	Gap          *float64 `json:"gap,omitempty"`
	OptimumBound *float64 `json:"optimum_bound,omitempty"`
}

// A replayer holds the oracle's answers at some of the file's steps.
type replayer struct {
	*Result
	tester  *consistency.Tester
	steps   []int
	answers []protocol.Step
}

func (r *Result) replay(ctx context.Context, o *Options) error {
	r.Replay = &Replay{Steps: r.support()}
	if count := len(r.Replay.Steps); count > 2*r.Dim+4 {
		return fmt.Errorf("the bounds rest on %d steps, too many to replay; hint: use --method optimal", count)
	}
	y := replayer{Result: r, tester: consistency.New(r.Protocol)}
	for _, t := range r.Replay.Steps {
		if err := y.ask(ctx, o, t); err != nil {
			return fmt.Errorf("replaying step %d: %w", t, err)
		}
	}
	if y.compare(ctx); r.Verdict == verify.Refuted {
		return nil
	}
	return y.proveAgain(ctx, o.relativeEps())
}

func (r *replayer) ask(ctx context.Context, o *Options, t int) error {
	recorded := &r.Protocol.Steps[t-1]
	if recorded.X == nil {
		return errors.New("the file hides its points, so the oracle cannot be asked again")
	}
	said, err := o.Oracle(ctx, slices.Clone(recorded.X))
	if err != nil {
		return err
	}
	answer := protocol.Step{X: recorded.X, E: slices.Clone(said.E), Productive: said.Productive}
	if said.F != nil {
		answer.F = new(*said.F)
	}
	if said.Delta != nil {
		answer.Delta = new(*said.Delta)
	}
	// A solver cuts off by itself the points that the header excludes, and the oracle need not know of those.
	if feasible, _ := r.tester.Feasible(recorded); recorded.Productive || !answer.Productive || feasible && r.tester.Outside(recorded.X) == 0 {
		r.steps, r.answers = append(r.steps, t), append(r.answers, answer)
	}
	return r.Protocol.ValidateStep(&answer)
}

// support returns the steps that the bounds rest on, in order.
func (r *Result) support() []int {
	steps, induced := []int{r.BestStep, r.PointStep}, r.Weights
	if r.PointWeights != nil { // Three certificates could take too many calls.
		induced = r.PointWeights
	}
	for _, w := range []*protocol.Weights{induced, r.BoundWeights} {
		for i := 0; w != nil && i < len(w.Steps); i++ {
			if w.Values[i] > 0 {
				steps = append(steps, w.Steps[i])
			}
		}
	}
	slices.Sort(steps)
	return slices.DeleteFunc(slices.Compact(steps), func(t int) bool { return t == 0 })
}

// compare refutes the result if the oracle's answers and the file's cannot be of one function.
func (r *replayer) compare(ctx context.Context) {
	steps, tester, found := r.steps, r.tester, 0
	// both holds the oracle's answers, then the file's at the same points.
	both := &protocol.Protocol{Header: r.Protocol.Header, Steps: slices.Clone(r.answers)}
	for _, t := range steps {
		both.Steps = append(both.Steps, r.Protocol.Steps[t-1])
	}
	refute := func(code string, named []int, format string, args ...any) {
		f := verify.Finding{Severity: verify.Error, Code: code, Steps: named, Message: fmt.Sprintf(format, args...)}
		if found++; found == 1 {
			f.Hint = "the file was not recorded from this function, or its delta is understated"
		}
		if found <= maxListed {
			r.Add(f)
		}
	}
	for i, t := range steps {
		switch answer, recorded := &both.Steps[i], &both.Steps[len(steps)+i]; {
		case answer.Productive != recorded.Productive:
			refute("replay-flag", []int{t}, "step %d has productive = %v, but the oracle says %v", t, recorded.Productive, answer.Productive)
		case tester.Disagree(answer, recorded):
			refute("replay-value", []int{t}, "step %d has the value %v, but the oracle says %v", t, *recorded.F, *answer.F)
		}
	}
	if found > 0 {
		return
	}
	name := func(i int) (int, string) {
		t := steps[(i-1)%len(steps)]
		if i <= len(steps) {
			return t, fmt.Sprintf("the oracle's answer at step %d", t)
		}
		return t, fmt.Sprintf("the file's step %d", t)
	}
	for _, c := range tester.For(both).AllPairs(ctx, 1, nil).Worst {
		i, first := name(c.I)
		j, second := name(c.J)
		refute("replay-cut", []int{i, j}, "%s and %s contradict each other, by %.3g", first, second, c.Excess)
	}
}

// proveAgain bounds the same point from the oracle's answers alone. A cut can be
// invented and still fit every point asked, so a threshold must hold for this bound too.
func (r *replayer) proveAgain(ctx context.Context, relEps *float64) error {
	answers := &protocol.Protocol{Header: r.Protocol.Header, Steps: r.answers}
	renumber := func(t int) int { return slices.Index(r.steps, t) + 1 }
	options := verify.Options{}
	answers.End = &protocol.End{Solution: renumber(r.PointStep)}
	if r.PointStep == 0 {
		weights := protocol.Weights{Constraints: r.Weights.Constraints}
		for i, t := range r.Weights.Steps {
			if v := r.Weights.Values[i]; v > 0 && renumber(t) > 0 {
				weights.Steps, weights.Values = append(weights.Steps, renumber(t)), append(weights.Values, v)
			}
		}
		answers.End.Weights, options = &weights, verify.Options{Method: verify.MethodSupplied, Point: verify.PointInduced}
	}
	own, err := r.checkAnswers(ctx, answers, options)
	if err != nil {
		return err
	}
	if own.Verdict == verify.Refuted {
		r.Add(verify.Finding{
			Severity: verify.Error, Code: "replay-cut", Message: "the oracle's own answers contradict the file's assumptions",
			Hint: "the domain may hold no minimizer, or delta may be understated",
		})
	}
	r.Replay.Gap, r.Replay.OptimumBound = own.Gap, own.OptimumBound
	if r.Verdict != verify.Certified {
		return nil
	}
	threshold := r.Threshold
	if relEps != nil { // The file could inflate the optimum's size, too.
		sized, err := r.checkAnswers(ctx, answers, verify.Options{RelEps: relEps})
		if err != nil {
			return err
		}
		threshold = sized.Threshold
	}
	if threshold == nil {
		r.Verdict, r.Hint = verify.NotCertified, "a relative threshold needs the oracle's own values: have it answer with f, or give --eps"
	} else if own.Gap == nil || *own.Gap > *threshold {
		r.Verdict = verify.NotCertified
		r.Hint = "the file's cuts meet the threshold, but the oracle's own do not: they differ, legally if at a kink; `certverify check` takes the file's on trust"
	}
	return nil
}

// checkAnswers checks the oracle's answers. They are too few to show the run's
// tolerance, so if they are refuted it is added to their slack, which keeps the bound true.
func (r *replayer) checkAnswers(ctx context.Context, answers *protocol.Protocol, o verify.Options) (*verify.Result, error) {
	own, err := verify.Check(ctx, answers, o)
	if err != nil || own.Verdict != verify.Refuted {
		return own, err
	}
	slack, floor := *answers, r.tester.Floor()
	slack.Delta, slack.ValueDelta = min(answers.Delta+floor, math.MaxFloat64), new(answers.ValueSlack())
	return verify.Check(ctx, &slack, o)
}

// relativeEps returns the relative threshold, if that is the kind in force.
func (o *Options) relativeEps() *float64 {
	if o.Eps == nil && o.RelEps == nil && o.Policy != nil {
		return o.Policy.RelEps
	}
	return o.RelEps
}
