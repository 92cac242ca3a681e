package consistency

// This file names the likely cause of a contradiction, by trying which simple fault would explain all the pairs.

import (
	"fmt"
	"math"
	"slices"

	"certverify/internal/audience"
	"certverify/protocol"
)

// Codes lists every code that Explain gives.
var Codes = []string{
	"contradiction", "bad-separator", "strong-convexity-overstated", "gradient-zero", "gradient-sign",
	"wrong-sense", "gradient-scale", "delta-understated", "not-convex", "not-monotone",
}

// Explain puts a tally's contradictions into words. The first fault's code and hint give their likely cause.
func (t *Tester) Explain(tally Tally) []Fault {
	var faults []Fault
	for _, c := range tally.Worst {
		faults = append(faults, t.describe(c))
	}
	if len(faults) == 0 {
		return nil
	}
	first := &faults[0]
	if tally.Count > len(faults) {
		first.Message += fmt.Sprintf(" (the worst of %d or more such pairs)", tally.Count)
	}
	if tally.Worst[0].Rule == Separation {
		first.Hint = "a separator e at x must have c + <e, y - x> <= 0 for every feasible y, with c = 0 if it has " +
			"none: check its sign and the productive flags, and give an infeasible point its violation"
		if !audience.HasFile() {
			first.Hint = "a constraint is not convex, or its jac is wrong"
		}
		return faults
	}
	const roundUp = 1.01 // So that the printed digits suffice.
	first.Code, first.Hint = t.cause(tally)
	if audience.HasFile() || first.Code == "delta-understated" {
		first.Hint += fmt.Sprintf("; the least delta that would explain these %s is %.3g",
			audience.Steps(), roundUp*tally.Delta)
	}
	return faults
}

// ExplainExcused puts the contradiction that the floor excused into words. The tally must have one.
func (t *Tester) ExplainExcused(tally Tally) Fault {
	fault := t.describe(tally.Excused)
	fault.Code = "excused-contradiction"
	fault.Message += ": that passes for rounding only because of the run's large numbers, so the gap was raised to it"
	fault.Hint = "if " + audience.Oracle() + "'s terms really cancel that much, state its value_delta; " +
		"otherwise check the gradient"
	return fault
}

func (t *Tester) describe(c Contradiction) Fault {
	code := "contradiction"
	format := audience.ByFile("the gradients at steps %[4]d and %[5]d", "the gradients at %[1]s and %[2]s") +
		" bend the wrong way, by %.3[3]g"
	switch {
	case c.Rule == Value:
		format = "the value at %[2]s is %.3[3]g beyond what %[1]s's value and gradient allow"
	case c.Rule == Separation:
		code = "bad-separator"
		format = "the separator of %[1]s cuts off the feasible point of %[2]s, by %.3[3]g"
	case t.p.Field == protocol.Monotone:
		format = "the field is not monotone between steps %[4]d and %[5]d, by %.3[3]g"
	}
	message := fmt.Sprintf(format, audience.StepOf(t.p, c.I), audience.StepOf(t.p, c.J), c.Excess, c.I, c.J)
	return Fault{Code: code, Steps: []int{c.I, c.J}, Message: message}
}

// A diagnosis sums up which simple faults would account for the pairs seen.
type diagnosis struct {
	// mu is the greatest strong convexity that the pairs allow.
	mu float64
	// The gradients fit the values when multiplied by any factor in [low, high].
	low, high float64
	// convex and concave say whether the gradients alone could be those of such a function.
	convex, concave, valued bool
	// mirrored says whether values and gradients would fit the opposite sense.
	mirrored bool
	// rise is the largest difference in a pair, of values or of their linear estimates.
	rise float64
}

func (e *diagnosis) weigh(q *pair) {
	for _, rule := range [...]Rule{Value, Monotone} {
		if q.applies(rule) && q.square > 0 {
			room := q.tolerated(rule) - q.excess(rule)
			e.mu = min(e.mu, q.p.StrongConvexity+room/(rule.curvature()*q.square))
		}
	}
	if q.applies(Monotone) {
		room := q.tolerated(Monotone) + q.statedError(Monotone)
		e.convex = e.convex && q.forward+q.backward <= room
		e.concave = e.concave && q.forward+q.backward >= -room
	}
	if q.applies(Monotone) || q.applies(Value) {
		e.rise = max(e.rise, math.Abs(q.forward))
	}
	if q.applies(Value) {
		e.valued = true
		slack := q.tolerated(Value) + q.statedError(Value)
		e.mirrored = e.mirrored && q.rise()-q.forward <= slack
		room := q.rise() + slack
		switch {
		case q.forward > 0:
			e.high = min(e.high, room/q.forward)
		case q.forward < 0:
			e.low = max(e.low, room/q.forward)
		case room < 0:
			e.low = math.Inf(1)
		}
	}
}

func (t *Tester) cause(tally Tally) (code, hint string) {
	// noiseShare is the size, against the run's largest change, up to which a fault looks like noise.
	const noiseShare = 1e-3
	e := diagnosis{
		mu: t.p.StrongConvexity, low: math.Inf(-1), high: math.Inf(1), convex: true, concave: true, mirrored: true,
	}
	weigh := func(i, j int) {
		q := t.pair(i, j)
		e.weigh(&q)
		e.weigh(q.reversed())
	}
	for i, j := range t.Neighbours() {
		weigh(i, j)
	}
	for _, c := range tally.Worst {
		weigh(c.I, c.J)
	}
	fits := e.valued && e.low <= e.high && !math.IsInf(e.low, 1)
	factor := min(max(math.Copysign(1, e.high), e.low), e.high)
	small := tally.Worst[0].Excess <= noiseShare*e.rise
	switch {
	case t.p.Field == protocol.Monotone && !small:
		return "not-monotone", "a monotone field has <e - e', x - x'> >= 0 for any two points: " +
			"for a saddle point, give the gradient of the player who minimizes, and minus that of the other"
	case t.p.StrongConvexity > 0 && e.mu >= 0:
		return "strong-convexity-overstated", fmt.Sprintf(
			"the strong convexity %g is overstated: these %s allow at most %.3g",
			t.p.StrongConvexity, audience.Steps(), e.mu)
	case !slices.ContainsFunc(t.p.Steps, hasGradient):
		return "gradient-zero",
			"every gradient is zero while the values differ: the gradient buffer was probably never filled"
	case e.mirrored && e.concave && !e.convex:
		return "wrong-sense",
			audience.ByFile(`the steps bend the opposite way throughout: check the header's "sense"`,
				"your function bends the opposite way throughout: check sense") + ", and the sign of the gradient"
	case fits && e.high < 0:
		return "gradient-sign",
			"the gradients fit the values once their sign is flipped: " + audience.ByFile("log", "return") +
				" the gradient, not the descent direction"
	case fits:
		return "gradient-scale", fmt.Sprintf(
			"the gradients fit the values once multiplied by about %.3g: one may be a sum and the other a mean", factor)
	case small:
		return "delta-understated",
			"the misfit is small: " + audience.Oracle() + " is probably inexact, or slightly nonconvex"
	}
	return "not-convex", "the function is probably not convex, or the gradient is wrong"
}

func hasGradient(s protocol.Step) bool {
	return s.Productive && slices.ContainsFunc(s.E, func(v float64) bool { return v != 0 })
}
