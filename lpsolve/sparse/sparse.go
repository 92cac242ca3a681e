// Package sparse searches for the proof that a point solves a sparse linear or convex
// quadratic program. Nothing here is trusted: it works in floats, and what it returns is
// meant for an exact check.
//
// For any multipliers y and any point w, let g = Pw + C − Aᵀy be the slopes. Then
//
//	optimum ≥ R − ½wᵀPw + Σ yᵢ·(Lowᵢ or Highᵢ) + Σ gₖ·(Lowerₖ or Upperₖ),
//
// where a positive factor takes the lower side and a negative one the upper. Without the
// objective, a positive bound proves that no point is feasible. An open side of a variable is
// taken to lie at the reach, so a slope that points at one has to be far below float64's rounding.
//
// [Solver.Solve] finds a point and multipliers by an interior-point method. [Solver.Certify]
// refines the multipliers until the bound is tight, and [Solver.Polish] refines the point
// until it is feasible. The bound holds only if P is positive semidefinite, for which
// [Convexity] finds the evidence.
//
// A problem may also have cones. Their multipliers z lie in the dual cones, and take Gᵀz from the
// slopes and Hᵀz from the bound. The solution that is refined must then come from another solver.
package sparse

import (
	"errors"
	"fmt"
	"math"

	"certverify/lpsolve/sparse/internal/ldl"
)

// A Matrix is sparse, in compressed columns. Column k has the entries from Start[k] up to
// Start[k+1] of Index and Value. Index holds their rows, which rise within a column.
// A matrix without entries may leave Start empty.
type Matrix struct {
	Rows, Columns int
	Start, Index  []int
	Value         []float64
}

// A Problem is
//
//	minimize ½xᵀPx + Cᵀx + R  under  Lower ≤ x ≤ Upper,  Low ≤ Ax ≤ High  and  Gx + H ∈ Cones.
//
// An open side is infinite, and every other number is finite. Sides must not cross.
type Problem struct {
	// P is the upper triangle of a symmetric matrix. A linear program may leave it unset.
	P Matrix
	C []float64
	// R moves no solution, but the accuracy that is sought is relative to the objective.
	R float64

	Lower, Upper []float64
	// Sizes may give a typical size of each variable. That is otherwise guessed from
	// the sides, which mislead if the variables are moves from a nearly feasible point.
	Sizes []float64

	// A may be left unset if there are no rows.
	A         Matrix
	Low, High []float64
	// Cuts counts the last rows of A that are cutting planes. Their entries may
	// be of any size, so they have no say in the units of the variables.
	Cuts int

	// Cones take the rows of G in turn. Without them, G and H are left unset.
	Cones []Cone
	G     Matrix
	H     []float64
}

// Options limit a search. The zero value is ready for use.
type Options struct {
	// MaxFactor is the most entries that a triangular factor may have, or 0 for no limit.
	// The memory beyond the factor is in proportion to the problem.
	MaxFactor int
	// Reach is the size at which the bound closes the open sides of variables. 0 means 1e30.
	Reach float64
}

const defaultReach = 1e30

func (o Options) limit() int {
	if o.MaxFactor == 0 {
		return math.MaxInt
	}
	return o.MaxFactor
}

// explain gives the error of a factor that is too large its limit.
func (o Options) explain(err error) error {
	if errors.Is(err, ldl.ErrTooLarge) {
		return &TooLargeError{Limit: o.MaxFactor}
	}
	return err
}

// A TooLargeError says that a factor would exceed [Options.MaxFactor].
// That is known before any of it is allocated.
type TooLargeError struct {
	Limit int
}

func (e *TooLargeError) Error() string {
	return fmt.Sprintf("the search needs a matrix factor with more than %d entries, which is its limit", e.Limit)
}

// A Status says how [Solver.Solve] ended. It is an estimate, and proves nothing.
type Status int

const (
	// Stalled means that progress ended short of the accuracy that is sought.
	// The solution is the best that was seen, and may still give a useful bound.
	Stalled Status = iota
	// Optimal means that the errors of the solution are at most about 1e-8 of the objective.
	Optimal
	// Infeasible means that the multipliers nearly prove that no point is feasible.
	Infeasible
	// Unbounded means that X is nearly a direction in which the objective falls for ever
	// and no side is met. Whether any point is feasible is left open.
	Unbounded
)

// A Solution is a point and multipliers in plain floats. It may come from another solver.
type Solution struct {
	Status Status
	// X has an entry for each variable. From [Solver.Solve] it lies exactly within Lower
	// and Upper, unless it is a direction.
	X []float64
	// Multipliers has an entry for each row: positive on its lower side, and negative on its upper.
	Multipliers []float64
	// ConeMultipliers has an entry for each row of G.
	ConeMultipliers []float64
	// Iterations counts the steps of the interior-point method.
	Iterations int
}

// A Certificate holds the y, z and w of the bound. Each is the exact sum of a few vectors.
type Certificate struct {
	// Multipliers is y. None of its entries points at an open side.
	Multipliers [][]float64
	// ConeMultipliers is z, which is 0 or well inside each dual cone. It is nil without cones.
	ConeMultipliers [][]float64
	// Tangent is w. It is nil for a linear program, and in a proof of infeasibility.
	Tangent [][]float64
}
