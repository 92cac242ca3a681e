package search

// This file solves the LP of Gladin, Gasnikov and Dvurechensky (docs/paper.md):
//
//	max D = Σ_I λ‖e‖  subject to  λ ≥ 0, Aᵀλ = 0, bᵀλ ≤ 2.
//
// Scaled by D, that is min bᵀλ subject to D = 1: our own LP, once the productive cuts have length 1.

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/ranking"
)

// A PaperSolution is what came of the paper's LP.
type PaperSolution struct {
	// Attempt is nil if the LP gives no weights.
	*Attempt
	// Objective is D, and Sum is d = Σ_I λ. Both are 0 if no LP was solved or it is Unbounded.
	Objective, Sum float64
	Unbounded      bool
	// Deep lists the steps whose own constraint was deeper than a central cut, and was not believed.
	Deep []int
}

// Paper solves the paper's LP to (1 − alpha) of its optimum, for a run that has a productive step.
func Paper(ctx context.Context, run *ranking.Run, tester *consistency.Tester, alpha float64) (PaperSolution, error) {
	for i, s := range run.Steps {
		if run.Allowed(i+1) && floats.Norm(s.E, math.Inf(1)) == 0 { // A cut of length 0 needs no others.
			alone := protocol.Weights{Steps: []int{i + 1}, Values: []float64{1}}
			return PaperSolution{Attempt: &Attempt{Weights: alone, LeastGap: math.Inf(-1)}}, nil
		}
	}
	p := newProgram(run, tester, 0)
	lengths, deep := p.setPaperRows()
	paper := PaperSolution{Deep: deep}
	problem := p.paperProblem(alpha)
	solution, err := p.solver.Solve(ctx, &problem)
	if solution.Infeasible && p.relaxSeparators() {
		solution, err = p.solver.Solve(ctx, &problem)
	}
	if errors.Is(err, lpsolve.ErrNoProductiveRow) {
		return paper, nil
	}
	if err != nil {
		return paper, err
	}

	ratio := 0.0 // d/D
	for i, row := range solution.Rows {
		if problem.Rows[row].Productive {
			solution.Weights[i] /= lengths[p.stepNumber(row)-1]
			ratio += solution.Weights[i]
		}
	}
	floats.Scale(1/ratio, solution.Weights)
	objective := 2 / solution.Value
	sum := objective * ratio
	if sum > 0 && math.Abs(objective+sum+2/sum) <= math.MaxFloat64 {
		paper.Objective = objective
		paper.Sum = sum
	} else {
		paper.Unbounded = true
	}
	weights := p.weights(solution.Rows, solution.Weights)
	if weights.Validate(&run.Header, len(run.Steps)) == nil { // Or else it overflowed.
		paper.Attempt = &Attempt{
			Weights: weights, LeastGap: math.Inf(-1), Stalled: solution.Stalled, Empty: solution.Infeasible,
		}
	}
	return paper, nil
}

// paperProblem has no penalty, and takes the cube around a ball.
func (p *program) paperProblem(alpha float64) lpsolve.Problem {
	stated := p.problemOn(p.run.Domain)
	problem := lpsolve.Problem{Rows: stated.Rows, Lower: stated.Lower, Upper: stated.Upper, Tolerance: alpha}
	for _, center := range stated.Center {
		problem.Lower = append(problem.Lower, center-stated.Radius)
		problem.Upper = append(problem.Upper, center+stated.Radius)
	}
	return problem
}

// setPaperRows gives the program the paper's rows. It returns the lengths
// by which it divided the steps' cuts, and the steps whose own constraints were deep.
func (p *program) setPaperRows() (lengths []float64, deep []int) {
	run := p.run
	rows := p.base.Rows[len(p.leading):]
	lengths = make([]float64, len(rows))
	for i, isListed := range localizer(run.Protocol) {
		step := run.Step(i + 1)
		row := &rows[i]
		isUsable := !step.Productive || run.Allowed(i+1) && p.slopeCost(step, p.origin) < math.Inf(1)
		if !isListed || !isUsable {
			row.Offset = math.Inf(1)
			continue
		}
		room, isDeep := shallowness(&run.Header, step)
		row.Offset = p.offsets[i] + room
		if isDeep {
			deep = append(deep, i+1)
		}
		if step.Productive {
			lengths[i] = floats.Norm(row.Normal, 2)
			row.Normal = scaled(1/lengths[i], row.Normal)
			row.Offset /= lengths[i]
		}
	}
	return lengths, deep
}

// localizer marks the steps whose cuts are rows of the paper's LP.
func localizer(p *protocol.Protocol) []bool {
	listed := make([]bool, len(p.Steps))
	if p.End == nil || len(p.End.Localizer) == 0 {
		for i := range listed {
			listed[i] = true
		}
		return listed
	}
	for _, t := range p.End.Localizer {
		listed[t-1] = true
	}
	return listed
}

// shallowness returns b − ⟨e, x⟩, or 0 for a central or deep cut, and whether it is deep beyond rounding.
func shallowness(h *protocol.Header, step *protocol.Step) (room float64, isDeep bool) {
	if step.B == nil || step.X == nil || step.C != nil {
		return 0, false
	}
	room = *step.B
	terms := 0.0
	for k, x := range step.X {
		room = math.FMA(-h.Sign(step)*step.E[k], x, room)
		terms += math.Abs(step.E[k] * x)
	}
	return max(room, 0), room < -rounding.Tolerance64*terms
}
