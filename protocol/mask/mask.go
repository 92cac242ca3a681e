// Package mask hides a protocol's coordinates and the level of its values.
//
//	masked, err := mask.Apply(ctx, p, secret, bestStep)
//	original, err := mask.Invert(&masked.Header, secret, point)
//
// Points are shifted and rotated, cuts are rotated, and values are offset. The
// rounding of all that is bounded and added to the file's slacks, so a gap that
// weights prove on the masked protocol is true of the original for the same
// weights. Lengths and angles are kept: this is not encryption.
//
// Package verify/privacy calls Apply, and also keeps the bounds of a box and the
// consistency of an honest run. The format is specified in docs/sealed-format.md.
package mask

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"runtime"
	"slices"
	"sync"

	"certverify/protocol"
	"certverify/protocol/internal/wire"
)

var errRange = wire.Hinted("give a smaller domain, or scale the objective",
	"the masked numbers would leave the range of float64")

// Apply returns a masked copy of a protocol, with the same steps in the same
// order and a ball around its domain. Of the rest it keeps only the assumptions,
// the claim and the solution. Best is the step whose value moves close to 0,
// where float64 has the most digits; if it is 0, that is the first with a value.
func Apply(ctx context.Context, p *protocol.Protocol, secret *Secret, best int) (*protocol.Protocol, error) {
	if err := cmp.Or(p.Validate(), maskable(p)); err != nil {
		return nil, err
	}
	best = cmp.Or(best, 1+slices.IndexFunc(p.Steps, func(s protocol.Step) bool { return s.HasValue() }))
	if best < 0 || best > len(p.Steps) || best > 0 && !p.Steps[best-1].HasValue() {
		return nil, fmt.Errorf("step %d has no value", best)
	}
	ball := enclosingBall(p.Domain, p.Dim)
	f, meta, err := secret.drawFrame(p.Dim, ball)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(f.origin, func(v float64) bool { return !wire.Finite(v) }) {
		return nil, errRange
	}
	m := &masker{frame: f, from: p, to: &protocol.Protocol{Steps: make([]protocol.Step, len(p.Steps))}}
	m.header(ball, meta)
	if best > 0 {
		m.chooseOffset(&p.Steps[best-1])
	}
	m.to.ValueLimit = m.valueLimit()
	if p.End != nil {
		m.to.End = &protocol.End{Claim: p.End.Claim, Solution: p.End.Solution}
	}
	var group sync.WaitGroup
	workers := runtime.GOMAXPROCS(0)
	for first := range workers {
		group.Go(func() {
			for i := first; i < len(p.Steps) && ctx.Err() == nil; i += workers {
				m.to.Steps[i] = m.step(&p.Steps[i])
			}
		})
	}
	if group.Wait(); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if m.to.Validate() != nil {
		return nil, errRange
	}
	return m.to, nil
}

// maskable refuses what a change of coordinates cannot keep.
func maskable(p *protocol.Protocol) error {
	switch {
	case slices.ContainsFunc(p.Steps, func(s protocol.Step) bool { return s.Offset != nil }):
		return wire.Hinted("mask first, then seal, then disclose", "a disclosure cannot be masked")
	case !p.Penalty.IsZero():
		return wire.Hinted("record it as a part of the objective, with the least l2 as its strong convexity",
			"a penalty cannot be masked: it is tied to the axes and the origin, which a mask hides")
	case !p.Domain.Bounded():
		return wire.Hinted("give a bounded domain, or more steps around the minimizer so that one is proved",
			"an open domain cannot be masked: the rounding of a rotated cut grows without bound across it")
	}
	return nil
}

// Invert returns a point of a masked protocol in the original coordinates. It is
// off by a few roundings of numbers as large as the domain.
func Invert(masked *protocol.Header, secret *Secret, point []float64) ([]float64, error) {
	if len(point) != masked.Dim {
		return nil, fmt.Errorf("the point has %d numbers, not %d", len(point), masked.Dim)
	}
	f, err := secret.readFrame(masked)
	if err != nil {
		return nil, err
	}
	original := f.invert(point)
	for k := range original {
		original[k] += f.origin[k]
	}
	return original, nil
}

func enclosingBall(d protocol.Domain, dim int) protocol.Domain {
	if d.Kind == protocol.KindBall {
		return d
	}
	center := make(protocol.Coordinates, max(len(d.Lower), len(d.Upper)))
	for k := range center {
		center[k] = float64(d.Lower.At(k)/2) + float64(d.Upper.At(k)/2)
	}
	corner := make([]float64, dim)
	for k := range corner {
		corner[k] = max(sumUp(d.Upper.At(k), -center.At(k)), sumUp(center.At(k), -d.Lower.At(k)))
	}
	const leastRadius = 0x1p-500 // A box may be a point, and a ball may not.
	return protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: max(normUp(corner), leastRadius)}
}

// A masker is the state of one call of Apply. In the comments, ′ marks what it
// writes, and y is the exact image of any point of the original domain.
type masker struct {
	*frame
	from, to *protocol.Protocol
	// offset is added to every value.
	offset float64
}

func (m *masker) header(ball protocol.Domain, meta []byte) {
	h := m.from.Header
	h.Problem, h.Solver, h.Meta = "", "", meta
	center := make([]float64, h.Dim)
	for k := range center {
		center[k] = ball.Center.At(k)
	}
	center, centerError := m.apply(center, m.origin)
	h.Domain = protocol.Domain{Kind: protocol.KindBall, Center: center, Radius: sumUp(ball.Radius, centerError)}
	h.Constraints = make([]protocol.Constraint, len(h.Constraints))
	for i, c := range m.from.Constraints {
		h.Constraints[i] = m.constraint(c, sumUp(normUp(center), h.Domain.Radius))
	}
	m.to.Header = h
}

// constraint masks a constraint, given a bound on ‖y‖: ⟨a′, y⟩ is within
// ‖a′ − Qa‖·‖y‖ of what ⟨a, x⟩ − ⟨a, origin⟩ is at the original point.
func (m *masker) constraint(c protocol.Constraint, farthest float64) protocol.Constraint {
	const exactBits = 4400 // Holds any sum of products of two float64.
	normal, normalError := m.apply(c.A, nil)
	shift, term := new(big.Float).SetPrec(exactBits), new(big.Float).SetPrec(exactBits)
	for k, a := range c.A {
		shift.Add(shift, term.Mul(big.NewFloat(a), big.NewFloat(m.origin[k])))
	}
	outwards := func(side *float64, sign float64) *float64 {
		if side == nil {
			return nil
		}
		nearest, _ := term.Sub(big.NewFloat(*side), shift).Float64()
		return new(sign * sumUp(up(sign*nearest), productUp(normalError, farthest)))
	}
	return protocol.Constraint{A: normal, Lower: outwards(c.Lower, -1), Upper: outwards(c.Upper, 1)}
}

// chooseOffset moves the best value to a secret level. That level is small beside
// what the cuts' rounding costs anyway, and below the value's own size, so that a
// relative threshold becomes no easier to meet.
func (m *masker) chooseOffset(best *protocol.Step) {
	size := math.Abs(*best.F)
	m.offset = math.FMA(m.level, min(size/2, normUp(best.E)*m.to.Domain.Radius), -*best.F)
	// Near 0 the values would seem to have digits that the oracle never gave them.
	m.to.ValueDelta = new(sumUp(m.from.ValueSlack(), 2*(up(size)-size)))
}

// valueLimit moves the limit with the values, and rounds it away from them.
func (m *masker) valueLimit() *float64 {
	if m.from.ValueLimit == nil {
		return nil
	}
	away := -m.from.Sign(&protocol.Step{Productive: true})
	return new(away * sumUp(away**m.from.ValueLimit, away*m.offset))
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
	ball := &m.to.Domain
	gaps := make([]float64, len(point))
	for k, x := range point {
		gaps[k] = up(math.Abs(x - ball.Center[k]))
	}
	reach := sumUp(normUp(gaps), ball.Radius, pointError) // At least ‖y − z‖ and ‖y − x′‖.
	added := sumUp(productUp(cutError, reach), productUp(normUp(cut), pointError))
	masked := protocol.Step{X: point, E: cut, Productive: s.Productive, C: s.C, Violation: s.Violation}
	if s.Productive {
		added = sumUp(added, productUp(m.from.StrongConvexity, productUp(reach, pointError)))
	}
	if s.HasValue() {
		// The value is rounded towards the worse, so it still bounds its own point's.
		// Its cut then starts too high by that much, which this step's δ′ alone pays for.
		sign := m.from.Sign(s)
		exact := exactSum(sign**s.F, sign*m.offset)
		value := sumUp(exact.high, exact.low)
		masked.F, added = new(sign*value), sumUp(added, sumUp(value-exact.high, -exact.low))
	}
	masked.Delta = new(sumUp(m.from.Slack(s), coarseUp(added)))
	return masked
}
