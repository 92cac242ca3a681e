package search

// This file solves a program until its weights hold in exact arithmetic.
//
// The best weights in plain floats may prove much less than the program's value, or nothing. Each cause
// has a change of the program that cures it, and one loop, in solveVariant, makes those changes. Only
// an enclosure cures a free coordinate, or a slope's error across a wide domain. So once that has been
// sought, refine starts the loop from other variants if the gap still falls short.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/search/faces"
)

// A variant is one way to state a program for a goal.
type variant struct {
	goal *goal
	// region is the set over which the bound is sought: the run's domain, or an enclosure.
	// domain is the region without its far sides, unless needsFarSides is set.
	region, domain protocol.Domain
	needsFarSides  bool
	// margins is nil, or how far inside its limit each slope is kept, after that many raises (margin.go).
	margins       []float64
	raises        int
	marginsFailed bool
	// radius is the distance from the origin at which the slopes' errors are charged (slopes.go).
	radius float64
	// zeroIn, unless it is nil, admits only the rows whose slopes are exactly 0 in these coordinates.
	zeroIn []int
}

func (v *variant) dropMargins() {
	v.margins = nil
	v.marginsFailed = true
}

func (v *variant) restoreFarSides() {
	v.domain = v.region
	v.needsFarSides = true
	v.margins = nil // They were for the sides that are no longer open.
	v.raises = 0
	v.marginsFailed = false
}

// solve returns the best weights for a goal over a region, or nil if the goal is nil or admits no step.
func (p *program) solve(ctx context.Context, g *goal, region protocol.Domain) *result {
	if g == nil {
		return nil
	}
	p.setGoal(g)
	if p.lastAdmitted == 0 {
		return nil
	}
	return p.solveVariant(ctx, p.firstVariant(g, region))
}

// firstVariant opens the far sides, unless that leaves too many coordinates free. If too many are
// free even so, it keeps only the rows with no slope in them. The goal must be set, and admit a step.
func (p *program) firstVariant(g *goal, region protocol.Domain) variant {
	v := variant{goal: g, region: region, domain: p.withoutFarSides(region)}
	if p.hasTooManyFree(&v) {
		v.restoreFarSides()
	}
	if p.hasTooManyFree(&v) {
		v.zeroIn = p.freeCoordinates(v.domain)
	}
	v.margins = p.firstMargins(&v)
	return v
}

// hasTooManyFree reports whether the free coordinates are too many for the rows to surround a point, or
// for an enclosure. One in which the last cut has neither a slope nor an error does not count, since it may be unused.
func (p *program) hasTooManyFree(v *variant) bool {
	const few = 100 // So few are quickly solved for, which finds the direction that is missing.
	last := p.run.Step(p.lastAdmitted)
	count := 0
	for _, k := range p.freeCoordinates(v.domain) {
		if last.E[k] != 0 || p.run.SlopeError(last)*p.run.SlopeUnit(k) > 0 {
			count++
		}
	}
	cannotSurround := count >= len(p.base.Rows)
	cannotEnclose := count > MaxFree && !v.region.Bounded()
	return count > few && (cannotSurround || cannotEnclose)
}

// solveVariant solves a variant, and changes it for as long as the solution has a flaw that can be cured.
// It ends, since the margins are raised only a few times, and each other change is made once between them.
func (p *program) solveVariant(ctx context.Context, v variant) *result {
	p.setGoal(v.goal)
	for {
		s := p.solveOnce(ctx, &v)
		switch {
		case ctx.Err() != nil:
			return p.newResult(v, s)
		case s.Infeasible && p.relaxSeparators(): // They may miss each other by rounding alone.
		case v.margins != nil && !isBounded(&s): // No weights leave that much room.
			v.dropMargins()
		case p.crossesFarSide(&v, &s):
			v.restoreFarSides()
		case isBounded(&s) && !v.marginsFailed && !p.keepsLimits(&v, &s):
			p.raiseMargins(&v, &s)
		default:
			return p.newResult(v, s)
		}
	}
}

// solveOnce returns a solution without rows if the variant admits no productive row.
// If the context ends, it has the best weights so far.
func (p *program) solveOnce(ctx context.Context, v *variant) lpsolve.Solution {
	problem := p.problemOn(v.domain)
	if v.margins != nil {
		problem = faces.WithMargins(&problem, v.margins)
	}
	if v.radius > 0 || v.zeroIn != nil {
		problem.Rows = p.rowsOf(v)
	}
	if v.domain.Kind != p.solverKind {
		p.solver = lpsolve.Solver{}
		p.solverKind = v.domain.Kind
	}
	solver := &p.solver
	if v.zeroIn != nil { // It shares few rows with the other variants, and would spoil their warm start.
		solver = new(lpsolve.Solver)
	}
	s, _ := solver.Solve(ctx, &problem) // The solution shows either failure.
	return s
}

// rowsOf returns the rows with the offsets that a variant gives them.
func (p *program) rowsOf(v *variant) []lpsolve.Row {
	rows := slices.Clone(p.base.Rows)
	for i := range rows {
		sigma := p.sigmas[i]
		if sigma > 0 {
			rows[i].Offset += sigma * v.radius
		}
		hasSlope := func(k int) bool { return rows[i].At(k) != 0 || sigma*p.run.SlopeUnit(k) > 0 }
		if slices.ContainsFunc(v.zeroIn, hasSlope) {
			rows[i].Offset = math.Inf(1)
		}
	}
	return rows
}

// refine returns the result's attempt, or another that proves more, given an enclosure. Either may be nil.
func (r *result) refine(ctx context.Context, box *enclosure) *Attempt {
	if r == nil {
		return nil
	}
	if box != nil && !r.goal.usesValues() && !box.holdsMinimizer { // A point has no value to hold against its level.
		box = nil
	}
	if ctx.Err() != nil || !r.mayFallShort(box) {
		return &r.attempt
	}
	r.p.setGoal(r.goal)
	best := r.withGap(r.provedGap(box))
	alternatives := []func(context.Context, *enclosure) *result{r.confined, r.inWholeRatios, r.withZeroSlopes}
	for _, alternative := range alternatives {
		if ctx.Err() != nil || !r.isUnbounded() && r.isTight(best.Gap) {
			break
		}
		if other := alternative(ctx, box); other != nil {
			best = *better(&best, new(other.withGap(other.provedGap(box))))
		}
	}
	if r.p.hasSlopeErrors { // The program only approximates them, so its value may be above what some weights prove.
		best.LeastGap = math.Inf(-1)
		if isBounded(&r.solution) && r.attempt.LeastGap > math.Inf(-1) {
			best.LeastGap = r.p.gapAt(r.solution.Point)
		}
	}
	return &best
}

// mayFallShort reports whether the weights may prove less than the program's value, or less than others do in the box.
func (r *result) mayFallShort(box *enclosure) bool {
	switch {
	case r.solution.Rows == nil || r.attempt.Empty || r.zeroIn != nil:
		return false
	case r.isUnbounded() && box != nil:
		return true
	}
	return isBounded(&r.solution) && (r.p.hasSlopeErrors || r.marginsFailed || r.unenclosed(box) != nil)
}

// unenclosed returns the free coordinates that a box, which may be nil, does not close on both sides.
func (r *result) unenclosed(box *enclosure) []int {
	free := r.p.freeCoordinates(r.domain)
	if box == nil {
		return free
	}
	isClosed := func(k int) bool { return box.Lower[k] > r.region.Lower.At(k) && box.Upper[k] < r.region.Upper.At(k) }
	if r.region.Kind == protocol.KindBall {
		isClosed = func(k int) bool { return !math.IsInf(box.Upper[k]-box.Lower[k], 1) }
	}
	free = slices.DeleteFunc(free, isClosed)
	if len(free) == 0 {
		return nil
	}
	return free
}

// confined solves within the box, whose sides need no margins, with the slopes' errors charged across it.
// It returns nil if that would change nothing.
func (r *result) confined(ctx context.Context, box *enclosure) *result {
	p := r.p
	needsSides := box != nil && (r.isUnbounded() || r.raises > 0)
	if !needsSides && !p.hasExacterRow(&r.solution) {
		return nil
	}
	region := r.region
	if box != nil {
		region = box.domain()
	}
	v := p.firstVariant(r.goal, region)
	if p.hasSlopeErrors {
		v.radius = p.radius(v.domain)
	}
	return p.solveVariant(ctx, v)
}

// inWholeRatios returns the result with whole weights, if its own are near a multiple of some, or else nil.
// Slopes in simple ratios, such as those of a linear program, then cancel exactly.
func (r *result) inWholeRatios(context.Context, *enclosure) *result {
	const (
		largest = 1000 // The greatest whole weight that is tried.
		near    = 1e-9 // By chance, a weight is this near to one of so few fractions about once in a thousand.
	)
	s := r.solution
	for top := 1.0; top <= largest; top++ {
		whole := scaled(top/floats.Max(s.Weights), s.Weights)
		miss := 0.0
		for i, w := range whole {
			whole[i] = math.Round(w)
			miss = max(miss, math.Abs(w-whole[i]))
		}
		if miss <= near*top {
			other := *r
			other.overDomain = nil
			other.attempt.Weights = r.p.weights(s.Rows, whole)
			return &other
		}
	}
	return nil
}

// withZeroSlopes solves with the rows that have no slope in the unenclosed coordinates, such as the value limit's.
func (r *result) withZeroSlopes(ctx context.Context, box *enclosure) *result {
	zeroIn := r.unenclosed(box)
	if zeroIn == nil {
		return nil
	}
	return r.p.solveVariant(ctx, variant{goal: r.goal, region: r.region, domain: r.domain, zeroIn: zeroIn})
}
