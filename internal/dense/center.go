package dense

// This file finds the centres of a polytope by Newton's method.
//
// With the slacks sᵢ, the analytic centre minimizes the logarithmic barrier −Σ log sᵢ, and the
// volumetric centre minimizes half the log-determinant of that barrier's Hessian. For both, Newton's
// step d solves H·d = −Σ gᵢ·aᵢ/sᵢ, where H = Σ hᵢ·aᵢaᵢᵀ/sᵢ²; only the factors g and h differ.
// Forming H would lose half the digits, so its root, with the rows √hᵢ·aᵢ/sᵢ, is factored as QR.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/dense/kernel"
	"certverify/internal/dense/qr"
)

// The fraction to the boundary is the most of any slack or multiplier that one step may use up. The
// primal-dual method recovers quickly from near the boundary; the volumetric one, being primal, does not.
const analyticFraction, volumetricFraction = 0.9, 0.7

// A Polytope is the set of moves y with ⟨Normals[i], y⟩ ≤ Slacks[i]. Its slacks are positive,
// so that it is described from a point inside it, and keeps its digits however small it is.
type Polytope struct {
	Normals [][]float64
	Slacks  []float64
}

// A Center is where a search for a polytope's centre ended. H is the logarithmic barrier's Hessian
// there, or for the analytic centre its primal-dual estimate, which is the same at the exact centre.
type Center struct {
	// Move leads to the point, and Slacks are those that it has.
	Move, Slacks []float64
	// Converged says that the search met its tolerance.
	Converged bool
	// Weights are nil but for an analytic centre that has converged. They are then
	// positive and near the inverses of the slacks, and they make the normals cancel.
	Weights []float64
	// Leverages[i] is normal i's share of H. They lie in [0, 1] and sum to the dimension.
	Leverages []float64

	hessian
}

// AnalyticCenter takes at most maxSteps steps of the primal-dual Newton method, and stops once every
// weight times its slack is within tolerance of 1. The tolerance must be below 1. It fails if it
// finds the polytope unbounded or too thin for float64, or if the context ends.
func (p Polytope) AnalyticCenter(ctx context.Context, maxSteps int, tolerance float64) (c *Center, ok bool) {
	c = p.start()
	ones := slices.Repeat([]float64{1}, len(p.Slacks))
	// products holds each multiplier times its slack. At the centre all are 1.
	products := slices.Clone(ones)
	for step := 0; ; step++ {
		if ctx.Err() != nil || !c.factor(p.Normals, c.Slacks, products) {
			return nil, false
		}
		direction, used := c.newtonStep(ones, products)
		target := make([]float64, len(used))
		for i := range target {
			target[i] = 1 + products[i]*used[i]
		}
		c.Converged = floats.Distance(target, ones, math.Inf(1)) <= tolerance
		if c.Converged {
			c.setWeights(target, products)
		}
		if c.Converged || step >= maxSteps {
			c.Leverages = c.leverages()
			return c, true
		}
		if slices.Max(used) <= 0 { // No slack falls, so the step is a ray.
			return nil, false
		}
		length := c.advance(direction, used, analyticFraction)
		moveTowards(products, target, analyticFraction)
		for i := range products {
			products[i] *= 1 - length*used[i]
		}
	}
}

// VolumetricCenter takes at most maxSteps Newton steps, and stops at one whose length in H is
// within tolerance. It fails if the polytope is too thin for float64, or if the context ends.
func (p Polytope) VolumetricCenter(ctx context.Context, maxSteps int, tolerance float64) (c *Center, ok bool) {
	c = p.start()
	ones := slices.Repeat([]float64{1}, len(p.Slacks))
	for step := 0; ; step++ {
		if ctx.Err() != nil || !c.factor(p.Normals, c.Slacks, ones) {
			return nil, false
		}
		c.Leverages = c.leverages()
		if step >= maxSteps {
			return c, true
		}
		// With the leverages σ and P = QQᵀ, the exact h is the matrix 3·diag(σ) − 2·P∘P. Only its
		// diagonal is kept, since the rest would cost a product of two matrices with a row for each normal.
		h := make([]float64, len(ones))
		for i, leverage := range c.Leverages {
			h[i] = max(leverage*(3-2*leverage), kernel.Tiny)
		}
		var volumetric hessian
		if !volumetric.factor(p.Normals, c.Slacks, h) {
			return c, true
		}
		direction, used := volumetric.newtonStep(c.Leverages, h)
		c.Converged = kernel.Norm(used) <= tolerance
		if c.Converged {
			return c, true
		}
		c.advance(direction, used, volumetricFraction)
	}
}

func (p Polytope) start() *Center {
	c := &Center{Slacks: slices.Clone(p.Slacks)}
	if len(p.Normals) > 0 {
		c.Move = make([]float64, len(p.Normals[0]))
	}
	return c
}

// advance takes as much of a step as uses up at most the given fraction of any slack, and returns that share of it.
func (c *Center) advance(direction, used []float64, fraction float64) (length float64) {
	length = fraction / max(slices.Max(used), fraction)
	kernel.Axpy(c.Move, length, direction)
	for i := range used {
		c.Slacks[i] *= 1 - length*used[i]
	}
	return length
}

// moveTowards moves a positive x towards a target, as far as uses up at most the given fraction of any entry.
func moveTowards(x, target []float64, fraction float64) {
	used := fraction
	for i := range x {
		used = max(used, 1-target[i]/x[i])
	}
	for i := range x {
		x[i] += fraction / used * (target[i] - x[i])
	}
}

// setWeights takes the weights' products with the slacks. One more projection
// removes what rounding has left of the weighted sum of the normals.
func (c *Center) setWeights(products, h []float64) {
	_, used := c.newtonStep(products, h)
	c.Weights = make([]float64, len(products))
	for i, product := range products {
		c.Weights[i] = (product + h[i]*used[i]) / c.Slacks[i]
	}
}

// Solve returns H⁻¹v and √⟨v, H⁻¹v⟩, which is how far ⟨v, y⟩ rises on the Dikin ellipsoid ⟨y, H·y⟩ ≤ 1.
func (c *Center) Solve(v []float64) (solution []float64, width float64) {
	solution = slices.Clone(v)
	c.factors.SolveTransposed(solution)
	width = kernel.Norm(solution)
	c.factors.Solve(solution)
	return solution, width
}

// AxisWeights returns, for each coordinate k, weights of either sign under which the normals sum to
// the unit vector eₖ. Of all such, they are about the least in proportion to the inverses of the slacks.
func (c *Center) AxisWeights() [][]float64 {
	n := len(c.Move)
	inverse := kernel.Matrix(n, n)
	for k, row := range inverse {
		row[k] = 1
		c.factors.SolveTransposed(row)
	}
	weights := kernel.Matrix(n, len(c.Slacks))
	kernel.AddProduct(weights, inverse, c.factors.Q)
	for _, row := range weights {
		floats.Mul(row, c.scales)
	}
	return weights
}

// A hessian is H = Σ scales[i]²·aᵢaᵢᵀ, held as the QR factors of its root.
type hessian struct {
	scales  []float64
	factors qr.Factors
}

// factor sets H for the given h, and reports whether the slacks are positive and H is regular.
func (m *hessian) factor(normals [][]float64, slacks, h []float64) bool {
	if len(normals) == 0 || !(slices.Min(slacks) > 0) {
		return false
	}
	*m = hessian{scales: make([]float64, len(normals))}
	for i, slack := range slacks {
		m.scales[i] = math.Sqrt(h[i]) / slack
	}
	columns := kernel.Transposed(normals)
	for _, column := range columns {
		floats.Mul(column, m.scales)
	}
	m.factors.AppendAll(columns)
	return m.factors.Len() == len(columns) && kernel.Finite(floats.Sum(m.leverages()))
}

func (m *hessian) leverages() []float64 {
	leverages := make([]float64, len(m.scales))
	for _, column := range m.factors.Q {
		for i, q := range column {
			leverages[i] += q * q
		}
	}
	return leverages
}

// newtonStep returns the step for the given g and the h that was factored, and the share of each slack that it uses up.
func (m *hessian) newtonStep(g, h []float64) (direction, used []float64) {
	rightSide := make([]float64, len(g))
	for i := range g {
		rightSide[i] = -g[i] / math.Sqrt(h[i])
	}
	direction = make([]float64, m.factors.Len())
	kernel.Dots(direction, m.factors.Q, rightSide)
	used = make([]float64, len(g))
	kernel.Combine(used, 1, direction, m.factors.Q)
	for i := range used {
		used[i] /= math.Sqrt(h[i])
	}
	m.factors.Solve(direction)
	return direction, used
}
