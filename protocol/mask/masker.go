package mask

// This file rewrites a protocol's inequalities in the masked coordinates z = Q(x − origin),
// with Q orthogonal. Each number that is written has been rounded, so each inequality is
// loosened until the original implies it on the whole domain. Every bound is a weighted
// sum of these inequalities, and so stays true.
//
// In the comments, ′ marks what is written, and y is the exact image of any point of the domain.

import (
	"math"
	"math/big"

	"certverify/protocol"
	"certverify/protocol/internal/upward"
)

// errorBits is the precision of an error that depends on a step. With all its digits, it
// would tell of the point and the value that went into it, which a disclosure may hide.
const errorBits = 4

// A masker is the state of one call of Apply.
type masker struct {
	*frame
	from, to *protocol.Protocol
	// offset is added to every value, and valueMargin to every value's error.
	offset, valueMargin float64
	// unitsNorm is at least the Euclidean length of the original's slope units.
	unitsNorm float64
}

func (m *masker) header(ball protocol.Domain, meta []byte) {
	h := m.from.Header
	h.Problem, h.Solver = "", ""
	h.Names = nil
	h.Meta = meta

	// The units would show the axes. Each step states its slope error without them.
	units := make([]float64, h.Dim)
	for k := range units {
		units[k] = h.SlopeUnit(k)
	}
	m.unitsNorm = upward.Norm(units)
	h.SlopeDelta, h.SlopeUnits = 0, nil

	center := make([]float64, h.Dim)
	for k := range center {
		center[k] = ball.Center.At(k)
	}
	center, centerError := m.apply(center, m.origin)
	h.Domain = protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: upward.Sum(ball.Radius, centerError)}

	farthest := upward.Sum(upward.Norm(center), h.Domain.Radius)
	h.Constraints = make([]protocol.Constraint, len(h.Constraints))
	for i, c := range m.from.Constraints {
		h.Constraints[i] = m.constraint(c, farthest)
	}
	m.to.Header = h
}

// constraint masks a constraint, given a bound on ‖y‖: ⟨a′, y⟩ is within
// ‖a′ − Qa‖·‖y‖ of what ⟨a, x⟩ − ⟨a, origin⟩ is at the original point.
func (m *masker) constraint(c protocol.Constraint, farthest float64) protocol.Constraint {
	const exactBits = 4400 // Holds any sum of products of two float64.
	normal, normalError := m.apply(c.Normal(m.from.Dim), nil)
	shift := new(big.Float).SetPrec(exactBits)
	term := new(big.Float).SetPrec(exactBits)
	for k, a := range c.Entries() {
		shift.Add(shift, term.Mul(big.NewFloat(a), big.NewFloat(m.origin[k])))
	}
	outwards := func(side *float64, sign float64) *float64 {
		if side == nil {
			return nil
		}
		nearest, _ := term.Sub(big.NewFloat(*side), shift).Float64()
		return new(sign * upward.Sum(upward.Next(sign*nearest), upward.Product(normalError, farthest)))
	}
	return protocol.Constraint{A: normal, Lower: outwards(c.Lower, -1), Upper: outwards(c.Upper, 1)}
}

// chooseOffset moves the best value f to a secret level of size at most min(|f|/2, ‖e‖·R).
// Below ‖e‖·R, rounding the values costs less than rounding the cuts does anyway. Below
// |f|/2, a relative threshold becomes no easier to meet.
func (m *masker) chooseOffset(best *protocol.Step) {
	size := math.Abs(*best.F)
	m.offset = math.FMA(m.level, min(size/2, upward.Norm(best.E)*m.to.Domain.Radius), -*best.F)
	// Near 0 the values would seem to have digits that the oracle never gave them.
	m.valueMargin = 2 * (upward.Next(size) - size)
	m.to.ValueDelta = new(upward.Sum(m.from.ValueSlack(), m.valueMargin))
}

// valueLimit moves the limit with the values, and rounds it away from them.
func (m *masker) valueLimit() *float64 {
	if m.from.ValueLimit == nil {
		return nil
	}
	away := -m.from.Sign(&protocol.Step{Productive: true})
	return new(away * upward.Sum(away**m.from.ValueLimit, away*m.offset))
}

// step masks a step. With z the exact image of x,
//
//	⟨Qe, y − z⟩ ≥ ⟨e′, y − x′⟩ − ‖e′ − Qe‖·‖y − z‖ − ‖e′‖·‖x′ − z‖
//	(μ/2)‖y − z‖² ≥ (μ/2)‖y − x′‖² − μ·‖y − x′‖·‖x′ − z‖
//
// and the same with the sign of e reversed, so δ′ takes in what is subtracted.
// A constraint's value and a violation do not depend on the coordinates.
func (m *masker) step(s *protocol.Step) protocol.Step {
	point, pointError := m.apply(s.X, m.origin)
	cut, cutError := m.apply(s.E, nil)
	masked := protocol.Step{
		X: point, E: cut, Productive: s.Productive, C: s.C, Violation: s.Violation, Tolerated: s.Tolerated,
	}
	distance := upward.Sum(m.farthestFrom(point), pointError) // At least ‖y − z‖ and ‖y − x′‖.
	slack := upward.Sum(upward.Product(cutError, distance), upward.Product(upward.Norm(cut), pointError))
	if s.Productive {
		slack = upward.Sum(slack, upward.Product(m.from.StrongConvexity, upward.Product(distance, pointError)))
	}

	// The slope's error has a length of at most σ·‖units‖, which a rotation keeps, so it lowers the
	// cut by at most that times ‖y − z‖. Stated for each entry, it would cost √n times as much. Only
	// strong convexity makes up for that: it keeps y near the point, where a slope's error is small.
	slopeError := upward.Product(m.from.SlopeError(s), m.unitsNorm)
	if slopeError > 0 && m.from.StrongConvexity > 0 {
		masked.SlopeDelta = new(upward.Round(slopeError, errorBits))
		slack = upward.Sum(slack, upward.Product(slopeError, pointError))
	} else {
		slack = upward.Sum(slack, upward.Product(slopeError, distance))
	}

	if s.HasValue() {
		// The value is rounded towards the worse, so it still bounds its own point's.
		// Its cut then starts too high by that much, which this step's δ′ alone pays for.
		sign := m.from.Sign(s)
		exact := exactSum(sign**s.F, sign*m.offset)
		value := upward.Sum(exact.high, exact.low)
		masked.F = new(sign * value)
		slack = upward.Sum(slack, upward.Sum(value-exact.high, -exact.low))
		if s.ValueDelta != nil {
			masked.ValueDelta = new(upward.Round(upward.Sum(*s.ValueDelta, m.valueMargin), errorBits))
		}
	}
	masked.Delta = new(upward.Sum(m.from.Slack(s), upward.Round(slack, errorBits)))
	return masked
}

// farthestFrom returns a number that is at least the distance from a masked point to any point of the masked ball.
func (m *masker) farthestFrom(point []float64) float64 {
	ball := &m.to.Domain
	fromCenter := make([]float64, len(point))
	for k, x := range point {
		fromCenter[k] = upward.Next(math.Abs(x - ball.Center[k]))
	}
	return upward.Sum(upward.Norm(fromCenter), ball.Radius)
}
