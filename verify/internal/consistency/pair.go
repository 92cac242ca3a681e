package consistency

// This file tests two steps against each other. Each rule follows from one
// step's cut, taken at the other's point. Floats screen a pair; a
// contradiction is then confirmed in exact arithmetic.

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/floats"

	"certverify/internal/rounding"
	"certverify/protocol"
)

// A Rule is one of the inequalities that every truthful pair of steps meets. Below, d is x_j − x_i,
// and s_i = δ_i + σ_i·Σ u|d| is the stated error of step i's cut at the other point.
type Rule int

const (
	// Value is f_j ≥ f_i + ⟨e_i, d⟩ + (μ/2)‖d‖² − s_i − η_i − η_j.
	Value Rule = iota
	// Monotone is ⟨e_j − e_i, d⟩ ≥ μ‖d‖² − s_i − s_j.
	Monotone
	// Separation is c_i + ⟨e_i, d⟩ ≤ δ_i, for a separator i.
	Separation
)

// curvature returns the factor of μ‖d‖² in a rule.
func (rule Rule) curvature() float64 {
	switch rule {
	case Value:
		return 0.5
	case Monotone:
		return 1
	}
	return 0
}

// A Contradiction is a rule that steps I and J, numbered from 1, break by Excess.
type Contradiction struct {
	Rule   Rule
	I, J   int
	Excess float64
}

// A pair is two steps with the products that the rules need.
type pair struct {
	*Tester
	i, j             *protocol.Step
	statusI, statusJ *pointStatus
	// forward is ⟨e_i, d⟩ and backward is ⟨e_j, −d⟩, with the signs of a minimization.
	forward, backward float64
	// square is ‖d‖², and length is Σ u|d|, or 0 if neither slope has a stated error.
	square, length float64
}

// emptyPair returns a pair whose products are yet to be filled in.
func (t *Tester) emptyPair(i, j int) pair {
	return pair{Tester: t, i: &t.p.Steps[i-1], j: &t.p.Steps[j-1], statusI: &t.statuses[i-1], statusJ: &t.statuses[j-1]}
}

func (t *Tester) pair(i, j int) pair {
	q := t.emptyPair(i, j)
	if q.i.X == nil || q.j.X == nil {
		return q
	}
	var forward, backward, square float64
	for k, from := range q.i.X {
		d := q.j.X[k] - from
		forward += q.i.E[k] * d
		backward -= q.j.E[k] * d
		square += d * d
	}
	q.forward = t.p.Sign(q.i) * forward
	q.backward = t.p.Sign(q.j) * backward
	q.square = square
	if t.p.SlopeError(q.i) > 0 || t.p.SlopeError(q.j) > 0 {
		for k, from := range q.i.X {
			q.length += t.p.SlopeUnit(k) * math.Abs(q.j.X[k]-from)
		}
		q.length = capped(q.length)
	}
	return q
}

func (q *pair) reversed() *pair {
	back := *q
	back.i, back.j = q.j, q.i
	back.statusI, back.statusJ = q.statusJ, q.statusI
	back.forward, back.backward = q.backward, q.forward
	return &back
}

// promised reports whether step i's cut was promised at step j's point. One with a δ is
// promised only in the domain, from whose size the δ of an inexact gradient is worked out.
func (q *pair) promised() bool {
	if q.i.X == nil || !q.statusJ.promised {
		return false
	}
	return q.p.Slack(q.i) == 0 || q.p.Contains != protocol.Minimizer || q.Outside(q.j.X) == 0
}

func (q *pair) hasValues() bool { return q.i.HasValue() && q.j.HasValue() }

func (q *pair) applies(rule Rule) bool {
	switch rule {
	case Value:
		return q.hasValues() && q.promised()
	case Monotone:
		return q.promised() && q.reversed().promised()
	}
	return !q.i.Productive && q.statusJ.feasible && q.promised()
}

// rise returns f_j − f_i, with the sign of a minimization.
func (q *pair) rise() float64 { return q.p.Orient(*q.j.F - *q.i.F) }

// constraintValue returns a separator's c.
func constraintValue(s *protocol.Step) float64 {
	if s.C == nil {
		return 0
	}
	return *s.C
}

// statedError returns the part of a rule that the file's own errors make up.
func (q *pair) statedError(rule Rule) float64 {
	stated := q.p.Slack(q.i) + q.p.SlopeError(q.i)*q.length
	switch rule {
	case Value:
		stated += q.p.ValueError(q.i) + q.p.ValueError(q.j)
	case Monotone:
		stated += q.p.Slack(q.j) + q.p.SlopeError(q.j)*q.length
	}
	return stated
}

// excess returns by how much a rule is broken, in plain floats.
func (q *pair) excess(rule Rule) float64 {
	excess := q.forward
	if mu := q.p.StrongConvexity; mu > 0 {
		excess += mu * rule.curvature() * q.square
	}
	switch rule {
	case Value:
		excess -= q.rise()
	case Monotone:
		excess += q.backward
	case Separation:
		excess += constraintValue(q.i)
	}
	return excess - q.statedError(rule)
}

// tolerated returns the excess that rounding may explain.
func (q *pair) tolerated(rule Rule) float64 {
	if rule == Separation {
		return q.toleratedPastSeparator()
	}
	return q.toleratedByOwnTerms(rule) + q.Floor()
}

// toleratedByOwnTerms is the part of tolerated that the pair's own numbers explain.
func (q *pair) toleratedByOwnTerms(rule Rule) (sum float64) {
	for k, from := range q.i.X {
		to := q.j.X[k]
		distance := math.Abs(to - from)
		pointError := q.PointError(from) + q.PointError(to)
		slopeI := math.Abs(q.i.E[k]) + q.p.StrongConvexity*(2*distance+pointError)
		slopeJ := math.Abs(q.j.E[k])
		sum += q.SlopeError(slopeI)*distance + (slopeI+slopeJ)*pointError
		if rule == Monotone {
			sum += q.SlopeError(slopeJ) * distance
		}
	}
	if q.hasValues() {
		sum += q.ValueError(*q.i.F) + q.ValueError(*q.j.F)
	}
	violation := q.statusJ.violation
	if rule == Monotone {
		violation += q.statusI.violation
	}
	if violation > 0 {
		// Just off the feasible set, a cut may fail by the violation times its multiplier.
		// That is not known, so a generous multiple of the steepest slope stands for it.
		const multiple = 100
		steepest := max(floats.Norm(q.i.E, math.Inf(1)), floats.Norm(q.j.E, math.Inf(1)))
		sum += violation * multiple * steepest
	}
	return sum
}

func (q *pair) toleratedPastSeparator() (sum float64) {
	for k, from := range q.i.X {
		to := q.j.X[k]
		slope := math.Abs(q.i.E[k])
		pointError := q.boundaryTolerance(k, to, math.Abs(to), q.Tolerance()) + q.PointError(from)
		sum += q.SlopeError(slope)*math.Abs(to-from) + slope*pointError
	}
	if q.i.C != nil {
		sum += q.ValueError(*q.i.C) + q.statusJ.violation
	}
	return sum
}

// excessAtMost is a quick screen for a pair whose products are known to within an error. It returns
// 0 if the tolerance and the given floor surely allow the pair, and else a bound on its excess.
func (q *pair) excessAtMost(productError, floor float64) (largest float64) {
	screen := func(q *pair, rule Rule, floor float64) {
		excess := q.excess(rule) + productError
		allowed := excess <= floor+rounding.Tolerance64*math.Abs(q.forward) // False for a NaN.
		if !allowed && q.applies(rule) {
			largest = max(largest, excess)
		}
	}
	switch {
	case !q.i.Productive:
		screen(q, Separation, 0)
		return largest
	case !q.j.Productive:
		screen(q.reversed(), Separation, 0)
		return largest
	case q.hasValues():
		floor += rounding.Tolerance64 * (math.Abs(*q.i.F) + math.Abs(*q.j.F))
		screen(q, Value, floor)
		screen(q.reversed(), Value, floor)
	}
	if largest == 0 { // Test reports a broken Value in the place of Monotone.
		screen(q, Monotone, floor)
	}
	return largest
}

// crossChecks reports whether the pair could have shown that step i's cut is wrong.
func (q *pair) crossChecks() bool {
	return q.applies(Value) && q.square > 0 || q.applies(Monotone) && q.forward != 0
}

// Test tests steps i and j against each other, both ways, and adds what it finds to the tally.
func (t *Tester) Test(i, j int, tally *Tally) {
	q := t.pair(i, j)
	tally.CrossChecked = tally.CrossChecked || q.crossChecks() || q.reversed().crossChecks()
	if q.excessAtMost(0, min(tally.Excused.Excess, t.Floor())) == 0 {
		return
	}
	var worst Contradiction
	consider := func(q *pair, c Contradiction) {
		if !q.applies(c.Rule) {
			return
		}
		c.Excess = q.excess(c.Rule)
		switch {
		case !(c.Excess > worst.Excess):
		case c.Excess > q.tolerated(c.Rule):
			worst = c
		case c.Rule != Separation && c.Excess > tally.Excused.Excess && c.Excess > q.toleratedByOwnTerms(c.Rule):
			tally.Excused = c
		}
	}
	for _, rule := range [...]Rule{Value, Separation} {
		consider(&q, Contradiction{Rule: rule, I: i, J: j})
		consider(q.reversed(), Contradiction{Rule: rule, I: j, J: i})
	}
	if worst.Excess == 0 { // A broken Value says more.
		consider(&q, Contradiction{Rule: Monotone, I: i, J: j})
	}
	if worst.Excess > 0 {
		tally.add(t, worst)
	}
}

// Disagree reports whether steps i and j, at one point, have values that differ beyond their errors and the tolerance.
func (t *Tester) Disagree(i, j int) bool {
	q := t.pair(i, j)
	q.statusJ = new(pointStatus) // One point has one value, feasible or not.
	if !q.hasValues() {
		return false
	}
	stated := t.p.ValueError(q.i) + t.p.ValueError(q.j)
	return math.Abs(q.rise())-stated > q.tolerated(Value)
}

// confirm recomputes a contradiction's excess with exact products, and reports whether it
// is still beyond the tolerance.
func (t *Tester) confirm(c *Contradiction) bool {
	const exactBits = 1 << 13 // Holds any sum of products of three float64.
	number := func(v float64) *big.Float { return new(big.Float).SetPrec(exactBits).SetFloat64(v) }
	q := t.pair(c.I, c.J)
	sum := number(-capped(q.statedError(c.Rule)))
	addProduct := func(x, y *big.Float) { sum.Add(sum, number(0).Mul(x, y)) }

	sign := t.p.Sign(q.i)
	curvature := number(0).Mul(number(t.p.StrongConvexity), number(c.Rule.curvature()))
	for k, from := range q.i.X {
		d := number(0).Sub(number(q.j.X[k]), number(from))
		addProduct(number(sign*q.i.E[k]), d)
		addProduct(number(0).Mul(curvature, d), d)
		if c.Rule == Monotone {
			addProduct(number(-sign*q.j.E[k]), d)
		}
	}
	switch c.Rule {
	case Value:
		sum.Add(sum, number(sign*(*q.i.F)))
		sum.Sub(sum, number(sign*(*q.j.F)))
	case Separation:
		sum.Add(sum, number(constraintValue(q.i)))
	}
	c.Excess, _ = sum.Float64()
	return c.Excess > q.tolerated(c.Rule)
}
