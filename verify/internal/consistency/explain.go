package consistency

import (
	"fmt"
	"math"
	"slices"

	"certverify/protocol"
)

// A Fault is a contradiction in words. Only the first of a list has a Hint.
type Fault struct {
	Code, Message, Hint string
	Steps               []int
}

// Codes lists every code that Explain gives.
var Codes = []string{
	"contradiction", "bad-separator", "strong-convexity-overstated", "gradient-zero", "gradient-sign",
	"wrong-sense", "gradient-scale", "delta-understated", "not-convex",
}

// Explain puts a tally's contradictions into words, with their likely cause.
func (t *Tester) Explain(tally Tally, best int) []Fault {
	var faults []Fault
	for _, c := range tally.Worst {
		fault := Fault{Code: "contradiction", Steps: []int{c.I, c.J}}
		switch c.Rule {
		case Value:
			fault.Message = fmt.Sprintf("the value at step %d is %.3g beyond what step %d's value and gradient allow", c.J, c.Excess, c.I)
		case Monotone:
			fault.Message = fmt.Sprintf("the gradients at steps %d and %d bend the wrong way, by %.3g", c.I, c.J, c.Excess)
		case Separation:
			fault.Code = "bad-separator"
			fault.Message = fmt.Sprintf("the separator of step %d cuts off the feasible point of step %d, by %.3g", c.I, c.J, c.Excess)
		}
		faults = append(faults, fault)
	}
	if len(faults) == 0 {
		return nil
	}
	first := &faults[0]
	if tally.Count > len(faults) {
		first.Message += fmt.Sprintf(" (the worst of %d or more such pairs)", tally.Count)
	}
	if tally.Worst[0].Rule == Separation {
		first.Hint = "a separator e at x must have <e, y - x> <= 0 for every feasible y: check its sign, and the productive flags"
		return faults
	}
	const roundUp = 1.01 // So that the printed digits suffice.
	first.Code, first.Hint = t.cause(tally, best)
	first.Hint += fmt.Sprintf("; the least delta that would explain these steps is %.3g", roundUp*tally.Delta)
	return faults
}

// evidence sums up which simple faults would account for the pairs seen.
type evidence struct {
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

func (e *evidence) weigh(q pair) {
	for _, rule := range [...]Rule{Value, Monotone} {
		if q.applies(rule) && q.square > 0 {
			room := q.allowed(rule) - q.excess(rule)
			e.mu = min(e.mu, q.p.StrongConvexity+room/(rule.curvature()*q.square))
		}
	}
	if q.applies(Monotone) {
		room := q.allowed(Monotone) + q.p.Slack(q.i) + q.p.Slack(q.j)
		e.convex, e.concave = e.convex && q.forward+q.backward <= room, e.concave && q.forward+q.backward >= -room
		e.rise = max(e.rise, math.Abs(q.forward))
	}
	if q.applies(Value) {
		e.valued = true
		slack := q.allowed(Value) + q.p.Slack(q.i) + 2*q.p.ValueSlack()
		e.mirrored = e.mirrored && q.rise()-q.forward <= slack
		switch room := q.rise() + slack; {
		case q.forward > 0:
			e.high = min(e.high, room/q.forward)
		case q.forward < 0:
			e.low = max(e.low, room/q.forward)
		case room < 0:
			e.low = math.Inf(1)
		}
	}
}

func (t *Tester) cause(tally Tally, best int) (code, hint string) {
	// noiseShare is the size, against the run's largest change, up to which a fault looks like noise.
	const noiseShare = 1e-3
	e := evidence{mu: t.p.StrongConvexity, low: math.Inf(-1), high: math.Inf(1), convex: true, concave: true, mirrored: true}
	weigh := func(i, j int) {
		q := t.pair(i, j)
		e.weigh(q)
		e.weigh(q.reversed())
	}
	for i, j := range t.Neighbours(best) {
		weigh(i, j)
	}
	for _, c := range tally.Worst {
		weigh(c.I, c.J)
	}
	fits := e.valued && e.low <= e.high && !math.IsInf(e.low, 1)
	factor := min(max(math.Copysign(1, e.high), e.low), e.high)
	switch {
	case t.p.StrongConvexity > 0 && e.mu >= 0:
		return "strong-convexity-overstated", fmt.Sprintf("the strong convexity %g is overstated: these steps allow at most %.3g", t.p.StrongConvexity, e.mu)
	case !slices.ContainsFunc(t.p.Steps, hasGradient):
		return "gradient-zero", "every gradient is zero while the values differ: the gradient buffer was probably never filled"
	case e.mirrored && e.concave && !e.convex:
		return "wrong-sense", `the steps bend the opposite way throughout: check the header's "sense", and the sign of the gradient`
	case fits && e.high < 0:
		return "gradient-sign", "the gradients fit the values once their sign is flipped: log the gradient, not the descent direction"
	case fits:
		return "gradient-scale", fmt.Sprintf("the gradients fit the values once multiplied by about %.3g: one may be a sum and the other a mean", factor)
	case tally.Worst[0].Excess <= noiseShare*e.rise:
		return "delta-understated", "the misfit is small: the oracle is probably inexact, or the function slightly nonconvex"
	}
	return "not-convex", "the function is probably not convex, or the gradient is wrong"
}

func hasGradient(s protocol.Step) bool {
	return s.Productive && slices.ContainsFunc(s.E, func(v float64) bool { return v != 0 })
}
