package ruiz_test

import (
	"math"
	"slices"
	"testing"

	"certverify/lpsolve/sparse/internal/csc"
	"certverify/lpsolve/sparse/internal/qp"
	"certverify/lpsolve/sparse/internal/ruiz"
)

// The problem is to minimize x² + y² under x + 1e-30·y ≥ 1.
func TestCurvatureLimitsTheUnitOfAVariableThatIsHardlyUsed(t *testing.T) {
	inf := math.Inf(1)
	a := &csc.Matrix{Rows: 1, Columns: 2, Start: []int{0, 1, 2}, Index: []int{0, 0}, Value: []float64{1, 1e-30}}
	p := &qp.Problem{
		P:     &csc.Matrix{Rows: 2, Columns: 2, Start: []int{0, 1, 2}, Index: []int{0, 1}, Value: []float64{2, 2}},
		A:     a,
		AT:    a.Transpose(),
		C:     []float64{0, 0},
		Lower: []float64{-inf, -inf, 1},
		Upper: []float64{inf, inf, inf},
	}
	if _, units := ruiz.Scale(p); units.Activity[1] > 1e6*units.Activity[0] {
		t.Errorf("the units are %v", units.Activity)
	}
}

// The one row is x ≤ 8, and y is in none.
func TestStraySidesDoNotSetTheUnits(t *testing.T) {
	inf := math.Inf(1)
	a := &csc.Matrix{Rows: 1, Columns: 2, Start: []int{0, 1, 1}, Index: []int{0}, Value: []float64{1}}
	for name, lower := range map[string][]float64{
		"a rounding error":     {1e-17, 0, -inf},
		"a side for infinity":  {-1e15, 0, -1e15},
		"an unlinked variable": {0, 1e8, -inf},
	} {
		p := &qp.Problem{P: csc.Zero(2, 2), A: a, AT: a.Transpose(), C: []float64{1, 1}}
		p.Lower = lower
		p.Upper = []float64{inf, inf, 8}
		if _, units := ruiz.Scale(p); units.Activity[0] != 8 {
			t.Errorf("with %s, the units are %v", name, units.Activity)
		}
	}
}

// The rows are x + y = 1e-9, as from a point that is nearly feasible, and the cut 1e-20·x + y ≤ 0.
func TestStatedSizesSetTheUnitsAndCutsDoNot(t *testing.T) {
	inf := math.Inf(1)
	a := &csc.Matrix{
		Rows: 2, Columns: 2, Start: []int{0, 2, 4}, Index: []int{0, 1, 0, 1}, Value: []float64{1, 1e-20, 1, 1},
	}
	p := &qp.Problem{P: csc.Zero(2, 2), A: a, AT: a.Transpose(), C: []float64{1, 1}, Sizes: []float64{8, 8}, Cuts: 1}
	p.Lower = []float64{-8, -8, 1e-9, -inf}
	p.Upper = []float64{inf, inf, 1e-9, 0}
	if _, units := ruiz.Scale(p); !slices.Equal(units.Activity, []float64{8, 8, 8, 8}) {
		t.Errorf("the units are %v", units.Activity)
	}
}

// The rows are x = 1 and the cut x + y ≤ 0. The cost of y is what is left of a slope at a minimizer.
func TestCutsLimitTheUnitOfAVariableThatIsInNoOtherRow(t *testing.T) {
	inf := math.Inf(1)
	a := &csc.Matrix{Rows: 2, Columns: 2, Start: []int{0, 2, 3}, Index: []int{0, 1, 1}, Value: []float64{1, 1, 1}}
	p := &qp.Problem{P: csc.Zero(2, 2), A: a, AT: a.Transpose(), C: []float64{1, 1e-12}, Cuts: 1}
	p.Lower = []float64{0, -inf, 1, -inf}
	p.Upper = []float64{inf, inf, 1, 0}
	if _, units := ruiz.Scale(p); !slices.Equal(units.Activity, []float64{1, 1, 1, 1}) {
		t.Errorf("the units are %v", units.Activity)
	}
}
