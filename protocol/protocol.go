// Package protocol reads and writes the record of a solver's oracle calls.
//
// Read a whole file with [Read], or step by step with a [Reader]; record a run
// with a [Writer]. Package certverify/protocol/load also opens compressed,
// sealed and foreign files. The format is specified in docs/format.md.
//
// Step numbers count from 1, here as in files: step t is Steps[t-1].
package protocol

import "github.com/vmihailenco/msgpack/v5"

// A Protocol is everything that a solver recorded. A nil pointer or a zero
// value, in this type and in its parts, is a key that was left out.
type Protocol struct {
	Header
	Steps []Step
	// End is nil if the run did not close its file.
	End *End
	// Truncated says that the file was cut inside a record, which was dropped.
	Truncated bool
	// ConstraintsHidden says that a disclosure does not show whether the run had
	// known constraints, so that no point's violation can be measured.
	ConstraintsHidden bool
	// Signature is nil unless the protocol came from a sealed or disclosed file.
	Signature Signature
}

// A Signature vouches for a protocol as it was read.
type Signature interface {
	// Verify returns nil if the data is what the holder of the public key signed.
	// With an empty key, it checks only that the data matches its own commitment.
	Verify(publicKey string) error
}

// A Header states the problem's size and what is known about it.
type Header struct {
	Dim      int
	Domain   Domain
	Contains Contains
	// Delta is δ, the slack of the cuts at productive steps.
	Delta float64
	// ValueDelta is η, the error of the values. It defaults to Delta.
	ValueDelta *float64
	// SlopeDelta is σ: at a productive step, entry k of E is within σ·SlopeUnitsₖ of a true subgradient's.
	SlopeDelta float64
	// SlopeUnits scales σ in each coordinate. Left out, it is 1 in each.
	SlopeUnits Coordinates
	Sense      Sense
	// Constraints hold at every feasible point.
	Constraints []Constraint
	// StrongConvexity is μ, where F − (μ/2)‖x‖² is convex.
	StrongConvexity float64
	// Penalty is the known part of the objective. Steps hold the rest, F, alone.
	Penalty Penalty
	// ValueLimit is a number that F is never below, or never above under Max.
	ValueLimit *float64
	Field      Field
	Rounding   Rounding
	// Names is empty or has a text for each variable. It enters no bound.
	Names []string
	// Problem, Solver and Meta, an encoded map, enter no bound.
	Problem, Solver string
	Meta            msgpack.RawMessage
}

// Contains says what the domain is known to hold.
type Contains string

const (
	// FeasibleSet, the default, makes a productive point outside the domain a contradiction.
	FeasibleSet Contains = "feasible-set"
	// Minimizer lets points lie anywhere.
	Minimizer Contains = "minimizer"
)

// Sense says whether the objective is convex and minimized, or concave and maximized.
type Sense string

// The senses. Min is the default.
const (
	Min Sense = "min"
	Max Sense = "max"
)

// Field says what the vectors of productive steps are.
type Field string

const (
	// Gradient, the default, makes them subgradients of the objective.
	Gradient Field = "gradient"
	// Monotone makes them values of a monotone operator. There is then no objective.
	Monotone Field = "monotone"
)

// A Penalty is Σ L1ₖ|xₖ| + ½ Σ L2ₖxₖ², which is added to F, or subtracted under Max.
type Penalty struct {
	L1 Coordinates `json:"l1,omitempty"`
	L2 Coordinates `json:"l2,omitempty"`
}

// IsZero reports whether the penalty is 0 at every point.
func (p Penalty) IsZero() bool { return isZero(p.L1) && isZero(p.L2) }

// Rounding says that the steps' numbers went through text with few digits: a
// number v is within Relative·|v| + Absolute of what the oracle said. It widens
// the consistency tests, and package verify takes a value's rounding as its least error.
type Rounding struct {
	Relative float64 `json:"relative,omitempty"`
	Absolute float64 `json:"absolute,omitempty"`
	// Points, Cuts and Values add to those two for one kind of number: X; E; F and C.
	Points Precision `json:"points,omitzero"`
	Cuts   Precision `json:"cuts,omitzero"`
	Values Precision `json:"values,omitzero"`
}

// Precision is the [Rounding] of one kind of number.
type Precision struct {
	Relative float64 `json:"relative,omitempty"`
	Absolute float64 `json:"absolute,omitempty"`
}

// A Step is one oracle call.
type Step struct {
	// X is the point, and E the δ-subgradient or, if the step is not productive, the separator.
	X, E       []float64
	Productive bool
	// Infeasible says that the sealer of a disclosed step (see Offset) found its
	// point infeasible beyond the default allowance. It does not say by how much.
	Infeasible bool
	// Tolerated says that Violation is within the default allowance of a constraint that
	// the file does not show. A mask sets it, since that allowance depends on the coordinates.
	Tolerated bool
	// F is the approximate value. It means nothing on a separator.
	F *float64
	// Delta is this cut's own slack, in the place of the header's.
	Delta *float64
	// ValueDelta and SlopeDelta are a productive step's own η and σ, in the place of the header's.
	ValueDelta, SlopeDelta *float64
	// B says that the solver's own constraint was Sign·⟨E, y⟩ ≤ B.
	B *float64
	// C is the value at X of the convex constraint c ≤ 0 whose subgradient a
	// separator's E is. The cut is then C + ⟨E, y − X⟩ ≤ δ, wherever X lies.
	C *float64
	// Violation is the most by which a productive X breaks the feasible set.
	Violation float64
	// Constraints are the nonlinear constraints at X. Only an oracle's answer
	// has them: a protocol holds the answer's [Step.Records].
	Constraints []Nonlinear
	// U is the primal point behind a step of a Lagrange dual.
	U []float64
	// Offset stands in for X where a disclosure hides it: the exact sum of the
	// two numbers is at least Sign·⟨E, X⟩. Every disclosed step has it, and
	// protocol files cannot hold it.
	Offset *[2]float64
	// Extent goes with Offset: it is at least Σ SlopeUnitsₖ·|Xₖ|. A step that hides
	// its point and has a slope error gives no usable cut without it.
	Extent *float64
}

// End is what the solver says about its finished run.
type End struct {
	// Claim is the accuracy that the solver claims.
	Claim *float64
	// Solution is the step whose point the solver returned.
	Solution int
	// Weights is the solver's own certificate.
	Weights *Weights
	// Localizer lists the steps whose cuts form the solver's last polytope.
	Localizer []int
}

// Weights is a certificate: nonnegative Values on Steps. They count as divided,
// exactly, by their sum over the productive steps and Limit.
type Weights struct {
	Steps  []int     `json:"steps"`
	Values []float64 `json:"values"`
	// Constraints is empty or has a multiplier for each known constraint, on the
	// scale of Values: positive for its upper side, negative for its lower side.
	Constraints []float64 `json:"constraints,omitempty"`
	// Limit is the weight of the cut that the header's ValueLimit makes.
	Limit float64 `json:"limit,omitempty"`
	// Ball is the multiplier of (‖y − centre‖² − R²)/2 ≤ 0, on the scale of Values.
	Ball float64 `json:"ball,omitempty"`
}

// Sign returns the factor that turns a step's E and F into those of a
// minimization: −1 at a productive step of a maximization, else 1.
func (h *Header) Sign(s *Step) float64 {
	if s.Productive && h.Sense == Max {
		return -1
	}
	return 1
}

// Slack returns δ for a step's cut.
func (h *Header) Slack(s *Step) float64 {
	switch {
	case s.Delta != nil:
		return *s.Delta
	case s.Productive:
		return h.Delta
	}
	return 0
}

// ValueSlack returns the header's η. [Header.ValueError] gives a step's.
func (h *Header) ValueSlack() float64 {
	if h.ValueDelta != nil {
		return *h.ValueDelta
	}
	return h.Delta
}

// ValueError returns η for a step's value.
func (h *Header) ValueError(s *Step) float64 {
	if s.ValueDelta != nil {
		return *s.ValueDelta
	}
	return h.ValueSlack()
}

// SlopeError returns σ for a step's cut. It is 0 at a separator.
func (h *Header) SlopeError(s *Step) float64 {
	switch {
	case !s.Productive:
		return 0
	case s.SlopeDelta != nil:
		return *s.SlopeDelta
	}
	return h.SlopeDelta
}

// SlopeUnit returns the factor of σ in coordinate k, counting from 0.
func (h *Header) SlopeUnit(k int) float64 {
	if len(h.SlopeUnits) == 0 {
		return 1
	}
	return h.SlopeUnits.At(k)
}

// HasValue reports whether the step is productive and has a value.
func (s *Step) HasValue() bool { return s.Productive && s.F != nil }
