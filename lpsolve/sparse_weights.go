package lpsolve

// The weights of a problem with sparse rows, from the multipliers of a run (sparse_run.go).

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/internal/lp"
	"certverify/lpsolve/sparse"
)

// solveSparse returns weights whose slopes keep to their limits, but for the rounding of the weights.
// The dense rows of the last solve are its warm start.
func (s *state) solveSparse(ctx context.Context, p *Problem) (Solution, error) {
	run, err := runSparse(ctx, p, s.weighted)
	if err != nil {
		return Solution{}, err
	}
	y := run.point(run.found.X)
	if run.found.Status == sparse.Unbounded {
		return p.alongRay(y), nil
	}
	certificate, err := run.solver.Certify(ctx, run.found)
	if err != nil {
		return Solution{}, err
	}
	multipliers := make([]float64, len(run.High))
	for _, part := range slices.Backward(certificate.Multipliers) {
		floats.Add(multipliers, part)
	}
	weights := run.weights(multipliers, len(p.Rows))

	found := Solution{Point: y, Ball: run.ball, Value: p.objective(y), Limit: math.Inf(-1)}
	switch run.found.Status {
	case sparse.Optimal:
		found.Limit = found.Value
	case sparse.Infeasible:
		found.Infeasible = true
		found.Value = math.Inf(-1)
		weights = p.withProductiveRow(weights)
	default:
		found.Stalled = true
	}
	for t, w := range weights {
		if w > 0 {
			found.Rows = append(found.Rows, t)
			found.Weights = append(found.Weights, w)
		}
	}
	if !found.Infeasible { // Such weights say nothing of the cuts.
		s.weighted = run.cutsToKeep(weights)
	}
	return found, nil
}

// cutsToKeep returns the dense rows that the next solve starts with: all of the run's, or of many those with weight.
func (run *sparseRun) cutsToKeep(weights []float64) []int {
	const idleWeight = 1e-6 // An interior point gives every row some.
	cuts := slices.Clone(run.upperRow[len(run.upperRow)-run.Cuts:])
	if len(cuts) <= 2*fewDenseRows {
		return cuts
	}
	return slices.DeleteFunc(cuts, func(t int) bool { return weights[t] <= idleWeight })
}

// alongRay returns the solution of an unbounded problem, for which any weights are the best.
func (p *Problem) alongRay(ray []float64) Solution {
	// The method's direction is rough, and a far side counts as crossed by any part of it.
	const noise = 1e-6
	longest := floats.Norm(ray, math.Inf(1))
	for k, v := range ray {
		if math.Abs(v) < noise*longest {
			ray[k] = 0
		}
	}
	return Solution{
		Rows: []int{p.tightest()}, Weights: []float64{1}, Value: math.Inf(1),
		Point: make([]float64, len(ray)), Limit: math.Inf(-1), Ray: ray,
	}
}

// withProductiveRow turns the separators' weights that prove the problem infeasible into weights of a very low value.
func (p *Problem) withProductiveRow(weights []float64) []float64 {
	rate := 0.0
	for t, row := range p.Rows {
		if row.Productive {
			weights[t] = 0
		} else if weights[t] > 0 {
			rate += weights[t] * math.Abs(row.Offset)
		}
	}
	row := p.Rows[p.tightest()]
	floats.Scale(lp.RayLength(row.Offset, floats.Norm(row.Normal, 1), rate), weights)
	weights[p.tightest()] = 1
	return weights
}
