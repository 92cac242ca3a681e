package verify

// This file checks the proof of a model. There is no search in it.

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"certverify/cert/duality"
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/protocol/model"
	"certverify/verify/internal/verdict"
)

// ModelDetail is what the result of a model has beyond that of a protocol, for which it is empty.
type ModelDetail struct {
	// Rows is the number of the model's rows.
	Rows int `json:"rows,omitempty"`
	// Cones is the number of its cones.
	Cones int `json:"cones,omitempty"`
	// Reach says which points the bounds cover: those whose coordinates are at most this in size.
	Reach float64 `json:"reach,omitempty"`
	// ViolationAt names the row, variable, cone or stated constraint that the answer breaks most.
	ViolationAt string `json:"violation_at,omitempty"`
	// Multipliers, ConeMultipliers and Tangent prove OptimumBound, as in [model.Proof].
	// The first two alone prove the finding "infeasible".
	Multipliers     model.Long `json:"multipliers,omitzero"`
	ConeMultipliers model.Long `json:"cone_multipliers,omitempty"`
	Tangent         model.Long `json:"tangent,omitempty"`

	// ModelFile has the model, the answer and the proof that were checked.
	ModelFile *model.File `json:"-"`
}

// AnswerFigures are what a file states of its answer: the objective with its error, and the largest violation.
type AnswerFigures struct {
	Value      float64 `json:"value"`
	ValueDelta float64 `json:"value_delta"`
	Violation  float64 `json:"violation"`
}

// ErrNoProof is the error of [CheckModel] for a file that has a model, but no proof.
var ErrNoProof = errors.New("the file holds a model, but no proof")

// CheckModel gives the verdict on a model's answer, from the file's proof. It fails only
// if the file or the options are malformed, or with the context's error.
func CheckModel(ctx context.Context, f *model.File, o ModelOptions) (*Result, error) {
	if err := cmp.Or(o.Validate(), f.Validate()); err != nil {
		return nil, err
	}
	if f.Proof == nil {
		return nil, ErrNoProof
	}
	c := &modelCheck{options: o, reach: o.reachFor(f.Proof)}
	if r := c.begin(f); r.Verdict == Refuted {
		return r, nil
	}
	limited, cancel := withLimit(ctx, o.TimeLimit)
	defer cancel()
	r, err := c.check(limited, f)
	if ranOutOfTime(ctx, err) {
		return c.unchecked(f), nil
	}
	if err == nil && o.Policy != nil && o.Model == nil && r.Verdict != Refuted {
		r.warn("policy-open", nil, "a policy does not pin the model, so the file's own was believed: give %s",
			audience.Option("model"))
	}
	return r, err
}

// A modelCheck is what the checks of one model's proofs share.
type modelCheck struct {
	options ModelOptions
	reach   *Assumed[float64]
	model   *verdict.Model
	// late says that the time limit ended the search.
	late bool
}

func (c *modelCheck) check(ctx context.Context, f *model.File) (r *Result, err error) {
	if c.model, err = verdict.NewModel(ctx, f.Model, f.Proof); err != nil {
		return nil, err
	}
	r, _, err = c.decide(ctx, f)
	return r, err
}

// unchecked returns the result of a check that the time limit has cut short.
func (c *modelCheck) unchecked(f *model.File) *Result {
	r := c.begin(f)
	r.Reason = "the time limit came before the proof was checked"
	hint := "raise " + audience.Option("time-limit")
	r.Add(Finding{Severity: Warning, Code: "no-certificate", Message: r.Reason, Hint: hint})
	return r
}

// ranOutOfTime reports whether err is from the time limit, and not from the caller's own context.
func ranOutOfTime(caller context.Context, err error) bool {
	return errors.Is(err, context.DeadlineExceeded) && caller.Err() == nil
}

// begin returns a result with no bounds yet. It is refuted if the model is not the one that was asked for.
func (c *modelCheck) begin(f *model.File) *Result {
	m := f.Model
	gates := c.options.shared().withPolicyGates()
	r := &Result{
		Verdict:      NotCertified,
		Dim:          m.Columns(),
		Names:        m.ColumnNames,
		RelEps:       gates.RelEps,
		Method:       MethodOptimal,
		MaxViolation: gates.MaxViolation,
		Strict:       gates.Strict,
		Findings:     []Finding{},
		ModelDetail:  ModelDetail{Rows: m.Rows(), Cones: len(m.Cones), Reach: c.reach.Value, ModelFile: f},
	}
	a := &r.Assumptions
	a.Domain.settle(protocol.Everywhere(), false)
	a.Contains.settle(protocol.FeasibleSet, false)
	a.Sense.settle(cmp.Or(m.Sense, protocol.Min), m.Sense != "")
	a.Delta.settle(0, false)
	a.ValueDelta.settle(0, false)
	a.StrongConvexity.settle(0, false)
	a.Constraints.settle(m.Rows(), m.Rows() > 0)
	a.Reach = c.reach
	if f.Origin != "" {
		a.ConicForm = &Assumed[string]{Value: f.Origin, Source: FromFile}
	}
	if f.Stated != nil && !c.distrusts(f) {
		a.Answer = &Assumed[AnswerFigures]{Value: figuresOf(f.Stated), Source: FromFile}
	}

	if own := c.options.Model; own != nil {
		if difference := m.Difference(own); difference != "" {
			r.refute("model-mismatch", "", "the proof is about another model: in it, %s", difference)
		}
	}
	if y := c.options.Policy; y != nil {
		if sense := cmp.Or(y.Sense, protocol.Min); sense != a.Sense.Value {
			r.refute("policy-mismatch", "", "%s's sense is %v, but the policy's is %v",
				audience.Problem(), a.Sense.Value, sense)
		}
		if y.Dim != 0 && y.Dim != r.Dim {
			r.refute("policy-mismatch", "", "%s's dimension is %v, but the policy's is %v",
				audience.Problem(), r.Dim, y.Dim)
		}
	}
	return r
}

// distrusts reports whether the file's stated answer must be left out. An auditor who brings a
// model asks about that model, and anyone could state any figures next to a true copy of it.
func (c *modelCheck) distrusts(f *model.File) bool { return f.Stated != nil && c.options.Model != nil }

func figuresOf(answer *model.StatedAnswer) AnswerFigures {
	figures := AnswerFigures{Value: answer.Value, ValueDelta: answer.ValueDelta}
	for _, breach := range answer.Breaches {
		figures.Violation = max(figures.Violation, breach.Violation)
	}
	return figures
}

// decide gives the verdict on a file whose model is the one in c.model.
func (c *modelCheck) decide(ctx context.Context, f *model.File) (*Result, *verdict.ModelDecision, error) {
	gates := c.options.shared().withPolicyGates()
	believed := *f
	if c.distrusts(f) {
		believed.Stated = nil
	}
	d, err := c.model.Decide(ctx, &believed, c.reach.Value, gates.gates())
	if err != nil {
		return nil, nil, err
	}
	r := c.begin(f)
	convexity, share := c.model.Convexity()
	switch {
	case r.Verdict == Refuted:
	case d.Infeasible:
		r.refuteAsInfeasible()
	case convexity == duality.NotConvex:
		r.refuteAsNotConvex()
	default:
		r.recordModelDecision(d)
		if convexity == duality.NearlyConvex {
			r.Assumptions.Convexity = &Assumed[float64]{Value: share, Source: FromFile}
		}
		c.qualify(r, d)
	}
	return r, d, nil
}

func (r *Result) recordModelDecision(d *verdict.ModelDecision) {
	header := protocol.Header{Sense: r.Assumptions.Sense.Value}
	r.recordDecision(&d.Decision, header.Orient)
	if d.Worst.Violation > 0 {
		r.ViolationAt = nameOf(r.ModelFile, d.Worst)
	}
	if r.OptimumBound != nil {
		r.recordMultipliers()
		r.Tangent = r.ModelFile.Proof.Tangent
	}
}

// recordMultipliers never leaves those of the rows nil, so that JSON shows them even if they are all 0.
func (r *Result) recordMultipliers() {
	if r.Cones > 0 {
		r.ConeMultipliers = r.ModelFile.Proof.ConeMultipliers
	}
	r.Multipliers = model.Long{}
	for _, term := range r.ModelFile.Proof.Multipliers {
		if len(term) > 0 {
			r.Multipliers = append(r.Multipliers, term)
		}
	}
}

func (r *Result) refute(code, hint, format string, args ...any) {
	r.Add(Finding{Severity: Error, Code: code, Message: fmt.Sprintf(format, args...), Hint: hint})
}

func nameOf(f *model.File, b verdict.Breach) string {
	switch b.Of {
	case verdict.Row:
		return f.Model.RowName(b.Index)
	case verdict.Cone:
		return f.Model.ConeName(b.Index)
	case verdict.Stated:
		return f.Stated.Breaches[b.Index].Name
	}
	return f.Model.ColumnName(b.Index)
}
