package probe

// This file gives each answer its errors: those that it or the header states, or else an estimate.

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// Errors knows how far off an oracle's answers may be.
type Errors struct {
	header *protocol.Header
	noise  rounding.Noise
	// guess is what a check will make of the answers.
	guess rounding.Guess
	// Each of these says that some answer left that error unstated. A constraint's always is.
	valuesUnstated, slopesUnstated, constrained bool
}

// NewErrors starts with no answer seen.
func NewErrors(h *protocol.Header) *Errors {
	return &Errors{header: h, guess: rounding.NewGuess(protocol.Rounding{})}
}

// Observe must see every answer of the oracle.
func (e *Errors) Observe(answer *protocol.Step) {
	e.noise.Observe(answer)
	e.guess.Observe(answer)
	if answer.Productive {
		e.valuesUnstated = e.valuesUnstated || !e.statesValueError(answer)
		e.slopesUnstated = e.slopesUnstated || !e.statesSlopeError(answer)
		e.constrained = e.constrained || len(answer.Constraints) > 0
	}
}

func (e *Errors) needMeasuring() bool { return e.valuesUnstated || e.slopesUnstated || e.constrained }

func (e *Errors) statesValueError(s *protocol.Step) bool {
	return s.ValueDelta != nil || e.header.ValueDelta != nil || e.header.Delta > 0
}

// statesSlopeError counts a δ too, since that is all the error of a cut.
func (e *Errors) statesSlopeError(s *protocol.Step) bool {
	return s.SlopeDelta != nil || e.header.SlopeDelta > 0 || e.header.Slack(s) > 0
}

// unit returns the relative error of one rounding in the oracle.
func (e *Errors) unit() float64 { return e.guess.Values().Relative }

func (e *Errors) valueError(answer *protocol.Step) float64 {
	if e.statesValueError(answer) {
		return e.header.ValueError(answer)
	}
	return e.noise.ValueError(0, answer.X, *answer.F, answer.E)
}

func (e *Errors) slopeErrors(answer *protocol.Step) []float64 {
	if !e.statesSlopeError(answer) {
		return e.noise.SlopeErrors(0, answer.X, answer.E)
	}
	errors := make([]float64, len(answer.E))
	for k := range errors {
		errors[k] = e.header.SlopeError(answer) * e.header.SlopeUnit(k)
	}
	return errors
}

// constraintError returns the error in the value of an answer's j-th constraint, counting from 0.
func (e *Errors) constraintError(answer *protocol.Step, j int) float64 {
	c := answer.Constraints[j]
	return e.noise.ValueError(j+1, answer.X, c.C, c.E)
}

// surelyFeasible reports whether an answer meets the nonlinear constraints by more than their errors.
func (e *Errors) surelyFeasible(answer *protocol.Step) bool {
	for j, c := range answer.Constraints {
		if c.C+e.constraintError(answer, j) > 0 {
			return false
		}
	}
	return true
}

// Stated returns a copy of a run in which each step states its errors, so that any check of it takes them into
// account. The first steps, as many as earlier, are from another run. If this oracle states no errors,
// theirs were estimates too, and may be raised. A separator has no field for the error of its slope, so
// its δ covers that as far as the given point, which should be the best.
func (e *Errors) Stated(run *protocol.Protocol, earlier int, near []float64) *protocol.Protocol {
	stated := *run
	stated.Steps = slices.Clone(run.Steps)
	var unstated []*protocol.Step
	var answer *protocol.Step // The last productive step, while the separators are its constraints.
	function := 0
	for i := range stated.Steps {
		step := &stated.Steps[i]
		if !step.Productive {
			if answer == nil || step.C == nil || !slices.Equal(step.X, answer.X) {
				answer = nil
				e.stateSeparator(step, near)
				continue
			}
			function++
			isSolution := i+1-function == run.End.Solution
			e.stateConstraint(step, function, near, isSolution)
			answer.Violation = max(answer.Violation, *step.C)
			continue
		}
		answer = step
		function = 0
		if step.F != nil && (!e.statesValueError(step) || i < earlier && e.valuesUnstated) {
			estimate := e.noise.ValueError(0, step.X, *step.F, step.E)
			step.ValueDelta = new(max(estimate, e.header.ValueError(step)))
		}
		if !e.statesSlopeError(step) || i < earlier && e.slopesUnstated {
			unstated = append(unstated, step)
		}
	}
	e.stateSlopeErrors(&stated, unstated)
	return &stated
}

// stateSeparator gives a δ to a separator that is a whole answer. It is taken to be written as the objective is.
func (e *Errors) stateSeparator(step *protocol.Step, near []float64) {
	if step.Delta != nil {
		return
	}
	delta := absDot(e.noise.SlopeErrors(0, step.X, step.E), minus(near, step.X))
	if step.C != nil {
		delta += e.noise.ValueError(0, step.X, *step.C, step.E)
	}
	step.Delta = new(min(delta, math.MaxFloat64))
}

// stateConstraint records the greatest value that a constraint may have, so that its point counts as
// feasible only if it surely is. The δ takes the cut down to the least value.
func (e *Errors) stateConstraint(step *protocol.Step, function int, near []float64, isSolution bool) {
	if step.Delta != nil {
		return
	}
	valueError := e.noise.ValueError(function, step.X, *step.C, step.E)
	delta := valueError + absDot(e.noise.SlopeErrors(function, step.X, step.E), minus(near, step.X))
	// The user's point may lie on the boundary where the allowance is 0, and a float64's noise must not fail it.
	if !isSolution || e.noise.IsCoarse(function) {
		step.C = new(min(*step.C+valueError, math.MaxFloat64))
		delta += valueError
	}
	step.Delta = new(min(delta, math.MaxFloat64))
}

// stateSlopeErrors writes errors of single entries in the protocol's form: a number for each step, times a unit
// for each coordinate.
func (e *Errors) stateSlopeErrors(run *protocol.Protocol, steps []*protocol.Step) {
	if len(steps) == 0 {
		return
	}
	units := e.slopeUnits(run, steps)
	// An error that is the same all along a line is not measured. It is a few roundings of terms that have
	// cancelled, and those are no smaller than the slopes nearby, so no step gets less than the units.
	least := 1.0
	if hasSlopeUnits(run) {
		least = 0
		for k := range units {
			if stated := run.SlopeUnit(k); stated > 0 {
				units[k] = stated
			}
		}
	}
	for _, step := range steps {
		sigma := max(least, run.SlopeError(step))
		for k, entry := range e.noise.SlopeErrors(0, step.X, step.E) {
			if entry > 0 {
				sigma = max(sigma, entry/units[k])
			}
		}
		step.SlopeDelta = new(min(sigma, math.MaxFloat64))
	}
	run.SlopeUnits = units
}

// hasSlopeUnits reports whether errors have been stated in the run's units, which must then stay.
func hasSlopeUnits(run *protocol.Protocol) bool {
	statesOne := func(s protocol.Step) bool { return run.SlopeError(&s) > 0 }
	return len(run.SlopeUnits) > 0 || slices.ContainsFunc(run.Steps, statesOne)
}

// slopeUnits returns each coordinate's largest error in the better half of the steps, on which
// a bound rests. Where that is 0, it is the largest in the other half.
func (e *Errors) slopeUnits(run *protocol.Protocol, steps []*protocol.Step) []float64 {
	values := map[*protocol.Step]float64{}
	for _, step := range steps {
		values[step] = math.Inf(1)
		if step.F != nil {
			values[step] = Value(&run.Header, step)
		}
	}
	median := slices.Sorted(maps.Values(values))[len(values)/2]
	better := make([]float64, run.Dim)
	worse := make([]float64, run.Dim)
	for _, step := range steps {
		half := better
		if values[step] > median {
			half = worse
		}
		for k, entry := range e.noise.SlopeErrors(0, step.X, step.E) {
			half[k] = max(half[k], entry)
		}
	}
	for k := range better {
		better[k] = cmp.Or(better[k], worse[k])
	}
	return better
}
