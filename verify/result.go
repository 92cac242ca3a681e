package verify

import (
	"fmt"
	"slices"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
)

// A Verdict is the outcome of a check.
type Verdict string

const (
	// Certified means that the gap is proved to be within the threshold, and the distance within its limit.
	Certified Verdict = "certified"
	// Bounded means that a gap is proved, and there is no gate.
	Bounded Verdict = "bounded"
	// NotCertified means that a gate is not met, or that there is no
	// certificate. Only GapAtLeast says that the point is bad.
	NotCertified Verdict = "not-certified"
	// Refuted means that the protocol contradicts itself, its assumptions or its signature.
	Refuted Verdict = "refuted"
)

// A Result is what a check proved. Its JSON form is that of `certverify check
// --json`. A field that does not apply is nil or zero; a refuted result has no bounds.
type Result struct {
	Verdict Verdict `json:"verdict"`
	Steps   int     `json:"steps"`
	Dim     int     `json:"dim"`
	// Names has a text for each variable, if the file does.
	Names       []string    `json:"names,omitempty"`
	Method      Method      `json:"method"`
	Assumptions Assumptions `json:"assumptions"`
	// Threshold is what Gap was held against.
	Threshold *float64 `json:"threshold,omitempty"`
	// RelEps is the share of the optimum's size that was asked for, if the threshold is relative.
	RelEps *float64 `json:"rel_eps,omitempty"`
	// MaxViolation, MaxDistance and Strict are the other gates, from the options or the policy.
	MaxViolation *float64 `json:"max_violation,omitempty"`
	MaxDistance  *float64 `json:"max_distance,omitempty"`
	Strict       bool     `json:"strict,omitempty"`
	Bounds
	// Reason says why the result is not certified, unless that is only because Gap is above Threshold.
	Reason string `json:"reason,omitempty"`
	// Stop is StopTimeLimit if the time limit cut a check of a run short.
	Stop Stop `json:"stop,omitempty"`
	// Hint says what would tighten the gap.
	Hint     string    `json:"hint,omitempty"`
	Findings []Finding `json:"findings"`

	// Protocol is the one that was checked, under the assumptions that were used.
	// It is nil if a model was checked.
	Protocol *protocol.Protocol `json:"-"`
	ModelDetail
}

// Bounds are proved in exact arithmetic and rounded outwards, but for LeastGap and Paper.
type Bounds struct {
	// Gap bounds the distance from the optimum of the objective at Point, which is
	// step PointStep unless it is the induced point.
	Gap       *float64 `json:"gap,omitempty"`
	Point     Point    `json:"point,omitempty"`
	PointStep int      `json:"point_step,omitempty"`
	// Violation is at least the most by which the point breaks a constraint or a side.
	// If that is more than is allowed, there is no Gap.
	Violation float64 `json:"violation,omitempty"`
	// GapAtLeast is how much better step BetterStep is than the point. That step is feasible to within
	// rounding. If it breaks anything at all, it does so by at most BetterViolation.
	GapAtLeast      *float64 `json:"gap_at_least,omitempty"`
	BetterStep      int      `json:"better_step,omitempty"`
	BetterViolation float64  `json:"better_violation,omitempty"`
	// Distance bounds how far each minimizer is from the point, in any coordinate. It needs MaxDistance.
	Distance *float64 `json:"distance,omitempty"`
	// PointWeights prove Gap for a step that has no value: it is their induced point.
	PointWeights *protocol.Weights `json:"point_weights,omitempty"`
	// LeastGap estimates, in plain floats, a gap that no weights can beat for Point.
	LeastGap *float64 `json:"least_gap,omitempty"`

	// EpsCert is the residual of Weights, and GapInduced the gap of the point that they induce.
	EpsCert    *float64          `json:"eps_cert,omitempty"`
	GapInduced *float64          `json:"gap_induced,omitempty"`
	Weights    *protocol.Weights `json:"weights,omitempty"`

	// OptimumBound, proved by BoundWeights, is at most the minimum or at least the maximum.
	OptimumBound *float64          `json:"optimum_bound,omitempty"`
	BoundWeights *protocol.Weights `json:"bound_weights,omitempty"`
	// BestStep has the best value of the points that are allowed, and GapBest is its gap.
	BestStep int      `json:"best_step,omitempty"`
	GapBest  *float64 `json:"gap_best,omitempty"`
	// BestValue, step BestValueStep's value widened by η, is on the optimum's other side.
	// That step breaks nothing, if any does; otherwise the value rests on BestValueViolation.
	BestValue          *float64 `json:"best_value,omitempty"`
	BestValueStep      int      `json:"best_value_step,omitempty"`
	BestValueViolation float64  `json:"best_value_violation,omitempty"`

	// Enclosure holds every minimizer. If the only points within its level miss the linear constraints
	// by rounding, it does so once those are moved out by up to EnclosureViolation.
	Enclosure          *cert.Enclosure `json:"enclosure,omitempty"`
	EnclosureViolation float64         `json:"enclosure_violation,omitempty"`
	// BoundBox takes its place if a box is proved, and so may serve the bounds, but may miss a minimizer.
	BoundBox *cert.Enclosure `json:"bound_box,omitempty"`

	// AllowedViolation is the most by which any point that counts as feasible by default breaks something.
	AllowedViolation float64 `json:"allowed_violation,omitempty"`
	// ShareAtLeast is GapAtLeast as a share of the size of the point's own value. It is 0
	// where a share says little: if the better value has the other sign, or many times the size.
	ShareAtLeast float64 `json:"share_at_least,omitempty"`
	// Paper is set by MethodPaper, unless its LP is unbounded.
	Paper *PaperLP `json:"paper,omitempty"`
}

// Severity says whether a finding refutes the protocol.
type Severity string

// An Error refutes the protocol; a Warning qualifies the result.
const (
	Error   Severity = "error"
	Warning Severity = "warning"
)

// A Finding is something wrong with, or worth knowing about, a protocol.
type Finding struct {
	Severity Severity `json:"severity"`
	// Code is stable; docs/guarantees.md lists the codes.
	Code    string `json:"code"`
	Steps   []int  `json:"steps"`
	Message string `json:"message"`
	Hint    string `json:"hint,omitempty"`
}

// Add records a finding. An error refutes the result and removes its bounds;
// a warning fails a strict one.
func (r *Result) Add(f Finding) {
	if f.Steps == nil {
		f.Steps = []int{}
	}
	r.Findings = append(r.Findings, f)
	if f.Severity == Error {
		r.Verdict = Refuted
		r.Bounds = Bounds{}
		r.Reason = ""
		r.Hint = ""
	}
	r.enforceStrict()
}

func (r *Result) enforceStrict() {
	if r.Strict && len(r.Findings) > 0 {
		r.Withhold("the check is strict, and there is the warning " + r.Findings[0].Code)
	}
}

// Withhold turns a verdict that passes into NotCertified, for a reason. The bounds stay.
func (r *Result) Withhold(reason string) {
	if r.Verdict == Certified || r.Verdict == Bounded {
		r.Verdict = NotCertified
		r.Reason = reason
	}
}

// Support returns the steps that the result's bounds rest on, in order.
func (r *Result) Support() []int {
	steps := []int{r.PointStep, r.BetterStep, r.BestStep, r.BestValueStep}
	weights := []*protocol.Weights{r.PointWeights, r.Weights, r.BoundWeights}
	for _, box := range []*cert.Enclosure{r.Enclosure, r.BoundBox} {
		if box == nil {
			continue
		}
		for i := range box.Certificates {
			weights = append(weights, &box.Certificates[i].Weights)
		}
	}
	for _, w := range weights {
		if w == nil {
			continue
		}
		for i, t := range w.Steps {
			if w.Values[i] > 0 {
				steps = append(steps, t)
			}
		}
	}
	slices.Sort(steps)
	return slices.DeleteFunc(slices.Compact(steps), func(t int) bool { return t == 0 })
}

func (r *Result) warn(code string, steps []int, format string, args ...any) {
	message := fmt.Sprintf(format, args...)
	r.Add(Finding{Severity: Warning, Code: code, Steps: consistency.FirstFew(steps), Message: message})
}
