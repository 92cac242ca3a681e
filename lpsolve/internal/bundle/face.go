package bundle

// The minimizer on the span of a face.
//
// The constraints may contradict each other, so they are made elastic by one more variable, the
// shortfall σ. Each may keep the share σ of its violation at d = 0, at a cost of penalty·σ²/2. Then d = 0
// is feasible with σ = 1, and σ is all but 0 if the constraints can be met.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/activeset"
	"certverify/lpsolve/internal/lp"
)

// A face confines each coordinate to an interval without a kink, which is a point if the coordinate is fixed.
type face struct{ lower, upper []float64 }

func (f face) contains(d []float64) bool {
	for k, v := range d {
		if !(f.lower[k] <= v && v <= f.upper[k]) {
			return false
		}
	}
	return true
}

// violationAtZero returns how far d = 0 breaks a constraint, and 0 for a cut.
func violationAtZero(row lp.Row) float64 {
	if row.Productive {
		return 0
	}
	return max(-row.Offset, 0)
}

// isConstrained reports whether some row is a constraint.
func (p *Problem) isConstrained() bool {
	return slices.ContainsFunc(p.Rows, func(row lp.Row) bool { return !row.Productive })
}

// elasticPenalty returns the penalty parameter of the shortfall, which is 0 if d = 0 is feasible.
func (p *Problem) elasticPenalty() float64 {
	// The penalty is this many times an estimate of what feasibility costs, so that about its inverse is left of σ.
	const factor = 1e8
	if !p.isConstrained() {
		return 0
	}
	curvatures := kernel.Sum(p.L2, p.Weight, p.Metric.Diagonal)
	dualNorm := func(v []float64) (length float64) {
		for k, a := range v {
			length += a / curvatures[k] * a
		}
		return math.Sqrt(length)
	}
	distance := 0.0
	for _, row := range p.Rows {
		if violation := violationAtZero(row); violation > 0 {
			// The floor is for a zero normal, which no step mends.
			length := max(dualNorm(row.Normal), kernel.Epsilon*kernel.Epsilon*violation)
			distance = max(distance, violation/length)
		}
	}
	return factor * distance * (distance + dualNorm(p.Slope) + dualNorm(p.L1))
}

// minimizeOn returns the minimizer on a face's span, and whether the constraints can be met there.
func (w *walk) minimizeOn(f face) (step Step, feasible bool) {
	w.visited++
	free := make([]int, 0, len(w.Slope))
	d := make([]float64, len(w.Slope))
	for k := range d {
		if f.lower[k] < f.upper[k] {
			free = append(free, k)
		} else {
			d[k] = f.lower[k]
		}
	}
	if w.suitsSpan(len(free)) {
		return w.minimizeInSpan(f, free, d), true
	}
	t := newWhitening(w.Problem, free)
	problem := w.whitened(f, free, d, &t)
	solver := activeset.Solver{Start: w.start}
	found := solver.Solve(w.Context, problem)

	step = Step{Move: d, Multipliers: make([]float64, len(w.Rows))}
	add := func(z []float64) {
		step.Shortfall += z[len(free)] * w.shortfallUnit()
		t.back(z[:len(free)])
		for j, k := range free {
			d[k] += z[j]
		}
	}
	add(found.Point)
	feasible = solver.Contradiction() == nil
	if feasible {
		// The change of variables rounds at the size of its longest vector. This puts d back on the active rows.
		add(solver.Correction(func(i int) float64 {
			row := w.Rows[i]
			return kernel.Dot(row.Normal, d) - row.Offset - step.Shortfall*violationAtZero(row)
		}))
		if weights, ok := solver.Multipliers(); ok {
			found = weights
			w.start = &weights
		}
	}
	for i, row := range found.Rows {
		step.Multipliers[row] = found.Weights[i]
	}
	return step, feasible
}

// shortfallUnit returns the σ whose cost is that of a whitened move of length 1.
func (w *walk) shortfallUnit() float64 {
	if w.penalty == 0 {
		return 0
	}
	return 1 / math.Sqrt(w.penalty)
}

// whitened returns the problem on a face's span, for a move from the point whose fixed
// coordinates are set. Its variables are the whitened free coordinates, and then the shortfall.
func (w *walk) whitened(f face, free []int, from []float64, t *whitening) *lp.Problem {
	n := len(free)
	gradient := w.gradient(from)
	slope := make([]float64, n)
	for j, k := range free {
		slope[j] = gradient[k] + w.l1Slope(k, f.lower[k])
	}
	t.forward(slope)
	problem := &lp.Problem{
		Center: make([]float64, n+1), Radius: math.Inf(1), Curvature: 1, Tolerance: lp.DefaultTolerance,
	}
	for i, normal := range kernel.Matrix(len(w.Rows), n+1) {
		row := w.Rows[i]
		for j, k := range free {
			normal[j] = row.Normal[k]
		}
		t.forward(normal[:n])
		normal[n] = -violationAtZero(row) * w.shortfallUnit()
		offset := row.Offset - kernel.Dot(row.Normal, from)
		if row.Productive {
			kernel.Axpy(normal, 1, slope)
		}
		problem.Rows = append(problem.Rows, lp.Row{Normal: normal, Offset: offset, Productive: row.Productive})
	}
	return problem
}
