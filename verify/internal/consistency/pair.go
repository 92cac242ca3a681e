package consistency

// This file tests two steps against each other. Each rule follows from one
// step's cut, taken at the other's point. Floats screen a pair; a
// contradiction is then confirmed in exact arithmetic.

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/floats"

	"certverify/protocol"
)

// A Rule is one of the inequalities that every truthful pair of steps meets.
type Rule int

const (
	// Value is f_j ≥ f_i + ⟨e_i, x_j − x_i⟩ + (μ/2)‖x_j − x_i‖² − δ_i − 2η.
	Value Rule = iota
	// Monotone is ⟨e_i − e_j, x_i − x_j⟩ ≥ μ‖x_j − x_i‖² − δ_i − δ_j.
	Monotone
	// Separation is c_i + ⟨e_i, x_j − x_i⟩ ≤ δ_i, for a separator i.
	Separation
)

// A Contradiction is a rule that steps I and J, numbered from 1, break by Excess.
type Contradiction struct {
	Rule   Rule
	I, J   int
	Excess float64
}

// A pair is two steps with the products that the rules need.
type pair struct {
	*Tester
	i, j         *protocol.Step
	siteI, siteJ *site
	// forward is ⟨e_i, x_j − x_i⟩ and backward is ⟨e_j, x_i − x_j⟩, with the signs of a minimization.
	forward, backward, square float64
}

// bare returns a pair whose products are yet to be filled in.
func (t *Tester) bare(i, j int) pair {
	return pair{Tester: t, i: &t.p.Steps[i-1], j: &t.p.Steps[j-1], siteI: &t.sites[i-1], siteJ: &t.sites[j-1]}
}

func (t *Tester) pair(i, j int) pair {
	q := t.bare(i, j)
	n := min(len(q.i.X), len(q.j.X))
	from, to, first, second := q.i.X[:n], q.j.X[:n], q.i.E[:n], q.j.E[:n]
	var forward, backward, square float64
	for k, x := range from {
		d := to[k] - x
		forward, backward, square = forward+first[k]*d, backward-second[k]*d, square+d*d
	}
	q.forward, q.backward, q.square = t.p.Sign(q.i)*forward, t.p.Sign(q.j)*backward, square
	return q
}

func (q *pair) reversed() *pair {
	return &pair{q.Tester, q.j, q.i, q.siteJ, q.siteI, q.backward, q.forward, q.square}
}

// reaches reports whether step i's cut was promised at step j's point. One with a slack is
// promised only in the domain, from whose size the slack of an inexact gradient is worked out.
func (q *pair) reaches() bool {
	return q.i.X != nil && q.siteJ.promised &&
		(q.p.Slack(q.i) == 0 || q.p.Contains != protocol.Minimizer || q.Outside(q.j.X) == 0)
}

func (q *pair) valued() bool { return q.i.HasValue() && q.j.HasValue() }

func (q *pair) applies(rule Rule) bool {
	switch rule {
	case Value:
		return q.valued() && q.reaches()
	case Monotone:
		return q.reaches() && q.reversed().reaches()
	}
	return !q.i.Productive && q.siteJ.feasible && q.reaches()
}

// rise returns f_j − f_i, with the sign of a minimization.
func (q *pair) rise() float64 { return q.p.Sign(q.i) * (*q.j.F - *q.i.F) }

// depth returns a separator's c.
func depth(s *protocol.Step) float64 {
	if s.C == nil {
		return 0
	}
	return *s.C
}

// curvature returns the factor of μ‖x_j − x_i‖² in a rule.
func (rule Rule) curvature() float64 { return [...]float64{0.5, 1, 0}[rule] }

// excess returns by how much a rule is broken, in plain floats.
func (q *pair) excess(rule Rule) float64 {
	excess := q.forward - q.p.Slack(q.i)
	if mu := q.p.StrongConvexity; mu > 0 {
		excess += mu * rule.curvature() * q.square
	}
	switch rule {
	case Value:
		return excess - q.rise() - 2*q.p.ValueSlack()
	case Monotone:
		return excess + q.backward - q.p.Slack(q.j)
	}
	return excess + depth(q.i)
}

// allowed returns the excess that rounding may explain.
func (q *pair) allowed(rule Rule) (allowed float64) {
	if rule == Separation {
		return q.allowedPastSeparator()
	}
	for k, from := range q.i.X {
		to, other := q.j.X[k], math.Abs(q.j.E[k])
		distance, blur := math.Abs(to-from), q.blur(from)+q.blur(to)
		slope := math.Abs(q.i.E[k]) + q.p.StrongConvexity*(2*distance+blur)
		allowed += q.slopeError(slope)*distance + (slope+other)*blur
		if rule == Monotone {
			allowed += q.slopeError(other) * distance
		}
	}
	if q.valued() {
		allowed += q.valueError(*q.i.F) + q.valueError(*q.j.F)
	}
	violation := q.siteJ.violation
	if rule == Monotone {
		violation += q.siteI.violation
	}
	if violation > 0 { // Just off the feasible set, a cut may fail by the violation times its multiplier.
		const steepest = 100
		allowed += violation * steepest * max(floats.Norm(q.i.E, math.Inf(1)), floats.Norm(q.j.E, math.Inf(1)))
	}
	return allowed + q.Floor()
}

func (q *pair) allowedPastSeparator() (allowed float64) {
	for k, from := range q.i.X {
		to, slope := q.j.X[k], math.Abs(q.i.E[k])
		overshoot := q.overshoot(k, to, math.Abs(to), q.share())
		allowed += q.slopeError(slope)*math.Abs(to-from) + slope*(overshoot+q.blur(from))
	}
	if q.i.C != nil {
		allowed += q.valueError(*q.i.C) + q.siteJ.violation
	}
	return allowed
}

func (q *pair) breaks(rule Rule) (excess float64, broken bool) {
	if !q.applies(rule) {
		return 0, false
	}
	excess = q.excess(rule)
	return excess, excess > 0 && (rule == Separation || excess > q.Floor()) && excess > q.allowed(rule)
}

// excessAtMost is a quick screen for a pair whose products are known to within blur.
// It returns 0 if the tolerance surely allows the pair, and else a bound on its excess.
func (q *pair) excessAtMost(blur, floor float64) (largest float64) {
	back := q.reversed()
	weigh := func(q *pair, rule Rule, least float64) {
		if excess := q.excess(rule) + blur; !(excess <= least+share64*math.Abs(q.forward)) && q.applies(rule) {
			largest = max(largest, excess) // NaN stays suspect.
		}
	}
	switch {
	case !q.i.Productive:
		weigh(q, Separation, 0)
	case !q.j.Productive:
		weigh(back, Separation, 0)
	case q.valued():
		floor += share64 * (math.Abs(*q.i.F) + math.Abs(*q.j.F))
		weigh(q, Value, floor)
		weigh(back, Value, floor)
		if largest != 0 { // Test reports a broken Value in the place of Monotone.
			break
		}
		fallthrough
	default:
		weigh(q, Monotone, floor)
	}
	return largest
}

// checks reports whether the pair could have shown that step i's cut is wrong.
func (q *pair) checks() bool {
	return q.applies(Value) && q.square > 0 || q.applies(Monotone) && q.forward != 0
}

// Test tests steps i and j against each other, both ways, and adds what it finds to the tally.
func (t *Tester) Test(i, j int, tally *Tally) {
	q := t.pair(i, j)
	tally.CrossChecked = tally.CrossChecked || q.checks() || q.reversed().checks()
	if q.excessAtMost(0, t.Floor()) == 0 {
		return
	}
	var worst Contradiction
	consider := func(q *pair, rule Rule, i, j int) {
		if excess, broken := q.breaks(rule); broken && excess > worst.Excess {
			worst = Contradiction{rule, i, j, excess}
		}
	}
	for _, rule := range [...]Rule{Value, Separation} {
		consider(&q, rule, i, j)
		consider(q.reversed(), rule, j, i)
	}
	if worst.Excess == 0 { // A broken Value says more.
		consider(&q, Monotone, i, j)
	}
	if worst.Excess > 0 {
		tally.add(t, worst)
	}
}

// Disagree reports whether steps i and j, at one point, have values that differ by more than 2η and the tolerance.
func (t *Tester) Disagree(i, j int) bool {
	q := t.pair(i, j)
	q.siteJ = new(site) // One point has one value, feasible or not.
	return q.valued() && math.Abs(q.rise())-2*t.p.ValueSlack() > q.allowed(Value)
}

// confirm recomputes a contradiction's excess exactly, and reports whether it
// is still beyond the tolerance.
func (t *Tester) confirm(c *Contradiction) bool {
	const exactBits = 1 << 13 // Holds any sum of products of three float64.
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(exactBits).SetFloat64(v) }
	q := t.pair(c.I, c.J)
	sum := number(-t.p.Slack(q.i))
	add := func(x, y *big.Float) { sum.Add(sum, x.Mul(x, y)) }
	sign, mu := t.p.Sign(q.i), number(t.p.StrongConvexity)
	mu.Mul(mu, number(c.Rule.curvature()))
	for k, from := range q.i.X {
		d := number(q.j.X[k])
		d.Sub(d, number(from))
		add(number(sign*q.i.E[k]), d)
		add(number(0).Mul(mu, d), d)
		if c.Rule == Monotone {
			add(number(-sign*q.j.E[k]), d)
		}
	}
	switch c.Rule {
	case Value:
		add(number(sign), number(*q.i.F))
		add(number(-sign), number(*q.j.F))
		add(number(-2), number(t.p.ValueSlack()))
	case Monotone:
		add(number(-1), number(t.p.Slack(q.j)))
	case Separation:
		add(number(1), number(depth(q.i)))
	}
	c.Excess, _ = sum.Float64()
	return c.Excess > q.allowed(c.Rule)
}
