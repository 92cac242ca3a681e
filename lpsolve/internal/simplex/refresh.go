package simplex

// Rounding is repaired, not avoided. By iterative refinement, residuals are taken from the problem's
// own rows and the tableau serves only to correct them, so it may be far less accurate than the result.
// When it is too inaccurate even for that, it is built again.

import (
	"math"
	"slices"

	"certverify/internal/dense/kernel"
	"certverify/lpsolve/internal/sifting"
)

// maxCorrections is enough for a tableau that has a quarter of its digits left.
const maxCorrections = 3

// leastResidual is the rounding of a short sum, as a share of its terms.
const leastResidual = 4 * kernel.Epsilon

// refresh recomputes the weights, the point and the violations from the basis.
func (x *Solver) refresh() {
	x.sinceInversion++
	accurate := x.refineWeights()
	// An inversion costs about one block's work for each block of active rows, so this gives it at most half the time.
	if !accurate && x.sinceInversion > len(x.active)/kernel.BlockSize {
		regular := x.invert(x.active, x.basicCoordinates())
		if !regular {
			x.restart()
		}
		x.refineWeights()
	}
	x.placeNonbasic()
	x.refinePoint()
	x.set.Margin = x.p.Tolerance * math.Abs(x.set.S)
	x.set.Reprice()
}

// listActive finds the active rows and puts each at its offset.
func (x *Solver) listActive() {
	x.active = nil
	x.activeColumns = nil
	for j, v := range x.columns {
		if v.isRow() {
			x.active = append(x.active, v.row())
			x.activeColumns = append(x.activeColumns, j)
			x.set.Hold(v.row())
			x.hold(j, -1)
		}
	}
}

func (x *Solver) basicCoordinates() []variable {
	variables, _ := x.unknowns()
	return slices.DeleteFunc(slices.Clone(variables), func(v variable) bool { return v == level })
}

// restart goes to the basis in which a single row is active.
func (x *Solver) restart() {
	x.dropLines(everyLine)
	clear(x.set.Y)
	x.set.S = 0
	x.set.Scale = 1
	x.active = nil
	// On a box, a row's value by itself is above its offset by about its size.
	first := x.set.Seed(func(size float64) float64 { return size })
	x.invert([]int{first}, nil)
}

// invert builds the tableau in which the given rows are active and the given coordinates
// basic. Each other coordinate goes to the side that it is nearer to. It reports false if that is no basis.
func (x *Solver) invert(active []int, basic []variable) (regular bool) {
	x.dropLines(everyLine)
	for _, t := range x.active {
		x.set.Release(t)
	}
	n := len(x.width)
	x.tableau = newTableau(n)
	x.sinceInversion = 0
	// Pivots are chosen by their effect, if a coordinate moves by its width and s by the scale.
	units := make([]float64, n+1)
	units[n] = x.set.Scale + kernel.Tiny
	for _, k := range basic {
		units[k] = x.width[k] + kernel.Tiny
	}
	for block := range slices.Chunk(active, kernel.BlockSize) {
		refused := x.pivotIn(x.p.Rows, block, units, func(int) float64 { return 0 })
		if refused != nil {
			return false
		}
	}
	for j, v := range x.columns {
		if v.isCoordinate() {
			x.hold(j, math.Copysign(1, x.p.Lower[v]/2+x.p.Upper[v]/2-x.set.Y[v]))
		}
	}
	x.listActive()
	return true
}

// A residual is by how much a line misses its variable's definition, in each basic unknown.
type residual struct {
	factors []float64
	// share is its size, relative to the terms that cancel in it.
	share float64
}

// recompute sets line i's entries in the coordinates' columns from those in the active rows' columns,
// by the problem's own rows, and returns what is then left over.
func (x *Solver) recompute(i int) residual {
	l := x.lines[i]
	factors := x.onActive(l.entries)
	// The line is right if its variable, less the active rows times these factors, has no basic unknown in it.
	slope, _ := x.p.Combine(x.active, factors)
	var size, sFactor float64
	switch v := l.variable; {
	case v.isRow():
		kernel.Axpy(slope, -1, x.p.Rows[v.row()].Normal)
		size, sFactor = x.measure(v)
	case v.isCoordinate():
		slope[v]--
		size = x.width[v]
	default:
		kernel.Axpy(slope, 1, x.perturbation)
		sFactor = 1
	}
	for j, v := range x.columns {
		if v.isCoordinate() {
			l.entries[j] = -slope[v]
		}
	}
	sTerms := sFactor
	for a, t := range x.active {
		size += math.Abs(factors[a]) * x.set.Sizes[t]
		sTerms += math.Abs(factors[a]) * x.p.Rows[t].SFactor()
		sFactor -= factors[a] * x.p.Rows[t].SFactor()
	}
	r := residual{factors: make([]float64, 0, len(x.active))}
	missed := 0.0
	for _, other := range x.lines {
		if v := other.variable; v == level {
			r.factors = append(r.factors, sFactor)
		} else if v.isCoordinate() {
			r.factors = append(r.factors, -slope[v])
			missed += math.Abs(slope[v]) * x.width[v]
		}
	}
	r.share = max(missed/(size+kernel.Tiny), math.Abs(sFactor)/(sTerms+kernel.Tiny))
	return r
}

// correct substitutes the basic unknowns' lines into line i's residual, and adds the result to that line.
func (x *Solver) correct(i int, r residual) {
	_, entries := x.unknowns()
	change := x.newVector()
	kernel.Combine(change, 1, r.factors, entries)
	kernel.Axpy(x.lines[i].entries, 1, change)
	x.spare = append(x.spare, change)
}

// negligible returns the share of a residual that is the rounding of its own sum, which no correction would remove.
func (x *Solver) negligible() float64 {
	return max(leastResidual, kernel.Epsilon*float64(len(x.active))/4)
}

// refineLine makes line i accurate, as far as the tableau allows.
func (x *Solver) refineLine(i int) {
	r := x.recompute(i)
	for round := 0; round < maxCorrections && r.share > x.negligible(); round++ {
		x.correct(i, r)
		r = x.recompute(i)
	}
}

// refineWeights refines the objective's line, offers its weights, and reports whether they became accurate.
//
// Among nearly equal rows, a correction of rounding's size can swing the weights far
// below zero. Such a one is undone: the old weights were as good as any.
func (x *Solver) refineWeights() (accurate bool) {
	// A residual that is tolerable is no sign of a bad tableau.
	const tolerable = 1e3 * kernel.Epsilon
	r := x.recompute(0)
	value := x.offer()
	for round := 0; round < maxCorrections && r.share > leastResidual; round++ {
		saved := slices.Clone(x.lines[0].entries)
		before := r
		x.correct(0, r)
		r = x.recompute(0)
		corrected := x.offer()
		spoilt := !(corrected <= value+sifting.NoiseUlps*kernel.Epsilon*x.set.Scale)
		if spoilt && x.depth == 0 { // In phase 1, weights may be negative.
			copy(x.lines[0].entries, saved)
			x.offer()
			return before.share <= tolerable
		}
		value = corrected
		if before.share <= x.negligible() {
			break
		}
	}
	return r.share <= x.negligible()
}

// offer hands the weights to the incumbent and sets the scale by them. It returns their value, with any perturbation.
func (x *Solver) offer() float64 {
	weights := x.weights()
	x.set.Scale = 0
	for i, t := range x.active {
		x.set.Scale += math.Abs(weights[i]) * x.set.Sizes[t]
	}
	value := x.best.OfferWeights(x.p, x.active, weights)
	if x.perturbation != nil {
		value = x.perturbedValue(weights)
	}
	return value
}

// placeNonbasic puts each nonbasic variable at the bound that its dual's sign asks for, unless that is only rounding.
func (x *Solver) placeNonbasic() {
	rounding := kernel.Epsilon * x.set.Scale / float64(len(x.width))
	for _, j := range x.activeColumns { // An artificial bound may have moved.
		x.hold(j, x.side[j])
	}
	for j, dual := range x.lines[0].entries {
		if x.side[j]*dual*x.size[j] > rounding && kernel.Finite(x.span[j]) {
			x.hold(j, -x.side[j])
		}
	}
}

// refinePoint moves the basic unknowns until the active rows are at their bounds.
func (x *Solver) refinePoint() {
	for round := 0; ; round++ {
		x.measureReach()
		moves := x.newVector()
		settled := true
		for i, violation := range x.set.Violations(x.active) {
			t := x.active[i]
			j := x.activeColumns[i]
			moves[j] = x.at[j] - x.p.Rows[t].Offset - violation
			settled = settled && math.Abs(moves[j]) <= x.set.Noise(t)
		}
		x.spare = append(x.spare, moves)
		if settled || round == maxCorrections {
			return
		}
		sparse := kernel.NewSparse(moves)
		for _, l := range x.lines {
			if l.variable.isUnknown() {
				*x.unknown(l.variable) += sparse.Dot(l.entries)
			}
		}
	}
}

// unknown returns where the value of s or of a coordinate is kept.
func (x *Solver) unknown(v variable) *float64 {
	if v == level {
		return &x.set.S
	}
	return &x.set.Y[v]
}

// measureReach sets the reach to the largest coordinate, as a share of its width.
func (x *Solver) measureReach() {
	reach := sifting.MinReach
	for k, y := range x.set.Y {
		if math.Abs(y) > reach*x.width[k] && x.width[k] > 0 {
			reach = math.Abs(y) / x.width[k]
		}
	}
	x.set.Reach = reach
}
