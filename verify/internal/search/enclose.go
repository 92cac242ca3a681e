package search

// This file asks package faces for an enclosure, and says why if there is none. The
// rows that it hands over are each lowered by their rounding, so that the exact check has room.

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/lpsolve"
	"certverify/protocol"
	"certverify/verify/internal/consistency"
	"certverify/verify/internal/search/faces"
)

// An enclosure is a proposed box around the good points.
type enclosure struct {
	cert.Enclosure
	// holdsMinimizer says that package verdict should find it to hold one, so that it serves the bounds on points.
	holdsMinimizer bool
}

func (e *enclosure) domain() protocol.Domain {
	return protocol.Domain{Kind: protocol.KindBox, Lower: e.Lower, Upper: e.Upper}
}

// proposal returns nil for a nil enclosure.
func (e *enclosure) proposal() *cert.Enclosure {
	if e == nil {
		return nil
	}
	return &e.Enclosure
}

// enclose returns an enclosure around a result on the run's domain, if that is open or a bound or
// a distance needs one. The recession is nil unless a side that is required stays open.
func (r *result) enclose(ctx context.Context, want Request) (*enclosure, *Recession) {
	switch {
	case r == nil || r.p.run.Field == protocol.Monotone:
		return nil, nil
	case r.zeroIn != nil:
		return nil, r.recessionOfAllFree()
	case r.solution.Rows == nil || r.attempt.Empty || ctx.Err() != nil || !r.needsBox(want):
		return nil, nil
	}
	r.p.setGoal(r.goal)
	problem := r.facesProblem()
	if r.p.run.Dim > MaxFree && r.p.solverKind == protocol.KindBox { // A second solver's factors would be large.
		problem.Solver = &r.p.solver
	}
	if r.solution.Ray != nil {
		return nil, recessionAlong(ctx, problem, r.solution.Ray, want)
	}

	e := &enclosure{holdsMinimizer: true}
	if r.goal.usesValues() {
		l := r.chooseLevel(want.Distance != nil)
		e.Level = new(r.p.run.Orient(l.value))
		e.holdsMinimizer = l.hasExactWitness
		problem.Level += l.value - r.goal.reference + l.rounding
		r.p.admitBreaches(problem.Rows, l.breaches)
	}
	box, err := faces.Close(ctx, problem, r.facesRequest(want))
	if err != nil {
		return nil, nil
	}

	var recession *Recession
	direction := openDirection(problem, box, want.Distance != nil)
	if direction != nil && (want.Distance != nil || !r.domain.Bounded()) {
		recession = recessionAlong(ctx, problem, direction, want)
	}
	domainSuffices := want.Distance != nil && direction == nil
	if len(box.Certificates) == 0 && !domainSuffices {
		return nil, recession
	}
	r.setSides(&e.Enclosure, box)
	return e, recession
}

// mayGainByBox reports whether a smaller domain could tighten the result's bound.
func (r *result) mayGainByBox() bool {
	return !r.domain.Bounded() || r.needsFarSides || r.p.hasSlopeErrors
}

func (r *result) needsBox(want Request) bool {
	showsErrorBars := !r.region.Bounded() && !want.boundOnly && !want.Lean
	if want.Distance != nil || want.forPoints || showsErrorBars {
		return true
	}
	if !r.mayGainByBox() {
		return false
	}
	if r.isUnbounded() {
		return true
	}
	proved := r.provedGap(nil)
	// In a closed box, another wins back only the slopes' errors. Any other loss is the solver's own.
	if r.domain.Kind == protocol.KindBox && r.domain.Bounded() && r.lossBySides() <= negligibleShare*proved {
		return false
	}
	return !r.isTight(proved)
}

// facesProblem states the result's program for package faces. A ball
// becomes one more term over all of space, by its multiplier λ: (λ/2)(‖y − c‖² − R²).
func (r *result) facesProblem() *faces.Problem {
	p := r.p
	domain := r.domain
	if r.solution.Ray != nil { // A far side may be all that bounds a flat line.
		domain = r.region
	}
	sides := domain
	if domain.Kind == protocol.KindBall {
		sides = protocol.Everywhere()
	}
	problem := &faces.Problem{Problem: p.problemOn(sides), Best: r.solution, Origin: p.origin, Noise: p.noise()}
	problem.Rows = p.loweredRows(&problem.Noise, r.goal.usesValues())
	if domain.Kind == protocol.KindBall {
		lambda := r.ballMultiplier()
		center := p.fromOrigin(domain.Center)
		distance := floats.Norm(center, 2)
		across := domain.Radius + distance
		problem.Curvature += lambda
		problem.Tilt = scaled(-lambda, center)
		problem.Level = lambda / 2 * across * (domain.Radius - distance + faces.SumError(p.run.Dim)*across)
	}
	return problem
}

// loweredRows returns the rows, each moved out by what rounding and the guessed noise can change it by at the origin.
func (p *program) loweredRows(noise *faces.Noise, withValues bool) []lpsolve.Row {
	const offsetError = 1e-12 // It is far above the rounding of a weighted sum of offsets.
	sumError := faces.SumError(p.run.Dim)
	atOrigin := p.tester.Within(protocol.Domain{Kind: protocol.KindBox, Lower: p.origin, Upper: p.origin})
	rows := slices.Clone(p.base.Rows)
	for i := range rows {
		row := &rows[i]
		if math.IsInf(row.Offset, 1) {
			continue
		}
		var point protocol.Coordinates
		if step := p.stepOf(i); step != nil {
			point = step.X
		}
		lowering := offsetError*math.Abs(row.Offset) + cutRoundings*p.stepRounding(atOrigin, i, withValues)
		for k, x := range p.origin {
			distance := math.Abs(x - point.At(k))
			slopeError := sumError * math.Abs(row.At(k))
			if row.Productive && point != nil {
				slopeError += noise.GuessedAt(i, k) + sumError*p.base.Curvature*distance
			}
			lowering += slopeError * distance
		}
		row.Offset += lowering
	}
	return rows
}

// stepRounding returns what one rounding of each of its step's numbers does to a row, in a tester's region.
func (p *program) stepRounding(tester *consistency.Tester, row int, withValues bool) float64 {
	step := p.stepOf(row)
	switch {
	case step == nil:
		return 0
	case !step.Productive:
		return tester.CutError(step, consistency.WholeRegion).Rounding
	}
	alone := protocol.Weights{Steps: []int{p.stepNumber(row)}, Values: []float64{1}}
	return tester.GapError(&alone, withValues, consistency.WholeRegion).Rounding
}

// admitBreaches moves the rows of each linear constraint out by its breach, if breaches is not nil.
func (p *program) admitBreaches(rows []lpsolve.Row, breaches []float64) {
	for i, side := range p.leading {
		if side != 0 && breaches != nil {
			rows[i].Offset += breaches[max(side, -side)-1]
		}
	}
}

func (r *result) facesRequest(want Request) faces.Request {
	p := r.p
	request := faces.Request{RequiredOnly: want.boundOnly}
	if want.Distance == nil {
		request.SkipCurved = want.Lean
		request.Rough = want.Lean && p.isSparse()
		// On a bounded domain, a box is sought only since the sides are too far for the bound.
		request.Shrink = p.hasSlopeErrors && (r.domain.Bounded() || r.lossBySides() > math.Abs(r.attempt.Gap))
		return request
	}
	point := p.origin
	if want.Step > 0 && p.run.Step(want.Step).X != nil {
		point = p.run.Step(want.Step).X
	}
	for _, y := range p.fromOrigin(point) {
		request.Lower = append(request.Lower, max(y-*want.Distance, -math.MaxFloat64))
		request.Upper = append(request.Upper, min(y+*want.Distance, math.MaxFloat64))
	}
	return request
}

// lossBySides returns the most that the slopes' errors cost on the way to the domain's own sides. It must be a box.
func (r *result) lossBySides() float64 {
	p := r.p
	across := 0.0
	for k, x := range p.origin {
		for _, distance := range []float64{x - r.domain.Lower.At(k), r.domain.Upper.At(k) - x} {
			if distance < math.Inf(1) {
				across += p.run.SlopeUnit(k) * distance
			}
		}
	}
	return p.meanSlopeError(&r.solution) * across
}

// setSides turns a box into the run's terms. A side that no weights close is the domain's.
func (r *result) setSides(e *cert.Enclosure, box *faces.Box) {
	p := r.p
	outer := r.region
	if outer.Kind == protocol.KindBall {
		outer = protocol.Everywhere()
	}
	e.Center = p.origin
	for k := range p.origin {
		e.Lower = append(e.Lower, outer.Lower.At(k))
		e.Upper = append(e.Upper, outer.Upper.At(k))
	}
	ball := r.ballMultiplier()
	e.Certificates = []cert.Faces{}
	for _, c := range box.Certificates {
		for _, side := range c.Sides {
			k := max(side, -side) - 1
			if side > 0 {
				e.Upper[k] = p.origin[k] + box.Upper[k]
			} else {
				e.Lower[k] = p.origin[k] + box.Lower[k]
			}
		}
		weights := p.weights(c.Rows, c.Weights)
		weights.Ball = ball
		e.Certificates = append(e.Certificates, cert.Faces{Sides: c.Sides, Weights: weights})
	}
}

// openDirection returns nil if the box closes the free coordinates, or all if that
// is asked. Otherwise it returns a direction in which the box is open.
func openDirection(problem *faces.Problem, box *faces.Box, all bool) []float64 {
	direction := make([]float64, len(box.Lower))
	for k := range direction {
		switch {
		case !all && !faces.Free(&problem.Problem, k):
		case math.IsInf(box.Upper[k], 1):
			direction[k] = 1
		case math.IsInf(box.Lower[k], -1):
			direction[k] = -1
		}
	}
	if floats.Norm(direction, 1) == 0 {
		return nil
	}
	if box.FarPoint != nil {
		floats.SubTo(direction, box.FarPoint, problem.Best.Point)
	}
	return direction
}

// recessionAlong prefers a flat line, which no further steps would close, to the direction at hand.
func recessionAlong(ctx context.Context, problem *faces.Problem, direction []float64, want Request) *Recession {
	if !want.boundOnly {
		if flat := faces.Flat(ctx, problem); flat != nil {
			return &Recession{Direction: flat, Flat: true}
		}
	}
	return &Recession{Direction: direction}
}

// recessionOfAllFree returns the recession of a result whose free coordinates were too many to search.
func (r *result) recessionOfAllFree() *Recession {
	direction := make([]float64, r.p.run.Dim)
	for _, k := range r.zeroIn {
		direction[k] = 1
	}
	return &Recession{Direction: direction, TooMany: len(r.zeroIn) > MaxFree}
}
