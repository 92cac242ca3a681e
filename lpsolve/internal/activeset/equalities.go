package activeset

// The best weights on the active rows, of any sign, in closed form.
//
// Subtract one productive row, the reference (a, c), from the other productive ones, to remove s. The
// rows after the reference then say D·y = d, and
//
//	min ⟨a, y⟩ + (μ/2)‖y‖² + (λ/2)‖y − center‖²  with  D·y = d
//
// is at y = y₀ + (λ·center⊥ − a⊥)/(μ + λ). Here y₀ is the shortest solution, ⊥ marks the part
// outside the span of D's rows, and λ ≥ 0 is the least that keeps y in the ball. The weights are the
// multipliers of D·y = d, and the reference has what the productive ones lack of 1. With n + 1 rows
// nothing is outside, and this is the simplex method.

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
	"certverify/lpsolve/internal/sifting"
)

// equalities holds what solveEqualities found.
type equalities struct {
	// target has an entry for each active row.
	target []float64
	// Its point is y₀ + outside, and shortest holds y₀'s coordinates in the factors' Q.
	shortest, outside []float64
	// reference and center are a and the ball's centre, projected on the factors.
	reference, center *qr.Projection
}

// solveEqualities sets target to the best weights, with μ + λ at least the given curvature. If the
// active rows cannot all hold with equality in the ball there is no best, and it reports
// false; target is then a direction in which the value does not rise.
func (x *method) solveEqualities(minCurvature float64) (bounded bool) {
	x.target = make([]float64, len(x.active))
	independent := x.factorize()
	if !independent {
		return false
	}
	x.shortest = x.differenceOffsets()
	x.factors.SolveTransposed(x.shortest)
	x.factors.Project(x.reference)
	x.factors.Project(x.center)

	// In Q, this leads from the centre to the nearest point at which the rows hold.
	toRows := kernel.Sum(x.shortest, -1, x.center.Along)
	distance := kernel.Norm(toRows) / x.p.Radius
	multipliers := x.target[1:]
	if distance >= 1 {
		kernel.Axpy(multipliers, -1, toRows)
		x.factors.Solve(multipliers)
		x.completeTarget(0)
		return false
	}

	// nu is μ + λ. It must shrink a⊥ + μ·center⊥ to the radius of the ball's slice.
	mu := x.p.Curvature
	x.outside = append(x.outside[:0], x.reference.Outside...)
	kernel.Axpy(x.outside, mu, x.center.Outside)
	slice := x.p.Radius * math.Sqrt((1-distance)*(1+distance))
	nu := max(mu, minCurvature, kernel.Norm(x.outside)/slice)
	for j := range multipliers {
		multipliers[j] = -x.reference.Along[j] - mu*x.shortest[j] - (nu-mu)*toRows[j]
	}
	x.factors.Solve(multipliers)
	x.completeTarget(1)
	copy(x.outside, x.center.Outside)
	if nu > 0 {
		for k, a := range x.reference.Outside {
			x.outside[k] = x.outside[k]*((nu-mu)/nu) - a/nu
		}
	}
	return true
}

// differenceOffsets returns d.
func (x *method) differenceOffsets() []float64 {
	reference := x.p.Rows[x.active[0]].Offset
	offsets := make([]float64, len(x.active)-1)
	for j, t := range x.active[1:] {
		offsets[j] = x.p.Rows[t].Offset - x.p.Rows[t].SFactor()*reference
	}
	return offsets
}

// completeTarget gives the reference what the productive entries lack of total.
func (x *method) completeTarget(total float64) {
	for j, t := range x.active[1:] {
		total -= x.target[j+1] * x.p.Rows[t].SFactor()
	}
	x.target[0] = total
}

func (x *method) restartProjections() {
	x.reference = qr.NewProjection(slices.Clone(x.p.Rows[x.active[0]].Normal))
	x.center = qr.NewProjection(slices.Clone(x.p.Center))
}

// factorize brings the last active rows into the factors. If one depends on
// those before it, target becomes that dependence, in its downhill direction.
func (x *method) factorize() (independent bool) {
	reference := x.p.Rows[x.active[0]].Normal
	for waiting := range slices.Chunk(x.active[1+x.factors.Len():], kernel.BlockSize) {
		block := make([]*qr.Projection, len(waiting))
		for i, t := range waiting {
			row := &x.p.Rows[t]
			block[i] = qr.NewProjection(kernel.Sum(row.Normal, -row.SFactor(), reference))
		}
		x.factors.ProjectBlock(block)
		for _, difference := range block {
			coordinates, added := x.factors.Append(difference)
			if !added {
				x.setDependence(coordinates)
				return false
			}
		}
	}
	return true
}

// setDependence sets target to the combination of the active rows in which the next row of D, with the
// given coordinates, cancels. It points downhill. If it is level up to rounding, that last row blocks it.
func (x *method) setDependence(coordinates []float64) {
	combination := x.target[1 : len(coordinates)+1]
	kernel.Axpy(combination, -1, coordinates)
	x.factors.Solve(combination)
	x.target[len(coordinates)+1] = 1
	x.completeTarget(0)

	noise := 0.0
	for i, t := range x.active {
		noise += math.Abs(x.target[i]) * x.set.Noise(t)
	}
	rise := kernel.Dot(x.differenceOffsets(), x.target[1:])
	if rise > -sifting.NoiseUlps*noise {
		floats.Scale(-1, x.target)
	}
}

// movePoint sets y and s for the weights that solveEqualities last found, and reprices the working set.
func (x *method) movePoint() {
	set := &x.set
	mu := x.p.Curvature
	copy(set.Y, x.outside)
	kernel.Combine(set.Y, 1, x.shortest, x.factors.Q)
	reference := &x.p.Rows[x.active[0]]
	set.S = reference.Offset - kernel.Dot(reference.Normal, set.Y)
	set.Scale = 0
	for i, t := range x.active {
		set.Scale += x.weights[i] * set.Sizes[t]
	}
	length := kernel.Norm(set.Y)
	x.value = set.S - mu/2*length*length
	set.Reach = max(length, sifting.MinReach*min(x.p.Radius, set.Scale/(mu+kernel.Tiny)))
	set.Margin = x.p.Tolerance*math.Abs(x.value) + sifting.NoiseUlps*set.Noise(x.active[0])
	set.Reprice()
}

// harmlessCurvature returns a curvature that costs a negligible
// share of the present value, or else a rounding of its terms.
func (x *method) harmlessCurvature() float64 {
	const negligible = 1e-7 // The last digits of a value that a user sees.
	size := x.set.Scale
	for _, t := range x.active { // A zero row may hold all the weight.
		size = max(size, sifting.MinReach*x.p.Rows[t].SFactor()*x.set.Sizes[t])
	}
	if size == 0 && x.value == 0 { // Nothing has a scale yet, and any curvature gives the same point.
		size = x.leastProductiveSize()
	}
	return (negligible*math.Abs(x.value)/x.p.Radius + kernel.Epsilon*size) / x.p.Radius
}

// leastProductiveSize returns the least positive size of a productive row, or 1 if there is none.
func (x *method) leastProductiveSize() (least float64) {
	for t, size := range x.set.Sizes {
		if x.p.Rows[t].Productive && size > 0 && (size < least || least == 0) {
			least = size
		}
	}
	return cmp.Or(least, 1)
}

// regularize lowers the regularization to suit the present value.
func (x *method) regularize() {
	harmless := x.harmlessCurvature()
	if harmless < x.regularization || x.regularization == 0 {
		x.regularization = harmless
	}
}

// overRegularized reports whether the value has fallen so far that the weights should be found again.
func (x *method) overRegularized() bool {
	return x.regularization > x.p.Curvature && x.regularization > 2*x.harmlessCurvature()
}
