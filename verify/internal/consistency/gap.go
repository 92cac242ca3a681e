package consistency

// This file tests proved gaps. A proof is only as true as the file, and three
// things show that the file is slightly off. Each adds a margin to the gap.
//
//   - No true gap is negative, so a negative one shows an error of at least that size.
//   - So does a contradiction between two steps that the floor has excused.
//   - Separators or constraints that miss each other by rounding leave no
//     feasible point at all, so that large weights on them prove anything.

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/internal/audience"
	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// A GapTest says what is known of a certificate, beside its weights.
type GapTest struct {
	// Supplied says that the solver chose the weights, so that they may magnify rounding on purpose.
	Supplied bool
	// Excused is the size of the largest contradiction that the floor has excused.
	Excused float64
}

// TestInduced weakens a certificate by the errors that its induced point's
// gap shows, or returns a fault if they are beyond the tolerance.
func (t *Tester) TestInduced(c *verdict.Certificate, known GapTest) *Fault {
	margin, fault := t.Around(c).margin(verdict.AssessInduced(c), known, true)
	c.Weaken(margin)
	return fault
}

// TestOptimum is TestInduced for a bound on the optimum, which it holds against the best feasible steps.
//
// A step that breaks a constraint may beat the optimum by what it gains there. That shows
// no error, so it must not loosen the bound if another step shows the constraints to be consistent.
func (t *Tester) TestOptimum(c *verdict.Certificate, known GapTest) *Fault {
	leaders := t.run.Leaders()
	best := cmp.Or(leaders.BestFeasible, leaders.Best)
	witness := cmp.Or(leaders.BestWithinRounding, best)
	margin := 0.0
	for _, step := range slices.Compact([]int{witness, best}) {
		point := verdict.AssessStep(t.p, verdict.Evidence{Optimum: c}, step)
		own, fault := t.Around(c).margin(point, known, step == witness)
		if fault != nil {
			return fault
		}
		margin = max(margin, own)
	}
	c.Weaken(margin)
	return nil
}

// Around returns a tester whose region is the one over which a certificate was proved.
func (t *Tester) Around(c *verdict.Certificate) *Tester {
	if c.Box == nil {
		return t
	}
	return t.Within(c.Box.Domain)
}

// margin returns what one point's gap shows must be added to it. If the point is
// the witness that the feasible set is not empty, the constraints are relaxed to admit it.
func (t *Tester) margin(point verdict.Assessment, known GapTest, isWitness bool) (float64, *Fault) {
	if math.IsInf(point.Gap, 1) || !point.Feasible && !known.Supplied { // An infeasible point may beat the optimum.
		return 0, nil
	}
	w := &point.By.Weights
	relaxation := t.relaxation(w, &point)
	sideGain := t.sideGain(w, &point)
	gap := point.Gap + relaxation
	margin := relaxation
	if !isWitness {
		gap += sideGain
		sideGain = 0
		margin = 0
	}

	// least is what the gap must come to.
	least := known.Excused
	if gap < 0 && point.Feasible {
		estimate := t.GapError(w, point.Step > 0, NearPoints)
		if gap < -estimate.Tolerated-sideGain {
			message := fmt.Sprintf("together, the %s prove a gap of %.3g, and no true gap is negative",
				audience.Steps(), point.Gap)
			return 0, &Fault{Code: "negative-gap", Steps: FirstFew(w.Steps), Message: message}
		}
		least = max(least, -gap, estimate.Rounding)
	}
	if least > 0 && gap < least {
		margin += least - gap
	}
	if known.Supplied {
		margin = max(margin, capped(t.separatorError(w, NearPoints).Rounding)-point.Gap)
	}
	return margin, nil
}

// relaxation returns how far the bound falls if each weighted separator and
// constraint is moved out until it admits the point. The feasible set is then not empty.
func (t *Tester) relaxation(w *protocol.Weights, point *verdict.Assessment) float64 {
	separates := func(step int) bool { return !t.run.Step(step).Productive }
	if len(w.Constraints) == 0 && !slices.ContainsFunc(w.Steps, separates) {
		return 0
	}
	x := t.withinSides(point.X())
	if x == nil {
		return 0
	}
	sum := 0.0
	for i, multiplier := range w.Constraints {
		if multiplier != 0 {
			sum += math.Abs(multiplier) * max(cert.Breach(t.p.Constraints[i], x), 0)
		}
	}
	for i, step := range w.Steps {
		s := t.run.Step(step)
		if s.Productive || s.X == nil || w.Values[i] == 0 {
			continue
		}
		excess := constraintValue(s) - t.p.Slack(s)
		for k, e := range s.E {
			excess += e * (x[k] - s.X[k])
		}
		// Beyond the tolerance the separator is wrong, and the gap should show it.
		tolerated := t.CutError(s, NearPoints).Tolerated
		if s.C != nil && point.Feasible { // Or the point breaks that constraint, by what it is allowed.
			tolerated += point.Violation
		}
		sum += w.Values[i] * min(max(excess, 0), tolerated)
	}
	return sum / t.productiveWeight(w)
}

// withinSides returns a copy of x, moved into a box that holds the feasible set.
func (t *Tester) withinSides(x []float64) []float64 {
	x = slices.Clone(x)
	box := &t.p.Domain
	if box.Kind != protocol.KindBox || t.p.Contains == protocol.Minimizer {
		return x
	}
	for k := range x {
		x[k] = min(max(x[k], box.Lower.At(k)), box.Upper.At(k))
	}
	return x
}

// sideGain returns what a point may gain on the optimum by lying beyond the sides, as far as its violation allows.
func (t *Tester) sideGain(w *protocol.Weights, point *verdict.Assessment) float64 {
	if point.Violation == 0 {
		return 0
	}
	distance := point.Violation
	for _, c := range t.p.Constraints { // A constraint may stand where a side does, and measure in smaller units.
		length := 0.0
		for _, a := range c.Entries() {
			length = math.Hypot(length, a)
		}
		if length > 0 {
			distance = max(distance, point.Violation/length)
		}
	}
	slope := 0.0
	for i, step := range w.Steps {
		slope += w.Values[i] * floats.Norm(t.run.Step(step).E, 1)
	}
	slope /= t.productiveWeight(w)
	for k, x := range point.X() {
		slope += t.p.Penalty.L1.At(k) + t.p.Penalty.L2.At(k)*math.Abs(x)
	}
	return distance * slope
}
