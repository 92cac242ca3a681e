// Package ruiz chooses the units in which a problem is solved, so that one starting point and
// one set of tolerances suit all problems. Every unit is a power of two, so the scaled problem
// is exactly the given one.
//
// Ruiz's method divides each row and column of A by the square root of its largest entry,
// again and again, until all of those are near 1. Where it ends depends on where it starts,
// so passes that divide by the mean entry come first, which undo the modeller's own units.
// The roots of P's diagonal count as one more row, so that a variable which A hardly uses
// does not get a unit that its curvature forbids. The rows of a cone count as one, since
// only a common unit keeps its shape.
//
// Source: Ruiz, "A scaling algorithm to equilibrate both rows and columns norms in
// matrices", Rutherford Appleton Laboratory, RAL-TR-2001-034.
package ruiz

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve/sparse/internal/csc"
	"certverify/lpsolve/sparse/internal/qp"
)

const (
	// The mean settles slowly. Each of Ruiz's passes about halves the error of an exponent.
	meanPasses    = 20
	largestPasses = 5
	// maxUnit keeps the product of three units within the range of float64.
	maxUnit = 0x1p300
	// Modellers and their tools leave sides below the first where they mean 0, and write
	// sides above the second where they mean none. Those say nothing about the units.
	roundingSide = 1e-12
	distantSide  = 1e9
	// An objective below this share of a typical cost is taken for 0.
	smallObjective = 1e-6
)

// Units says what 1 in the scaled problem is in the given one.
type Units struct {
	// Activity has a unit for each variable, and then for each row.
	Activity  []float64
	Objective float64
}

// Multiplier returns the unit of the multiplier of activity k.
func (u Units) Multiplier(k int) float64 { return u.Objective / u.Activity[k] }

// Scale returns the problem in units in which the largest entry of each row and column of A,
// a typical side and a typical cost are near 1.
func Scale(p *qp.Problem) (*qp.Problem, Units) {
	n, m := p.Size()
	u := chooseUnits(p)
	for i := m - p.Cuts; i < m; i++ {
		largest := 0.0
		columns, values := p.AT.Column(i)
		for e, k := range columns {
			largest = max(largest, math.Abs(values[e])*u.Activity[k])
		}
		u.Activity[n+i] = powerOfTwo(cmp.Or(largest, 1))
	}

	scaled := &qp.Problem{
		P: p.P.Map(func(i, k int, v float64) float64 { return v * (u.Activity[i] / u.Multiplier(k)) }),
		A: p.A.Map(func(i, k int, v float64) float64 { return v * (u.Activity[k] / u.Activity[n+i]) }),
		C: make([]float64, n),
		R: p.R / u.Objective,
		// A typical cost may be far above the optimum, so the modeller's own unit counts too.
		Small: min(smallObjective, 1/u.Objective),
		Cones: p.Cones,

		Lower: floats.DivTo(make([]float64, n+m), p.Lower, u.Activity),
		Upper: floats.DivTo(make([]float64, n+m), p.Upper, u.Activity),
	}
	scaled.AT = scaled.A.Transpose()
	for k, c := range p.C {
		scaled.C[k] = c / u.Multiplier(k)
	}
	return scaled, u
}

// withoutCuts returns the problem with no entries in its cuts, which have no say in the variables' units.
func withoutCuts(p *qp.Problem) *qp.Problem {
	if p.Cuts == 0 {
		return p
	}
	rest := *p
	rest.A = p.A.Map(func(i, _ int, v float64) float64 {
		if i >= p.A.Rows-p.Cuts {
			return 0
		}
		return v
	})
	return &rest
}

func chooseUnits(p *qp.Problem) Units {
	uncut := withoutCuts(p)
	u := Units{Activity: equilibrate(uncut)}
	side := typicalSide(uncut, u.Activity)
	for k, unit := range u.Activity {
		u.Activity[k] = powerOfTwo(unit * side)
	}
	u.Objective = powerOfTwo(typicalCost(uncut, u.Activity))
	for k, c := range p.C {
		// Near a minimizer a cost may be all but 0. The cuts then tell how steep the objective can be.
		_, inCuts := p.A.Column(k)
		slope := max(math.Abs(c), floats.Norm(inCuts, math.Inf(1)))
		if slope > 0 && isUnlinked(uncut, k) {
			u.Activity[k] = powerOfTwo(u.Objective / slope)
		}
	}
	return u
}

// equilibrate returns units for the activities that balance A.
func equilibrate(p *qp.Problem) []float64 {
	n, m := p.Size()
	leaders := rowLeaders(p)
	byColumn := entrySizes(p, leaders)
	byRow := byColumn.Transpose()

	// Entry (i, k) is multiplied by rows[i]·columns[k].
	columns := slices.Repeat([]float64{1}, n)
	rows := slices.Repeat([]float64{1}, m+1)
	for range meanPasses {
		normalizeMeans(rows, byRow, columns)
		normalizeMeans(columns, byColumn, rows)
	}
	for range largestPasses {
		before := slices.Clone(rows)
		reduceLargest(rows, byRow, columns)
		reduceLargest(columns, byColumn, before)
	}
	units := columns
	for _, leader := range leaders {
		units = append(units, 1/rows[leader])
	}
	return units
}

// rowLeaders returns, for each row, the row whose unit it has: itself, or the first of its cone.
func rowLeaders(p *qp.Problem) []int {
	n, m := p.Size()
	leaders := make([]int, m)
	for i := range leaders {
		leaders[i] = i
	}
	for _, block := range p.Cones {
		for k := block.First; k < block.End(); k++ {
			leaders[k-n] = block.First - n
		}
	}
	return leaders
}

// entrySizes returns the sizes of A's entries in their leaders' rows, and below them the roots of P's diagonal.
func entrySizes(p *qp.Problem, leaders []int) *csc.Matrix {
	n, m := p.Size()
	sizes := csc.New(m+1, len(p.A.Index)+n)
	for k, curvature := range p.P.Diagonal() {
		rows, values := p.A.Column(k)
		for e, i := range rows {
			sizes.Append(leaders[i], math.Abs(values[e]))
		}
		if curvature > 0 {
			sizes.Append(m, math.Sqrt(curvature))
		}
		sizes.EndColumn()
	}
	return sizes
}

// normalizeMeans sets the factor of each column so that its mean entry is 1, given those of the rows.
func normalizeMeans(factors []float64, sizes *csc.Matrix, rowFactors []float64) {
	sizes.MulTransposed(factors, rowFactors)
	for k, sum := range factors {
		factors[k] = 1
		if count := sizes.Start[k+1] - sizes.Start[k]; count > 0 {
			factors[k] = limit(float64(count) / sum)
		}
	}
}

// reduceLargest divides the factor of each column by the square root of its largest entry.
func reduceLargest(factors []float64, sizes *csc.Matrix, rowFactors []float64) {
	for k := range factors {
		rows, values := sizes.Column(k)
		largest := 0.0
		for e, i := range rows {
			largest = max(largest, values[e]*rowFactors[i])
		}
		if largest > 0 {
			factors[k] = limit(math.Sqrt(factors[k] / largest))
		}
	}
}

// typicalSide returns a typical size of the activities, in the given units. The sides that
// keep an activity from 0 say most about it. Any other may be far from active.
// Sizes that the problem states come first.
func typicalSide(p *qp.Problem, units []float64) float64 {
	if floats.Sum(p.Sizes) > 0 {
		return mean(floats.DivTo(make([]float64, len(p.Sizes)), p.Sizes, units[:len(p.Sizes)]))
	}
	var forced, others []float64
	for k, unit := range units {
		if isUnlinked(p, k) {
			continue
		}
		if size := math.Abs(p.Clamp(k, 0)); size > roundingSide {
			forced = append(forced, size/unit)
		}
		for _, side := range [...]float64{p.Lower[k], p.Upper[k]} {
			if size := math.Abs(side); size > roundingSide && size < distantSide {
				others = append(others, size/unit)
			}
		}
	}
	if len(forced) > 0 {
		return mean(forced)
	}
	if len(others) == 0 {
		return 1
	}
	slices.Sort(others)
	return others[len(others)/2]
}

// isUnlinked reports whether activity k is a variable that is in no row and has no curvature.
// Only its cost ties its unit to the others, so it follows them and has no say in them.
func isUnlinked(p *qp.Problem, k int) bool {
	return k < len(p.C) && p.A.Start[k] == p.A.Start[k+1] && p.P.Start[k] == p.P.Start[k+1]
}

// typicalCost returns the geometric mean of the costs of the variables' units, of those that
// have one. A plain mean would follow a huge penalty that is never paid.
func typicalCost(p *qp.Problem, units []float64) float64 {
	var logs []float64
	for k, curvature := range p.P.Diagonal() {
		if slope := max(math.Abs(p.C[k]), curvature*units[k]); slope > 0 && !isUnlinked(p, k) {
			logs = append(logs, math.Log(slope)+math.Log(units[k]))
		}
	}
	if len(logs) == 0 {
		return 1
	}
	return math.Exp(mean(logs))
}

func mean(list []float64) float64 { return floats.Sum(list) / float64(len(list)) }

func limit(unit float64) float64 { return min(max(unit, 1/maxUnit), maxUnit) }

// powerOfTwo returns the nearest one, by ratio.
func powerOfTwo(unit float64) float64 { return math.Ldexp(1, math.Ilogb(limit(unit)*math.Sqrt2)) }
