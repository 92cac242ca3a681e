package solvers

// This file gives the methods a set with an interior: the affine hull of what the header knows of the feasible
// set. By Gauss–Jordan elimination, each equality gives one coordinate, its pivot, in terms of the free ones.
//
// An affine function is held as a row r, whose value at x is ⟨r, (x, 1)⟩. Its last entry is its constant.

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense"
	"certverify/protocol"
)

// A hull is the affine hull of a bounded domain's box and the linear constraints.
type hull struct {
	// sides is the box. A coordinate that can have only one value is fixed at it.
	sides []interval
	// stated are the header's constraints, in their dense form. In
	// constraints, one that can hold only with equality is an equality.
	stated, constraints []protocol.Constraint
	// equations are the equalities, and solved is their echelon.
	equations [][]float64
	solved    dense.Echelon
	// free lists the coordinates that are neither fixed nor pivots.
	free []int
}

// An interval is the range of one coordinate. Half is half its width, and 0 if the coordinate is fixed.
type interval struct{ lower, upper, center, half float64 }

func fixedAt(v float64) interval { return interval{v, v, v, 0} }

func isEquality(c protocol.Constraint) bool {
	return c.Lower != nil && c.Upper != nil && *c.Lower == *c.Upper
}

// affine returns the row whose value is ⟨a, x⟩ − b.
func affine(a []float64, b float64) []float64 { return append(slices.Clip(a), -b) }

// maxHullEntries is the largest matrix of constraints. It fills 1 GiB, and the elimination needs copies of it.
const maxHullEntries = 1 << 27

func newHull(ctx context.Context, header *protocol.Header) (*hull, error) {
	if len(header.Constraints) > maxHullEntries/header.Dim {
		err := fmt.Errorf("%d constraints on %d variables are too many for the reference methods, which are dense",
			len(header.Constraints), header.Dim)
		return nil, protocol.WithHint(err, "solve it with a sparse solver, and give its answer to certify")
	}
	h := new(hull)
	for _, c := range header.Constraints {
		h.stated = append(h.stated, protocol.Constraint{A: c.Normal(header.Dim), Lower: c.Lower, Upper: c.Upper})
	}
	h.constraints = slices.Clone(h.stated)
	d := &header.Domain
	for k := range header.Dim {
		lower := d.Lower.At(k)
		upper := d.Upper.At(k)
		side := interval{lower, upper, lower/2 + upper/2, upper/2 - lower/2}
		if d.Kind == protocol.KindBall {
			center := d.Center.At(k)
			side = interval{center - d.Radius, center + d.Radius, center, d.Radius}
		}
		h.sides = append(h.sides, side)
	}
	h.solve()
	if err := h.findContradiction(); err != nil {
		return nil, err
	}
	for h.fixImpliedEqualities(ctx) {
		h.solve()
	}
	return h, nil
}

// solve works out the rest of the hull from its sides and constraints.
func (h *hull) solve() {
	h.equations = nil
	h.free = nil
	for _, c := range h.constraints {
		if isEquality(c) {
			h.equations = append(h.equations, affine(c.A, *c.Upper))
		}
	}
	halves := make([]float64, len(h.sides))
	for k, side := range h.sides {
		halves[k] = side.half
	}
	h.solved = dense.Eliminate(h.equations, halves)
	for k, half := range halves {
		if half > 0 && !slices.Contains(h.solved.Pivots, k) {
			h.free = append(h.free, k)
		}
	}
}

// findContradiction tests the equalities that the elimination left out.
func (h *hull) findContradiction() error {
	x := append(h.expand(make([]float64, len(h.free))), 1)
	for i, c := range h.constraints {
		if isEquality(c) && !meets(affine(c.A, *c.Upper), x, protocol.AllowedShare) {
			err := fmt.Errorf("no point is feasible: constraint %d contradicts the other equalities "+
				"or the fixed coordinates, by %.3g", i+1, math.Abs(floats.Dot(c.A, x[:len(c.A)])-*c.Upper))
			return protocol.WithHint(err, "check its numbers; if it follows from the others, leave it out")
		}
	}
	return nil
}

// place returns the vector, ending in a 1, that has the given free coordinates. Its pivots are not yet set.
func (h *hull) place(point []float64) []float64 {
	x := make([]float64, len(h.sides), len(h.sides)+1)
	for k, side := range h.sides {
		x[k] = min(max(side.center, side.lower), side.upper)
	}
	for i, k := range h.free {
		x[k] = point[i]
	}
	return append(x, 1)
}

// expand returns the point of the hull that has the given free coordinates.
func (h *hull) expand(point []float64) []float64 {
	x := h.solved.Complete(h.place(point))
	isBroken := func(row []float64) bool { return !meets(row, x, protocol.AllowedRounding/2) }
	if slices.ContainsFunc(h.equations, isBroken) {
		x = h.refine(x)
	}
	return x[:len(h.sides)]
}

// refine mends the rounding of x. A feasible point meets each equality within a share of that
// equality's own terms, which may be far smaller than those from which its pivot was computed.
// So the equalities with the smallest terms come first, and the largest coordinates move.
func (h *hull) refine(x []float64) []float64 {
	n := len(h.sides)
	equations := slices.Clone(h.equations)
	slices.SortStableFunc(equations, func(a, b []float64) int {
		return cmp.Compare(termSize(a, x)/floats.Norm(a[:n], 1), termSize(b, x)/floats.Norm(b[:n], 1))
	})
	for i, row := range equations {
		equations[i] = affine(row[:n], floats.Dot(row, x))
	}
	scales := make([]float64, n)
	for k, side := range h.sides {
		scales[k] = min(math.Abs(x[k]), side.half)
	}
	correction := append(basicSolution(equations, scales), 0)
	return combine([]float64{1, -1}, [][]float64{x, correction})
}

// restrict returns the slope, in the free coordinates, of a linear function on the hull.
func (h *hull) restrict(slope []float64) []float64 {
	part := make([]float64, len(h.free))
	for i, k := range h.free {
		part[i] = slope[k]
		for j, pivot := range h.solved.Pivots {
			part[i] -= slope[pivot] * h.solved.Rows[j][k]
		}
	}
	return part
}

// multipliers returns one for each constraint, such that the stated equalities cancel a slope at
// the pivots. They make a certificate on the hull into one on the domain.
func (h *hull) multipliers(slope []float64) []float64 {
	scales := make([]float64, len(h.stated))
	equations := make([][]float64, len(h.solved.Pivots))
	for i, c := range h.stated {
		if isEquality(c) {
			scales[i] = 1 / floats.Norm(c.A, math.Inf(1))
		}
		for j, pivot := range h.solved.Pivots {
			equations[j] = append(equations[j], c.A[pivot])
		}
	}
	for j, pivot := range h.solved.Pivots {
		equations[j] = append(equations[j], slope[pivot])
	}
	return basicSolution(equations, scales)
}

// basicSolution returns the solution of some equations that is 0 but for the pivots, which the scales choose.
func basicSolution(equations [][]float64, scales []float64) []float64 {
	n := len(scales)
	x := append(make([]float64, n), 1)
	return dense.Eliminate(equations, scales).Complete(x)[:n]
}

// combine returns Σ factorᵢ·rowᵢ, with an exact 0 wherever the terms cancel.
func combine(factors []float64, rows [][]float64) []float64 {
	sum := make([]float64, len(rows[0]))
	for k := range sum {
		terms := 0.0
		for i, factor := range factors {
			sum[k] += factor * rows[i][k]
			terms += math.Abs(factor * rows[i][k])
		}
		if math.Abs(sum[k]) <= dense.Cancelled*terms {
			sum[k] = 0
		}
	}
	return sum
}

// termSize returns Σ|aₖxₖ|.
func termSize(a, x []float64) (size float64) {
	for k, v := range a {
		size += math.Abs(v * x[k])
	}
	return size
}

// meets reports whether an equation holds at x, within a share of its terms.
func meets(equation, x []float64, share float64) bool {
	return math.Abs(floats.Dot(equation, x)) <= share*termSize(equation, x)
}
