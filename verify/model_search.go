package verify

// This file searches for the proof of a model. It needs no trust: each proof that it
// proposes goes through the decision of [CheckModel], and the result is that decision's.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"certverify/cert/duality"
	"certverify/internal/audience"
	"certverify/lpsolve/sparse"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify/internal/verdict"
)

// A Stop says why [CertifyModel] or a check ended. The values are those that a search with an oracle gives.
type Stop string

const (
	// StopProved means that the gap is within the threshold.
	StopProved Stop = "proved"
	// StopDisproved means that the gap is proved to be above the threshold.
	StopDisproved Stop = "disproved"
	// StopMeasured means that there is no threshold, and the gap is known to within a factor of 2.
	StopMeasured Stop = "measured"
	// StopRounding means that there is no threshold, and the gap is within the search's own accuracy.
	StopRounding Stop = "rounding"
	// StopViolation means that the answer breaks a constraint by more than is allowed.
	StopViolation Stop = "violation"
	// StopRefuted means that the model is infeasible, not convex, or not the one that was asked for.
	StopRefuted Stop = "refuted"
	// StopNoFeasiblePoint means that the model seems infeasible, but that is not proved.
	StopNoFeasiblePoint Stop = "no-feasible-point"
	// StopUnbounded means that the objective seems to improve without end. That is not proved.
	StopUnbounded Stop = "unbounded"
	// StopPrecision means that the search found no tighter bounds.
	StopPrecision Stop = "precision"
	// StopTimeLimit means that the time limit came first.
	StopTimeLimit Stop = "time-limit"
)

// CertifyModel searches for a proof of how good the file's answer is. If the file has no answer, the
// search's own point is judged. The result's ModelFile has the proof, for [CheckModel].
//
// It fails if the file or the options are malformed, if the model has cones but no start,
// if the search would need more than MaxSize, or with the context's error.
func CertifyModel(ctx context.Context, f *model.File, o ModelOptions) (*Result, Stop, error) {
	if err := cmp.Or(o.Validate(), f.Validate()); err != nil {
		return nil, "", err
	}
	f, err := withConicStart(f)
	if err != nil {
		return nil, "", err
	}
	limited, cancel := withLimit(ctx, o.TimeLimit)
	defer cancel()
	s := &modelSearch{modelCheck: modelCheck{options: o, reach: o.reachFor(nil)}, given: f}
	s.bare = model.Proof{Reach: s.reach.Value}

	err = s.run(limited)
	if ranOutOfTime(ctx, err) {
		err = s.concludeLate(ctx)
	}
	if _, tooLarge := errors.AsType[*sparse.TooLargeError](err); tooLarge {
		hint := audience.Choose("raise the limit with --max-size", "the command line can raise that limit")
		err = protocol.WithHint(fmt.Errorf("the model is too large to search: %w", err), hint)
	}
	if err != nil {
		return nil, "", err
	}
	return s.result, s.stop(), nil
}

// A modelSearch is the state of one call of CertifyModel.
type modelSearch struct {
	modelCheck
	given  *model.File
	solver *sparse.Solver
	// bare has what every proof shares: the reach, and the evidence on convexity.
	bare model.Proof
	// status is what the interior-point method made of the model, or the start's solver of one with cones.
	status sparse.Status

	// result and decision are those of the best proof so far.
	result   *Result
	decision *verdict.ModelDecision
}

func (s *modelSearch) run(ctx context.Context) (err error) {
	_, crossed := s.given.Model.Crossed()
	if crossed || s.begin(s.given).Verdict == Refuted {
		return s.conclude(ctx)
	}
	problem := minimization(s.given.Model)
	const entrySize = 8
	limits := sparse.Options{
		MaxFactor: int(max(1, cmp.Or(s.options.MaxSize, protocol.DefaultMaxSize)/entrySize)),
		Reach:     s.reach.Value,
	}
	if err := s.seekConvexity(ctx, problem.P, limits); err != nil {
		return err
	}
	if convexity, _ := s.model.Convexity(); convexity == duality.NotConvex || convexity == duality.Unproved {
		return s.conclude(ctx)
	}
	if s.solver, err = sparse.New(ctx, problem, limits); err != nil {
		return err
	}

	if start, ok := s.start(); ok {
		if len(problem.Cones) > 0 { // The interior-point method takes none, so the start is all that there is.
			s.status = start.Status
			return s.seek(ctx, start)
		}
		if err := s.seek(ctx, start); err != nil || s.isSettled() {
			return err
		}
	}
	solution, err := s.solver.Solve(ctx)
	if err != nil {
		return err
	}
	s.status = solution.Status
	return s.seek(ctx, solution)
}

// seek looks for the proof that a solution suggests.
func (s *modelSearch) seek(ctx context.Context, from sparse.Solution) error {
	switch from.Status {
	case sparse.Unbounded:
		return s.conclude(ctx)
	case sparse.Infeasible:
		return s.seekInfeasibility(ctx, from)
	}
	return s.seekBounds(ctx, from)
}

// minimization returns a model in the search's terms.
func minimization(m *model.Model) *sparse.Problem {
	p := &sparse.Problem{
		P: sparse.Matrix(m.P), C: m.C, R: m.R,
		Lower: m.Lower, Upper: m.Upper,
		A: sparse.Matrix(m.A), Low: m.Low, High: m.High,
		G: sparse.Matrix(m.G), H: m.H,
	}
	for _, cone := range m.Cones {
		p.Cones = append(p.Cones, sparse.Cone{Kind: sparse.ConeKind(cone.Kind), Size: cone.Size, Weights: cone.Weights})
	}
	if m.Sense == protocol.Max {
		p.P.Value = negated(p.P.Value)
		p.C = negated(p.C)
		p.R = -p.R
	}
	return p
}

func negated(vector []float64) []float64 {
	negative := make([]float64, len(vector))
	for i, v := range vector {
		negative[i] = -v
	}
	return negative
}

func (s *modelSearch) seekConvexity(ctx context.Context, hessian sparse.Matrix, limits sparse.Options) (err error) {
	if len(hessian.Value) > 0 {
		curvature, err := sparse.Convexity(ctx, hessian, limits)
		if err != nil {
			return err
		}
		if len(curvature.Factor.Value) > 0 {
			s.bare.Factor = new(model.Matrix(curvature.Factor))
		}
		s.bare.Scaling = curvature.Scaling
		s.bare.NegativeCurvature = curvature.Negative
	}
	s.model, err = verdict.NewModel(ctx, s.given.Model, &s.bare)
	return err
}

// start returns the file's own start, if that has multipliers and any point that they need.
func (s *modelSearch) start() (sparse.Solution, bool) {
	start := s.given.Start
	if start == nil || start.Multipliers == nil {
		return sparse.Solution{}, false
	}
	from := sparse.Solution{X: start.Point, Multipliers: start.Multipliers, ConeMultipliers: start.ConeMultipliers}
	switch {
	case start.Infeasible:
		from.Status = sparse.Infeasible
		from.X = make([]float64, s.given.Model.Columns())
	case from.X == nil:
		from.X = s.given.Answer
	}
	return from, from.X != nil
}

// seekBounds refines a solution's multipliers. If they do not pass the answer, it refines the point too.
func (s *modelSearch) seekBounds(ctx context.Context, from sparse.Solution) error {
	certificate, err := s.solver.Certify(ctx, from)
	if err != nil {
		return err
	}
	proof := s.bare
	proof.Multipliers = certificate.Multipliers
	proof.ConeMultipliers = certificate.ConeMultipliers
	proof.Tangent = certificate.Tangent
	proof.Anchor = from.X

	answer := s.given.Answer
	if s.given.HasAnswer() {
		if err := s.propose(ctx, answer, proof); err != nil {
			return err
		}
		if s.isSettled() && s.decision.Gated && !s.options.SeekBetter {
			return nil
		}
	}

	polished, _, err := s.solver.Polish(ctx, from)
	if err != nil {
		return err
	}
	if !s.given.HasAnswer() {
		answer = polished
	} else {
		proof.Better = polished
	}
	// The anchor that breaks the rows least, by the measure of the multipliers, gives the best bound.
	for _, anchor := range [][]float64{polished, from.X, s.given.Answer} {
		if anchor == nil {
			continue
		}
		proof.Anchor = anchor
		if err := s.propose(ctx, answer, proof); err != nil || s.isSettled() {
			return err
		}
	}
	return s.conclude(ctx)
}

func (s *modelSearch) seekInfeasibility(ctx context.Context, from sparse.Solution) error {
	certificate, err := s.solver.Certify(ctx, from)
	if err != nil {
		return err
	}
	proof := s.bare
	proof.Multipliers = certificate.Multipliers
	proof.ConeMultipliers = certificate.ConeMultipliers
	proof.Infeasible = true
	return cmp.Or(s.propose(ctx, s.given.Answer, proof), s.conclude(ctx))
}

// propose checks a proof, and keeps it if it is the best so far. It passes over one whose numbers overflowed.
func (s *modelSearch) propose(ctx context.Context, answer []float64, proof model.Proof) error {
	f := s.fileWith(answer, proof)
	if f.Validate() != nil {
		return nil
	}
	r, d, err := s.decide(ctx, f)
	if err != nil {
		return err
	}
	if s.result == nil || slices.Compare(merit(d), merit(s.decision)) > 0 {
		s.result = r
		s.decision = d
	}
	return nil
}

func (s *modelSearch) fileWith(answer []float64, proof model.Proof) *model.File {
	return &model.File{
		Model: s.given.Model, Origin: s.given.Origin,
		Answer: answer, Stated: s.given.Stated, Proof: &proof,
	}
}

// merit orders decisions: first by what they settle, then by their bounds.
func merit(d *verdict.ModelDecision) []float64 {
	settled := 0.0
	switch {
	case d.Infeasible:
		settled = 3
	case d.Passed && d.Gated || d.Disproved && d.Allowed:
		settled = 2
	case d.Allowed:
		settled = 1
	}
	return []float64{settled, d.GapAtLeast, d.Bound, -d.Upper.Value}
}

// conclude makes sure that there is a result, if only that of a proof with no multipliers.
func (s *modelSearch) conclude(ctx context.Context) (err error) {
	if s.result != nil {
		return nil
	}
	if s.model == nil {
		s.bare = model.Proof{Reach: s.reach.Value}
		if s.model, err = verdict.NewModel(ctx, s.given.Model, &s.bare); err != nil {
			return err
		}
	}
	return s.propose(ctx, s.given.Answer, s.bare)
}

// concludeLate is conclude once the time is up. It takes a moment more, to measure the answer if that is quick.
func (s *modelSearch) concludeLate(ctx context.Context) error {
	s.late = true
	moment, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	err := s.conclude(moment)
	if !ranOutOfTime(ctx, err) {
		return err
	}
	s.result = s.unchecked(s.fileWith(s.given.Answer, s.bare))
	s.decision = verdict.Undecided()
	return nil
}

// isSettled reports whether the result answers the question, and says how far off a bad answer is.
func (s *modelSearch) isSettled() bool {
	if s.result == nil {
		return false
	}
	switch s.stop() {
	case StopProved, StopMeasured, StopRounding, StopRefuted:
		return true
	case StopDisproved:
		return s.decision.Gap <= 2*s.decision.GapAtLeast
	case StopViolation:
		return s.result.OptimumBound != nil
	}
	return false
}

func (s *modelSearch) stop() Stop {
	const accuracy = 1e-8 // About where an interior-point method ends, as a share of the value.
	d := s.decision
	switch {
	case s.result.Verdict == Refuted:
		return StopRefuted
	case d.Passed && d.Gated:
		return StopProved
	case s.status == sparse.Unbounded:
		return StopUnbounded
	case s.status == sparse.Infeasible:
		return StopNoFeasiblePoint
	case s.given.HasAnswer() && d.Worst.Violation > 0 && !d.Allowed:
		return StopViolation
	case d.Disproved:
		return StopDisproved
	case d.Passed && d.GapAtLeast > 0 && d.Gap <= 2*d.GapAtLeast:
		return StopMeasured
	case d.Passed && d.Gap <= accuracy*max(1, math.Abs(d.Value)):
		return StopRounding
	case s.late:
		return StopTimeLimit
	}
	return StopPrecision
}
