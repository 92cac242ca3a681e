package verify

import (
	"fmt"

	"certverify/protocol"
)

// A Verdict is the outcome of a check.
type Verdict string

const (
	// Certified means that the gap is proved to be within the threshold.
	Certified Verdict = "certified"
	// Bounded means that a gap is proved, and there is no threshold.
	Bounded Verdict = "bounded"
	// NotCertified means that the proved gap is above the threshold, or that
	// there is no certificate. It does not say that the point is bad.
	NotCertified Verdict = "not-certified"
	// Refuted means that the protocol contradicts itself, its assumptions or its signature.
	Refuted Verdict = "refuted"
)

// A Result is what a check proved. Its JSON form is that of `certverify check
// --json`. A field that does not apply is nil or zero; a refuted result has no bounds.
type Result struct {
	Verdict     Verdict     `json:"verdict"`
	Steps       int         `json:"steps"`
	Dim         int         `json:"dim"`
	Method      Method      `json:"method"`
	Assumptions Assumptions `json:"assumptions"`
	// Threshold is what Gap was held against.
	Threshold *float64 `json:"threshold,omitempty"`
	Bounds
	// Hint says what would tighten the gap.
	Hint     string    `json:"hint,omitempty"`
	Findings []Finding `json:"findings"`

	// Protocol is the one that was checked, under the assumptions that were used.
	Protocol *protocol.Protocol `json:"-"`
}

// Bounds are proved in exact arithmetic and rounded outwards, but for LeastGap and Paper.
type Bounds struct {
	// Gap bounds the distance from the optimum of the objective at Point, which is
	// step PointStep unless it is the induced point.
	Gap       *float64 `json:"gap,omitempty"`
	Point     Point    `json:"point,omitempty"`
	PointStep int      `json:"point_step,omitempty"`
	// PointWeights prove Gap for a step that has no value: it is their induced point.
	PointWeights *protocol.Weights `json:"point_weights,omitempty"`
	// LeastGap estimates, in plain floats, a gap that no weights can beat for Point.
	LeastGap *float64 `json:"least_gap,omitempty"`

	// EpsCert is the residual of Weights, and GapInduced the gap of the point that they induce.
	EpsCert    *float64          `json:"eps_cert,omitempty"`
	GapInduced *float64          `json:"gap_induced,omitempty"`
	Weights    *protocol.Weights `json:"weights,omitempty"`

	// OptimumBound, proved by BoundWeights, is at most the minimum or at least the
	// maximum. BestValue, step BestStep's value widened by η, is on the other side.
	OptimumBound *float64          `json:"optimum_bound,omitempty"`
	BoundWeights *protocol.Weights `json:"bound_weights,omitempty"`
	BestStep     int               `json:"best_step,omitempty"`
	BestValue    *float64          `json:"best_value,omitempty"`
	GapBest      *float64          `json:"gap_best,omitempty"`

	// AllowedViolation is the most by which a point counted as feasible breaks a known constraint.
	AllowedViolation float64 `json:"allowed_violation,omitempty"`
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

// Add records a finding. An error refutes the result and removes its bounds.
func (r *Result) Add(f Finding) {
	if f.Steps == nil {
		f.Steps = []int{}
	}
	r.Findings = append(r.Findings, f)
	if f.Severity == Error {
		r.Verdict, r.Bounds, r.Hint = Refuted, Bounds{}, ""
	}
}

func (r *Result) warn(code string, steps []int, format string, args ...any) {
	r.Add(Finding{Severity: Warning, Code: code, Steps: steps, Message: fmt.Sprintf(format, args...)})
}
