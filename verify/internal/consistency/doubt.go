package consistency

// This file looks at proved gaps. A proof is only as true as the file, and two
// things show that the file is slightly off.
//
// No true gap is negative, so a negative proof shows an error of at least that
// size. And separators or constraints that miss each other by rounding leave no
// feasible point at all, so that large weights on them prove anything.

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"certverify/cert"
	"certverify/protocol"
	"certverify/verify/internal/verdict"
)

// Doubt weakens a certificate by the errors that its gap at one point shows, or
// returns a fault if they are beyond the tolerance. The point is a step, or for
// step 0 the induced one. Supplied says that the solver chose the weights.
func (t *Tester) Doubt(c *verdict.Certificate, step int, supplied bool) *Fault {
	d := t.run.JudgeStep(verdict.Proofs{Optimum: c}, verdict.Best, step)
	if step == 0 {
		d = t.run.JudgeInduced(c)
	}
	if math.IsInf(d.Gap, 1) || !d.Feasible && !supplied { // An infeasible point may well beat the optimum.
		return nil
	}
	t, w := t.Around(c), c.Weights()
	doubt := t.strain(w, &d)
	if gap := d.Gap + doubt; gap < 0 && d.Feasible {
		rounding, allowed := t.Levels(w, step > 0, Nearby)
		if gap < -allowed-t.sideEffect(w, &d) {
			message := fmt.Sprintf("together, the steps prove a gap of %.3g, and no true gap is negative", d.Gap)
			return &Fault{Code: "negative-gap", Steps: firstFew(w.Steps), Message: message}
		}
		doubt = -d.Gap + max(-gap, rounding) // More than was proved is still true, and 0 would claim too much.
	}
	if supplied {
		doubt = max(doubt, t.leverage(w)-d.Gap)
	}
	c.Weaken(doubt)
	return nil
}

// Around returns a tester whose region is the one over which a certificate was proved.
func (t *Tester) Around(c *verdict.Certificate) *Tester {
	if c.Box() == nil {
		return t
	}
	return t.Within(c.Box().Domain())
}

// strain returns how far the bound falls if each weighted separator and
// constraint is moved out until it admits the point. The feasible set is then not empty.
func (t *Tester) strain(w *protocol.Weights, at *verdict.Decision) (strain float64) {
	separates := func(step int) bool { return !t.run.Step(step).Productive }
	if len(w.Constraints) == 0 && !slices.ContainsFunc(w.Steps, separates) {
		return 0
	}
	x, d := slices.Clone(t.run.PointOf(at)), &t.p.Domain
	if x == nil {
		return 0
	}
	for k := 0; k < len(x) && d.Kind == protocol.KindBox && t.p.Contains != protocol.Minimizer; k++ {
		x[k] = min(max(x[k], d.Lower.At(k)), d.Upper.At(k))
	}
	for i, weight := range w.Constraints {
		if weight != 0 {
			strain += math.Abs(weight) * max(cert.Breach(t.p.Constraints[i], x), 0)
		}
	}
	for i, step := range w.Steps {
		if s := t.run.Step(step); !s.Productive && s.X != nil && w.Values[i] > 0 {
			excess := depth(s) - t.p.Slack(s)
			for k, e := range s.E {
				excess += e * (x[k] - s.X[k])
			}
			// Beyond the tolerance the separator is wrong, and the gap should show it.
			_, allowed := t.Leeway(s, Nearby)
			if s.C != nil && at.Feasible { // Or the point breaks that constraint, by what it is allowed.
				allowed += at.Violation
			}
			strain += w.Values[i] * min(max(excess, 0), allowed)
		}
	}
	return strain / t.total(w)
}

// sideEffect returns what a point may gain on the optimum by lying a violation beyond the sides.
func (t *Tester) sideEffect(w *protocol.Weights, at *verdict.Decision) float64 {
	if at.Violation == 0 {
		return 0
	}
	slope := 0.0
	for i, step := range w.Steps {
		slope += w.Values[i] * t.carry(t.run.Step(step).E, nil, Nearby).slope
	}
	way := at.Violation
	for _, c := range t.p.Constraints { // A constraint may stand where a side does, and measure in smaller units.
		if length := floats.Norm(c.A, 2); length > 0 {
			way = max(way, at.Violation/length)
		}
	}
	return way * (slope/t.total(w) + t.penaltySlope(t.run.PointOf(at)))
}

// penaltySlope returns the 1-norm of the penalty's steepest subgradient at x.
func (t *Tester) penaltySlope(x []float64) (slope float64) {
	for k, v := range x {
		slope += t.p.Penalty.L1.At(k) + t.p.Penalty.L2.At(k)*math.Abs(v)
	}
	return slope
}

// Advantage estimates what a step's value owes to its violation: the objective's
// slope there, times the way back to each side and constraint that it breaks.
func (t *Tester) Advantage(step int) float64 {
	const detour = 2 // The way back to one may break another.
	s, d, way := t.run.Step(step), &t.p.Domain, 0.0
	if s.X == nil || t.run.Standing(step).Violation == 0 {
		return 0
	}
	back := func(breach float64, normal []float64) {
		if breach > 0 {
			way += breach / floats.Norm(normal, 2)
		}
	}
	for _, c := range t.p.Constraints {
		back(cert.Breach(c, s.X), c.A)
	}
	for _, next := range t.p.Steps[step:] {
		if next.Productive || !slices.Equal(next.X, s.X) {
			break
		}
		back(depth(&next), next.E)
	}
	switch {
	case t.p.Contains == protocol.Minimizer:
	case d.Kind == protocol.KindBall:
		way += cert.BeyondBall(*d, s.X)
	default:
		for k, x := range s.X {
			way += max(d.Lower.At(k)-x, x-d.Upper.At(k), 0)
		}
	}
	return capped(detour * way * (floats.Norm(s.E, 2) + t.penaltySlope(s.X)))
}

// leverage returns the part of a gap's rounding level that separators and known constraints bring.
func (t *Tester) leverage(w *protocol.Weights) (rounding float64) {
	total := t.total(w)
	for i, number := range w.Steps {
		if s := t.run.Step(number); !s.Productive && w.Values[i] > 0 {
			level, _ := t.Leeway(s, Nearby)
			rounding += w.Values[i] / total * level
		}
	}
	for i, weight := range w.Constraints {
		if weight != 0 {
			level, _ := t.ConstraintLeeway(t.p.Constraints[i].A, Nearby)
			rounding += math.Abs(weight) / total * level
		}
	}
	return capped(rounding)
}

// Empty returns the faults of a file whose separators and constraints leave no
// point of the domain, if the weights prove that beyond the tolerance.
func (t *Tester) Empty(w protocol.Weights) []Fault {
	// Float weights never cancel a slope exactly, so an open side is closed far beyond the run's points.
	const far = 1e3
	plain, reach := *t.p, far*max(t.spread, 1)
	plain.Penalty, w.Limit = protocol.Penalty{}, 0
	if d := plain.Domain; d.Kind == protocol.KindBox {
		plain.Domain.Lower, plain.Domain.Upper = make([]float64, plain.Dim), make([]float64, plain.Dim)
		for k := range plain.Dim {
			plain.Domain.Lower[k], plain.Domain.Upper[k] = closed(d.Lower.At(k), d.Upper.At(k), reach)
		}
	}
	proof, err := cert.Prove(&plain, w)
	if err != nil {
		return nil
	}
	if _, allowed := t.Levels(&w, false, Nearby); !(proof.InducedGap() < -allowed) {
		return nil
	}
	steps := firstFew(w.Steps)
	return []Fault{
		{Code: "negative-gap", Steps: steps, Message: "together, the steps prove a gap below 0, which cannot be"},
		{Code: "infeasible", Steps: steps, Message: "the separators and constraints leave no point of the domain"},
	}
}

// closed returns finite sides, with an open one at least reach from 0 and from the other.
func closed(lower, upper, reach float64) (float64, float64) {
	if math.IsInf(lower, -1) {
		lower = max(min(upper, 0)-reach, -math.MaxFloat64)
	}
	if math.IsInf(upper, 1) {
		upper = min(max(lower, 0)+reach, math.MaxFloat64)
	}
	return lower, upper
}
