package simplex

// Cost perturbation, against stalling.
//
// Where the rows span only part of the space, the weights' slope can be 0 in every coordinate. All
// breakpoints then lie at 0, the value cannot fall, and nothing guides the method to a point in the box.
// So a search that has stalled maximizes s − ⟨perturbation, y⟩ instead, for a tiny random slope.
// Weights are always offered at their true value.

import (
	"math"
	"math/rand/v2"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/lp"
)

const (
	// stallLength is the number of pivots without progress that make a stall.
	stallLength = 32
	// Across the box, a perturbation may change the value by at most this share, which no printed digit shows.
	maxPerturbation = 1e-4
)

// objectiveValue returns what the pivots bring down.
func (x *Solver) objectiveValue() float64 { return x.set.S - kernel.Dot(x.perturbation, x.set.Y) }

// perturbedValue returns the value of the positive part of the active rows' weights, for the perturbed objective.
func (x *Solver) perturbedValue(weights []float64) float64 {
	positive, ok := x.p.Normalized(x.active, weights)
	if !ok {
		return math.Inf(1)
	}
	slope, offset := x.p.Combine(positive.Rows, positive.Weights)
	kernel.Axpy(slope, 1, x.perturbation)
	return offset + x.p.MaxOnBox(slope)
}

// perturbationSize returns the least change of the value across the box that rounding will not drown.
func (x *Solver) perturbationSize() float64 {
	return max(lp.DriftUlps*kernel.Epsilon*x.set.Scale, lp.DefaultTolerance*math.Abs(x.set.S))
}

func (x *Solver) needsPerturbation() bool {
	stalled := x.set.Idle() >= stallLength && x.perturbation == nil
	return stalled && x.perturbationSize() < maxPerturbation*math.Abs(x.set.S)
}

// perturb pushes each nonbasic coordinate towards its side, which leaves the weights as they are.
func (x *Solver) perturb() {
	random := rand.New(rand.NewPCG(0, 0))
	each := x.perturbationSize() / float64(len(x.width))
	x.perturbation = make([]float64, len(x.width))
	for j, v := range x.columns {
		if v.isCoordinate() && x.side[j] != 0 {
			x.perturbation[v] = x.side[j] * each * (1 + random.Float64()) / 2 / x.width[v]
		}
	}
	x.recompute(0)
	x.set.NewObjective()
}
